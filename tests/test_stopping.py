"""A solver that says it has converged is within its tolerance; one that cannot says why."""
import math
import re
from functools import cache

import pytest

from support.problems import general_problem
from support.program import BLOCK, EXAMPLES
from support.references import errors_of, paper_rows
from support.results import Reference

SECTION = {"relax": "relax", "solve": "elliptic"}
ARKODE = {"relax.integrator": "arkode"}
SOLVERS = [pytest.param("solve", None, id="solve"),
           *(pytest.param("relax", name, id=name) for name in ("arkode", "cvode"))]
TOLERANCES = [1e-4, 1e-7, 1e-10]
WALLS = {"all": {"dirichlet": 0}}
INCLUSION = "if(max(abs(x - 0.5), abs(y - 0.5)) < 1/6, {}, 1)"


def line(boundary, **problem):
    return {"mesh": {"x": [0, 1], "elements": 5, "degree": 3},
            "problem": problem, "boundary": boundary}


def square(boundary, elements=3, **problem):
    return {"mesh": {"x": [0, 1], "y": [0, 1], "elements": elements, "degree": 2},
            "problem": problem, "boundary": boundary}


def starting_from(initial, config):
    return {**config, "relax": {"initial": initial}}


ORDINARY = {
    "walls": square(WALLS, 8, source="exp(x + 2*y)"),
    "periodic": square({"all": "periodic"}, 8, source="exp(x*y)", remove_mean=True),
    "rough-source": square(WALLS, 8, source="sin(40*x)*sin(31*y) + 1e-3"),
    "small-variation": square({"all": {"dirichlet": "1000 + x*y"}}),
    "layers": line({"xmin": {"dirichlet": 0}, "xmax": {"dirichlet": 1}},
                   diffusivity="if(x < 0.4, 1, 1e3)"),
    "far-initial-guess": starting_from("1e6*sin(3*x)", square(WALLS, source=1)),
    "close-initial-guess": starting_from("x*(1 - x)*(1 + 1e-3)/2", line(WALLS, source=1)),
    "one-insulated-element": {**line({"all": {"neumann": 1}}, source="exp(x)", remove_mean=True),
                              "mesh": {"x": [0, 1], "elements": 1, "degree": 7}},
    "strong-reaction": square(WALLS, source="1 + x", reaction=1e6),
    **{f"random-{seed}": general_problem(seed, nodes=300) for seed in range(100, 103)},
}

# In the hidden ones, fast modes carry nearly all of the residual, and the slow one the error.
SLOW = {
    "one-dirichlet-side": square({"all": {"neumann": 0}, "xmin": {"dirichlet": 0}}, source="1 + y"),
    "floating-inclusion": square(WALLS, source=1, diffusivity=INCLUSION.format(100)),
    "weak-robin": line({"all": {"robin": 0, "alpha": 0.01}}, source="1 + x"),
    "weak-reaction": line({"x": "periodic"}, source="1 + sin(2*pi*x)", reaction=0.01),
    "hidden-by-robin": line({"all": {"robin": 0, "alpha": 1e-4}}, source="cos(2*pi*x) + 1e-9"),
    "hidden-by-reaction": line({"x": "periodic"}, source="sin(2*pi*x) + 1e-10", reaction=1e-4),
    "hidden-in-inclusion": square(WALLS, source="sin(2*pi*x) + 1e-3",
                                  diffusivity=INCLUSION.format(1e4)),
    "hidden-in-initial-guess": starting_from(
        "1e-5", line({"all": {"robin": 0, "alpha": 1e-4}}, source="cos(2*pi*x)")),
    "hidden-behind-barrier": line({"xmin": {"dirichlet": 0}, "xmax": {"neumann": 0}},
                                  source="if(x < 0.6, if(x < 0.4, 1, 0), 1e-9)",
                                  diffusivity="if(abs(x - 0.5) < 0.1, 1e-5, 1)"),
}


@cache
def reference(name):
    return Reference({**ORDINARY, **SLOW}[name])


def run_to(relaxdg, mode, config, tolerance, integrator="arkode", **options):
    settings = {f"{SECTION[mode]}.tolerance": tolerance}
    if mode == "relax":
        settings["relax.integrator"] = integrator
    return relaxdg.run(mode, config, "--json", "-o", "out.hdf", settings=settings, **options)


def assert_within(relaxdg, block, name, tolerance):
    assert block["status"] == "converged"
    assert reference(name).error(relaxdg.directory / "out.hdf") <= tolerance


@pytest.mark.parametrize("tolerance", TOLERANCES)
@pytest.mark.parametrize("name", ORDINARY)
@pytest.mark.parametrize("mode, integrator", SOLVERS)
def test_the_true_error_is_within_the_tolerance(relaxdg, mode, integrator, name, tolerance):
    run = run_to(relaxdg, mode, ORDINARY[name], tolerance, integrator)
    assert_within(relaxdg, run.json[BLOCK[mode]], name, tolerance)


@pytest.mark.parametrize("contrast", [1e6, 1e8, 1e10, 1e12])
@pytest.mark.parametrize("mode, integrator", SOLVERS)
def test_at_the_floor_of_rounding_the_estimate_bounds_the_error(relaxdg, mode, integrator,
                                                                contrast):
    """Two layers in series, whose solution the scheme holds exactly."""
    flux = 1 / (0.4 + 0.6 / contrast)
    config = {**line({"xmin": {"dirichlet": 0}, "xmax": {"dirichlet": 1}},
                     diffusivity=f"if(x < 0.4, 1, {contrast})"),
              "exact": {"phi": f"if(x < 0.4, {flux}*x, 1 - {flux}*(1 - x)/{contrast})",
                        "q": [flux]}}
    block = run_to(relaxdg, mode, config, 1e-10, integrator).json[BLOCK[mode]]
    in_phi, in_q = errors_of(block)
    error = max(in_phi / math.sqrt(0.4 / 3 + 0.6), in_q / flux)
    if integrator == "cvode":
        assert block["status"] == "converged" and error <= 1e-10
    else:
        per_contrast = 1e-14
        assert block["status"] == "roundoff"
        assert error <= block["residual"] and error <= per_contrast * contrast


@pytest.mark.parametrize("tolerance", [1e-4, *(pytest.param(tolerance, marks=pytest.mark.long)
                                               for tolerance in TOLERANCES[1:])])
@pytest.mark.parametrize("name", SLOW)
def test_a_slow_mode_never_gives_a_wrong_answer(relaxdg, mode, name, tolerance):
    config = SLOW[name]
    config = {**config, "relax": {**config.get("relax", {}), "max_steps": 30000}}
    run = run_to(relaxdg, mode, config, tolerance, expect=[0, 3] if mode == "relax" else 0)
    if run.status == 0:
        assert_within(relaxdg, run.json[BLOCK[mode]], name, tolerance)
    else:
        assert run.json["relaxation"]["status"] == "max_steps"
        assert re.search(r"decay.*\d", run.stderr) and "solve" in run.stderr


@pytest.mark.long
@pytest.mark.parametrize("tolerance", TOLERANCES)
@pytest.mark.parametrize("name", SLOW)
def test_with_the_handover_a_slow_mode_always_gives_the_right_answer(relaxdg, name, tolerance):
    run = run_to(relaxdg, "relax", SLOW[name], tolerance, "auto")
    assert_within(relaxdg, run.json["relaxation"], name, tolerance)


@pytest.mark.long
@pytest.mark.parametrize("name", ["one-dirichlet-side", "floating-inclusion"])
def test_moderately_slow_modes_converge_within_the_default_limit(relaxdg, name):
    run = run_to(relaxdg, "relax", SLOW[name], 1e-10)
    assert_within(relaxdg, run.json["relaxation"], name, 1e-10)


def test_a_hopeless_march_ends_by_itself_with_advice(relaxdg):
    config = line({"all": {"robin": 0, "alpha": 1e-7}}, source=1)
    run = relaxdg.run("relax", config, settings=ARKODE, expect=3)
    assert re.search(r"decay.*\d", run.stderr) and "solve" in run.stderr


def test_a_looser_tolerance_costs_less(relaxdg):
    steps = [run_to(relaxdg, "relax", ORDINARY["walls"], tolerance).json["relaxation"]["steps"]
             for tolerance in (1e-4, 1e-10)]
    assert steps[0] < 0.7 * steps[1]


@pytest.mark.parametrize("name", ["walls", "periodic", "layers"])
@pytest.mark.parametrize("tolerance", [1e-18, 1e-300])
def test_a_tolerance_below_rounding_ends_promptly(relaxdg, mode, name, tolerance):
    work = "evaluations" if mode == "relax" else "iterations"
    usual = run_to(relaxdg, mode, ORDINARY[name], 1e-10).json[BLOCK[mode]]
    run = run_to(relaxdg, mode, ORDINARY[name], tolerance)
    assert run.json[BLOCK[mode]]["status"] == "roundoff"
    assert run.json[BLOCK[mode]][work] <= 3 * usual[work] + 10
    assert "round" in run.stderr.lower()
    assert reference(name).error(relaxdg.directory / "out.hdf") < 1e-10


@pytest.mark.parametrize("cfl", [3, 1e3, 1e100])
def test_divergence_is_reported_early_with_advice(relaxdg, cfl):
    run = relaxdg.run("relax", ORDINARY["walls"], "--json", expect=3,
                      settings={**ARKODE, "relax.cfl": cfl})
    assert run.json["relaxation"]["status"] == "diverged"
    assert run.json["relaxation"]["steps"] < 100
    assert "cfl" in run.stderr


@pytest.mark.parametrize("command", ["relax", "compare"])
def test_the_step_limit_is_reported_with_advice(relaxdg, command):
    run = relaxdg.run(command, ORDINARY["walls"], "--json", expect=3,
                      settings={**ARKODE, "relax.max_steps": 7})
    assert (run.json["relaxation"]["status"], run.json["relaxation"]["steps"]) == ("max_steps", 7)
    assert "max_steps" in run.stderr


def test_the_iteration_limit_is_reported_with_advice(relaxdg):
    run = relaxdg.run("solve", ORDINARY["walls"], "--json", expect=3,
                      settings={"elliptic.max_iterations": 3, "elliptic.preconditioner": "none"})
    assert (run.json["elliptic"]["status"], run.json["elliptic"]["iterations"]) == ("max_steps", 3)
    assert "max_iterations" in run.stderr


@pytest.mark.long
@pytest.mark.parametrize("side", [{"dirichlet": 0}, "periodic"], ids=["walls", "periodic"])
@pytest.mark.parametrize("degree, elements", [(1, 8), (2, 12), (3, 8), (6, 2)])
def test_the_default_step_is_stable_when_all_modes_are_excited(relaxdg, side, degree, elements):
    config = square({"all": side}, elements, source="if(x < 0.5, 1 + x, 0)*if(y < 0.5, 2, 1)",
                    remove_mean=True)
    config["mesh"]["degree"] = degree
    # A step that the user chose is never shortened, so an instability shows as exit status 3.
    relaxdg.run("relax", config, "-o", "out.hdf", settings={**ARKODE, "relax.cfl": 1})
    assert Reference(config).error(relaxdg.directory / "out.hdf") <= 1e-10


@pytest.mark.long
@pytest.mark.parametrize("setup, budget", [(3, 6400), (4, 5600)])
def test_the_papers_setups_relax_within_their_budgets(relaxdg, setup, budget):
    block = relaxdg.json("relax", EXAMPLES / f"setup{setup}.yaml", "-o", "/dev/null",
                         settings={**ARKODE, "mesh.elements": 64, "mesh.degree": 3})["relaxation"]
    assert block["status"] == "converged" and block["evaluations"] <= budget
    (row,) = (row for row in paper_rows() if row[:3] == (setup, 3, 64))
    assert errors_of(block) == pytest.approx(row.computed, rel=0.005)
