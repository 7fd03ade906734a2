"""With `accuracy`, the figures are as right as they are said to be."""
import numpy as np
import pytest

from support import judging, known_answers as known
from support.program import BLOCK, long

LARGE = ("iso_10211_3", "iso_10211_4", "point_charge", "cube_in_space", "cube_of_tetrahedra",
         "plate_in_space", "plate_of_tetrahedra", "edge_of_prisms")


def solve(relaxdg, config, mode="solve"):
    report = relaxdg.json(mode, config, "-o", "/dev/null")
    assert report["accuracy"]["met"]
    assert not [text for text in report["warnings"] if "faceted" not in text]  # a jagged seam
    return report, report[BLOCK[mode]]


def check(report, block, answers):
    verdicts = judging.judge(report, block, answers)
    accuracy = report["accuracy"]
    assert accuracy["reached"] <= accuracy["requested"]
    assert not [v for v in verdicts if v.error > accuracy["requested"] * v.scale]
    return [v.estimate / max(v.error, 1e-300) for v in verdicts]


def cases():
    for name in known.PROBLEMS:
        marks = [pytest.mark.unsanitized] if name in LARGE else []
        yield pytest.param(name, marks=marks)


@pytest.mark.parametrize("name", cases())
def test_a_met_accuracy_is_true(relaxdg, name):
    problem = known.PROBLEMS[name]()
    for accuracy in problem.accuracies[:2]:
        check(*solve(relaxdg, problem.configure(relaxdg.directory, accuracy)), problem.answers)


@pytest.mark.unsanitized
def test_the_estimates_cover_the_errors(relaxdg):
    ratios = []
    for name, make in known.PROBLEMS.items():
        problem = make()
        for accuracy in problem.accuracies * (name not in LARGE):
            ratios += check(*solve(relaxdg, problem.configure(relaxdg.directory, accuracy)),
                            problem.answers)
    assert len(ratios) > 400 and np.mean(np.array(ratios) >= 1) >= 0.95


@pytest.mark.parametrize("name", ["l_shape", "l_shape_of_triangles", "checkerboard_of_10",
                                  "disc_electrode"])
def test_the_estimate_at_a_corner_is_sharp(relaxdg, name):
    problem = known.PROBLEMS[name]()
    ratios = check(*solve(relaxdg, problem.configure(relaxdg.directory, 1e-3)), problem.answers)
    assert min(ratios) >= 1 and np.median(ratios) <= 10


@pytest.mark.parametrize("name", ["l_shape_of_triangles", "boundary_layer", "lid",
                                  long("crack"), long("well"), long("disc_electrode")])
def test_the_relaxation_refines_too(relaxdg, name):
    problem = known.PROBLEMS[name]()
    report, block = solve(relaxdg, problem.configure(relaxdg.directory, 1e-4), "relax")
    check(report, block, problem.answers)
    assert "elliptic" not in report and block["method"] == "BDF" and "explicit_steps" not in block


@pytest.mark.parametrize("name, accuracy, nodes", [
    long("l_shape_of_triangles", 1e-8, 40_000),
    pytest.param("cube_of_tetrahedra", 1e-4, 150_000, marks=pytest.mark.unsanitized)])
def test_layers_need_few_nodes(relaxdg, name, accuracy, nodes):
    problem = known.PROBLEMS[name]()
    report, block = solve(relaxdg, problem.configure(relaxdg.directory, accuracy))
    check(report, block, problem.answers)
    assert report["nodes"] < nodes


@pytest.mark.parametrize("seed", [0, 1, 2, *map(long, range(3, 8))])
def test_random_problems_against_much_finer_solutions(relaxdg, seed):
    config = known.random_problem(relaxdg.directory, seed)
    _, finer = solve(relaxdg, config | {"accuracy": 1e-5})
    check(*solve(relaxdg, config | {"accuracy": 1e-2}), judging.as_answers(finer))
