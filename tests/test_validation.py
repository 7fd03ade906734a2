"""docs/validation.md holds: its orders of convergence, and what it says of the paper's tables."""
import math
import re
from functools import cache

import pytest

from support.program import EXAMPLES, ROOT
from support.references import VALIDATION, WAVE, errors_of, paper_rows, validation_table
from support.scripts import run_script

PLANE = ["--phi", WAVE, "--box", "x=0,1", "y=0,1"]
SPACE = ["--phi", f"{WAVE}*cos(z)", "--box", "x=0,1", "y=0,1", "z=0,1"]
# For each case of the page's table, a file or the arguments of manufacture.py.
CASES = {
    "1D, Dirichlet (setup 1)": EXAMPLES / "setup1.yaml",
    "2D, periodic (setup 4)": EXAMPLES / "setup4.yaml",
    "2D, zero Dirichlet data (setup 3)": EXAMPLES / "setup3.yaml",
    "2D, Neumann and Robin": [*PLANE, "--sides", "all=neumann", "xmax=robin:3"],
    "2D, varying Dirichlet data, sampled": PLANE,
    "2D, projected": PLANE,
    "2D, projected, variable nu": [*PLANE, "--diffusivity", "2 + sin(x + 2*y)"],
    "3D, varying Dirichlet data, sampled": SPACE,
    "3D, projected": SPACE,
}


def expected_gains(case):
    """The least and the most by which the order of q exceeds the degree."""
    return (0.5, 0.5) if "sampled" in case else (0.5, 1) if "variable nu" in case else (1, 1)


def stated(pattern):
    """The figures in a sentence of the page, which has # where they stand."""
    found = re.search(re.escape(pattern).replace(r"\#", r"(\d+(?:\.\d+)?(?:e-\d+)?)"),
                      " ".join(VALIDATION.split()))
    assert found, f"the page no longer says: {pattern}"
    return [float(figure) for figure in found.groups()]


def listed_orders():
    """Each pair of figures in the table, and whether its case has none on finer meshes."""
    entries = [(case, degree, [int(count) for count in elements.split(",")], expected_gains(case),
                [float(figure) for figure in pair])
               for case, elements, _, *figures in validation_table("case")
               for degree, pair in zip((2, 3), (figures[:2], figures[2:])) if any(pair)]
    for entry in entries:
        case, degree, elements = entry[:3]
        finest = elements == max(other[2] for other in entries if other[:2] == entry[:2])
        yield pytest.param(*entry, finest, id=f"{case}-p{degree}-N{elements[1]}",
                           marks=[] if case.startswith("1D") else [pytest.mark.long])


@cache
def manufactured(*arguments):
    return run_script("manufacture.py", *arguments).stdout


def orders(relaxdg, config, degree, elements, settings=()):
    """The order of phi, and that of the slowest component of q."""
    rows = relaxdg.json("converge", config, "--degrees", degree,
                        "--elements", ",".join(map(str, elements)),
                        settings={"elliptic.tolerance": 1e-12, **dict(settings)})["rows"]
    coarse, fine = (errors_of(row) for row in sorted(rows, key=lambda row: row["nodes"]))
    phi, *q = (math.log(before / after, elements[1] / elements[0])
               for before, after in zip(coarse, fine))
    return phi, min(q)


@pytest.mark.parametrize("case, degree, elements, gains, figures, finest", listed_orders())
def test_the_orders_are_those_listed(relaxdg, case, degree, elements, gains, figures, finest):
    config = CASES[case]
    if isinstance(config, list):
        config = manufactured(*config)
    data = "projected" if "projected" in case else "sampled"
    phi, q = orders(relaxdg, config, degree, elements, {"scheme.dirichlet_data": data})
    assert [phi, q] == pytest.approx(figures, abs=0.006)  # as printed, or nearly a tie
    if finest:
        slack = 0.2 if case.startswith("3D") else 0.15
        assert phi == pytest.approx(degree + 1, abs=slack)
        assert degree + gains[0] - slack <= q <= degree + gains[1] + slack


def test_the_table_lists_every_case():
    assert {row[0] for row in validation_table("case")} == set(CASES)


@pytest.mark.parametrize("degree", [2, 4])
def test_a_jump_costs_order_only_inside_an_element(relaxdg, degree):
    """q = cos(3 x) in two materials. Both uniform meshes have the jump a third into an element."""
    config = {"mesh": {"x": [0, 1]},
              "problem": {"diffusivity": "if(x < 1/3, 1, 10)", "source": "3*sin(3*x)"},
              "exact": {"phi": "if(x < 1/3, sin(3*x), 0.9*sin(1) + sin(3*x)/10)/3",
                        "q": ["cos(3*x)"]}}
    config["boundary"] = {"all": {"dirichlet": config["exact"]["phi"]}}
    on_an_edge = orders(relaxdg, config, degree, (10, 40), {"mesh.x": "[0, 1/3, 1]"})
    assert on_an_edge == pytest.approx((degree + 1, degree + 1), abs=0.15)
    assert orders(relaxdg, config, degree, (160, 640)) == pytest.approx((1, 1), abs=0.15)


@pytest.mark.parametrize("degree", [2, 3])
def test_a_singular_corner_costs_order_unless_the_mesh_is_graded(relaxdg, degree):
    """phi is the real part of (x + i y)^(3/2), so on a uniform mesh q has the order 3/2."""
    radius, angle = "hypot(x, y)", "atan2(y, x)"
    phi = f"{radius}^1.5*cos(1.5*{angle})"
    config = {"mesh": {"x": [0, 1], "y": [0, 1]}, "boundary": {"all": {"dirichlet": phi}},
              "exact": {"phi": phi, "q": [f"1.5*sqrt({radius})*cos({angle}/2)",
                                          f"-1.5*sqrt({radius})*sin({angle}/2)"]}}
    assert orders(relaxdg, config, degree, (12, 24))[1] == pytest.approx(1.5, abs=0.15)
    graded = {"mesh.grading.x": "s^3", "mesh.grading.y": "s^3"}
    assert orders(relaxdg, config, degree, (12, 24), graded)[1] > degree + 0.5 - 0.15


def test_the_dirichlet_errors_are_no_larger_than_the_papers():
    """test_paper.py holds the program to the computed figures."""
    rows = {row[:3]: row for row in paper_rows() if row.setup in (1, 3)}
    for row in rows.values():
        assert all(float(f"{ours:.2e}") <= theirs
                   for ours, theirs in zip(row.computed, row.printed))
    *mesh, ours, theirs = stated("setup # with degree # and # elements, # against the printed #")
    row = rows[tuple(mesh)]
    assert [float(f"{errors[0]:.1e}") for errors in (row.computed, row.printed)] == [ours, theirs]


@pytest.mark.long
def test_one_printed_row_is_above_the_discrete_solution(relaxdg):
    degree, elements, *excess = stated("degree # on # elements is printed #% (phi) and #% (q)")
    (row,) = (row for row in paper_rows() if row[:3] == (3, degree, elements))
    block = relaxdg.json("solve", EXAMPLES / "setup3.yaml", "-o", "/dev/null", settings={
        "mesh.degree": row.degree, "mesh.elements": row.elements,
        "scheme.dirichlet_penalty": -0.5})["elliptic"]
    assert [round(100 * (printed / found - 1))
            for printed, found in zip(row.printed[:2], errors_of(block))] == excess


def test_every_row_names_tests_that_exist():
    for what, _, _, files in validation_table("what"):
        names = re.findall(r"`(\S+)`", files)
        assert names and all((ROOT / "tests" / name).is_file() for name in names), what
