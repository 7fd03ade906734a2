"""The applied examples in config/, each against an answer that is known in closed form."""
import math

import numpy as np
import pytest
from scipy.special import ellipk

from support.meshes import from_geo
from support.program import BLOCK, EXAMPLES
from support.references import errors_of

pytestmark = pytest.mark.unsanitized  # test_resolution.py solves each under the sanitizers


def both_modes(relaxdg, name):
    run = relaxdg.run("compare", EXAMPLES / f"{name}.yaml", "--json")
    assert "warning" not in run.stderr.lower()
    return [run.json[block] for block in BLOCK.values()]


def test_layered_wall_follows_resistances_in_series(relaxdg):
    resistances = np.cumsum([1 / 8, 0.015 / 0.5, 0.24 / 0.8, 0.12 / 0.035, 1 / 25])
    loss = 30 / resistances[-1]
    for block in both_modes(relaxdg, "layered_wall"):
        assert [block["flux"]["xmin"], block["flux"]["xmax"]] == pytest.approx([loss, -loss])
        temperatures = [probe["phi"] for probe in block["probes"]]
        assert temperatures == pytest.approx(20 - loss * resistances[[0, 2, 3]], rel=1e-8)
        assert max(errors_of(block)) < 1e-8


def test_capacitor_has_the_cross_capacitance_of_the_harmonic_mean(relaxdg):
    air, glass = 8.8541878e-12, 4 * 8.8541878e-12
    capacitance = math.log(2) / math.pi * 2 * air * glass / (air + glass)
    for block in both_modes(relaxdg, "capacitor"):
        assert block["flux"]["ymin"] / capacitance == pytest.approx(-1, rel=1e-4)
        assert block["probes"][0]["phi"] == pytest.approx(0.1, rel=1e-4)


def fourier_solution(density, extents, point, modes=400):
    """phi and q at a point, for a periodic density that is constant on each cell of a table."""
    n = np.arange(-modes, modes + 1)
    (ky, along_y), (kx, along_x) = (
        (2 * np.pi * n / extent,
         (np.sinc(n / cells) / cells)[:, None]
         * np.exp(2j * np.pi * np.outer(n, at / extent - (np.arange(cells) + 0.5) / cells)))
        for extent, cells, at in zip(extents[::-1], density.shape, point[::-1]))
    k_squared = np.add.outer(ky ** 2, kx ** 2)
    k_squared[modes, modes] = np.inf  # the mean does not attract
    terms = along_y @ density @ along_x.T / k_squared
    return [np.sum(factor * terms).real for factor in (1, 1j * kx, 1j * ky[:, None])]


def test_gravity_matches_the_fourier_series(relaxdg):
    density = np.loadtxt(EXAMPLES / "gravity_density.txt")
    expected = [fourier_solution(density, (4, 3), point)
                for point in [(1.125, 0.875), (2.125, 1.375), (3.625, 0.375)]]
    for block in both_modes(relaxdg, "gravity"):
        found = [[probe["phi"], *probe["q"]] for probe in block["probes"]]
        assert np.array(found) == pytest.approx(np.array(expected), abs=1e-3)


def test_boundary_layer_is_resolved_by_the_refinement(relaxdg):
    uniform = relaxdg.json("solve", EXAMPLES / "boundary_layer.yaml",
                           settings={"accuracy": "null"})["elliptic"]
    norms = [math.sqrt(9 / 8 * 1e-3 / 2), math.sqrt(9 / 8 * 1e3 / 2)]  # of phi and q_x
    assert errors_of(uniform)[1] / norms[1] > 0.1
    for block in both_modes(relaxdg, "boundary_layer"):
        assert block["flux"]["xmin"] == pytest.approx(1000, rel=1e-6)
        assert max(np.divide(errors_of(block)[:2], norms)) < 1e-4


def test_cable_has_the_capacitance_of_two_layers_in_series(relaxdg):
    inner, outer = math.log(1 / 0.5) / 2.25, math.log(1.75 / 1) / 1.5
    capacitance = 2 * math.pi * 8.8541878e-12 / (inner + outer)
    for block in both_modes(relaxdg, "cable"):
        assert block["flux"]["core"] / capacitance == pytest.approx(1, rel=1e-5)
        assert block["probes"][0]["phi"] == pytest.approx(outer / (inner + outer), rel=1e-4)


def test_tank_follows_resistances_in_series(relaxdg):
    loss = math.pi / 2 * 70 / ((1 - 1 / 1.3) / 1.4 + (1 / 1.3 - 1 / 1.6) / 0.2 + 1 / (8 * 1.6**2))
    for block in both_modes(relaxdg, "tank"):
        assert block["flux"] == pytest.approx({"liquid": loss, "air": -loss, "symmetry": 0},
                                              rel=1e-3)


def test_nafems_t4(relaxdg):
    for block in both_modes(relaxdg, "nafems_t4"):
        assert block["probes"][0]["phi"] == pytest.approx(18.25, abs=0.005)


def test_l_shape_has_the_published_integral(relaxdg):
    for block in both_modes(relaxdg, "l_shape"):
        assert block["integrals"]["volume"] == pytest.approx(3)
        assert block["integrals"]["phi"] == pytest.approx(0.2140758, rel=1e-4)
        assert block["integrals"]["energy"] == pytest.approx(0.2140758, rel=1e-4)


def test_dam_has_the_discharge_of_the_conformal_map(relaxdg):
    square = math.tanh(math.pi / 4) ** 2
    discharge = ellipk(1 - square) / (2 * ellipk(square))
    assert discharge == pytest.approx(0.533, abs=5e-4)
    for block in both_modes(relaxdg, "dam"):
        assert block["flux"]["reservoir"] / 1e-4 == pytest.approx(discharge, rel=1e-3)
        assert block["flux"]["river"] / 1e-4 == pytest.approx(-discharge, rel=1e-3)


def test_well_follows_the_series_at_full_order(relaxdg, mode):
    k = np.pi * np.arange(1, 40)
    green = np.sum(2 * np.sin(0.3 * k) * np.sin(0.75 * k) * np.sinh(0.4 * k) * np.sinh(0.25 * k)
                   / (k * np.sinh(k)))
    assert green == pytest.approx(0.0292565027, abs=1e-10)
    out = relaxdg.json("converge", EXAMPLES / "well.yaml", "--elements", "8,16,32", "--mode", mode)
    (values,) = (figure["values"] for figure in out["figures"] if figure["name"] == "probe1_phi")
    errors = np.abs(np.divide(values, -5 * green) - 1)
    assert errors[1] < 2e-5 and out["warnings"] == []
    assert np.log2(errors[:-1] / errors[1:]) == pytest.approx(4, abs=0.15)


def test_microstrip_has_the_capacitance_of_the_design_formulas(relaxdg):
    for block in both_modes(relaxdg, "microstrip"):
        assert block["flux"]["strip"] == pytest.approx(19.6, rel=5e-3)
        assert block["integrals"]["energy"] == pytest.approx(19.6, rel=5e-3)


def test_insulated_pipe_follows_resistances_in_series(relaxdg):
    film = 1 / (10 * 0.105)
    total = 1 / (500 * 0.05) + math.log(1.1) / 45 + math.log(0.105 / 0.055) / 0.04 + film
    for block in both_modes(relaxdg, "insulated_pipe"):
        assert block["flux"]["xmin"] == pytest.approx(2 * math.pi * 145 / total, rel=1e-6)
        assert block["probes"][0]["phi"] == pytest.approx(20 + 145 * film / total, rel=1e-6)
        assert block["regions"]["steel"]["volume"] == pytest.approx(math.pi * (0.055**2 - 0.05**2))


def test_heated_cylinder_has_its_closed_form(relaxdg):
    for block in both_modes(relaxdg, "heated_cylinder"):
        assert block["flux"]["xmax"] == pytest.approx(-2e6 * math.pi * 0.01**2 * 0.05)
        assert block["probes"][0]["phi"] == pytest.approx(40 + 50 / 3)
        assert max(errors_of(block)) < 1e-7


def test_layered_soil_conducts_in_parallel_and_in_series(relaxdg):
    t, kx, ky = np.array([[4, 1, 3], [16, 0.06, 2], [4, 0.001, 0.5]])
    for block in both_modes(relaxdg, "layered_soil"):
        assert [block["flux"]["xmin"], block["flux"]["ymax"]] == pytest.approx(
            [0.01 * t @ kx, 50 * 2 / np.sum(t / ky)])


def test_fibre_cell_follows_rayleigh(relaxdg):
    f, t = math.pi * 0.35**2, 11 / 9
    for block in both_modes(relaxdg, "fibre_cell"):
        assert block["flux"]["right"] == pytest.approx(1 + 2 * f / (t - f - 0.305827 * f**4 / t),
                                                       rel=1e-4)
        assert block["flux"]["top"] == pytest.approx(0, abs=1e-6)


def test_plummer_sphere_has_its_central_potential(relaxdg):
    for block in both_modes(relaxdg, "plummer"):
        assert block["probes"][0]["phi"] == pytest.approx(-1, abs=1e-4)
        assert max(block["uncertainty"]["probes"][0]["q"]) < 1e-8  # the centre is no corner


@pytest.mark.parametrize("name", ["cable", "tank", "fibre_cell"])
def test_the_drawings_give_the_meshes(relaxdg, name):
    from_geo(relaxdg.directory / "new.msh", (EXAMPLES / f"{name}.geo").read_text())
    kept, new = ({group["name"]: group["size"] for group in relaxdg.json(
        "check", EXAMPLES / f"{name}.yaml", settings=settings)["groups"]}
        for settings in ({}, {"mesh.file": "new.msh"}))
    assert new == pytest.approx(kept, rel=1e-3)
