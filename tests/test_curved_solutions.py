"""Solutions on curved and unstructured meshes, against references from outside the program."""
import json

import h5py
import numpy as np
import pytest

from support import meshes
from support.curved_assembly import CurvedAssembly
from support.curved_mesh import match_nodes
from support.mpi import Ranks
from support.program import BLOCK, ROOT, long
from support.references import errors_of
from support.results import by_element, curved_error, read_fields
from support.threads import threads_of_a_sweep

DATA = ROOT / "tests/data/meshes"
VALUES = json.loads((DATA / "values.json").read_text())
PHI = "exp(x)*sin(2*y + 0.3)"
Q = [PHI, "2*exp(x)*cos(2*y + 0.3)"]
MULTIGRID = {"elliptic.preconditioner": "multigrid"}


@pytest.mark.parametrize("name", ["coax", "plate", "plate_tensor", long("ball"), "wedge"])
def test_the_reference_cases(relaxdg, name):
    expected = VALUES[f"{name}.yaml"]
    report = relaxdg.json("compare", DATA / f"{name}.yaml", "-o", "both.hdf")
    bound = 1e-6
    with h5py.File(relaxdg.directory / "both.hdf") as file:
        weights = file["mesh/weights"][...]
        for block in BLOCK.values():
            found = {"nodes": report["nodes"], "length": report["length"], "volume": weights.sum(),
                     "integral_of_phi": np.sum(weights * file[block]["phi"]),
                     "energy": report[block]["integrals"]["energy"]}
            assert found == pytest.approx({key: expected[key] for key in found}, rel=bound)
            if "error" in expected:
                assert errors_of(report[block]) == pytest.approx(errors_of(expected), rel=bound)


@pytest.fixture(scope="module", params=[2, 3])
def shuffled(request, tmp_path_factory):
    """A box in which two faces meet in every way, periodic along y."""
    d = request.param
    path = meshes.box(tmp_path_factory.mktemp("box") / "box.msh", [(0, 1), (0, 2), (0, 1.5)][:d], 5,
                      seed=d, periodic="y")
    assert len(meshes.face_orientations(path)) == meshes.ORIENTATIONS[d]
    return d, path


@pytest.mark.parametrize("ranks, divisions", [(1, 1), (3, 1), long(2, 2), long(4, 1)])
def test_a_shuffled_box_gives_the_solution_of_the_box(relaxdg, shuffled, ranks, divisions):
    d, path = shuffled
    degree = 3 if d == 2 else 3 - divisions
    data = {"problem": {"source": "exp(x)*cos(pi*y)", "diffusivity": "2 + x*sin(pi*y)",
                        "reaction": "x"},
            "boundary": {"xmin": {"dirichlet": "sin(pi*y)"},
                         "all": {"robin": "x + nx", "alpha": 2}}}
    box = {**dict(zip("xyz"[:d], ([0, 1], [0, 2], [0, 1.5]))), "elements": 5 * divisions}
    plain = relaxdg.json("solve", {**data, "mesh": {**box, "degree": degree}}, "-o", "box.hdf",
                         settings={"boundary.y": "periodic"})["elliptic"]
    expected = by_element(relaxdg.directory / "box.hdf")
    config = {**data, "mesh": {"file": str(path), "elements": divisions, "degree": degree}}
    report = (Ranks(relaxdg, ranks) if ranks > 1 else relaxdg).json("compare", config)
    with h5py.File(relaxdg.directory / "case.hdf") as file:
        index = match_nodes(expected[:d], file["mesh/points"][...])
    bound = 1e-8
    for block in BLOCK.values():
        phi, q = read_fields(relaxdg.directory / "case.hdf", block)
        wanted = expected[d:].reshape(1 + d, -1)[:, index]
        assert np.linalg.norm(np.array([phi, *q]) - wanted) < bound * np.linalg.norm(wanted)
        assert report[block]["flux"] == pytest.approx(plain["flux"], abs=1e-7)


def random_problem(folder, seed):
    rng = np.random.default_rng(seed)
    kind = list(meshes.RANDOM_KINDS)[seed % 4]
    flat = meshes.RANDOM_KINDS[kind] == 2
    order = int(rng.integers(1, 4 if flat else 3))
    meshes.random_mesh(folder / "random.msh", kind, seed, 2 if flat or kind == "prisms" else 1,
                       order)
    conditions = [{"dirichlet": "1 + x*y"}, {"neumann": "nx - y*ny"},
                  {"robin": "sin(3*x) + ny", "alpha": "2 + y"}]
    names = ["all", "left", "right", "bottom"] + ["seam"] * (seed % 3 == 0)
    singular = seed % 5 == 4
    return {
        "mesh": {"file": "random.msh",
                 "degree": int(rng.integers(1, 6) if flat else rng.integers(1, 4)),
                 "elements": int(rng.integers(1, 3)) if flat else 1},
        "problem": {"source": "3*cos(2*x + y)", "diffusivity": "1 + x*x", "remove_mean": True},
        "regions": {"east": {"diffusivity": float(10 ** rng.uniform(-2, 2)), "source": "y",
                             "reaction": 0 if singular else float(rng.choice([0, 1, 1e4]))}},
        "boundary": {name: conditions[1 if singular else rng.integers(3)] for name in names},
        "scheme": {"dirichlet_penalty": float(rng.choice([0.5, 0.1, 4]))}}


@pytest.mark.parametrize("seed", range(28))
def test_random_meshes_agree_with_the_assembly(relaxdg, seed):
    config = random_problem(relaxdg.directory, seed)
    reference = CurvedAssembly(config, folder=relaxdg.directory).solve()
    bound = 1e-8
    program = Ranks(relaxdg, 2 + seed % 3) if seed % 7 == 3 else relaxdg
    report = program.json("compare", config, settings=MULTIGRID if seed % 2 else {})
    for block in BLOCK.values():
        assert curved_error(reference, relaxdg.directory / "case.hdf", block) < bound
        for name, flux in reference.flux.items():
            assert report[block]["flux"][name] == pytest.approx(flux, rel=1e-7, abs=1e-7)
        assert abs(report[block]["balance"]["imbalance"]) < 1e-7


@pytest.mark.parametrize("settings", [{"elliptic.preconditioner": "none"}, MULTIGRID,
                                      {"relax.integrator": "cvode", **MULTIGRID}], ids=str)
def test_edges_that_cannot_all_point_alike(relaxdg, settings):
    meshes.twisted_ring(relaxdg.directory / "ring.msh", 90)
    config = {"mesh": {"file": "ring.msh", "degree": 3},
              "boundary": {"heated": {"neumann": 1}, "wall": {"robin": 0, "alpha": 3}}}
    reference = CurvedAssembly(config, folder=relaxdg.directory).solve()
    relaxdg.run("relax" if "relax.integrator" in settings else "solve", config, settings=settings)
    assert curved_error(reference, relaxdg.directory / "case.hdf") < 1e-10


HARD = {
    "dumbbell": (meshes.dumbbell, {"left": {"dirichlet": 0}, "all": {"neumann": 0}}),
    "dumbbell, held at both ends": (meshes.dumbbell, {
        "left": {"dirichlet": 0}, "right": {"dirichlet": 1}, "walls": {"neumann": 0}}),
    "floating dumbbell": (meshes.dumbbell, {"all": {"neumann": 0}}),
    "graded": (meshes.graded, {"all": {"dirichlet": "x*y"}, "xmin": {"neumann": 1}})}


@pytest.mark.parametrize("tolerance", [1e-3, long(1e-5), long(1e-8)])
@pytest.mark.parametrize("name", HARD)
def test_the_true_error_meets_the_tolerance(relaxdg, name, tolerance):
    """The source is small, so that the flux through the neck is all that drives the far square."""
    generate, boundary = HARD[name]
    generate(relaxdg.directory / "hard.msh")
    config = {"mesh": {"file": "hard.msh", "degree": 3}, "boundary": boundary,
              "problem": {"source": "1e-4*x + if(x < 1, cos(pi*y), 0)", "remove_mean": True},
              "relax": {"tolerance": tolerance}, "elliptic": {"tolerance": tolerance}}
    reference = CurvedAssembly(config, folder=relaxdg.directory).solve()
    for settings in ({}, MULTIGRID):
        report = relaxdg.json("compare", config, settings={**settings, "compare.tolerance": 1})
        for block in BLOCK.values():
            assert report[block]["status"] == "converged"
            assert curved_error(reference, relaxdg.directory / "case.hdf", block) < tolerance


@pytest.mark.long
def test_the_explicit_march_does_not_mistake_a_slow_mode_for_the_end(relaxdg):
    meshes.dumbbell(relaxdg.directory / "hard.msh")
    config = {"mesh": {"file": "hard.msh", "degree": 2}, "boundary": HARD["dumbbell"][1],
              "problem": {"source": "1e-6*x + if(x < 1, cos(pi*y), 0)"},
              "relax": {"tolerance": 1e-3, "integrator": "arkode", "max_steps": 6000}}
    assert relaxdg.json("relax", config, expect=3)["relaxation"]["status"] == "max_steps"


@pytest.mark.long
@pytest.mark.parametrize("degree", [2, 3])
@pytest.mark.parametrize("robin", [True, False], ids=["robin", "dirichlet"])
@pytest.mark.parametrize("mesh", [
    {"x": [1, 2], "y": [0, 1], "map": {"x": "x*cos(y)", "y": "x*sin(y)"}}, {"file": "random.msh"}],
    ids=["map", "file"])
def test_orders(relaxdg, mesh, robin, degree):
    meshes.random_mesh(relaxdg.directory / "random.msh", "mixed", 1, order=2)
    side = {"robin": f"{PHI}*(1 + nx) + ny*{Q[1]}", "alpha": 1} if robin else {"dirichlet": PHI}
    config = {"mesh": {**mesh, "degree": degree}, "problem": {"source": f"3*{PHI}"},
              "boundary": {"all": side}, "exact": {"phi": PHI, "q": Q}}
    rows = relaxdg.json("converge", config, "--elements", "12,24" if "file" in mesh
                        else "24,48")["rows"]
    slack = 0.2
    assert rows[-1]["order"]["phi"] == pytest.approx(degree + 1, abs=slack)
    assert degree + (0.5 if not robin else 0.75 if "file" in mesh
                     else 1) - slack < min(rows[-1]["order"]["q"])


def test_a_linear_solution_is_exact(relaxdg, mode):
    meshes.random_mesh(relaxdg.directory / "random.msh", "mixed", 5, order=3)
    config = {"mesh": {"file": "random.msh", "degree": 2},
              "exact": {"phi": "x - 2*y", "q": [1, -2]},
              "boundary": {"left": {"dirichlet": "x - 2*y"}, "all": {"neumann": "nx - 2*ny"}}}
    assert max(errors_of(relaxdg.json(mode, config)[BLOCK[mode]])) < 1e-9


def test_a_full_annulus_from_a_periodic_map(relaxdg, mode):
    config = {"mesh": {"x": [1, 2], "y": [0, "2*pi"], "elements": [2, 12], "degree": 6,
                       "map": {"x": "x*cos(y)", "y": "x*sin(y)"}},
              "boundary": {"x": {"dirichlet": "log(hypot(x, y)) + y"}, "y": "periodic"}}
    report = Ranks(relaxdg, 2).json(mode, config)
    assert report["warnings"] == []
    assert report[BLOCK[mode]]["flux"] == pytest.approx(
        {"xmin": -2 * np.pi, "xmax": 2 * np.pi, "ymin": -1, "ymax": 1}, rel=1e-6)


@pytest.mark.long
@pytest.mark.parametrize("geo, most", [
    ("Disk(1) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.12;", 40),
    ("Disk(1) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.07; Mesh.RecombineAll = 1;", 40),
    long("Sphere(1) = {0, 0, 0, 1}; Mesh.MeshSizeMin = 0.45; Mesh.MeshSizeMax = 0.45;", 70)],
    ids=["triangles", "quadrilaterals", "tetrahedra"])
def test_the_iterations_of_multigrid(relaxdg, geo, most):
    meshes.from_geo(relaxdg.directory / "part.msh", 'SetFactory("OpenCASCADE");' + geo, order=2)
    config = {"mesh": {"file": "part.msh"}, "problem": {"source": "1 + exp(x)*sin(5*x*y)"},
              "boundary": {"all": {"dirichlet": 0}}}
    for program in (relaxdg, Ranks(relaxdg, 3)):
        assert program.json("solve", config, settings=MULTIGRID)["elliptic"]["iterations"] <= most


@pytest.mark.long
def test_two_threads_give_the_bits_of_one(relaxdg):
    """The mesh has few faces on its boundary, so only a sweep can start the second thread."""
    meshes.random_mesh(relaxdg.directory / "case.msh", "mixed", order=2)
    config = {"mesh": {"file": "case.msh", "elements": 10, "degree": 6}, "problem": {"source": "x"},
              "boundary": {"all": {"dirichlet": 0}},
              "relax": {"max_steps": 10, "coarse_start": False}}
    assert threads_of_a_sweep(relaxdg, config["mesh"]) == [2]
    assert threads_of_a_sweep(relaxdg, {**config["mesh"], "degree": 2}) == [1]
    for threads in (1, 2):
        report = relaxdg.json("compare", config, "--threads", threads, "-o", f"{threads}.hdf",
                              expect=3, env={"OMP_WAIT_POLICY": "passive"})
        assert report["nodes"] > 2 * 32768
    for block in BLOCK.values():
        one, two = (read_fields(relaxdg.directory / f"{threads}.hdf", block) for threads in (1, 2))
        assert all(map(np.array_equal, one, two))
