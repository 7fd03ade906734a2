"""Data that depends on phi: the course of a run, its files, and mistakes in the input."""
from math import asinh, sinh

import h5py
import numpy as np
import pytest

from support.long_runs import frames, on
from support.program import BLOCK
from support.results import read_fields

PLATE = {"mesh": {"x": [0, 1], "y": [0, 1], "elements": 6},
         "problem": {"diffusivity": "1 + phi^2", "source": "100 - 5*phi^3"},
         "boundary": {"all": {"dirichlet": 0}, "ymax": {"neumann": "-x*phi^4"}}}


def distance(path, expected):
    return max(np.linalg.norm(found - exact) / np.linalg.norm(exact)
               for found, exact in zip(read_fields(path), expected))


@pytest.fixture
def steady(relaxdg):
    relaxdg.run("solve", PLATE, "-o", "steady.hdf")
    return read_fields(relaxdg.directory / "steady.hdf")


def test_the_explicit_march_is_not_much_longer_than_a_linear_one(relaxdg):
    """A constant named phi wins, and leaves the linear problem with the final coefficients."""
    config = {"mesh": {"x": [0, 1], "y": [0, 1]}, "boundary": {"all": {"dirichlet": 0}},
              "problem": {"diffusivity": "1 + phi^2", "source": "384*(x*(1 - x) + y*(1 - y))"},
              "relax": {"integrator": "arkode"}, "probes": [[0.5, 0.5]]}
    own = relaxdg.json("relax", config)["relaxation"]
    linear = relaxdg.json("relax", config, settings={
        "constants.phi": "2*sinh(asinh(288*x*(1 - x)*y*(1 - y))/3)"})["relaxation"]
    assert "nonlinear" not in linear and own["method"] == "tuned"
    assert own["steps"] <= 1.5 * linear["steps"]
    assert own["probes"][0]["phi"] == pytest.approx(2 * sinh(asinh(18) / 3), rel=1e-3)


def test_solve_keeps_its_early_solves_rough(relaxdg):
    settings = {"mesh.elements": 24, "elliptic.preconditioner": "multigrid"}
    own = relaxdg.json("solve", PLATE, settings=settings)["elliptic"]
    linear = relaxdg.json("solve", PLATE, settings={**settings, "constants.phi": "2*x"})["elliptic"]
    assert own["iterations"] <= 4 * linear["iterations"]
    assert own["nonlinear"]["iterations"] <= 16 and own["nonlinear"]["change"] < 1e-9


@pytest.mark.parametrize("problem, boundary", [
    ({"diffusivity": "exp(phi)", "source": 300}, {"all": {"dirichlet": 0}}),
    ({"diffusivity": "exp(phi)", "source": 3e4}, {"all": {"dirichlet": 0}}),
    ({"source": "-400*sinh(phi)"}, {"all": {"dirichlet": "10*x"}})])
@pytest.mark.parametrize("settings", [{"relax.integrator": "arkode"}, {"relax.integrator": "cvode"},
                                      {"relax.method": "dormand_prince"}])
def test_every_integrator_takes_hard_data(relaxdg, problem, boundary, settings):
    report = relaxdg.json("compare", {**PLATE, "problem": problem, "boundary": boundary},
                          settings=settings)
    assert max(report["difference"].values()) < 2e-9


def test_a_slow_march_is_handed_over(relaxdg):
    report = relaxdg.json("compare", {**PLATE, "problem": {"source": "6.8*exp(phi)"},
                                      "boundary": {"all": {"dirichlet": 0}}})
    march = report["relaxation"]
    assert march["method"] == "BDF" and 0 < march["explicit_steps"] < march["steps"] < 100


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("more", [
    {}, {"problem.diffusivity": "[[2 + phi^2, phi], [phi, 2 + y]]"},
    {"regions": "{core: {where: x < 0.5, diffusivity: 2, reaction: x*exp(phi)}}"}])
def test_the_coarse_start_is_nonlinear_too(relaxdg, more, ranks):
    def march(coarse):
        return on(relaxdg, ranks).json("compare", PLATE, settings={
            **more, "mesh.elements": 16, "relax.coarse_start": coarse, "nonlinear.tolerance": 1e-5,
            "relax.integrator": "arkode", "compare.tolerance": 2e-5})["relaxation"]
    started, plain = march("true"), march("false")
    assert started["coarse_evaluations"] > 0 and started["steps"] < 0.8 * plain["steps"]


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("integrator, steps", [("arkode", 30), ("cvode", 4)])
def test_a_march_is_resumed(relaxdg, steady, integrator, steps, ranks):
    settings = {"relax.integrator": integrator}
    whole = relaxdg.json("relax", PLATE, settings=settings)["relaxation"]
    relaxdg.run("relax", PLATE, settings={**settings, "relax.max_steps": steps}, expect=3)
    report = on(relaxdg, ranks).json("relax", PLATE, "--resume", settings=settings)
    assert report["resumed_step"] == steps
    assert abs(report["relaxation"]["steps"] - whole["steps"]) < 0.3 * whole["steps"]
    assert distance(relaxdg.directory / "case.hdf", steady) < 2e-9


@pytest.mark.parametrize("key, value, named", [
    ("problem.diffusivity", "1 + 2*phi^2", "problem.diffusivity"),
    ("boundary.ymax.neumann", "-y*phi^4", "has changed")])
def test_a_checkpoint_of_another_law_is_refused(relaxdg, key, value, named):
    settings = {"nonlinear.initial": 1}
    relaxdg.run("relax", PLATE, settings={**settings, "relax.max_steps": 10}, expect=3)
    assert named in relaxdg.run("relax", PLATE, "--resume", settings={**settings, key: value},
                                expect=2).stderr


def shown(path):
    with h5py.File(path) as file:
        return {name: values[...] for name, values in file["VTKHDF/PointData"].items()}


def test_snapshots_and_results_show_the_users_data(relaxdg, steady):
    """The tangent that the linear problems have in their reaction is no part of it."""
    settings = {"problem.source": "100 - 50*phi^3", "relax.integrator": "arkode"}
    plain = relaxdg.json("relax", PLATE, settings=settings)["relaxation"]
    watched = relaxdg.json("relax", PLATE, settings={**settings, "output.snapshot_every": 20})
    assert watched["relaxation"]["flux"] == plain["flux"]
    series = frames(relaxdg.directory / "case.hdf.series")
    assert len(series) > 3
    for path in (series[-1][2], relaxdg.directory / "case.hdf"):
        data = shown(path)
        assert "reaction" not in data
        assert data["diffusivity"].max() == pytest.approx(1 + data["phi"].max() ** 2, rel=1e-2)
        assert data["source"].min() == pytest.approx(100 - 50 * data["phi"].max() ** 3, abs=1)


def test_a_result_file_keeps_the_iterations(relaxdg, mode):
    block = relaxdg.json(mode, PLATE)[BLOCK[mode]]
    stored = relaxdg("info", "case.hdf", "--json").json[BLOCK[mode]]
    assert stored["nonlinear"] == block["nonlinear"]


def test_a_narrow_source_with_phi_in_it_is_found(relaxdg):
    """So little phi hardly changes its integral."""
    block = relaxdg.json("solve", {
        "accuracy": 1e-4, "mesh": {"x": [0, 1], "elements": 4},
        "problem": {"source": "1e-6*exp(-((x - 0.3)/1e-3)^2)*exp(phi)"},
        "boundary": {"all": {"dirichlet": 0}}})["elliptic"]
    assert block["balance"]["source"] == pytest.approx(1e-9 * np.sqrt(np.pi), rel=1e-4)


@pytest.mark.parametrize("degree", [2, 3])
def test_a_removable_singularity_at_a_node(relaxdg, degree):
    def flux(source):
        return relaxdg.json("solve", {
            "mesh": {"x": [-1, 1], "elements": 1 + degree, "degree": degree},
            "problem": {"source": source},
            "boundary": {"all": {"dirichlet": 1}}})["elliptic"]["flux"]
    assert flux("-phi*sin(x)/x") == pytest.approx(flux("-phi*if(abs(x) < 1e-9, 1, sin(x)/x)"))


@pytest.mark.parametrize("settings, message", [
    ({"terminals": "[xmin, xmax]"}, "terminals: a matrix needs a linear problem"),
    ({"boundary.xmin.dirichlet": "phi"}, "'phi' can be used only in the diffusivity"),
    ({"exact.phi": "phi"}, "'phi' can be used only in"),
    ({"constants.k": "2*phi", "mesh.elements": "k"}, "'phi' can be used only in"),
    ({"constants.r": "z", "problem.source": "r"}, "the mesh has no z axis"),
    ({"problem.source": "ph^2"}, "did you mean 'phi'"),
    ({"problem.source": "-phi/x"}, "problem.source: must be finite"),
    ({"problem.diffusivity": "-1 - phi^2"}, "give a first phi that does as nonlinear.initial"),
    ({"problem.diffusivity": "[[1, phi + 5], [0, 1]]", "nonlinear.initial": 1}, "symmetric"),
    ({"problem.diffusivity": "log(phi)", "nonlinear.initial": "x"},
     "which is the value of nonlinear.initial")])
def test_mistakes(relaxdg, settings, message):
    assert message in relaxdg.run("check", PLATE, settings=settings, expect=2).stderr
