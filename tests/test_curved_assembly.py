"""The assembly on curved meshes and the mesh generators, checked before others rely on them."""
import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from support import meshes
from support.assembly import AXES, Assembly
from support.curved_assembly import CurvedAssembly
from support.curved_mesh import load_mesh, match_nodes

FOLDER = Path(__file__).parent / "data" / "meshes"
VALUES = json.loads((FOLDER / "values.json").read_text())
BOUNDS = [(0, 1), (-1, 0.5), (2, 2.75)]
BOUNDARIES = {
    "mixed": {"all": {"robin": "x - y", "alpha": "1 + x*x"}, "xmin": {"dirichlet": "sin(3*y)"},
              "ymax": {"neumann": "x"}},
    "periodic": {"all": {"dirichlet": "x*y"}},
    "singular": {"all": {"neumann": "x + y"}}}
SQUARE = """Point(1) = {0, 0, 0}; Extrude {1, 0, 0} {Point{1};} Extrude {0, 1, 0} {Line{1};}
Mesh.MeshSizeMax = 0.5;
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "mesh.msh"


def solve(path, degree, **config):
    return CurvedAssembly({"mesh": {"file": path, "degree": degree}, **config}).solve()


def by_element(field, counts, n):
    """A field of assembly.py, as (E, n, n[, n])."""
    d = len(counts)
    blocks = field.reshape([size for count in counts[::-1] for size in (count, n)])
    return blocks.transpose([*range(0, 2 * d, 2), *range(1, 2 * d, 2)]).reshape(-1, *[n] * d)


@pytest.mark.parametrize("name", VALUES)
def test_gives_the_reference_values(name):
    config, expected = yaml.safe_load((FOLDER / name).read_text()), dict(VALUES[name])
    system = CurvedAssembly(config, folder=FOLDER)
    solution = system.solve()
    if "exact" in config:
        errors, exact = expected.pop("error"), [config["exact"]["phi"], *config["exact"]["q"]]
        assert [solution.norm(field - system.sample(text).reshape(field.shape))
                for field, text in zip([solution.phi, *solution.q], exact)] == pytest.approx(
                    [errors["phi"], *errors["q"]], rel=1e-6)
    assert {"nodes": solution.phi.size, "length": system.length, "volume": solution.weights.sum(),
            "integral_of_phi": np.sum(solution.weights * solution.phi),
            "energy": solution.energy} == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("kind", BOUNDARIES)
@pytest.mark.parametrize("counts", [(4, 3), (2, 3, 1)])
def test_equals_the_assembly_on_a_box(path, counts, kind):
    d, degree = len(counts), 5 - len(counts)
    periodic = "" if kind == "mixed" else "xz"[:d - 1]
    config = {"problem": {"diffusivity": "if(x < 0.5, 30, 2 + y)", "source": "exp(x + y)",
                          "reaction": 0 if kind == "singular" else "x"},
              "scheme": {"dirichlet_penalty": 0.8}, "boundary": BOUNDARIES[kind]}
    box = Assembly({**config, "boundary": BOUNDARIES[kind] | dict.fromkeys(periodic, "periodic"),
                    "mesh": {"elements": counts, "degree": degree, **dict(zip(AXES, BOUNDS[:d]))}})
    phi, q, removed_mean = box.solve()
    points = [by_element(box.sample(axis), counts, degree + 1) for axis in AXES[:d]]

    meshes.box(path, BOUNDS[:d], counts, periodic=periodic)
    solution = solve(path, degree, **config).ordered_like(points)
    for ours, theirs in zip([solution.weights, solution.phi, *solution.q], [box.weights, phi, *q]):
        assert ours == pytest.approx(by_element(theirs, counts, degree + 1), abs=1e-11)
    assert solution.flux == pytest.approx(box.fluxes(phi, q), abs=1e-11)
    assert solution.removed_means.sum() == pytest.approx(removed_mean, abs=1e-11)


@pytest.mark.parametrize("d", [2, 3])
def test_faces_of_a_box_meet_in_every_orientation(path, d):
    assert len(meshes.face_orientations(meshes.box(path, BOUNDS[:d], 5))) == meshes.ORIENTATIONS[d]


def test_other_nodes_are_not_matched(path):
    points = np.moveaxis(load_mesh(meshes.box(path, BOUNDS[:2], 2), 2).points, -1, 0)
    with pytest.raises(ValueError, match="twice"):
        match_nodes(points, points[:, [0, 1, 2, 2]])
    with pytest.raises(ValueError, match="nothing matches"):
        match_nodes(points, points + 1e-4)


@pytest.mark.parametrize("kind, d", meshes.RANDOM_KINDS.items())
def test_a_linear_phi_is_exact_on_a_random_mesh(path, kind, d):
    nu = np.array([[3, 1, 0.5], [1, 2, -1], [0.5, -1, 4]])[:d, :d]
    slope = np.array([1, -2, 3])[:d]
    q = nu @ slope
    solution = solve(meshes.random_mesh(path, kind, count=5 - d), 2,
                     problem={"diffusivity": nu.tolist()},
                     boundary={"all": {"robin": lambda x, n: q @ n + 2 * slope @ x, "alpha": 2},
                               "left": {"dirichlet": lambda x, n: slope @ x},
                               "right": {"neumann": q[0]}})
    assert solution.weights.sum() == pytest.approx(1, abs=1e-12)
    assert solution.phi == pytest.approx(np.tensordot(slope, solution.points, 1), abs=1e-10)
    assert solution.flux == pytest.approx(
        {"left": -q[0], "right": q[0], "bottom": -q[1], "unnamed": q[1]}, abs=1e-10)


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("kind", meshes.RANDOM_KINDS)
def test_a_warped_mesh_is_valid_and_its_seam_cuts_it(path, kind, order):
    mesh = load_mesh(meshes.random_mesh(path, kind, seed=order, order=order), 1)
    system = CurvedAssembly({"regions": {"east": {"source": 1}},
                             "boundary": {"all": {"neumann": 0}, "seam": {"neumann": 0}}}, mesh)
    assert system.quality.min() > 0.02
    assert np.all(mesh.regions["west"] != mesh.regions["east"])
    assert np.unique(system.solve().removed_means.round(12)).tolist() == [0, 1]


def test_a_cut_has_the_flux_of_both_its_sides(path):
    mesh = load_mesh(meshes.box(path, BOUNDS[:2], 4), 2)
    mesh.boundaries["sheet"] = np.abs(mesh.face_points[..., 0] - 0.25).max(1) < 1e-12
    flux = CurvedAssembly({"boundary": {"all": {"neumann": 0}, "sheet": {"dirichlet": 3},
                                        "xmin": {"dirichlet": 0}, "xmax": {"dirichlet": 0}}},
                          mesh).solve().flux
    assert flux == pytest.approx({"xmin": -18, "sheet": 24, "xmax": -6, "ymin": 0, "ymax": 0})


def test_phi_jumps_across_a_periodic_pair(path):
    mesh = load_mesh(meshes.box(path, BOUNDS[:2], 2), 2)
    mesh.make_periodic(mesh.boundaries["xmin"], mesh.boundaries["xmax"], jump=3)
    solution = CurvedAssembly({"boundary": {"all": {"neumann": 0}}}, mesh).solve()
    assert solution.phi == pytest.approx(3 * solution.points[0] - 1.5, abs=1e-12)


def edges_can_point_alike(mesh):
    """Whether no chain of parallel edges leads from a directed edge to its reverse."""
    vertices = np.reshape(meshes.merge(list(mesh.points.reshape(-1, 8, 3)))[1], mesh.shape)
    size = vertices.max() + 1
    tails, heads = (np.concatenate([vertices.take(end, axis).reshape(-1, 4) for axis in (1, 2, 3)])
                    for end in (0, 1))
    forward, backward = tails * size + heads, heads * size + tails
    edges = np.vstack([forward, backward])
    graph = sparse.coo_matrix((np.ones(edges.size), (edges.ravel(), edges[:, 0].repeat(4))),
                              (size ** 2, size ** 2))
    chain = connected_components(graph)[1]
    return np.all(chain[forward] != chain[backward])


@pytest.mark.parametrize("degrees", [0, 90, 180])
def test_a_twist_keeps_edges_from_pointing_alike(path, degrees):
    assert edges_can_point_alike(load_mesh(meshes.twisted_ring(path, degrees), 1)) == (degrees == 0)
    flux = solve(path, 3, problem={"source": 1},
                 boundary={"heated": {"dirichlet": 1}, "wall": {"neumann": 0}}).flux
    assert flux == pytest.approx({"heated": -4 * np.pi, "wall": 0}, rel=0.01)


def test_the_neck_of_the_dumbbell_limits_the_flux(path):
    flux = solve(meshes.dumbbell(path), 3, boundary={
        "left": {"dirichlet": 0}, "right": {"dirichlet": 1}, "walls": {"neumann": 0}}).flux
    # In series: the neck, the squares, and the constriction at each end of the neck.
    resistance = 0.5 / 1e-3 + 2 + 2 / np.pi * (1 + np.log(1 / 4e-3))
    assert flux["right"] == pytest.approx(1 / resistance, rel=1e-3)


def test_the_graded_mesh_spans_its_ratio(path):
    mesh = load_mesh(meshes.graded(path), 1)
    widths = np.ptp(mesh.points, axis=(1, 2)).max(1)
    assert widths.max() / widths.min() == pytest.approx(1000)
    assert np.array_equal(np.any(list(mesh.boundaries.values()), 0), mesh.twin[:, 0] < 0)


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("version", [2.2, 4.1])
def test_overlapping_groups_and_a_periodic_pair_from_gmsh(path, version, binary):
    meshes.from_geo(path, SQUARE + """Periodic Line{2} = {1} Translate{0, 1, 0};
        Physical Surface("a") = {5}; Physical Surface(7) = {5};
        Physical Line("ends") = {1, 2}; Physical Line("sides") = {3, 4};""", 3, version, binary)
    assert path.read_bytes().split()[1:3] == [b"%.1f" % version, b"%d" % binary]
    solution = solve(path, 2, regions={7: {"source": 2}}, boundary={"all": {"dirichlet": 0}})
    assert solution.flux == pytest.approx({"sides": -2})
