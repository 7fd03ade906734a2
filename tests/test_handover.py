"""relax.integrator: auto finishes what the explicit march would crawl through, and only that."""
import math
import re

import h5py
import pytest

from support import meshes
from support.everyday import FIN, FLOATING, HEAT_SINK, MICROSTRIP, reservoir
from support.long_runs import bits, on
from support.program import EXAMPLES, FAULTS
from support.results import Reference

PURE = {"relax.integrator": "arkode"}
POISSON = {"problem": {"source": 1}, "boundary": {"all": {"dirichlet": 0}}}
GRADED = {"mesh": {"x": [0, 1], "elements": 12, "degree": 3, "grading": {"x": "s^7"}},
          "problem": {"source": "1 + x"}, "boundary": {"all": {"dirichlet": 0}}}
SINGULAR = {"mesh": {"x": [0, 30], "y": [0, 1], "elements": [6, 2], "degree": 3},
            "problem": {"source": "x + y", "diffusivity": "1 + y", "remove_mean": True},
            "boundary": {"all": {"neumann": 0}}}


def compare(program, config, *arguments):
    """The relaxation's block, after checking that it was handed over early and agrees."""
    run = program.run("compare", config, "--json", *arguments)
    march = run.json["relaxation"]
    assert run.stderr.count("went on with CVODE") == 1 and march["method"] == "BDF"
    assert 0 < march["explicit_steps"] < march["steps"] <= march["explicit_steps"] + 8
    with h5py.File(program.directory / "case.hdf") as file:
        assert len(file["relaxation/history"]) < 24  # the windows of a well-behaved march
    return march


def test_a_fin_loses_the_heat_of_fin_theory(relaxdg):
    m = math.sqrt(2 * 25 / (200 * 0.002))
    heat = 200 * 0.002 * m * 80 * math.tanh(m * (0.1 + 0.001))
    march = compare(relaxdg, EXAMPLES / "fin.yaml", "-o", "case.hdf")
    assert march["flux"]["xmin"] == pytest.approx(heat, rel=1e-4)
    assert relaxdg("info", "case.hdf", "--json").json["relaxation"]["explicit_steps"] > 0


def test_a_copper_block_has_the_lumped_temperature(relaxdg):
    rise = compare(relaxdg, HEAT_SINK)["probes"][0]["phi"] - 293.15
    assert rise == pytest.approx(1e5 * 0.02 * 0.01 / (10 * 0.06), rel=2e-4)


def test_a_floating_conductor_gives_the_root_of_three(relaxdg):
    assert compare(relaxdg, FLOATING)["flux"]["xmax"] == pytest.approx(math.sqrt(3), rel=2e-3)


def test_a_microstrip_has_its_capacitance(relaxdg):
    assert -2 * compare(relaxdg, MICROSTRIP)["flux"]["ymin"] == pytest.approx(19.6, rel=0.02)


def test_a_reservoir_lies_between_the_bounds_of_its_permeability(relaxdg):
    config, k = reservoir(relaxdg.directory)
    effective = 50 * compare(relaxdg, config)["flux"]["xmax"]
    assert (1 / (1 / k).mean(axis=1)).mean() < effective < 1 / (1 / k.mean(axis=0)).mean()


def test_a_mesh_graded_towards_a_corner_takes_one_explicit_step(relaxdg):
    meshes.from_geo(relaxdg.directory / "case.msh", (FAULTS / "graded_corner.geo").read_text())
    config = {**POISSON, "mesh": {"file": "case.msh"}}
    march = compare(relaxdg, config)
    assert march["explicit_steps"] == 1 and not march.get("coarse_evaluations")
    assert march["integrals"]["phi"] == pytest.approx(0.2140758027, rel=1e-5)
    run = relaxdg.run("relax", config, expect=3, settings={
        **PURE, "relax.max_steps": 2, "relax.coarse_start": False})
    assert "grading of the mesh" in run.stderr and "cvode" in run.stderr


@pytest.mark.parametrize("ratio, layers, ranks", [(1e3, 11, 1), (1e12, 21, 1), (1e6, 21, 2)])
def test_any_grading_is_handed_over_at_once(relaxdg, ratio, layers, ranks):
    meshes.graded(relaxdg.directory / "case.msh", ratio, layers=layers)
    config = {**POISSON, "mesh": {"file": "case.msh", "degree": 6}}
    report = on(relaxdg, ranks).json("compare", config, settings={"relax.coarse_start": True})
    assert report["relaxation"]["explicit_steps"] == 1
    torsion = sum(64 / (math.pi ** 6 * m * m * n * n * (m * m + n * n))
                  for m in range(1, 200, 2) for n in range(1, 200, 2))
    assert report["relaxation"]["integrals"]["phi"] == pytest.approx(torsion, rel=1e-4)


def test_a_huge_reference_length_is_handed_over_at_once(relaxdg):
    config = {**POISSON, "mesh": {"x": [0, 1], "y": [0, 1], "elements": 3, "degree": 3},
              "scheme": {"length": 1e4}}
    assert compare(relaxdg, config)["explicit_steps"] == 1
    assert Reference(config).error(relaxdg.directory / "case.hdf") < 1e-9


@pytest.mark.parametrize("config, ranks", [(GRADED, 1), (SINGULAR, 1), (FIN, 2), (SINGULAR, 3)])
def test_the_true_error_meets_the_tolerance(relaxdg, config, ranks):
    compare(on(relaxdg, ranks), config)
    assert Reference(config).error(relaxdg.directory / "case.hdf") < 1e-10


@pytest.mark.parametrize("preconditioner", ["separable", "none"])
def test_a_preconditioner_that_would_not_serve_cvode_is_passed_over(relaxdg, preconditioner):
    relaxdg.run("relax", SINGULAR, settings={"elliptic.preconditioner": preconditioner})
    assert Reference(SINGULAR).error(relaxdg.directory / "case.hdf") < 1e-10


@pytest.mark.parametrize("example, elements, tolerance", [
    *((f"setup{number}", elements, tolerance) for number in (1, 2, 3, 4)
      for elements, tolerance in ((1, 1e-10), (3, 0.1), (12, 1e-18))),
    ("setup1", 500, 1e-10), ("setup2", 500, 1e-10), ("box3d", 3, 1e-10), ("gravity", 8, 1e-10),
    pytest.param("setup3", 40, 1e-10, marks=pytest.mark.long)])
def test_a_well_behaved_problem_stays_explicit(relaxdg, example, elements, tolerance):
    march = relaxdg.json("relax", EXAMPLES / f"{example}.yaml", "-o", "/dev/null", settings={
        "mesh.elements": elements, "relax.tolerance": tolerance})["relaxation"]
    assert march["method"] == "tuned" and "explicit_steps" not in march


@pytest.mark.parametrize("key, value", [
    ("relax.integrator", "arkode"), ("relax.method", "tuned"), ("relax.method", "heun"),
    ("relax.cfl", 1), ("output.snapshot_every", 1000)])
def test_a_chosen_march_stays_explicit_and_so_does_its_record(relaxdg, key, value):
    first = relaxdg.json("relax", FIN, settings={key: value, "relax.max_steps": 400}, expect=3)
    again = relaxdg.json("relax", relaxdg("info", "case.hdf", "--json").json["config"], expect=3)
    for march in first["relaxation"], again["relaxation"]:
        assert march["steps"] == 400 and "explicit_steps" not in march


def test_the_record_of_the_defaults_hands_over_again(relaxdg):
    steps = compare(relaxdg, FIN)["steps"]
    assert compare(relaxdg, relaxdg("info", "case.hdf", "--json").json["config"])["steps"] == steps


def test_the_advice_has_the_current_rate_and_a_length_that_works(relaxdg):
    run = relaxdg.run("relax", FIN, "--json", "-q", expect=3,
                      settings={**PURE, "relax.max_steps": 5000})
    assert "cvode" in run.stderr
    rates = re.findall(r"rate (?:is|of) (\S+) / T_r", run.stderr)
    assert set(rates) == {f"{run.json['relaxation']['decay_rate']:.2g}"}
    (length,) = re.findall(r"scheme.length of about (\S+)", run.stderr)
    assert float(length) == pytest.approx(1 / (2 * math.hypot(math.sqrt(125), math.pi / 0.2)),
                                          abs=0.01)  # critical for the fin's lowest mode
    march = relaxdg.json("relax", FIN, settings={**PURE, "scheme.length": length})["relaxation"]
    assert march["steps"] < 5000


def test_a_march_that_was_given_up_is_not_offered_for_resuming(relaxdg):
    run = relaxdg.run("relax", HEAT_SINK, settings={**PURE, "boundary.all.alpha": 0.01}, expect=3)
    assert "given up" in run.stderr and "cvode" in run.stderr and "scheme.length" in run.stderr
    assert "resume" not in run.stdout + run.stderr
    relaxdg.run("compare", HEAT_SINK, "--resume", settings={"boundary.all.alpha": 0.01})


@pytest.mark.long
def test_a_resumption_that_is_offered_ends_the_march(relaxdg):
    settings = {**PURE, "mesh.elements": [18, 2]}
    assert "With --resume" in relaxdg.run("relax", FIN, settings=settings, expect=3).stdout
    relaxdg.run("compare", FIN, "--resume", settings=settings)


@pytest.mark.parametrize("config", [FIN, SINGULAR], ids=["fin", "singular"])
@pytest.mark.parametrize("beyond", [-1, 0, 1, 2])
def test_a_march_resumes_on_either_side_of_the_handover(relaxdg, config, beyond):
    whole = relaxdg.json("relax", config, "-o", "whole.hdf")["relaxation"]
    pause = whole["explicit_steps"] + beyond
    relaxdg.run("relax", config, settings={"relax.max_steps": pause}, expect=3)
    if beyond >= 0:
        assert "must be auto" in relaxdg.run("relax", config, "--resume", settings=PURE,
                                             expect=2).stderr
    report = relaxdg.json("relax", config, "--resume")
    assert report["resumed_step"] == pause
    assert report["relaxation"]["explicit_steps"] == whole["explicit_steps"]
    assert report["relaxation"]["note"] == whole["note"]
    assert Reference(config).error(relaxdg.directory / "case.hdf") < 1e-10
    if beyond < 0:
        assert bits(relaxdg.directory / "case.hdf") == bits(relaxdg.directory / "whole.hdf")
