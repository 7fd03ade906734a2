"""The mesh reader by itself, through support/mesh_dump.c. Gmsh and meshio write most files."""
import gzip
import itertools
import json
import re
import shlex
import struct
import subprocess

import gmsh
import meshio
import numpy as np
import pytest

OUTER, PERIODIC, INNER = range(3)
GRID = (-1, -0.4, 0.4, 1)
FLAVOURS = [(2.2, 0), (2.2, 1), (4.1, 0), (4.1, 1)]
TRIANGLE, QUADRILATERAL, TETRAHEDRON, HEXAHEDRON, PRISM, PYRAMID = range(2, 8)
LINE, POINT = 1, 15

SQUARE = """
Point(1) = {0, 0, 0, 0.4}; Point(2) = {1, 0, 0, 0.4}; Point(3) = {1, 1, 0, 0.4};
Point(4) = {0, 1, 0, 0.4};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {4, 3}; Line(4) = {1, 4};
Curve Loop(1) = {1, 2, -3, -4}; Plane Surface(1) = {1};
"""
# Triangles on the left, and clockwise quadrilaterals on the right.
HALVES = SQUARE + """
Point(5) = {3, 0, 0, 0.6}; Point(6) = {3, 1, 0, 0.6};
Line(5) = {2, 5}; Line(6) = {5, 6}; Line(7) = {6, 3};
Curve Loop(2) = {2, -7, -6, -5}; Plane Surface(2) = {2}; Recombine Surface{2};
"""
GROUPS = HALVES + """
Physical Surface("all", 7) = {1, 2}; Physical Surface("côté droit", 3) = {2};
Physical Curve("floor", 3) = {1, -5}; Physical Curve(12) = {5, 6};
Physical Curve("seam and end", 5) = {2, 4}; Physical Point("pin", 12) = {1};
Mesh.ElementOrder = 2;
"""
SLAB = HALVES + """
a[] = Extrude {0, 0, 0.5} {Surface{1, 2}; Layers{2}; Recombine;};
Physical Volume("prisms") = {1}; Physical Volume("all") = {1, 2};
Physical Surface("base") = {1, 2}; Physical Curve("wire", 2) = {1};
"""
BALL = 'SetFactory("OpenCASCADE"); Sphere(1) = {0, 0, 0, 1}; Mesh.MeshSizeMin = 0.7;'
CUBE = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; Mesh.MeshSizeMin = 0.5;'
DISC = """SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.4;
Recombine Surface{1};"""


class Mesh:
    """The dump as arrays. `points` is [element, (k,) j, i, coordinate], from the file's origin."""

    def __init__(self, text, n):
        self.__dict__.update(json.loads(text))
        self.tag, self.region, self.faces, points = (
            np.array([element[key] for element in self.elements])
            for key in ("tag", "region", "faces", "points"))
        self.offsets = points.reshape(-1, *[n] * self.dimension, 3)
        self.points = self.offsets + self.lower
        self.centres = self.points.reshape(len(points), -1, 3).mean(axis=1)
        self.boundary = self.faces[..., 3]

    def side(self, element, side):
        return np.take(self.points[element], -(side % 2), axis=self.dimension - 1 - side // 2)

    def pairs(self):
        """Each face that has a neighbour: its boundary's kind, and both sides' points."""
        for element, side in np.argwhere(self.faces[..., 0] >= 0):
            other, other_side, orientation, boundary = self.faces[element, side]
            assert list(self.faces[other, other_side, :2]) == [element, side]
            kind = self.boundary_kind[boundary] if boundary >= 0 else INNER
            assert kind == PERIODIC or self.boundary[other, other_side] == boundary
            ours, theirs = self.side(element, side), self.side(other, other_side)
            ours = np.flip(ours, -2) if orientation & 1 else ours
            ours = np.flip(ours, -3) if orientation & 2 else ours
            yield kind, ours.swapaxes(0, 1) if orientation & 4 else ours, theirs

    def tangents(self):
        """[element, axis, coordinate], between the centres of opposite sides."""
        return np.array([[(self.side(e, 2 * a + 1) - self.side(e, 2 * a)).reshape(-1, 3).mean(0)
                          for a in range(self.dimension)]
                         for e in range(len(self.tag))])[..., :self.dimension]

    def members(self, name, is_region=False):
        return next(group["members"] for group in self.groups
                    if (group["name"], group["is_region"]) == (name, is_region))

    def sides_of(self, name):
        return np.array([self.side(*face)
                         for face in np.argwhere(np.isin(self.boundary, self.members(name)))])

    def names(self):
        return [(group["name"], group["number"]) for group in self.groups]


@pytest.fixture
def dump(program_path):
    def run(path, scale=1, alignments=0, grid=GRID):
        words = [program_path.parent / "tests" / "mesh_dump", path, scale, alignments, *grid]
        return subprocess.run(list(map(str, words)), capture_output=True, encoding="utf-8")
    return run


@pytest.fixture
def read(dump):
    def run(path, grid=GRID, **options):
        result = dump(path, grid=grid, **options)
        assert result.returncode == 0, result.stderr
        return Mesh(result.stdout, len(grid))
    return run


@pytest.fixture
def refusal(dump):
    """The message, after the path that it must start with."""
    def run(path, **options):
        result = dump(path, **options)
        assert result.returncode == 2 and result.stderr.startswith(f"{path}:"), result.stderr
        return result.stderr[len(str(path)):]
    return run


@pytest.fixture(scope="module")
def library():
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)
    # Gmsh 4.8 reports an error for prisms above order 2, about a table that is not used here.
    gmsh.option.setNumber("General.AbortOnError", 0)
    yield
    gmsh.finalize()


@pytest.fixture
def draw(library, tmp_path):
    """Meshes a script. The model stays open for `save`."""
    def run(script, dimension=3):
        gmsh.clear()
        for option, value in dict(ElementOrder=1, SecondOrderIncomplete=0, MeshSizeMin=0,
                                  MeshSizeMax=1e22).items():
            gmsh.option.setNumber(f"Mesh.{option}", value)
        (tmp_path / "part.geo").write_text(script + "\n", encoding="utf-8")
        gmsh.open(str(tmp_path / "part.geo"))
        gmsh.model.mesh.generate(dimension)
    return run


@pytest.fixture
def save(tmp_path):
    def run(version=4.1, binary=0, name="part.msh", parametric=0):
        for option, value in dict(MshFileVersion=version, Binary=binary,
                                  SaveParametric=parametric).items():
            gmsh.option.setNumber(f"Mesh.{option}", value)
        gmsh.write(str(tmp_path / name))
        return tmp_path / name
    return run


@pytest.fixture
def write(tmp_path):
    """MSH 2.2. An element is (type, group, nodes from 1), a name (dimension, group, text)."""
    def run(nodes, elements, names=(), more=""):
        sections = {
            "PhysicalNames": ['%d %d "%s"' % name for name in names],
            "Nodes": [f"{tag} " + " ".join(repr(float(x)) for x in [*node, 0][:3])
                      for tag, node in enumerate(nodes, 1)],
            "Elements": [f"{tag} {kind} 2 {group} 1 " + " ".join(map(str, members))
                         for tag, (kind, group, members) in enumerate(elements, 1)]}
        text = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
        for name, lines in sections.items():
            text += "\n".join([f"${name}", str(len(lines)), *lines, f"$End{name}\n"])
        (tmp_path / "made.msh").write_text(text + more, encoding="utf-8")
        return tmp_path / "made.msh"
    return run


def rewrite(path, old, new):
    data = path.read_bytes()
    assert old in data
    path.write_bytes(data.replace(old, new))
    return path


def assert_close(found, expected, tolerance=1e-14):
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)


def assert_same(mesh, other):
    assert_close(mesh.points, other.points)
    assert (mesh.faces == other.faces).all() and (mesh.region == other.region).all()
    assert (mesh.groups, mesh.boundary_kind) == (other.groups, other.boundary_kind)


def assert_joined(mesh):
    gaps = [abs(ours - theirs).max() for kind, ours, theirs in mesh.pairs() if kind != PERIODIC]
    assert max(gaps) < 1e-14
    kinds = np.array([*mesh.boundary_kind, INNER])[mesh.boundary]
    assert ((kinds == OUTER) == (mesh.faces[..., 0] < 0)).all()


def reversed_edges(mesh):
    return np.count_nonzero(mesh.faces[..., 2] & 3)


# Shapes

HIGHEST_ORDERS = {"Triangle": 10, "Quadrangle": 10, "Tetrahedron": 10, "Prism": 9, "Hexahedron": 9}
LOW_ORDERS = [(family, order, False) for family in HIGHEST_ORDERS for order in range(1, 7)]
HIGH_ORDERS = [(family, order) for family, highest in HIGHEST_ORDERS.items()
               for order in range(7, highest + 1)]
INCOMPLETE = [(family, 2, True) for family in ("Quadrangle", "Prism", "Hexahedron")]


def reference_nodes(family, order, incomplete=False):
    kind = gmsh.model.mesh.getElementType(family, order, incomplete)
    _, dimension, _, count, nodes, _ = gmsh.model.mesh.getElementProperties(kind)
    return kind, np.pad(nodes.reshape(count, dimension), [(0, 0), (0, 3 - dimension)])


@pytest.fixture
def single(library, write):
    """A file of one element, with its nodes moved from their reference positions."""
    def run(family, order, incomplete=False, move=lambda nodes: nodes):
        kind, nodes = reference_nodes(family, order, incomplete)
        return write(move(nodes), [(kind, 0, range(1, len(nodes) + 1))])
    return run


@pytest.mark.parametrize("family", ["Triangle", "Tetrahedron", "Prism"])
def test_parts_are_multilinear_between_the_means_of_vertices(single, read, family):
    mesh = read(single(family, 1))
    vertices = reference_nodes(family, 1)[1]
    simplex = vertices[:4 if family == "Tetrahedron" else 3] * [1, 1, family == "Tetrahedron"]
    ends = np.array([[1 - t, 1 + t] for t in GRID]) / 2
    unclaimed = set(map(tuple, vertices))
    for part in mesh.points:
        corners = part[np.ix_(*[[0, -1]] * mesh.dimension)]
        found = set(map(tuple, corners.reshape(-1, 3).round(12)))
        vertex, = found & unclaimed
        unclaimed.remove(vertex)
        heights = [0, vertex[2]] if family == "Prism" else [0]
        means = [np.mean(some, axis=0) + [0, 0, z] for count in range(1, 5) for z in heights
                 for some in itertools.combinations(simplex, count)
                 if any((other + [0, 0, heights[-1]] == vertex).all() for other in some)]
        assert found == set(map(tuple, np.round(means, 12)))
        for axis in range(mesh.dimension):
            corners = np.moveaxis(np.tensordot(ends, corners, (1, axis)), 0, axis)
        assert_close(part, corners)
    assert not unclaimed


@pytest.mark.parametrize("family, order, incomplete", LOW_ORDERS + INCOMPLETE)
def test_positions_are_those_of_gmsh(single, read, family, order, incomplete):
    def shake(nodes):
        shift = np.random.default_rng(order).uniform(-1, 1, nodes.shape) * 0.1 / order ** 3
        return nodes + shift * nodes.any(axis=0)

    reference = read(single(family, 1)).points.reshape(-1, 3)
    path = single(family, order, incomplete, shake)
    gmsh.clear()
    gmsh.open(str(path))
    kind = gmsh.model.mesh.getElementType(family, order, incomplete)
    expected = gmsh.model.mesh.getJacobians(kind, reference.ravel())[2]
    # Gmsh inverts a Vandermonde matrix, which costs it a digit or more for each order.
    assert_close(read(path).points.ravel(), expected, 1e-15 * 10 ** order)


@pytest.mark.long
@pytest.mark.parametrize("family, order", HIGH_ORDERS)
def test_a_polynomial_at_the_nodes_of_gmsh_is_exact_to_rounding(single, read, family, order):
    """Gmsh's own positions are no yardstick here: at order 9 it misplaces a cube by 3e-7."""
    def bend(x):
        return x + np.outer(0.1 * (x @ [0.5, -0.3, 0.2]) ** order, x.any(axis=0))

    reference = read(single(family, 1)).points.reshape(-1, 3)
    assert_close(read(single(family, order, move=bend)).points.reshape(-1, 3), bend(reference),
                 1e-13)


def test_a_scaled_mesh_far_from_the_origin_keeps_its_digits(write, read):
    nodes = np.array([[0, 0, 7], [1, 0, 7], [1, 2, 7], [0, 2, 7], [50, 50, 50]]) + [1e9, -3e9, 0]
    mesh = read(write(nodes, [(QUADRILATERAL, 0, [1, 2, 3, 4])]), scale=1e-3)
    assert mesh.dimension == 2
    np.testing.assert_allclose([mesh.lower, mesh.upper], nodes[[0, 2]] * [1e-3, 1e-3, 0], 1e-15)
    assert_close(mesh.offsets[0, 1, 2], [0.7e-3, 0.6e-3, 0], 1e-18)


# Faces

CORNERS = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0],
                    [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]])


def shuffled_box(dimension, n, seed):
    """Unit cells in any order, each turned or mirrored in any way."""
    random = np.random.default_rng(seed)
    nodes = np.array(list(np.ndindex(*[n + 1] * dimension)))
    elements = []
    for cell in random.permutation(list(np.ndindex(*[n] * dimension))):
        corners = CORNERS[:2 ** dimension, random.permutation(dimension)]
        corners = cell + (corners ^ random.integers(2, size=dimension))
        elements.append((QUADRILATERAL if dimension == 2 else HEXAHEDRON, 0,
                         1 + np.ravel_multi_index(corners.T, [n + 1] * dimension)))
    return nodes, elements


@pytest.mark.parametrize("dimension, n, orientations", [(2, 16, 2), (3, 8, 8)])
def test_a_shuffled_box_is_ordered_joined_and_aligned(write, read, dimension, n, orientations):
    path = write(*shuffled_box(dimension, n, seed=1))
    mesh, aligned = read(path), read(path, alignments=1)
    assert set(mesh.faces[..., 2].ravel()) == set(range(orientations))
    assert np.count_nonzero(mesh.faces[..., 0] < 0) == 2 * dimension * n ** (dimension - 1)
    assert_close(abs(np.diff(mesh.centres, axis=0)).sum(axis=1), 1, 1e-13)  # as on a Hilbert curve
    assert_joined(mesh)
    assert_joined(aligned)
    assert_close(aligned.centres, mesh.centres)
    assert reversed_edges(aligned) == 0
    assert_close(np.linalg.det(aligned.tangents()), 1)
    assert_same(read(path, alignments=2), aligned)
    assert_close(read(write(*shuffled_box(dimension, n, seed=2))).centres, mesh.centres)


@pytest.mark.parametrize("script", [
    HALVES, DISC + "Mesh.ElementOrder = 5;", BALL + "Mesh.ElementOrder = 3;",
    SLAB + "Mesh.ElementOrder = 2; Mesh.SecondOrderIncomplete = 1;", SLAB + "Mesh.ElementOrder = 4;"
], ids=["mixed", "quadrilaterals", "tetrahedra", "incomplete", "prisms"])
def test_the_faces_of_gmsh_meshes_coincide(draw, save, read, script):
    draw(script)
    mesh, aligned = read(save()), read(save(), alignments=1)
    assert_joined(mesh)
    assert_joined(aligned)
    assert reversed_edges(aligned) == 0 and np.linalg.det(aligned.tangents()).min() > 0
    kinds, tags, _ = gmsh.model.mesh.getElements(mesh.dimension)
    split = len(set(mesh.tag)) < len(mesh.tag)
    assert sorted(mesh.tag) == sorted(np.concatenate([
        np.repeat(some, gmsh.model.mesh.getElementProperties(kind)[5] if split else 1)
        for kind, some in zip(kinds, tags)]))
    assert split == (not script.startswith(DISC))


def test_a_twisted_ring_is_aligned_but_for_one_face(write, read):
    n = 12
    angles = np.pi * (2 * np.arange(n)[:, None] / n)
    twist = angles / 2 + np.pi / 2 * np.arange(4)
    radius = 4 + np.cos(twist)
    nodes = np.stack([radius * np.cos(angles), radius * np.sin(angles), np.sin(twist)], -1)
    rings = [*(1 + np.arange(4 * n).reshape(n, 4)), [3, 4, 1, 2]]
    elements = [(HEXAHEDRON, 0, [*rings[i], *rings[i + 1]]) for i in range(n)]
    mesh = read(write(nodes.reshape(-1, 3), elements), alignments=1)
    assert_joined(mesh)
    assert np.linalg.det(mesh.tangents()).min() > 0
    assert 2 <= reversed_edges(mesh) <= 4  # two classes of edges, each seen from both sides


@pytest.mark.parametrize("flavour", FLAVOURS)
@pytest.mark.parametrize("script, shifts", [
    (SQUARE + """Periodic Curve{2} = {4} Translate{1, 0, 0}; Periodic Curve{3} = {1};
     Recombine Surface{1}; Mesh.ElementOrder = 2;""", [(0, 1, 0), (1, 0, 0)]),
    (SQUARE + """Periodic Curve{2} = {4}; Transfinite Curve{1:4} = 2; Transfinite Surface{1};
     Recombine Surface{1};""", [(1, 0, 0)]),
    (CUBE + """Periodic Surface{2} = {1} Translate{1, 0, 0};
     Periodic Surface{6} = {5} Translate{0, 0, 1}; Physical Volume(1) = {1};
     Physical Surface(1) = {1:6};""",
     [(0, 0, 1), (1, 0, 0)])], ids=["square", "one element", "cube"])
def test_periodic_faces_are_neighbours(draw, save, read, flavour, script, shifts):
    draw(script)
    for mesh in read(save(*flavour)), read(save(*flavour), alignments=1):
        found = np.concatenate([abs(ours - theirs).reshape(-1, 3)
                                for kind, ours, theirs in mesh.pairs() if kind == PERIODIC])
        assert set(map(tuple, found.round(9))) == set(shifts)
        for face in np.argwhere(mesh.faces[..., 0] < 0):
            normal = np.ptp(mesh.side(*face).reshape(-1, 3), axis=0) < 1e-9
            assert not (np.array(shifts) @ normal).any()
        assert mesh.groups[-1]["members"] == list(range(len(mesh.boundary_kind)))


def test_a_rotation_pairs_faces_too(draw, save, read):
    draw(SQUARE + "Periodic Curve{4} = {1} Rotate{{0, 0, 1}, {0, 0, 0}, Pi / 2};")
    pairs = [pair for kind, *pair in read(save(), alignments=1).pairs() if kind == PERIODIC]
    assert len(pairs) == 12  # 3 edges, split, on 2 sides
    for ours, theirs in pairs:
        assert_close(ours[:, [1, 0, 2]], theirs, 1e-9)


def test_a_copy_of_another_size_is_no_neighbour(write, read):
    link = "$Periodic\n1\n1 2 1\n2\n2 1\n3 4\n$EndPeriodic\n"
    for height, kinds in (1, {OUTER, PERIODIC}), (1.01, {OUTER}):
        path = write([[0, 0], [1, 0], [1, height], [0, 1]], [(QUADRILATERAL, 0, [1, 2, 3, 4])],
                     more=link)
        assert set(read(path).boundary_kind) == kinds


# Groups

@pytest.mark.parametrize("flavour", FLAVOURS)
def test_overlapping_groups(draw, save, read, flavour):
    def measure(name):
        sides = mesh.sides_of(name)
        return (np.linalg.norm(sides[:, -1] - sides[:, 0], axis=1).sum(),
                *sides.min(axis=(0, 1))[:2], *sides.max(axis=(0, 1))[:2])

    draw(GROUPS)
    mesh = read(save(*flavour))
    assert mesh.names() == [("côté droit", 3), ("all", 7), ("floor", 3), ("seam and end", 5),
                            ("12", 12), ("unnamed", 0)]
    assert mesh.members("all", True) == [0, 1] and mesh.regions == 2
    assert (np.isin(mesh.region, mesh.members("côté droit", True))
            == (mesh.centres[:, 0] > 1)).all()
    assert_close(measure("floor"), [3, 0, 0, 3, 0])
    assert_close(measure("12"), [3, 1, 0, 3, 1])
    assert_close(measure("seam and end"), [3, 0, 0, 1, 1])
    assert_close(measure("unnamed"), [3, 0, 1, 3, 1])
    assert sorted(mesh.boundary_kind[b] for b in mesh.members("seam and end")) == [OUTER, INNER]
    assert len(mesh.boundary_kind) == 6
    assert_joined(mesh)


def test_groups_of_lines_are_ignored_in_3d(draw, save, read):
    draw(SLAB)
    mesh = read(save())
    assert [name for name, _ in mesh.names()] == ["prisms", "all", "base", "unnamed"]
    assert_close(mesh.sides_of("base")[..., 2], 0)


UNIT = [[0, 0], [1, 0], [1, 1], [0, 1]]
FRAMED = [(QUADRILATERAL, 1, [1, 2, 3, 4]), (LINE, 1, [1, 2]), (LINE, 2, [2, 3]), (LINE, 3, [3, 4])]


def test_equal_names_get_their_numbers(write, read, refusal):
    names = [(2, 1, "wall"), (1, 1, "wall"), (1, 2, "wall"), (1, 9, "empty")]
    assert read(write(UNIT, FRAMED, [*names, (1, 3, "unnamed")])).names() == [
        ("wall", 1), ("wall (1)", 1), ("wall (2)", 2), ("unnamed (3)", 3), ("unnamed", 0)]
    assert "two physical groups are called 'wall (2)'" in refusal(
        write(UNIT, FRAMED, [*names, (1, 3, "wall (2)")]))


def test_names_in_latin_1(write, read, refusal):
    path = write(UNIT, FRAMED, [(2, 1, 'Größe "%s" à part')])
    path.write_bytes(path.read_text("utf-8").encode("latin-1"))
    assert read(path).names()[0] == ('Größe "%s" à part', 1)
    assert re.match(":6: .*save the file as UTF-8", refusal(rewrite(path, b"part", b"\x80")))


@pytest.mark.parametrize("line, expected", [
    (b'2 1 "plate" a remark, "quoted" too', "plate"), (b'1 "plate"', "plate"),
    (b'2 1 "caf\xe9"', "café"), ('2 1 "a\x85b\u2028c"'.encode(), "a\x85b\u2028c"),
    (b'2 1 "' + b"a" * 127 + b'\xc3"', "a" * 127),
    (b'2 1 "' + "热板".encode()[:-1] + b'"', "热")],
    ids=["remark", "no dimension", "Latin-1", "line breaks", "cut at 128", "cut"])
def test_forms_of_a_name(write, read, line, expected):
    path = rewrite(write(UNIT, FRAMED, [(2, 1, "x")]), b'2 1 "x"', line)
    assert read(path).names()[:2] == [(expected, 1), (expected if line[2] == 34 else "1", 1)]


@pytest.mark.parametrize("script", [
    HALVES + "Physical Surface(1) = {1, 2}; Physical Surface(2) = {-1, -2};",
    CUBE + "Physical Volume(1) = {1}; Physical Volume(2) = {-1};"], ids=["2D", "3D"])
def test_a_group_may_reverse_the_elements_of_another(draw, save, read, script):
    draw(script + "Mesh.ElementOrder = 2;")
    mesh, expected = read(save(2.2)), read(save(4.1))
    assert mesh.groups == expected.groups and len(mesh.tag) == len(expected.tag)
    assert_joined(mesh)


# Files

def test_a_node_may_be_repeated_at_nearly_its_place(write, read):
    path = write(UNIT, FRAMED)
    expected = read(path)
    rewrite(rewrite(path, b"$Nodes\n4", b"$Nodes\n5"), b"2 1.0 0.0", b"1 1e-12 0 0\n2 1.0 0.0")
    assert_same(read(path), expected)


@pytest.mark.parametrize("script", [GROUPS, SLAB, BALL + "Mesh.ElementOrder = 2;"],
                         ids=["groups", "slab", "no groups"])
def test_all_flavours_agree(draw, save, read, script):
    draw(script)
    expected = read(save())
    for flavour, parametric in itertools.product(FLAVOURS, [0, 1]):
        assert_same(read(save(*flavour, parametric=parametric)), expected)


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("version, form", [(2.2, "gmsh22"), (4.1, "gmsh")])
def test_files_of_meshio(draw, save, read, tmp_path, version, form, binary):
    draw(HALVES + """Physical Surface("a b") = {1}; Physical Surface("c") = {2};
         Physical Curve("floor") = {1, 5}; Physical Curve(9) = {2:4, 6, 7};
         Physical Point(20) = {1:6}; Periodic Curve{3} = {1}; Mesh.ElementOrder = 2;""")
    path, copy = save(version), tmp_path / "copy.msh"
    meshio.write(copy, meshio.read(path), form, binary=binary)
    assert_same(read(copy), read(path))
    meshio.write(copy, meshio.Mesh(np.array(UNIT, float), [("quad", np.array([[0, 1, 2, 3]]))]),
                 form, binary=binary)
    assert_close(read(copy).centres, [[0.5, 0.5, 0]])


@pytest.mark.parametrize("order, size", [("<", "I"), (">", "I"), (">", "Q")])
def test_binary_files_of_other_machines(write, read, tmp_path, order, size):
    def pack(layout, *values):
        return struct.pack(order + layout.replace("N", size), *values)

    tags = [2 ** 30, 5, 70000, 2 ** 40 if size == "Q" else 9]
    (tmp_path / "other.msh").write_bytes(b"\n".join([
        b"$MeshFormat", b"4.1 1 %d" % len(pack("N", 0)), pack("i", 1), b"$EndMeshFormat", b"$Nodes",
        pack("4N3i5N12d", 1, 4, 5, max(tags), 2, 1, 0, 4, *tags, *CORNERS[:4].ravel()),
        b"$EndNodes", b"$Elements", pack("4N3i6N", 1, 1, 8, 8, 2, 1, QUADRILATERAL, 1, 8, *tags),
        b"$EndElements"]))
    assert_same(read(tmp_path / "other.msh"), read(write(UNIT, [(QUADRILATERAL, 0, [1, 2, 3, 4])])))


@pytest.mark.parametrize("version", [2.2, 4.1])
@pytest.mark.parametrize("edit", [
    lambda data: data.replace(b"\n", b"\r\n"),
    lambda data: b"\xef\xbb\xbf" + data.rstrip(),
    lambda data: b"$Comments\n$Nodes\n$EndComments\n" + data.replace(b"\n", b" \t\n"),
    lambda data: data.replace(b"$Nodes", b"$Own\n\0 $EndOwner $Elements\n$EndOwn\n\n$Nodes"),
    lambda data: data + data,
], ids=["CRLF", "byte-order mark", "comments", "unknown section", "repeated"])
def test_harmless_edits(draw, save, read, version, edit):
    draw(GROUPS)
    path = save(version)
    expected = read(path)
    path.write_bytes(edit(path.read_bytes()))
    assert_same(read(path), expected)


def test_partitions(draw, save, read, refusal):
    draw(GROUPS)
    whole = read(save())
    gmsh.model.mesh.partition(3)
    assert "partitioned. Save it whole" in refusal(save(4.1))
    assert_same(read(save(2.2)), whole)


# Refusals

@pytest.mark.long
@pytest.mark.parametrize("version, binary", FLAVOURS)
def test_a_file_that_is_cut_anywhere_is_truncated(draw, save, refusal, version, binary):
    draw(GROUPS)
    path = save(version, binary)
    data = path.read_bytes()
    for size in [*range(11, 400, 19), *range(400, len(data), 499), len(data) - 2]:
        path.write_bytes(data[:size])
        place = r": byte \d+" if binary and size > 21 else ":%d" % len(data[:size].splitlines())
        assert re.match(place + ": .*it is truncated", refusal(path)), size


@pytest.mark.parametrize("old, new, message", [
    ("2 1.0 0.0", "2 1,0 0.0", ":10: expected a number in $Nodes, but found '1,0'"),
    ("2 1.0 0.0", "2 nan 0.0", ":10: node 2 has a coordinate that is not finite"),
    ("$Nodes\n4", "$Nodes\n5\n2 1.001 0 0", ":11: node 2 is given twice"),
    ("2 1.0 0.0", "2 1e101 0.0", ": x exceeds 1e+100"),
    ("$Nodes\n4", "$Nodes\n3", ":12: expected no more data in $Nodes, but found '4'"),
    ("$Nodes\n4", "$Nodes\n-4", ":8: the number -4 in $Nodes is out of range"),
    ("$Nodes\n4", "$Nodes\n" + "9" * 18, ":13: expected a whole number in $Nodes, but found '$End"),
    ("$Nodes\n4", "$Nodes\n" + "9" * 20, ":8: expected a whole number"),
    ("1 2 3 4\n", "1 2 3 8\n", ":16: element 1 has node 8, which is not in $Nodes"),
    ("1 2 3 4\n", "1 2 3 4 1\n", ":16: expected the end of the line in $Elements, but found '1'"),
    ("1 2 3 4\n", "1 2 3 3\n", ": element 1 (x = 0.75, y = 0.5) is collapsed"),
    ("\n1 3 2", "\n1 34 2", ":16: elements of type 34 are not points, lines"),
    ("\n1 3 2", "\n1 39 2", ":16: elements of type 39 are incomplete and of an order above 2"),
    ("2.2 0 8", "2.2 1 4", ":2: binary numbers of 4 bytes cannot be read"),
    ("2.2 0 8", "2.2 1 8", ": byte 20: the mark of the byte order is damaged"),
    ("$MeshFormat\n", "$Nodes\n$MeshFormat\n", ":1: $MeshFormat must come before $Nodes")])
def test_mistakes_are_placed(write, refusal, old, new, message):
    assert refusal(rewrite(write(UNIT, FRAMED), old.encode(), new.encode())).startswith(message)


FAN = [[0, 0], [3, 0], [0, 3], [3, 3], [6, 6], [0.75, 0.75]]
TOWER = [*CORNERS, *(CORNERS[4:] + [0, 0, 1])]


@pytest.mark.parametrize("nodes, elements, phrases", [
    (FAN, [(TRIANGLE, 0, [2, 3, k]) for k in (1, 4, 5)],
     ["three elements share one face", "element 1 (x = 1, y = 1)", "element 2 (x = 2, y = 2)",
      "element 3 (x = 3, y = 3)"]),
    (FAN, [(TRIANGLE, 0, [2, 3, 4]), (TRIANGLE, 0, [3, 2, 5])],
     ["folded over each other", "element 1 (x = 2, y = 2)", "element 2 (x = 3, y = 3)"]),
    ([*CORNERS, *(CORNERS[4:] / [1, 1, 2])], [(HEXAHEDRON, 0, range(k, k + 8)) for k in (1, 5)],
     ["folded over each other", "element 2 (x = 0.5, y = 0.5, z = 0.75)"]),
    ([*FAN[:3], [1.5, 2.4], [1.5, 1.5], [0, 1.5]], [(9, 0, range(1, 7))],
     ["element 1 (x = 1, y = 1) is tangled"]),
    ([*FAN[:4], [1.5, 0], [1.5, 1.5], [0, 1.5]],
     [(9, 0, [1, 2, 3, 5, 6, 7]), (TRIANGLE, 0, [2, 4, 3])], ["must have the same order"]),
    (TOWER, [(HEXAHEDRON, 0, range(1, 9)), (HEXAHEDRON, 0, [5, 6, 8, 7, 9, 10, 11, 12])],
     ["one is twisted"]),
    (TOWER, [(HEXAHEDRON, 0, range(1, 9)), (TETRAHEDRON, 0, [6, 7, 8, 9])],
     ["a quadrilateral face of element 1", "meets a triangular face of element 2"]),
    (TOWER, [(PYRAMID, 0, range(5, 10))], [":24: the mesh has pyramids"]),
    (UNIT, [(QUADRILATERAL, group, [1, 2, 3, 4]) for group in range(1, 102)], ["at most 100"]),
    (UNIT, [(QUADRILATERAL, 0, [1, 2, 4, 3])], ["element 1 (x = 0.5, y = 0.5) is flat or tangled"]),
    (UNIT, [], ["the file has no elements"]),
    (CORNERS, [(QUADRILATERAL, 0, [1, 2, 7, 8])],
     ["not parallel to z = 0", "from 0 to 1, in element 1 (x = 0.5, y = 0.5)"])
], ids=["three", "fold", "fold in 3D", "inside out", "orders", "twist", "hanging", "pyramid",
        "groups", "bow tie", "nothing", "tilt"])
def test_unsound_meshes(write, refusal, nodes, elements, phrases):
    message = refusal(write(nodes, elements))
    assert all(phrase in message for phrase in phrases), message


@pytest.mark.parametrize("script, version, missing", [
    (SQUARE + "Physical Curve(1) = {1:4};", 4.1, "Surface"),
    (CUBE + "Physical Surface(1) = {1:6};", 2.2, "Volume"),
    (CUBE + "Physical Surface(1) = {5};", 4.1, "Volume")], ids=["lines", "shell", "flat base"])
def test_boundary_elements_only(draw, save, refusal, script, version, missing):
    draw(script)
    assert re.search("boundary elements only.*Gmsh saves only the elements of such groups: "
                     f"add a Physical {missing} and mesh with gmsh -. -order 3",
                     refusal(save(version)))


@pytest.mark.parametrize("version", [2.2, 4.1])
def test_a_1d_mesh_is_sent_to_the_box(draw, save, refusal, version):
    draw("Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Line(1) = {1, 2};")
    assert "1D meshes are not read; for a 1D problem use mesh.x" in refusal(save(version))


def test_files_that_cannot_be_read(write, refusal, tmp_path):
    assert "No such file" in refusal(tmp_path / "missing.msh")
    assert "not a regular file" in refusal(tmp_path)
    assert "scale must be positive" in refusal(write(UNIT, FRAMED), scale=0)
    path = write(UNIT, FRAMED)
    for data, phrase in [(gzip.compress(path.read_bytes()), "gunzip FILE"), (b"", "is empty"),
                         (path.read_text().encode("utf-16"), "iconv"), (b"1 2 3", "$MeshFormat")]:
        path.write_bytes(data)
        assert phrase in refusal(path)


@pytest.mark.parametrize("name, version, called", [
    ("part.geo", None, "a Gmsh script"), ("part.step", 4.1, "a STEP drawing"),
    ("part.brep", 4.1, "an OpenCASCADE drawing")])
def test_a_misnamed_drawing_is_known(draw, save, refusal, tmp_path, name, version, called):
    draw(CUBE)
    path = save(version, name=name) if version else tmp_path / name
    message = refusal(path.rename(tmp_path / "part.msh"))
    assert called in message and "usual extension" in message


@pytest.mark.parametrize("name, version, called", [
    ("part.stl", 4.1, "an STL surface"),
    ("part.vtk", 4.1, "a VTK file"), ("part.mesh", 4.1, "a Medit mesh"),
    ("part.unv", 4.1, "an I-deas universal file"), ("part.bdf", 4.1, "a Nastran mesh"),
    ("part.msh", 1, "MSH version 1"), ("part.msh", 3, "MSH version 3"),
    ("part.msh", 4, "MSH version 4 ")])
def test_gmsh_converts_other_formats_as_advised(draw, save, read, refusal, tmp_path, name, version,
                                                called):
    draw(CUBE + 'Physical Volume("solid", 7) = {1}; Physical Surface("skin", 8) = {1:6};')
    message = refusal(save(version, name=name))
    assert called in message
    command = re.search(r": ((gmsh|echo) .*)", message)[1].replace("FILE", name)
    subprocess.run(command, shell=True, cwd=tmp_path, check=True, capture_output=True)
    mesh = read(tmp_path / "OUT.msh", grid=(-1, 1))
    assert_close([mesh.lower, mesh.upper], [[0, 0, 0], [1, 1, 1]])
    if " -3 " in command:
        assert "-order 3" in command
    else:
        assert ("loses its groups" in message) == (8 not in dict(mesh.names()).values())


@pytest.mark.parametrize("name, form, called", [
    ("part.inp", "abaqus", "an Abaqus mesh"), ("part.vtu", "vtu", "a VTK XML file"),
    ("part.msh", "ansys", "a Fluent mesh")])
def test_meshio_converts_other_formats_as_advised(read, refusal, tmp_path, monkeypatch, name, form,
                                                  called):
    monkeypatch.chdir(tmp_path)
    meshio.write(name, meshio.Mesh(CORNERS * 1.0, [("hexahedron", np.arange(8)[None])]), form)
    message = refusal(name)
    assert called in message and "loses its groups" in message
    meshio._cli.main(shlex.split(message.split(": meshio ")[1].replace("FILE", name)))
    assert_close(read("OUT.msh").centres, [[0.5, 0.5, 0.5]])
