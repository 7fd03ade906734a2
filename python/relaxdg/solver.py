"""Running the two modes, once or again and again with new data."""
import contextlib
import functools
import numbers
import operator
from collections.abc import Iterator, Mapping
from ctypes import byref, c_int64
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import library
from .configuration import (NORMAL, AtNodes, Config, Function, Setup, callback_for, evaluate,
                            grid_of, normal_parameters, question_grid, real_array)
from .errors import ConvergenceError, InputError, warn
from .guard import has_failed
from .library import ELLIPTIC, RELAXATION, WHOLE_DOMAIN, Array, PathName
from .progress import Meter, Observer, Progress
from .solution import USABLE, Comparison, Solution

Datum = ArrayLike | Function | AtNodes | Mapping[str, ArrayLike]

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
        with together(comm):  # each rank reads the configuration by itself
            self._setup = Setup(config, settings or {})
            library.call("setup_set_threads", self._setup.handle,
                         min(operator.index(threads), 1 << 30))
        if comm is not None:
            library.ask("setup_set_communicator", self._setup.handle, comm.py2f())
        self._comm, self._busy = comm, False
        self._handle = library.Handle("solver", self._setup.handle)
        plan = sum(1 << mode for mode in _modes)
        library.call("solver_create", self._setup.handle, plan, self._handle.place)
        self._progress = progress if callable(progress) or not comm or comm.rank == 0 else False
        self._runs: dict[int, object] = {}  # a token for each mode's latest
        self._warned: set[str] = set()
        self._report = library.report_of("solver", self._handle)
        self._shape = library.nodal_shape(library.ask("solver_box", self._handle).contents,
                                          self._report)
        with together(comm):
            for place, array in self._setup.bare_grids.items():
                question_grid(array, place, self._shape)

    def __reduce__(self) -> Any:
        raise TypeError("a Solver cannot be copied or pickled; create another one")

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
        changes: list[tuple[int, str | None, Datum]] = [
            (quantity, None, datum) for quantity, datum
            in enumerate((source, diffusivity, reaction)) if datum is not None]
        changes += [(quantity, str(name), datum) for quantity, given
                    in enumerate((boundary, alpha), 3) for name, datum in (given or {}).items()]
        with self._exclusively():
            with together(self._comm):
                forms = [self._form_of(*change) for change in changes]
            forms = [self._resample(quantity, form) if isinstance(form, np.ndarray) else form
                     for (quantity, _, _), form in zip(changes, forms)]
            data = [self._data(quantity, name, form)
                    for (quantity, name, _), form in zip(changes, forms)]
            library.call("solver_set_data", self._handle, len(data),
                         (library.Data * len(data))(*data))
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
        return Comparison(*both, difference, verdict["agree"],
                          functools.partial(self._write, dict(self._runs)))

    @contextlib.contextmanager
    def _exclusively(self) -> Iterator[None]:
        with library.LOCK:
            if self._busy:
                raise InputError("a function cannot run or change the solver that is calling it")
            self._busy = True
            try:
                yield
            finally:
                self._busy = False

    def _group(self, name: str | None) -> int:
        """As in a configuration, the case of a name matters only if it tells two apart."""
        if name is None:
            return WHOLE_DOMAIN
        names: list[str | None] = self._report["bridge"]["boundaries"]
        alike = [known for known in names if known and known.lower() == name.lower()]
        if name not in names and len(alike) != 1:
            raise InputError(f"there is no boundary {name!r}; the mesh has "
                             f"{', '.join(filter(None, names))}")
        return names.index(name if name in names else alike[0])

    def _points(self, group: int) -> tuple[Array, Array]:
        count = library.ask("solver_point_count", self._handle, group)
        points, normals = np.zeros((2, count, 3))
        library.call("solver_points", self._handle, group, c_int64(count), points, None,
                     None if group == WHOLE_DOMAIN else normals)
        return library.components_first(points, self._report["dimension"], (count,)), normals.T

    def _form_of(self, quantity: int, name: str | None, datum: Any) -> Function | AtNodes | Array:
        """A function of the position alone, values at the nodes, or a grid."""
        group, place = self._group(name), place_of(quantity, name)
        if name is not None and isinstance(datum, numbers.Real):  # projected data needs a function
            return lambda *_: float(datum)
        if callable(datum):
            return self._without_normal(group, datum, place)
        if isinstance(datum, Mapping) and (name is not None or list(datum) != ["array"]):
            raise InputError(f"{place}: set() takes the value alone; a new kind of condition, or "
                             "the keys of a data file, need a new Solver")
        if isinstance(datum, str) or (isinstance(datum, (list, tuple)) and place == "diffusivity"):
            raise InputError(f"{place}: an expression or a tensor needs a new Solver; set() takes "
                             "a number, a function, a NumPy array or AtNodes")
        values = real_array(datum.values if isinstance(datum, AtNodes) else
                            datum["array"] if isinstance(datum, Mapping) else datum, place)
        shape = self._shape if name is None \
            else (library.ask("solver_point_count", self._handle, group),)
        if values.ndim == 0 or (isinstance(datum, AtNodes) and values.shape == shape):
            return AtNodes(np.full(shape, values))
        if isinstance(datum, AtNodes) or name is not None:
            raise InputError(f"{place}: expected AtNodes(values) of shape {shape}, but got an "
                             f"array of shape {values.shape}")
        if not isinstance(datum, Mapping):
            question_grid(values, place, shape)
        return values

    def _without_normal(self, group: int, function: Function, place: str) -> Function | AtNodes:
        wanted, dimension = normal_parameters(function), self._report["dimension"]
        if not wanted:
            return function
        if group == WHOLE_DOMAIN:
            raise InputError(f"{place}: only a boundary condition can take the normal")
        if group < 2 * dimension and not self._report["bridge"]["curved"]:  # a side of a box
            normal = dict.fromkeys(NORMAL, 0) | {NORMAL[group // 2]: 1 if group % 2 else -1}
            return lambda *x: function(*x, **{n: np.full_like(x[0], normal[n]) for n in wanted})
        points, normals = self._points(group)
        return AtNodes(np.full(points.shape[1], evaluate(function, place, points, normals)))

    def _resample(self, quantity: int, grid: Array) -> AtNodes:
        nodal, doubt = np.empty(self._shape), library.Error()
        library.call("solver_resample", self._handle, quantity,
                     byref(grid_of(grid, b"the array", QUANTITIES[quantity])), c_int64(nodal.size),
                     nodal, byref(doubt))
        if doubt.message:
            warn(doubt.message.decode())
        return AtNodes(nodal)

    def _data(self, quantity: int, name: str | None, form: Any) -> library.Data:
        """The form must outlive the result."""
        if callable(form):
            return library.Data(quantity, self._group(name),
                                callback_for(form, place_of(quantity, name), self._setup.dimension))
        return library.Data(quantity, self._group(name), values=form.values.ctypes.data,
                            count=form.values.size)

    def _run(self, mode: int, warns: bool = True) -> Solution:
        with self._exclusively(), together(self._comm, RuntimeError):
            self._runs[mode] = token = object()
            self._run_observed(mode)
        self._report = library.report_of("solver", self._handle)
        solution = Solution("solver", self._handle, mode,
                            functools.partial(self._write, {mode: token}))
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
        with library.mpi_without_daemon():
            library.ask("solver_observe", self._handle, callback, None)
            try:
                library.call("solver_run", self._handle, mode)
            finally:
                library.ask("solver_observe", self._handle, None, None)
                meter.draw("")

    def _write(self, runs: Mapping[int, object], path: PathName) -> None:
        if any(self._runs.get(mode) is not token for mode, token in runs.items()):
            raise InputError("the solver has had new data or a new run since this solution; "
                             "write a solution before the next one")
        if len(runs) == 1:
            library.call("solver_write_mode", self._handle, *runs, library.encode_path(path))
        else:
            library.call("solver_write", self._handle, library.encode_path(path))


def place_of(quantity: int, name: str | None) -> str:
    return QUANTITIES[quantity] + ("" if name is None else f" on {name}")


@contextlib.contextmanager
def together(comm: Any, kind: type[Exception] = InputError) -> Iterator[None]:
    """An exception on one rank raises one of this kind on the others, which must not wait."""
    try:
        yield
    except BaseException as error:
        if comm is not None:
            comm.allgather(f"{type(error).__name__}: {error}")
        raise
    for rank, message in enumerate([] if comm is None else comm.allgather(None)):
        if message is not None:
            raise kind(f"on rank {rank}: {message}")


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
