"""The nodes and groups of a mesh as Gmsh gives them, and the matching of points by position."""
import os
import re
from contextlib import contextmanager
from itertools import compress, product
from pathlib import Path

import gmsh
import numpy as np
from scipy.spatial import cKDTree

from .assembly import lobatto

SAME_PLACE = 1e-6  # of the size of a face or an element

# Each of Gmsh's reference elements is a product of simplices, given here by their vertices.
LINE = np.array([[-1.0], [1.0]])
TRIANGLE, TETRAHEDRON = np.eye(3, 2, -1), np.eye(4, 3, -1)
FACTORS = {"Line": [LINE], "Triangle": [TRIANGLE], "Quadrilateral": [LINE] * 2,
           "Tetrahedron": [TETRAHEDRON], "Prism": [TRIANGLE, LINE], "Hexahedron": [LINE] * 3}


def radii(groups):
    """How far each group of points (count, points, d) reaches from its centre."""
    return np.linalg.norm(groups - groups.mean(1, keepdims=True), axis=2).max(1)


def match_groups(groups, wanted):
    """The index, among all the points of groups, of each point of wanted: centres, then points."""
    owner = cKDTree(groups.mean(1)).query(wanted.mean(1))[1]
    distances = [np.linalg.norm(groups[owner] - point[:, None], axis=2)
                 for point in wanted.swapaxes(0, 1)]
    nearest, gaps = (np.transpose([pick(row, 1) for row in distances])
                     for pick in (np.argmin, np.min))
    strays = gaps.max(1) > SAME_PLACE * radii(wanted)
    if strays.any():
        raise ValueError(f"nothing matches the nodes around {wanted[strays][0].mean(0)}")
    return owner[:, None] * groups.shape[1] + nearest


def match_nodes(ours, theirs):
    """The index with ours.reshape(d, -1)[:, index] == theirs, for points (d, E, n, n[, n])."""
    if ours.shape != theirs.shape:
        raise ValueError(f"the points have the shapes {ours.shape} and {theirs.shape}")
    index = match_groups(*(np.moveaxis(points.reshape(*points.shape[:2], -1), 0, -1)
                           for points in (ours, theirs)))
    if np.unique(index).size < index.size:
        raise ValueError("some nodes occur twice")
    return index.reshape(theirs.shape[1:])


class Mesh:
    """Elements, given by the positions (E, n, n[, n], d) of their Lobatto nodes.

    Reference axis 0 runs fastest. Face 2 d e + 2 i + s is the lower (s = 0) or the upper end of
    element e along axis i. `regions` and `boundaries` hold a mask of elements or faces per name.
    Replacing `points` by their image under a map keeps the names and the neighbours.
    """

    def __init__(self, points):
        self.points = np.asarray(points, float)
        self.shape, self.dimension = self.points.shape[:-1], self.points.shape[-1]
        self.regions, self.boundaries = {}, {}
        index = np.arange(np.prod(self.shape)).reshape(self.shape)
        ends = [index.take(end, -1 - axis).reshape(len(index), -1)
                for axis in range(self.dimension) for end in (0, -1)]
        self.face_nodes = np.stack(ends, 1).reshape(len(index) * len(ends), -1)
        # Per face node: its twin's place in face_nodes.flat, or -1. Per face: phi less the twin's.
        self.twin = np.full(self.face_nodes.shape, -1)
        self.jump = np.zeros(len(self.face_nodes))
        first, second = self._coinciding_faces()
        self._link(first, second, self.face_points[first])

    @property
    def face_points(self):
        return self.points.reshape(-1, self.dimension)[self.face_nodes]

    def faces_at(self, points):
        """The mask of the faces with these nodes (count, nodes, d), from both sides."""
        mask = np.zeros(len(self.face_nodes), bool)
        mask[match_groups(self.face_points, points)[:, 0] // points.shape[1]] = True
        twins = self.twin[mask, 0]
        mask[twins[twins >= 0] // points.shape[1]] = True
        return mask

    def make_periodic(self, lower, upper, jump=0.0):
        """Joins two masks of faces that differ by a shift. The jump is phi at upper less lower."""
        points = self.face_points
        image = points[lower] + (points[upper].mean((0, 1)) - points[lower].mean((0, 1)))
        self._link(np.flatnonzero(lower), np.flatnonzero(upper), image)
        self.jump[lower], self.jump[upper] = -jump, jump

    def join_images(self, affine):
        """Joins all outer faces that a 4 by 4 matrix takes to other outer faces."""
        d, outer = self.dimension, np.flatnonzero(self.twin[:, 0] < 0)
        points = self.face_points[outer]
        image = points @ affine[:d, :d].T + affine[:d, 3]
        distances, nearest = cKDTree(points.mean(1)).query(image.mean(1))
        hits = (distances < SAME_PLACE * radii(image)) & (outer[nearest] != outer)
        self._link(outer[hits], outer[nearest[hits]], image[hits])

    def _coinciding_faces(self):
        points = self.face_points
        distances, nearest = cKDTree(points.mean(1)).query(points.mean(1), 3)
        close = distances < SAME_PLACE * radii(points)[:, None]
        if close[:, 2].any():
            raise ValueError("three elements share a face")
        return np.unique(np.sort(nearest[close[:, 1], :2]), axis=0).T

    def _link(self, first, second, image):
        """Joins faces, given where the nodes of the first ones lie on the second ones."""
        if len(first):
            places = np.arange(self.twin.size).reshape(self.twin.shape)
            twins = places[second].ravel()[match_groups(self.face_points[second], image)]
            self.twin[first], self.twin.flat[twins] = twins, places[first]


@contextmanager
def gmsh_session():
    gmsh.initialize(readConfigFiles=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        # Gmsh 4.8 reports that cubic prisms lack face closures, which are not needed here.
        gmsh.option.setNumber("General.AbortOnError", 0)
        gmsh.logger.start()
        yield
    finally:
        errors = [message for message in gmsh.logger.get()
                  if message.startswith("Error") and "FaceClosureFull" not in message]
        gmsh.logger.stop()
        gmsh.finalize()
        for name in ("PATH", "PYTHONPATH"):  # Gmsh extends them, and child processes would see it
            os.unsetenv(name)
            if name in os.environ:
                os.putenv(name, os.environ[name])
        if errors:
            raise ValueError(f"Gmsh: {errors[0]}")


def lattice(values, dimension):
    """All points with these values as coordinates, the first coordinate running fastest."""
    return np.array(list(product(values, repeat=dimension)))[:, ::-1]


def simplex_parts(vertices):
    """For each vertex, the corners of the box between it and the means of the vertices."""
    return [[np.mean([vertex, *compress(np.delete(vertices, k, 0), chosen)], 0)
             for chosen in lattice([0, 1], len(vertices) - 1)] for k, vertex in enumerate(vertices)]


def reference_nodes(family, split, degree, divisions):
    """The nodes (parts, nodes, 3) of an element's parts, in Gmsh's reference coordinates."""
    factors = [simplex_parts(simplex) if split else [simplex] for simplex in FACTORS[family]]
    corners = np.array([[np.concatenate(corner[::-1]) for corner in product(*part[::-1])]
                        for part in product(*factors)])
    d = corners.shape[-1]
    unit = lattice(range(divisions), d)[:, None] + lattice((lobatto(degree)[0] + 1) / 2, d)
    unit = unit.reshape(-1, 1, d) / divisions
    nodes = np.where(lattice([0, 1], d), unit, 1 - unit).prod(-1) @ corners
    return np.pad(nodes.reshape(-1, (degree + 1) ** d, d), [(0, 0), (0, 0), (0, 3 - d)])


def family_of(element_type):
    return gmsh.model.mesh.getElementProperties(element_type)[0].split()[0]


def physical_groups(dimension):
    """The entities of each group, by its name or else by its number as text."""
    return {gmsh.model.getPhysicalName(*group) or str(group[1]):
            gmsh.model.getEntitiesForPhysicalGroup(*group)
            for group in gmsh.model.getPhysicalGroups(dimension)}


def load_mesh(path, degree, elements=1, scale=1.0):
    """The Mesh of an MSH file, with its groups and its periodic pairs.

    If there is a simplex or a prism, all elements are split at the means of their vertices. Then
    each is divided `elements` times along each axis. A periodic pair's map joins all the outer
    faces that it fits, because the file need not hold the pair's elements.
    """
    with gmsh_session():
        gmsh.open(str(path))
        d = 3 if len(gmsh.model.mesh.getElementTypes(3)) else 2
        split = any(family_of(kind) not in ("Quadrilateral", "Hexahedron")
                    for kind in gmsh.model.mesh.getElementTypes(d))

        def nodes_of(dimension, entities):
            blocks = []
            for entity in entities:
                for kind in gmsh.model.mesh.getElementTypes(dimension, entity):
                    local = reference_nodes(family_of(kind), split, degree, elements)
                    positions = gmsh.model.mesh.getJacobians(kind, local.ravel(), entity)[2]
                    blocks.append(np.reshape(positions, (-1, local.shape[1], 3))[..., :d])
            return np.concatenate(blocks)

        mesh = named_mesh(nodes_of, d, degree)
        for affine in periodic_maps(path, d):
            mesh.join_images(affine)
    mesh.points *= scale
    return mesh


def named_mesh(nodes_of, d, degree):
    points = nodes_of(d, [-1])
    # Format 2.2 repeats an element for each of its groups.
    points = points[np.sort(np.unique(points, axis=0, return_index=True)[1])]
    mesh = Mesh(points.reshape(-1, *[degree + 1] * d, d))
    for name, entities in physical_groups(d).items():
        members = match_groups(points, nodes_of(d, entities))[:, 0] // points.shape[1]
        mesh.regions[name] = np.isin(np.arange(len(points)), members)
    for name, entities in physical_groups(d - 1).items():
        mesh.boundaries[name] = mesh.faces_at(nodes_of(d - 1, entities))
    return mesh


def periodic_maps(path, d):
    """The 4 by 4 matrices between periodic sides. Gmsh 4.8 drops those of format 2.2."""
    maps = [words.split() for words in re.findall(rb"(?m)^%d \d+ \d+\s+Affine (.*)" % (d - 1),
                                                  Path(path).read_bytes())]
    maps += [gmsh.model.mesh.getPeriodicNodes(*side)[3] for side in gmsh.model.getEntities(d - 1)]
    return [np.array(entries, float).reshape(4, 4) for entries in maps if len(entries)]
