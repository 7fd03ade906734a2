"""The paper's four setups, every row of its tables."""
import pytest

from support.program import BLOCK, EXAMPLES
from support.references import errors_of, paper_rows


def rows(wanted=lambda row: True):
    return [pytest.param(row, id=f"setup{row.setup}-p{row.degree}-N{row.elements}",
                         marks=[pytest.mark.long] if row.setup > 2 and row.elements > 16 else [])
            for row in paper_rows() if wanted(row)]


def measure(relaxdg, mode, row, settings=()):
    settings = {"mesh.degree": row.degree, "mesh.elements": row.elements,
                "output.paraview": "none", **dict(settings)}
    report = relaxdg.json(mode, EXAMPLES / f"setup{row.setup}.yaml", settings=settings)
    return errors_of(report[BLOCK[mode]])


@pytest.mark.parametrize("row", rows())
def test_errors_are_those_of_a_direct_solve(relaxdg, mode, row):
    errors = measure(relaxdg, mode, row)
    assert errors == pytest.approx(row.computed, rel=0.005)
    # On 10 elements the discrete source of setup 2 has a mean, which the paper did not remove.
    if row.setup in (2, 4) and row.elements != 10:
        assert errors == pytest.approx(row.printed, rel=0.005)


@pytest.mark.parametrize("row", rows(lambda row: row.setup in (1, 3)))
def test_a_negative_penalty_gives_the_printed_dirichlet_tables(relaxdg, row):
    expected = row.printed
    if (row.setup, row.degree, row.elements) == (3, 3, 64):
        expected = [2.968391e-9, 2.270730e-8, 2.270730e-8]  # printed 2% and 13% above these
    errors = measure(relaxdg, "solve", row, {"scheme.dirichlet_penalty": -0.5})
    assert errors == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("command", ["relax", "compare"])
def test_relaxation_refuses_a_negative_penalty(relaxdg, command):
    run = relaxdg.run(command, EXAMPLES / "setup3.yaml", expect=2,
                      settings={"scheme.dirichlet_penalty": -0.5})
    for word in ("penalty", "grow", "solve"):
        assert word in run.stderr
    assert not list(relaxdg.directory.iterdir())
