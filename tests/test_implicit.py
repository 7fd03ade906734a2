"""relax.integrator: cvode reaches the steady state in a few steps, whatever the mesh and modes."""
import pytest

from support import meshes
from support.problems import general_problem
from support.program import EXAMPLES
from support.results import Reference
from test_stopping import ORDINARY, SLOW, assert_within

CVODE = {"relax.integrator": "cvode"}


@pytest.mark.parametrize("name", [*ORDINARY, *SLOW])
def test_slow_modes_are_no_slower(relaxdg, name):
    config = {**ORDINARY, **SLOW}[name]
    block = relaxdg.json("relax", config, "-o", "out.hdf", settings=CVODE)["relaxation"]
    assert block["method"] == "BDF" and block["steps"] <= 15
    assert_within(relaxdg, block, name, 1e-10)


@pytest.mark.parametrize("seed, preconditioner", [
    *((seed, "auto") for seed in range(300, 312)),
    *((seed, kind) for seed in (301, 302) for kind in ("multigrid", "none"))])
def test_any_combination_of_features(relaxdg, seed, preconditioner):
    config = general_problem(seed)
    config["scheme"]["dirichlet_data"] = "sampled"
    settings = {**CVODE, "elliptic.preconditioner": preconditioner}
    block = relaxdg.json("relax", config, "-o", "out.hdf", settings=settings)["relaxation"]
    assert block["status"] == "converged"
    assert Reference(config).error(relaxdg.directory / "out.hdf") < 1e-10


@pytest.mark.long
@pytest.mark.parametrize("setup, diffusivity", [
    (3, 1), (4, 1), (3, "if(max(abs(x), abs(y)) < 0.25, 1e4, 1)")])
def test_the_steps_do_not_grow_with_the_mesh(relaxdg, setup, diffusivity):
    config = EXAMPLES / f"setup{setup}.yaml"
    reports = [relaxdg.json("compare", config, "-o", "/dev/null", settings={
        **CVODE, "mesh.elements": elements, "problem.diffusivity": diffusivity})
        for elements in (16, 128)]
    coarse, fine = (report["relaxation"]["steps"] for report in reports)
    assert max(coarse, fine) <= 2 * min(coarse, fine)
    assert max(max(report["difference"].values()) for report in reports) < 1e-9


def test_a_tolerance_below_rounding_ends_promptly(relaxdg):
    block = relaxdg.json("relax", ORDINARY["periodic"],
                         settings={**CVODE, "relax.tolerance": 1e-20})["relaxation"]
    assert block["status"] == "roundoff" and block["steps"] <= 20


def test_a_constant_solution_converges(relaxdg):
    config = {**ORDINARY["walls"], "problem": {}, "boundary": {"all": {"dirichlet": 7}}}
    report = relaxdg.json("compare", config, settings=CVODE)
    assert report["relaxation"]["status"] == "converged"


def test_the_step_limit_is_reported(relaxdg):
    run = relaxdg.run("relax", ORDINARY["walls"], expect=3,
                      settings={**CVODE, "relax.max_steps": 1})
    assert "max_steps" in run.stderr


@pytest.mark.parametrize("seed", range(2))
def test_a_step_whose_solve_meets_rounding_still_counts(relaxdg, seed):
    """The jump cuts through elements."""
    meshes.random_mesh(relaxdg.directory / "case.msh", "triangles", seed, count=5)
    config = {"mesh": {"file": "case.msh", "degree": 2}, "boundary": {"all": {"dirichlet": "x"}},
              "problem": {"source": "1 + x", "diffusivity":
                          "if(abs(x - 0.5) < 0.25 && abs(y - 0.6) < 0.35 + 0.1*x, 1e10, 1)"}}
    exact = relaxdg.json("solve", config, settings={"elliptic.preconditioner": "direct"})
    own = relaxdg.json("relax", config, settings={**CVODE, "elliptic.preconditioner": "multigrid"})
    assert own["relaxation"]["integrals"]["phi"] == pytest.approx(
        exact["elliptic"]["integrals"]["phi"], rel=1e-8)
