"""Seeded random combinations of holes, regions, patches, axisymmetry, tensors, point sources and
periodic jumps, against the independent assembly."""
import numpy as np
import pytest

from support import meshes
from support.assembly import AXES
from support.mpi import Ranks
from support.program import BLOCK
from support.results import curved_error
from support.shaping import assembly_of

CONDITIONS = [{"dirichlet": "1 + x*y"}, {"neumann": "nx - y*ny"},
              {"robin": "sin(3*x) + ny", "alpha": "2 + y"}]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def random_diffusivity(rng, d):
    root = rng.uniform(-1, 1, (d, d))
    full = (root @ root.T + 0.3 * np.eye(d)).round(3)
    diagonal = rng.uniform(0.2, 5, d).round(3).tolist()
    return pick(rng, [2.5, "1 + x*x", diagonal, diagonal, full.tolist(),
                      [f"{entry}*(1 + y)" for entry in diagonal],
                      [[f"{entry}*(2 - x)" for entry in row] for row in full]])


def random_box(rng, d):
    """The unit box, with element edges at 0.5."""
    return {**dict.fromkeys(AXES[:d], [0, 0.5, 1]),
            "elements": rng.integers(1, 6 - d, (d, 2)).tolist(),
            "grading": {"x": ["s^2", "s"], "y": "(s + s^2)/2"} if rng.random() < 0.5 else {}}


def random_case(folder, seed):
    rng = np.random.default_rng(seed)
    d, on_box = 3 if seed % 4 == 3 else 2, seed % 3 > 0

    def maybe():
        return rng.random() < 0.5

    mesh = random_box(rng, d) if on_box else {"file": "random.msh"}
    if not on_box:
        meshes.random_mesh(folder / "random.msh", "mixed" if d == 2 else "prisms", seed)
    mesh.update(degree=int(rng.integers(1, 9 - 2 * d)), axisymmetric=d == 2 and maybe())
    problem = {"source": "3*cos(2*x + y)", "diffusivity": random_diffusivity(rng, d),
               "remove_mean": True}
    if maybe():  # inside an element, and on a vertex of a box
        problem["point_sources"] = [{"at": [0.31, 0.23, 0.4][:d], "strength": 2},
                                    {"at": [0.5, 0.5, 0.5][:d] if on_box else [0.2, 0.7, 0.3][:d],
                                     "strength": -0.7}]
    singular = seed % 5 == 4
    conditions = CONDITIONS[1:2] if singular else CONDITIONS
    regions, boundary = {}, {"all": pick(rng, conditions)}
    if on_box and maybe():
        boundary["y"] = {"periodic": 0.8}
    if maybe():
        regions["layer"] = {"where": "y < 0.5", "diffusivity": random_diffusivity(rng, d),
                            "source": "y", "reaction": 0 if singular else pick(rng, [0, 30])}
    if maybe():
        regions["notch"] = {"where": "x > 0.55 && y > 0.5", "remove": True}
        boundary["notch"] = pick(rng, conditions)
    if not on_box and maybe():
        boundary["seam"] = pick(rng, conditions)
    if maybe():
        boundary["pad"] = {"side": "xmax" if on_box else "right", "where": "y < 0.5",
                           **pick(rng, conditions)}
    return {"mesh": mesh, "problem": problem, "regions": regions, "boundary": boundary}


@pytest.mark.parametrize("seed", range(40))
def test_random_combinations_agree_with_the_assembly(relaxdg, seed):
    config = random_case(relaxdg.directory, seed)
    system = assembly_of(config, relaxdg.directory)
    reference = system.solve()
    program = Ranks(relaxdg, 2 + seed // 7 % 2) if seed % 7 == 1 else relaxdg
    report = program.json("compare", config,
                          settings={"elliptic.preconditioner": "multigrid" if seed % 2 else "auto",
                                    "relax.coarse_start": seed % 5 != 0})
    bound = 1e-8
    reference.flux.pop("axis", None)
    for block in BLOCK.values():
        assert curved_error(reference, relaxdg.directory / "case.hdf", block) < bound
        run = report[block]
        assert {name: run["flux"][name] for name in reference.flux} == pytest.approx(
            reference.flux, rel=1e-7, abs=1e-7)
        assert run["integrals"]["energy"] == pytest.approx(reference.energy, rel=1e-7)
        parts = [(run["regions"][name], inside) for name, inside in system.mesh.regions.items()]
        for found, inside in [(run["integrals"], slice(None)), *parts]:
            weights, phi = reference.weights[inside], reference.phi[inside]
            assert [found["volume"], found["phi"]] == pytest.approx(
                [weights.sum(), np.sum(weights * phi)], rel=1e-7, abs=1e-8)
            assert [found["min"], found["max"]] == pytest.approx([phi.min(), phi.max()], rel=1e-5)
