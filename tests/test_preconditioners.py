"""Every preconditioner gives the independent assembly's answer, in few iterations."""
import math

import pytest

from support.assembly import Substitution
from support.problems import general_problem
from support.references import errors_of
from support.results import Reference, read_fields

SMOOTH = "exp(3*sin(2*pi*x)*cos(2*pi*y))"  # contrast 400
JUMPS = "if((x < 0.5) == (y < 0.25), 1, 1e6)"
FLOATING = "if(max(abs(x - 0.5), abs(y - 0.5)) < 0.25, 1e6, 1)"
DISC = "(x - 0.5)^2 + (y - 0.5)^2"
long = pytest.mark.long
RANDOM_ERROR = 1e-10
CONSTANT_DEFECT = 1e-8
MULTIGRID_DEFECT, FLOATING_DEFECT = 1e-9, 1e-7


def box(dimension, elements, degree=3, boundary=None, mesh=(), **problem):
    return {"mesh": {**{axis: [0, 1] for axis in "xyz"[:dimension]}, "elements": elements,
                     "degree": degree, **dict(mesh)},
            "problem": {"source": "1 + exp(x)*sin(5*x*" + "xyy"[dimension - 1] + ")",
                        "remove_mean": True, **problem},
            "boundary": boundary or {"all": {"dirichlet": 0}}, "output": {"paraview": "none"}}


def solve(relaxdg, config, preconditioner="auto"):
    return relaxdg.json("solve", config, "-o", "out.hdf",
                        settings={"elliptic.preconditioner": preconditioner})["elliptic"]


def defect(relaxdg, config):
    """How far the last result is from satisfying the assembly's equations."""
    return Substitution(config, *read_fields(relaxdg.directory / "out.hdf")).defect()


@pytest.mark.parametrize("diffusivity", [SMOOTH, JUMPS, FLOATING],
                         ids=["smooth", "jumps", "floating"])
def test_the_defect_follows_the_true_error(relaxdg, diffusivity):
    """The large meshes below rely on this, for they are too large to be solved directly."""
    config = box(2, 8, diffusivity=diffusivity)
    reference = Reference(config)
    for tolerance in (1e-3, 1e-7):
        solve(relaxdg, {**config, "elliptic": {"tolerance": tolerance}}, "multigrid")
        ratio = defect(relaxdg, config) / reference.error(relaxdg.directory / "out.hdf")
        factor = 10
        assert 1 / factor < ratio < factor


def constant_problem(seed):
    config = general_problem(seed)
    config["problem"].update(diffusivity=0.3 + seed % 4, reaction=seed % 2 * 7)
    config["scheme"]["dirichlet_data"] = "sampled"
    for side in config["boundary"].values():
        if "alpha" in side:
            side["alpha"] = 1 + seed
    return config


@pytest.mark.parametrize("seed", range(24))
def test_separable_is_exact_on_any_tensor_mesh(relaxdg, seed):
    config = constant_problem(seed)
    block = solve(relaxdg, config)
    assert (block["preconditioner"], block["status"]) == ("separable", "converged")
    assert block["iterations"] <= 2
    assert Reference(config).error(relaxdg.directory / "out.hdf") < RANDOM_ERROR


@pytest.mark.parametrize("preconditioner, most", [("direct", 2), ("multigrid", 60), ("none", 5000)])
@pytest.mark.parametrize("seed", [*range(200, 204), *(pytest.param(seed, marks=long)
                                                      for seed in range(204, 215))])
def test_the_others_take_any_problem(relaxdg, seed, preconditioner, most):
    config = general_problem(seed)
    config["scheme"]["dirichlet_data"] = "sampled"
    block = solve(relaxdg, config, preconditioner)
    assert (block["preconditioner"], block["status"]) == (preconditioner, "converged")
    assert block["iterations"] <= most
    assert Reference(config).error(relaxdg.directory / "out.hdf") < RANDOM_ERROR


PERIODIC, INSULATED = {"all": "periodic"}, {"all": {"neumann": 0}}
CONSTANT = {
    "square": box(2, 128), "cube": box(3, 16), "torus": box(2, 67, 4, PERIODIC),
    "insulated-cube": box(3, [9, 14, 5], 2, INSULATED), "degree-15": box(2, 9, 15),
    "line": box(1, 20000), "ring": box(1, 20001, 2, PERIODIC),
    "thin": box(2, [20000, 2], mesh={"x": [0, 1000]}, source="1 + sin(x*y)"),
    "graded": box(2, 40, mesh={"grading": {"x": "s^6", "y": "s^6"}}),
    "slivers": box(2, 10, mesh={"x": [0, 1e-6, 1], "y": [0, 0.5, 0.500001, 1]}),
    "weak-robin": box(2, 30, 3, {"all": {"robin": 0, "alpha": 1e-5}}),
}


@long
@pytest.mark.parametrize("name", CONSTANT)
def test_constant_coefficients_take_three_iterations_at_most(relaxdg, name):
    block = solve(relaxdg, CONSTANT[name])
    assert block["preconditioner"] == "separable"
    assert block["iterations"] <= 3 and block["residual"] < 1e-8
    assert defect(relaxdg, CONSTANT[name]) < CONSTANT_DEFECT


def test_separable_survives_elements_near_the_limit_of_precision(relaxdg):
    """Their stiffness is 1e11 times the others', so that each iteration gains only a few digits."""
    mesh = {"x": [0, 1e-9, 1], "y": [0, 0.5, 0.500000001, 1]}
    # The second source has a solution of degree 3 in each variable, which the scheme holds exactly.
    exact = {"phi": "(x - x^3)*(y - y^2)", "q": ["(1 - 3*x^2)*(y - y^2)", "(x - x^3)*(1 - 2*y)"]}
    for config in (box(2, 10, mesh=mesh),
                   {**box(2, 10, mesh=mesh, source="6*x*(y - y^2) + 2*(x - x^3)"), "exact": exact}):
        block = solve(relaxdg, config)
        assert block["iterations"] <= 6 and block["residual"] < 1e-8
    norms = [math.sqrt(8 / 105 / 30), math.sqrt(4 / 5 / 30), math.sqrt(8 / 105 / 3)]
    assert all(error < CONSTANT_DEFECT * norm for error, norm in zip(errors_of(block), norms))


@long
@pytest.mark.parametrize("diffusivity", [SMOOTH, JUMPS, FLOATING],
                         ids=["smooth", "jumps", "floating"])
@pytest.mark.parametrize("dimension, elements, degree", [
    *((2, 32, degree) for degree in range(1, 9)), (2, 16, 3), (2, 128, 3),
    (3, 24, 1), (3, 12, 3), (3, 8, 5)])
def test_multigrid_takes_thirty_iterations_at_most(relaxdg, dimension, elements, degree,
                                                   diffusivity):
    config = box(dimension, elements, degree, diffusivity=diffusivity)
    block = solve(relaxdg, config, "multigrid")
    assert block["iterations"] <= 30 and block["residual"] < 1e-7
    floats = diffusivity == FLOATING and dimension == 2  # in 3D it touches the walls
    assert defect(relaxdg, config) < (FLOATING_DEFECT if floats else MULTIGRID_DEFECT)


@long
@pytest.mark.parametrize("config", [
    box(2, 64, diffusivity=f"if({DISC} < 0.09, 1e4, 1)"),
    box(2, 33, 6, diffusivity=f"if({DISC} < 0.09, 1, 1e4)"),
    box(2, 40, 3, PERIODIC, diffusivity=f"if({DISC} < 0.09, 1e4, 1)"),
    box(3, 10, diffusivity=f"if({DISC} + (z - 0.5)^2 < 0.09, 1e4, 1)"),
    box(2, [800, 8], diffusivity="2 + sin(3*x*y)"),
    box(2, 32, mesh={"y": [0, 0.01]}, diffusivity="2 + sin(3*x)"),
    box(3, [3, 3, 300], diffusivity="2 + sin(3*x*z)"),
], ids=["disc", "hole", "periodic-disc", "ball", "stretched", "flat", "stretched-3D"])
def test_cut_and_stretched_elements_take_forty_at_most(relaxdg, config):
    block = solve(relaxdg, config, "multigrid")
    assert block["iterations"] <= 40 and block["residual"] < 1e-9
    assert defect(relaxdg, config) < MULTIGRID_DEFECT


@pytest.mark.parametrize("config, expected", [
    (box(1, 5000, diffusivity="1 + x"), "direct"), (box(2, 6, diffusivity="1 + x"), "direct"),
    (box(3, 6, diffusivity="1 + x"), "multigrid"),
    (box(2, 4, 2, {"all": {"robin": 1, "alpha": "1 + x"}}), "direct"),
    ({**box(2, 4, 3, diffusivity="1 + x"), "scheme": {"dirichlet_penalty": -0.5}}, "none")])
def test_auto_says_what_it_chose(relaxdg, config, expected):
    assert solve(relaxdg, config)["preconditioner"] == expected
    assert defect(relaxdg, config) < MULTIGRID_DEFECT


@pytest.mark.parametrize("command", ["solve", "compare", "check"])
def test_separable_refuses_variable_coefficients(relaxdg, command):
    run = relaxdg.run(command, box(2, 4, reaction="x"), expect=2,
                      settings={"elliptic.preconditioner": "separable"})
    assert "elliptic.preconditioner: separable needs a constant" in run.stderr


@pytest.mark.parametrize("preconditioner", ["direct", "multigrid"])
def test_an_indefinite_operator_is_not_factorised(relaxdg, preconditioner):
    run = relaxdg.run("solve", box(2, 4), expect=2, settings={
        "elliptic.preconditioner": preconditioner, "scheme.dirichlet_penalty": -0.5})
    assert "positive definite" in run.stderr
