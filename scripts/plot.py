#!/usr/bin/python3
"""Plots what relaxdg writes: a result's fields, its residual history, or a convergence table.

examples:
  plot.py fields result.hdf
  plot.py history result.hdf -o history.pdf
  plot.py convergence table.csv
"""
import argparse
import csv
import sys
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from matplotlib.figure import Figure
from scipy.interpolate import BarycentricInterpolator

Array = Any

AXES = "xyz"
MODES = {"relax": "relaxation", "solve": "elliptic"}
FORMAT_VERSION = 1
SAMPLES = 400  # per axis, or as many as there are nodes if that is more


class InputError(Exception):
    """A file or an option that cannot be plotted."""


def open_result(path: Path) -> Any:
    try:
        file = h5py.File(path, "r")
    except OSError as error:
        cause = "not a readable HDF5 file" if path.exists() else "no such file"
        raise InputError(cause) from error
    if file.attrs.get("format") not in ("relaxdg", b"relaxdg"):
        raise InputError("not a relaxdg result")
    if file.attrs["format_version"] > FORMAT_VERSION:
        raise InputError("written in a newer format than this script reads")
    return file


def lagrange_matrix(nodes: Array, points: Array) -> Array:
    """From values at the nodes to their polynomial at the points."""
    start, width = nodes[0], nodes[-1] - nodes[0]
    basis = BarycentricInterpolator((nodes - start) / width, np.eye(len(nodes)))
    return basis((points - start) / width)


def refine(file: Any, name: str, values: Array, axis: int) -> tuple[Array, Array]:
    """Samples each element's own polynomial along one axis, so that jumps stay visible."""
    edges = file[f"mesh/edges_{name}"][...]
    nodes = file[f"mesh/{name}"][...].reshape(len(edges) - 1, -1)
    count = max(nodes.shape[1], SAMPLES // len(nodes))
    points = np.linspace(edges[:-1], edges[1:], count, axis=1)
    by_element = np.moveaxis(values, axis, -1)
    by_element = by_element.reshape(*by_element.shape[:-1], *nodes.shape)
    fine = by_element @ lagrange_matrix(nodes[0], points[0]).T
    return points.ravel(), np.moveaxis(fine.reshape(*fine.shape[:-2], -1), -1, axis)


def parse_slice(file: Any, text: str | None) -> tuple[str, float]:
    name, _, position = (text or "z").partition("=")
    if name not in tuple(AXES):
        raise InputError(f"--slice should be like z=0.5, not '{text}'")
    lower, upper = file[f"mesh/edges_{name}"][[0, -1]]
    try:
        at = float(position) if position else (lower + upper) / 2
    except ValueError:
        raise InputError(f"--slice: '{position}' is not a number") from None
    if not lower <= at <= upper:
        raise InputError(f"--slice: {name} = {at:g} is outside [{lower:g}, {upper:g}]")
    return name, at


def read_plane(file: Any, group: Any, name: str, at: float) -> Array:
    """phi and q on a plane through a 3D result. Only one layer of elements is read."""
    edges = file[f"mesh/edges_{name}"][...]
    size = len(file[f"mesh/{name}"]) // (len(edges) - 1)
    element = int(np.searchsorted(edges[1:-1], at, side="right"))
    layer = slice(element * size, (element + 1) * size)
    index = (..., *(layer if axis == name else slice(None) for axis in reversed(AXES)))
    values = np.concatenate([group["phi"][index][None], group["q"][index]])
    weights = lagrange_matrix(file[f"mesh/{name}"][layer], np.array([at]))[0]
    return np.tensordot(values, weights, (-1 - AXES.index(name), 0))


def draw_curve(panel: Any, points: Array, values: Array) -> None:
    panel.plot(points, values)
    panel.grid(alpha=0.3)
    level = values.mean()
    if np.ptp(values) < 1e-8 * abs(level):  # a constant: do not magnify the solver's tolerance
        panel.set_ylim(sorted([0.9 * level, 1.1 * level]))


def colour_range(values: Array) -> tuple[float, float]:
    """The range of the values, unless a singularity would take nearly all of the colours."""
    lowest, low, high, highest = np.percentile(values, [0, 2, 98, 100])
    return (low, high) if 0 < 5 * (high - low) < highest - lowest else (lowest, highest)


def draw_map(figure: Any, panel: Any, points: list[Array], values: Array) -> None:
    low, high = colour_range(values)
    size = max(-low, high)
    signed = min(-low, high) > 0.1 * size
    if signed:
        low, high = -size, size
    image = panel.pcolormesh(*points, values, shading="gouraud", rasterized=True, vmin=low,
                             vmax=high, cmap="RdBu_r" if signed else "viridis")
    panel.set_box_aspect(np.clip(np.ptp(points[1]) / np.ptp(points[0]), 1 / 3, 3))
    clipped = values.min() < low or values.max() > high
    figure.colorbar(image, ax=panel, shrink=0.8, extend="both" if clipped else "neither")


def plot_fields(path: Path, mode: str | None = None, plane: str | None = None) -> Any:
    title = path.name
    with open_result(path) as file:
        group = file.get(MODES[mode] if mode else "solution")
        if group is None:
            raise InputError(f"holds no result of {mode}")
        shown = list(AXES[:group["phi"].ndim])
        labels = [r"$\phi$", *(f"$q_{name}$" for name in shown)]
        if len(shown) == 3:
            name, at = parse_slice(file, plane)
            values = read_plane(file, group, name, at)
            shown.remove(name)
            title += f", {name} = {at:g}"
        elif plane:
            raise InputError("--slice applies to 3D results only")
        else:
            values = np.concatenate([group["phi"][...][None], group["q"][...]])
        points = []
        for axis, name in enumerate(shown):
            along, values = refine(file, name, values, -1 - axis)
            points.append(along)

    figure = Figure(figsize=(4.4 * len(labels), 3.8), layout="constrained")
    figure.suptitle(title, parse_math=False)
    for panel, label, field in zip(figure.subplots(1, len(labels)), labels, values):
        panel.set(title=label, xlabel=shown[0])
        if len(shown) == 1:
            draw_curve(panel, points[0], field)
        else:
            draw_map(figure, panel, points, field)
            panel.set_ylabel(shown[1])
    return figure


def plot_history(path: Path) -> Any:
    with open_result(path) as file:
        histories = {mode: file[mode]["history"][...] for mode in MODES.values() if mode in file}
    figure = Figure(figsize=(5 * len(histories), 3.8), layout="constrained")
    figure.suptitle(path.name, parse_math=False)
    panels = figure.subplots(1, len(histories), squeeze=False, sharey=True)[0]
    for panel, (mode, history) in zip(panels, histories.items()):
        rows = history[history[:, 2] > 0]
        panel.semilogy(rows[:, 0], rows[:, 2], marker="o" if len(rows) < 30 else "")
        panel.set(title=mode, xlabel="step" if mode == "relaxation" else "iteration")
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("estimated relative error")
    return figure


def read_table(path: Path) -> dict[str, dict[int, list[tuple[int, float]]]]:
    """For each field and degree, the elements along x and the error of each mesh."""
    table: dict[str, dict[int, list[tuple[int, float]]]] = {}
    try:
        with open(path, newline="", encoding="utf-8-sig") as file:
            for row in csv.DictReader(file):
                for column, text in row.items():
                    if column.endswith("_error") and text and float(text) > 0:
                        curves = table.setdefault(column.removesuffix("_error"), {})
                        curves.setdefault(int(row["degree"]), []).append(
                            (int(row["elements"]), float(text)))
    except OSError as error:
        raise InputError(error.strerror) from error
    except (AttributeError, KeyError, TypeError, ValueError, csv.Error):
        table = {}
    if not table:
        raise InputError("not a table of errors from 'relaxdg converge --csv'")
    return table


def plot_convergence(path: Path) -> Any:
    table = read_table(path)
    figure = Figure(figsize=(4.4 * len(table), 4), layout="constrained")
    figure.suptitle(path.name, parse_math=False)
    panels = figure.subplots(1, len(table), squeeze=False, sharey=True)[0]
    for panel, (field, curves) in zip(panels, table.items()):
        for degree, rows in curves.items():
            counts, errors = np.array(sorted(set(rows))).T
            label = f"p = {degree}"
            if len(counts) > 1:
                order = np.log(errors[-2] / errors[-1]) / np.log(counts[-1] / counts[-2])
                label += f", order {order:.2f}"
            line, = panel.loglog(counts, errors, "o-", label=label)
            panel.loglog(counts, errors[-1] * (counts[-1] / counts) ** (degree + 1), ":",
                         color=line.get_color())
        ticks = sorted({count for rows in curves.values() for count, _ in rows})
        panel.set_xticks(ticks, [str(count) for count in ticks])
        panel.set_xticks([], minor=True)
        panel.set_title(field, parse_math=False)
        panel.set_xlabel("elements")
        panel.grid(alpha=0.3)
        panel.legend(title="dotted: order p + 1")
    panels[0].set_ylabel("$L^2$ error")
    return figure


def command_line() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, plot, summary in (
            ("fields", plot_fields, "phi and q of a result"),
            ("history", plot_history, "the estimated error of a result, step by step"),
            ("convergence", plot_convergence, "the table of 'relaxdg converge --csv FILE'")):
        command = commands.add_parser(name, help=summary, description=summary)
        command.set_defaults(plot=plot)
        command.add_argument("path", type=Path, metavar="FILE")
        command.add_argument("-o", "--output", type=Path, metavar="PICTURE",
                             help=f".png, .pdf or .svg; default: FILE's name with _{name}.png")
        if name == "fields":
            command.add_argument("--mode", choices=MODES, help="which solution, after compare")
            command.add_argument("--slice", dest="plane", metavar="AXIS=VALUE",
                                 help="the plane to show in 3D; default: the middle of z")
    return parser


def main() -> int:
    options = vars(command_line().parse_args())
    command, plot, output = (options.pop(key) for key in ("command", "plot", "output"))
    output = output or Path(f"{options['path'].stem}_{command}.png")
    try:
        figure = plot(**options)
    except (InputError, KeyError) as error:  # h5py's KeyError names what a damaged file lacks
        print(f"plot.py: {options['path']}: {error}", file=sys.stderr)
        return 2
    if output.suffix[1:].lower() not in figure.canvas.get_supported_filetypes():
        print(f"plot.py: {output}: the name should end in .png, .pdf or .svg", file=sys.stderr)
        return 2
    try:
        figure.savefig(output, dpi=130)
    except OSError as error:
        print(f"plot.py: {output}: {error.strerror}", file=sys.stderr)
        return 4
    print(output)
    return 0


if __name__ == "__main__":
    sys.exit(main())
