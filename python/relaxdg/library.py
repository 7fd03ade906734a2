"""The C library, through ctypes. The structures and numbers are those of relaxdg.h."""
import abc
import contextlib
import ctypes
import functools
import itertools
import json
import os
import threading
import weakref
from collections.abc import Iterator
from ctypes import POINTER, byref, c_bool, c_char_p, c_double, c_int, c_int64, c_void_p
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .errors import InputError
from .guard import Guard

Array = NDArray[np.float64]
Json = dict[str, Any]
PathName = str | os.PathLike[str]

RELAXATION, ELLIPTIC = 0, 1
MODES = {"relax": RELAXATION, "solve": ELLIPTIC}
BLOCKS = ("relaxation", "elliptic")  # of a report, by mode
WHOLE_DOMAIN = -1
EXCEPTIONS = {1: InputError, 2: OSError, 3: MemoryError, 4: RuntimeError}  # by status
TEXT_NAME = "configuration"  # stands in for the path of a dict, which becomes one line of YAML

# The library takes calls from one thread at a time.
LOCK = threading.RLock()


class Error(ctypes.Structure):
    _fields_ = [("status", c_int), ("message", ctypes.c_char * 1024)]


class RawCycle(ctypes.Structure):
    _fields_ = [("elements", c_int64), ("nodes", c_int64), ("degree", c_int),
                ("estimate", c_double), ("seconds", c_double)]


class RawProgress(ctypes.Structure):
    _fields_ = [("mode", c_int), ("step", c_int64), ("residual", c_double),
                ("tolerance", c_double), ("seconds", c_double), ("seconds_left", c_double),
                ("note", c_char_p), ("cycle", POINTER(RawCycle)), ("cycle_number", c_int)]


class Box(ctypes.Structure):
    _fields_ = [("node_count", c_int64), ("nodes", c_int64 * 3)]


DataCallback = ctypes.CFUNCTYPE(c_int, c_void_p, c_int64, POINTER(c_double), POINTER(c_double))
ProgressCallback = ctypes.CFUNCTYPE(c_bool, c_void_p, POINTER(RawProgress))


class NamedData(ctypes.Structure):
    _fields_ = [("name", c_char_p), ("callback", DataCallback), ("context", c_void_p),
                ("takes_normal", c_bool), ("values", c_void_p), ("rank", c_int),
                ("shape", c_int64 * 3)]


class Data(ctypes.Structure):
    _fields_ = [("quantity", c_int), ("side", c_int), ("callback", DataCallback),
                ("context", c_void_p), ("values", c_void_p), ("count", c_int64)]


# Of the functions that return something else than a status or an int.
RESULT_TYPES = {
    "version": c_char_p, "bridge_doubt_result_name": c_char_p, "world_launched": c_bool,
    "solver_point_count": c_int64,
    "solver_box": POINTER(Box), "fields_box": POINTER(Box), "fields_history": POINTER(c_double),
    **dict.fromkeys(("solver_report", "result_report", "bridge_report", "bridge_study_report"),
                    c_void_p)}


@functools.cache
def load() -> ctypes.CDLL:
    """Its symbols stay local, so that its parallel HDF5 can live beside the serial one of h5py."""
    path = Path(__file__).with_name("librelaxdg-bridge.so")
    if not path.exists():
        raise ImportError(f"{path.parent} has only the package's source. Install it with pip, or "
                          "build relaxdg and put the build's folder `python` on PYTHONPATH.")
    library = ctypes.CDLL(str(path), ctypes.RTLD_LOCAL)
    for name, kind in RESULT_TYPES.items():
        getattr(library, f"rdg_{name}").restype = kind
    return library


def ask(name: str, *arguments: object) -> Any:
    """Calls rdg_NAME. A Python int is passed as a C int, and an array as a pointer."""
    with LOCK:
        return getattr(load(), f"rdg_{name}")(
            *(argument.ctypes if isinstance(argument, np.ndarray) else argument
              for argument in arguments))


def without_line(message: str) -> str:
    return message.removeprefix(f"{TEXT_NAME}:1: ").removeprefix(f"{TEXT_NAME}: ")


def call(name: str, *arguments: object) -> None:
    """Likewise for a function that returns a status."""
    error = Error()
    with LOCK, Guard():
        status = ask(name, *arguments, byref(error))
    if status != 0:
        raise EXCEPTIONS[status](without_line(error.message.decode(errors="replace")))


class Handle:
    """A pointer that rdg_KIND_destroy() frees, and that keeps the handle it depends on alive."""

    def __init__(self, kind: str, parent: "Handle | None" = None, borrows: object = None) -> None:
        self._as_parameter_ = c_void_p()
        self.borrowed = borrows  # arrays and callbacks that it points to
        self.place = byref(self._as_parameter_)
        weakref.finalize(self, self.destroy, kind, self.place, parent)

    @staticmethod
    def destroy(kind: str, place: object, _parent: "Handle | None") -> None:
        ask(f"{kind}_destroy", place)

    def __reduce__(self) -> Any:
        raise TypeError("a solver or a solution cannot be pickled; pass on its arrays, or a file")


Self = TypeVar("Self")


class Closable(abc.ABC):
    """Is closed at the end of a `with` block."""

    @abc.abstractmethod
    def close(self) -> None: ...

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def take_json(address: int | None) -> Json:
    if not address:
        raise MemoryError("out of memory")
    try:
        found: Json = json.loads(ctypes.string_at(address))
        found["warnings"] = [without_line(text) for text in found.get("warnings", [])]
        return found
    finally:
        ask("bridge_free", c_void_p(address))


def report_of(kind: str, handle: Handle) -> Json:
    """The program's JSON report of a solver or a result, with more under the key `bridge`."""
    return take_json(ask("bridge_report", c_void_p(ask(f"{kind}_report", handle))))


def encode_path(path: PathName) -> bytes:
    name = os.fsencode(path)
    if b"\0" in name:
        raise InputError(f"{path!r} is no name for a file")
    return name


def mode_number(name: str) -> int:
    if name not in MODES:
        raise InputError(f"the mode is 'solve' or 'relax', not {name!r}")
    return MODES[name]


def nodal_shape(box: Box, report: Json) -> tuple[int, ...]:
    """As in a result file: (nz, ny, nx) on a box, and element by element on any other mesh."""
    dimension, count = report["dimension"], report["degree"] + 1
    if report["bridge"]["curved"]:
        return (box.node_count // count ** dimension, *[count] * dimension)
    return tuple(box.nodes[:dimension])[::-1]


def components_first(rows: Array, dimension: int, shape: tuple[int, ...]) -> Array:
    return np.ascontiguousarray(rows[:, :dimension].T).reshape(dimension, *shape)


def variable_names() -> set[bytes]:
    """Of the process's real environment, which os.environ does not follow."""
    entries: Any = POINTER(c_char_p).in_dll(ctypes.CDLL(None), "environ")
    listed = itertools.takewhile(bool, (entries[k] for k in itertools.count()))
    return {entry.partition(b"=")[0] for entry in listed}


@contextlib.contextmanager
def mpi_without_daemon() -> Iterator[None]:
    """Multigrid starts MPI if nobody has. These settings keep Open MPI within this process. They
    are taken back, with the variables that it adds itself, since a later mpirun fails on those."""
    before = variable_names()
    for name, value in ((b"ess_singleton_isolated", b"1"), (b"pml", b"ob1"), (b"btl", b"self")):
        if b"OMPI_MCA_" + name not in before and not ask("world_launched"):
            os.putenv(b"OMPI_MCA_" + name, value)
    try:
        yield
    finally:
        for name in variable_names() - before:
            if name.startswith((b"OMPI_", b"ORTE_", b"PMIX_")):
                os.unsetenv(name)


def version() -> str:
    """The library's version, such as "0.2.0"."""
    return str(ask("version").decode())
