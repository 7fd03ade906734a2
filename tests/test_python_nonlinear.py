"""Python functions that take phi."""
import functools
import gc
import warnings

import numpy as np
import pytest

import relaxdg as rdg

LINE = {"mesh": {"x": [0, 1], "elements": 10, "degree": 7},
        "boundary": {"xmin": {"dirichlet": 0}, "xmax": {"dirichlet": 1}}}

pytestmark = pytest.mark.filterwarnings("error::relaxdg.SolutionWarning", "error::RuntimeWarning")


@pytest.mark.parametrize("run", [rdg.solve, rdg.relax])
@pytest.mark.parametrize("law", [lambda x, phi: np.exp(phi), lambda x, *, phi: np.exp(phi),
                                 lambda *_, phi: np.exp(phi)])
def test_a_further_parameter_gets_phi(run, law):
    s = run(LINE, {"problem.diffusivity": law})
    assert s.phi == pytest.approx(np.log1p((np.e - 1) * s.points[0]), abs=1e-8)
    assert s.report["nonlinear"]["iterations"] > 1


def test_phi_follows_the_normal():
    s = rdg.solve({"mesh": {"x": [0, 1], "y": [0, 1]}, "boundary": {
        "y": {"neumann": 0}, "x": {"neumann": lambda x, y, nx, phi: nx + (2 + x) ** 4 - phi ** 4}}})
    assert s.phi == pytest.approx(2 + s.points[0], abs=1e-8)


def test_a_start_is_found_without_numpys_warnings():
    s = rdg.solve(LINE, {"problem.diffusivity": lambda x, phi: 1 / np.sqrt(phi),
                         "boundary.xmax": {"neumann": 2},
                         "boundary.xmin": {"robin": -1, "alpha": 1}})
    assert s.phi == pytest.approx((1 + s.points[0]) ** 2, abs=1e-7)


@pytest.mark.parametrize("source", [lambda a, phi: 3 + 0 * phi, lambda x, y, phi=3: phi + 0 * x,
                                    functools.partial(lambda x, y, phi: phi + 0 * x, phi=3)])
def test_a_coordinate_or_a_default_named_phi_keeps_its_meaning(source):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rdg.SolutionWarning)  # about the name of a coordinate
        s = rdg.solve({"mesh": {"x": [0, 1], "y": [0, 1]}, "problem": {"source": source},
                       "boundary": {"all": {"dirichlet": 0}}})
    assert "nonlinear" not in s.report and s.report["balance"]["source"] == pytest.approx(3)


def test_set_adds_keeps_and_removes_such_functions():
    solver = rdg.Solver(LINE)
    solver.set(diffusivity=lambda x, phi: np.exp(phi))
    gc.collect()
    assert solver.solve().flux["xmax"] == pytest.approx(np.e - 1)
    solver.set(boundary={"xmax": 2})
    assert solver.relax().flux["xmax"] == pytest.approx(np.e ** 2 - 1)
    solver.set(source=lambda x, phi: np.exp(phi) - 1 - (np.e ** 2 - 1) * x)
    assert solver.solve().flux["xmax"] == pytest.approx(np.e ** 2 - 1)
    s = solver.set(diffusivity=3, source=0).solve()
    assert s.flux["xmax"] == pytest.approx(6) and "nonlinear" not in s.report


def test_a_sweep_does_not_stick_to_zero():
    solver = rdg.Solver(LINE, {"boundary.xmax.dirichlet": 0, "nonlinear.initial": 0.5})
    assert solver.set(source=lambda x, phi: 5 * phi * (1 - phi)).solve().phi.max() == 0
    assert solver.set(source=lambda x, phi: 20 * phi * (1 - phi)).solve().phi.max() > 0.5


def test_time_steps_of_a_radiating_body():
    """Backward Euler for a good conductor, whose temperature obeys T' = -2 T^4."""
    solver = rdg.Solver({"mesh": {"x": [0, 1]}, "problem": {"diffusivity": 1e4, "reaction": 10},
                         "boundary": {"all": {"neumann": "-phi^4"}}})
    phi, lumped = np.ones(solver.points[0].shape), 1.0
    for _ in range(3):
        s = solver.set(source=rdg.AtNodes(10 * phi)).solve()
        phi = s.phi
        lumped = max(np.roots([0.2, 0, 0, 1, -lumped]), key=lambda t: t.real - abs(t.imag))
        assert phi == pytest.approx(lumped.real, rel=1e-4)
        assert s.report["balance"]["reaction"] == pytest.approx(10 * lumped.real, rel=1e-4)


def test_failures():
    with pytest.raises(rdg.ConvergenceError, match="ran away"):
        rdg.solve(LINE, {"problem.source": lambda x, phi: 50 * np.exp(phi)})
    with pytest.raises(rdg.InputError, match="Neumann and Robin"):
        rdg.solve(LINE, {"boundary.xmin.dirichlet": lambda x, phi: phi})
    solver = rdg.Solver(LINE, {"problem.diffusivity": "exp(phi)"})
    with pytest.raises(rdg.InputError, match="Neumann and Robin"):
        solver.set(boundary={"xmin": lambda x, phi: phi})
    with pytest.raises(ZeroDivisionError):
        solver.set(source=lambda x, phi: 1 // 0)
    assert solver.solve().flux["xmax"] == pytest.approx(np.e - 1)
