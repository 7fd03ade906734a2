#!/usr/bin/python3
"""Draws the figures of docs/method.md.

It needs the package: PYTHONPATH=build/python scripts/method_figures.py
"""
from typing import Any

import numpy as np
from matplotlib import pyplot

import relaxdg
import tune_tables
from gallery import ROOT, save
from relaxdg.plotting import plot_convergence

SETUP3 = ROOT / "config/setup3.yaml"


def panels(count: int, width: float, height: float) -> Any:
    return pyplot.subplots(1, count, figsize=(width, height), layout="constrained")


def nodes_and_fluxes() -> Any:
    """Two elements of degree 3, with a jump far larger than that of any real solution."""
    figure, (line, square) = pyplot.subplots(1, 2, figsize=(9.5, 3.4), layout="constrained",
                                             width_ratios=(1.3, 1))
    nodes, fine = np.array([-1, -0.2 ** 0.5, 0.2 ** 0.5, 1]), np.linspace(-1, 1)
    for centre, values, colour in ((-1, [0.3, 0.75, 0.9, 1.15], "C0"),
                                   (1, [0.65, 0.5, 0.65, 0.35], "C1")):
        line.plot(centre + fine, np.polyval(np.polyfit(nodes, values, 3), fine), color=colour)
        line.plot(centre + nodes, values, "o", color=colour)
        x, y = np.meshgrid(1.08 * centre + nodes, nodes)
        square.plot(x, y, "o", color=colour)
        square.fill(x[[0, 0, -1, -1], [0, -1, -1, 0]], [-1, -1, 1, 1], color=colour, alpha=0.12)
    line.plot(0, 0.9, "ks")
    line.vlines([-2, 0, 2], 0, 1.5, color="0.6", linewidth=0.8)
    for text, place in ((r"$\phi$", (-0.2, 1.2)), (r"$\phi_o$", (0.07, 0.69)),
                        (r"$\hat\phi$", (0.09, 0.88))):
        line.annotate(text, place, fontsize=13)
    for text, start, end in ((r"$Z\phi - q_n$", -1.5, -0.1), (r"$Z_o\phi_o + q_{n,o}$", 1.5, 0.1)):
        line.annotate("", (end, 0.1), (start, 0.1), arrowprops={"arrowstyle": "->"})
        line.text((start + end) / 2, 0.15, text, ha="center", fontsize=12)
    line.set(xticks=[], yticks=[], ylim=(0, 1.5), xlabel="x",
             title="The waves that meet at a face set its value")
    square.annotate("", (0.55, 0), (-0.08, 0), arrowprops={"arrowstyle": "->"})
    square.text(0.25, 0.08, "$n$", fontsize=13)
    square.set(aspect=1, title="The nodes of two elements in 2D")
    square.axis("off")
    return figure


def spectrum() -> Any:
    """Setup 3 on 6 by 6 elements of degree 3, at the program's own step."""
    run = relaxdg.relax(SETUP3, {"mesh.elements": 6})
    length, step = run.info["length"], run.report["time_step"]
    axis = tune_tables.row_of_elements(3, 6, (0.5, 0.5))
    operator = tune_tables.system((axis, axis)) * 6 / length
    operator -= np.diag(np.arange(len(operator)) >= len(operator) // 3) / length ** 2
    eigenvalues = step * np.linalg.eigvals(operator)
    polynomial = tune_tables.optimise(tune_tables.support(3, 2, False))[1]
    z = np.add.outer(1j * np.linspace(-8, 10, 500), np.linspace(-14, 1.5, 500))
    figure, panel = panels(1, 6, 5.2)
    size = np.abs(np.polyval(polynomial[::-1], z))
    panel.contourf(z.real, z.imag, size, [0, 1], colors="C0", alpha=0.15)
    panel.contour(z.real, z.imag, size, [1], colors="C0")
    classical = np.abs(np.polyval([1 / 24, 1 / 6, 1 / 2, 1, 1], z * 4 / 9))
    panel.contour(z.real, z.imag, classical, [1], colors="0.4", linestyles="dashed", linewidths=1)
    panel.plot([], [], "C0", label="tuned, 9 stages")
    panel.plot([], [], "--", color="0.4", label="classical RK4, at equal work")
    panel.plot(eigenvalues.real, eigenvalues.imag, "k.", markersize=2.5, label="eigenvalues")
    panel.set(aspect=1, xlabel=r"Re $\lambda\,\Delta t$", ylabel=r"Im $\lambda\,\Delta t$")
    panel.legend(loc="upper left", fontsize="small")
    return figure


def decay() -> Any:
    figure, panel = panels(1, 6.4, 3.8)
    for label, elements, coarse in (("16 × 16 elements", 16, False), ("64 × 64", 64, False),
                                    ("64 × 64, from a coarse start", 64, True)):
        run = relaxdg.relax(SETUP3, {"mesh.elements": elements, "relax.coarse_start": coarse})
        _, time, residual = run.history[1:].T
        panel.semilogy(time / run.info["length"] ** 2, residual, "o-", markersize=3,
                       label=f"{label}: {run.report['steps']} steps")
    time = np.array([4, 50])
    panel.semilogy(time, 200 * np.exp(-time / 2), "k:", label=r"slope of $\exp(-t / 2 T_r)$")
    panel.set(xlabel="$t / T_r$", ylabel="estimated relative error")
    panel.grid(alpha=0.3)
    panel.legend(fontsize="small")
    return figure


def orders() -> Any:
    study = relaxdg.converge(SETUP3, [4, 8, 16, 32], [1, 2, 3, 4], {"elliptic.tolerance": 1e-12})
    return plot_convergence({name: study.errors()[name] for name in ("phi", "qx")})


if __name__ == "__main__":
    for draw in (nodes_and_fluxes, spectrum, decay, orders):
        save(draw(), ROOT / f"docs/images/{draw.__name__}.png")
