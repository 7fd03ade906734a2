"""A solution's arrays, and its values anywhere."""
import functools
from collections.abc import Mapping, Sequence
from ctypes import byref, c_int64
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import library, notebook
from .configuration import real_array
from .errors import InputError, warn
from .library import Array, Json, PathName
from .tessellation import Nodal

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


def axes_through(points: Array) -> list[Array]:
    """The coordinates along each axis of a lattice."""
    return [x.T[(0,) * a + (slice(None),) + (0,) * (x.ndim - 1 - a)] for a, x in enumerate(points)]


class Solution(library.Closable):
    """The potential phi and the flux q = nu grad phi from one run.

    phi, q, points and weights are arrays over the nodes: of shape (nz, ny, nx) on a box, and
    (elements, n, ...) on any other mesh. q and points have the component first.
    """

    def __init__(self, kind: str, owner: library.Handle, mode: int,
                 runs: Mapping[int, object] | None = None) -> None:
        self._open: tuple[library.Handle, library.Handle] | None = (
            library.Handle("fields", owner), owner)
        self._runs, self._run = runs, runs and runs[mode]  # a solver's tokens, and this run's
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
        self.boundaries: Json = self.report.get("boundaries", {})  # the figures of each, by name
        self.matrix: Json | None = self.report.get("matrix")  # its `terminals` and `values`
        self.uncertainty: Json | None = self.report.get("uncertainty")  # shaped like the report

    def __repr__(self) -> str:
        return (f"<relaxdg.Solution: {self.mode}, {self.report['status']}, {self.dimension}D, "
                f"{self.info['nodes']:,} nodes of degree {self.info['degree']}>")

    def _repr_html_(self) -> str:
        return notebook.summary(self.info, {self.mode: self.report})

    def close(self) -> None:
        """Frees the solution, and closes its file. The reports stay, and arrays that you hold."""
        self._open = None
        for name in ("phi", "q", "points", "weights", "history"):
            vars(self).pop(name, None)

    def _handles(self) -> tuple[library.Handle, library.Handle]:
        """Of the fields, and of their solver or result."""
        if self._open is None:
            raise InputError("the solution is closed")
        return self._open

    @property
    def _fields(self) -> library.Handle:
        return self._handles()[0]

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

    def to_xarray(self, shape: int | Sequence[int] = 101,
                  window: Mapping[str, tuple[float, float]] | None = None) -> Any:
        """The same grid as an xarray.Dataset of phi, qx, qy and qz over (z, y, x)."""
        import xarray
        grid, names = self.grid(shape, window), "xyz"[:self.dimension]
        fields = {"phi": grid.phi, **{f"q{name}": q for name, q in zip(names, grid.q)}}
        return xarray.Dataset(
            {name: (tuple(names[::-1]), values) for name, values in fields.items()},
            {name: (name, x, {"axis": name.upper()})
             for name, x in zip(names, axes_through(grid.points))})

    def plot(self, fields: str | Sequence[str] | None = None, **options: Any) -> Any:
        """A matplotlib figure of "phi", "qx", "qy", "qz" or the magnitude "q"; by default of phi
        and each component. The options are those of relaxdg.plotting.View, and `ax`."""
        from . import plotting
        axes = axes_through(self.points) if self.phi.ndim == self.dimension else None
        nodal = Nodal(self.info["degree"], self.info["lower"], self.info["upper"], self.phi, self.q,
                      axes, self.points)
        return plotting.plot_fields(nodal, fields, **options)

    def plot_history(self, title: str | None = None) -> Any:
        """A matplotlib figure of the estimated error, step by step."""
        from . import plotting
        return plotting.plot_history({self.mode: self.history}, title)

    def write(self, path: PathName) -> None:
        """Writes a result file, which ParaView, h5py and the relaxdg program open."""
        library.call("solver_write_mode", self._solver(), library.BLOCKS.index(self.mode),
                     result_name(path))

    def _solver(self) -> library.Handle:
        """As long as it holds this solution."""
        if self._runs is None:
            raise InputError("this solution was read from a result file; copy that file instead")
        if self._runs.get(library.BLOCKS.index(self.mode)) is not self._run:
            raise InputError("the solver has had new data or a new run since this solution; "
                             "write a solution before the next one")
        return self._handles()[1]


def shortfall(info: Json) -> str:
    """Why the accuracy that was asked for is not met; or ""."""
    accuracy = info.get("accuracy")
    if not accuracy or accuracy["met"]:
        return ""
    reached = "there is no estimate of the error" if accuracy["reached"] is None \
        else f"the estimated relative error is {accuracy['reached']:.1e}"
    return (f"the accuracy of {accuracy['requested']:g} is not met: {reached}. "
            f"{accuracy.get('note', '')}").strip()


def result_name(path: PathName) -> bytes:
    name = library.encode_path(path)
    doubt = library.ask("bridge_doubt_result_name", name)
    if doubt:
        warn(f"{path}: {doubt.decode()}")
    return name


@dataclass(frozen=True)
class Comparison(library.Closable):
    """The steady states of both modes."""

    relaxation: Solution
    elliptic: Solution
    difference: dict[str, float]  # of phi and of q: relative, in the L2 norm
    agree: bool  # both are within compare.tolerance

    def _repr_html_(self) -> str:
        verdict = (f"The two steady states {'agree' if self.agree else 'DIFFER'}. Their relative "
                   f"difference is {self.difference['phi']:.1e} in phi and "
                   f"{self.difference['q']:.1e} in q.")
        reports = {s.mode: s.report for s in (self.relaxation, self.elliptic)}
        return notebook.summary(self.elliptic.info, reports, [verdict])

    def close(self) -> None:
        """Closes both solutions."""
        self.relaxation.close()
        self.elliptic.close()

    def write(self, path: PathName) -> None:
        """Writes both to one result file."""
        self.relaxation._solver()
        library.call("solver_write", self.elliptic._solver(), result_name(path))


def open(path: PathName, mode: str | None = None) -> Solution:
    """Reads a result file. After a comparison, the mode "solve" picks the elliptic solution."""
    result = library.Handle("result")
    library.call("result_open", library.encode_path(path), result.place)
    default = library.report_of("result", result)["bridge"]["default_mode"]
    solution = Solution("result", result, library.mode_number(mode) if mode else default)
    if solution.report["status"] not in USABLE:
        warn(f"{path}: the {solution.mode} run did not converge ({solution.report['status']})")
    elif shortfall(solution.info):
        warn(f"{path}: {shortfall(solution.info)}")
    return solution
