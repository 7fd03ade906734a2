"""The table of errors and orders."""
import csv
import math

import pytest
import yaml

from support.program import BLOCK, EXAMPLES

UNKNOWN = {
    "mesh": {"x": [0, 1], "elements": 2, "degree": 2},
    "problem": {"source": "9*sin(3*x)"},
    "boundary": {"all": {"dirichlet": "sin(3*x)"}},
    "elliptic": {"preconditioner": "none"},
}
KNOWN = {**UNKNOWN, "exact": {"phi": "sin(3*x)", "q": ["3*cos(3*x)"]}}


def test_rows_are_single_runs_and_orders_hold_for_any_ratio(relaxdg, mode):
    out = relaxdg.json("converge", KNOWN, "--elements", "50,20,30", "--degrees", "2,3",
                       "--mode", mode)
    assert (out["mode"], out["reference"]) == (BLOCK[mode], "exact")
    assert [(row["degree"], row["elements"]) for row in out["rows"]] \
        == [(p, n) for p in (2, 3) for n in (20, 30, 50)]
    assert [path.name for path in relaxdg.directory.iterdir()] == ["case.yaml"]
    for row in out["rows"]:
        order = None if row["elements"] == 20 else pytest.approx(row["degree"] + 1, abs=0.15)
        assert row["order"] == {"phi": order, "q": [order]}
    alone = relaxdg.json(mode, KNOWN, settings={"mesh.elements": 30, "mesh.degree": 3})
    assert out["rows"][4]["error"] == alone[BLOCK[mode]]["error"]


def test_text_and_csv_show_the_same_figures(relaxdg):
    rows = relaxdg.json("converge", KNOWN, "--elements", "4,8")["rows"]
    text = relaxdg.run("converge", KNOWN, "--elements", "4,8", "--csv", "t.csv", "-o", "f.hdf")
    error, order = rows[1]["error"], rows[1]["order"]
    assert text.stdout.splitlines()[5].split()[:5] == [
        "8", f"{error['phi']:.2e}", f"{order['phi']:.2f}", f"{error['q'][0]:.2e}",
        f"{order['q'][0]:.2f}"]
    printed = relaxdg.run("converge", KNOWN, "--elements", "4,8", "--csv", "-").stdout
    for table in (printed, (relaxdg.directory / "t.csv").read_text()):
        coarse, fine = csv.DictReader(table.splitlines())
        assert coarse["phi_order"] == "" and fine["status"] == "converged"
        assert (float(fine["phi_error"]), float(fine["qx_order"])) == (error["phi"], order["q"][0])
    assert relaxdg("info", "f.hdf", "--json").json["elements"] == [8]


def test_without_an_exact_solution_the_finest_mesh_stands_in(relaxdg):
    out = relaxdg.json("converge", UNKNOWN, "--elements", "24,40,301")
    coarse, middle, finest = out["rows"]
    assert out["reference"] == "finest" and finest["error"] == {"phi": None, "q": [None]}
    assert middle["order"]["phi"] == pytest.approx(3, abs=0.1)
    assert middle["order"]["q"] == pytest.approx([3], abs=0.1)
    assert middle["order"]["phi"] == pytest.approx(
        math.log(coarse["error"]["phi"] / middle["error"]["phi"]) / math.log(40 / 24))


def figures_of(relaxdg, config, elements):
    return {figure["name"]: figure
            for figure in relaxdg.json("converge", config, "--elements", elements)["figures"]}


@pytest.mark.parametrize("elements", ["4,8,16,32", "6,10,16,30"])
def test_figures_are_extrapolated_at_the_order_of_a_singular_corner(relaxdg, elements):
    uniform = {**yaml.safe_load((EXAMPLES / "l_shape.yaml").read_text()),
               "mesh": {"x": [-1, 0, 1], "y": [-1, 0, 1], "degree": 2}}
    figure = figures_of(relaxdg, uniform, elements)["integral_phi"]
    assert figure["orders"][:2] == [None, None]
    assert abs(figure["extrapolated"] - 0.2140758) < abs(figure["values"][-1] - 0.2140758) / 2


def test_figures_that_do_not_change_get_no_order(relaxdg):
    linear = {"mesh": {"x": [0, 1]}, "boundary": {"all": {"dirichlet": "3*x"}}, "probes": [0.3]}
    figures = figures_of(relaxdg, linear, "2,4,8,16")
    expected = {"flux_xmin": -3, "flux_xmax": 3, "integral_phi": 1.5, "energy": 9,
                "probe1_phi": 0.9, "probe1_qx": 3}
    assert list(figures) == list(expected)
    for name, value in expected.items():
        assert figures[name]["values"] == pytest.approx([value] * 4)
        assert figures[name]["orders"] == [None] * 4 and figures[name]["extrapolated"] is None


def test_the_name_of_a_patch_stays_one_csv_cell(relaxdg):
    name = 'pad, "ü" %s'
    config = {**KNOWN, "boundary": {**KNOWN["boundary"], name: {"side": "xmax", "neumann": 2}}}
    table = relaxdg.run("converge", config, "--elements", "4,8", "--csv", "-").stdout
    assert [float(row["flux_" + name]) for row in csv.DictReader(table.splitlines())] \
        == pytest.approx([2, 2])


def test_an_exact_phi_alone_gives_no_figures_for_q(relaxdg):
    out = relaxdg.json("converge", {**UNKNOWN, "exact": {"phi": "sin(3*x)"}}, "--elements", "4,8")
    assert set(out["rows"][1]["error"]) == set(out["rows"][1]["order"]) == {"phi"}


@pytest.mark.parametrize("config", [KNOWN, UNKNOWN], ids=["exact", "finest"])
def test_unconverged_rows_are_flagged_and_give_no_order(relaxdg, config):
    arguments = ["--elements", "2,3,60", "--set", "elliptic.max_iterations=40"]
    rows = relaxdg.json("converge", config, *arguments, expect=3)["rows"]
    assert [row["status"] for row in rows] == ["converged", "converged", "max_steps"]
    assert rows[2]["order"]["phi"] is None
    assert (rows[0]["error"]["phi"] is None) == (config is UNKNOWN)
    assert relaxdg.run("converge", config, *arguments, expect=3).stdout.count("NOT CONVERGED") == 1


@pytest.mark.parametrize("line, status, cause", [
    ("", 2, "--elements"),
    ("--elements 4", 2, "at least two"),
    ("--elements 4,8,4", 2, "4 twice"),
    ("--elements 4,,8", 2, "whole numbers"),
    ("--elements 4,-8", 2, "whole numbers"),
    ("--elements 4,8 --degrees 16", 2, "--degrees 16"),
    ("--elements 4,8 --mode both", 2, "relax or solve"),
    ("--elements 4,8 --csv - --json", 2, "standard output"),
    ("--elements 4,8 --csv case.yaml", 2, "would overwrite"),
    ("--elements 4,8 --csv absent/t.csv", 4, "absent/t.csv"),
])
def test_refusals(relaxdg, line, status, cause):
    run = relaxdg.run("converge", UNKNOWN, *line.split(), expect=status)
    assert cause in run.stderr and run.stdout == ""
