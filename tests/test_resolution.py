"""A mesh that does not resolve the data or the solution draws a warning."""
import math
import re

import h5py
import numpy as np
import pytest

from support.assembly import Assembly, tensor
from support.everyday import CHANNEL
from support.long_runs import on
from support.problems import general_problem
from support.program import BLOCK, EXAMPLES, long

GROUNDED = {"all": {"dirichlet": 0}}
ENDS = {"xmin": {"dirichlet": 0}, "xmax": {"dirichlet": 1}}
SQUARE = {"x": [0, 1], "y": [0, 1], "elements": 16}
WELL = {"mesh": {"x": [-500, 500], "y": [-500, 500], "elements": 16, "degree": 4},
        "problem": {"diffusivity": 500,
                    "source": "if(hypot(x - 100, y - 40) < 0.5, -1000/(pi*0.5^2), 0)"},
        "boundary": GROUNDED}
ELECTRODE = {"mesh": {"x": [0, 0.25, 1], "elements": 4},
             "problem": dict.fromkeys(["source", "reaction"], "if(x > 0.25, 1e12, 0)"),
             "boundary": {"xmin": {"dirichlet": 0}, "xmax": {"neumann": 0}}}


def narrow(a, b, **mesh):
    return {"mesh": {**SQUARE, **mesh}, "boundary": GROUNDED, "probes": [[0.75, 0.75]],
            "problem": {"source": f"exp(-((x - {a})^2 + (y - {b})^2)/1e-6)/(pi*1e-6)"}}


def warnings(program, command, config, *arguments, **options):
    """They stand on standard error and in the JSON alike."""
    run = program.run(command, config, "--json", *arguments, **options)
    said = [line for line in run.stderr.splitlines() if line.startswith("relaxdg: warning: ")]
    assert len(said) == len(run.json["warnings"])
    assert all(map(str.endswith, said, run.json["warnings"]))
    return run.json["warnings"]


def assert_points_at(warning, *point):
    ranges = re.findall(r"[xyz] = (\S+) to (\S+?)[,.](?: |$)", warning)
    assert len(ranges) == len(point)
    assert all(float(low) <= x <= float(high) for (low, high), x in zip(ranges, point)), warning


@pytest.mark.parametrize("seed, ranks", [(0, 1), (1, 1), (2, 1), (4, 1), (5, 1), (7, 2)])
def test_the_indicator_is_that_of_the_assembly(relaxdg, mode, seed, ranks):
    config = general_problem(seed)
    system = Assembly(config)
    phi, q, _ = system.solve()
    defect = q.reshape(system.dimension, -1) - [
        system.nu * (tensor([axis.derivative if axis is along else np.identity(axis.size)
                             for axis in system.axes]) @ phi.ravel()) for along in system.axes]
    expected = system.norm(defect.ravel()) / system.norm(q)
    view = ["lagrange", "linear"][seed % 2]
    report = on(relaxdg, ranks).json(mode, config, settings={"output.paraview": view})
    assert report[BLOCK[mode]]["indicator"] == pytest.approx(expected, rel=1e-6, abs=1e-9)
    assert relaxdg("info", "case.hdf", "--json").json[BLOCK[mode]]["indicator"] == (
        report[BLOCK[mode]]["indicator"])
    with h5py.File(relaxdg.directory / "case.hdf") as file:
        parts = file["VTKHDF/CellData/indicator"][:]
        assert len(parts) == sum(file["VTKHDF/NumberOfCells"])
    cells = system.degree ** system.dimension if view == "linear" else 1
    assert np.linalg.norm(parts[::cells]) == pytest.approx(expected, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("centre", [(0.5, 0.5), (0.3, 0.4)])
def test_a_narrow_source_is_noticed_and_found(relaxdg, ranks, centre):
    (warning,) = warnings(on(relaxdg, ranks), "compare", narrow(*centre))
    assert "indicator" in warning and "Set accuracy" in warning
    assert_points_at(warning, *centre)
    with h5py.File(relaxdg.directory / "case.hdf") as file:
        worst = np.argmax(file["VTKHDF/CellData/indicator"])
        assert file["VTKHDF/Points"][16 * worst, :2] == pytest.approx(centre, abs=1 / 16)
    (warning,) = warnings(on(relaxdg, ranks), "check", narrow(*centre))
    assert float(re.search(r"but about (\S+)", warning).group(1)) == pytest.approx(1, rel=0.01)
    assert_points_at(warning, *centre)


def test_breakpoints_around_it_give_the_greens_function(relaxdg):
    report = relaxdg.json("solve", narrow(0.3, 0.4, elements=8, degree=5,
                                          x=[0, 0.25, 0.295, 0.305, 0.35, 1],
                                          y=[0, 0.35, 0.395, 0.405, 0.45, 1]))
    assert report["warnings"] == []
    assert report["elliptic"]["probes"][0]["phi"] == pytest.approx(0.0292565027, rel=1e-5)


def test_a_source_that_no_node_meets(relaxdg, mode):
    (warning,) = warnings(relaxdg, mode, WELL)
    assert "problem.source" in warning and "zero at every node" in warning


def test_check_finds_that_source(relaxdg):
    _, warning = warnings(relaxdg, "check", WELL)
    assert float(re.search(r"but about (\S+)", warning).group(1)) == pytest.approx(-1000, rel=0.02)
    assert_points_at(warning, 100, 40)


@pytest.mark.parametrize("key, value, words", [
    ("problem.source", "1 + 1e3*(abs(x - 0.31) < 1e-3)", "Its integral is 1 "),
    ("problem.diffusivity", "if(abs(x - 0.31) < 1e-3, 1e-6, 1)", "integral of 1/nu"),
    ("problem.reaction", "1 + 1e6*(abs(x - 0.31) < 1e-3)", "Its integral is 1 "),
    ("boundary.ymax.neumann", "abs(x - 0.31) < 1e-3", "over ymax is 0 ")])
def test_check_finds_what_lies_between_the_nodes(relaxdg, key, value, words):
    config = {"mesh": {**SQUARE, "elements": 4}, "boundary": CHANNEL}
    (warning,) = warnings(relaxdg, "check", config, settings={key: value})
    assert key in warning and words in warning and "x = 0.25 to 0.5" in warning


def test_a_strong_reaction_on_a_breakpoint_and_its_cure(relaxdg, mode):
    (warning,) = warnings(relaxdg, mode, ELECTRODE)
    assert "Set accuracy" in warning
    assert_points_at(warning, 0.25)
    for cure in ({"accuracy": 1e-6},
                 {"mesh.elements": 16, "mesh.grading.x": "(exp(14*s) - 1)/(exp(14) - 1)"}):
        report = relaxdg.json(mode, ELECTRODE, settings=cure)
        assert report["warnings"] == []
        assert report[BLOCK[mode]]["flux"]["xmin"] == pytest.approx(-1 / (0.25 + 1e-6), rel=1e-6)


@pytest.mark.parametrize("ranks", [1, 2])
def test_one_tight_cell_in_a_hundred(relaxdg, mode, ranks):
    np.savetxt(relaxdg.directory / "k.txt", np.where(np.arange(100) == 37, 1e-6, 1))
    config = {"mesh": {"x": [0, 1]}, "problem": {"diffusivity": {"file": "k.txt"}},
              "boundary": ENDS}
    (warning,) = warnings(on(relaxdg, ranks), mode, config)
    assert "1/nu is 1e+04" in warning and "mesh.elements: data, for the 100 elements" in warning
    report = on(relaxdg, ranks).json(mode, config, settings={"mesh.elements": "data"})
    assert report["warnings"] == []
    assert report[BLOCK[mode]]["flux"]["xmax"] == pytest.approx(1 / (0.99 + 1e4), rel=1e-8)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_wall_in_an_aquifer_over_clay(relaxdg, ranks):
    grid = np.ones((100, 100))
    grid[:50] = grid[:, 37] = 1e-6
    np.save(relaxdg.directory / "k.npy", grid)
    config = {"mesh": {**SQUARE, "elements": 8}, "boundary": CHANNEL,
              "problem": {"diffusivity": {"file": "k.npy"}}}
    (warning,) = warnings(on(relaxdg, ranks), "check", config)
    assert "In one element" in warning and "100 x 100" in warning


@pytest.mark.long
@pytest.mark.parametrize("diffusivity", ["x + 1e-14", "x^2 + 1e-14"])
def test_an_axis_of_symmetry_is_no_barrier(relaxdg, diffusivity):
    assert not warnings(relaxdg, "check", {
        "mesh": {"x": [0, 1]}, "problem": {"diffusivity": diffusivity, "source": "x^2"},
        "boundary": {"xmin": {"neumann": 0}, "xmax": {"dirichlet": 0}}})


@pytest.mark.long
@pytest.mark.parametrize("elements, diffusivity", [
    (32, "if(x < 0.005, 1e-3, 1)"), (4, "(x + 1e-14)*if(abs(x - 0.125) < 0.01, 1e-4, 1)")])
def test_a_barrier_beside_a_neumann_side_is_found(relaxdg, elements, diffusivity):
    (warning,) = warnings(relaxdg, "check", {
        "mesh": {"x": [0, 1], "elements": elements}, "problem": {"diffusivity": diffusivity},
        "boundary": {"xmin": {"neumann": 1}, "xmax": {"dirichlet": 0}}})
    assert "1/nu" in warning


def test_rounding_between_the_nodes_of_a_side_stays_quiet(relaxdg):
    assert not warnings(relaxdg, "solve", {
        "mesh": {**SQUARE, "elements": 4, "degree": 2},
        "boundary": {"all": {"dirichlet": "(x + y)*(x - y) - x^2 + y^2 + x*y"}}})


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_patch_of_flux_that_no_node_meets(relaxdg, ranks):
    (warning,) = warnings(on(relaxdg, ranks), "solve", {
        "mesh": {**SQUARE, "elements": 8},
        "boundary": {**GROUNDED, "ymax": {"neumann": "if(abs(x - 0.31) < 0.01, 50, 0)"}}})
    assert float(re.search(r"but about (\S+)", warning).group(1)) == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("key, location, grid, counts", [
    ("diffusivity", "points", np.where(np.arange(303).reshape(3, 101) % 101 == 31, 1e4, 1),
     "100 x 2"),
    ("source", "points", np.arange(303).reshape(3, 101) % 101 == 31, "100 x 2"),
    ("source", "cells", (-1) ** np.arange(303).reshape(3, 101), "101 x 3")])
def test_other_data_that_the_nodes_blur(relaxdg, key, location, grid, counts):
    np.save(relaxdg.directory / "f.npy", grid)
    config = {"mesh": {**SQUARE, "elements": 4}, "boundary": CHANNEL,
              "problem": {key: {"file": "f.npy", "location": location}}}
    (warning,) = warnings(relaxdg, "check", config)
    assert f"the {counts} elements" in warning
    assert not warnings(relaxdg, "check", config, settings={"mesh.elements": "data"})


def test_elements_follow_several_files_and_keep_breakpoints(relaxdg):
    np.save(relaxdg.directory / "a.npy", np.ones((4, 6)))
    np.save(relaxdg.directory / "b.npy", np.ones((7, 5)))
    config = {"mesh": {"x": [0, 0.25, 1], "y": [0, 1], "elements": "data"}, "boundary": CHANNEL,
              "problem": {"source": {"file": "a.npy"},
                          "reaction": {"file": "b.npy", "location": "points"}}}
    assert relaxdg.json("check", config)["elements"] == [12, 12]
    mixed = relaxdg.json("check", config, settings={"mesh.elements": "[3, data]"})
    assert mixed["elements"] == [6, 12]
    for key, value, cause in [("mesh.x", "[0, 0.3, 1]", "breakpoint 0.3"),
                              ("mesh.grading.y", "s^2", "no grading"),
                              ("problem", "null", "has none")]:
        assert cause in relaxdg.run("check", config, settings={key: value}, expect=2).stderr


@pytest.mark.parametrize("command", [long("check"), "solve"])
@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.yaml")), ids=lambda path: path.stem)
def test_the_examples_stay_quiet(relaxdg, path, command):
    assert not warnings(relaxdg, command, path)


@pytest.mark.long
@pytest.mark.parametrize("location", ["cells", "points"])
def test_a_smooth_field_on_a_fine_grid_stays_quiet(relaxdg, location):
    y, x = np.mgrid[0:1:150j, 0:1:211j]
    np.save(relaxdg.directory / "f.npy", np.exp(np.sin(2 * math.pi * x) * y))
    data = {"file": "f.npy", "location": location}
    config = {"mesh": {**SQUARE, "elements": 8}, "boundary": GROUNDED,
              "problem": {"diffusivity": data, "source": {**data, "map": "log(value)"}}}
    assert not warnings(relaxdg, "solve", config)


def test_a_constant_solution_stays_quiet(relaxdg):
    assert not warnings(relaxdg, "compare", {"mesh": SQUARE, "boundary": {"all": {"dirichlet": 7}}})


def test_converge_speaks_of_its_finest_mesh_alone(relaxdg):
    setup = EXAMPLES / "setup4.yaml"
    assert not warnings(relaxdg, "converge", setup, "--elements", "2,4,16")
    assert relaxdg.json("converge", setup, "--elements", "2,4")["rows"][0]["indicator"] > 0.1
    assert len(warnings(relaxdg, "converge", setup, "--elements", "2,3", "--degrees", "1,2")) == 1
