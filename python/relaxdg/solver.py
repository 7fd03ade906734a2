"""Running the two modes, once or again and again with new data."""
import functools
import operator
from collections.abc import Mapping
from ctypes import byref, c_int64
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import library
from .configuration import (AtNodes, Config, Function, Setup, callback_for, evaluate, grid_of,
                            normal_parameters, real_array)
from .errors import ConvergenceError, InputError, warn
from .guard import has_failed
from .library import ELLIPTIC, RELAXATION, WHOLE_DOMAIN, Array, PathName
from .progress import Meter, Observer, Progress
from .solution import USABLE, Comparison, Solution

Datum = ArrayLike | Function | AtNodes

QUANTITIES = ("source", "diffusivity", "reaction", "boundary", "alpha")  # as in rdg_quantity


class Solver:
    """A problem on its mesh. It keeps its preconditioners and last solutions from run to run.

    config: a dict, or the path of a YAML file.
    settings: overrides, such as {"mesh.degree": 5}.
    threads: how many; by default all that OpenMP offers.
    comm: an mpi4py communicator, all of whose ranks then make the same calls.
    progress: whether long runs show it; or a function that gets each Progress.
    """

    def __init__(self, config: Config, settings: Mapping[str, Any] | None = None, *,
                 threads: int = 0, comm: Any = None, progress: bool | Observer = True,
                 _modes: tuple[int, ...] = (ELLIPTIC,)) -> None:
        self._setup = set_up_together(config, settings or {}, threads, comm)
        self._handle = library.Handle("solver", self._setup.handle)
        plan = sum(1 << mode for mode in _modes)
        library.call("solver_create", self._setup.handle, plan, self._handle.place)
        self._progress = progress if callable(progress) or not comm or comm.rank == 0 else False
        self._runs: dict[int, object] = {}  # a token for each mode's latest
        self._warned: set[str] = set()
        self._report = library.report_of("solver", self._handle)
        self._shape = library.nodal_shape(library.ask("solver_box", self._handle).contents,
                                          self._report)

    @functools.cached_property
    def points(self) -> Array:
        """The positions of the nodes, as in a Solution."""
        return self._points(WHOLE_DOMAIN)[0].reshape(-1, *self._shape)

    def boundary_points(self, name: str) -> Array:
        """Those of the nodes on a boundary, of shape (dimension, count)."""
        return self._points(self._group(name))[0]

    def set(self, *, source: Datum | None = None, diffusivity: Datum | None = None,
            reaction: Datum | None = None, boundary: Mapping[str, Datum] | None = None,
            alpha: Mapping[str, Datum] | None = None) -> "Solver":
        """Replaces data in all regions, or the value or the alpha of boundaries by name.

        A datum is a number, a function, a grid or AtNodes(values). The preconditioners are kept
        as long as only the source and the boundary values change.
        """
        changes = [(quantity, None, datum) for quantity, datum
                   in enumerate((source, diffusivity, reaction)) if datum is not None]
        sides = [(quantity, name, datum) for quantity, given in enumerate((boundary, alpha), 3)
                 for name, datum in (given or {}).items()]
        arrays: list[Array] = []
        data = [self._data(*change, arrays) for change in (*changes, *sides)]
        library.call("solver_set_data", self._handle, len(data), (library.Data * len(data))(*data))
        self._runs.clear()
        return self

    def solve(self) -> Solution:
        """Solves the elliptic form."""
        return self._run(ELLIPTIC)

    def relax(self) -> Solution:
        """Marches the hyperbolic system to its steady state."""
        return self._run(RELAXATION)

    def compare(self) -> Comparison:
        """Runs both modes, and warns if they differ by more than compare.tolerance."""
        both = self.relax(), self.solve()
        difference, verdict = self._report["difference"], self._report["bridge"]
        if not verdict["agree"]:
            warn(f"the two steady states differ by more than {verdict['tolerance']:g}: "
                 f"{difference}")
        return Comparison(*both, difference, verdict["agree"])

    def _group(self, name: str) -> int:
        names: list[str | None] = self._report["bridge"]["boundaries"]
        if name is None or name not in names:
            raise InputError(f"there is no boundary {name!r}; the mesh has "
                             f"{', '.join(filter(None, names))}")
        return names.index(name)

    def _points(self, group: int) -> tuple[Array, Array]:
        count = library.ask("solver_point_count", self._handle, group)
        points, normals = np.zeros((2, count, 3))
        library.call("solver_points", self._handle, group, c_int64(count), points, None,
                     None if group == WHOLE_DOMAIN else normals)
        return library.components_first(points, self._report["dimension"], (count,)), normals.T

    def _data(self, quantity: int, name: str | None, datum: Any,
              arrays: list[Array]) -> library.Data:
        """`arrays` keeps alive what the result points to."""
        group = WHOLE_DOMAIN if name is None else self._group(name)
        place = QUANTITIES[quantity] + ("" if name is None else f" on {name}")
        if callable(datum) and not normal_parameters(datum):
            return library.Data(quantity, group, callback_for(datum, place, self._setup.dimension))
        if name is not None and isinstance(datum, (int, float)):  # projected data needs a function
            return self._data(quantity, name, lambda *_: datum, arrays)
        arrays.append(self._at_nodes(quantity, group, datum, place))
        return library.Data(quantity, group, values=arrays[-1].ctypes.data, count=arrays[-1].size)

    def _at_nodes(self, quantity: int, group: int, datum: Any, place: str) -> Array:
        count = library.ask("solver_point_count", self._handle, group)
        shape = self._shape if group == WHOLE_DOMAIN else (count,)
        if isinstance(datum, str) or (isinstance(datum, (list, tuple)) and place == "diffusivity"):
            raise InputError(f"{place}: an expression or a tensor needs a new Solver; set() takes "
                             "a number, a function, a NumPy array or AtNodes")
        if callable(datum) and group == WHOLE_DOMAIN:
            raise InputError(f"{place}: only a boundary condition can take the normal")
        if callable(datum):
            datum = AtNodes(evaluate(datum, place, *self._points(group)))
        values = real_array(datum.values if isinstance(datum, AtNodes) else datum, place)
        if values.ndim == 0 or (isinstance(datum, AtNodes) and values.shape == shape):
            return np.full(shape, values)
        if isinstance(datum, AtNodes) or group != WHOLE_DOMAIN:
            raise InputError(f"{place}: expected AtNodes(values) of shape {shape}, but got an "
                             f"array of shape {values.shape}")
        nodal, doubt = np.empty(shape), library.Error()
        library.call("solver_resample", self._handle, quantity,
                     byref(grid_of(values, b"the array", place)), c_int64(count), nodal,
                     byref(doubt))
        if doubt.message:
            warn(doubt.message.decode())
        return nodal

    def _run(self, mode: int, warns: bool = True) -> Solution:
        self._runs[mode] = token = object()
        self._run_observed(mode)
        self._report = library.report_of("solver", self._handle)
        solution = Solution("solver", self._handle, mode,
                            functools.partial(self._write, mode, token))
        status, note = solution.report["status"], solution.report.get("note", "")
        for text in self._report["warnings"] + [note] * (status == "roundoff"):
            if warns and text not in self._warned:
                self._warned.add(text)
                warn(text)
        if status not in USABLE:
            failure = ConvergenceError(f"{solution.mode}: not converged ({status}). {note}".strip())
            failure.solution = solution
            raise failure
        return solution

    def _run_observed(self, mode: int) -> None:
        meter = Meter()
        observer: Any = meter if self._progress is True else self._progress or (lambda _: None)
        callback = library.ProgressCallback(
            lambda _, raw: has_failed(lambda: observer(Progress.of(raw.contents))))
        with library.LOCK, library.mpi_without_daemon():
            library.ask("solver_observe", self._handle, callback, None)
            try:
                library.call("solver_run", self._handle, mode)
            finally:
                library.ask("solver_observe", self._handle, None, None)
                meter.draw("")

    def _write(self, mode: int, token: object, path: PathName) -> None:
        if self._runs.get(mode) is not token:
            raise InputError("the solver has had new data or a new run since this solution; "
                             "write a solution before the next one")
        library.call("solver_write", self._handle, library.encode_path(path))


def set_up_together(config: Config, settings: Mapping[str, Any], threads: int, comm: Any) -> Setup:
    """Each rank reads the configuration by itself. If one fails, the others must not wait."""
    failure: Exception | None = None
    try:
        setup = Setup(config, settings)
        library.call("setup_set_threads", setup.handle, min(operator.index(threads), 1 << 30))
    except Exception as error:
        failure = error
    messages = [] if comm is None else comm.allgather(failure and str(failure))
    if failure:
        raise failure
    for rank, message in enumerate(messages):
        if message is not None:
            raise InputError(f"on rank {rank}: {message}")
    if comm is not None:
        library.ask("setup_set_communicator", setup.handle, comm.py2f())
    return setup


def run_once(solver: Solver, mode: int, warns: bool = True) -> Solution:
    """A solution keeps its solver alive, which has no more use for its preconditioners."""
    try:
        return solver._run(mode, warns)
    finally:
        library.ask("solver_drop_set_up", solver._handle)


def solve(config: Config, settings: Mapping[str, Any] | None = None, *, threads: int = 0,
          comm: Any = None, progress: bool | Observer = True) -> Solution:
    """Solves the elliptic form, which is the fastest way to the answer. See Solver."""
    return run_once(Solver(config, settings, threads=threads, comm=comm, progress=progress),
                    ELLIPTIC)


def relax(config: Config, settings: Mapping[str, Any] | None = None, *, threads: int = 0,
          comm: Any = None, progress: bool | Observer = True) -> Solution:
    """Marches the hyperbolic system to its steady state. See Solver."""
    return run_once(Solver(config, settings, threads=threads, comm=comm, progress=progress,
                           _modes=(RELAXATION,)), RELAXATION)


def compare(config: Config, settings: Mapping[str, Any] | None = None, *, threads: int = 0,
            comm: Any = None, progress: bool | Observer = True) -> Comparison:
    """Runs both modes independently, and measures their difference. See Solver."""
    solver = Solver(config, settings, threads=threads, comm=comm, progress=progress,
                    _modes=(RELAXATION, ELLIPTIC))
    comparison = solver.compare()
    library.ask("solver_drop_set_up", solver._handle)
    return comparison
