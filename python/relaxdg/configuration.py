"""From a dict with arrays and functions in it to a setup of the library."""
import json
import os
from collections.abc import Callable, Mapping
from ctypes import c_char_p, c_int64
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import library
from .errors import InputError, warn
from .guard import has_failed
from .labels import Axis, axes_of, orient, parameters_of, question_axes, question_parameters
from .library import Array, Json, PathName

Config = Mapping[str, Any] | PathName
Function = Callable[..., ArrayLike]

GRID_KEYS = ("source", "diffusivity", "reaction", "where")  # elsewhere an array is a list
NORMAL = ("nx", "ny", "nz")


@dataclass(frozen=True)
class AtNodes:
    """Marks an array for Solver.set() as values at the solver's points, and not as a grid."""

    values: ArrayLike


def real_array(values: object, place: str) -> Array:
    """A copy, in which a masked value is NaN, so that the library refuses it."""
    array: Any = np.asanyarray(values)
    if array.dtype.kind not in "biuf":
        raise InputError(f"{place}: expected real numbers, but got "
                         f"{'None' if values is None else array.dtype}")
    if isinstance(array, np.ma.MaskedArray):
        array = np.where(array.mask, np.nan, array.data)
    return np.array(array, dtype=np.float64, order="C")


def normal_parameters(function: Function) -> list[str]:
    return [name for name in NORMAL if name in parameters_of(function)]


def takes_phi(function: Function, dimension: int) -> bool:
    """The first parameters are the coordinates, whatever their names. One with a default, as in
    lambda x, phi=phi: ..., is the user's own."""
    return any(name == "phi" and parameter.default is parameter.empty
               and (parameter.kind == parameter.KEYWORD_ONLY
                    or (parameter.kind == parameter.POSITIONAL_OR_KEYWORD and place >= dimension))
               for place, (name, parameter) in enumerate(parameters_of(function).items()))


def call(function: Function, place: str, points: Array, named: Mapping[str, Array]) -> Array:
    values = real_array(function(*points, **named), place)
    if values.shape not in ((), points.shape[1:]):
        raise InputError(f"{place}: the function got coordinates of shape {points.shape[1:]}, but "
                         f"returned shape {values.shape}")
    return values


def evaluate(function: Function, place: str, points: Array, named: Mapping[str, Array]) -> Array:
    """The points have the component first."""
    values = call(function, place, points, named)
    if values.ndim == 0 and points.shape[1] > 1 and not np.array_equal(
            values, call(function, place, points[:, :1], {k: v[:1] for k, v in named.items()}),
            equal_nan=True):
        raise InputError(f"{place}: the function returned one number for many points, but is not "
                         "constant. A sum, a maximum or a norm may need axis=0.")
    return values


def callback_for(function: Function, place: str, dimension: Callable[[], int],
                 with_phi: bool) -> Any:
    columns_of = {name: 3 + NORMAL.index(name) for name in normal_parameters(function)}
    width = (6 if columns_of else 3) + with_phi
    columns_of.update({"phi": width - 1} if with_phi else {})

    def fill(count: int, points: Any, values: Any) -> None:
        columns = np.ctypeslib.as_array(points, (count, width)).T.copy()
        # The iteration tries values of phi for which the data is not finite, and steps back.
        with np.errstate(all="ignore" if with_phi else None):
            np.ctypeslib.as_array(values, (count,))[:] = evaluate(
                function, place, columns[:dimension()],
                {name: columns[column] for name, column in columns_of.items()})

    return library.DataCallback(lambda _, *arguments: has_failed(lambda: fill(*arguments)))


def grid_of(array: Array, name: bytes, place: str) -> library.NamedData:
    """The array must outlive the result."""
    if not 1 <= array.ndim <= 3:
        raise InputError(f"{place}: a grid has 1 to 3 axes, but this has shape {array.shape}")
    return library.NamedData(name, values=array.ctypes.data, rank=array.ndim,
                             shape=(c_int64 * 3)(*array.shape))


def question_grid(array: Array, place: str, nodal_shape: tuple[int, ...]) -> None:
    """Of a bare array that may have been meant as something else."""
    if "diffusivity" in place and array.shape in ((2, 2), (3, 3)) \
            and np.abs(array - array.T).max() <= 1e-6 * np.abs(array).max():
        doubt = "For a tensor, give a list of rows"
    elif array.shape == nodal_shape:
        doubt = "For values at the nodes, pass AtNodes(values) to Solver.set()"
    else:
        return
    warn(f"{place}: this array is taken as a uniform grid of cells. {doubt}. If it is a grid, "
         "write {'array': values}.")


class Setup:
    """The library's setup, and the arrays and callbacks that it points to."""

    def __init__(self, config: Config, settings: Mapping[str, Any], axes: int = 3) -> None:
        """The mesh is taken to have that many axes, in order to tell which functions take phi."""
        self.axes = axes
        self.handle = handle = library.Handle("setup")
        self.dimension: Callable[[], int] = lambda: int(library.ask("setup_dimension", handle))
        self.named: list[library.NamedData] = []
        self.arrays: list[Array] = []
        self.bare_grids: dict[str, Array] = {}  # by their places
        self.labels: list[tuple[list[Axis], Mapping[str, Any], str]] = []  # with keys and place
        self.functions: list[tuple[Function, str]] = []
        if isinstance(config, Mapping):
            name, text = library.TEXT_NAME.encode(), self.as_yaml(config, [])
        elif isinstance(config, (str, os.PathLike)):
            name, text = library.encode_path(config), None
        else:
            raise InputError("a configuration is a dict or the path of a YAML file, not "
                             f"{type(config).__name__}")
        overrides = [key.encode() + b"=" + self.as_yaml(value, key.split("."))
                     for key, value in settings.items()]
        self.table = (library.NamedData * len(self.named))(*self.named)
        library.call("setup_bind", name, text, len(self.table), self.table, len(overrides),
                     (c_char_p * len(overrides))(*overrides), handle.place)

    def question(self, report: Json, nodal_shape: tuple[int, ...]) -> None:
        """Warns of data that may have been meant otherwise, once the mesh is known."""
        for place, array in self.bare_grids.items():
            question_grid(array, place, nodal_shape)
        for labels in self.labels:
            question_axes(*labels, report)
        for function, place in self.functions:
            question_parameters(function, place, report)

    def as_yaml(self, value: object, keys: list[str]) -> bytes:
        """JSON is YAML. A list of numbers then cannot be mistaken for decimal commas either."""
        return json.dumps(self.plain(value, keys), ensure_ascii=False).encode(errors="replace")

    def plain(self, value: Any, keys: list[str]) -> object:
        """Made of what JSON knows, with {host: NAME} for each function and grid."""
        if isinstance(value, Mapping):
            entries = {str(key): self.plain(item, [*keys, str(key)])
                       for key, item in value.items() if key != "array" or not is_grid_key(keys)}
            if len(entries) < len(value):
                entries["host"] = self.bind_grid(value["array"], entries, ".".join(keys))
            return entries
        if isinstance(value, (list, tuple, range)):
            return [self.plain(as_row(item), keys) for item in value]
        if value is None or isinstance(value, (str, int, float)):
            return value
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if hasattr(value, "__array__"):
            if np.ndim(value) > 0 and is_grid_key(keys):
                name = self.bind_grid(value, {}, ".".join(keys))
                self.bare_grids[".".join(keys)] = self.arrays[-1]
                return {"host": name}
            if np.asarray(value).dtype.kind in "biufU":
                return np.asarray(value).tolist()
        elif callable(value) and keys[:1] != ["mesh"]:
            return self.bind_function(value, ".".join(keys))
        raise InputError(f"{'.'.join(keys)}: this key cannot hold a {type(value).__name__}")

    def new_name(self, kind: str) -> str:
        return f"{kind} {len(self.named) + 1}"

    def bind_grid(self, values: object, options: Mapping[str, Any], place: str) -> str:
        name = self.new_name("array")
        array, axes = orient(real_array(values, place), axes_of(values))
        self.arrays.append(array)
        self.labels.append((axes, {key.lower(): item for key, item in options.items()}, place))
        self.named.append(grid_of(array, name.encode(), place))
        return name

    def bind_function(self, function: Function, place: str) -> dict[str, object]:
        name, with_phi = self.new_name("function"), takes_phi(function, self.axes)
        self.functions.append((function, place))
        self.named.append(library.NamedData(name.encode(),
                                            callback_for(function, place, self.dimension, with_phi),
                                            takes_normal=bool(normal_parameters(function))))
        return {"host": name, "phi": True} if with_phi else {"host": name}


def read_setup(config: Config, settings: Mapping[str, Any]) -> Setup:
    """Only the setup knows the dimension, on which the meaning of lambda r, phi: ... depends."""
    setup = Setup(config, settings)
    axes = setup.dimension()
    if any(takes_phi(function, axes) != takes_phi(function, 3) for function, _ in setup.functions):
        return Setup(config, settings, axes)
    return setup


def is_grid_key(keys: list[str]) -> bool:
    return bool(keys) and keys[-1].lower() in GRID_KEYS


def as_row(item: object) -> object:
    """A short array in a list is a row of a tensor, as in list(matrix)."""
    return list(item) if isinstance(item, np.ndarray) and item.shape in ((2,), (3,)) else item
