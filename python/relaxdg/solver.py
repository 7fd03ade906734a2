"""Running the two modes, once or again and again with new data."""
import contextlib
import functools
import importlib
import numbers
import operator
from collections.abc import Iterator, Mapping
from ctypes import byref, c_int64
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import library
from .configuration import (AtNodes, Config, Function, callback_for, grid_of, normal_parameters,
                            question_grid, read_setup, real_array, takes_phi)
from .errors import ConvergenceError, InputError, warn
from .guard import has_failed
from .labels import axes_of, orient, question_axes, question_parameters
from .library import ELLIPTIC, RELAXATION, WHOLE_DOMAIN, Array
from .progress import Meter, Observer, Progress
from .solution import USABLE, Comparison, Solution, shortfall

Datum = ArrayLike | Function | AtNodes | Mapping[str, ArrayLike]

QUANTITIES = ("source", "diffusivity", "reaction", "boundary", "alpha")  # as in rdg_quantity
WITH_NORMAL, WITH_PHI = 256, 512


class Solver(library.Closable):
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
            setup = read_setup(config, settings or {})
            library.call("setup_set_threads", setup.handle, min(operator.index(threads), 1 << 30))
        if comm is not None:
            library.ask("setup_set_communicator", setup.handle, comm.py2f())
        self._comm, self._busy = comm, False
        self._open: library.Handle | None = library.Handle("solver", setup.handle, setup)
        plan = sum(1 << mode for mode in _modes)
        library.call("solver_create", setup.handle, plan, self._handle.place)
        self._progress = progress if callable(progress) or not comm or comm.rank == 0 else False
        self._runs: dict[int, object] = {}  # a token for each mode's latest; its solutions see them
        self._warned: set[str] = set()
        self._given: dict[tuple[int, int], library.Data] = {}  # callbacks that the solver keeps
        self._take_report(self._handle)
        with together(comm):
            setup.question(self._report, self._shape)

    def close(self) -> None:
        """Frees the preconditioners. The mesh and the data go with the last of its solutions."""
        with self._exclusively():
            library.ask("solver_drop_set_up", self._open)
            self._open = None
        vars(self).pop("points", None)

    @property
    def _handle(self) -> library.Handle:
        if self._open is None:
            raise InputError("the solver is closed")
        return self._open

    def __reduce__(self) -> Any:
        raise TypeError("a Solver cannot be copied or pickled; create another one")

    @functools.cached_property
    def points(self) -> Array:
        """The positions of the nodes, as in a Solution."""
        return self._points(WHOLE_DOMAIN).reshape(-1, *self._shape)

    def boundary_points(self, name: str) -> Array:
        """Those of the nodes on a boundary, of shape (dimension, count)."""
        return self._points(self._group(name))

    def set(self, *, source: Datum | None = None, diffusivity: Datum | None = None,
            reaction: Datum | None = None, boundary: Mapping[str, Datum] | None = None,
            alpha: Mapping[str, Datum] | None = None) -> "Solver":
        """Replaces data in all regions, or the value or the alpha of boundaries by name.

        A datum is a number, a function, a grid or AtNodes(values). The preconditioners are kept
        as long as only the source and the boundary values change, and no data takes phi.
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
        self._given.update({(item.quantity % WITH_NORMAL, item.side): item for item in data
                            if item.quantity & WITH_PHI})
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
        if "accuracy" in self._report and not self._report["accuracy"]["cycles"]:
            self._advance(ELLIPTIC)  # it finds the mesh, on which both modes then run in full
        both = self.relax(), self.solve()
        difference, verdict = self._report["difference"], self._report["bridge"]
        if not verdict["agree"]:
            warn(f"the two steady states differ by more than {verdict['tolerance']:g}: "
                 f"{difference}")
        return Comparison(*both, difference, verdict["agree"])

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

    def _points(self, group: int) -> Array:
        count = library.ask("solver_point_count", self._handle, group)
        points = np.zeros((count, 3))
        library.call("solver_points", self._handle, group, c_int64(count), points, None, None)
        return library.components_first(points, self._report["dimension"], (count,))

    def _form_of(self, quantity: int, name: str | None, datum: Any) -> Function | AtNodes | Array:
        """A function, values at the nodes, or a grid."""
        group, place = self._group(name), place_of(quantity, name)
        if name is not None and isinstance(datum, numbers.Real):  # projected data needs a function
            return lambda *_: float(datum)
        if callable(datum):
            question_parameters(datum, place, self._report)
            if name is None and normal_parameters(datum):
                raise InputError(f"{place}: only a boundary condition can take the normal")
            function: Function = datum
            return function
        if isinstance(datum, Mapping) and (name is not None or list(datum) != ["array"]):
            raise InputError(f"{place}: set() takes the value alone; a new kind of condition, or "
                             "the keys of a data file, need a new Solver")
        if isinstance(datum, str) or (isinstance(datum, (list, tuple)) and place == "diffusivity"):
            raise InputError(f"{place}: an expression or a tensor needs a new Solver; set() takes "
                             "a number, a function, a NumPy array or AtNodes")
        given = datum.values if isinstance(datum, AtNodes) else \
            datum["array"] if isinstance(datum, Mapping) else datum
        has_axes = name is None and not (isinstance(datum, AtNodes)
                                         and self._report["bridge"]["curved"])
        values, axes = orient(real_array(given, place), axes_of(given) if has_axes else [])
        shape = self._shape if name is None \
            else (library.ask("solver_point_count", self._handle, group),)
        if values.ndim == 0 or (isinstance(datum, AtNodes) and values.shape == shape):
            return AtNodes(np.full(shape, values))
        if isinstance(datum, AtNodes) or name is not None:
            raise InputError(f"{place}: expected AtNodes(values) of shape {shape}, but got an "
                             f"array of shape {values.shape}")
        if not isinstance(datum, Mapping):
            question_grid(values, place, shape)
        question_axes(axes, {}, place, self._report)
        return values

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
            dimension = int(self._report["dimension"])
            with_phi = takes_phi(form, dimension)
            return library.Data(
                quantity + WITH_NORMAL * bool(normal_parameters(form)) + WITH_PHI * with_phi,
                self._group(name),
                callback_for(form, place_of(quantity, name), lambda: dimension, with_phi))
        return library.Data(quantity, self._group(name), values=form.values.ctypes.data,
                            count=form.values.size)

    def _advance(self, mode: int) -> None:
        handle = self._handle
        try:
            with self._exclusively(), together(self._comm, RuntimeError):
                self._runs[mode] = object()
                self._run_observed(mode)
        finally:
            self._take_report(handle)

    def _take_report(self, handle: library.Handle) -> None:
        """With `accuracy`, a run changes the mesh."""
        self._report = library.report_of("solver", handle)
        self._shape = library.nodal_shape(library.ask("solver_box", handle).contents, self._report)
        if "accuracy" in self._report:
            vars(self).pop("points", None)

    def _run(self, mode: int, warns: bool = True) -> Solution:
        self._advance(mode)
        solution = Solution("solver", self._handle, mode, self._runs)
        status, note = solution.report["status"], solution.report.get("note", "")
        for text in self._report["warnings"] + [note] * (status == "roundoff"):
            if warns and text not in self._warned:
                self._warned.add(text)
                warn(text)
        complaint = shortfall(solution.info) if status in USABLE \
            else f"{solution.mode}: not converged ({status}). {note}".strip()
        if complaint:
            failure = ConvergenceError(complaint)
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


def place_of(quantity: int, name: str | None) -> str:
    return QUANTITIES[quantity] + ("" if name is None else f" on {name}")


@contextlib.contextmanager
def together(comm: Any, kind: type[Exception] = InputError) -> Iterator[None]:
    """An exception on one rank raises one of this kind on the others, which must not wait."""
    if comm is not None and importlib.import_module("mpi4py.MPI").Is_finalized():
        raise InputError("the ranks need MPI, which has been finalised")
    try:
        yield
    except BaseException as error:
        if comm is not None:
            comm.allgather(f"{type(error).__name__}: {error}")
        raise
    for rank, message in enumerate([] if comm is None else comm.allgather(None)):
        if message is not None:
            raise kind(f"on rank {rank}: {message}")


def solve(config: Config, settings: Mapping[str, Any] | None = None, *, threads: int = 0,
          comm: Any = None, progress: bool | Observer = True) -> Solution:
    """Solves the elliptic form, which is the fastest way to the answer. See Solver."""
    with Solver(config, settings, threads=threads, comm=comm, progress=progress) as solver:
        return solver.solve()


def relax(config: Config, settings: Mapping[str, Any] | None = None, *, threads: int = 0,
          comm: Any = None, progress: bool | Observer = True) -> Solution:
    """Marches the hyperbolic system to its steady state. See Solver."""
    with Solver(config, settings, threads=threads, comm=comm, progress=progress,
                _modes=(RELAXATION,)) as solver:
        return solver.relax()


def compare(config: Config, settings: Mapping[str, Any] | None = None, *, threads: int = 0,
            comm: Any = None, progress: bool | Observer = True) -> Comparison:
    """Runs both modes independently, and measures their difference. See Solver."""
    with Solver(config, settings, threads=threads, comm=comm, progress=progress,
                _modes=(RELAXATION, ELLIPTIC)) as solver:
        return solver.compare()
