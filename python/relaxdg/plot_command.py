"""Plots what relaxdg writes: a result's fields, its residual history, or a convergence table.

examples:
  plot.py fields result.hdf
  plot.py fields result.hdf --field q --log --window x=-2,2 y=0,3 --flux-lines
  plot.py history result.hdf -o history.pdf
  plot.py convergence table.csv
"""
import argparse
import csv
import sys
from pathlib import Path
from typing import Any

import h5py
import matplotlib

from . import plotting
from .errors import InputError
from .library import BLOCKS, MODES
from .tessellation import AXES, Nodal

FORMAT_VERSION = 2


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


def read_nodal(file: Any, mode: str | None) -> Nodal:
    """With h5py, so that a slice of a large box reads one layer, and needs no compiled library."""
    group, mesh = file.get(BLOCKS[MODES[mode]] if mode else "solution"), file["mesh"]
    if group is None:
        raise InputError(f"holds no result of {mode}")
    degree, dimension = (int(file.attrs[name]) for name in ("degree", "dimension"))
    if "points" in mesh:
        lower, upper = (list(mesh.attrs[end].ravel()[:dimension]) for end in ("lower", "upper"))
        return Nodal(degree, lower, upper, group["phi"], group["q"], points=mesh["points"])
    axes = [mesh[name][...] for name in AXES[:dimension]]
    return Nodal(degree, [x[0] for x in axes], [x[-1] for x in axes], group["phi"], group["q"],
                 axes)


def plot_fields(path: Path, mode: str | None = None, plane: str | None = None,
                window: list[str] | None = None, limits: str | None = None, **options: Any) -> Any:
    ends = {name: numbers("--window", text, 2)
            for name, _, text in (word.partition("=") for word in window or ())}
    name, _, position = (plane or "").partition("=")
    with open_result(path) as file:
        return plotting.plot_fields(
            read_nodal(file, mode), window=ends, limits=limits and numbers("--range", limits, 2),
            plane=(name, *numbers("--slice", position, 1)) if position else name, **options)


def numbers(option: str, text: str, count: int) -> tuple[float, ...]:
    try:
        values = tuple(map(float, text.split(",")))
    except ValueError:
        values = ()
    if len(values) != count:
        raise InputError(f"{option}: '{text}' is not {'a number' if count == 1 else 'like 0,1'}")
    return values


def plot_history(path: Path) -> Any:
    with open_result(path) as file:
        return plotting.plot_history({mode: file[mode]["history"][...]
                                      for mode in BLOCKS if mode in file})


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
    return plotting.plot_convergence(read_table(path))


def add_field_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--field", dest="fields", action="append", choices=("phi", "qx", "qy", "qz", "q"),
        help="q is the magnitude; may be repeated; default: phi and each component")
    add("--mode", choices=MODES, help="which solution, after compare")
    add("--slice", dest="plane", metavar="AXIS=VALUE",
        help="the plane to show in 3D; default: the middle of z")
    add("--window", nargs="+", action="extend", metavar="AXIS=A,B",
        help="the part to show, as in x=-2,2 y=0,3")
    add("--contours", type=int, nargs="?", const=10, default=0, metavar="N",
        help="draw about N contour lines, by default 10")
    add("--flux-lines", action="store_true", help="draw the lines along -q")
    add("--mesh", action="store_true", help="outline the elements")
    add("--range", dest="limits", metavar="LOW,HIGH",
        help="of the colours; write --range=-1,1 if it starts with a minus")
    add("--log", action="store_true", help="show the magnitude on a logarithmic scale")
    add("--cmap", metavar="NAME", help="one of matplotlib's colour maps")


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
        command.add_argument("--title", metavar="TEXT", help="default: FILE's name")
        if name == "fields":
            add_field_options(command)
    return parser


def main() -> int:
    options = vars(command_line().parse_args())
    command, plot, output, title = map(options.pop, ("command", "plot", "output", "title"))
    output = output or Path(f"{options['path'].stem}_{command}.png")
    matplotlib.use("agg")
    try:
        figure = plot(**options)
        figure.suptitle(options["path"].name if title is None else title, parse_math=False)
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
