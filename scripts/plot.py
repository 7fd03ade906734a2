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
from itertools import permutations
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation
from scipy.interpolate import BarycentricInterpolator
from scipy.special import roots_jacobi

Array = Any

AXES = "xyz"
MODES = {"relax": "relaxation", "solve": "elliptic"}
FORMAT_VERSION = 2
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


def is_curved(file: Any) -> bool:
    return "points" in file["mesh"]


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
    if is_curved(file):
        lower, upper = (file["mesh"].attrs[end][AXES.index(name)] for end in ("lower", "upper"))
    else:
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


def sample_elements(nodal: Array, count: int) -> Array:
    """From (rows, elements, n, ...) at the Lobatto nodes to `count` even points along each axis."""
    inner = roots_jacobi(nodal.shape[-1] - 2, 1, 1)[0] if nodal.shape[-1] > 2 else []
    matrix = lagrange_matrix(np.array([-1, *inner, 1]), np.linspace(-1, 1, count))
    for _ in range(nodal.ndim - 2):
        nodal = np.moveaxis(nodal @ matrix.T, -1, 2)
    return nodal


def split_into_simplices(lattice: Array) -> Array:
    """Triangles or tetrahedra between the points, as (rows, simplices, vertices)."""
    parts = []
    for order in permutations(range(lattice.ndim - 2)):
        corners = [lattice[(..., *(slice(1, None) if axis in order[:step] else slice(-1)
                                   for axis in range(len(order))))]
                   for step in range(len(order) + 1)]
        parts.append(np.stack(corners, -1).reshape(len(lattice), -1, len(corners)))
    return np.concatenate(parts, 1)


def cut_tetrahedra(tetrahedra: Array, heights: Array) -> Array:
    """The triangles on which the heights of the vertices, interpolated linearly, are zero."""
    order = np.argsort(heights)
    heights = np.take_along_axis(heights, order, 1)
    tetrahedra = np.take_along_axis(tetrahedra, order[None], 2)
    triangles = []
    for below, low, high in ((1, [0, 0, 0], [1, 2, 3]), (2, [0, 0, 1], [2, 3, 3]),
                             (2, [0, 1, 1], [2, 3, 2]), (3, [0, 1, 2], [3, 3, 3])):
        chosen = (heights < 0).sum(1) == below
        ends, values = heights[chosen], tetrahedra[:, chosen]
        share = ends[:, low] / (ends[:, low] - ends[:, high])
        triangles.append((1 - share) * values[..., low] + share * values[..., high])
    return np.concatenate(triangles, 1)


def read_curved(file: Any, group: Any, cut: tuple[str, float] | None) -> tuple[list[Any], Array]:
    """As read_box(), but a plane's points are a triangulation."""
    dimension = int(file.attrs["dimension"])
    nodal = np.concatenate([file["mesh/points"], group["phi"][...][None], group["q"]])
    count = max(nodal.shape[-1], int(SAMPLES / 2 / nodal.shape[1] ** (1 / dimension)))
    if dimension == 1:
        x, *values = sample_elements(nodal, count).reshape(3, -1)
        return [x], np.array(values)
    if not cut:
        triangles = split_into_simplices(sample_elements(nodal, count))
    else:
        axis = AXES.index(cut[0])
        # A plane on the lower boundary must still have something below it.
        level = max(cut[1], nodal[axis].min() + 1e-9 * np.ptp(nodal[axis]))
        heights = nodal[axis].reshape(nodal.shape[1], -1) - level
        near = np.abs(heights).min(1) <= np.ptp(heights, axis=1)
        tetrahedra = split_into_simplices(sample_elements(nodal[:, near], min(count, 8)))
        triangles = np.delete(cut_tetrahedra(tetrahedra, tetrahedra[axis] - level), axis, 0)
    if triangles.size == 0:
        raise InputError("--slice: the plane misses the domain")
    x, y, *values = triangles.reshape(len(triangles), -1)
    return [Triangulation(x, y, np.arange(len(x)).reshape(-1, 3))], np.array(values)


def read_box(file: Any, group: Any, cut: tuple[str, float] | None) -> tuple[list[Any], Array]:
    """The points along each axis that is shown, and phi and the components of q there."""
    shown = [name for name in AXES[:group["phi"].ndim] if not cut or name != cut[0]]
    values = read_plane(file, group, *cut) if cut else np.array([group["phi"], *group["q"]])
    points = []
    for axis, name in enumerate(shown):
        along, values = refine(file, name, values, -1 - axis)
        points.append(along)
    return points, values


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
    on_grid = len(points) == 2
    image = (panel.pcolormesh if on_grid else panel.tripcolor)(
        *points, values, shading="gouraud", rasterized=True, vmin=low, vmax=high,
        cmap="RdBu_r" if signed else "viridis")
    across, up = points if on_grid else (points[0].x, points[0].y)
    panel.set_box_aspect(np.clip(np.ptp(up) / np.ptp(across), 1 / 3, 3))
    clipped = values.min() < low or values.max() > high
    figure.colorbar(image, ax=panel, shrink=0.8, extend="both" if clipped else "neither")


def plot_fields(path: Path, mode: str | None = None, plane: str | None = None) -> Any:
    title = path.name
    with open_result(path) as file:
        group = file.get(MODES[mode] if mode else "solution")
        if group is None:
            raise InputError(f"holds no result of {mode}")
        shown = list(AXES[:file.attrs["dimension"]])
        labels = [r"$\phi$", *(f"$q_{name}$" for name in shown)]
        cut = parse_slice(file, plane) if len(shown) == 3 else None
        if cut:
            shown.remove(cut[0])
            title += f", {cut[0]} = {cut[1]:g}"
        elif plane:
            raise InputError("--slice applies to 3D results only")
        points, values = (read_curved if is_curved(file) else read_box)(file, group, cut)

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
                    if column.endswith("_error") and not column.startswith("flux_") \
                            and text and float(text) > 0:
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
