"""The march that starts from coarser meshes: what it saves, and that it ends as accurately."""
import numpy as np
import pytest

from support.mpi import Ranks
from support.program import EXAMPLES, long
from support.results import Reference, read_fields

ON = {"relax.coarse_start": True}
LONG_ENOUGH = {"mesh.elements": 40}
GRADED = {"mesh": {"x": [0, 0.4, 1], "y": [0, 1], "elements": [7, 11],
                   "grading": {"y": "s*(1 + s)/2"}},
          "problem": {"diffusivity": "if(x < 0.4, 1, 5 + y)", "reaction": "x",
                      "source": "exp(x*y)"},
          "boundary": {"all": {"dirichlet": "sin(x + 2*y)"},
                       "xmax": {"robin": "y", "alpha": "9 + y"}}}


def work(run):
    return run["evaluations"] + run["coarse_evaluations"]


def march(program, name, settings):
    return program.json("relax", EXAMPLES / f"{name}.yaml", settings=settings)["relaxation"]


@pytest.mark.long
@pytest.mark.parametrize("name", ["setup3", "setup4"])
def test_the_setups_of_the_paper_take_at_most_2400_evaluations(relaxdg, name):
    report = relaxdg.json("compare", EXAMPLES / f"{name}.yaml",
                          settings={"mesh.elements": 64, "elliptic.tolerance": 1e-12})
    assert 0 < report["relaxation"]["coarse_evaluations"] and work(report["relaxation"]) <= 2400
    assert max(report["difference"].values()) < 1e-10


@pytest.mark.parametrize("tolerance", [1e-3, long(1e-7), long(1e-10)])
@pytest.mark.parametrize("degree", [1, 3, long(6)])
def test_the_true_error_meets_the_tolerance_from_a_good_start(relaxdg, degree, tolerance):
    config = {**GRADED, "mesh": {**GRADED["mesh"], "degree": degree}}
    run = relaxdg.json("relax", config, settings={**ON, "relax.tolerance": tolerance})["relaxation"]
    assert run["status"] == "converged" and run["coarse_evaluations"] > 0
    assert Reference(config).error(relaxdg.directory / "case.hdf") < tolerance


@pytest.mark.parametrize("name, settings, ranks", [
    long("setup3", {"mesh.elements": 31}, 1), long("setup3", {"mesh.elements": 32}, 4),
    ("setup3", {"mesh.elements": 32}, 3), long("box3d", {"mesh.elements": 8}, 1),
    long("cable", {"mesh.elements": 2}, 1), ("cable", {}, 1)], ids=str)
def test_it_saves_work_on_odd_meshes_on_ranks_and_on_files(relaxdg, name, settings, ranks):
    program = Ranks(relaxdg, ranks) if ranks > 1 else relaxdg
    plain = march(relaxdg, name, {**settings, "relax.coarse_start": False})
    assert plain["coarse_evaluations"] == 0
    assert work(march(program, name, {**settings, **ON})) < 0.8 * work(plain)


@pytest.mark.long
@pytest.mark.parametrize("settings", [
    {}, {**LONG_ENOUGH, "relax.initial": "x"}, {**LONG_ENOUGH, "output.snapshot_every": 1000},
    {**LONG_ENOUGH, "relax.integrator": "cvode"}], ids=str)
def test_auto_leaves_it_off(relaxdg, settings):
    assert march(relaxdg, "setup3", settings)["coarse_evaluations"] == 0


def test_a_slow_mode_is_noticed_on_the_coarse_meshes(relaxdg):
    run = march(relaxdg, "fin", {"mesh.elements": "[128, 16]"})
    assert run["explicit_steps"] == 1 and "coarser meshes met a slow mode" in run["note"]
    assert run["flux"]["xmin"] == pytest.approx(290.1, rel=1e-3)


@pytest.mark.long
def test_a_paused_march_ends_with_the_same_bits(relaxdg):
    whole = march(relaxdg, "setup3", LONG_ENOUGH)
    expected = read_fields(relaxdg.directory / "setup3.hdf")
    relaxdg.run("relax", EXAMPLES / "setup3.yaml", settings={**LONG_ENOUGH, "relax.max_steps": 20},
                expect=3)
    resumed = relaxdg.json("relax", EXAMPLES / "setup3.yaml", "--resume", settings=LONG_ENOUGH)
    assert work(resumed["relaxation"]) == work(whole) > whole["evaluations"]
    assert all(map(np.array_equal, read_fields(relaxdg.directory / "setup3.hdf"), expected))
    assert work(relaxdg("info", "setup3.hdf", "--json").json["relaxation"]) == work(whole)


@pytest.mark.long
@pytest.mark.parametrize("unit", [1e-50, 1e50])
def test_the_work_does_not_depend_on_the_unit_of_nu(relaxdg, unit):
    """15 elements leave padding lanes, where a float must not overflow either."""
    def run(k):
        return relaxdg.json("relax", {"mesh": {"x": [0, 1], "y": [0, 1], "elements": 15},
                                      "problem": {"diffusivity": f"{k}*(1 + x)", "source": k},
                                      "boundary": {"all": {"dirichlet": 0}}},
                            settings=ON)["relaxation"]

    assert work(run(unit)) == pytest.approx(work(run(1)), rel=0.1)
