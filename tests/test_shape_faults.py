"""Meshes that are not the shape that was meant, and elements in which J vanishes."""
import math

import gmsh
import numpy as np
import pytest

from support import meshes
from support.curved_mesh import gmsh_session
from support.long_runs import frames, on
from support.program import BLOCK, FAULTS
from support.results import read_fields

GROUNDED = {"mesh": {"file": "case.msh"}, "problem": {"source": 1},
            "boundary": {"all": {"dirichlet": 0}}}
OCC = 'SetFactory("OpenCASCADE");\n'


def polygon(corners, size):
    count = len(corners)
    return "".join(f"Point({k + 1}) = {{{x}, {y}, 0, {size}}};\n"
                   for k, (x, y) in enumerate(corners)) + "".join(
        f"Line({k + 1}) = {{{k + 1}, {(k + 1) % count + 1}}};\n" for k in range(count)) \
        + f"Curve Loop(1) = {{1:{count}}}; Plane Surface(1) = {{1}};\n"


def regular(count):
    return [(math.cos(2 * math.pi * k / count), math.sin(2 * math.pi * k / count))
            for k in range(count)]


CURVED = {
    "disc": OCC + "Disk(1) = {0, 0, 0, 1};",
    "heptagon": OCC + "Disk(1) = {0, 0, 0, 1}; Mesh.MeshSizeMin = 5;",
    "notch of two segments": OCC + """Rectangle(1) = {0, 0, 0, 4, 4}; Disk(2) = {0, 0, 0, 1};
        BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;} Mesh.MeshSizeMin = 1;""",
    "inclusion": OCC + """Rectangle(1) = {-2, -2, 0, 4, 4}; Disk(2) = {0, 0, 0, 1};
        BooleanFragments{Surface{:}; Delete;}{} Physical Surface(1) = {2};
        Physical Surface(2) = {3};""",
    "ball": OCC + "Sphere(1) = {0, 0, 0, 1}; Mesh.MeshSizeMin = 0.7;",
    "one layer with a hole": OCC + """Rectangle(1) = {-2, -2, 0, 4, 4}; Disk(2) = {0, 0, 0, 1};
        BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
        Extrude{0, 0, 0.2}{Surface{3}; Layers{1};} Mesh.MeshSizeMin = 0.8;"""}
ANGULAR = {
    "chamfer": polygon([(0, 0), (10, 0), (10, 9), (9, 10), (0, 10)], 3),
    "octagon": polygon(regular(8), 0.3),
    "one element a side": polygon(regular(24), 5),
    "nut": polygon(regular(12), 5) + "Extrude{0, 0, 0.3}{Surface{1}; Layers{1};}",
    "chamfered block": OCC + """Box(1) = {0, 0, 0, 1, 1, 1};
        Chamfer{1}{1:12}{1, 1, 1, 1, 2, 2, 2, 2, 3, 4, 3, 4}{0.1} Mesh.MeshSizeMin = 0.5;"""}


def warnings_on(relaxdg, drawing, **options):
    meshes.from_geo(relaxdg.directory / "case.msh", drawing, **options)
    return [text for text in relaxdg.json("check", GROUNDED)["warnings"] if "faceted" in text]


@pytest.mark.parametrize("version", [4.1, 2.2])
@pytest.mark.parametrize("name", CURVED)
def test_a_faceted_curve_draws_a_warning_that_its_cure_ends(relaxdg, name, version):
    (warning,) = warnings_on(relaxdg, CURVED[name], version=version)
    assert ("an interface" in warning) == (name == "inclusion")
    assert ("If the kink is meant" in warning) == (version == 2.2)
    assert f"gmsh -{3 if name in ('ball', 'one layer with a hole') else 2} -order 3" in warning
    assert not warnings_on(relaxdg, CURVED[name] + "Mesh.HighOrderOptimize = 1;", order=3,
                           version=version)


@pytest.mark.parametrize("version", [4.1, 2.2])
@pytest.mark.parametrize("name", ANGULAR)
def test_a_true_polygon_draws_none(relaxdg, name, version):
    assert not warnings_on(relaxdg, ANGULAR[name], version=version)


def test_sharp_and_refined_facets_are_found_where_the_file_tells_of_the_drawing(relaxdg):
    """Gmsh gives the semicircle three segments, and refining a finished mesh keeps its shape."""
    (warning,) = warnings_on(relaxdg, """Point(1) = {0, 0, 0}; Point(2) = {0, -1, 0};
        Point(3) = {0, 1, 0}; Circle(1) = {2, 1, 3}; Line(2) = {3, 2}; Curve Loop(1) = {1, 2};
        Plane Surface(1) = {1}; Mesh.MeshSizeMin = 2;""")
    assert "60 degrees" in warning and "format 4.1" not in warning
    path = str(relaxdg.directory / "case.msh")
    warnings_on(relaxdg, CURVED["heptagon"])
    with gmsh_session():
        gmsh.open(path)
        gmsh.model.mesh.refine()
        gmsh.write(path)
    assert "51 degrees" in relaxdg.run("check", GROUNDED).stderr


def test_further_nodes_on_straight_edges_cure_nothing(relaxdg):
    assert warnings_on(relaxdg, CURVED["disc"] + "Mesh.SecondOrderLinear = 1;", order=3)


@pytest.mark.parametrize("drawing, warned", [(CURVED["disc"], True), (ANGULAR["chamfer"], False),
                                             (ANGULAR["octagon"], False)])
def test_a_file_that_tells_nothing_of_the_drawing_is_judged_by_its_kinks(relaxdg, drawing, warned):
    assert bool(warnings_on(relaxdg, drawing + "Physical Surface(1) = {1};", version=2.2)) == warned


def test_a_faceted_cable_warns_in_every_command_and_a_curved_one_is_right(relaxdg):
    config = {"mesh": {"file": "case.msh", "scale": 1e-3}, "probes": [[3e-3, 0]],
              "boundary": {"core": {"dirichlet": 1}, "screen": {"dirichlet": 0}}}
    drawing = (FAULTS / "coax_polygon.geo").read_text()
    meshes.from_geo(relaxdg.directory / "case.msh", drawing)
    for command in (["solve"], ["check"], ["converge", "--elements", "1,2"]):
        assert "degrees on core" in relaxdg.run(command[0], config, *command[1:]).stderr
    meshes.from_geo(relaxdg.directory / "case.msh", drawing, order=3)
    report = relaxdg.json("solve", config)
    assert not report["warnings"]
    assert report["elliptic"]["flux"]["core"] == pytest.approx(2 * math.pi / math.log(10 / 3), 1e-4)
    assert report["elliptic"]["probes"][0]["q"][0] == pytest.approx(-1 / 3e-3 / math.log(10 / 3),
                                                                    rel=2e-3)


@pytest.mark.parametrize("option, name", [("", "tetrahedra"),
                                          ("Mesh.SubdivisionAlgorithm = 2;", "hexahedra")])
def test_degree_1_warns_of_wrong_volumes(relaxdg, option, name):
    meshes.from_geo(relaxdg.directory / "case.msh",
                    (FAULTS / "tet_degree1.geo").read_text() + option)
    config = {**GROUNDED, "boundary": {"all": {"neumann": 0}, "left": {"dirichlet": 0},
                                       "right": {"dirichlet": 0}}}
    for command in ("check", "solve"):
        run = relaxdg.run(command, config, settings={"mesh.degree": 1})
        assert f"{name} wrong, by 9%" in run.stderr
    run = relaxdg.run("converge", config, "--elements", "1,2", "--degrees", "1,2")
    assert run.stderr.count(f"{name} wrong") == 1
    report = relaxdg.json("solve", config, settings={"mesh.degree": 2})
    assert not report["warnings"]
    assert report["elliptic"]["flux"]["left"] == pytest.approx(-0.5, rel=1e-5)


def test_degree_1_on_prisms_is_exact_and_quiet(relaxdg):
    meshes.random_mesh(relaxdg.directory / "case.msh", "prisms")
    report = relaxdg.json("check", GROUNDED, settings={"mesh.degree": 1})
    assert report["volume"] == pytest.approx(1, rel=1e-13)
    assert not [text for text in report["warnings"] if "degree 1" in text]


def flat_quadrilateral(path, height):
    """Its corner at (1, -height) has about 180 degrees."""
    with gmsh_session():
        surface = gmsh.model.addDiscreteEntity(2)
        gmsh.model.mesh.addNodes(2, surface, [1, 2, 3, 4],
                                 [0, 0, 0, 1, -height, 0, 2, 0, 0, 1, 1, 0])
        gmsh.model.mesh.addElementsByType(surface, 3, [1], [1, 2, 3, 4])
        gmsh.write(str(path))


POLAR = {"x": [0, 1], "y": [0, "2*pi"], "map": {"x": "x*cos(y)", "y": "x*sin(y)"}}
SLOPE = {"boundary": {"all": {"dirichlet": "x + 2*y"}}}


def assert_slope(path, bound):
    q = read_fields(path)[1]
    assert abs(q[0] - 1).max() < bound and abs(q[1] - 2).max() < bound


@pytest.mark.parametrize("degree, ranks", [(3, 1), (4, 2), (8, 1)])
def test_q_is_right_at_the_flat_corners_of_a_disc(relaxdg, mode, degree, ranks):
    meshes.from_geo(relaxdg.directory / "case.msh", (FAULTS / "flat_corner.geo").read_text())
    config = {**SLOPE, "mesh": {"file": "case.msh", "degree": degree},
              "probes": [[0, -1], [0, -0.999], [0, -0.95], [1, 0]]}
    report = on(relaxdg, ranks).json(mode, config)[BLOCK[mode]]
    assert_slope(relaxdg.directory / "case.hdf", 2e-3)
    for probe in report["probes"]:
        assert probe["q"] == pytest.approx([1, 2], abs=2e-3)
    assert abs(report["balance"]["imbalance"]) < 1e-9


@pytest.mark.parametrize("height", [0, 1e-5, -1e-5, 1e-2])
@pytest.mark.parametrize("degree", [1, 3])
def test_q_is_right_at_a_flat_corner_of_a_straight_element(relaxdg, height, degree):
    flat_quadrilateral(relaxdg.directory / "case.msh", height)
    relaxdg.run("compare", {**SLOPE, "mesh": {"file": "case.msh", "degree": degree}})
    assert_slope(relaxdg.directory / "case.hdf", 2e-3)


@pytest.mark.parametrize("degree", [2, 3, 4, 5])
def test_the_centre_of_a_polar_map_has_its_values(relaxdg, degree):
    config = {"mesh": {**POLAR, "elements": [4, 16], "degree": degree}, "problem": {"source": 1},
              "boundary": {"x": {"dirichlet": "x + 2*y"}, "y": "periodic"},
              "probes": [[0, 0], [1e-9, 0], [0, -1e-3]]}
    for probe in relaxdg.json("solve", config)["elliptic"]["probes"]:
        x, y = probe["point"]
        assert probe["phi"] == pytest.approx(0.25 + x + 2 * y, abs=10.0 ** -min(degree + 1, 5))
        assert probe["q"] == pytest.approx([1 - x / 2, 2 - y / 2], abs=10.0 ** -min(degree - 1, 3))
    stored = relaxdg("probe", "case.hdf", "--at", "0,0", "--json").json
    assert stored["probes"][0]["phi"] == pytest.approx(0.25, abs=1e-3)


def test_the_axis_of_a_cylindrical_map_has_its_values(relaxdg):
    config = {"mesh": {**POLAR, "z": [0, 1], "elements": [2, 8, 1], "degree": 5},
              "boundary": {"all": {"dirichlet": "x*z + 2*y"}, "y": "periodic"},
              "probes": [[0, 0, z] for z in np.linspace(0, 1, 4).tolist()]}
    for probe in relaxdg.json("solve", config)["elliptic"]["probes"]:
        assert [probe["phi"], *probe["q"]] == pytest.approx([0, probe["point"][2], 2, 0], abs=1e-3)


def test_a_snapshot_has_the_same_q_at_a_flat_corner(relaxdg):
    flat_quadrilateral(relaxdg.directory / "case.msh", 0)
    relaxdg.run("relax", {**SLOPE, "mesh": {"file": "case.msh"}, "relax": {"tolerance": 1e-6},
                          "output": {"snapshot_every": 10**6}})
    assert_slope(frames(relaxdg.directory / "case.hdf.series")[-1][2], 2e-3)
