"""`accuracy` from the Python package."""
import numpy as np
import pytest

import relaxdg as rdg
from support import known_answers as known

pytestmark = pytest.mark.filterwarnings("error::relaxdg.SolutionWarning")

L_SHAPE = known.L_BOX | {"accuracy": 1e-4, "problem": {"source": lambda x, y: 1 + 0 * x},
                         "boundary": known.GROUNDED}
INTEGRAL = known.L_INTEGRAL[0]


def test_a_solution_has_its_uncertainty_and_its_mesh(tmp_path):
    cycles = []
    s = rdg.solve(L_SHAPE, progress=lambda news: news.cycle and cycles.append(news.cycle))
    error = s.uncertainty["integrals"]["phi"]
    assert abs((s.weights * s.phi).sum() - INTEGRAL) <= error <= 1e-4 * INTEGRAL
    assert [cycle["number"] for cycle in cycles] == list(range(1, len(cycles) + 1))
    assert cycles[0]["nodes"] < cycles[-1]["nodes"] == s.phi.size == s.points[0].size
    assert s._repr_html_().count("\u00b1") >= 4
    s.write(tmp_path / "case.hdf")
    assert rdg.open(tmp_path / "case.hdf").uncertainty["integrals"] == s.uncertainty["integrals"]
    assert rdg.solve(L_SHAPE, {"accuracy": None}).uncertainty is None


def test_an_accuracy_that_is_missed_raises_and_keeps_the_best(tmp_path):
    with pytest.raises(rdg.ConvergenceError, match="max_nodes") as caught:
        rdg.solve(L_SHAPE | {"accuracy": 1e-9}, {"accuracy.max_nodes": 4000})
    best = caught.value.solution
    assert abs(best.report["integrals"]["phi"] - INTEGRAL) <= best.uncertainty["integrals"]["phi"]
    best.write(tmp_path / "case.hdf")
    with pytest.warns(rdg.SolutionWarning, match="not met"):
        rdg.open(tmp_path / "case.hdf")


def test_both_modes_share_the_last_mesh():
    both = rdg.compare(L_SHAPE, {"accuracy": 1e-2})
    assert both.agree and np.array_equal(both.relaxation.points, both.elliptic.points)
    assert both.relaxation.report["integrals"]["phi"] == pytest.approx(INTEGRAL, rel=1e-2)


def test_a_solver_follows_its_mesh_and_refuses_new_data():
    solver = rdg.Solver(L_SHAPE)
    first = solver.points.shape
    assert solver.solve().points.shape == solver.points.shape != first
    with pytest.raises(rdg.InputError, match="accuracy"):
        solver.set(source=2)
