"""A solution's arrays, and its values anywhere."""
import functools
from collections.abc import Callable, Mapping, Sequence
from ctypes import byref, c_int64
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import library
from .configuration import real_array
from .errors import InputError, warn
from .library import Array, Json, PathName

USABLE = ("converged", "roundoff")
SAMPLES_PER_CALL = 1 << 19  # Ctrl-C is heard between the calls


class Grid(NamedTuple):
    """A solution on a regular grid of shape (nz, ny, nx). points and q have the component first."""

    points: Array
    phi: Array
    q: Array


def read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array


class Solution:
    """The potential phi and the flux q = nu grad phi from one run.

    phi, q, points and weights are arrays over the nodes: of shape (nz, ny, nx) on a box, and
    (elements, n, ...) on any other mesh. q and points have the component first.
    """

    def __init__(self, kind: str, owner: library.Handle, mode: int,
                 writer: Callable[[PathName], None] | None = None) -> None:
        self._fields, self._writer = library.Handle("fields", owner), writer
        library.call(f"{kind}_fields", owner, mode, self._fields.place)
        info = library.report_of(kind, owner)
        self._shape = library.nodal_shape(library.ask("fields_box", self._fields).contents, info)
        self._count = int(np.prod(self._shape))
        self.mode = library.BLOCKS[mode]
        self.report: Json = info[self.mode]  # the mode's block of the program's JSON
        self.info: Json = {key: value for key, value in info.items()  # and the rest of that
                           if key not in (*library.BLOCKS, "bridge")}
        self.dimension: int = info["dimension"]
        self.flux: dict[str, float] = self.report.get("flux", {})  # of q.n, with n outward

    def __repr__(self) -> str:
        return (f"<relaxdg.Solution: {self.mode}, {self.report['status']}, {self.dimension}D, "
                f"{self.info['nodes']:,} nodes of degree {self.info['degree']}>")

    def _get(self, fields: range) -> Array:
        values = np.empty((len(fields), *self._shape))
        for number, part in zip(fields, values):
            library.call("fields_get", self._fields, number, c_int64(self._count), part)
        return read_only(values)

    @functools.cached_property
    def phi(self) -> Array:
        return self._get(range(1)).reshape(self._shape)

    @functools.cached_property
    def q(self) -> Array:
        return self._get(range(1, 1 + self.dimension))

    @functools.cached_property
    def points(self) -> Array:
        rows = np.empty((self._count, 3))
        library.call("fields_points", self._fields, c_int64(self._count), rows, None)
        return read_only(library.components_first(rows, self.dimension, self._shape))

    @functools.cached_property
    def weights(self) -> Array:
        """Of the quadrature on the nodes: (weights * phi).sum() is the integral of phi."""
        weights = np.empty(self._shape)
        library.call("fields_points", self._fields, c_int64(self._count), None, weights)
        return read_only(weights)

    @functools.cached_property
    def history(self) -> Array:
        """Rows of the step or iteration, the pseudo-time and the estimated relative error."""
        rows = c_int64()
        first = library.ask("fields_history", self._fields, byref(rows))
        return read_only(np.array(first[:3 * rows.value], dtype=float).reshape(-1, 3))

    def __call__(self, *coordinates: ArrayLike) -> tuple[Array, Array]:
        """phi and q at any points, whose coordinates are broadcast. NaN outside the domain."""
        if len(coordinates) != self.dimension:
            raise InputError(f"the solution is {self.dimension}D, but got {len(coordinates)} "
                             "coordinates")
        arrays = np.broadcast_arrays(*(real_array(x, "a coordinate") for x in coordinates))
        samples = np.zeros((arrays[0].size, 7))  # the point, phi and q, as in rdg_sample
        for axis, array in enumerate(arrays):
            samples[:, axis] = array.ravel()
        for first in range(0, len(samples), SAMPLES_PER_CALL):
            part = samples[first:first + SAMPLES_PER_CALL]
            library.call("fields_sample", self._fields, c_int64(len(part)), part)
        return (samples[:, 3].reshape(arrays[0].shape).copy()[()],
                library.components_first(samples[:, 4:], self.dimension, arrays[0].shape))

    def grid(self, shape: int | Sequence[int] = 101,
             window: Mapping[str, tuple[float, float]] | None = None) -> Grid:
        """On evenly spaced points that include the ends of the domain, or those of a window such
        as {"x": (0, 1)}. The shape is (nz, ny, nx), or one count for all axes."""
        counts = np.ravel(shape).tolist() * (self.dimension if np.ndim(shape) == 0 else 1)
        if len(counts) != self.dimension or not all(isinstance(n, int) and n > 0 for n in counts):
            raise InputError(f"the shape needs {self.dimension} positive counts, not {shape}")
        ends = dict(zip("xyz", zip(self.info["lower"], self.info["upper"])))
        window = window or {}
        if not isinstance(window, Mapping) or any(name not in ends or np.shape(span) != (2,)
                                                  for name, span in window.items()):
            raise InputError(f"a window gives two ends for any of {', '.join(ends)}, as in "
                             "{'x': (0, 1)}")
        ends.update(window)
        axes = [np.linspace(*span, count) for span, count in zip(reversed(ends.values()), counts)]
        points = np.array(np.meshgrid(*axes, indexing="ij")[::-1])
        return Grid(points, *self(*points))

    def plot(self, fields: str | Sequence[str] | None = None, **options: Any) -> Any:
        """A matplotlib figure of "phi", "qx", "qy", "qz" or the magnitude "q"; by default of phi
        and each component. The options are those of relaxdg.plotting.View, and `ax`."""
        from . import plotting, tessellation
        return plotting.plot_fields(tessellation.Nodal.of(self), fields, **options)

    def plot_history(self) -> Any:
        """A matplotlib figure of the estimated error, step by step."""
        from . import plotting
        return plotting.plot_history({self.mode: self.history})

    def write(self, path: PathName) -> None:
        """Writes a result file, which ParaView, h5py and the relaxdg program open."""
        if not self._writer:
            raise InputError("this solution was read from a result file; copy that file instead")
        self._writer(path)


@dataclass(frozen=True)
class Comparison:
    """The steady states of both modes."""

    relaxation: Solution
    elliptic: Solution
    difference: dict[str, float]  # of phi and of q: relative, in the L2 norm
    agree: bool  # both are within compare.tolerance
    _writer: Callable[[PathName], None] = field(repr=False, compare=False)

    def write(self, path: PathName) -> None:
        """Writes both to one result file."""
        self._writer(path)


def open(path: PathName, mode: str | None = None) -> Solution:
    """Reads a result file. After a comparison, the mode "solve" picks the elliptic solution."""
    result = library.Handle("result")
    library.call("result_open", library.encode_path(path), result.place)
    default = library.report_of("result", result)["bridge"]["default_mode"]
    solution = Solution("result", result, library.mode_number(mode) if mode else default)
    if solution.report["status"] not in USABLE:
        warn(f"{path}: the {solution.mode} run did not converge ({solution.report['status']})")
    return solution
