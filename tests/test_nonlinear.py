"""Data that depends on phi: both modes against closed forms and published values."""
import random
from math import atanh, cosh, e, exp, hypot, log, pi, sqrt, tanh

import h5py
import numpy as np
import pytest
import yaml
from scipy.optimize import brentq

from support import meshes
from support.long_runs import on
from support.problems import general_problem
from support.program import BLOCK, EXAMPLES, long
from support.references import errors_of
from support.results import read_fields
from support.scripts import run_script

GROUNDED = {"all": {"dirichlet": 0}}
SQUARE = {"x": [0, 1], "y": [0, 1], "elements": 6, "degree": 4}
LINE = {"x": [0, 1], "elements": 12, "degree": 6}
CENTRE = 0.0736713532815  # of the grounded unit square with f = 1, from its Fourier series
STEFAN = 5.67e-8


def solved(relaxdg, mode, config, **options):
    block = relaxdg.json(mode, config, **options)[BLOCK[mode]]
    assert block["status"] == "converged"
    return block


def probed(block):
    return [probe["phi"] for probe in block["probes"]]


def between(left, right):
    return {"all": {"neumann": 0}, "xmin": {"dirichlet": left}, "xmax": {"dirichlet": right}}


def bratu(strength, mesh):
    return {"mesh": mesh, "problem": {"source": f"{strength}*exp(phi)"}, "boundary": GROUNDED,
            "probes": [[0.5] * (1 + ("y" in mesh))]}


def bratu_peak(strength):
    root = brentq(lambda t: t - sqrt(2 * strength) * cosh(t / 4), 0, 4.798714)
    return 2 * log(cosh(root / 4))


# nu, its integral K, and the values of phi at the two ends. K(phi) is linear in x.
LAWS = {"quadratic": ("1 + phi^2", lambda p: p + p ** 3 / 3, 0, 3),
        "exponential": ("exp(phi)", exp, 0, 7),
        "power": ("phi^2.5", lambda p: p ** 3.5 / 3.5, 1, 10),
        "inverse": ("1/phi", log, 0.1, 20),
        "silicon": ("148*(300/phi)^1.3", lambda p: -148 * 300 ** 1.3 / 0.3 * p ** -0.3, 300, 900)}


@pytest.mark.parametrize("law", LAWS)
def test_kirchhoffs_transform(relaxdg, mode, law):
    nu, integral, left, right = LAWS[law]
    block = solved(relaxdg, mode, {"accuracy": 1e-6, "mesh": {"x": [0, 1]}, "probes": [[0.4]],
                                   "problem": {"diffusivity": nu},
                                   "boundary": between(left, right)})
    flux = integral(right) - integral(left)
    assert block["flux"]["xmax"] == pytest.approx(flux, rel=1e-6)
    middle = brentq(lambda p: integral(p) - integral(left) - 0.4 * flux, left, right, xtol=1e-13)
    assert abs(probed(block)[0] - middle) <= block["uncertainty"]["probes"][0]["phi"]


@pytest.mark.parametrize("nu, source, peak", [
    ("exp(phi)", 300, log(1 + 300 * CENTRE)), ("exp(-phi)", 13, -log(1 - 13 * CENTRE))])
def test_a_source_in_the_grounded_square(relaxdg, mode, nu, source, peak):
    block = solved(relaxdg, mode, {"accuracy": 1e-5, "mesh": SQUARE, "boundary": GROUNDED,
                                   "problem": {"diffusivity": nu, "source": source}})
    assert block["integrals"]["max"] == pytest.approx(peak, rel=1e-5)


def test_a_diffusivity_that_vanishes_at_the_boundary_value(relaxdg, mode):
    block = solved(relaxdg, mode, {"mesh": {**SQUARE, "elements": 12}, "boundary": GROUNDED,
                                   "problem": {"diffusivity": "phi", "source": 1e-6}})
    assert block["integrals"]["max"] == pytest.approx(sqrt(2e-6 * CENTRE), rel=5e-3)


def test_nafems_t2(relaxdg, mode):
    block = solved(relaxdg, mode, {
        "mesh": {"x": [0, 0.1]}, "problem": {"diffusivity": 55.6},
        "boundary": {"xmin": {"dirichlet": 1000},
                     "xmax": {"neumann": f"0.98*{STEFAN}*(300^4 - phi^4)"}}})
    assert block["boundaries"]["xmax"]["mean"] == pytest.approx(927.0076, abs=5e-5)
    assert mode == "relax" or block["nonlinear"]["iterations"] <= 6


@pytest.mark.parametrize("surroundings", [0, 300])
def test_a_body_that_only_radiation_holds(relaxdg, mode, surroundings):
    report = relaxdg.json(mode, {
        "mesh": LINE, "problem": {"diffusivity": "0.05*phi", "source": 1e4}, "probes": [[0.5]],
        "boundary": {"all": {"neumann": f"{STEFAN}*({surroundings}^4 - phi^4)"}}})
    skin = (5e3 / STEFAN + surroundings ** 4) ** 0.25
    assert probed(report[BLOCK[mode]]) == pytest.approx([sqrt(skin ** 2 + 5e4)], rel=1e-9)
    assert not report["singular"] and not report["warnings"]


def test_a_body_in_equilibrium_with_its_surroundings(relaxdg, mode):
    block = solved(relaxdg, mode, {"mesh": SQUARE, "problem": {"diffusivity": 20},
                                   "boundary": {"all": {"neumann": f"{STEFAN}*(300^4 - phi^4)"}}})
    assert [block["integrals"][end] for end in ("min", "max")] == pytest.approx([300] * 2, rel=1e-9)


def test_natural_convection_as_a_robin_condition(relaxdg, mode):
    block = solved(relaxdg, mode, {
        "constants": {"h": "1.3*abs(phi - 300)^0.25"}, "mesh": LINE, "problem": {"source": 100},
        "boundary": {"all": {"robin": "300*h", "alpha": "h"}}})
    assert block["boundaries"]["xmin"]["mean"] == pytest.approx(300 + (50 / 1.3) ** 0.8, rel=1e-9)


@pytest.mark.parametrize("wall, film", [("10*(300 - phi)", 10), ("5e-8*(300^4 - phi^4)", 5.4)])
def test_a_reactor_below_its_ignition_stays_cold(relaxdg, mode, wall, film):
    """There is a stable solution at millions of kelvin too."""
    block = solved(relaxdg, mode, {"mesh": {"x": [0, 0.1]}, "boundary": {"all": {"neumann": wall}},
                                   "problem": {"source": "1e9*exp(-5000/phi)"}})
    rise = 1e9 * exp(-5000 / 300) * (0.05 / film + 0.05 ** 2 / 2)
    assert block["integrals"]["max"] - 300 == pytest.approx(rise, rel=0.05)


@pytest.mark.parametrize("loss, skin, start", [
    ("0.1*10^(10.196 - 1730.63/(phi - 39.724))", 39.724 + 1730.63 / 5.196, None),
    ("12000*tanh((phi - 300)/20)", 300 + 20 * atanh(5 / 6), None),
    ("12000*tanh((phi - 300)/20)", 300 + 20 * atanh(5 / 6), 400)])
def test_a_loss_with_a_pole_or_a_limit_holds_the_level(relaxdg, mode, loss, skin, start):
    block = solved(relaxdg, mode, {
        "mesh": {"x": [0, 0.1]}, "problem": {"diffusivity": 200}, "nonlinear": {"initial": start},
        "boundary": {"xmin": {"neumann": 1e4}, "xmax": {"neumann": f"-{loss}"}}})
    assert block["boundaries"]["xmax"]["mean"] == pytest.approx(skin, rel=1e-9)


def test_a_level_that_nothing_determines_gets_a_warning(relaxdg, mode):
    report = relaxdg.json(mode, {"mesh": LINE, "problem": {"source": "max(1 - phi, 0)"},
                                 "boundary": {"all": {"neumann": 0}}, "nonlinear": {"initial": 2}})
    assert any("nothing determines its level" in text for text in report["warnings"])


def test_a_capacitor_of_oxide_and_silicon(relaxdg, mode):
    """Its gate is 116 thermal voltages up. The first integral gives the charge in the silicon."""
    def charge(surface):
        bulk = -0.02585 * np.arcsinh(5e6)
        return sqrt(2 * 1.036e-10 * 1.602e-19 * (1e23 * (surface - bulk) + 2e16 * 0.02585 * (
            cosh(surface / 0.02585) - cosh(bulk / 0.02585))))

    block = relaxdg.json(mode, {
        "accuracy": 1e-4, "mesh": {"x": [-1e-8, 0, 1e-6]}, "probes": [[0]],
        "problem": {"diffusivity": 1.036e-10,
                    "source": "1.602e-19*(-1e23 - 2e16*sinh(phi/0.02585))"},
        "regions": {"oxide": {"where": "x < 0", "diffusivity": 3.45e-11, "source": 0}},
        "boundary": {"xmin": {"dirichlet": 3}, "xmax": {"neumann": 0}}})[BLOCK[mode]]
    assert probed(block) == pytest.approx(
        [brentq(lambda surface: 3.45e-3 * (3 - surface) - charge(surface), 0, 1)], abs=3e-4)


def gouy_chapman(wall, x):
    return 4 * atanh(tanh(wall / 4) * exp(-x))


@pytest.mark.parametrize("wall", [1, 10])
def test_the_gouy_chapman_layer(relaxdg, mode, wall):
    block = solved(relaxdg, mode, {
        "accuracy": 1e-6, "mesh": {"x": [0, 1]}, "problem": {"source": "-400*sinh(phi)"},
        "boundary": between(wall, 0), "probes": [[0.01], [0.1]]})
    assert probed(block) == pytest.approx([gouy_chapman(wall, 0.2), gouy_chapman(wall, 2)],
                                          abs=1e-6 * wall)
    charge = 40 * np.sinh(wall / 2)  # Grahame's equation
    assert block["flux"]["xmin"] == pytest.approx(charge, rel=1e-6)
    assert block["balance"]["source"] == pytest.approx(-charge, rel=1e-6)
    assert block["balance"]["reaction"] == 0
    assert abs(block["balance"]["imbalance"]) < 1e-8 * charge


@pytest.mark.parametrize("strength", [1, 3.5, 3.5138])
def test_bratus_problem_on_a_line(relaxdg, mode, strength):
    block = solved(relaxdg, mode, bratu(strength, LINE))
    assert probed(block) == pytest.approx([bratu_peak(strength)], rel=1e-7)


def chebyshev_bratu_peak(strength, n=24):
    """Newton's method on a collocation."""
    x = np.cos(pi * np.arange(n + 1) / n)
    c = np.r_[2, np.ones(n - 1), 2] * (-1) ** np.arange(n + 1)
    d = np.outer(c, 1 / c) / (np.subtract.outer(x, x) + np.eye(n + 1))
    second = 4 * np.linalg.matrix_power(d - np.diag(d.sum(axis=1)), 2)[1:-1, 1:-1]
    laplace = np.kron(second, np.eye(n - 1)) + np.kron(np.eye(n - 1), second)
    u = np.zeros(len(laplace))
    for _ in range(12):
        f = strength * np.exp(u)
        u -= np.linalg.solve(laplace + np.diag(f), laplace @ u + f)
    return u.max()


def test_bratus_problem_on_the_square(relaxdg, mode):
    block = solved(relaxdg, mode, {"accuracy": 1e-6, **bratu(6.8, SQUARE)})
    assert probed(block) == pytest.approx([chebyshev_bratu_peak(6.8)], rel=1e-6)


@pytest.mark.parametrize("elements, degree", [(1, 2), (2, 1)])
def test_accuracy_leaves_a_first_mesh_without_a_solution(relaxdg, mode, elements, degree):
    config = bratu(6.8, {**SQUARE, "elements": elements, "degree": degree})
    relaxdg.run(mode, config, expect=3)
    block = solved(relaxdg, mode, {"accuracy": 1e-5, **config})
    assert probed(block) == pytest.approx([chebyshev_bratu_peak(6.8)], rel=1e-5)


NO_SOLUTION = {
    "bratu on a line": (bratu(3.5139, LINE), "no solution"),
    "bratu on the square": (bratu(6.809, SQUARE), "no solution"),
    "far past the fold": (bratu(100, SQUARE), "ran away"),
    "a diffusivity that runs out": (
        {"mesh": LINE, "problem": {"diffusivity": "1 - phi", "source": 5}, "boundary": GROUNDED},
        "problem.diffusivity: must be positive"),
    "more cooling than radiation can make up": (
        {"mesh": LINE, "problem": {"source": -1e4},
         "boundary": {"all": {"neumann": f"{STEFAN}*(300^4 - phi^4)"}}}, "ran away"),
    "a sink that levels off": (
        {"mesh": LINE, "problem": {"source": "2 - tanh(phi)"}, "boundary": {"all": {"neumann": 0}}},
        "no solution"),
    "a sink that only fades": (
        {"mesh": LINE, "problem": {"source": "-exp(phi)"}, "boundary": {"all": {"neumann": 0}}},
        "no solution"),
    "a membrane past its pull-in": (
        {"mesh": LINE, "problem": {"source": "1.45/(1 - phi)^2"}, "boundary": GROUNDED},
        "problem.source: it is infinite at phi = 1")}


@pytest.mark.parametrize("name", NO_SOLUTION)
def test_without_a_solution_an_earlier_result_stays(relaxdg, mode, name):
    config, seen = NO_SOLUTION[name]
    earlier = relaxdg.write(b"earlier", "case.hdf")
    run = relaxdg.run(mode, config, "--json", expect=3)
    assert run.json[BLOCK[mode]]["status"] == "diverged"
    assert seen in run.stderr
    assert earlier.read_bytes() == b"earlier"


def test_the_explicit_march_too_sees_that_there_is_none(relaxdg):
    run = relaxdg.run("relax", bratu(3.6, LINE), settings={"relax.integrator": "arkode"}, expect=3)
    assert "ran away" in run.stderr
    with h5py.File(relaxdg.directory / "case.hdf") as file:
        assert not file["relaxation"].attrs["converged"]


def test_a_limit_on_the_iterations(relaxdg, mode):
    run = relaxdg.run(mode, bratu(3, LINE), "--json", settings={"nonlinear.max_iterations": 3},
                      expect=3)
    block = run.json[BLOCK[mode]]
    assert (block["status"], block["nonlinear"]["iterations"]) == ("max_steps", 3)
    assert block["nonlinear"]["change"] > 1e-4 and "Raise nonlinear.max_iterations" in run.stderr


@pytest.mark.parametrize("prefactor", ["100", "100*(x < 2)"])
def test_no_iterate_crosses_a_pole(relaxdg, mode, prefactor):
    """Beyond phi = -K there is a discrete solution too. The true flux follows from an integral."""
    block = solved(relaxdg, mode, {"accuracy": 1e-6, "mesh": LINE, "boundary": between(1, 1),
                                   "problem": {"source": f"-{prefactor}*phi/(0.01 + phi)"}})
    assert block["flux"]["xmin"] == pytest.approx(sqrt(200 * (1 - 0.01 * log(101))), rel=1e-6)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4, 1e-7])
@pytest.mark.parametrize("config", [
    bratu(3.513, LINE), bratu(6.8, SQUARE),
    {"mesh": SQUARE, "problem": {"diffusivity": "exp(phi)"}, "boundary": between(0, 5)},
    {"mesh": LINE, "problem": {"diffusivity": "exp(phi - 1000)"}, "boundary": between(1000, 1002)}])
def test_the_tolerance_bounds_the_error(relaxdg, mode, config, tolerance):
    """Near a fold the error is many times the last change."""
    fields = []
    for command, asked in (("solve", 1e-11), (mode, tolerance)):
        relaxdg.run(command, config, settings={"nonlinear.tolerance": asked})
        fields.append(read_fields(relaxdg.directory / "case.hdf"))
    for exact, found in zip(*fields):
        assert np.linalg.norm(found - exact) <= tolerance * np.linalg.norm(exact)


def test_compare_says_when_the_modes_reach_different_solutions(relaxdg):
    config = {"mesh": LINE, "problem": {"source": "100*(phi - phi^3)"}, "boundary": GROUNDED,
              "nonlinear": {"initial": 0.1}}
    assert relaxdg.json("compare", config)["elliptic"]["integrals"]["max"] > 0.99
    run = relaxdg.run("compare", config, settings={"relax.initial": -0.5}, expect=1)
    assert "reached different solutions" in run.stdout


def test_a_solution_that_is_zero(relaxdg, mode):
    config = {"mesh": LINE, "problem": {"source": "100*(phi - phi^3)"}, "boundary": GROUNDED}
    assert "nonlinear.initial" in relaxdg.json(mode, config)["warnings"][0]
    block = solved(relaxdg, mode, config,
                   settings={"problem.source": "-phi^3", "nonlinear.initial": 1})
    assert block["integrals"]["max"] == block["integrals"]["min"] == 0


def test_solve_finds_an_unstable_solution_from_a_given_start(relaxdg):
    report = relaxdg.json("solve", {"mesh": LINE, "problem": {"source": "20*phi + 1"},
                                    "boundary": GROUNDED, "nonlinear": {"initial": 0},
                                    "probes": [[0.5]]})
    assert probed(report["elliptic"]) == pytest.approx([(1 / np.cos(sqrt(5)) - 1) / 20], rel=1e-8)
    assert "unstable" in report["warnings"][0]


@pytest.mark.parametrize("seed", range(24))
def test_a_linear_problem_in_disguise(relaxdg, seed):
    """sigma and alpha move into f and g, and nu mentions phi to no effect."""
    config = general_problem(seed)
    config["problem"].setdefault("reaction", 0.5)
    relaxdg.run("solve", config)
    linear = read_fields(relaxdg.directory / "case.hdf")
    draw, problem = random.Random(seed), config["problem"]
    problem["source"] = f"{problem['source']} - ({problem.pop('reaction')})*phi"
    if draw.random() < 0.5:
        problem["diffusivity"] = f"({problem.get('diffusivity', 1)})*(1 + 0*phi)"
    for side in config["boundary"].values():
        if "robin" in side:
            side["neumann"] = f"{side.pop('robin')} - ({side.pop('alpha')})*phi"
    relaxdg.run("compare", config)
    for group in BLOCK.values():
        for exact, found in zip(linear, read_fields(relaxdg.directory / "case.hdf", group)):
            assert np.linalg.norm(found - exact) <= 1e-8 * np.linalg.norm(exact)


@pytest.mark.parametrize("degree", [2, 3])
@pytest.mark.parametrize("data", [
    "--diffusivity 1+phi^2 --reaction exp(phi) --sides xmax=robin:1+phi^2 ymin=neumann",
    "--diffusivity [[2+phi^2,phi/2],[phi/2,1+x]] --sides all=robin:2"])
def test_both_fields_converge_at_order_p_plus_1(relaxdg, mode, data, degree):
    made = run_script("manufacture.py", "--phi", "sin(2*x + y)", "--box", "x=0,1", "y=0,1",
                      "--degree", str(degree), *data.split()).stdout
    assert "phi" in str(yaml.safe_load(made)["problem"]["diffusivity"])
    sides = {} if "[[" in data else {"scheme.dirichlet_data": "projected"}  # as q needs that
    coarse, fine = (
        np.array(errors_of(solved(relaxdg, mode, made, settings={**sides, "mesh.elements": n})))
        for n in (12, 24))
    assert np.log2(coarse / fine).min() > degree + 0.8


# ---- With the other features. ----

@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("kind", ["mixed", long("tetrahedra")])
def test_on_a_mesh_file(relaxdg, kind, ranks):
    meshes.random_mesh(relaxdg.directory / "part.msh", kind, seed=1)
    exact = "log(2 + x*(3 - x))"
    report = on(relaxdg, ranks).json("compare", {
        "mesh": {"file": "part.msh", "degree": 7 if kind == "mixed" else 5},
        "problem": {"diffusivity": "exp(phi)", "source": 2}, "exact": {"phi": exact},
        "boundary": {"all": {"neumann": "(3 - 2*x)*nx"}, "left": {"dirichlet": exact},
                     "right": {"neumann": "5 - exp(phi)"}}})
    assert max(report[block]["error"]["phi"] for block in BLOCK.values()) < 2e-6


@pytest.mark.parametrize("ranks", [1, 3])
def test_regions_and_a_contact(relaxdg, ranks):
    report = on(relaxdg, ranks).json("compare", {
        "mesh": {"x": [0, 1, 2, 3], "y": [0, 1], "degree": 7, "elements": [3, 1]},
        "problem": {"diffusivity": 3},
        "regions": {"a": {"where": "x < 1", "diffusivity": "phi"},
                    "b": {"where": "x > 1 && x < 2", "diffusivity": ["1/phi", 1]}},
        "boundary": {"y": {"neumann": 0}, "xmin": {"dirichlet": 1}, "xmax": {"neumann": 1.5},
                     "joint": {"between": ["a", "b"], "resistance": 2}}})
    assert report["elliptic"]["boundaries"]["xmax"]["mean"] == pytest.approx(5 * exp(1.5) + 0.5,
                                                                             rel=1e-7)


@pytest.mark.parametrize("ranks, integrator", [(1, "auto"), (1, "arkode"), (3, "auto")])
def test_a_floating_conductor(relaxdg, ranks, integrator):
    """A flux of 2 enters through the conductor, a slab, and K = exp(phi) is linear beside it."""
    report = on(relaxdg, ranks).json("compare", {
        "mesh": {"x": [0, 1, 2, 4], "y": [0, 1], "degree": 7, "elements": [4, 1]},
        "regions": {"slab": {"where": "x > 1 && x < 2", "remove": True}},
        "problem": {"diffusivity": "exp(phi)"}, "relax": {"integrator": integrator},
        "boundary": {**between(0, 1), "slab": {"floating": 2}}})
    for block in BLOCK.values():
        assert report[block]["flux"]["slab"] == pytest.approx(2, rel=1e-8)
        assert report[block]["boundaries"]["slab"]["mean"] == pytest.approx(log((6 + e) / 3),
                                                                            rel=1e-7)


@pytest.mark.parametrize("ranks", [1, 2])
def test_open_space_goes_on_with_its_own_phi(relaxdg, ranks):
    report = on(relaxdg, ranks).json("compare", {
        "mesh": {"x": [0, 2], "y": [0, 2], "degree": 6, "axisymmetric": True},
        "problem": {"diffusivity": "1 + phi^2", "source": "100*exp(-8*(x^2 + y^2))"},
        "boundary": {"all": {"open": 1}, "ymin": {"neumann": 0}}, "probes": [[1.9, 0.2]]})
    phi, = probed(report["elliptic"])
    assert phi + phi ** 3 / 3 - 4 / 3 == pytest.approx(
        100 * (pi / 8) ** 1.5 / (4 * pi * hypot(1.9, 0.2)), rel=1e-4)
    assert abs(report["relaxation"]["balance"]["imbalance"]) < 1e-7


def test_in_the_open_plane_the_far_value_sets_the_level(relaxdg, mode):
    block = solved(relaxdg, mode, {
        "mesh": {"x": [-2, 2], "y": [-2, 2], "elements": 12, "degree": 5},
        "problem": {"diffusivity": "exp(phi)", "source": "100*x*exp(-8*(x^2 + y^2))"},
        "boundary": {"all": {"open": 1}}, "probes": [[1.9, 0]]})
    assert exp(probed(block)[0]) - e == pytest.approx(100 / (256 * 1.9), rel=1e-4)


def test_a_reaction_goes_on_and_a_source_that_ends_gets_a_warning(relaxdg, mode):
    config = {"mesh": {"x": [0, 2], "degree": 7}, "probes": [[1.9]],
              "boundary": {"xmin": {"dirichlet": 8}, "xmax": {"open": 5}}}
    report = relaxdg.json(mode, config, settings={"problem.source": "-sinh(phi - 5)"})
    assert any("write it as a reaction" in text for text in report["warnings"])
    report = relaxdg.json(mode, config, settings={"problem.source": "5*sinh(phi - 5)/(phi - 5)",
                                                  "problem.reaction": "sinh(phi - 5)/(phi - 5)"})
    assert probed(report[BLOCK[mode]]) == pytest.approx([5 + gouy_chapman(3, 1.9)], abs=3e-5)
    assert not report["warnings"]


def test_a_robin_condition_goes_on_beside_open_space(relaxdg, mode):
    """A strip that loses heat through its top, written with phi and without."""
    def flux(alpha):
        return solved(relaxdg, mode, {
            "mesh": {"x": [0, 1], "y": [0, 0.5], "degree": 5, "elements": 4},
            "boundary": {"xmin": {"neumann": 1}, "xmax": {"open": 0}, "ymin": {"neumann": 0},
                         "ymax": {"robin": 0, "alpha": alpha}}})["flux"]["xmax"]
    assert flux("0.5 + 0*phi") == pytest.approx(flux(0.5), rel=1e-4)


def bowen_york():
    """A_ij A_ij, component by component."""
    constants = {}
    for k, sign in ((1, ""), (2, "-")):
        for axis, place in zip("xyz", (f"(x - ({sign}b))", "y", "z")):
            constants[f"n{axis}{k}"] = f"{place}/r{k}"
    for i, j in ("xx", "yy", "zz", "xy", "xz", "yz"):
        constants[f"A{i}{j}"] = " + ".join(
            f"({sign}P)*1.5/r{k}^2*({int(i == 'y')}*n{j}{k} + {int(j == 'y')}*n{i}{k}"
            f" - ({int(i == j)} - n{i}{k}*n{j}{k})*ny{k})" for k, sign in ((1, ""), (2, "-")))
    return constants | {"AA": "Axx^2 + Ayy^2 + Azz^2 + 2*(Axy^2 + Axz^2 + Ayz^2)"}


def adm_mass(block):
    return 2 * 0.453 - 8 * sum(block["flux"].values()) / (2 * pi)


@pytest.mark.parametrize("mode", ["solve", long("relax")])
def test_two_punctures_have_the_published_mass(relaxdg, mode):
    block = solved(relaxdg, mode, EXAMPLES / "punctures.yaml")
    assert adm_mass(block) == pytest.approx(1.00788, abs=5e-6)
    assert block["nonlinear"]["iterations"] <= 10


def test_the_punctures_source_is_that_of_bowen_and_york(relaxdg):
    config = yaml.safe_load((EXAMPLES / "punctures.yaml").read_text())
    config["mesh"]["degree"] = 2
    short = adm_mass(solved(relaxdg, "solve", config))
    del config["constants"]["AA"]
    config["constants"].update(bowen_york())
    assert adm_mass(solved(relaxdg, "solve", config)) == pytest.approx(short, rel=1e-10)
