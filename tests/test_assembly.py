"""The independent assembly is itself checked, before other tests rely on it."""
import numpy as np
import pytest

from support.assembly import Assembly
from support.problems import general_problem
from support.references import CASES


@pytest.mark.parametrize("name", CASES)
def test_gives_the_reference_errors(name):
    case = CASES[name]
    system = Assembly(case.config)
    phi, q, removed_mean = system.solve()
    exact = [case.config["exact"]["phi"], *case.config["exact"]["q"]]
    errors = [system.norm(field - system.sample(text)) for field, text in zip([phi, *q], exact)]
    assert errors == pytest.approx(case.errors, rel=1e-6)
    assert removed_mean == pytest.approx(case.removed_mean, abs=1e-10)


@pytest.mark.parametrize("seed", range(9))
def test_no_mode_of_the_relaxation_grows(seed):
    system = Assembly(general_problem(seed, nodes=60))
    # Energy sum(nu phi^2 + T_r q^2 / nu): its derivative is a negative semi-definite form.
    energy = np.append(system.nu, np.tile(system.length ** 2 / system.nu, system.dimension))
    energy *= np.tile(system.weights, 1 + system.dimension)
    form = energy[:, None] * system.relaxation_matrix().toarray()
    rates = np.linalg.eigvalsh(form + form.T)
    assert rates[-1] < -1e-12 * rates[0]


def test_a_negative_penalty_makes_modes_grow():
    system = Assembly({"mesh": {"x": [0, 1], "y": [0, 1], "elements": 2, "degree": 2},
                       "boundary": {"all": {"dirichlet": 0}},
                       "scheme": {"dirichlet_penalty": -0.5}})
    rates = np.linalg.eigvals(system.relaxation_matrix().toarray()).real * system.length ** 2
    assert rates.max() > 0.1
