"""One problem on a series of meshes. The library finds the errors and the orders."""
import operator
from collections.abc import Iterable, Mapping
from ctypes import c_int64
from dataclasses import dataclass, field
from typing import Any

from . import library
from .configuration import Config
from .errors import InputError, warn
from .library import Json
from .progress import Observer
from .solution import Solution
from .solver import Solver


@dataclass(frozen=True, repr=False)
class Study:
    """The outcome of converge(). Rows and figures are those of the program's JSON."""

    reference: str  # of the errors: "exact", or "finest" for the finest mesh of each degree
    rows: list[Json]
    figures: list[Json]
    finest: Solution = field(compare=False)  # of the highest degree

    def errors(self) -> dict[str, dict[int, list[tuple[int, float]]]]:
        """For each field and degree, the elements and the L2 error of each mesh."""
        table: dict[str, dict[int, list[tuple[int, float]]]] = {}
        for row in self.rows:
            for name, error in by_field(row["error"]).items():
                if error:
                    table.setdefault(name, {}).setdefault(row["degree"], []).append(
                        (row["elements"], error))
        return table

    def plot(self, title: str | None = None) -> Any:
        """A matplotlib figure of the errors against the elements."""
        from . import plotting
        return plotting.plot_convergence(self.errors(), title)

    def __repr__(self) -> str:
        def cell(value: float | None, form: str) -> str:
            return "-" if value is None else format(value, form)

        lines = ["degree  elements" + "".join(f"{name + ' error':>12}  order"
                                              for name in by_field(self.rows[0]["error"]))]
        for row in self.rows:
            lines.append(f"{row['degree']:6}{row['elements']:10}" + "".join(
                f"{cell(error, '.2e'):>12}{cell(order, '.2f'):>7}" for error, order
                in zip(by_field(row["error"]).values(), by_field(row["order"]).values())))
        return "\n".join(lines)


def by_field(norms: Json) -> dict[str, float | None]:
    return {"phi": norms["phi"], **dict(zip(("qx", "qy", "qz"), norms.get("q", [])))}


def columns_of(solution: Solution) -> object:
    return list(solution.flux), list(solution.report.get("regions", {})), \
        len(solution.report.get("probes", []))


def series(name: str, counts: Iterable[int] | int) -> list[int]:
    numbers = sorted(map(operator.index, counts if isinstance(counts, Iterable) else [counts]))
    if not numbers or len(set(numbers)) < len(numbers):
        raise InputError(f"{name} should list different counts, as in [4, 8, 16]")
    return numbers


def converge(config: Config, elements: Iterable[int], degrees: Iterable[int] | int | None = None,
             settings: Mapping[str, Any] | None = None, *, mode: str = "solve", threads: int = 0,
             comm: Any = None, progress: bool | Observer = True) -> Study:
    """Solves with each value of mesh.elements and of mesh.degree, from fine to coarse."""
    counts, number = series("elements", elements), library.mode_number(mode)
    variants = [{}] if degrees is None else [{"mesh.degree": degree}
                                             for degree in series("degrees", degrees)]
    study = library.Handle("bridge_study")
    library.call("bridge_study_create", number, len(variants), len(counts), study.place)
    finest: Solution | None = None
    reference: library.Handle | None = None
    for index in reversed(range(len(variants) * len(counts))):
        variant, count = variants[index // len(counts)], counts[index % len(counts)]
        fixed = {**(settings or {}), "accuracy": None, **variant, "mesh.elements": count}
        with Solver(config, fixed, threads=threads, comm=comm, progress=progress,
                    _modes=(number,)) as solver:
            exact, handle = solver._report["bridge"]["exact"], solver._handle
            if not exact and len(counts) < 2:
                raise InputError("without an exact solution, elements needs at least two meshes")
            solution = solver._run(number, warns=False)  # the coarse meshes are meant to be so
        finest = finest or solution
        if columns_of(solution) != columns_of(finest):
            raise InputError("the boundaries or the probes have changed during the study")
        library.call("bridge_study_add", study, index, c_int64(count), handle,
                     reference if count != counts[-1] else None)
        if count == counts[-1] and not exact:
            reference = handle
    table = library.take_json(library.ask("bridge_study_report", study))
    for text in table["warnings"]:
        warn(text)
    assert finest
    return Study(table["reference"], table["rows"], table["figures"], finest)
