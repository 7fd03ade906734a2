"""Holes, patches, axisymmetry, tensors, wells and jumps: exact cases, warnings and refusals."""
import math

import h5py
import numpy as np
import pytest
import yaml
from scipy import ndimage
from scipy.special import ellipk

from support import meshes
from support.mpi import Ranks
from support.program import BLOCK, EXAMPLES
from support.references import errors_of

SQUARE = {"mesh": {"x": [0, 1], "y": [0, 1], "elements": 4}, "problem": {"source": 1},
          "boundary": {"all": {"dirichlet": 0}}}
THROUGH = {"all": {"neumann": 0}, "xmin": {"dirichlet": 0}, "xmax": {"dirichlet": 1}}
EVERYTHING = {
    "mesh": {"x": [0, 0.5, 1], "y": [0, 1], "elements": [[2, 3], 4], "axisymmetric": True},
    "problem": {"diffusivity": [[2, 1], [1, 3]],
                "point_sources": [{"at": [0.1, 0.1], "strength": 1}]},
    "regions": {"Lid é": {"where": "y > 0.75", "reaction": 3}},
    "boundary": {"all": {"neumann": 0}, "y": {"periodic": 1},
                 "Pad 1": {"side": "xmax", "where": "y < 0.5", "dirichlet": 2}}}
HOLE = {"regions.Gap": "{where: x > 0.5 && y > 0.5 && y < 0.75, remove: true}"}


def blocks(report):
    return [report[block] for block in BLOCK.values()]


@pytest.mark.parametrize("d", [1, 2, 3])
def test_a_diagonal_tensor_a_jump_and_a_source_keep_the_separable_solver(relaxdg, d):
    config = {"mesh": {**dict.fromkeys("xyz"[:d], [0, 2]), "elements": 3},
              "problem": {"diffusivity": [5, 0.1, 2][:d], "point_sources": [
                  {"at": [0.7] * d, "strength": s} for s in (1, -1)]},
              "boundary": {"all": {"neumann": 0}, "x": {"periodic": 3}},
              "exact": {"phi": "1.5*x", "q": [7.5, 0, 0][:d]}}
    report = relaxdg.json("compare", config)
    assert (report["elliptic"]["preconditioner"], report["elliptic"]["iterations"]) \
        == ("separable", 1)
    assert max(max(errors_of(block)) for block in blocks(report)) < 1e-8


@pytest.mark.parametrize("ranks", [1, 4])
@pytest.mark.parametrize("at", [[0.5, 0.5], [0.5, 0.4], [1, 0.5], [1, 1]], ids=str)
def test_a_source_on_the_borders_of_elements_and_ranks_counts_once(relaxdg, at, ranks):
    config = {**SQUARE, "problem": {"point_sources": [{"at": at, "strength": 3}]},
              "boundary": {"all": {"robin": 0, "alpha": 1}}}
    report = (Ranks(relaxdg, ranks) if ranks > 1 else relaxdg).json("solve", config)
    flux = report["elliptic"]["flux"]
    assert sum(flux.values()) == pytest.approx(-3, rel=1e-9) and report["warnings"] == []
    first, second = {(0.5, 0.4): ("xmin", "xmax"), (1, 1): ("xmax", "ymax")}.get(
        tuple(at), ("ymin", "ymax"))
    assert flux[first] == pytest.approx(flux[second], rel=1e-9)


@pytest.mark.parametrize("d, degree, elements", [(2, 1, 64), (2, 3, 128), (2, 8, 16), (3, 2, 24)])
def test_a_point_source_does_not_set_off_the_resolution_warning(relaxdg, d, degree, elements):
    report = relaxdg.json("solve", {
        **SQUARE, "mesh": {**dict.fromkeys("xyz"[:d], [0, 1]), "elements": elements,
                           "degree": degree},
        "problem": {"point_sources": [{"at": [0.3, 0.4, 0.27][:d], "strength": 1}]},
        "output": {"paraview": "none"}})
    assert report["warnings"] == [] and report["elliptic"]["indicator"] > 0


def test_a_source_between_two_materials_feeds_each_as_it_conducts(relaxdg):
    report = relaxdg.json("compare", {
        "mesh": {"x": [0, 1], "y": [0, 1]},
        "regions": {"a": {"where": "x > 0.5", "diffusivity": 1e3}},
        "problem": {"point_sources": [{"at": [0.5, 0.5], "strength": 1001}]},
        "boundary": {"all": {"dirichlet": "-log(hypot(x - 0.5, y - 0.5))/pi"}},
        "probes": [[0.2, 0.2]]})
    for block in blocks(report):
        assert block["probes"][0]["phi"] == pytest.approx(-math.log(0.18) / (2 * math.pi), rel=1e-3)
        assert block["flux"]["xmin"] == pytest.approx(-0.5, rel=1e-3)


def test_a_source_on_a_periodic_seam_is_near_both_sides(relaxdg):
    (warning,) = relaxdg.json("solve", {
        "mesh": {"x": [0, 1], "y": [0, 1], "elements": 32}, "boundary": {"all": "periodic"},
        "problem": {"point_sources": [{"at": [0, 0.5], "strength": 1},
                                      {"at": [0.5, 0.5], "strength": -1}]},
        "probes": [[0.97, 0.5]]})["warnings"]
    assert "phi ripples" in warning


def test_converge_warns_if_a_hole_changes_with_the_mesh(relaxdg):
    config = {**SQUARE, "regions": {"gap": {"where": "x > 0.5 && y > 0.5", "remove": True}}}
    assert relaxdg.json("converge", config, "--elements", "2,4,8")["warnings"] == []
    run = relaxdg.run("converge", config, "--elements", "3,4,8", "--json")
    assert "N = 3" in run.json["warnings"][0] and "the shape changes" in run.stderr


def test_a_point_source_on_the_axis_has_the_potential_of_a_point_in_space(relaxdg):
    report = relaxdg.json("compare", {
        "mesh": {"x": [0, 1], "y": [-1, 1], "elements": [8, 16], "axisymmetric": True},
        "problem": {"point_sources": [{"at": [0, 0], "strength": "4*pi"}]},
        "boundary": {"all": {"dirichlet": "1/hypot(x, y)"}}, "probes": [[0.6, 0.8]]})
    for block in blocks(report):
        assert block["probes"][0]["phi"] == pytest.approx(1, rel=1e-4)
        assert block["flux"]["xmax"] == pytest.approx(-4 * math.pi / math.sqrt(2), rel=1e-3)


def test_axisymmetric_solutions_have_the_full_order(relaxdg):
    phi = "cos(2*x)*exp(y)"
    rows = relaxdg.json("converge", {
        "mesh": {"x": [0, 1], "y": [0, 1], "axisymmetric": True},
        "problem": {"source": f"3*{phi} + 2*sin(2*x)/x*exp(y)"},
        "boundary": {"all": {"robin": f"{phi}*(1 + ny) - 2*nx*sin(2*x)*exp(y)", "alpha": 1}},
        "exact": {"phi": phi, "q": ["-2*sin(2*x)*exp(y)", phi]}},
        "--elements", "16,32", "--degrees", "1,2,3")["rows"]
    for row in rows[1::2]:
        assert min(row["order"]["phi"], *row["order"]["q"]) > row["degree"] + 0.75


@pytest.mark.parametrize("d, voxels", [(2, 48), (3, 12)])
def test_the_solid_of_an_image_is_absent_and_closed_pores_are_counted(relaxdg, d, voxels):
    noise = ndimage.gaussian_filter(np.random.default_rng(d).normal(size=[voxels] * d), 1)
    pores = noise > np.quantile(noise, 0.38 if d == 2 else 0.65)
    np.save(relaxdg.directory / "scan.npy", np.where(pores, 20, 200))
    labels, count = ndimage.label(pores)
    closed = count - len(set(labels[..., [0, -1]].ravel()) - {0})
    report = relaxdg.json("solve", {
        "mesh": {**dict.fromkeys("xyz"[:d], [0, 1]), "elements": "data", "degree": 2},
        "regions": {"solid": {"where": {"file": "scan.npy", "map": "value > 128"}, "remove": True}},
        "boundary": THROUGH, "elliptic": {"preconditioner": "multigrid"}})
    run = report["elliptic"]
    assert report["element_count"] == pores.sum() and run["iterations"] <= 50
    assert f"{count} pieces" in report["warnings"][0] and f"in {closed} of" in report["warnings"][0]
    assert run["flux"]["xmax"] == pytest.approx(-run["flux"]["xmin"])
    assert run["flux"]["xmax"] == pytest.approx(run["integrals"]["energy"], rel=0.05)
    assert 0.01 < run["flux"]["xmax"] < pores.mean()


def test_a_later_region_puts_back_part_of_a_hole(relaxdg):
    report = relaxdg.json("compare", {**SQUARE, "problem": {}, "boundary": THROUGH, "regions": {
        "wall": {"where": "y > 0.25", "remove": True},
        "duct": {"where": "y > 0.75", "remove": False, "diffusivity": 3}}})
    for block in blocks(report):
        assert block["flux"]["xmax"] == pytest.approx(0.25 + 3 * 0.25)
        del block["regions"]["duct"]["peak_at"]
        assert block["regions"]["duct"] == pytest.approx(
            {"volume": 0.25, "phi": 0.125, "energy": 0.75, "min": 0, "max": 1, "peak": 3}, abs=1e-9)


def test_a_group_of_a_mesh_file_can_be_removed(relaxdg):
    report = relaxdg.json("solve", EXAMPLES / "fibre_cell.yaml", settings={
        "regions.fibre": "{remove: true}", "boundary.fibre": "{neumann: 0}"})
    f = math.pi * 0.35**2
    assert report["elliptic"]["flux"]["right"] == pytest.approx(
        1 - 2 * f / (1 + f - 0.305827 * f**4), rel=1e-4)


def test_a_thin_electrode_has_the_capacitance_of_a_stripline(relaxdg):
    meshes.from_geo(relaxdg.directory / "line.msh", """SetFactory("OpenCASCADE");
        Rectangle(1) = {-4, -0.5, 0, 8, 1};
        Point(9) = {-0.5, 0, 0, 0.002}; Point(10) = {0.5, 0, 0, 0.002}; Line(9) = {9, 10};
        Line{9} In Surface{1}; Physical Surface("air") = {1}; Physical Curve("strip") = {9};
        Mesh.MeshSizeMax = 0.5; Mesh.MeshSizeExtendFromBoundary = 0;
        Field[1] = MathEval; Field[1].F = "0.002 + 0.7*sqrt((abs(x) - 0.5)^2 + y^2)";
        Background Field = 1; Mesh.MeshSizeFromPoints = 0;""")
    report = relaxdg.json("solve", {"mesh": {"file": "line.msh"}, "boundary": {
        "all": {"dirichlet": 0}, "strip": {"dirichlet": 1}}})
    square = math.tanh(math.pi / 2) ** 2  # Cohn's conformal map
    assert report["elliptic"]["flux"]["strip"] == pytest.approx(
        4 * ellipk(square) / ellipk(1 - square), rel=2e-3)


@pytest.mark.parametrize("settings, version", [({}, 1), (HOLE, 2)], ids=["whole", "with a hole"])
def test_a_result_keeps_its_names_and_figures_and_can_be_repeated(relaxdg, settings, version):
    first = relaxdg.json("compare", EVERYTHING, "-o", "a.hdf", settings=settings)
    stored = relaxdg("info", "a.hdf", "--json").json
    assert stored["format_version"] == version and stored["axisymmetric"]
    assert "Pad 1" in stored["elliptic"]["flux"] and "Lid é" in stored["elliptic"]["regions"]
    for key in ("flux", "integrals", "regions"):
        assert stored["elliptic"][key] == first["elliptic"][key]
    with h5py.File(relaxdg.directory / "a.hdf") as file:
        assert np.count_nonzero(file["mesh/region"]) == 5
    Ranks(relaxdg, 2)("relax", "-", "--set", "relax.max_steps=7", input=stored["config"], expect=3)
    relaxdg("relax", "-", "--resume", input=stored["config"])
    relaxdg("diff", "a.hdf", "case.hdf", "--tolerance", "1e-8")


@pytest.mark.parametrize("key, value", [
    ("mesh.axisymmetric", "false"), ("boundary.y.periodic", 2),
    ("problem.diffusivity", "[[3, 1], [1, 2]]"), ("boundary.Pad 1.where", "y > 0.5")])
def test_a_checkpoint_of_another_problem_is_refused(relaxdg, key, value):
    relaxdg.run("relax", EVERYTHING, settings={"relax.max_steps": 3}, expect=3)
    run = relaxdg.run("relax", EVERYTHING, "--resume", settings={key: value}, expect=2)
    assert "checkpoint" in run.stderr


def test_a_mistake_in_standard_input_is_placed(relaxdg):
    text = yaml.safe_dump(SQUARE, sort_keys=False).replace("source", "sorce")
    assert "stdin:10" in relaxdg("check", "-", input=text, expect=2).stderr
    assert "stdin" in relaxdg("solve", "-", input="", expect=2).stderr


@pytest.mark.parametrize("settings, words", [
    ({"regions.a": "{where: x < 0.3, reaction: 1}"}, "regions.a.where: it cuts through 4 elements"),
    ({"regions.a": "{where: x > 3, remove: true}"}, "it selects nothing"),
    ({"regions.a": "{where: y > 0.75 || abs(x - 0.27) < 0.005, remove: true}"}, "it cuts through"),
    ({"regions.a": "{where: x < 0.5, remove: true}", "boundary.xmin": "{dirichlet: 1}"},
     "taken all its faces"),
    ({"boundary.a": "{side: xmin, dirichlet: 1}", "boundary.b": "{side: x, neumann: 1}"},
     "taken all its faces"),
    ({"mesh.y": "null", "problem.point_sources": "[{at: 0.5, strength: 1}]", "probes": "[0.3]"},
     "phi ripples"),
    ({"regions.a": "{where: x < 0.01}"}, "It is finer than the mesh"),
    ({"boundary.a": "{side: xmin, where: x > 0.5, neumann: 0}"}, "it selects nothing"),
    ({"boundary.a": "{side: y, where: x < 0.3, neumann: 0}"}, "it cuts through 2 faces"),
    ({"mesh.axisymmetric": "true", "boundary.xmin": "{dirichlet: 1}"}, "the axis has no area"),
    ({"problem.point_sources": "[{at: [0.3, 0.3], strength: 1}]", "probes": "[[0.4, 0.3]]"},
     "phi ripples")], ids=lambda value: value if isinstance(value, str) else "")
def test_warnings(relaxdg, settings, words):
    assert any(words in warning
               for warning in relaxdg.json("check", SQUARE, settings=settings)["warnings"])


@pytest.mark.parametrize("d, elements", [(2, 3), (2, 20), (3, 12)])
def test_a_tolerance_may_reach_around_a_corner(relaxdg, d, elements):
    config = {**SQUARE, "mesh": {**dict.fromkeys("xyz"[:d], [0, 1]), "elements": elements,
                                 "degree": 1}}
    for where, count in ("y > 0.99", 0), ("y > 0.97", 1), ("y > 0.999 && x < 0.68", 1):
        found = relaxdg.json("check", config, settings={
            "boundary.top": f"{{where: {where}, neumann: 0}}"})["warnings"]
        assert ["it cuts through" in text for text in found] == [True] * count, where


@pytest.mark.parametrize("settings, words", [
    ({"mesh.axisymmetric": "true", "mesh.x": "[-1, 1]"}, "radius"),
    ({"mesh.axisymmetric": "true", "mesh.z": "[0, 1]"}, "mesh.axisymmetric"),
    ({"problem.diffusivity": "[[1, 2], [2, 1]]"}, "must be positive definite"),
    ({"problem.diffusivity": "[[1, 0.1], [0.2, 1]]"}, "must be symmetric"),
    ({"problem.diffusivity": "[[1, 'if(x > 0.9, 2, 0)'], ['if(x > 0.9, 2, 0)', 1]]"}, "x = 0.9"),
    ({"problem.diffusivity": "[1, -1]"}, "problem.diffusivity"),
    ({"problem.diffusivity": "[1, 2, 3]"}, "the mesh is 2D"),
    ({"problem.point_sources": "[{at: [2, 0], strength: 1}]"}, "outside the domain"),
    ({"problem.point_sources": "[{at: [0.5, 0.5]}]"}, "'strength' is missing"),
    ({**HOLE, "problem.point_sources": "[{at: [0.8, 0.6], strength: 1}]"}, "outside the domain"),
    ({**HOLE, "probes": "[[0.8, 0.6]]"}, "outside"),
    ({**HOLE, "boundary": "{x: {dirichlet: 0}, y: {dirichlet: 0}}"}, "'Gap'"),
    ({**HOLE, "boundary.gpa": "{neumann: 0}"}, "did you mean"),
    ({"regions.a": "{where: 1, remove: true}"}, "everything is removed"),
    ({"regions.a": "{where: x < 0.5, remove: true, source: 1}"}, "takes no data"),
    ({"regions.xmin": "{where: x < 0.5, remove: true}"}, "is taken"),
    ({"regions.a": "{source: 1}"}, "needs a condition on the position"),
    ({"regions.a": "{where: sqrt(-x)}"}, "is not a number"),
    ({"boundary.y": "periodic", "boundary.a": "{side: ymin, neumann: 0}"}, "phi continues across"),
    ({"boundary.a": "{side: ymn, neumann: 0}"}, "did you mean"),
    ({"boundary.xmin": "{periodic: 1}", "boundary.xmax": "{periodic: 1}"}, "contradicts"),
    ({"mesh.elements": "[[2, 3], 4]"}, "x has 1 interval"),
    ({"mesh.grading": "{y: [s, s^2]}"}, "y has 1 interval"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_refusals(relaxdg, settings, words):
    assert words in relaxdg.run("solve", SQUARE, settings=settings, expect=2).stderr
