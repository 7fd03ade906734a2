"""Problems beyond the paper, whose errors are known from a direct solve."""
import pytest

from support.program import BLOCK
from support.references import CASES, LAYERS, errors_of


@pytest.mark.parametrize("name", CASES)
def test_errors_are_those_of_a_direct_solve(relaxdg, mode, name):
    case = CASES[name]
    report = relaxdg.json(mode, case.config)
    assert report[BLOCK[mode]]["status"] == "converged"
    assert errors_of(report[BLOCK[mode]]) == pytest.approx(case.errors, rel=1e-4)
    assert report["removed_mean"] == pytest.approx(case.removed_mean, abs=1e-10)


def test_a_kink_of_contrast_a_million_is_exact(relaxdg, mode):
    block = relaxdg.json(mode, LAYERS)[BLOCK[mode]]
    assert max(errors_of(block)) < 1e-7
    flux = 1 / (0.3 + 0.7e-6)
    assert [block["flux"]["xmin"], block["flux"]["xmax"]] == pytest.approx([-flux, flux], rel=1e-7)
