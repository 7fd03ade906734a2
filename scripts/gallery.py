#!/usr/bin/python3
"""Solves each example of config/, and writes docs/gallery.md with its pictures.

It needs the package: PYTHONPATH=build/python scripts/gallery.py
"""
import argparse
from collections.abc import Callable
from dataclasses import dataclass, field
from math import acosh, erf, log, pi, sinh, sqrt, tanh
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import pyplot
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ellipk

import relaxdg
from relaxdg import Solution

ROOT = Path(__file__).resolve().parents[1]
EPS0 = 8.8541878e-12

INTRODUCTION = """# Gallery

These are the examples in [config/](../config), as `solve` computes them. Each name links to its
configuration, whose comments say more about the known answer. The lines with arrows follow -q, the
way that heat or water flows. [scripts/gallery.py](../scripts/gallery.py) writes this page.
"""


@dataclass
class Example:
    problem: str
    quantity: str
    computed: Callable[[Solution], float]
    known: float
    source: str
    view: dict[str, Any] = field(default_factory=dict)
    digits: int = 7  # of the known value


def flux(name: str, scale: float = 1) -> Callable[[Solution], float]:
    return lambda s: scale * s.flux[name]


def phi_at(*point: float) -> Callable[[Solution], float]:
    return lambda s: float(s(*point)[0])


def well_series() -> float:
    k = pi * np.arange(1, 40)
    return float(-10 * np.sum(np.sin(0.3 * k) * np.sin(0.75 * k) * np.sinh(0.4 * k)
                              * np.sinh(0.25 * k) / (k * np.sinh(k))))


def gravity_series(x: float, y: float) -> float:
    density, n = np.loadtxt(ROOT / "config/gravity_density.txt"), np.arange(-400, 401)
    along_y, along_x = ((np.sinc(n / cells) / cells)[:, None]
                        * np.exp(2j * pi * np.outer(n, at - (np.arange(cells) + 0.5) / cells))
                        for cells, at in zip(density.shape, (y / 3, x / 4)))
    squares = np.add.outer((2 * pi * n / 3) ** 2, (2 * pi * n / 4) ** 2)
    return float(np.sum(along_y @ density @ along_x.T / np.where(squares, squares, np.inf)).real)


def radiating_fin() -> float:
    """Along a thin fin, Q dQ = k(T) t e sigma T^4 dT, with Q the heat flow and t half its width."""
    def flow(hot: float, tip: float) -> float:
        return sqrt(2 * 0.0015 * 0.85 * 5.670374e-8
                    * (24 * (hot ** 5 - tip ** 5) + (hot ** 6 - tip ** 6) / 60))

    def length(tip: float) -> float:  # with T = tip + s^2
        return float(quad(lambda s: 2 * s * 0.0015 * (120 + 0.1 * (tip + s * s))
                          / flow(tip + s * s, tip), 0, sqrt(500 - tip))[0])

    return flow(500, brentq(lambda tip: length(tip) - 0.25, 100, 499))


def adm_mass(s: Solution) -> float:
    return 2 * 0.453 - 8 * (s.flux["xmax"] + s.flux["ymax"] + s.flux["zmax"]) / (2 * pi)


FIBRES, DAM, FIN = pi * 0.35 ** 2, tanh(pi / 4) ** 2, sqrt(2 * 25 / (200 * 0.002))
EVEN = (tanh(pi * 0.5 / 2) * tanh(pi * 0.7 / 2)) ** 2
LINES = {"contours": True, "flux_lines": True}
SERIES, EXACT = "resistances in series", "the exact solution"

SECTIONS = {
    "Heat": {
        "nafems_t4": Example(
            "A steel plate is heated along its lower edge, and loses heat through two others.",
            "the temperature at (0.6, 0.2), in °C", phi_at(0.6, 0.2), 18.25, "the NAFEMS test T4",
            LINES, 4),
        "tank": Example(
            "An eighth of a spherical tank, meshed by Gmsh, has a wall of concrete and insulation.",
            "the heat loss, in W", flux("liquid"),
            pi / 2 * 70 / ((1 - 1 / 1.3) / 1.4 + (1 / 1.3 - 1 / 1.6) / 0.2 + 1 / (8 * 1.6 ** 2)),
            SERIES, {"plane": ("z", 0.3), "mesh": True}),
        "layered_wall": Example(
            "A wall of plaster, brick and wool separates a room from the winter air.",
            "the heat loss, in W/m²", flux("xmin"),
            30 / (1 / 8 + 0.015 / 0.5 + 0.24 / 0.8 + 0.12 / 0.035 + 1 / 25), SERIES),
        "insulated_pipe": Example(
            "A steam pipe in mineral wool is solved along its radius.", "the heat loss, in W/m",
            flux("xmin"),
            2 * pi * 145 / (1 / 25 + log(1.1) / 45 + log(0.105 / 0.055) / 0.04 + 1 / 1.05), SERIES),
        "heated_cylinder": Example(
            "A solid cylinder is heated throughout, and cooled on its mantle.",
            "the temperature on the axis, in °C", phi_at(0, 0.025), 40 + 50 / 3, EXACT, LINES),
        "fin": Example(
            "A thin aluminium fin carries heat from its base into the air.",
            "the heat loss, in W/m", flux("xmin"), 0.4 * FIN * 80 * tanh(FIN * 0.101), "fin theory",
            {"contours": True}, 4),
        "chip": Example(
            "A die heats a copper lid through a paste, which is a contact resistance.",
            "the mean temperature of the cooled face, in °C",
            lambda s: float(s.boundaries["zmax"]["mean"]), 30 + 50 / (5000 * 0.03 ** 2),
            "the balance of heat", {"plane": ("y", 0.002), "contours": True}),
        "fibre_cell": Example(
            "One periodic cell stands for a square array of conducting fibres.",
            "the effective conductivity", flux("right"),
            1 + 2 * FIBRES / (11 / 9 - FIBRES - 0.305827 * FIBRES ** 4 * 9 / 11),
            "Rayleigh's formula", LINES, 5),
        "radiating_fin": Example(
            "A fin radiates into space, and its conductivity depends on its temperature.",
            "the heat flow into half of it, in W/m", flux("xmin"), radiating_fin(),
            "the equation of a thin fin", {"contours": True}, 5)},
    "Thermal bridges": {
        "iso10211_2": Example(
            "An aluminium profile bridges the insulation of a roof; the picture shows its edge.",
            "the heat flow, in W/m", flux("ymin"), 9.5, "ISO 10211, case 2",
            {"window": {"x": (0, 0.08)}, "contours": True}, 2),
        "iso10211_3": Example(
            "A floor slab runs through the corner of a building, and forms a balcony.",
            "the heat flow from the lower room, in W", flux("lower"), 46.09, "ISO 10211, case 3",
            {"plane": ("x", 0.6), "contours": True}, 4),
        "iso10211_4": Example(
            "An iron bar pierces a layer of insulation.", "the heat flow, in W", flux("ymin", -1),
            0.540, "ISO 10211, case 4", {"plane": ("z", 0.5), "contours": True}, 3)},
    "Electricity": {
        "earthing_rod": Example(
            "A rod at 1 V drives a current into the soil.", "the current, in A", flux("rod"),
            2 * pi * 0.01 * 3 / (log(4 * 3 / 0.008) - 1), "Dwight's approximate formula",
            {"contours": True}, 3),
        "two_wires": Example(
            "Two wires run side by side through open space.", "C over eps0", flux("go"),
            pi / acosh(3), "the closed form", LINES),
        "striplines": Example(
            "Two strips are coupled between two planes; one run gives their capacitance matrix.",
            "C over eps0 of the even mode",
            lambda s: float(np.sum(s.report["matrix"]["values"][0])),
            float(4 * ellipk(EVEN) / ellipk(1 - EVEN)), "Cohn's formula",
            {"window": {"x": (-1.2, 1.2)}, "contours": True}),
        "cable": Example(
            "A coaxial cable, meshed by Gmsh, has two dielectrics.", "the capacitance, in pF/m",
            flux("core", 1e12), 2e12 * pi * EPS0 / (log(2) / 2.25 + log(1.75) / 1.5),
            "capacitances in series", {"mesh": True}),
        "microstrip": Example(
            "A strip on alumina is as wide as the substrate is thick.",
            "C over eps0", flux("strip"), 19.6,
            "the formulas of Hammerstad and Jensen",
            {"window": {"x": (-2, 2), "y": (0, 3)}, **LINES}, 3),
        "capacitor": Example(
            "The lid of a square duct, half full of glass, is at 1 V.",
            "the charge on the floor, in pC/m", flux("ymin", 1e12),
            -1e12 * log(2) / pi * 1.6 * EPS0, "the closed form", LINES)},
    "Mechanics": {
        "i_beam": Example(
            "A steel beam is twisted; its section comes from a drawing.",
            "the torsion constant, in cm⁴", lambda s: float(s.report["integrals"]["energy"]),
            19.753, "runs on much finer meshes", {"contours": True}, 5)},
    "Groundwater": {
        "dam": Example(
            "Water seeps under a flat dam that is as wide as the layer is deep.",
            "the discharge over k H", flux("reservoir", 1e4),
            float(ellipk(1 - DAM) / (2 * ellipk(DAM))), "a conformal map",
            {"window": {"x": (-30, 30)}, **LINES}),
        "well": Example(
            "A well pumps from a square aquifer.", "the head at (750, 750), in m", phi_at(750, 750),
            well_series(), "the series of the Green's function", LINES),
        "layered_soil": Example(
            "Water seeps along and through three anisotropic layers.",
            "the flow along the layers, in m²/day", flux("xmin"), 0.01 * (4 * 16 + 0.06 + 3 * 2),
            "Darcy's law", LINES)},
    "Gravity": {
        "plummer": Example(
            "A Plummer sphere lies in empty space; the picture shows its core.",
            "the potential at the centre", phi_at(0, 0), -1, EXACT,
            {"window": {"x": (0, 4), "y": (0, 4)}, "contours": True, "mesh": True}),
        "punctures": Example(
            "Two black holes orbit each other; the picture shows one of them.", "the ADM mass",
            adm_mass, 1.00788, "a public log of the TwoPunctures code",
            {"plane": ("z", 0), "window": {"x": (0, 4), "y": (0, 4)}, "contours": True}, 6),
        "gravity": Example(
            "A periodic density comes from a table.", "phi in the heavy clump",
            phi_at(1.125, 0.875), gravity_series(1.125, 0.875), "its Fourier series",
            {"contours": True}, 5)},
    "Tests of the method": {
        "l_shape": Example(
            "A uniform source fills an L-shaped domain. The mesh has graded itself.",
            "the integral of phi", lambda s: float(s.report["integrals"]["phi"]), 0.2140758,
            "the reference value", {"fields": "q", "mesh": True, "limits": (0, 1)}),
        "boundary_layer": Example(
            "A strong reaction confines phi to a thin layer.", "the flux through xmin",
            flux("xmin"), 1000, EXACT, {"window": {"x": (0, 0.01)}, "log": True, "mesh": True}),
        "box3d": Example(
            "A periodic duct has a wavy potential on its lid.", "phi at (1, 0.5, 0.25)",
            phi_at(1, 0.5, 0.25), 1 / 16 - sinh(sqrt(2) * pi / 4) / sinh(sqrt(2) * pi / 2), EXACT,
            {"plane": "y", "contours": True}),
        "setup1": Example("The paper's first setup is a Gaussian with Dirichlet ends.",
                          "phi at 0", phi_at(0), 1, EXACT),
        "setup2": Example("The second is a Gaussian on a periodic interval.", "phi at 0", phi_at(0),
                          1 - sqrt(pi / 10) * erf(2 * sqrt(10)) / 4, EXACT),
        "setup3": Example("The third is a square with phi = 0 on its sides.", "phi at the centre",
                          phi_at(0, 0), 1, EXACT, LINES),
        "setup4": Example("The fourth is periodic along both axes.", "phi at (0, 0.25)",
                          phi_at(0, 0.25), 2, EXACT, {"contours": True})}}


def save(figure: Any, path: Path) -> None:
    figure.savefig(path, dpi=90, bbox_inches="tight")
    pyplot.close(figure)


def entry(name: str, example: Example, pictures: Path | None) -> str:
    solution = relaxdg.solve(ROOT / f"config/{name}.yaml")
    if pictures:
        save(solution.plot(**{"fields": "phi", **example.view}), pictures / f"{name}.png")
    return (f"| ![{name}](images/gallery/{name}.png) | [{name}](../config/{name}.yaml). "
            f"{example.problem} The value is {example.quantity}. "
            f"| {example.computed(solution):.7g} "
            f"| {example.known:.{example.digits}g}, from {example.source} |\n")


def page(pictures: Path | None) -> str:
    return INTRODUCTION + "".join(
        f"\n## {title}\n\n| picture | problem | computed | known |\n|---|---|---|---|\n"
        + "".join(entry(name, example, pictures) for name, example in examples.items())
        for title, examples in SECTIONS.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("docs", nargs="?", type=Path, default=ROOT / "docs", help="where to write")
    docs = parser.parse_args().docs
    pictures = docs / "images/gallery"
    pictures.mkdir(parents=True, exist_ok=True)
    (docs / "gallery.md").write_text(page(pictures), encoding="utf-8")


if __name__ == "__main__":
    main()
