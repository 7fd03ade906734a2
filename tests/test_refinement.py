"""The loop behind `accuracy`: its meshes, its ends, and what it leaves behind."""
import json
import re
import signal
import subprocess

import h5py
import numpy as np
import pytest
import yaml

from support import judging, known_answers as known
from support import meshes
from support.long_runs import on
from support.mpi import Ranks
from support.program import BLOCK, FAULTS, TIMEOUT, long

L_SHAPE = known.L_BOX | {"accuracy": 1e-4, "problem": {"source": 1}, "boundary": known.GROUNDED}
SQUARE = {"accuracy": 1e-4, "mesh": known.SQUARE, "problem": {"source": 1},
          "boundary": known.GROUNDED}


def agree(a, b, paths=None):
    """Two solutions of one problem differ by no more than their estimates allow."""
    for path in paths or judging.all_figures(a):
        errors = [judging.lookup(block["uncertainty"], path) for block in (a, b)]
        if None not in errors:
            gap = abs(judging.lookup(a, path) - judging.lookup(b, path))
            assert gap <= 2 * sum(errors) + 1e-13, path


# ---- The meshes conform, and keep their shape. ----

def on_random_mesh(relaxdg, kind, seed, accuracy=1e-3):
    meshes.random_mesh(relaxdg.directory / "case.msh", kind, seed,
                       count=1 if kind == "tetrahedra" else 2)
    return {"accuracy": accuracy, "mesh": {"file": "case.msh"}, "problem": {"source": "1 + y"},
            "regions": {"west": {"diffusivity": 5}},
            "boundary": {"all": {"neumann": 0}, "left": {"dirichlet": 0},
                         "bottom": {"dirichlet": "x"}}}


@pytest.mark.parametrize("kind, seed", [("triangles", 0), ("mixed", 1), long("mixed", 2),
                                        long("tetrahedra", 0), long("prisms", 0)])
def test_every_kind_of_element_is_refined_without_gaps(relaxdg, kind, seed):
    """A hanging or misjoined face would show as a jump of phi, and upset the other mode."""
    config = on_random_mesh(relaxdg, kind, seed, 1e-3 if meshes.RANDOM_KINDS[kind] == 2 else 1e-2)
    first = relaxdg.json("check", config)
    report = relaxdg.json("compare", config)
    cycles = report["accuracy"]["cycles"]
    assert cycles[0]["nodes"] == first["nodes"] and cycles[-1]["elements"] > cycles[0]["elements"]
    assert report["agree"] and report["warnings"] == []
    assert [g["size"] for g in report["groups"]] == \
        pytest.approx([g["size"] for g in first["groups"]], rel=1e-10)
    assert report["elliptic"]["indicator"] < 0.03
    uniform = relaxdg.json("solve", config, settings={"accuracy": "null", "mesh.degree": 7})
    assert report["elliptic"]["integrals"]["energy"] == \
        pytest.approx(uniform["elliptic"]["integrals"]["energy"], rel=1e-2)


def periodic_cell(dimension):
    return {"accuracy": 1e-3 if dimension == 2 else 1e-2, "problem": {"source": 1},
            "regions": {"block": {"where": "x < 0.5 && y < 0.5", "diffusivity": 10}}}


@pytest.mark.parametrize("dimension, count, axes", [(2, 2, "x"), (2, 4, "x"), long(3, 2, "xz")])
def test_a_periodic_file_of_turned_elements_equals_the_box(relaxdg, dimension, count, axes):
    config = periodic_cell(dimension)
    meshes.box(relaxdg.directory / "case.msh", [(0, 1)] * dimension, count, seed=3, periodic=axes)
    walls = {"ymin": {"dirichlet": 0}, "ymax": {"neumann": 1}}
    box = relaxdg.json("solve", config | {
        "mesh": {**dict.fromkeys("xyz"[:dimension], [0, 1]), "elements": count},
        "boundary": walls | dict.fromkeys(axes, "periodic")})
    file = relaxdg.json("solve", config | {"mesh": {"file": "case.msh"}, "boundary": walls})
    agree(box["elliptic"], file["elliptic"])


@pytest.mark.long
def test_a_twisted_sheet_is_cut_on_both_its_sides(relaxdg):
    meshes.twisted_ring(relaxdg.directory / "case.msh", 180)
    config = {"accuracy": 1e-2, "mesh": {"file": "case.msh"}, "problem": {"reaction": 400},
              "boundary": {"all": {"dirichlet": 1}}}
    report = relaxdg.json("solve", config, settings={"accuracy.max_nodes": 200000}, expect=(0, 3))
    assert report["element_count"] > 8 and report["elliptic"]["indicator"] < 0.01
    uniform = relaxdg.json("solve", config, settings={"accuracy": "null", "mesh.degree": 12})
    assert report["elliptic"]["integrals"]["phi"] == \
        pytest.approx(uniform["elliptic"]["integrals"]["phi"], rel=1e-2)


def test_the_flux_through_an_inner_group_survives(relaxdg):
    config = on_random_mesh(relaxdg, "triangles", 4) | {"problem": {"source": 0}}
    config["boundary"] = {"all": {"neumann": 0}, "left": {"dirichlet": 0}, "right": {"neumann": 2}}
    assert abs(relaxdg.json("solve", config)["elliptic"]["flux"]["seam"]) == pytest.approx(2, 1e-6)


def test_a_whole_box_stays_one_and_starts_as_given(relaxdg):
    report = relaxdg.json("solve", SQUARE, settings={"mesh.elements": "[3, 2]", "mesh.degree": 1})
    assert [report["accuracy"]["cycles"][0][key] for key in ("elements", "degree")] == [6, 1]
    assert report["elliptic"]["preconditioner"] == "separable"
    assert relaxdg.json("info", relaxdg.directory / "case.hdf")["format_version"] == 1


def test_divided_elements_are_the_start(relaxdg):
    config = on_random_mesh(relaxdg, "mixed", 5)
    whole, divided = (relaxdg.json("solve", config, settings={"mesh.elements": n}) for n in (1, 3))
    assert divided["accuracy"]["cycles"][0]["elements"] == \
        9 * whole["accuracy"]["cycles"][0]["elements"]
    agree(whole["elliptic"], divided["elliptic"])


def test_the_highest_degree_is_confirmed_by_halving(relaxdg):
    report = relaxdg.json("solve", SQUARE, settings={"mesh.elements": 1, "mesh.degree": 15})
    assert report["degree"] == 15 and report["elements"][0] > 1


def test_a_patch_keeps_its_faces_while_its_corners_are_refined(relaxdg):
    """Its condition also holds on slivers of the sides, which the first mesh does not count."""
    config = SQUARE | {"boundary": {"all": {"neumann": 0}, "xmin": {"dirichlet": 0},
                                    "lid": {"where": "y > 0.9995", "dirichlet": "sqrt(x)"}}}
    report = relaxdg.json("solve", config)
    assert report["groups"][-1]["size"] == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("make", [lambda _: L_SHAPE, lambda _: known.well().configure(None, 1e-4),
                                  lambda own: on_random_mesh(own, "mixed", 1),
                                  lambda _: known.lid().configure(None, 1e-3)],
                         ids=["hole", "source", "file", "jump"])
@pytest.mark.parametrize("ranks", [2, long(3)])
def test_ranks_refine_as_one_process_does(relaxdg, make, ranks, mode):
    config = make(relaxdg)
    alone, shared = (program.json(mode, config) for program in (relaxdg, Ranks(relaxdg, ranks)))
    assert shared["accuracy"]["met"]
    assert shared["nodes"] == pytest.approx(alone["nodes"], rel=0.5)
    agree(alone[BLOCK[mode]], shared[BLOCK[mode]])


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("on_file", [False, True])
def test_each_cycle_starts_from_the_last(relaxdg, ranks, on_file):
    """The history's first row is the error after one iteration, which from zero is of order 1."""
    config = known.l_shape_of_triangles().configure(relaxdg.directory, 1e-4) if on_file else L_SHAPE
    (Ranks(relaxdg, ranks) if ranks > 1 else relaxdg).run(
        "solve", config, settings={"elliptic.preconditioner": "multigrid"})
    with h5py.File(relaxdg.directory / "case.hdf") as file:
        assert file["elliptic/history"][0, 2] < 0.03


# ---- Honest ends. ----

def test_too_few_nodes_leave_the_best_result(relaxdg, mode):
    run = relaxdg.run(mode, L_SHAPE | {"accuracy": {"tolerance": 1e-8, "max_nodes": 5000}},
                      "--json", expect=3)
    report, block = run.json, run.json[BLOCK[mode]]
    assert not report["accuracy"]["met"] and "max_nodes" in run.stderr
    assert 1000 < report["nodes"] <= 5000 and 1e-8 < report["accuracy"]["reached"] < 0.1
    assert abs(block["integrals"]["phi"] - 0.2140758027) <= block["uncertainty"]["integrals"]["phi"]
    assert relaxdg.json("info", relaxdg.directory / "case.hdf")["accuracy"] == report["accuracy"]


def test_one_cycle_claims_nothing(relaxdg):
    report = relaxdg.json("solve", L_SHAPE | {"accuracy": {"tolerance": 0.5, "max_nodes": 10}},
                          expect=3)
    assert report["accuracy"]["reached"] is None and "uncertainty" not in report["elliptic"]


@pytest.mark.unsanitized
def test_too_little_memory_leaves_the_best_result(relaxdg):
    relaxdg.write(known.cube_in_space().configure(None, 1e-7))
    run = relaxdg.execute(
        ["sh", "-c", f"ulimit -v 1200000; exec {relaxdg.path} solve case.yaml --json"], expect=3)
    assert "memory" in run.json["accuracy"]["note"] and run.json["output"]
    block = run.json["elliptic"]
    assert abs(block["flux"]["body"] - known.CUBE[0]) <= block["uncertainty"]["flux"]["body"]


def test_rounding_ends_the_loop(relaxdg):
    config = {"accuracy": 1e-13, "mesh": {"x": [0, 1]}, "problem": {"source": "sin(9*x)"},
              "boundary": {"all": {"dirichlet": 1e6}}}
    accuracy = relaxdg.json("solve", config, expect=3)["accuracy"]
    assert "Rounding" in accuracy["note"] and len(accuracy["cycles"]) < 8


def test_a_solver_that_fails_on_a_finer_mesh_leaves_the_last_cycle(relaxdg):
    report = relaxdg.json("solve", L_SHAPE, expect=3, settings={
        "elliptic.preconditioner": "none", "elliptic.max_iterations": 300})
    assert "did not converge" in report["accuracy"]["note"]
    assert report["elliptic"]["status"] == "converged"


@pytest.mark.parametrize("command", ["solve", "compare"])
def test_an_interruption_keeps_the_last_cycle(relaxdg, command):
    relaxdg.write(known.cube_in_space().configure(None, 1e-9))
    with subprocess.Popen([relaxdg.path, command, "case.yaml", "--json"], cwd=relaxdg.directory,
                          env=relaxdg.environment(), stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                          text=True) as process:
        while not process.stderr.readline().startswith("cycle 2"):
            assert process.poll() is None
        process.send_signal(signal.SIGINT)
        report = json.loads(process.communicate(timeout=TIMEOUT)[0])
    assert process.returncode == 128 + signal.SIGINT
    stored = relaxdg.json("info", relaxdg.directory / "case.hdf")
    assert not stored["accuracy"]["met"] and stored["elliptic"]["status"] == "converged"
    assert stored["nodes"] == report["accuracy"]["cycles"][-1]["nodes"]
    assert abs(stored["elliptic"]["flux"]["body"] - known.CUBE[0]) <= \
        stored["elliptic"]["uncertainty"]["flux"]["body"]


def test_figures_without_a_limit_are_named(relaxdg):
    config = SQUARE | {"problem": {"point_sources": [{"at": [0.3, 0.4], "strength": -1}]},
                       "regions": {"far": {"where": "x > 0.75"}}, "probes": [[0.3, 0.4]]}
    errors = relaxdg.json("solve", config)["elliptic"]["uncertainty"]
    assert [key for key, error in errors["integrals"].items() if error is None] == [
        "energy", "min", "peak"]
    assert errors["probes"] == [{"phi": None, "q": [None, None]}]
    assert None not in errors["regions"]["far"].values()
    assert re.search(r"energy +no finite limit", relaxdg.run("solve", config).stdout)


def test_a_jump_within_one_side_leaves_its_flux_finite(relaxdg):
    config = SQUARE | {"problem": {}, "probes": [[0.3, 1]], "boundary": {
        "all": {"neumann": 0}, "ymax": {"dirichlet": "x < 0.3"}}}
    block = relaxdg.json("solve", config)["elliptic"]
    errors = block["uncertainty"]
    assert errors["integrals"]["energy"] is None and errors["probes"][0]["phi"] is None
    assert abs(block["flux"]["ymax"]) <= errors["flux"]["ymax"] < 1e-4
    assert block["integrals"]["phi"] == pytest.approx(0.3, abs=1e-5)


def test_a_region_finds_its_own_edges(relaxdg):
    config = known.jump_inside_an_element().configure(None, 1e-8) | {
        "problem": {"diffusivity": 20}, "regions": {"soft": {"where": "x < 0.3", "diffusivity": 1}}}
    report = relaxdg.json("solve", config)
    assert report["warnings"] == []
    assert report["elliptic"]["flux"]["xmax"] == pytest.approx(1 / (0.3 + 0.7 / 20), rel=1e-8)


def test_a_thin_film_is_found(relaxdg):
    report = relaxdg.json("solve", SQUARE | {
        "problem": {}, "boundary": {"x": {"dirichlet": "x"}, "y": {"neumann": 0}},
        "regions": {"film": {"where": "x > 0.4 && x < 0.4001", "diffusivity": 1e-4}}})
    assert report["warnings"] == []
    assert report["elliptic"]["flux"]["xmax"] == pytest.approx(1 / (0.9999 + 1), rel=1e-6)


def test_a_small_patch_at_a_corner_is_found(relaxdg):
    """A disc of radius a on a half space has the conductance 4 a."""
    report = relaxdg.json("solve", {
        "accuracy": 1e-3, "mesh": {"x": [0, 10], "y": [0, 10], "axisymmetric": True},
        "boundary": {"all": {"robin": 0, "alpha": "(x*nx + y*ny) / (x^2 + y^2)"},
                     "ymin": {"neumann": 0},
                     "spot": {"side": "ymin", "where": "x < 0.01", "dirichlet": 1}}})
    assert report["elliptic"]["flux"]["spot"] == pytest.approx(0.04, rel=1e-3)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_heater_that_the_nodes_miss_is_found_above_a_level(relaxdg, ranks):
    """The first or the second mesh sees so little of it that q is lost in the rounding of phi. The
    peak of a source exp(-r^2 / w) / w is a constant minus ln(w) / 4."""
    peaks = []
    for w in (3e-6, 1e-7):
        block = on(relaxdg, ranks).json("solve", {
            "accuracy": 1e-3, "mesh": {"x": [0, 1], "y": [0, 1]},
            "problem": {"source": f"exp(-((x - 0.44)^2 + (y - 0.437)^2)/{w})/{w}"},
            "boundary": {"all": {"dirichlet": 1}}})["elliptic"]
        assert block["balance"]["source"] == pytest.approx(np.pi, rel=1e-3)
        peaks.append(block["integrals"]["max"])
    assert peaks[1] - peaks[0] == pytest.approx(np.log(30) / 4, rel=1e-3)


def test_a_staircase_meets_no_accuracy(relaxdg):
    config = SQUARE | {"regions": {"disc": {"where": "hypot(x, y) < 0.6", "diffusivity": 3}}}
    report = relaxdg.json("solve", config, expect=3)
    assert "regions.disc" in report["accuracy"]["note"] and "uncertainty" not in report["elliptic"]


def test_a_slanted_jump_gets_an_honest_estimate(relaxdg):
    """phi is continuous, and nu grad phi is constant."""
    exact = "(x + y - 0.9) / (x + y < 0.9 ? 1 : 10)"
    config = {"accuracy": {"tolerance": 1e-2, "max_nodes": 1e5}, "mesh": known.SQUARE,
              "problem": {"diffusivity": "x + y < 0.9 ? 1 : 10"},
              "boundary": {"all": {"dirichlet": exact}}}
    block = relaxdg.json("solve", config, expect=(0, 3))["elliptic"]
    assert abs(block["integrals"]["energy"] - 2 * (0.405 + 0.0595)) <= \
        block["uncertainty"]["integrals"]["energy"]


@pytest.mark.parametrize("max_nodes", [1e6, 3000])
def test_an_image_gets_an_honest_estimate(relaxdg, max_nodes):
    """Stripes in parallel conduct as their mean does, which averaging in an element loses."""
    stripes = np.random.default_rng(0).choice([1.0, 30.0], (150, 1))
    np.save(relaxdg.directory / "nu.npy", np.tile(stripes, (1, 3)))
    config = {"accuracy": {"tolerance": 1e-3, "max_nodes": max_nodes}, "mesh": known.SQUARE,
              "problem": {"diffusivity": {"file": "nu.npy"}},
              "boundary": {"y": {"neumann": 0}, "x": {"dirichlet": "x"}}}
    report = relaxdg.json("solve", config, expect=0 if max_nodes > 3000 else 3)
    block = report["elliptic"]
    assert abs(block["flux"]["xmax"] - stripes.mean()) <= \
        block["uncertainty"]["flux"]["xmax"] + 1e-12 or report["warnings"]
    assert not report["accuracy"]["met"] or block["flux"]["xmax"] == pytest.approx(stripes.mean())


def test_a_faceted_curve_keeps_its_warning(relaxdg):
    meshes.from_geo(relaxdg.directory / "case.msh", (FAULTS / "coax_polygon.geo").read_text())
    config = {"accuracy": 1e-2, "mesh": {"file": "case.msh"}, "problem": {"source": 1},
              "boundary": known.GROUNDED}
    assert "whatever accuracy" in relaxdg.run("solve", config).stderr


@pytest.mark.parametrize("order, accuracy, warns", [
    (2, 1e-2, False), (2, 1e-4, True), (3, 1e-5, True), (4, 1e-4, False), (6, 1e-6, False)])
def test_a_shape_that_spoils_the_accuracy_gets_a_warning(relaxdg, order, accuracy, warns):
    """A wire off the centre of a tube, on Gmsh's default mesh."""
    meshes.from_geo(relaxdg.directory / "case.msh", known.OCC + """
        Disk(1)={0,0,0,1}; Disk(2)={0.5,0,0,0.2};
        BooleanDifference(3)={Surface{1};Delete;}{Surface{2};Delete;};
        Physical Surface("air")={3};
        Physical Curve("wire")=Curve In BoundingBox{0.2,-0.3,-1,0.8,0.3,1};""", order)
    report = relaxdg.json("solve", {"accuracy": accuracy, "mesh": {"file": "case.msh"},
                                    "boundary": known.GROUNDED | {"wire": {"dirichlet": 1}}})
    exact = 2 * np.pi / np.arccosh((1 + 0.2**2 - 0.5**2) / 0.4)
    assert (abs(report["elliptic"]["flux"]["wire"] / exact - 1) > accuracy) == warns
    assert ["off the drawing" in text for text in report["warnings"]] == [True] * warns


@pytest.mark.parametrize("value", [0, 7])
def test_a_constant_is_met_at_once(relaxdg, value, mode):
    report = relaxdg.json(mode, SQUARE | {"problem": {}, "boundary": {"all": {"dirichlet": value}}})
    assert len(report["accuracy"]["cycles"]) == 2
    assert report[BLOCK[mode]]["integrals"]["max"] == pytest.approx(value, abs=1e-6)


def test_a_singular_problem_with_zero_integrals(relaxdg):
    config = SQUARE | {"problem": {"source": "cos(pi*x)"}, "boundary": {"all": {"neumann": 0}}}
    block = relaxdg.json("solve", config)["elliptic"]
    assert block["integrals"]["max"] == pytest.approx(np.pi**-2, rel=1e-4)


@pytest.mark.parametrize("accuracy", [1e-2, 1e-4, 1e-6, 1e-8])
def test_only_the_peak_at_a_reentrant_corner_has_no_limit(relaxdg, accuracy):
    errors = relaxdg.json("solve", L_SHAPE | {"accuracy": accuracy})["elliptic"]["uncertainty"]
    assert errors["integrals"]["peak"] is None
    assert [own["peak"] for own in errors["boundaries"].values()].count(None) == 1


# ---- What a run says and leaves. ----

def test_the_report_has_the_digits_that_the_estimate_supports(relaxdg):
    run = relaxdg.run("solve", L_SHAPE | {"probes": [[-0.5, 0.5]]})
    value, error = re.search(r"integral of phi +(\S+) ± (\S+)\n", run.stdout).groups()
    assert len(value) == len(error) and re.fullmatch(r"0\.0+[1-9]", error)
    assert abs(float(value) - 0.2140758027) <= float(error) <= 1e-4 * 0.3
    assert run.stdout.count("±") == 4 + 5 + 3 + 5 * 4 - 1  # the notch's peak has none
    assert re.search(r"largest \|q\| +no finite limit", run.stdout)
    assert "accuracy of 0.0001 is met" in run.stdout
    cycles = relaxdg.json("info", relaxdg.directory / "case.hdf")["accuracy"]["cycles"]
    assert re.findall(r"^cycle (\d+):", run.stderr, re.M) == \
        [str(k + 1) for k in range(len(cycles))]


def test_without_an_accuracy_nothing_is_refined(relaxdg):
    run = relaxdg.run("solve", L_SHAPE, settings={"accuracy": "null"})
    assert "no error estimate" in run.stdout and "±" not in run.stdout and run.stderr == ""
    assert "192 elements of degree 3" in run.stdout


def test_the_stored_configuration_repeats_the_run(relaxdg):
    first = relaxdg.json("solve", L_SHAPE)
    stored = relaxdg.json("info", relaxdg.directory / "case.hdf")
    again = relaxdg.json("solve", stored["config"])
    for name in ("flux", "integrals"):
        assert first["elliptic"][name] == again["elliptic"][name] == stored["elliptic"][name]
        assert first["elliptic"]["uncertainty"][name] == stored["elliptic"]["uncertainty"][name]
    assert yaml.safe_load(stored["config"])["mesh"]["elements"] == [4, 4]


def test_the_march_copes_with_tiny_rings_at_the_axis(relaxdg):
    """Their volume is 1e-23 of the body's. The exact phi is 1 - x^2 - y^2."""
    edges = [0, *(0.25**k for k in range(12, -1, -1))]
    config = {"mesh": {"x": edges, "y": edges, "elements": 1, "axisymmetric": True},
              "problem": {"source": 6}, "probes": [[0.5, 0.5]],
              "boundary": {"all": {"robin": "1 - x^2 - y^2 - 2*(x*nx + y*ny)", "alpha": 1}}}
    block = relaxdg.json("relax", config, settings={"relax.integrator": "cvode"})["relaxation"]
    assert block["steps"] < 15 and block["time_step"] < 1e8
    assert block["probes"][0]["phi"] == pytest.approx(0.5, abs=1e-8)


def test_compare_solves_both_modes_in_full(relaxdg):
    report = relaxdg.json("compare", L_SHAPE | {"accuracy": 1e-2})
    assert max(report["difference"].values()) < 1e-9
    assert max(report[block]["residual"] for block in BLOCK.values()) <= 1e-10
    assert report["relaxation"]["uncertainty"]["integrals"]["phi"] == \
        pytest.approx(report["elliptic"]["uncertainty"]["integrals"]["phi"], rel=1e-3)


def test_a_march_on_the_last_mesh_can_be_resumed(relaxdg):
    config = SQUARE | {"accuracy": 1e-2, "output": {"checkpoint_every": 1000},
                       "relax": {"integrator": "arkode", "coarse_start": False}}
    whole = relaxdg.json("relax", config)["relaxation"]
    stopped = relaxdg.json("relax", config, settings={"relax.max_steps": 20}, expect=3)
    assert not stopped["accuracy"]["met"]
    resumed = relaxdg.json("relax", config, "--resume")
    assert resumed["resumed_step"] == 20 and resumed["accuracy"]["met"]
    assert resumed["relaxation"]["integrals"] == whole["integrals"]


def test_converge_keeps_to_its_own_meshes(relaxdg):
    table = relaxdg.json("converge", SQUARE, "--elements", "2,4,8")
    assert [row["nodes"] for row in table["rows"]] == [64, 256, 1024]


@pytest.mark.parametrize("value, complaint", [
    (0, "between 0 and 1"), (2, "between 0 and 1"), ("fine", "fine"),
    ({"max_nodes": 1000}, "needs a tolerance"), ({"tolerance": 1e-3, "nodes": 5}, "max_nodes"),
    ({"tolerance": 1e-3, "max_nodes": 0.5}, "whole number")])
def test_a_bad_accuracy_is_refused(relaxdg, value, complaint):
    assert complaint in relaxdg.run("solve", SQUARE | {"accuracy": value}, expect=2).stderr
