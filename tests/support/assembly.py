"""The first-order system as one sparse matrix: a second implementation to test the program against.

It shares no code with the program and does not use the elliptic form. The unknowns are phi and
each component of q at every node, in the order of the result file's arrays, and the equations are

    div q - sigma phi + f = 0,        nu grad phi - q = 0

in strong DGSEM form with upwind fluxes. It reads the program's configuration, given as a dict,
without data files and without && and || in expressions.
"""
import re
from functools import reduce

import numpy as np
from numpy.polynomial import Legendre
from scipy import sparse, special
from scipy.sparse.linalg import splu

AXES = "xyz"
NAMES = {"pi": np.pi, "e": np.e, "where": np.where, "erf": special.erf,
         "min": np.minimum, "max": np.maximum,
         **{name: getattr(np, name)
            for name in "sin cos tan sinh cosh tanh exp expm1 log sqrt abs floor".split()}}


def evaluate(expression, **variables):
    python = re.sub(r"\bif\(", "where(", " ".join(str(expression).split())).replace("^", "**")
    return eval(python, {"__builtins__": {}}, {**NAMES, **variables})


def lobatto(degree):
    """Nodes and weights on [-1, 1]."""
    inner = special.roots_jacobi(degree - 1, 1, 1)[0] if degree > 1 else []
    nodes = np.concatenate([[-1], inner, [1]])
    return nodes, 2 / (degree * (degree + 1) * Legendre.basis(degree)(nodes) ** 2)


def interpolation(nodes, points, derivative=0):
    """The matrix from values at nodes to the interpolant, or a derivative of it, at points."""
    basis = [Legendre.basis(k) for k in range(len(nodes))]
    return np.linalg.solve([b(nodes) for b in basis],
                           [b.deriv(derivative)(points) for b in basis]).T


def dirichlet_projection(degree, length_over_width):
    """The map from g at the Lobatto nodes of degree p + 3 to an element's boundary values."""
    nodes, weights = lobatto(degree)
    fine = lobatto(degree + 3)[0]
    coarsen = interpolation(fine, nodes)
    derivative, fine_derivative = interpolation(nodes, nodes, 1), interpolation(fine, fine, 1)
    defect = coarsen @ fine_derivative - derivative @ coarsen
    slope = 2 * length_over_width * fine_derivative
    from_left, from_right = derivative.copy(), derivative.copy()
    from_left[0, 0] += 1 / weights[0]
    from_right[-1, -1] -= 1 / weights[-1]
    one = np.eye(len(fine))
    return coarsen + (np.linalg.solve(from_left, defect @ (one - slope))
                      + np.linalg.solve(from_right, defect @ (one + slope))) / 2


def tensor(factors):
    """The Kronecker product of one matrix per axis, x running fastest."""
    return reduce(lambda faster, slower: sparse.kron(slower, faster, "csr"), factors,
                  sparse.identity(1))


def selection(index, size):
    """The matrix that takes these entries out of a vector."""
    return sparse.csr_matrix((np.ones(index.size), index, np.arange(index.size + 1)),
                             (index.size, size))


class Axis:
    """The elements along one axis."""

    def __init__(self, edges, degree):
        self.edges, self.degree, self.widths = edges, degree, np.diff(edges)
        nodes, weights = lobatto(degree)
        self.weights = np.outer(self.widths / 2, weights).ravel()
        self.size = self.weights.size
        self.derivative = sparse.kron(sparse.diags(2 / self.widths), interpolation(nodes, nodes, 1))

    def points(self, degree):
        """Each element's Lobatto points, the outer ones moved just inside it."""
        points = self.edges[:-1, None] + np.outer(self.widths / 2, lobatto(degree)[0] + 1)
        margin = 4 * np.spacing(np.abs(self.edges).max())
        points[:, 0], points[:, -1] = self.edges[:-1] + margin, self.edges[1:] - margin
        return points.ravel()


class Assembly:
    """The discrete steady state of a configuration: matrix @ (phi, q...) + load = 0."""

    def __init__(self, config):
        self.config = config
        self.constants = {}
        for name, value in config.get("constants", {}).items():
            self.constants[name] = evaluate(value, **self.constants)
        self.degree = config["mesh"]["degree"]
        self.dimension = sum(name in config["mesh"] for name in AXES)
        self.axes = [Axis(self._edges(a), self.degree) for a in range(self.dimension)]
        self.weights = reduce(np.multiply.outer, [a.weights for a in reversed(self.axes)]).ravel()
        self.size = self.weights.size

        scheme = config.get("scheme", {})
        self.theta = scheme.get("dirichlet_penalty", 0.5)
        self.projected = scheme.get("dirichlet_data") == "projected"
        self.length = scheme.get("length", "auto")
        if self.length == "auto":
            self.length = 1 / (2 * np.pi * np.linalg.norm([1 / np.ptp(a.edges) for a in self.axes]))

        problem = config.get("problem", {})
        self.nu = self.sample(problem.get("diffusivity", 1))
        self.sigma = self.sample(problem.get("reaction", 0))
        self.singular = not self.sigma.any()
        self.load = np.zeros((1 + self.dimension) * self.size)
        self.load[:self.size] = self.source = self.sample(problem.get("source", 0))
        self._side_fluxes = {}
        self.unknowns = self._unknowns()
        self.matrix = self._volume_terms()
        for axis in range(self.dimension):
            self._add_faces(axis)

    def sample(self, expression, points=None):
        """An expression at every node, or on the grid that has these points along each axis."""
        points = points or [axis.points(self.degree) for axis in self.axes]
        grids = np.meshgrid(*reversed(points), indexing="ij")[::-1]
        values = evaluate(expression, **self.constants, **dict(zip(AXES, grids)))
        return (values + np.zeros(grids[0].shape)).ravel()

    def norm(self, fields):
        """The L2 norm of one field, or of several together."""
        return np.sqrt(np.sum(np.reshape(fields, (-1, self.size)) ** 2 @ self.weights))

    def solve(self):
        """Returns phi, q, and the constant that a singular problem's source must lose."""
        matrix, load = self.matrix, self.load
        if self.singular:
            constant = sparse.csr_matrix(self._field(0).T @ np.ones((self.size, 1)))
            mean = sparse.csr_matrix(self.weights @ self._field(0))
            matrix, load = sparse.bmat([[matrix, -constant], [mean, None]]), np.append(load, 0)
        factors = splu(matrix.tocsc())
        state = np.zeros(load.size)
        for _ in range(3):  # iterative refinement
            state -= factors.solve(self._residual(matrix.tocoo(), load, state))
        fields = state[:self.load.size].reshape(-1, self.size)
        return fields[0], fields[1:], state[-1] if self.singular else 0.0

    def fluxes(self, phi, q):
        """The integral of the outward numerical flux over each side that is not periodic."""
        state = np.append(phi, q)
        return {name: areas @ (flux @ state + constant)
                for name, (areas, flux, constant) in self._side_fluxes.items()}

    def relaxation_matrix(self):
        """The Jacobian of the pseudo-time derivative of (phi, q), without further scaling."""
        rates = np.append(1 / self.nu, np.full(self.dimension * self.size, self.length ** -2))
        return sparse.diags(rates) @ self.matrix

    def _residual(self, matrix, load, state):
        """matrix @ state + load, in extended precision.

        Most equations feel only differences of phi, but their rounded entries do not add up to
        zero. A large nu would turn that into a flux, so they are given the differences.
        """
        on_phi = matrix.col < self.size
        total, size = (np.bincount(matrix.row, on_phi * entries, load.size)
                       for entries in (matrix.data, np.abs(matrix.data)))
        by_difference = on_phi & (np.abs(total) < 1e-14 * size)[matrix.row]
        state, residual = state.astype(np.longdouble), load.astype(np.longdouble)
        values = state[matrix.col] - by_difference * state[matrix.row % self.size]
        np.add.at(residual, matrix.row, matrix.data * values)
        return residual.astype(float)

    def _edges(self, axis):
        mesh = self.config["mesh"]
        count = np.broadcast_to(mesh["elements"], self.dimension)[axis]
        shares = evaluate(mesh.get("grading", {}).get(AXES[axis], "s"), **self.constants,
                          s=np.arange(count) / count)
        breaks = [evaluate(value, **self.constants) for value in mesh[AXES[axis]]]
        return np.append([a + (b - a) * shares for a, b in zip(breaks, breaks[1:])], breaks[-1])

    def _side(self, axis, end):
        boundary = self.config["boundary"]
        return next(boundary[key] for key in (AXES[axis] + end, AXES[axis], "all")
                    if key in boundary)

    def _field(self, index):
        """The matrix that takes phi (0) or a component of q (1, 2, 3) out of the unknowns."""
        return sparse.eye(self.size, self.load.size, index * self.size, format="csr")

    def _unknowns(self):
        """What stands for phi and for each component of q in the equations."""
        return [self._field(index) for index in range(1 + self.dimension)]

    def _along(self, axis, matrix):
        return tensor([matrix if a == axis else sparse.identity(other.size)
                       for a, other in enumerate(self.axes)])

    def _volume_terms(self):
        phi = self.unknowns[0]
        balance, gradients = -sparse.diags(self.sigma) @ phi, []
        for a, axis in enumerate(self.axes):
            derivative, q = self._along(a, axis.derivative), self.unknowns[1 + a]
            balance += derivative @ q
            gradients.append(sparse.diags(self.nu) @ (derivative @ phi) - q)
        rows = [balance, *gradients]
        return sparse.vstack(rows, "csr") if sparse.issparse(phi) else np.vstack(rows)

    def _add_faces(self, axis):
        lower = np.arange(0, self.axes[axis].size, self.degree + 1)
        upper = lower + self.degree
        if self._side(axis, "min") == "periodic":
            left, right = upper, np.roll(lower, -1)
        else:
            left, right = upper[:-1], lower[1:]
            self._add_side(Trace(self, axis, lower[:1], -1), "min")
            self._add_side(Trace(self, axis, upper[-1:], 1), "max")
        if left.size:
            self._add_interfaces(Trace(self, axis, left, 1), Trace(self, axis, right, -1))

    def _add_interfaces(self, left, right):
        diag = sparse.diags
        phi_hat = diag(1 / (left.z + right.z)) @ (
            diag(left.z) @ left.phi + diag(right.z) @ right.phi - right.q_n - left.q_n)
        q_hat = left.q_n + diag(left.z) @ (phi_hat - left.phi)
        self.matrix += left.correction(phi_hat - left.phi, q_hat - left.q_n)
        self.matrix += right.correction(phi_hat - right.phi, -q_hat - right.q_n)

    def _add_side(self, trace, end):
        """Each numerical flux is a matrix on the unknowns, plus a part that the data give."""
        diag = sparse.diags
        side = self._side(trace.axis, end)
        if "dirichlet" in side:
            self.singular = False
            phi_hat = 0 * trace.phi
            phi_data = self._dirichlet_values(trace, side["dirichlet"])
            q_hat = trace.q_n - diag(self.theta * trace.z) @ trace.phi
            q_data = self.theta * trace.z * phi_data
        else:
            value = trace.pick @ self.sample(side.get("robin", side.get("neumann")))
            alpha = trace.pick @ self.sample(side.get("alpha", 0))
            self.singular &= not alpha.any()
            phi_hat = diag(1 / (trace.z + alpha)) @ (diag(trace.z) @ trace.phi - trace.q_n)
            phi_data = value / (trace.z + alpha)
            q_hat, q_data = -diag(alpha) @ phi_hat, value - alpha * phi_data
        self.matrix += trace.correction(phi_hat - trace.phi, q_hat - trace.q_n)
        self.load += trace.correction(phi_data, q_data)
        areas = trace.pick @ self.weights / trace.mass
        self._side_fluxes[AXES[trace.axis] + end] = areas, q_hat, q_data

    def _dirichlet_values(self, trace, expression):
        if not self.projected:
            return trace.pick @ self.sample(expression)
        points = [axis.points(self.degree + 3) for axis in self.axes]
        maps = [sparse.block_diag([dirichlet_projection(self.degree, self.length / width)
                                   for width in axis.widths]) for axis in self.axes]
        points[trace.axis] = self.axes[trace.axis].points(self.degree)[trace.nodes]
        maps[trace.axis] = sparse.identity(1)
        return tensor(maps) @ self.sample(expression, points)


class Substitution(Assembly):
    """The equations with a given phi and q put in, for meshes that are too large to solve on.

    Each unknown is a column of values, so the matrix is one column too: its product with them.
    """

    def __init__(self, config, phi, q):
        self.fields = np.append(phi, q).reshape(-1, phi.size)
        super().__init__(config)

    def defect(self):
        """By how much the equations fail: the larger of two relative figures.

        One is the L2 norm of nu grad phi - q, over that of q. The other is the largest imbalance of
        any box that reaches from the lowest corner to a node, over the integral of |f|. A norm of
        div q - sigma phi + f itself would only show rounding, which it magnifies by 1 / h.
        """
        balance, *gradients = (self.matrix.ravel() + self.load).reshape(-1, self.size)
        if self.singular:
            balance -= np.average(self.load[:self.size], weights=self.weights)
        boxes = (self.weights * balance).reshape([axis.size for axis in reversed(self.axes)])
        for axis in range(self.dimension):
            boxes = boxes.cumsum(axis)
        return np.max([self.norm(gradients) / self.norm(self.fields[1:]),
                       np.abs(boxes).max() / (self.weights @ np.abs(self.source))])

    def _unknowns(self):
        return self.fields[:, :, None]


class Trace:
    """The face nodes at some positions along an axis, which all have the same outward normal."""

    def __init__(self, system, axis, nodes, normal):
        self.axis, self.nodes, self.normal = axis, nodes, normal
        shape = [other.size for other in reversed(system.axes)]
        index = np.arange(system.size).reshape(shape).take(nodes, -1 - axis).ravel()
        self.pick = selection(index, system.size)
        self.phi = self.pick @ system.unknowns[0]
        self.q_n = normal * self.pick @ system.unknowns[1 + axis]
        self.to_balance = selection(index, system.load.size).T
        self.to_gradient = normal * selection(index + (1 + axis) * system.size, system.load.size).T
        self.nu = self.pick @ system.nu
        self.z = self.nu / system.length
        self.mass = system.axes[axis].weights[np.unravel_index(index, shape)[-1 - axis]]

    def correction(self, phi_jump, q_jump):
        """What phi^ - phi and q_n^ - q_n add to the equations."""
        return (self.to_balance @ (sparse.diags(1 / self.mass) @ q_jump)
                + self.to_gradient @ (sparse.diags(self.nu / self.mass) @ phi_jump))
