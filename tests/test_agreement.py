"""On seeded random problems the modes agree, with each other and with the independent assembly."""
import numpy as np
import pytest

from support.problems import general_problem, poisson_problem
from support.program import BLOCK
from support.results import Reference, read_fields
from support.threads import threads_of_a_sweep

# Fewer elements than a SIMD vector has lanes, or a few more; an element that is its own neighbour.
AWKWARD_COUNTS = [[1], [2], [3], [9], [17], [1, 1], [1, 2], [2, 1], [1, 9], [3, 3], [17, 2],
                  [1, 1, 1], [2, 2, 2], [1, 2, 3], [3, 1, 2], [5, 1, 1], [1, 1, 9]]


def compare(relaxdg, config):
    report = relaxdg.json("compare", config, "-o", "both.hdf")
    bound = 1e-8
    assert report["difference"]["phi"] < bound
    assert report["difference"]["q"] < bound
    fields = (read_fields(relaxdg.directory / "both.hdf", block) for block in BLOCK.values())
    for relaxed, solved in zip(*fields):
        assert np.linalg.norm(relaxed - solved) < bound * np.linalg.norm(solved)
    return report


def compare_with_assembly(relaxdg, config):
    report = compare(relaxdg, config)
    reference = Reference(config)
    fluxes = reference.system.fluxes(reference.phi, reference.q)
    assert report["length"] == pytest.approx(reference.system.length, rel=1e-12)
    assert report["removed_mean"] == pytest.approx(reference.removed_mean, abs=1e-10)
    bound = 1e-8
    for block in BLOCK.values():
        assert reference.error(relaxdg.directory / "both.hdf", block) < bound
        for side, flux in fluxes.items():
            assert report[block]["flux"][side] == pytest.approx(flux, rel=1e-7, abs=1e-7)


@pytest.mark.parametrize("dimension, degree", [
    pytest.param(d, p, marks=[pytest.mark.long] if d == 3 and 7 < p < 15 else [])
    for d in (1, 2, 3) for p in range(1, 16)])
def test_every_dimension_and_degree(relaxdg, dimension, degree):
    compare(relaxdg, poisson_problem(0, dimension, degree, nodes=(200, 2000, 5000)[dimension - 1]))


@pytest.mark.parametrize("side", ["periodic", {"dirichlet": "1 + x"}], ids=["periodic", "walls"])
@pytest.mark.parametrize("counts", AWKWARD_COUNTS, ids=str)
def test_awkward_element_counts(relaxdg, counts, side):
    config = poisson_problem(counts, len(counts), degree=2 + sum(counts) % 2)
    config["mesh"]["elements"] = counts
    config["boundary"] = {"all": side}
    compare_with_assembly(relaxdg, config)


@pytest.mark.parametrize("seed", range(48))
def test_any_combination_of_features(relaxdg, seed):
    compare_with_assembly(relaxdg, general_problem(seed))


# A sweep takes one thread per 32,768 nodes, so these have just over twice as many.
PLATE = {"mesh": {"x": [0, 1], "y": [0, 1.5], "elements": [65, 67], "degree": 3},
         "boundary": {"all": {"dirichlet": "x*y"}}}
TORUS = {"mesh": {"x": [0, 1], "y": [0, 1.5], "z": [0, 1], "elements": [11, 9, 11], "degree": 3},
         "boundary": {"all": "periodic"}}
ARKODE, CVODE = {"relax.integrator": "arkode"}, {"relax.integrator": "cvode"}


def test_a_mesh_that_is_too_small_for_two_threads_is_noticed(relaxdg):
    assert threads_of_a_sweep(relaxdg, {**PLATE["mesh"], "elements": 63}) == [1]


@pytest.mark.parametrize("diffusivity", [1, "2 + sin(x + 2*y)"], ids=["constant", "variable"])
@pytest.mark.parametrize("mode, box, settings", [
    pytest.param("solve", PLATE, {}, id="solve-2D"),
    pytest.param("relax", PLATE, {**ARKODE, "relax.max_steps": 10}, id="arkode-2D-start"),
    pytest.param("relax", PLATE, {**CVODE, "relax.max_steps": 1}, id="cvode-2D-start"),
    pytest.param("relax", PLATE, ARKODE, id="arkode-2D", marks=pytest.mark.long),
    pytest.param("solve", TORUS, {}, id="solve-3D", marks=pytest.mark.long),
    pytest.param("relax", TORUS, ARKODE, id="arkode-3D", marks=pytest.mark.long),
    pytest.param("relax", TORUS, CVODE, id="cvode-3D", marks=pytest.mark.long)])
def test_two_threads_give_the_bits_of_one(relaxdg, mode, box, settings, diffusivity):
    assert threads_of_a_sweep(relaxdg, box["mesh"]) == [2]
    config = {**box, "output": {"paraview": "none"},
              "problem": {"source": "exp(x)*sin(3*y)", "diffusivity": diffusivity,
                          "remove_mean": True},
              "relax": {"tolerance": 1e-3}, "elliptic": {"tolerance": 1e-3}}
    results, estimates = [], []
    for threads in (1, 2):
        # Spinning threads would crawl while other tests hold the cores.
        report = relaxdg.json(mode, config, "--threads", threads, "-o", f"{threads}.hdf",
                              settings=settings, expect=3 if "relax.max_steps" in settings else 0,
                              env={"OMP_WAIT_POLICY": "passive"})
        assert report["threads"] == threads
        fields = read_fields(relaxdg.directory / f"{threads}.hdf")
        assert all(field.any() and np.isfinite(field).all() for field in fields)
        results.append([field.tobytes() for field in fields])
        estimates.append(report[BLOCK[mode]]["residual"])
    identical = results[0] == results[1]  # not in the assert, which would print megabytes
    assert identical and estimates[0] == estimates[1]
