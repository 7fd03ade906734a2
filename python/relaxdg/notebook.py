"""The main figures of a run as HTML, for a notebook to show."""
import html
import math
from collections.abc import Iterable, Sequence
from typing import Any

from .library import Json

MOST_ROWS = 12  # of one kind: a mesh may have thousands of groups
INTEGRALS = {"min": "least phi", "max": "largest phi", "phi": "integral of phi", "energy": "energy"}


def point_of(probe: Json) -> str:
    return ", ".join(map(cell_of, probe["point"]))


def beside(value: object, error: float | None) -> str:
    """A figure with the digits that its error supports."""
    if error is None:
        return "no finite limit"
    if not isinstance(value, float) or error == 0:
        return cell_of(value)
    place = math.floor(math.log10(max(error, 1e-11 * abs(value))))
    rounded = round(value, -place) + 0.0
    bound = max(1, math.ceil((error + abs(rounded - value)) / 10.0**place)) * 10.0**place
    return f"{rounded:.12g} \u00b1 {bound:.2g}"


def answers_of(block: Json, probes: list[Json]) -> list[list[tuple[str, Any]]]:
    """Rows of each kind, from a mode's block or from its uncertainty."""
    integrals = block.get("integrals", {})
    return [[(name, integrals[key]) for key, name in INTEGRALS.items() if key in integrals],
            [(f"flux through {name}", flux) for name, flux in block.get("flux", {}).items()],
            [(f"phi at ({point_of(probe)})", own["phi"])
             for probe, own in zip(probes, block.get("probes", []))]]


def figures_of(report: Json) -> dict[str, object]:
    """From one mode's block of the JSON report. A result file lacks some of them."""
    figures = {"status": report["status"], "estimated solver error": report.get("residual"),
               "resolution indicator": report.get("indicator"),
               "L2 error of phi": report.get("error", {}).get("phi")}
    probes = report.get("probes", [])
    errors = dict(sum(answers_of(report.get("uncertainty", {}), probes), []))
    for rows in answers_of(report, probes):
        figures.update((name, beside(value, errors[name]) if name in errors else value)
                       for name, value in rows[:MOST_ROWS])
        if len(rows) > MOST_ROWS:
            figures[f"and {len(rows) - MOST_ROWS} more in the report"] = ""
    return {name: value for name, value in figures.items() if value is not None}


def cell_of(value: object) -> str:
    return f"{value:.7g}" if isinstance(value, float) else str(value)


def row_of(tag: str, cells: Iterable[object]) -> str:
    return "<tr>" + "".join(f"<{tag}>{html.escape(cell_of(c))}</{tag}>" for c in cells) + "</tr>"


def summary(info: Json, reports: dict[str, Json], remarks: Sequence[str] = ()) -> str:
    """A column for each mode. The classes keep MathJax from reading a name as a formula."""
    columns = [figures_of(report) for report in reports.values()]
    heading = f"{info['dimension']}D, {info['nodes']:,} nodes of degree {info['degree']}"
    rows = [row_of("td", [name, *(column.get(name, "") for column in columns)])
            for name in columns[0]]
    notes = [f"<p>{html.escape(text)}</p>"
             for text in (*remarks, *(f"Warning: {text}" for text in info.get("warnings", [])))]
    return "\n".join(['<div class="tex2jax_ignore mathjax_ignore"><table>',
                      row_of("th", [heading, *reports]), *rows, "</table>", *notes, "</div>"])
