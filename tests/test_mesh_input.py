"""What a configuration says of a mesh file or a map, and what is refused or warned of."""
import math
import re

import numpy as np
import pytest

from support import meshes
from support.mpi import Ranks
from support.program import BLOCK, EXAMPLES, ROOT

COAX = str(ROOT / "tests/data/meshes/coax.msh")
GROUNDED = {"all": {"dirichlet": 0}}
OCC = 'SetFactory("OpenCASCADE");\n'
# Two unit squares side by side. The groups overlap, and one lies between the squares.
PAIR = OCC + """
Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 1, 1}; Coherence;
Physical Surface("Béton armé", 5) = {1}; Physical Surface("both", 6) = {1, 2};
Physical Surface(9) = {2};
Physical Curve("côté chaud", 11) = Curve In BoundingBox{-0.1, -0.1, -1, 0.1, 1.1, 1};
Physical Curve(12) = Curve In BoundingBox{1.9, -0.1, -1, 2.1, 1.1, 1};
Physical Curve("ends", 13) = {Curve In BoundingBox{-0.1, -0.1, -1, 0.1, 1.1, 1},
                              Curve In BoundingBox{1.9, -0.1, -1, 2.1, 1.1, 1}};
Physical Curve("joint", 14) = Curve In BoundingBox{0.9, -0.1, -1, 1.1, 1.1, 1};
Mesh.MeshSizeMin = 0.6;"""
WALL = {"mesh": {"file": "part.msh", "degree": 2},
        "regions": {"both": {"diffusivity": 4}, "béton armé": {"diffusivity": 1}},
        "boundary": {"ends": {"dirichlet": 0}, "côté chaud": {"dirichlet": 10},
                     "all": {"neumann": 0}}}


@pytest.fixture
def pair(relaxdg):
    meshes.from_geo(relaxdg.directory / "part.msh", PAIR)


def refusal(relaxdg, config, **options):
    run = relaxdg.run("solve", config, expect=2, **options)
    assert not (relaxdg.directory / "case.hdf").exists()
    return run.stderr


def test_groups_by_name_and_number_and_later_entries_win(relaxdg, pair, mode):
    flux = {"côté chaud": 8, "12": -8, "ends": 0, "joint": -8, "unnamed": 0}
    assert relaxdg.json(mode, WALL)[BLOCK[mode]]["flux"] == pytest.approx(flux, abs=1e-8)
    numbered = {**WALL, "regions": {9: {"diffusivity": 4}},
                "boundary": {11: {"dirichlet": 10}, 12: {"dirichlet": 0},
                             "unnamed": {"neumann": 0}}}
    assert relaxdg.json(mode, numbered)[BLOCK[mode]]["flux"] == pytest.approx(flux, abs=1e-8)
    assert relaxdg("info", "case.hdf", "--json").json[BLOCK[mode]]["flux"] == pytest.approx(
        flux, abs=1e-8)


def test_check_and_info_list_the_groups_and_the_worst_element(relaxdg, pair):
    relaxdg.run("solve", WALL, settings={"mesh.scale": 3})
    for command in (["check", "case.yaml", "--set", "mesh.scale=3"], ["info", "case.hdf"]):
        report = relaxdg(*command, "--json").json
        assert {group["name"]: group["size"] for group in report["groups"]} == pytest.approx(
            {"Béton armé": 9, "both": 18, "9": 9, "côté chaud": 3, "12": 3, "ends": 6, "joint": 3,
             "unnamed": 12})
        assert 0.3 < report["worst_element"]["quality"] < math.sin(math.pi / 3)
        text = relaxdg(*command).stdout
        assert "Béton armé" in text and f" {report['worst_element']['tag']}, near (" in text


def test_the_configuration_as_run_repeats_the_run(relaxdg, pair):
    first = relaxdg.json("solve", WALL, settings={"boundary.côté chaud.dirichlet": 5})
    relaxdg.write(relaxdg("info", "case.hdf", "--json").json["config"], "elsewhere/again.yaml")
    again = relaxdg("solve", "again.yaml", "--json", cwd=relaxdg.directory / "elsewhere").json
    assert again["elliptic"]["flux"] == first["elliptic"]["flux"]
    assert first["elliptic"]["flux"]["12"] == pytest.approx(-4)


@pytest.mark.parametrize("settings, message", [
    ({"boundary.cote chaud.neumann": 0}, "did you mean 'côté chaud'"),
    ({"boundary.joitn.neumann": 0}, "did you mean 'joint'"),
    ({"boundary.both.neumann": 0}, "no such boundary; it has 'côté chaud', '12', 'ends'"),
    ({"regions.bothh.source": 1}, "did you mean 'both'"),
    ({"regions.both.nu": 1}, "the keys here are source, diffusivity, reaction"),
    ({"regions.both.diffusivity": "x - 1.5"}, "regions.both.diffusivity: must be positive"),
    ({"boundary.all": "null"}, "in no physical group have no condition, such as that of element"),
    ({"boundary.ends": "null", "boundary.all": "null", "boundary.unnamed.neumann": 0},
     "the boundary '12', which has a face of element"),
    ({"boundary.ends": "periodic"}, "does not pair these faces"),
    ({"boundary.ends.dirichlet": "nz"}, "the mesh has no z axis"),
    ({"problem.source": "nx"}, "only in a boundary condition"),
    ({"mesh.x": "[0, 1]"}, "either axes or a file"),
    ({"mesh.y": "[0, 1]"}, "either axes or a file"),
    ({"mesh.grading.x": "s"}, "applies to a box"),
    ({"mesh.map.x": "2*x"}, "applies to a box"),
    ({"mesh.elements": "[2, 2]"}, "give one number"),
    ({"mesh.elements": "data"}, "needs a box"),
    ({"mesh.scale": 0}, "must be positive"),
    ({"mesh.file": "none.msh"}, "cannot read"),
    ({"probes": "[[1, 1.1]]"}, "x = 1, y = 1.1 is outside the domain"),
    ({"elliptic.preconditioner": "separable"}, "needs a whole box with straight axes"),
    ({"scheme.dirichlet_data": "projected"}, "needs a box with straight axes"),
    ({"scheme.dirichlet_penalty": -0.5}, "must be positive"),
    ({"output.file": "part.msh"}, "would overwrite")], ids=lambda value: str(value)[:40])
def test_refusals_with_a_file(relaxdg, pair, settings, message):
    assert message in refusal(relaxdg, WALL, settings=settings)


@pytest.mark.parametrize("settings, message", [
    ({"mesh.map.x": "abs(x - 0.5)"}, "folds the box over itself"),
    ({"mesh.map.x": "(x - 0.44)^2"}, "is tangled"),
    ({"mesh.map.y": 0}, "has no volume"),
    ({"mesh.map.x": "log(x)"}, "x is not finite"),
    ({"mesh.map.z": "x"}, "the mesh has no z axis"),
    ({"mesh.map.y": "y*(1 + x)", "boundary.x": "periodic"}, "must be congruent"),
    ({"mesh.scale": 2}, "this scales a mesh.file"),
    ({"regions.a.source": 1}, "needs a condition on the position")],
                         ids=lambda value: str(value)[:40])
def test_refusals_with_a_box(relaxdg, settings, message):
    config = {"mesh": {"x": [0, 1], "y": [0, 1]}, "boundary": GROUNDED}
    assert message in refusal(relaxdg, config, settings=settings)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("height, place", [(0.3, "near x = 0.25"), (0.9, "folded over each other")])
def test_a_tangled_element_is_named(relaxdg, ranks, height, place):
    """The middle of one edge is pushed into its element, or through it."""
    def bulge(x):
        return x + [0, height] * np.exp(-1e3 * np.sum((x - [0.25, 0])**2, 1))[:, None]

    path = meshes.box(relaxdg.directory / "part.msh", [(0, 1), (0, 1)], 2, order=2, warp=bulge)
    message = refusal(Ranks(relaxdg, ranks), {"mesh": {"file": "part.msh"}, "boundary": GROUNDED})
    assert "is tangled" in message and place in message
    assert f"\n{re.search('element ([0-9]+)', message)[1]} 10 " in path.read_text()


def test_a_constant_wins_over_the_normal(relaxdg):
    config = {"constants": {"nx": 3}, "mesh": {"x": [0, 1], "y": [0, 2]},
              "boundary": {"all": {"neumann": "nx + ny"}, "xmin": {"dirichlet": 0}}}
    flux = relaxdg.json("solve", config)["elliptic"]["flux"]
    assert [flux["xmax"], flux["ymin"], flux["ymax"]] == pytest.approx([6, 2, 4])


def test_a_periodic_pair_is_joined_unless_it_is_given_a_condition(relaxdg):
    meshes.box(relaxdg.directory / "part.msh", [(0, 1), (0, 1)], 3, periodic="xy")
    config = {"mesh": {"file": "part.msh", "degree": 6}, "problem": {"source": "sin(2*pi*x)"},
              "boundary": GROUNDED}
    report = relaxdg.json("solve", config)
    assert report["singular"] and "applies nowhere" in report["warnings"][0]
    assert report["elliptic"]["flux"]["xmax"] == pytest.approx(1 / (2 * math.pi), rel=1e-5)
    report = relaxdg.json("solve", config, settings={"boundary.xmin.dirichlet": 1})
    assert report["warnings"] == [] and not report["singular"]
    assert report["elliptic"]["flux"]["xmax"] == pytest.approx(1 / (2 * math.pi) - 1, rel=1e-5)
    assert "its partner 'xmin' has a condition" in relaxdg.run(
        "check", config, settings={"boundary.xmin.dirichlet": 1, "boundary.xmax": "periodic"},
        expect=2).stderr


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("start, touching", [(1, True), (0.9, True), (1.001, False)])
def test_parts_that_touch_without_sharing_nodes(relaxdg, start, touching, ranks):
    meshes.from_geo(relaxdg.directory / "part.msh", OCC + "Rectangle(1) = {0, 0, 0, 1, 1};"
                    f"Rectangle(2) = {{{start}, 0.2, 0, 1, 0.7}}; Mesh.MeshSizeMin = 0.4;")
    report = Ranks(relaxdg, ranks).json("check",
                                        {"mesh": {"file": "part.msh"}, "boundary": GROUNDED})
    assert ["without sharing their nodes" in text
            for text in report["warnings"]] == [True] * touching


@pytest.mark.parametrize("command, ranks, settings", [
    ("compare", 1, {}), ("compare", 3, {"relax.integrator": "cvode"}),
    ("solve", 1, {"elliptic.preconditioner": "none"})])
def test_a_piece_that_nothing_holds(relaxdg, command, ranks, settings):
    meshes.from_geo(relaxdg.directory / "part.msh", OCC + """
        Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {2, 0, 0, 1, 1}; Mesh.MeshSizeMin = 0.4;
        Physical Surface(1) = {1, 2}; Physical Curve("held") = {4};""")
    config = {"mesh": {"file": "part.msh"},
              "problem": {"source": "if(x < 1.5, 2, 7 + 6*(x - 2.5))"},
              "boundary": {"all": {"neumann": 0}, "held": {"dirichlet": 1}},
              "probes": [[1, 0.5], [3, 0.5]]}
    report = (Ranks(relaxdg, ranks) if ranks > 1 else relaxdg).json(command, config,
                                                                    settings=settings)
    (warning,) = report["warnings"]
    assert "only up to a constant in 1 of them, such as the one near x = 2." in warning
    assert "a mean was removed" in warning
    assert [probe["phi"] for probe in report["elliptic"]["probes"]] == pytest.approx([2, 0.25],
                                                                                     rel=1e-3)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("mesh, low, high", [
    ({"file": COAX, "elements": 2}, [-3, -3], [3, 3]),
    ({"x": [1, 2], "y": [0, "pi"], "map": {"x": "x*cos(y)", "y": "x*sin(y)"}}, [-2, 0], [2, 2])],
    ids=["file", "map"])
def test_a_data_file_covers_the_bounding_box(relaxdg, mesh, low, high, ranks):
    x, y = np.meshgrid(*(np.linspace(*ends, 7) for ends in zip(low, high)))
    np.save(relaxdg.directory / "f.npy", 9 + x + 2 * y)
    x, y = np.meshgrid(*(np.linspace(*ends, 601)[1::2] for ends in zip(low, high)))
    np.save(relaxdg.directory / "cells.npy", 9 + x + 2 * y)
    config = {"mesh": {**mesh, "degree": 4}, "boundary": GROUNDED, "probes": [[0.9, 1.2]]}
    expected, points, cells = (
        Ranks(relaxdg, ranks).json("solve", config, settings={"problem.source": source})["elliptic"]
        for source in ("9 + x + 2*y", "{file: f.npy, location: points}", "{file: cells.npy}"))
    for found in (points, cells):
        assert found["probes"][0]["phi"] == pytest.approx(expected["probes"][0]["phi"], rel=1e-3)


def test_check_finds_what_the_nodes_of_a_region_miss(relaxdg):
    report = relaxdg.json("check", EXAMPLES / "cable.yaml", settings={
        "regions.foam.source": "1 + 1e5*exp(-((x - 1.31e-3)^2 + (y - 2e-4)^2)/1e-10)",
        "boundary.core.dirichlet": "1 + nx"})
    (warning,) = report["warnings"]
    assert "regions.foam.source" in warning and "Set accuracy" in warning


def test_periodic_pairs_that_a_refinement_has_lost(relaxdg):
    relaxdg.write(OCC + """Rectangle(1) = {0, 0, 0, 1, 1}; Mesh.MeshSizeMin = 0.4;
        Periodic Curve{2} = {4} Translate{1, 0, 0};""", "part.geo")
    relaxdg.execute(["gmsh", "-2", "part.geo"])
    relaxdg.execute(["gmsh", "part.msh", "-refine", "-o", "fine.msh"])
    whole, lost = (relaxdg.json("check", {"mesh": {"file": name}, "boundary": GROUNDED})["warnings"]
                   for name in ("part.msh", "fine.msh"))
    assert whole == [] and "gmsh -refine" in lost[0]


def test_an_entry_that_later_ones_override_everywhere(relaxdg, pair):
    boundary = {"côté chaud": {"dirichlet": 10}, "ends": {"dirichlet": 0}, "all": {"neumann": 0}}
    (warning,) = relaxdg.json("check", {**WALL, "boundary": boundary})["warnings"]
    assert "côté chaud: it applies nowhere" in warning
    assert "does not pair" in refusal(relaxdg, {**WALL, "boundary": {"all": "periodic"}})


SPHERICAL = {"y": [0, "pi"], "z": [0, "2*pi"], "elements": 4,
             "map": {"x": "x*sin(y)*cos(z)", "y": "x*sin(y)*sin(z)", "z": "x*cos(y)"}}


@pytest.mark.parametrize("mesh, periodic", [
    ({**SPHERICAL, "x": [1, 2]}, "z"),
    ({"x": [0, 1], "y": [0, "2*pi"], "z": [0, 1], "elements": 4,
      "map": {"x": "x*cos(y)", "y": "x*sin(y)"}}, "y")], ids=["shell", "cylinder"])
def test_a_map_that_shrinks_a_side_to_a_line(relaxdg, mesh, periodic):
    config = {"mesh": mesh, "exact": {"phi": "x*y + z"},
              "boundary": {"all": {"dirichlet": "x*y + z"}, periodic: "periodic"}}
    table = relaxdg.json("converge", config, "--elements", "4,8",
                         settings={"elliptic.preconditioner": "multigrid"})
    assert table["warnings"] == [] and table["rows"][1]["iterations"] < 60
    assert table["rows"][1]["order"]["phi"] > 3  # four elements around a circle are few


def test_the_centre_of_spherical_coordinates_is_refused(relaxdg):
    assert "spherical coordinates" in refusal(
        relaxdg, {"mesh": {**SPHERICAL, "x": [0, 1]}, "boundary": {**GROUNDED, "z": "periodic"}})


@pytest.mark.parametrize("d, ranks", [(2, 1), (3, 2)])
def test_a_probe_outside_is_told_the_nearest_point(relaxdg, d, ranks):
    """The elements are skewed, and the domain is the unit square or cube."""
    meshes.random_mesh(relaxdg.directory / "part.msh", "triangles" if d == 2 else "tetrahedra")
    config = {"mesh": {"file": "part.msh", "degree": 2}, "boundary": GROUNDED}
    relaxdg.run("solve", config)
    for point in np.array([[0.37, 1.02, 0.61], [-0.03, 1.04, 0.2], [9, 0.83, 0.45]])[:, :d]:
        for run in (Ranks(relaxdg, ranks).run("check", {**config, "probes": [point.tolist()]},
                                              expect=2),
                    relaxdg("probe", "case.hdf", "--at=" + ",".join(map(str, point)), expect=2)):
            distance, nearest = re.search(r"distance of (\S+) from(.*)\. ", run.stderr).groups()
            assert float(distance) == pytest.approx(math.dist(point, point.clip(0, 1)))
            assert [float(x) for x in re.findall("= ([^,]+)", nearest)] == pytest.approx(
                point.clip(0, 1), abs=1e-6)


SQUARE = OCC + """Rectangle(1) = {0, 0, 0, 1, 1}; Mesh.MeshSizeMin = 0.6;
    Physical Surface("plate") = {1}; Physical Curve("left") = {4};"""
HELD = {"mesh": {"file": "part.msh"}, "boundary": {"all": {"neumann": 1}, "left": {"dirichlet": 0}}}


@pytest.mark.parametrize("more, version, key, words", [
    ("Mesh.SaveAll = 1;", 2.2, "boundary.left.dirichlet", "-save_all"),
    ("Mesh.SaveAll = 1;", 2.2, "regions.1.source", "-save_all"),
    ('Physical Point("Pin") = {1};', 4.1, "boundary.pin.dirichlet", "is a Physical Point"),
    ('Physical Point("Pin") = {1};', 2.2, "regions.pin.source", "is a Physical Point"),
    ("Physical Point(9) = {1};", 2.2, "boundary.9.dirichlet", "is a Physical Point")])
def test_a_group_that_the_mesh_lacks_is_explained(relaxdg, more, version, key, words):
    meshes.from_geo(relaxdg.directory / "part.msh", SQUARE + more, version=version)
    assert words in refusal(relaxdg, HELD, settings={key: 0})


@pytest.mark.parametrize("version", [2.2, 4.1])
def test_a_group_beside_the_mesh_matters_only_if_it_is_used(relaxdg, version):
    meshes.from_geo(relaxdg.directory / "part.msh", SQUARE + """Rectangle(2) = {2, 0, 0, 1, 1};
        Physical Curve("Away", 7) = {5}; Physical Curve("partly", 8) = {2, 5};""", version=version)
    report = relaxdg.json("solve", HELD)
    assert report["elliptic"]["flux"] == pytest.approx({"left": -3, "partly": 1, "unnamed": 2})
    assert ["is not a face of any element" in text for text in report["warnings"]] == [True]
    for name, number in ("away", 7), (7, 7), ("partly", 8):
        assert re.search(rf"element \d+ \(x = 2.*\) of Physical Curve {number} is not a face",
                         relaxdg.run("check", HELD, settings={f"boundary.{name}.neumann": 0},
                                     expect=2).stderr)


def test_periodic_pairs_that_format_2_2_may_have_lost(relaxdg):
    script = SQUARE + """Physical Curve("right") = {2};
        Periodic Curve{2} = {4} Translate{1, 0, 0}; Periodic Curve{3} = {1} Translate{0, 1, 0};"""
    config = {"mesh": {"file": "part.msh"}, "boundary": {"right": {"periodic": 1}}}
    meshes.from_geo(relaxdg.directory / "part.msh", script, version=2.2)
    assert "2.2 loses the periodic pairs" in refusal(relaxdg, config)
    for name, count in ("all", 1), ("unnamed", 0):
        found = relaxdg.json("check", config, settings={f"boundary.{name}.neumann": 0})["warnings"]
        assert ["2.2 loses the periodic pairs" in text for text in found] == [True] * count


@pytest.mark.parametrize("name", ["a\x85b", "a\u2028b", "a\u2029 b", "\x1b[2J\x07a\x7f",
                                  "a" + 70 * "é"], ids=ascii)
def test_an_odd_name_survives_and_does_not_command_the_terminal(relaxdg, name):
    meshes.from_geo(relaxdg.directory / "part.msh", SQUARE.replace("left", name))
    kept = name.encode()[:128].decode(errors="ignore")
    quoted = '"' + re.sub("[\0-\x1f\x7f]", lambda found: f"\\x{ord(found[0]):02x}", name) + '"'
    text = f"""mesh: {{file: part.msh}}
regions: {{{quoted}: {{where: x < 0.3}}}}
boundary:
  all: {{neumann: 1}}
  {quoted if name.isascii() or " " in name else name}: {{dirichlet: 0}}"""
    runs = [relaxdg.run("solve", text), relaxdg("info", "case.hdf"), relaxdg("check", "case.yaml"),
            relaxdg("converge", "case.yaml", "--elements", "1,2"),
            relaxdg("check", "case.yaml", "--set", f"boundary.{name}.x=0", expect=2),
            relaxdg(name, expect=2)]
    for run in runs:
        assert not re.search("[\0-\t\x0b-\x1f\x7f-\x9f]", run.stdout + run.stderr)
    assert "\ufffd" not in runs[0].stdout
    stored = relaxdg("info", "case.hdf", "--json").json
    again = relaxdg.json("solve", stored["config"])
    assert not re.search("[\0-\x1f\x7f-\x9f]", again["warnings"][0])
    for report in stored, again:
        assert report["elliptic"]["flux"][kept] == pytest.approx(-3)
        assert name in report["elliptic"]["regions"]
