"""Seeded generators of MSH files. Each takes the path to write, and returns it.

Apart from `from_geo` they write format 2.2 as text, with the elements shuffled and each of them
rotated or mirrored at random.
"""
from collections import defaultdict
from functools import lru_cache
from itertools import combinations, permutations
from math import factorial
from pathlib import Path

import gmsh
import numpy as np
from scipy.spatial import Delaunay, cKDTree

from .assembly import AXES
from .curved_mesh import gmsh_session, lattice, load_mesh

# A cell is the array of its vertices' positions, in Gmsh's order.
FAMILIES = {(1, 2): "Line", (2, 3): "Triangle", (2, 4): "Quadrangle", (3, 4): "Tetrahedron",
            (3, 6): "Prism", (3, 8): "Hexahedron"}  # by dimension and number of vertices
FACES = {(2, 3): [(0, 1), (1, 2), (2, 0)],
         (2, 4): [(0, 3), (1, 2), (0, 1), (3, 2)],
         (3, 4): list(combinations(range(4), 3)),
         (3, 6): [(0, 1, 2), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)],
         (3, 8): [(0, 3, 7, 4), (1, 2, 6, 5), (0, 1, 5, 4), (3, 2, 6, 7), (0, 1, 2, 3),
                  (4, 5, 6, 7)]}
CUBE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0],
                 [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]])
ORIENTATIONS = {2: 4 * 4 * 2, 3: 6 * 6 * 8}  # a face, its neighbour's face, and how they meet
RANDOM_KINDS = {"triangles": 2, "mixed": 2, "tetrahedra": 3, "prisms": 3}  # with their dimensions


def box(path, bounds, counts, seed=0, periodic="", ratio=1, order=1, warp=None):
    """A box with bounds [(low, high), ...], the boundaries xmin to zmax and the region `box`.

    `periodic` names axes, as in "xz". Along each axis the last element is `ratio` times as wide as
    the first. Counts of 5 by 5 or 5 by 5 by 5 give all ORIENTATIONS: see `face_orientations`.
    """
    counts = np.broadcast_to(counts, len(bounds))
    edges = [graded_edges(*ends, count, ratio) for ends, count in zip(bounds, counts)]
    sides = {AXES[axis] + end: plane(axis, position)
             for axis, ends in enumerate(bounds) for end, position in zip(("min", "max"), ends)}
    pairs = [(name + "min", name + "max") for name in periodic]
    return write(path, grid(edges), seed, {"box": everywhere}, sides, order, warp, pairs)


def face_orientations(path):
    """The ways in which two faces meet in a file: at most ORIENTATIONS[dimension]."""
    mesh = load_mesh(path, 1)
    faces, nodes = 2 * mesh.dimension, mesh.twin.shape[1]
    return {(face % faces, twins[0] // nodes % faces, tuple(twins % nodes))
            for face, twins in enumerate(mesh.twin) if twins[0] >= 0}


def random_mesh(path, kind, seed=0, count=2, order=1):
    """The unit square or cube from a jittered grid of `count` intervals per axis.

    The kind is one of RANDOM_KINDS; `mixed` has triangles and quadrilaterals, and `prisms` has
    hexahedra too. Above order 1 it is warped smoothly. The regions `west` and `east` meet at the
    jagged inner group `seam`. The boundaries are `left`, `right` and `bottom`, and the other sides
    are in no group.
    """
    rng, d = np.random.default_rng(seed), RANDOM_KINDS[kind]
    points, simplices = jittered_delaunay(rng, 3 if kind == "tetrahedra" else 2, count)
    if kind in ("mixed", "prisms"):
        simplices = pair_triangles(rng, points, simplices)
    cells = [points[list(vertices)] for vertices in simplices]
    if kind == "prisms":
        cells = extrude(cells, np.linspace(0, 1, count + 1))
    regions = {"west": lambda x: x[:, 0].mean() < 0.5, "east": everywhere}
    sides = {"left": plane(0, 0), "right": plane(0, 1), "bottom": plane(1, 0)}
    warp = smooth_warp(rng, d) if order > 1 else None
    return write(path, cells, seed, regions, sides, order, warp, seam="seam")


def twisted_ring(path, degrees, seed=0, segments=8, across=1, order=2):
    """A ring of radius 2 whose section, a unit square, turns by a multiple of 90 degrees.

    If it turns by 90 or 180 and `across` is odd, parallel edges cannot all point the same way. The
    region is `ring`, and the boundaries are `heated`, over the first quarter, and `wall`.
    """
    def bend(x):
        section = (x[:, 0] + 1j * x[:, 1]) * np.exp(1j * np.radians(degrees) * x[:, 2])
        around = (2 + section.real) * np.exp(2j * np.pi * x[:, 2])
        return np.stack([around.real, around.imag, section.imag], 1)

    cells = grid([np.linspace(-0.5, 0.5, across + 1)] * 2 + [np.linspace(0, 1, segments + 1)])
    sides = {"heated": lambda x: x[:, 2].mean() < 0.25, "wall": everywhere}
    return write(path, cells, seed, {"ring": everywhere}, sides, order, bend)


def dumbbell(path, neck=1e-3, length=0.5, seed=0, count=4):
    """Two unit squares, `squares`, joined by a `neck` of this width and length along x.

    Rows of `count` elements are graded towards each corner of the neck, from all sides. The
    boundaries are `left` at x = 0, `right` at x = 2 + length, and `walls`.
    """
    ratio = max(0.5 / neck, 1)
    x = np.append(graded_edges(0, 1, count, 1 / ratio),
                  graded_edges(1, 1 + length / 2, count, ratio)[1:])
    x = np.append(x, 2 + length - x[-2::-1])
    y = graded_edges(neck / 2, 0.5, count, ratio)

    def in_neck(cell):
        return 1 < cell[:, 0].mean() < 1 + length

    cells = [cell for cell in grid([x, 0.5 + np.append(-y[::-1], y)])
             if not in_neck(cell) or abs(cell[:, 1].mean() - 0.5) < neck / 2]
    sides = {"left": plane(0, 0), "right": plane(0, 2 + length), "walls": everywhere}
    return write(path, cells, seed, {"neck": in_neck, "squares": everywhere}, sides)


def graded(path, ratio=1000, seed=0, layers=11):
    """The unit square in layers around the origin, the outermost `ratio` times the innermost.

    The elements keep their shape; `box` has stretched ones. The names are those of `box`.
    """
    square, sizes = CUBE[:4, :2], np.geomspace(1 / ratio, 1, layers)
    cells = [sizes[0] * square]
    for inner, outer in zip(sizes, sizes[1:]):
        cells += [np.vstack([inner * edge, outer * edge[::-1]])
                  for edge in (square[1:3], square[2:4])]
    sides = {AXES[axis] + end: plane(axis, position)
             for axis in range(2) for position, end in enumerate(("min", "max"))}
    return write(path, cells, seed, {"box": everywhere}, sides)


def from_geo(path, text, order=None, version=None, binary=None, incomplete=None):
    """Meshes a .geo text, which is kept beside the result. Arguments override what it sets."""
    source = Path(path).with_suffix(".geo")
    source.write_text(text + "\n", encoding="utf-8")
    options = {"ElementOrder": order, "MshFileVersion": version, "Binary": binary,
               "SecondOrderIncomplete": incomplete}
    with gmsh_session():
        gmsh.open(str(source))
        for name, value in options.items():
            if value is not None:
                gmsh.option.setNumber("Mesh." + name, value)
        gmsh.model.mesh.generate(gmsh.model.getDimension())
        gmsh.write(str(path))
    return path


def everywhere(vertices):
    return True


def plane(axis, position):
    return lambda vertices: np.abs(vertices[:, axis] - position).max() < 1e-12 * (1 + abs(position))


def graded_edges(low, high, count, ratio):
    shares = np.append(0, np.geomspace(1, ratio, count).cumsum())
    return np.interp(shares, [0, shares[-1]], [low, high])


def grid(edges):
    d = len(edges)
    return [np.transpose([along[k] for along, k in zip(edges, (first + CUBE[:2 ** d, :d]).T)])
            for first in np.ndindex(*(len(along) - 1 for along in edges))]


def extrude(cells, heights):
    return [np.vstack([np.insert(cell, 2, z, 1) for z in layer])
            for cell in cells for layer in zip(heights, heights[1:])]


def smooth_warp(rng, d):
    waves, phases = rng.uniform(-2.5, 2.5, (d, d)), rng.uniform(0, 2 * np.pi, d)
    return lambda x: x + (0.08 if d == 2 else 0.04) * np.sin(x @ waves + phases)


def jittered_delaunay(rng, d, count):
    """Points and simplices. Points stay on their sides, and those of slivers are drawn again."""
    regular = lattice(np.linspace(0, 1, count + 1), d)
    reach = 0.3 / count * (regular % 1 > 0)
    points, again = regular.copy(), np.arange(len(regular))
    for _ in range(5000):
        points[again] = regular[again] + reach[again] * rng.uniform(-1, 1, (len(again), d))
        simplices = Delaunay(points).simplices
        shares = np.abs(np.linalg.det(np.diff(points[simplices], axis=1))) * count ** d
        shares /= factorial(d)  # of a cell of the grid
        slivers = simplices[(shares > 1e-12) & (shares < 0.04)]
        if not slivers.size:
            return points, simplices[shares > 1e-12]
        again = np.unique(rng.choice(slivers, 1, axis=1))
    raise RuntimeError("slivers remain")


def pair_triangles(rng, points, triangles):
    """Joins about half of the triangles in pairs, to quadrilaterals that are clearly convex."""
    single, quadrilaterals = dict(enumerate(map(set, triangles))), []
    neighbours = [[index for index, _ in owners]
                  for owners in face_owners(triangles, 2).values() if len(owners) == 2]
    for first, second in rng.permutation(neighbours):
        if first in single and second in single and 4 * len(quadrilaterals) < len(triangles):
            (a, c), (b, d) = single[first] & single[second], single[first] ^ single[second]
            sides = np.diff(points[[a, b, c, d, a]] @ [1, 1j])
            sines = np.sin(np.angle(sides / np.roll(sides, 1)))
            if sines.min() > 0.3 or sines.max() < -0.3:
                quadrilaterals.append([a, b, c, d])
                del single[first], single[second]
    return [*quadrilaterals, *map(sorted, single.values())]


def face_owners(cells, d):
    """For each face, as a set of vertex numbers: its cells, each with the face's local vertices."""
    owners = defaultdict(list)
    for index, cell in enumerate(cells):
        for face in map(list, FACES[d, len(cell)]):
            owners[frozenset(cell[face])].append((index, face))
    return owners


def merge(blocks):
    """The distinct points of several arrays, and each array as indices into them."""
    points = np.concatenate(blocks)
    twins = cKDTree(points).query_ball_point(points, 1e-13 * np.abs(points).max())
    kept, numbers = np.unique([min(group) for group in twins], return_inverse=True)
    return points[kept], np.split(numbers, np.cumsum([len(block) for block in blocks])[:-1])


@lru_cache(None)
def symmetries(shape):
    """The orders of a cell's vertices that keep its faces: all rotations and reflections."""
    faces = set(map(frozenset, FACES[shape]))
    return [list(order) for order in permutations(range(shape[1]))
            if all(frozenset(order[k] for k in face) in faces for face in FACES[shape])]


def meetings(vertices, open_faces, d):
    """How a cell with these vertex numbers meets the faces of the cells before it."""
    found = set()
    for side, face in enumerate(FACES[d, len(vertices)]):
        ours = [vertices[k] for k in face]
        if frozenset(ours) in open_faces:
            other, theirs = open_faces[frozenset(ours)]
            found |= {(side, other, *map(theirs.index, ours)),
                      (other, side, *map(ours.index, theirs))}
    return found


def scramble(rng, cells):
    """Shuffles and turns the cells, preferring turns that make faces meet in new ways."""
    d, numbers = cells[0].shape[1], merge(cells)[1]
    seen, open_faces, turned = set(), {}, []
    for cell, vertices in zip(cells, numbers):
        turns = rng.permutation(symmetries((d, len(cell))))
        if len(cell) < 2 ** d or len(seen) >= ORIENTATIONS[d]:
            turns = turns[:1]
        turn = max(turns, key=lambda t: len(meetings(vertices[t].tolist(), open_faces, d) - seen))
        vertices = vertices[turn].tolist()
        seen |= meetings(vertices, open_faces, d)
        for side, face in enumerate(FACES[d, len(cell)]):
            open_faces[frozenset(vertices[k] for k in face)] = side, [vertices[k] for k in face]
        turned.append(cell[turn])
    return [turned[k] for k in rng.permutation(len(turned))]


@lru_cache(None)
def element_type(shape, order):
    """Gmsh's number of the type, and the matrix from its vertices to its nodes."""
    with gmsh_session():
        linear, kind = (gmsh.model.mesh.getElementType(FAMILIES[shape], k) for k in (1, order))
        local = gmsh.model.mesh.getElementProperties(kind)[4].reshape(-1, shape[0])
        local = np.pad(local, [(0, 0), (0, 3 - shape[0])])
        values = gmsh.model.mesh.getBasisFunctions(linear, local.ravel(), "Lagrange")[1]
    return kind, values.reshape(len(local), -1)


def first_name(groups, vertices):
    return next((name for name, holds in groups.items() if holds(vertices)), None)


def named_elements(cells, regions, sides, warp, seam):
    """(dimension, group, vertices) for the faces that are in a group, and for the cells."""
    d, names = cells[0].shape[1], [first_name(regions, cell) for cell in cells]
    faces = []
    for (index, face), *others in face_owners(merge(list(map(warp, cells)))[1], d).values():
        if not others:
            faces.append((d - 1, first_name(sides, cells[index][face]), cells[index][face]))
        elif names[index] != names[others[0][0]]:
            faces.append((d - 1, seam, cells[index][face]))
    return [face for face in faces if face[1]] + [(d, *pair) for pair in zip(names, cells)]


def write(path, cells, seed, regions, sides, order=1, warp=None, periodic=(), seam=None):
    """Writes straight cells as elements of this order, with their nodes moved by `warp`.

    `regions` and `sides` hold a test of a cell's or an outer face's unwarped vertices per name, and
    the first that holds counts. `periodic` lists pairs of sides that differ by a shift. `seam`
    names the faces between regions.
    """
    warp = warp or (lambda x: x)
    cells = scramble(np.random.default_rng(seed), cells)
    elements = named_elements(cells, regions, sides, warp, seam)
    types = [element_type((d, len(vertices)), order) for d, _, vertices in elements]
    points, numbers = merge([warp(to_nodes @ vertices)
                             for (_, to_nodes), (_, _, vertices) in zip(types, elements)])
    points = np.pad(points, [(0, 0), (0, 3 - points.shape[1])])
    groups = sorted({(d, name) for d, name, _ in elements})
    tags = {name: tag for tag, (_, name) in enumerate(groups, 1)}
    nodes = defaultdict(set)
    rows = []
    for (kind, _), (_, name, _), indices in zip(types, elements, numbers):
        nodes[name].update(indices)
        rows.append(line(len(rows) + 1, kind, 2, tags[name], tags[name], *indices + 1))
    links = [periodic_link(points, groups[0][0], *((tags[name], sorted(nodes[name]))
                                                   for name in pair)) for pair in periodic]
    Path(path).write_text(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
        + section("PhysicalNames", [line(d, tags[name], f'"{name}"') for d, name in groups])
        + section("Nodes", [line(k, *point) for k, point in enumerate(points.tolist(), 1)])
        + section("Elements", rows) + section("Periodic", links), encoding="utf-8")
    return path


def periodic_link(points, dimension, lower, upper):
    """An entry of $Periodic, from the tag and the nodes of either side."""
    (master, sources), (entity, images) = lower, upper
    affine = np.eye(4)
    affine[:3, 3] = points[images].min(0) - points[sources].min(0)
    nearest = cKDTree(points[sources] + affine[:3, 3]).query(points[images])[1]
    return "".join([line(dimension, entity, master), line("Affine", *affine.ravel().tolist()),
                    line(len(images)),
                    *(line(image + 1, sources[k] + 1) for image, k in zip(images, nearest))])


def line(*words):
    return " ".join(map(str, words)) + "\n"


def section(name, entries):
    return f"${name}\n{len(entries)}\n{''.join(entries)}$End{name}\n" if entries else ""
