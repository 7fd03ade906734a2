"""On seeded random problems the modes agree, with each other and with the independent assembly."""
import pytest

from support.problems import general_problem, poisson_problem
from support.program import BLOCK
from support.results import Reference, read_fields

# Fewer elements than a SIMD vector has lanes, or a few more; an element that is its own neighbour.
AWKWARD_COUNTS = [[1], [2], [3], [9], [17], [1, 1], [1, 2], [2, 1], [1, 9], [3, 3], [17, 2],
                  [1, 1, 1], [2, 2, 2], [1, 2, 3], [3, 1, 2], [5, 1, 1], [1, 1, 9]]


def compare(relaxdg, config):
    report = relaxdg.json("compare", config, "-o", "both.hdf")
    assert report["difference"]["phi"] < 1e-8
    assert report["difference"]["q"] < 1e-8
    return report


def compare_with_assembly(relaxdg, config):
    report = compare(relaxdg, config)
    reference = Reference(config)
    fluxes = reference.system.fluxes(reference.phi, reference.q)
    assert report["length"] == pytest.approx(reference.system.length, rel=1e-12)
    assert report["removed_mean"] == pytest.approx(reference.removed_mean, abs=1e-10)
    for block in BLOCK.values():
        assert reference.error(relaxdg.directory / "both.hdf", block) < 1e-8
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


@pytest.mark.parametrize("seed", [*range(18), *(pytest.param(seed, marks=pytest.mark.long)
                                                for seed in range(18, 48))])
def test_any_combination_of_features(relaxdg, seed):
    compare_with_assembly(relaxdg, general_problem(seed))


@pytest.mark.parametrize("diffusivity", [1, "2 + sin(x + 2*y)"])
@pytest.mark.parametrize("side, mesh", [
    pytest.param({"dirichlet": "x*y"}, {"elements": [5, 3]}, id="small"),
    pytest.param({"dirichlet": "x*y"}, {"elements": [65, 67]}, id="2D", marks=pytest.mark.long),
    pytest.param("periodic", {"z": [0, 1], "elements": [11, 9, 11]}, id="3D",
                 marks=pytest.mark.long)])
def test_two_threads_give_the_bits_of_one(relaxdg, mode, side, mesh, diffusivity):
    config = {"mesh": {"x": [0, 1], "y": [0, 1.5], "degree": 3, **mesh},
              "problem": {"source": "exp(x)*sin(3*y)", "diffusivity": diffusivity,
                          "remove_mean": True},
              "boundary": {"all": side}, "output": {"paraview": "none"},
              "relax": {"tolerance": 1e-3}, "elliptic": {"tolerance": 1e-3}}
    results = []
    for threads in (1, 2):
        # Spinning threads would crawl while other tests hold the cores.
        report = relaxdg.json(mode, config, "--threads", threads, "-o", "out.hdf",
                              env={"OMP_WAIT_POLICY": "passive"})
        assert report["threads"] == threads
        results.append([field.tobytes() for field in read_fields(relaxdg.directory / "out.hdf")])
    identical = results[0] == results[1]  # not in the assert, which would print megabytes
    assert identical
