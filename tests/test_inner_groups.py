"""The flux through groups inside a mesh, across which phi continues."""
import itertools
import math

import numpy as np
import pytest

from support import meshes
from support.mpi import Ranks

# phi = 9 x - |x|^2 / 2 has div q = -d, and the elements hold it exactly.
PHI = {2: "9*x - (x^2 + y^2)/2", 3: "9*x - (x^2 + y^2 + z^2)/2"}


def faces_of(cells):
    """The boundary of some unit cells, as pairs of a cell and the step that leads out of it."""
    cells = set(cells)
    d = len(next(iter(cells)))
    steps = [tuple(step) for sign in (1, -1) for step in sign * np.eye(d, dtype=int)]
    return [(cell, step) for cell in sorted(cells) for step in steps
            if tuple(np.add(cell, step)) not in cells]


def exact_flux(faces):
    return sum((9 * np.eye(len(cell))[0] - cell - np.add(step, 1) / 2) @ step
               for cell, step in faces)


def block(*ranges):
    return set(itertools.product(*(range(*ends) for ends in ranges)))


def write(relaxdg, regions, groups, seed=0):
    """Unit cells, turned at random. `regions` has sets of cells by number, `groups` their faces."""
    cells = sorted(set().union(*regions.values()))
    d, rng = len(cells[0]), np.random.default_rng(seed)
    nodes, rows = {}, []

    def add(kind, group, points):
        tags = [nodes.setdefault(tuple(point), len(nodes) + 1) for point in points]
        rows.append(meshes.line(len(rows) + 1, kind, 2, group, 1, *tags))

    for cell in map(tuple, rng.permutation(cells)):
        corners = meshes.CUBE[:2 ** d, rng.permutation(d)] ^ rng.integers(2, size=d)
        for number in (number for number, members in regions.items() if cell in members):
            add(3 if d == 2 else 5, number, cell + corners)
    for number, faces in enumerate(groups.values(), 1):
        for cell, step in faces:
            corners = np.insert(meshes.CUBE[:2 ** (d - 1), :d - 1], np.flatnonzero(step)[0],
                                max(step), axis=1)
            add(1 if d == 2 else 3, number, cell + corners)
    relaxdg.write(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
        + meshes.section("PhysicalNames", [meshes.line(d - 1, number, f'"{name}"')
                                           for number, name in enumerate(groups, 1)])
        + meshes.section("Nodes", [meshes.line(tag, *[*point, 0][:3])
                                   for point, tag in nodes.items()])
        + meshes.section("Elements", rows), "part.msh")
    return {"mesh": {"file": "part.msh", "degree": 2}, "problem": {"source": d},
            "boundary": {"all": {"dirichlet": PHI[d]}}}


def assert_fluxes(relaxdg, regions, groups, seed=0, **options):
    """Each group's faces are given in the direction in which its flux must count."""
    report = relaxdg.json("solve", write(relaxdg, regions, groups, seed), **options)
    assert {name: report["elliptic"]["flux"].get(name) for name in groups} == pytest.approx(
        {name: exact_flux(faces) for name, faces in groups.items()}, abs=1e-7)
    assert report["warnings"] == []


def leaving(cells, among):
    return [(cell, step) for cell, step in faces_of(cells) if tuple(np.add(cell, step)) in among]


@pytest.mark.parametrize("d, seed", [(2, 0), (2, 1), (2, 2), (3, 3), (3, 4)])
def test_the_skin_of_any_set_of_cells_counts_outward(relaxdg, d, seed):
    """The sets overlap, fall apart, touch themselves, and pay no heed to the regions."""
    rng, n = np.random.default_rng(seed), 7 if d == 2 else 5

    def some(cells):
        return {cell for cell in sorted(cells) if rng.random() < 0.5}

    whole, core = block(*[(n,)] * d), block(*[(1, n - 1)] * d)
    regions = {1: whole} if seed == 0 else dict(zip((rng.permutation(3) + 1).tolist(),
                                                    (whole, some(whole), some(whole))))
    groups = {f"inside {k}": faces_of(some(core)) for k in range(4)}
    groups["to the surface"] = faces_of(block((n - 2, n), *[(n,)] * (d - 1)))
    groups["ring"] = faces_of(core - block(*[(2, n - 2)] * d))
    assert_fluxes(Ranks(relaxdg, 3) if seed in (2, 4) else relaxdg, regions, groups, seed,
                  settings={"mesh.elements": 1 + seed % 2})


@pytest.mark.parametrize("d", [2, 3])
@pytest.mark.parametrize("removed", [False, True], ids=["drawn", "removed"])
def test_a_loop_around_a_hole(relaxdg, d, removed):
    whole, hole = block(*[(5,)] * d), block(*[(2, 3)] * d)
    assert_fluxes(relaxdg, {1: whole - hole, **({2: hole} if removed else {})},
                  {"loop": faces_of(block(*[(1, 4)] * d))},
                  settings={"regions.2.remove": "true"} if removed else {})


@pytest.mark.parametrize("d", [2, 3])
@pytest.mark.parametrize("numbers", [(1, 2, 3), (2, 1, 3), (3, 2, 1), (1, 3, 2)], ids=str)
def test_layers(relaxdg, d, numbers):
    """A region around everything, with the lowest number, tells nothing apart."""
    board, chip, lid = layers = [block((k, k + 1), *[(2,)] * (d - 1)) for k in range(3)]
    skin, lower = leaving(chip, board | lid), leaving(board, chip)
    groups = {"skin": leaving(board | lid, chip) if numbers[1] == 3 else skin,
              "joint": lower if numbers[0] < numbers[1] else leaving(chip, board)}
    groups["part of the skin"] = [groups["skin"][0], groups["skin"][-1]]
    regions = {1 + number: layer for number, layer in zip(numbers, layers)}
    assert_fluxes(relaxdg, {**regions, **({1: board | chip | lid} if d == 3 else {})}, groups)


def test_a_section_through_several_regions_counts_one_way(relaxdg):
    left, right = block((1,), (3,)), block((1, 2), (3,))
    regions = {1: {(0, 0)}, 2: {(1, 0)}, 4: {(0, 1)}, 3: {(1, 1)}, 5: {(0, 2), (1, 2)}}
    assert_fluxes(relaxdg, regions, {"section": leaving(left, right)})
    report = relaxdg.json("solve", write(relaxdg, regions, {"part": leaving(left, right)[:2]}))
    assert "part" not in report["elliptic"]["flux"] and "no side" in report["warnings"][0]


@pytest.mark.parametrize("groups", [
    'Physical Surface("core", 2) = {2}; Physical Surface("shell", 1) = {3};',
    'Physical Surface("air") = {2, 3};',
    'Physical Surface("all", 1) = {2, 3}; Physical Surface("core", 2) = {2};'],
    ids=["two", "one", "overlapping"])
@pytest.mark.parametrize("revolved", [False, True], ids=["disc", "ball"])
def test_a_circle_in_curved_triangles(relaxdg, groups, revolved):
    half = """Rectangle(9) = {-3, -3, 0, 3, 6};
        BooleanDifference{Surface{1, 2}; Delete;}{Surface{9}; Delete;}""" if revolved else ""
    meshes.from_geo(relaxdg.directory / "part.msh", f"""SetFactory("OpenCASCADE");
        Disk(1) = {{0, 0, 0, 2}}; Disk(2) = {{0, 0, 0, 1}}; {half} Coherence; {groups}
        loop() = Curve In BoundingBox{{-1.1, -1.1, -1, 1.1, 1.1, 1}};
        loop() -= Curve In BoundingBox{{-0.1, -3, -1, 0.1, 3, 1}};
        Physical Curve("loop") = loop(); Mesh.MeshSizeMax = 0.6;""", order=4)
    report = relaxdg.json("solve", {
        "mesh": {"file": "part.msh", "degree": 4, "axisymmetric": revolved},
        "problem": {"source": 1}, "boundary": {"all": {"dirichlet": 0}}})
    assert report["elliptic"]["flux"]["loop"] == pytest.approx(
        -math.pi * (4 / 3 if revolved else 1), rel=1e-5)


def test_the_report_says_where_phi_continues(relaxdg):
    config = write(relaxdg, {1: block((3,), (3,))},
                   {"pile": [((0, 0), (1, 0))], "loop": faces_of({(1, 1)})})
    run = relaxdg.run("solve", config)
    assert "phi continues across 'pile'" in run.stderr and "more" not in run.stderr
    for text in run.stdout, relaxdg("info", "case.hdf").stdout:
        assert "the elements are joined across pile; it has no flux" in text
        assert "the elements are joined across loop\n" in text
    run = relaxdg.run("solve", config, settings={"boundary.pile.neumann": 0})
    assert "across pile" not in run.stdout and "continues" not in run.stderr


def test_the_report_names_the_inner_part_of_a_group(relaxdg):
    config = write(relaxdg, {1: block((3,), (3,))}, {"walls": faces_of({(0, 0)})})
    assert "joined across the inner part of walls" in relaxdg.run("solve", config).stdout
    run = relaxdg.run("solve", config, settings={"boundary.walls.dirichlet": 0})
    assert "continues" not in run.stdout
