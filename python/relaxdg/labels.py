"""What names say of the axes: the labels of an array, and the parameters of a function."""
import inspect
import re
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .errors import warn
from .library import Array, Json

# The signs of an axis are those that the library reads in a NetCDF file.
NAMES = {"x": "x|nx|xc|xcoord|r?lon|longitude|easting",
         "y": "y|ny|yc|ycoord|r?lat|latitude|northing",
         "z": "z|nz|zc|zcoord|lev|level|depth|height|altitude|elevation"}
HORIZONTAL = {"x": {"units": "degrees?e(ast)?",
                    "standard_name": "gridlongitude|projectionx(angular)?coordinate"},
              "y": {"units": "degrees?n(orth)?",
                    "standard_name": "gridlatitude|projectiony(angular)?coordinate"}}
VERTICAL = {"positive": "up|down", "units": "[hk]?pa|pascal|[md]?bar|millibars?|decibar|atm",
            "standard_name": "(air|seawater)pressure|geopotentialheight|modellevelnumber",
            "formula_terms": ".+"}
MATCH = 0.05  # coordinates fit the domain if its ends are off by less than this share of a step

# Names of the solution, of time, of other coordinates, of indices and of the normal.
NO_COORDINATE = ("phi|φ|ϕ|psi|u|v|w|q[xyz]?|grad|flux|sol(ution)?|temp(erature)?|potential|head|"
                 "value|t|time|r|rho|radius|theta|θ|angle|i|j|k|n|normal")


def letter_in(name: object) -> str:
    """"x", "y" or "z" for a name such as "X", "y (m)" or "lat"; else ""."""
    word = re.split(r"[ (\[/_]", str(name).lower())[0]
    return next((letter for letter, names in NAMES.items() if re.fullmatch(names, word)), "")


def letter_of(name: object, attributes: Mapping[str, object]) -> str:
    def shows(signs: Mapping[str, str]) -> bool:
        return any(re.fullmatch(sign, re.sub("[ _]", "", str(attributes.get(key, "")).lower()))
                   for key, sign in signs.items())

    if attributes.get("axis"):
        return letter_in(attributes["axis"])
    return next((letter for letter, signs in HORIZONTAL.items() if shows(signs)), "") \
        or letter_in(attributes.get("standard_name")) or letter_in(name) or "z" * shows(VERTICAL)


@dataclass(frozen=True)
class Axis:
    """Of an array. It has no coordinates unless they are numbers, and at least two."""

    size: int
    letter: str
    coordinates: Array

    @classmethod
    def of(cls, size: int, letter: str, labels: Any) -> "Axis":
        numeric = size > 1 and np.asarray(labels).dtype.kind in "iuf"
        return cls(size, letter, np.array(labels if numeric else (), dtype=float))

    def descends(self) -> bool:
        return bool(self.coordinates.size and self.coordinates[-1] < self.coordinates[0])


def axis_of_xarray(values: Any, name: object, size: int) -> Axis:
    """A coordinate such as y(row) serves a dimension that has none of its own."""
    along = {key: found for key, found in getattr(values, "coords", {}).items()
             if found.dims == (name,)}
    for key, found in ({name: along[name]} if name in along else along).items():
        if key == name or letter_of(key, found.attrs):
            return Axis.of(size, letter_of(key, found.attrs), found.values)
    return Axis.of(size, letter_in(name), ())


def axes_of(values: Any) -> list[Axis]:
    """Of an array of xarray or of pandas, whose index counts only if it is named as an axis."""
    xarray, pandas = map(sys.modules.get, ("xarray", "pandas"))  # neither need be installed
    if xarray and isinstance(values, (xarray.DataArray, xarray.Variable)):
        return [axis_of_xarray(values, *pair) for pair in zip(values.dims, values.shape)]
    if pandas and isinstance(values, (pandas.DataFrame, pandas.Series)):
        return [Axis.of(len(index), letter_in(index.name), index if letter_in(index.name) else ())
                for index in values.axes]
    return []


def are_named(axes: list[Axis]) -> bool:
    """Names count only if they tell all axes apart."""
    letters = [axis.letter for axis in axes if axis.size > 1]
    return all(letters) and len(set(letters)) == len(letters)


def may_name(letter: str, axis: int, last: int) -> bool:
    """The z of a section is y."""
    return letter in ("", "xyz"[axis]) or (letter == "z" and axis == last)


def orient(array: Array, axes: list[Axis]) -> tuple[Array, list[Axis]]:
    """Both in the order z, y, x, and the array with each coordinate increasing."""
    if not axes:
        return array, axes
    array = np.flip(array, [a for a, axis in enumerate(axes) if axis.descends()])
    order = list(range(len(axes)))
    if are_named(axes):
        order.sort(key=lambda a: axes[a].letter or "{", reverse=True)  # "{" follows "z"
    return np.ascontiguousarray(array.transpose(order)), [axes[a] for a in order]


def misfit(axis: Axis, name: str, ends: tuple[float, float], as_points: bool) -> str:
    """How the coordinates differ from those that the values are given; else ""."""
    if not axis.coordinates.size:
        return ""
    at = axis.coordinates[::-1] if axis.descends() else axis.coordinates
    step = (at[-1] - at[0]) / (at.size - 1)
    if not np.ptp(np.diff(at)) < min(0.01 * step + 1e-5 * np.abs(at).max(), step / 4):
        return (f"its coordinates along {name} are not evenly spaced, but the values are spread "
                "evenly over the domain. Interpolate them onto a uniform grid.")
    spans = [(at[0] - step / 2, at[-1] + step / 2), (at[0], at[-1])]
    fits = [np.allclose(span, ends, rtol=0, atol=MATCH * step) for span in spans]
    cure = "Check the mesh's axes and their units." if not any(fits) else \
        f"They fit with {{'array': values, 'location': '{'points' if fits[1] else 'cells'}'}} " \
        "in the configuration."
    low, high = spans[as_points]
    return "" if fits[as_points] else (
        f"by its coordinates the array covers {name} = {low:.10g} to {high:.10g}, but it is "
        f"stretched over the domain, from {ends[0]:.10g} to {ends[1]:.10g}. {cure}")


def question_axes(axes: list[Axis], keys: Mapping[str, Any], place: str, report: Json) -> None:
    """Warns of labels that contradict how an oriented array is read, with a data file's keys."""
    axes, last = list(axes), report["dimension"] - 1
    for short in [a for a, axis in enumerate(axes) if axis.size == 1][:len(axes) - last - 1][::-1]:
        del axes[short]
    if len(axes) != last + 1:  # the library refuses it, or gives it the `shape`
        return
    for a, axis in enumerate(axes if keys.get("transpose") else axes[::-1]):
        name = "xyz"[a]
        doubt = misfit(axis, name, (report["lower"][a], report["upper"][a]),
                       str(keys.get("location")).lower() == "points")
        if not are_named(axes) and axis.size > 1 and not may_name(axis.letter, a, last):
            doubt = (f"by its name one of its axes is {axis.letter}, but it is read as {name}, "
                     "since the others have no such names. Name them all x, y or z.")
        if doubt:
            warn(f"{place}: {doubt}")
            return


def parameters_of(function: Callable[..., object]) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(function).parameters
    except (TypeError, ValueError):  # as for NumPy's own functions
        return {}


def is_misnamed(parameter: inspect.Parameter, axis: int, report: Json) -> bool:
    """In 1D the name of any axis will do."""
    name, alone = parameter.name.strip("_").lower(), report["dimension"] == 1
    letter = name[0] if re.fullmatch(r"([xyz])(\1|[sip])", name) else letter_in(name)
    if letter:
        return not alone and not may_name(letter, axis, report["dimension"] - 1)
    if axis == 0 and name in ("r", "rho", "radius") and (alone or report["axisymmetric"]):
        return False
    return bool(re.fullmatch(NO_COORDINATE, name.split("_")[0])) \
        or parameter.default is not parameter.empty  # as in lambda x, k=k: ...


def question_parameters(function: Callable[..., object], place: str, report: Json) -> None:
    """Warns of a parameter whose name suggests something else than the coordinate it gets."""
    order = ", ".join("xyz"[:report["dimension"]])
    for axis, parameter in zip(range(report["dimension"]), parameters_of(function).values()):
        if parameter.kind > parameter.POSITIONAL_OR_KEYWORD:
            return
        if is_misnamed(parameter, axis, report):
            warn(f"{place}: the function's parameter {parameter.name!r} gets the coordinate "
                 f"{'xyz'[axis]}. Whatever its parameters are named, a function is called as "
                 f"f({order}); only a further parameter named phi gets the solution. If the "
                 "coordinate is meant, rename it.")
            return
