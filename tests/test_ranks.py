"""Every solver gives the result of one process on 2, 3 and 4 ranks, under a real mpirun."""
import numpy as np
import pytest

from support.mpi import Ranks
from support.program import BLOCK
from support.results import read_fields
from support.threads import threads_of_a_sweep

long = pytest.mark.long
WAVE = "exp(x)*sin(3*x*{0} + 1)"
LINE, SQUARE = {"x": [0, 1]}, {"x": [0, 1], "y": [-1, 0.5]}
CUBE = {**SQUARE, "z": [0, 0.7]}


def case(box, elements, boundary, degree=3, grading=None, **problem):
    """Probes lie on every element edge along the diagonal, and so on the borders between ranks."""
    counts = dict(zip(box, elements))
    probes = [[low + (high - low) * min(k / counts[axis], 1) for axis, (low, high) in box.items()]
              for k in range(max(elements) + 1)]
    return {"mesh": {**box, "elements": elements, "degree": degree, "grading": grading or {}},
            "problem": {"source": WAVE.format(list(box)[-1]), "remove_mean": True, **problem},
            "boundary": boundary, "probes": probes, "output": {"paraview": "none"},
            "relax": {"tolerance": 1e-11}, "elliptic": {"tolerance": 1e-11}}


MIXED = {"all": {"dirichlet": "1 + x*y"}, "xmax": {"robin": "y", "alpha": "2 + y"},
         "ymax": {"neumann": "x"}}
CASES = {
    "line": case(LINE, [11], {"xmin": {"dirichlet": 1}, "xmax": {"robin": 2, "alpha": 3}}),
    "ring": case(LINE, [5], {"x": "periodic"}, 4, diffusivity="2 + sin(2*pi*x)"),
    "square": case(SQUARE, [7, 5], {"all": {"dirichlet": "x*y"}}, grading={"y": "s*(1 + s)/2"}),
    "torus": case(SQUARE, [4, 5], {"all": "periodic"}, 2),
    "materials": {**case(SQUARE, [6, 7], MIXED, diffusivity="if(x < 0.5, 1, 4)*(3 + y)",
                         reaction="4*x"), "scheme": {"dirichlet_data": "projected"}},
    "cut": case(SQUARE, [9, 9], {"all": "periodic"}, 2,
                diffusivity="if((x - 0.5)^2 + y^2 < 0.15, 0.1, 1)"),
    "cube": case(CUBE, [3, 5, 4], {"all": {"dirichlet": "x + z"}, "y": "periodic"}, 2, reaction=2),
    "insulated-cube": case(CUBE, [5, 2, 3], {"all": {"neumann": "x"}}, 2, diffusivity="1 + x*z"),
}
QUICK = [("materials", 3), ("cube", 4)]
VARIANTS = {
    "cvode": {"relax.integrator": "cvode"},
    "multigrid": {"elliptic.preconditioner": "multigrid", "relax.integrator": "cvode"},
    "named-table": {"relax.method": "ARKODE_KNOTH_WOLKE_3_3", "elliptic.preconditioner": "none"},
}


def numbers(block):
    probed = [value for probe in block["probes"] for value in [probe["phi"], *probe["q"]]]
    return np.array([*block["flux"].values(), *probed])


def assert_same_as_one_process(relaxdg, ranks, config, settings=None):
    one = relaxdg.json("compare", config, "-o", "one.hdf", settings=settings)
    many = Ranks(relaxdg, ranks).json("compare", config, "-o", "many.hdf", settings=settings)
    assert (one["ranks"], many["ranks"]) == (1, ranks)
    assert many["removed_mean"] == pytest.approx(one["removed_mean"], abs=1e-12)
    for block in BLOCK.values():
        assert many[block]["status"] == "converged"
        pairs = zip((*read_fields(relaxdg.directory / "one.hdf", block), numbers(one[block])),
                    (*read_fields(relaxdg.directory / "many.hdf", block), numbers(many[block])))
        for expected, found in pairs:
            assert np.abs(found - expected).max() <= 1e-9 * np.abs(expected).max()
    return one, many


@pytest.mark.parametrize("name, ranks", [
    pytest.param(name, ranks, marks=[] if (name, ranks) in QUICK else long)
    for name in CASES for ranks in (2, 3, 4)])
def test_ranks_agree(relaxdg, name, ranks):
    one, many = assert_same_as_one_process(relaxdg, ranks, CASES[name])
    steps = "explicit_steps" if "explicit_steps" in one["relaxation"] else "steps"
    assert many["relaxation"][steps] == one["relaxation"][steps]  # CVODE's preconditioners differ
    assert many["elliptic"]["preconditioner"] != "direct"
    assert many["elliptic"]["iterations"] <= (
        2 if many["elliptic"]["preconditioner"] == "separable" else 40)


@long
@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("name, ranks", [("torus", 4), ("materials", 2), ("cube", 3)])
def test_other_solvers_agree(relaxdg, name, ranks, variant):
    assert_same_as_one_process(relaxdg, ranks, CASES[name], VARIANTS[variant])


@long
def test_separable_takes_a_line_if_asked(relaxdg):
    _, many = assert_same_as_one_process(relaxdg, 3, CASES["line"],
                                         {"elliptic.preconditioner": "separable"})
    assert many["elliptic"]["preconditioner"] == "separable"


@long
@pytest.mark.parametrize("ranks, box, elements, depth", [
    (3, SQUARE, [36, 36], ""), (4, SQUARE, [36, 36], ""), (2, CUBE, [7, 7, 7], "+ (z - 0.3)^2")])
def test_a_jump_across_rank_borders_takes_forty_iterations_at_most(relaxdg, ranks, box, elements,
                                                                   depth):
    config = case(box, elements, {"all": "periodic"},
                  diffusivity=f"if((x - 0.5)^2 + (y + 0.2)^2 {depth} < 0.08, 1e4, 1)")
    block = Ranks(relaxdg, ranks).json("solve", config, "-o", "/dev/null",
                                       settings={"elliptic.tolerance": 1e-10})["elliptic"]
    assert block["iterations"] <= 40 and block["residual"] < 1e-9


@pytest.mark.unsanitized  # it reads what gcc's OpenMP prints
def test_threads_within_ranks_change_no_bit(relaxdg):
    config = case(SQUARE, [91, 93], {"all": {"dirichlet": 0}})
    assert threads_of_a_sweep(Ranks(relaxdg, 2), config["mesh"]) == [2, 2]
    results = []
    for threads in (1, 2):
        Ranks(relaxdg, 2).run("compare", config, "--threads", threads, "-o", "out.hdf", expect=3,
                              settings={"relax.max_steps": 5}, env={"OMP_WAIT_POLICY": "passive"})
        results.append([field.tobytes() for block in BLOCK.values()
                        for field in read_fields(relaxdg.directory / "out.hdf", block)])
    identical = results[0] == results[1]
    assert identical


def test_what_cannot_be_distributed_is_refused(relaxdg):
    run = Ranks(relaxdg, 2).run("solve", CASES["square"], expect=2,
                                settings={"elliptic.preconditioner": "direct"})
    assert run.stderr.count("direct cannot be distributed") == 1


@pytest.mark.parametrize("elements", [[2, 1], [2, 2]])
def test_ranks_that_no_grid_fits_are_refused(relaxdg, elements):
    run = Ranks(relaxdg, 3).run("relax", case(SQUARE, elements, {"all": "periodic"}), expect=2)
    assert run.stderr.count("use fewer ranks") == 1


def test_a_launcher_of_another_mpi_is_refused(relaxdg):
    run = relaxdg.run("solve", CASES["line"], expect=2, env={"PMI_SIZE": "4", "PMI_RANK": "1"})
    assert "PMI_SIZE" in run.stderr and not list(relaxdg.directory.glob("*.hdf"))


@long
def test_separable_stays_exact_on_processors_of_different_kinds(relaxdg):
    """An odd number of periodic nodes has double eigenvalues, whose basis depends on rounding."""
    config = case(SQUARE, [21, 24], {"x": "periodic", "y": {"dirichlet": 0}}, 2)
    ranks = Ranks(relaxdg, 2, '[ "$RANK" = 0 ] || export OPENBLAS_CORETYPE=Nehalem')
    assert ranks.json("solve", config, "-o", "/dev/null")["elliptic"]["iterations"] <= 2
