"""Exactness for polynomials, and which Dirichlet data can be projected."""
import math

import pytest

from support.program import BLOCK
from support.references import WAVE, WAVE_Y, errors_of
from support.results import read_fields


def polynomial_problem(dimension, degree):
    """phi is the product of (a + x/2)^p over the axes: degree p in each variable."""
    bases = [f"({start} + {name}/2)" for name, start in zip("xyz"[:dimension], (0.5, 0.6, 0.4))]

    def derivative(axis, order):
        factor = math.perm(degree, order) / 2 ** order
        powers = [max(0, degree - order) if a == axis else degree for a in range(dimension)]
        return "*".join([str(factor)] + [f"{base}^{n}" for base, n in zip(bases, powers)])

    phi, q = derivative(0, 0), [derivative(a, 1) for a in range(dimension)]
    box = dict(zip("xyz"[:dimension], ([0, 0.4, 1], [-0.5, 0.8], [0.2, 1.2])))
    return {"mesh": {**box, "elements": [1, 2, 1][:dimension], "degree": degree},
            "problem": {"source": " ".join(f"-{derivative(a, 2)}" for a in range(dimension))},
            "boundary": {"all": {"dirichlet": phi}},
            "exact": {"phi": phi, "q": q},
            "relax": {"tolerance": 1e-12}, "elliptic": {"tolerance": 1e-12}}


@pytest.mark.parametrize("sides", ["sampled", "projected", "robin"])
@pytest.mark.parametrize("dimension, degree", [(1, 1), (1, 6), (1, 15), (2, 1), (2, 2), (2, 9),
                                               (3, 1), (3, 4)])
def test_polynomials_of_degree_p_are_exact(relaxdg, dimension, degree, sides):
    config = polynomial_problem(dimension, degree)
    phi, q = config["exact"]["phi"], config["exact"]["q"]
    if sides == "robin":
        config["boundary"]["xmin"] = {"neumann": f"-{q[0]}"}
        config["boundary"]["xmax"] = {"robin": f"{q[0]} + 5*{phi}", "alpha": 5}
    else:
        config["scheme"] = {"dirichlet_data": sides}
    report = relaxdg.json("compare", config)
    bound = 1e-11
    for block in BLOCK.values():
        assert max(errors_of(report[block])) < bound


def test_a_polynomial_of_degree_p_plus_one_is_not(relaxdg):
    report = relaxdg.json("compare", polynomial_problem(2, 3), settings={"mesh.degree": 2})
    for block in BLOCK.values():
        assert min(errors_of(report[block])) > 1e-5


def square(boundary, data="sampled"):
    return {"mesh": {"x": [0, 1], "y": [0, 1], "elements": 4, "degree": 2},
            "problem": {"source": f"3*{WAVE}"}, "boundary": boundary,
            "scheme": {"dirichlet_data": data}, "exact": {"phi": WAVE, "q": [WAVE, WAVE_Y]},
            "elliptic": {"tolerance": 1e-12}, "output": {"paraview": "none"}}


@pytest.mark.parametrize("data", ["if(y < 0.4, 0, 1)", "1 + if(y < 0.4, 0, 0.05)", "abs(y - 0.4)",
                                  "sqrt(y)", "sin(60*y)"])
def test_rough_data_is_refused_when_projected(relaxdg, mode, data):
    boundary = {"all": {"dirichlet": 0}, "xmax": {"dirichlet": data}}
    run = relaxdg.run(mode, square(boundary, "projected"), expect=2)
    assert "xmax" in run.stderr and "sampled" in run.stderr
    relaxdg.run(mode, square(boundary, "sampled"))


@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.parametrize("data", ["sin(y - 0.5)", "cos(y - 0.5)"])
def test_smooth_data_is_not_taken_for_rough(relaxdg, data, degree):
    """Being odd or even in its element, it has every second Legendre coefficient zero."""
    config = square({"all": {"dirichlet": 0}, "xmax": {"dirichlet": data}}, "projected")
    relaxdg.run("check", config, settings={"mesh.degree": degree, "mesh.elements": 1})


def test_a_jump_at_an_element_edge_can_be_projected(relaxdg):
    boundary = {"all": {"dirichlet": 0}, "xmax": {"dirichlet": "if(y < 0.5, 0, 1)"}}
    for data in ("sampled", "projected"):
        relaxdg.run("solve", square(boundary, data), "-o", f"{data}.hdf")
    sampled, projected = (read_fields(relaxdg.directory / f"{data}.hdf")[0]
                          for data in ("sampled", "projected"))
    assert projected == pytest.approx(sampled, abs=1e-10)  # P keeps constants
