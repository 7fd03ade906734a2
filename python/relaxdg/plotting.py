"""Figures of fields, of residual histories and of convergence tables, with matplotlib."""
import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields as members
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.collections import LineCollection
from matplotlib.colors import Colormap, LogNorm, Normalize
from matplotlib.ticker import EngFormatter, MaxNLocator
from matplotlib.tri import Triangulation

from .errors import InputError
from .tessellation import AXES, Array, Nodal, Pieces, Window, rasterise, tessellate

RASTER = 400  # points along each axis, for the flux lines and the colour range
DECADES = 6  # the most that a logarithmic scale covers by default
FLAT = 1e-8  # a smaller relative variation is the solver's error, which a plot must not magnify


@dataclass(frozen=True)
class View:
    """The options of a plot of fields."""

    window: Window | None = None  # the part to show, as {"x": (-2, 2)}
    plane: tuple[str, float] | str | None = None  # in 3D, as ("z", 0.5); "z" takes the middle
    contours: int | Sequence[float] = 0  # about so many lines, True for 10; or their levels
    flux_lines: bool = False  # along -q, the way that heat or water flows
    mesh: bool = False  # the outlines of the elements
    limits: tuple[float, float] | None = None  # of the colours
    log: bool = False  # the magnitude, on a logarithmic scale
    cmap: Any = None  # a colour map of matplotlib, or its name
    title: str | None = None


def whole_window(nodal: Nodal, view: View) -> dict[str, tuple[float, float]]:
    window = dict(zip(AXES, zip(nodal.lower, nodal.upper)))
    if len(window) == 3:
        plane = view.plane or "z"
        name, at = plane if isinstance(plane, (tuple, list)) and len(plane) == 2 else (plane, None)
        if not isinstance(name, str) or name not in window:
            raise InputError(f"a plane is across x, y or z, as in --slice z=0.5 or "
                             f"plane=('z', 0.5), and not across {name!r}")
        low, high = window[name]
        level = (low + high) / 2 if at is None else at
        if not low <= level <= high:
            raise InputError(f"the plane {name} = {level:g} is outside [{low:g}, {high:g}]")
        window[name] = level, level
    elif view.plane:
        raise InputError("a plane applies to 3D results only")
    shown = shown_axes(window)
    wanted = view.window or {}
    if not isinstance(wanted, Mapping) or not all(name in shown and is_interval(ends)
                                                  for name, ends in wanted.items()):
        raise InputError(f"a window gives two increasing ends for {' or '.join(shown)}")
    return {**window, **wanted}


def is_interval(ends: Any) -> bool:
    return np.shape(ends) == (2,) and None not in ends and -np.inf < ends[0] < ends[1] < np.inf


def shown_axes(window: Window) -> list[str]:
    return [name for name, (low, high) in window.items() if high > low]


def field_of(values: Array, name: str, log: bool) -> Array:
    """From rows of phi and the components of q."""
    if name == "q":
        return np.sqrt((values[1:] ** 2).sum(0))
    field = values[0 if name == "phi" else 1 + AXES.index(name[1])]
    return np.abs(field) if log else field


def label_of(name: str, log: bool) -> str:
    symbol = {"phi": r"\phi", "q": "q"}.get(name, f"q_{name[-1]}")
    return f"$|{symbol}|$" if log or name == "q" else f"${symbol}$"


def draw_curve(panel: Any, pieces: Pieces, name: str, ends: Array, view: View) -> None:
    order = np.argsort(pieces.points[0].mean(1))
    x, values = pieces.points[0, order], field_of(pieces.values, name, view.log)[order]
    backwards = x[:, :1] > x[:, 1:]
    x, values = (np.where(backwards, row[:, ::-1], row) for row in (x, values))
    seen = (x[:, 1] >= ends[0, 0]) & (x[:, 0] <= ends[0, 1])
    x, values = x[seen].ravel(), values[seen].ravel()
    holes = 2 + 2 * np.flatnonzero(x[2::2] - x[1:-1:2] > 1e-9 * np.ptp(ends))
    panel.plot(np.insert(x, holes, np.nan), np.insert(values, holes, np.nan))
    panel.set(yscale="log" if view.log else "linear", xlim=ends[0])
    panel.grid(alpha=0.3)
    for edge in np.unique(pieces.points[np.abs(pieces.reference) == 1]) if view.mesh else ():
        panel.axvline(edge, color="0.5", linewidth=0.4)
    level = values.mean()
    if view.limits:
        panel.set_ylim(view.limits)
    elif np.ptp(values) < FLAT * abs(level):
        panel.set_ylim(sorted([0.9 * level, 1.1 * level]))


def colour_scale(values: Array, raster: Array, size: float, view: View) -> tuple[Any, bool]:
    """Covers the values, unless a singularity would take nearly all of the colours. Also says
    whether the scale is symmetric about zero. `size` is that of phi, or of the whole of q."""
    lowest, highest = values.min(), values.max()
    foot, low, high, crest = np.percentile(raster, [0.1, 2, 98, 99.9])
    if view.log:
        highest = highest or 1.0
        return LogNorm(*view.limits or (np.clip(low, highest / 10 ** DECADES, highest / 2),
                                        highest)), False
    if view.limits:
        return Normalize(*view.limits), view.limits[0] == -view.limits[1]
    if highest - lowest <= FLAT * size:
        low, high = lowest - 0.1 * (size or 1), highest + 0.1 * (size or 1)
    elif not (0 < 5 * (high - low) < highest - lowest > 1.5 * (crest - foot)):  # no sharp spike
        low, high = lowest, highest
    reach = max(-low, high)
    signed = min(-low, high) > 0.1 * reach
    return Normalize(*((-reach, reach) if signed else (low, high))), signed


def round_levels(low: float, high: float, count: int, log: bool) -> Array:
    if not log:
        return MaxNLocator(count + 1).tick_values(low, high)
    decades = np.log10(high / low)
    powers = np.arange(np.floor(np.log10(low)), np.log10(high), max(1, round(decades / count)))
    return np.outer(10 ** powers, (1, 2, 5) if count > 2 * decades else (1,)).ravel()


def contour_levels(values: Array, norm: Any, size: float, view: View) -> Array:
    """None lies at an end of the range, where it would trace the rounding along a boundary."""
    if np.ndim(view.contours) > 0:
        return np.unique(view.contours)
    if not view.contours or np.ptp(values) <= FLAT * size:
        return []
    count = 10 if view.contours is True else int(np.abs(view.contours))
    levels = round_levels(norm.vmin, norm.vmax, count, view.log)
    slack = 0 if view.log else 1e-3 * (norm.vmax - norm.vmin)
    return levels[(levels > max(norm.vmin, values.min()) + slack)
                  & (levels < min(norm.vmax, values.max()) - slack)]


def draw_map(panel: Any, pieces: Pieces, raster: Array, name: str, ends: Array, view: View) -> bool:
    """Returns whether the colours are those for both signs."""
    x, y = pieces.points.reshape(2, -1)
    values = field_of(pieces.values, name, view.log).ravel()
    pixels = field_of(raster, name, view.log)
    within = (ends[0, 0] <= x) & (x <= ends[0, 1]) & (ends[1, 0] <= y) & (y <= ends[1, 1])
    covered = pixels[np.isfinite(pixels)]
    seen = np.concatenate([values[within], covered])
    if seen.size == 0:
        raise InputError("the window misses the domain, or the solution is not finite in it")
    size = field_of(pieces.values, "phi" if name == "phi" else "q", True).max()
    norm, signed = colour_scale(seen, covered if covered.size else seen, size, view)
    if view.log:
        values = np.maximum(values, norm.vmin / 2)
    triangles = Triangulation(x, y, np.arange(len(x)).reshape(-1, 3))
    image = panel.tripcolor(triangles, values, shading="gouraud", rasterized=True, norm=norm,
                            cmap=view.cmap or ("RdBu_r" if signed else "viridis"))
    slack = 1e-3 * (norm.vmax - norm.vmin)
    below, above = seen.min() < norm.vmin - slack * (not view.log), seen.max() > norm.vmax + slack
    panel.figure.colorbar(image, cax=panel.inset_axes([1.03, 0, 0.04, 1]),
                          extend=("neither", "min", "max", "both")[below + 2 * above])
    if view.mesh:
        panel.add_collection(LineCollection(pieces.element_edges(), colors="black", linewidths=0.3,
                                            alpha=0.5))
    levels = contour_levels(seen, norm, size, view)
    if len(levels):
        panel.tricontour(triangles, values, levels,
                         colors="0.15" if signed or view.cmap else "white", linewidths=0.6,
                         linestyles="solid")
    return signed


def frame_map(panel: Any, ends: Array, label: str) -> None:
    panel.set(xlim=ends[0], ylim=ends[1], ylabel=label)
    panel.ticklabel_format(scilimits=(-2, 4), useMathText=True)
    panel.set_box_aspect(np.clip(np.ptp(ends[1]) / np.ptp(ends[0]), 1 / 3, 3))


def draw_flux_lines(panel: Any, flux: Array, ends: Array, colour: str) -> None:
    size = np.hypot(*flux)
    with np.errstate(invalid="ignore"):
        direction = -flux / size  # a line ends where this is NaN
    panel.streamplot(*(np.linspace(low, high, RASTER) for low, high in ends), *direction,
                     color=colour, linewidth=0.7, arrowsize=0.7, density=0.8)


def plot_fields(nodal: Nodal, fields: str | Sequence[str] | None = None, *, ax: Any = None,
                **options: Any) -> Any:
    """One panel for each field, or one field in the axes `ax`. View has the options."""
    offered = [member.name for member in members(View)]
    for name in set(options) - set(offered):
        raise InputError(f"there is no option {name!r}; a plot takes {', '.join(offered)} and ax")
    view, known = View(**options), ["phi", *(f"q{a}" for a in AXES[:len(nodal.lower)]), "q"]
    names = [fields] if isinstance(fields, str) else list(fields or known[:1 if ax else -1])
    if not set(names) <= set(known) or (ax and len(names) > 1):
        raise InputError(f"the fields are {', '.join(known)}, and one set of axes shows one")
    if view.limits is not None and not (is_interval(view.limits)
                                        and (view.limits[0] > 0 or not view.log)):
        raise InputError("the colour range needs two increasing ends, positive on a log scale")
    if not (view.cmap is None or isinstance(view.cmap, Colormap)
            or view.cmap in list(pyplot.colormaps())):
        raise InputError(f"matplotlib has no colour map {view.cmap!r}")
    window = whole_window(nodal, view)
    shown, pieces = shown_axes(window), tessellate(nodal, window)
    ends = np.array([window[name] for name in shown], dtype=float)
    raster = rasterise(pieces.points, pieces.values, ends, RASTER) if len(shown) == 2 else None
    plane = "".join(f", {a} = {at:g}" for a, (at, _) in window.items() if a not in shown)
    panels = [ax] if ax else new_panels(len(names), 4.6)
    for panel, name in zip(panels, names):
        panel.set(title=label_of(name, view.log) + plane, xlabel=shown[0])
        if raster is None:
            draw_curve(panel, pieces, name, ends, view)
            continue
        signed = draw_map(panel, pieces, raster, name, ends, view)
        if view.flux_lines:
            draw_flux_lines(panel, raster[[1 + AXES.index(a) for a in shown]], ends,
                            "darkgreen" if signed else "orangered")
        frame_map(panel, ends, shown[1])
    if ax and view.title is not None:
        ax.set_title(view.title, parse_math=False)
    return finish(panels[0].figure, None if ax else view.title)


def finish(figure: Any, title: str | None) -> Any:
    """A notebook shows the value of a cell, and then every figure that is still open. So there a
    figure closes once it is shown as a value, and one that is no cell's value still appears."""
    if title:
        figure.suptitle(title, parse_math=False)
    if "inline" in pyplot.get_backend():
        figure._repr_mimebundle_ = functools.partial(close_when_shown, figure.figure)
    return figure


def close_when_shown(figure: Any, **_: object) -> None:
    pyplot.close(figure)


def new_panels(count: int, width: float, **options: Any) -> Any:
    return pyplot.subplots(1, count, figsize=(width * count, 3.9), layout="constrained",
                           squeeze=False, **options)[1][0]


def plot_history(histories: Mapping[str, Array], title: str | None = None) -> Any:
    """By the name of each mode, its rows of step, pseudo-time and estimated error."""
    panels = new_panels(len(histories), 5, sharey=True)
    for panel, (mode, history) in zip(panels, histories.items()):
        rows = history[history[:, 2] > 0]
        panel.semilogy(rows[:, 0], rows[:, 2], marker="o" if len(rows) < 30 else "")
        panel.set(title=mode, xlabel="step" if mode == "relaxation" else "iteration")
        panel.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        panel.xaxis.set_major_formatter(EngFormatter(sep=""))
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("estimated relative error")
    return finish(panels[0].figure, title)


def plot_convergence(table: Mapping[str, Mapping[int, list[tuple[int, float]]]],
                     title: str | None = None) -> Any:
    """For each field and degree, the elements along an axis and the error of each mesh."""
    panels = new_panels(len(table), 4.4, sharey=True)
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
        panel.legend(title="dotted: order p + 1", fontsize="small", title_fontsize="small")
    panels[0].set_ylabel("$L^2$ error")
    return finish(panels[0].figure, title)
