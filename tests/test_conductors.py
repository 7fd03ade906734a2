"""Contacts, sheet sources, floating conductors, matrices and the figures of boundaries."""
import copy
from math import exp, log, pi, tanh

import h5py
import numpy as np
import pytest
from scipy import sparse
from scipy.special import ellipk

from support.assembly import Assembly
from support.mpi import Ranks
from support.program import BLOCK, EXAMPLES, ROOT
from support.results import read_fields

BUSHING = ROOT / "tests/data/bushing.yaml"


def figures(relaxdg, mode, config, **options):
    report = relaxdg.json(mode, config, **options)
    assert not report["warnings"]
    return report[BLOCK[mode]]


def slabs(joint, dimension=2):
    """Of the conductivities 1 and 4, and the thicknesses 1 and 2."""
    return {"mesh": {"x": [0, 1, 3], **{axis: [0, 1] for axis in "yz"[:dimension - 1]},
                     "elements": 2, "degree": 2},
            "regions": {"a": {"where": "x < 1"}, "b": {"where": "x > 1", "diffusivity": 4}},
            "boundary": {"all": {"neumann": 0}, "xmin": {"dirichlet": 0}, "xmax": {"dirichlet": 1},
                         "joint": {"between": ["a", "b"], **joint}}}


@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.parametrize("resistance", [0, 1e-6, 0.5, 1e4])
def test_a_contact_is_a_resistance_in_series(relaxdg, mode, dimension, resistance):
    block = figures(relaxdg, mode, slabs({"resistance": resistance}, dimension))
    flux, joint = 1 / (1.5 + resistance), block["boundaries"]["joint"]
    assert block["flux"]["xmax"] == pytest.approx(flux, rel=1e-7, abs=1e-9)
    assert (joint["min"], joint["max"]) == pytest.approx((flux, 1 - flux / 2), abs=1e-8)


@pytest.mark.parametrize("integrator", ["arkode", "cvode"])
def test_a_sheet_source_is_shared_by_the_two_sides_of_its_contact(relaxdg, integrator):
    """Seen from the sheet, the ends lie behind the resistances 1 + 1/4 and 1/2 + 1/4."""
    config = {**slabs({"resistance": 0.5, "source": 8}), "relax": {"integrator": integrator}}
    block = figures(relaxdg, "relax", config)
    assert block["flux"]["xmin"] == pytest.approx(-0.5 - 8 * 0.75 / 2, rel=1e-8)
    assert block["balance"]["source"] == pytest.approx(8)
    assert block["balance"]["imbalance"] == pytest.approx(0, abs=1e-7)


class Layered(Assembly):
    """With a contact on the plane x = 1, across which q^.n = (phi^_o - phi^) / R + g / 2."""

    def _add_interfaces(self, left, right):
        if left.axis > 0:
            return super()._add_interfaces(left, right)
        joint, diag = self.config["boundary"]["joint"], sparse.diags
        on = np.abs(left.pick @ self.sample("x") - 1) < 1e-9
        r = on * (left.pick @ self.sample(joint["resistance"]))
        g = on * (left.pick @ self.sample(joint["source"]))
        beyond = [diag(1 / side.z) @ side.q_n - side.phi for side in (left, right)]
        series = r + 1 / left.z + 1 / right.z
        for own, other, sign in ((left, right, 1), (right, left, -1)):
            q_hat = diag(sign / series) @ (beyond[0] - beyond[1])
            q_data = g * (r / 2 + 1 / other.z) / series
            self.matrix += own.correction(diag(1 / own.z) @ (q_hat - own.q_n), q_hat - own.q_n)
            self.load += own.correction(q_data / own.z, q_data)


def random_layers(seed):
    """Returns a configuration, in which xmin is a terminal and xmax floats or is one too."""
    rng = np.random.default_rng(seed)
    dimension = 2 + seed % 2
    a, b, c, d = (round(float(value), 3) for value in rng.uniform(0.2, 2, 4))
    floats = bool(rng.integers(2))
    return {
        "mesh": {"x": [0, 1, 1 + a], **{axis: [0, b] for axis in "yz"[:dimension - 1]},
                 "elements": int(rng.integers(1, 3)),
                 "degree": int(rng.integers(2, 6 - dimension))},
        "problem": {"diffusivity": f"if(x < 1, {c}, {d}) * (1 + x*y/4)", "source": f"sin({a}*x+y)",
                    "reaction": float(rng.choice([0, d]))},
        "regions": {"a": {"where": "x < 1"}, "b": {"where": "x > 1"}},
        "boundary": {"all": {"neumann": f"{b}*x"}, "xmin": {"dirichlet": f"{c}*y"},
                     "xmax": {"floating": d} if floats else {"dirichlet": 2},
                     "ymax": {"robin": a, "alpha": c},
                     "joint": {"between": ["a", "b"], "source": f"{d} - y",
                               "resistance": f"{10 ** rng.uniform(-3, 1):.4f} * (1 + y)"}},
        "terminals": ["xmin", "ymax"] + ["xmax"] * (not floats)}


def assemble(config):
    """Returns phi and the fluxes. A floating side takes the potential that gives its flux."""
    def at(level):
        held = copy.deepcopy(config)
        held["boundary"]["xmax"] = {"dirichlet": level}
        system = Layered(held)
        phi, q, _ = system.solve()
        return phi, system.fluxes(phi, q)

    side = config["boundary"]["xmax"]
    if "dirichlet" in side:
        return at(side["dirichlet"])
    low, high = (at(level)[1]["xmax"] for level in (0, 1))
    return at((side["floating"] - low) / (high - low))


def assembled_matrix(config):
    columns = []
    for terminal in config["terminals"]:
        unit = copy.deepcopy(config)
        unit["problem"]["source"] = unit["boundary"]["joint"]["source"] = 0
        for name, side in unit["boundary"].items():
            for kind in {"dirichlet", "neumann", "robin", "floating"} & set(side):
                side[kind] = (name == terminal) * side.get("alpha", 1)
        columns.append([assemble(unit)[1][name] for name in config["terminals"]])
    return np.transpose(columns)


def check_against_assembly(program, mode, config):
    block = program.json(mode, config)[BLOCK[mode]]
    phi, fluxes = assemble(config)
    assert read_fields(program.directory / "case.hdf")[0].ravel() == pytest.approx(phi, abs=1e-7)
    assert {name: block["flux"][name] for name in fluxes} == pytest.approx(fluxes, abs=1e-7)
    matrix = np.array(block["matrix"]["values"])
    assert matrix == pytest.approx(assembled_matrix(config), abs=1e-7)
    assert matrix == pytest.approx(matrix.T, abs=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_random_combinations_solve_the_assembled_equations(relaxdg, mode, seed):
    check_against_assembly(relaxdg, mode, random_layers(seed))


@pytest.mark.parametrize("seed", [21, 22])
def test_and_so_they_do_on_several_ranks(relaxdg, mode, seed):
    config = random_layers(seed)
    config["mesh"]["elements"] = 2
    check_against_assembly(Ranks(relaxdg, 3), mode, config)


def test_the_cross_conductance_of_a_square_is_that_of_lampard(relaxdg, mode):
    config = {"mesh": {"x": [0, 1], "y": [0, 1], "degree": 5},
              "boundary": {"all": {"dirichlet": 0}}, "terminals": ["xmin", "xmax"]}
    matrix = relaxdg.json(mode, config)[BLOCK[mode]]["matrix"]
    assert matrix["terminals"] == ["xmin", "xmax"]
    assert matrix["values"][0][1] == pytest.approx(-log(2) / pi, rel=1e-7)


@pytest.mark.unsanitized
def test_coupled_striplines_have_the_capacitances_of_cohn(relaxdg, mode):
    block = figures(relaxdg, mode, EXAMPLES / "striplines.yaml")
    (own, mutual), _ = block["matrix"]["values"]
    inner, outer = tanh(pi * 0.5 / 2), tanh(pi * (0.5 + 0.2) / 2)
    for found, k in ((own + mutual, inner * outer), (own - mutual, inner / outer)):
        exact = 4 * ellipk(k ** 2) / ellipk(1 - k ** 2)
        assert found == pytest.approx(exact, rel=1e-4)
        assert abs(found - exact) <= sum(block["uncertainty"]["matrix"]["values"][0])


def test_a_floating_foil_divides_the_voltage_like_two_capacitors(relaxdg, mode):
    config = {"mesh": {"x": [1, 2, 2.1, 4], "axisymmetric": True, "degree": 6},
              "regions": {"foil": {"where": "x > 2 && x < 2.1", "remove": True}},
              "boundary": {"xmin": {"dirichlet": 1}, "xmax": {"dirichlet": 0},
                           "foil": {"floating": 0}}, "terminals": ["xmin"]}
    block = figures(relaxdg, mode, config)
    inner, outer = log(2), log(4 / 2.1)
    assert block["boundaries"]["foil"]["mean"] == pytest.approx(outer / (inner + outer), rel=1e-8)
    assert block["matrix"]["values"][0][0] == pytest.approx(2 * pi / (inner + outer), rel=1e-8)


@pytest.mark.unsanitized
def test_the_foil_of_a_bushing_takes_the_potential_that_its_matrix_implies(relaxdg, mode):
    block = figures(relaxdg, mode, BUSHING)
    held = figures(relaxdg, "solve", BUSHING,
                   settings={"boundary.foil": "{dirichlet: 0}", "terminals": "[core, foil]"})
    _, (mutual, own) = held["matrix"]["values"]
    assert block["boundaries"]["foil"]["mean"] == pytest.approx(-100 * mutual / own, rel=2e-3)
    assert block["flux"]["foil"] == pytest.approx(0, abs=1e-6 * block["flux"]["core"])


def spreading_resistance():
    """Of the lid of chip.yaml under an even flux from the die: a double cosine series."""
    m = pi * np.arange(400) / 0.015
    weights = np.where(m > 0, 2, 1) * np.sinc(m * 0.005 / pi) ** 2
    k = np.maximum(np.hypot.outer(m, m), 1e-9)
    slope, ratio = np.tanh(k * 0.002), 5000 / (390 * k)
    return weights @ ((1 + ratio * slope) / (slope + ratio) / (390 * k)) @ weights / 0.015 ** 2


@pytest.mark.unsanitized
def test_a_chip_package_has_its_resistances_in_series(relaxdg, mode):
    """With no lateral conduction in the die, all of its heat meets the lid as an even flux."""
    block = figures(relaxdg, mode, EXAMPLES / "chip.yaml",
                    settings={"regions.die.diffusivity": "[1e-3, 1e-3, 120]", "accuracy": 1e-2})
    series = (0.0005 / 120 + 1e-5) / 0.005 ** 2 + spreading_resistance()
    assert block["boundaries"]["zmin"]["mean"] - 30 == pytest.approx(12.5 * series, rel=1e-3)


def test_the_figures_of_a_boundary_are_those_of_the_exact_solution(relaxdg, mode):
    config = {"mesh": {"x": [0, 1], "y": [0, 1], "degree": 7, "elements": 2},
              "regions": {"left": {"where": "x < 0.5"}},
              "boundary": {"all": {"dirichlet": "exp(x)*cos(y)"}, "ymin": {"neumann": 0},
                           "top": {"side": "xmax", "where": "y > 0.5", "neumann": "e*cos(y)"}}}
    block = figures(relaxdg, mode, config)
    ymin, xmax = block["boundaries"]["ymin"], block["boundaries"]["xmax"]
    assert [ymin[key] for key in ("area", "mean", "min", "max", "peak")] == pytest.approx(
        [1, exp(1) - 1, 1, exp(1), exp(1)], rel=1e-6)
    assert ymin["peak_at"] == pytest.approx([1, 0])
    assert xmax["flux"] == pytest.approx(exp(1) * np.sin(0.5), rel=1e-6)
    assert block["flux"]["xmax"] == pytest.approx(exp(1) * np.sin(1), rel=1e-6)
    assert block["regions"]["left"]["peak"] == pytest.approx(exp(0.5), rel=1e-6)


def test_a_result_keeps_the_figures(relaxdg):
    block = relaxdg.json("solve", random_layers(1))["elliptic"]
    stored = relaxdg("info", "case.hdf", "--json").json["elliptic"]
    assert all(stored[key] == block[key] for key in ("boundaries", "matrix", "regions"))
    with h5py.File(relaxdg.directory / "case.hdf") as file:
        assert list(file["solution"].attrs["matrix"].ravel()) == sum(block["matrix"]["values"], [])


@pytest.mark.parametrize("settings, words", [
    ({"boundary.joint.resistance": -1}, "resistance"),
    ({"boundary.joint.between": "[a, c]"}, "'c'"),
    ({"boundary.joint.between": "[a, a]"}, "between"),
    ({"terminals": "[xmin, ymin]"}, "ymin"),
    ({"terminals": "[xmin, xmin]"}, "xmin"),
    ({"terminals": "[xmin, nowhere]"}, "nowhere"),
    ({"boundary.ymin": "{floating: 0}"}, "touch"),
])
def test_what_has_no_meaning_is_refused(relaxdg, settings, words):
    run = relaxdg.run("solve", slabs({"resistance": 1}), settings=settings, expect=2)
    assert words in run.stderr


def periodic_cell(**entries):
    return {"mesh": {"x": [0, 0.25, 0.75, 1], "y": [0, 1], "elements": 2},
            "regions": {"a": {"where": "x < 0.25"}, "b": {"where": "x > 0.25"}},
            "boundary": {"x": {"periodic": 1}, "y": "periodic", **entries}}


def test_a_contact_on_a_periodic_seam_counts_once(relaxdg, mode):
    block = figures(relaxdg, mode, periodic_cell(c={"between": ["a", "b"], "resistance": 1}))
    assert block["boundaries"]["c"]["area"] == pytest.approx(2)
    assert block["flux"]["xmax"] == pytest.approx(1 / 3)


def test_a_floating_slab_shortens_a_periodic_cell(relaxdg, mode):
    config = periodic_cell(slab={"floating": 0})
    config["regions"] = {"slab": {"where": "x > 0.25 && x < 0.75", "remove": True}}
    assert relaxdg.json(mode, config)[BLOCK[mode]]["flux"]["xmax"] == pytest.approx(2)
    run = relaxdg.run(mode, periodic_cell(y={"neumann": 0}, ymin={"floating": 0}), expect=2)
    assert "jumps" in run.stderr


def test_a_contact_that_a_later_one_covers_draws_a_warning(relaxdg):
    config = slabs({"resistance": 1})
    config["boundary"]["film"] = {"between": ["b", "a"], "source": 1}
    (warning,) = relaxdg.json("solve", config)["warnings"]
    assert "joint" in warning and "no effect" in warning
