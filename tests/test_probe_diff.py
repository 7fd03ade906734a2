"""The commands that work on results: probe and diff."""
import csv
import math

import h5py
import numpy as np
import pytest

LOWER, UPPER = [-1, 0, 0.5], [2, 0.5, 1.5]


def polynomial(relaxdg, name, phi, source, dimension=2, elements=3, degree=3, command="solve"):
    """Solves for a polynomial that the mesh holds exactly."""
    mesh = {axis: [LOWER[a], UPPER[a]] for a, axis in enumerate("xyz"[:dimension])}
    config = {"mesh": {**mesh, "elements": elements, "degree": degree},
              "problem": {"source": source}, "boundary": {"all": {"dirichlet": phi}},
              "elliptic": {"tolerance": 1e-12}}
    return relaxdg.json(command, config, "-o", name)


def at(points):
    return [word for point in points for word in ("--at", ",".join(map(repr, map(float, point))))]


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_probes_of_a_polynomial(relaxdg, dimension):
    slopes = np.array([1, -2, 3][:dimension])
    line = "(" + " + ".join(f"({c})*{x}" for c, x in zip(slopes, "xyz")) + ")"
    polynomial(relaxdg, "a.hdf", f"{line}^3", f"-{6 * slopes @ slopes}*{line}", dimension)
    lower, upper = LOWER[:dimension], UPPER[:dimension]
    points = [*np.random.default_rng(dimension).uniform(lower, upper, (20, dimension)),
              lower, upper]
    probes = relaxdg("probe", "a.hdf", *at(points), "--json").json["probes"]
    assert [probe["point"] for probe in probes] == [list(point) for point in points]
    for probe in probes:
        s = slopes @ probe["point"]
        assert [probe["phi"], *probe["q"]] == pytest.approx([s**3, *(3 * s**2 * slopes)], abs=1e-7)


@pytest.mark.parametrize("sides", [{"dirichlet": 0}, "periodic"], ids=["dirichlet", "periodic"])
def test_an_edge_has_the_value_of_its_upper_element_everywhere(relaxdg, sides):
    typed = [round(-0.7 + 0.1 * i, 1) for i in range(11)]  # not the same doubles as the edges
    config = {"mesh": {"x": [-0.7, 0.3], "elements": 10, "degree": 1},
              "problem": {"source": "exp(5*x)", "reaction": 1}, "boundary": {"all": sides},
              "probes": [[x] for x in typed]}
    configured = relaxdg.json("solve", config)["elliptic"]["probes"]
    with h5py.File(relaxdg.directory / "case.hdf") as file:
        phi = file["solution/phi"][...]
    assert np.all(phi[2::2] != phi[1:-1:2])
    together = relaxdg("probe", "case.hdf", *at(config["probes"]), "--json").json["probes"]
    alone = [relaxdg("probe", "case.hdf", "--at", x, "--json").json["probes"][0] for x in typed]
    assert configured == together == alone
    assert [probe["phi"] for probe in alone] == [*phi[::2], phi[-1]]


def test_lines_are_csv_and_points_a_table(relaxdg):
    polynomial(relaxdg, "a.hdf", "x*y", 0)
    text = relaxdg("probe", "a.hdf", "--line", "2,0.1:-1,0.1", "--samples", 7).stdout
    header, *rows = csv.reader(text.splitlines())
    assert header == ["x", "y", "phi", "qx", "qy"]
    table, x = np.array(rows, float), np.linspace(2, -1, 7)
    assert list(table[:, 0]) == list(x) and set(table[:, 1]) == {0.1}
    assert table[:, 2:] == pytest.approx(np.transpose([0.1 * x, 0.1 + 0 * x, x]), abs=1e-9)
    assert len(relaxdg("probe", "a.hdf", "--line", "-1,0:2,0.5").stdout.splitlines()) == 102
    words = relaxdg("probe", "a.hdf", "--at", "-0.5,0.25").stdout.split()
    assert words[:5] == header
    assert list(map(float, words[5:])) == pytest.approx([-0.5, 0.25, -0.125, 0.25, -0.5])


def test_refusals(relaxdg):
    polynomial(relaxdg, "a.hdf", "x*y", 0)
    polynomial(relaxdg, "line.hdf", "x", 0, dimension=1)
    relaxdg("solve", "case.yaml", "--set", "mesh.x=[-1, 2.000001]", "-o", "longer.hdf")
    for line, cause in [
        ("probe a.hdf", "--at"),
        ("probe a.hdf --at 0,0 --at 0,0.500001", "y = 0.500001 is outside"),
        ("probe a.hdf --line 0,0:3,0", "outside"),
        ("probe a.hdf --at 0", "2D"),
        ("probe a.hdf --at 0,0,0", "2D"),
        ("probe a.hdf --at 0,nan", "numbers"),
        ("probe a.hdf --at 0,0x", "numbers"),
        ("probe a.hdf --line 0,0", "X,Y:X,Y"),
        ("probe a.hdf --line 0,0:1,0 --samples 1", "at least 2"),
        ("probe a.hdf --line 0,0:1,0 --at 0,0", "either"),
        ("probe a.hdf --at 0,0 --mode relax", "a.hdf holds no solution of the relaxation"),
        ("probe absent.hdf --at 0,0", "absent.hdf"),
        ("diff a.hdf line.hdf", "a.hdf is 2D, but line.hdf is 1D"),
        ("diff line.hdf longer.hdf", "domains differ"),
        ("diff a.hdf a.hdf --tolerance -1", "--tolerance"),
        ("diff a.hdf a.hdf --tolerance nan", "--tolerance"),
        ("diff a.hdf a.hdf --mode solve,solve,solve", "--mode"),
        ("diff a.hdf case.yaml", "case.yaml"),
    ]:
        run = relaxdg(*line.split(), expect=2)
        assert cause in run.stderr and run.stdout == "", line


def test_diff_across_meshes_and_degrees_is_the_exact_integral(relaxdg):
    polynomial(relaxdg, "a.hdf", "x^2", -2, elements=[2, 3], degree=2)
    polynomial(relaxdg, "same.hdf", "x^2", -2, elements=[5, 2], degree=4)
    polynomial(relaxdg, "b.hdf", "x^2 + y^3", "-2 - 6*y", elements=[5, 2], degree=3)
    assert "agree" in relaxdg("diff", "a.hdf", "same.hdf", "--tolerance", "1e-9").stdout
    out = relaxdg("diff", "a.hdf", "b.hdf", "--json", expect=1).json
    phi, q = 3 * 0.5**7 / 7, 3 * 9 * 0.5**5 / 5  # the integrals of y^6 and of (3 y^2)^2
    assert out["absolute"]["phi"] == pytest.approx(math.sqrt(phi))
    assert out["absolute"]["q"] == pytest.approx([0, math.sqrt(q)], abs=1e-9)
    assert out["difference"] == pytest.approx(
        {"phi": math.sqrt(phi / (33 / 10 + 3 / 32 + phi)), "q": math.sqrt(q / (6 + q))})
    relaxdg("diff", "b.hdf", "a.hdf", "--tolerance", 1.01 * out["difference"]["q"])
    relaxdg("diff", "b.hdf", "a.hdf", "--tolerance", 0.99 * out["difference"]["q"], expect=1)


def test_diff_picks_modes(relaxdg):
    out = polynomial(relaxdg, "a.hdf", "x*y", 0, command="compare")
    same = relaxdg("diff", "a.hdf", "a.hdf", "--tolerance", 0, "--json").json
    assert same["difference"] == {"phi": 0, "q": 0}
    both = relaxdg("diff", "a.hdf", "a.hdf", "--mode", "relax,solve", "--json").json
    assert [file["mode"] for file in both["files"]] == ["relaxation", "elliptic"]
    assert both["difference"] == pytest.approx(out["difference"], rel=1e-12, abs=0)
    assert both["difference"]["q"] > 0


@pytest.mark.parametrize("constant", [0, 7])
def test_constant_solutions_compare_equal(relaxdg, constant):
    polynomial(relaxdg, "a.hdf", constant, 0, command="relax")
    polynomial(relaxdg, "b.hdf", constant, 0, elements=4, degree=2)
    assert relaxdg("diff", "a.hdf", "b.hdf", "--json").json["difference"]["q"] < 1e-9


def test_nan_never_passes(relaxdg):
    polynomial(relaxdg, "a.hdf", "x*y", 0)
    polynomial(relaxdg, "b.hdf", "x*y", 0, elements=2)
    with h5py.File(relaxdg.directory / "a.hdf", "r+") as file:
        file["solution/q"][1, 2, 3] = np.nan
    for other in ("a.hdf", "b.hdf"):
        assert "NaN" in relaxdg("diff", "a.hdf", other, "--tolerance", "1e300", expect=2).stderr


def test_an_unconverged_result_is_pointed_out(relaxdg):
    polynomial(relaxdg, "a.hdf", "x*y", 0)
    relaxdg("relax", "case.yaml", "--set", "relax.max_steps=2", expect=3)
    assert "did not converge" in relaxdg("probe", "case.hdf", "--at", "0,0").stderr
    assert "case.hdf" in relaxdg("diff", "a.hdf", "case.hdf", expect=1).stderr
