"""The first-order system on curved quadrilaterals and hexahedra, as one sparse matrix.

Like assembly.py it shares no code with the program and does not use the elliptic form. The unknowns
are phi and the physical components of q. With J and Ja^i the determinant and the cofactors of the
tangents, Q_i = Ja^i . q, and w_0 the first Lobatto weight, the equations are

    sum_i [D_i Q_i + (Q^_n - Q_n) / w_0] / J - sigma phi + f = 0
    nu sum_i Ja^i [D_i phi +- (phi^ - phi) / w_0] / J - q = 0

Faces are matched by their positions, so parts that touch face to face are joined even if they share
no nodes. Gmsh reads the files and evaluates the shape functions.
"""
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.optimize import fsolve
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from .assembly import AXES, Assembly, evaluate, interpolation, lobatto, selection, tensor
from .curved_mesh import load_mesh, match_nodes, radii

JACOBIAN_FLOOR = 1e-3  # of the element's mean, at a corner of 180 degrees
# In 3D several times as fast as partial pivoting, but not always stable.
DIAGONAL_PIVOTS = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0.0,
                   "options": {"SymmetricMode": True}}


@dataclass
class Solution:
    """The arrays have the shapes of a result file's: (E, n, n[, n]), after the component if any."""

    points: np.ndarray
    weights: np.ndarray
    phi: np.ndarray
    q: np.ndarray
    flux: dict  # outward, by name; through both sides of a cut
    energy: float  # the integral of q . q / nu
    removed_means: np.ndarray  # what f loses, for each piece of the mesh that nothing holds

    def ordered_like(self, points):
        """The same solution, with the elements and nodes in the order of these points."""
        index = match_nodes(self.points, np.asarray(points))
        fields = {name: getattr(self, name) for name in ("points", "weights", "phi", "q")}
        return replace(self, **{name: field.reshape(*field.shape[:-index.ndim], -1)[..., index]
                                for name, field in fields.items()})

    def norm(self, fields):
        """The L2 norm of one field, or of several together."""
        return np.sqrt(np.sum(self.weights * np.square(fields)))


def known(section, *keys):
    """The section, unless it has a key that would be passed over."""
    if set(section) - set(keys):
        raise ValueError(f"the assembly does not know {sorted(set(section) - set(keys))}")
    return section


class CurvedAssembly:
    """The discrete steady state of a configuration: matrix @ (phi, q...) + load = 0.

    The mesh is the one given, or else `mesh.file` in the folder. In place of an expression there
    may be an array (E, n, n[, n]) or a function of the positions (d, count); boundary data may be a
    function of the positions and the outward normals. Later regions and boundaries override earlier
    ones, and `all` takes the outer faces that are left. A condition on joined faces cuts them.
    """

    def __init__(self, config, mesh=None, folder="."):
        self.config, self.constants = config, {}
        for name, value in config.get("constants", {}).items():
            self.constants[name] = evaluate(value, **self.constants)
        self.mesh = mesh or self._load(config["mesh"], folder)
        self.dimension, self.size = self.mesh.dimension, np.prod(self.mesh.shape)
        self.points = self.mesh.points.reshape(self.size, -1).T
        self._measure()

        scheme = known(config.get("scheme", {}), "dirichlet_penalty", "length")
        self.theta = scheme.get("dirichlet_penalty", 0.5)
        self.length = scheme.get("length", "auto")
        if self.length == "auto":
            self.length = 1 / (2 * np.pi * np.linalg.norm(1 / np.ptp(self.points, axis=1)))

        problem = known(config.get("problem", {}), "diffusivity", "reaction", "source",
                        "remove_mean", "point_sources")
        # An axisymmetric problem is a plane one with all data times 2 pi r, and so is its q.
        self.girth = np.ones(self.size)
        if config.get("mesh", {}).get("axisymmetric"):
            self.girth = 2 * np.pi * np.maximum(self.points[0], 1e-13 * self.points[0].max())
        self.nu = self.girth * self._coefficient("diffusivity", 1, self._sample_tensor)
        self.sigma = self.girth * self._coefficient("reaction", 0, self.sample)
        self.source = self.girth * self._coefficient("source", 0, self.sample)
        for source in problem.get("point_sources", []):
            self.source += source["strength"] * self._delta(source["at"]) / self.weights
        self._faces = Faces(self)
        self._assemble()

    def sample(self, value, nodes=slice(None), normals=None):
        """A datum at the nodes, as its limit from inside each element."""
        if isinstance(value, np.ndarray):
            return np.broadcast_to(value, self.mesh.shape).ravel()[nodes].astype(float)
        near, far = (self._evaluate(value, (self.points + k * self._inward)[:, nodes], normals)
                     + np.zeros(self.size)[nodes] for k in (1, 2))
        return 2 * near - far

    def solve(self):
        state, removed_means = self._steady_state()
        fields, shape = state.reshape(-1, self.size), self.mesh.shape
        gradient = np.linalg.solve(self.nu.T, fields[1:].T[..., None])[..., 0].T
        return Solution(self.points.reshape(-1, *shape), (self.weights * self.girth).reshape(shape),
                        fields[0].reshape(shape), (fields[1:] / self.girth).reshape(-1, *shape),
                        self._faces.fluxes(state), np.sum(fields[1:] * gradient * self.weights),
                        removed_means)

    def _evaluate(self, value, points, normals):
        if callable(value):
            return value(points) if normals is None else value(points, normals)
        normal = {} if normals is None else dict(zip(("nx", "ny", "nz"), normals))
        return evaluate(value, **{**normal, **self.constants, **dict(zip(AXES, points))})

    def _delta(self, point):
        """The Lagrange polynomials at a point, shared by nu among the elements that hold it."""
        d, n = self.dimension, self.mesh.shape[1]
        nodes, values = lobatto(n - 1)[0], np.zeros((self.mesh.shape[0], n ** d))

        def shapes(reference):
            return reduce(np.kron, interpolation(nodes, reference[::-1], 0))

        for row, places in zip(values, self.mesh.points.reshape(len(values), -1, d)):
            if radii(places[None])[0] * 1.2 > np.linalg.norm(places.mean(0) - point):
                found = fsolve(lambda r: shapes(r) @ places - point, np.zeros(d), xtol=1e-14,
                               full_output=True)[0]
                if (np.abs(found).max() < 1 + 1e-9
                        and np.linalg.norm(shapes(found) @ places - point) < 1e-12):
                    row[:] = shapes(found)
        scale = (np.linalg.det(self.nu.T) ** (1 / d) / self.girth).reshape(values.shape)
        claims = np.sum(np.abs(values) * scale, 1) / np.maximum(np.abs(values).sum(1), 1)
        return (claims[:, None] * values).ravel() / claims.sum()

    def _load(self, section, folder):
        known(section, "file", "degree", "elements", "scale")
        return load_mesh(Path(folder, section["file"]), section["degree"],
                         section.get("elements", 1),
                         evaluate(section.get("scale", 1), **self.constants))

    def _measure(self):
        """The derivatives D_i, J, the cofactors (i, component, node) and the weights."""
        d, (count, n) = self.dimension, self.mesh.shape[:2]
        nodes, weights = lobatto(n - 1)
        self.end_weight = weights[0]
        self.derivatives = [tensor([interpolation(nodes, nodes, 1) if a == i else sparse.identity(n)
                                    for a in range(d)] + [sparse.identity(count)])
                            for i in range(d)]
        points = self.points.reshape(d, count, -1)
        offsets = (points - points.mean(2, keepdims=True)).reshape(d, -1)
        t = [(derivative @ offsets.T).T for derivative in self.derivatives]
        cofactors = np.array([[t[1][1], -t[1][0]], [-t[0][1], t[0][0]]] if d == 2 else
                             [np.cross(t[i - 2], t[i - 1], axis=0) for i in range(3)])
        weights = reduce(np.kron, [weights] * d)
        jacobian = np.sum(t[0] * cofactors[0], 0).reshape(count, -1)
        mean = np.average(jacobian, 1, weights)[:, None]
        self.quality = (jacobian / mean).ravel()  # before the floor
        self.jacobian = (np.maximum(jacobian / mean, JACOBIAN_FLOOR) * np.abs(mean)).ravel()
        self.cofactors = cofactors * np.sign(mean).repeat(n ** d)
        self.weights = np.tile(weights, count) * self.jacobian
        # A step into the element that exceeds rounding, across its thinnest direction too.
        thickness = np.abs(mean).repeat(n ** d) / np.linalg.norm(cofactors, axis=1).max(0)
        thickness = thickness.reshape(count, -1).min(1).repeat(n ** d)
        self._inward = -1e-13 * np.abs(self.points).max() / thickness * offsets

    def _sample_tensor(self, value):
        """nu as (d, d, nodes), from one datum, a list of them or a list of rows."""
        if not isinstance(value, list):
            value = [value] * self.dimension
        if not isinstance(value[0], list):
            return np.eye(self.dimension)[..., None] * [self.sample(entry) for entry in value]
        return np.array([[self.sample(entry) for entry in row] for row in value])

    def _coefficient(self, key, default, sample):
        values = sample(self.config.get("problem", {}).get(key, default))
        for name, region in self.config.get("regions", {}).items():
            if key in known(region, "diffusivity", "reaction", "source"):
                inside = self.mesh.regions[str(name)].repeat(self.size // self.mesh.shape[0])
                values = np.where(inside, sample(region[key]), values)
        return values

    def _assemble(self):
        diag, faces, d = sparse.diags, self._faces, self.dimension
        phi, *q = (sparse.eye(self.size, (1 + d) * self.size, k * self.size, format="csr")
                   for k in range(1 + d))
        contravariant = [sum(diag(c) @ q_a for c, q_a in zip(row, q)) for row in self.cofactors]
        phi_jump, q_jump = faces.jumps(phi, contravariant)
        lift = diag(1 / (self.end_weight * self.jacobian)) @ faces.pick.T
        divergence = sum(D @ Q for D, Q in zip(self.derivatives, contravariant))
        rows = [diag(1 / self.jacobian) @ divergence - diag(self.sigma) @ phi + lift @ q_jump]
        loads = [self.source + lift @ faces.q_data]
        conductance = np.einsum("abn,ibn->ain", self.nu, self.cofactors)
        for a in range(d):
            inside = sum(diag(c / self.jacobian) @ D
                         for c, D in zip(conductance[a], self.derivatives))
            lift_a = lift @ diag(faces.conormals[a])
            rows.append(inside @ phi + lift_a @ phi_jump - q[a])
            loads.append(lift_a @ faces.phi_data)
        self.matrix, self.load = sparse.vstack(rows, "csr"), np.concatenate(loads)

    def _floating_pieces(self):
        """One column, of ones at its phi, for each connected piece that nothing holds."""
        faces, count = self._faces, self.mesh.shape[0]
        element = np.arange(count).repeat(self.size // count)
        ends = element[faces.nodes], element[faces.nodes[faces.twin]]
        graph = sparse.coo_matrix((np.ones(faces.twin.size), ends), (count, count))
        piece = connected_components(graph)[1][element]
        held = np.append(piece[self.sigma > 0], piece[faces.nodes[faces.holding]])
        columns = selection(piece, piece.max() + 1)[:, np.setdiff1d(piece, held)]
        columns.resize(self.load.size, columns.shape[1])
        return columns

    def _steady_state(self):
        pieces = sparse.diags(np.tile(self.girth, 1 + self.dimension)) @ self._floating_pieces()
        means = pieces.T @ sparse.diags(np.tile(self.weights, 1 + self.dimension))
        matrix = sparse.bmat([[self.matrix, -pieces], [means, None]], "coo")
        load = np.append(self.load, np.zeros(pieces.shape[1]))
        for options in [DIAGONAL_PIVOTS, {}] if self.dimension == 3 else [{}]:
            factors, state = splu(matrix.tocsc(), **options), np.zeros(load.size)
            for _ in range(4):  # iterative refinement
                change = factors.solve(self._residual(matrix, load, state))
                state -= change
            if np.abs(change).max() <= 1e-12 * np.abs(state).max():
                return state[:self.load.size], state[self.load.size:]
        raise ArithmeticError("the iterative refinement does not converge")

    _residual = Assembly._residual  # the unknowns are laid out alike


class Faces:
    """The nodes of all faces of all elements, and their numerical fluxes.

    Every kind of face has the form below, with `o` for the twin and Q_n along the own normal:

        phi^ = own (z phi - Q_n) + other (z_o phi_o - Q_n,o) + phi_data
        Q^_n = Q_n + penalty (phi^ - phi)
    """

    def __init__(self, system):
        self.mesh, self.nodes = system.mesh, system.mesh.face_nodes.ravel()
        self.pick = selection(self.nodes, system.size)
        self.face = np.arange(self.nodes.size) // self.mesh.face_nodes.shape[1]
        self.axis, self.sign = self.face // 2 % system.dimension, 2 * (self.face % 2) - 1
        normals = self.sign * system.cofactors[self.axis, :, self.nodes].T
        self.areas = np.linalg.norm(normals, axis=0)
        self.normals = normals / self.areas
        self.weights = (system.weights / system.jacobian)[self.nodes] / system.end_weight
        nu = system.nu[..., self.nodes]
        self.conormals = np.einsum("abn,bn->an", nu, normals)
        scale = np.linalg.det(nu.T) ** (1 / system.dimension)
        self.z = np.sqrt(scale * np.sum(normals * self.conormals, 0)) / system.length

        conditions = self._conditions(system.config.get("boundary", {}))
        self.open = np.any([np.zeros(self.nodes.size, bool), *(m for m, _ in conditions)], 0)
        self.twin = np.where(self.open, np.arange(self.nodes.size), self.mesh.twin.ravel())
        if (self.twin < 0).any() or (self.open[self.twin] != self.open).any():
            raise ValueError("a boundary has no condition")
        self.own = 1 / (self.z + self.z[self.twin])
        self.other, self.penalty = np.where(self.open, 0, self.own), self.z.copy()
        self.phi_data = self.other * self.z[self.twin] * self.mesh.jump[self.face]
        self.holding = np.zeros(self.nodes.size, bool)
        for mask, condition in conditions:
            self._apply(system, mask, condition)
        self.q_data = self.penalty * self.phi_data

    def jumps(self, phi, contravariant):
        """phi^ - phi and Q^_n - Q_n as matrices on the unknowns, without the data."""
        diag, trace = sparse.diags, self.pick @ phi
        q_n = sum(diag(1.0 * self.sign * (self.axis == i)) @ self.pick @ flux
                  for i, flux in enumerate(contravariant))
        outgoing = diag(self.z) @ trace - q_n
        phi_jump = diag(self.own) @ outgoing + diag(self.other) @ outgoing[self.twin] - trace
        q_jump = diag(self.penalty) @ phi_jump
        self.q_hat = q_n + q_jump
        return phi_jump, q_jump

    def fluxes(self, state):
        shares = self.weights * (self.q_hat @ state + self.q_data)
        masks = {name: faces[self.face] & self.open for name, faces in self.mesh.boundaries.items()}
        masks["unnamed"] = reduce(lambda rest, mask: rest & ~mask, masks.values(), self.open)
        return {name: shares[mask].sum() for name, mask in masks.items() if mask.any()}

    def _conditions(self, boundary):
        """Masks of face nodes with their conditions, the one that prevails last."""
        masks = {"all": self.mesh.twin[:, 0] < 0, **self.mesh.boundaries}
        return [(masks[str(name)][self.face], boundary[name])
                for name in sorted(boundary, key=lambda name: name != "all")]

    def _apply(self, system, mask, condition):
        def sample(key):
            return system.sample(condition.get(key, 0), self.nodes[mask], self.normals[:, mask])

        z, areas = self.z[mask], self.areas[mask]
        if "dirichlet" in known(condition, "dirichlet", "neumann", "robin", "alpha"):
            self.own[mask], self.penalty[mask] = 0, system.theta * z
            self.phi_data[mask], self.holding[mask] = sample("dirichlet"), True
        else:
            alpha, value = sample("alpha"), sample("robin" if "robin" in condition else "neumann")
            areas = areas * system.girth[self.nodes[mask]]
            self.own[mask], self.penalty[mask] = 1 / (z + areas * alpha), z
            self.phi_data[mask], self.holding[mask] = self.own[mask] * areas * value, alpha > 0
