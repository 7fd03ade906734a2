"""The main figures of a run as HTML, for a notebook to show."""
import html
from collections.abc import Iterable, Sequence

from .library import Json

MOST_ROWS = 12  # of one kind: a mesh may have thousands of groups


def point_of(probe: Json) -> str:
    return ", ".join(map(cell_of, probe["point"]))


def figures_of(report: Json) -> dict[str, object]:
    """From one mode's block of the JSON report. A result file lacks some of them."""
    integrals, error = report.get("integrals", {}), report.get("error", {})
    figures = {"status": report["status"], "estimated solver error": report.get("residual"),
               "resolution indicator": report.get("indicator"),
               "L2 error of phi": error.get("phi"), "least phi": integrals.get("min"),
               "largest phi": integrals.get("max"), "integral of phi": integrals.get("phi"),
               "energy": integrals.get("energy")}
    for rows in ([(f"flux through {name}", flux) for name, flux in report.get("flux", {}).items()],
                 [(f"phi at ({point_of(probe)})", probe["phi"])
                  for probe in report.get("probes", [])]):
        figures.update(rows[:MOST_ROWS])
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
             for text in (*remarks, *(f"Warning: {text}" for text in info["warnings"]))]
    return "\n".join(['<div class="tex2jax_ignore mathjax_ignore"><table>',
                      row_of("th", [heading, *reports]), *rows, "</table>", *notes, "</div>"])
