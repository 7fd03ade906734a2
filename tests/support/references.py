"""Figures from outside the program: the paper's, the manual's, and those of direct solves."""
import re
from collections import namedtuple
from pathlib import Path

VALIDATION = (Path(__file__).parents[2] / "docs" / "validation.md").read_text()

Row = namedtuple("Row", "setup degree elements printed computed")
Case = namedtuple("Case", "config errors removed_mean", defaults=[0])


def paper_rows():
    lines = (Path(__file__).parents[1] / "data" / "paper_tables.txt").read_text().splitlines()
    for line in lines:
        if not line.startswith("#"):
            mesh, printed, computed = (part.split() for part in line.split("|"))
            yield Row(*map(int, mesh), list(map(float, printed)), list(map(float, computed)))


def validation_table(first_heading):
    """The rows of a table in docs/validation.md, each as a list of its cells."""
    (body,) = re.findall(rf"(?m)^\| {first_heading} \|.*\n\|-.*\n((?:\|.*\n)+)", VALIDATION)
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in body.splitlines()]


def errors_of(block):
    """The errors in a solver's JSON block, as one list: phi, then each component of q."""
    return [block["error"]["phi"], *block["error"]["q"]]


BOX = "exp(x)*sin(pi*y)*cos(2*z)"
WAVE, WAVE_Y = "exp(x)*sin(2*y + 0.3)", "2*exp(x)*cos(2*y + 0.3)"
NU = "(2 + sin(x + 2*y))"

CASES = {
    "box_3d": Case({
        "mesh": {"x": [0, 1], "y": [0, 2], "z": [-0.25, 0.5], "elements": [3, 5, 2], "degree": 3},
        "problem": {"source": f"(pi^2 + 3)*{BOX}"},
        "boundary": {"all": {"dirichlet": BOX}, "y": "periodic"},
        "exact": {"phi": BOX,
                  "q": [BOX, "pi*exp(x)*cos(pi*y)*cos(2*z)", "-2*exp(x)*sin(pi*y)*sin(2*z)"]},
    }, [1.12742002e-3, 5.76163631e-3, 2.11122603e-2, 6.17888202e-3]),
    "incompatible_2d": Case({
        "mesh": {"x": [0, 1], "y": [0, 1], "elements": 5, "degree": 4},
        "problem": {"source": "5 + 5*pi^2*cos(pi*x)*cos(2*pi*y)"},
        "boundary": {"all": {"neumann": 0}},
        "exact": {"phi": "cos(pi*x)*cos(2*pi*y)",
                  "q": ["-pi*sin(pi*x)*cos(2*pi*y)", "-2*pi*cos(pi*x)*sin(2*pi*y)"]},
    }, [5.36356049e-5, 1.69081841e-4, 5.13163079e-4], removed_mean=5),
    "mixed_2d": Case({
        "mesh": {"x": [0, 1], "y": [0, 2], "elements": [6, 8], "degree": 3,
                 "grading": {"x": "s*(1 + s)/2"}},
        "problem": {"diffusivity": NU, "reaction": "1 + x",
                    "source": f"(7 + x + 3*sin(x + 2*y))*{WAVE}"
                              f" - cos(x + 2*y)*({WAVE} + 2*{WAVE_Y})"},
        "boundary": {"all": {"dirichlet": WAVE}, "xmax": {"neumann": f"{NU}*{WAVE}"},
                     "ymin": {"robin": f"3*{WAVE} - {NU}*{WAVE_Y}", "alpha": 3}},
        "exact": {"phi": WAVE, "q": [f"{NU}*{WAVE}", f"{NU}*{WAVE_Y}"]},
    }, [1.37303874e-4, 6.19540631e-4, 1.81293344e-3]),
    "projected_2d": Case({
        "mesh": {"x": [0, 1], "y": [0, 1], "elements": 24, "degree": 2},
        "problem": {"source": f"3*{WAVE}"},
        "boundary": {"all": {"dirichlet": WAVE}},
        "scheme": {"dirichlet_data": "projected"},
        "exact": {"phi": WAVE, "q": [WAVE, WAVE_Y]},
    }, [7.2667827e-6, 1.81210875e-5, 6.71359101e-5]),
}

# A kink at an element edge, which the scheme holds exactly: only rounding is left.
LAYERS = {
    "constants": {"k": 1e6, "flux": "1/(0.3 + 0.7/k)"},
    "mesh": {"x": [0, 0.3, 1], "y": [0, 1], "elements": 3, "degree": 2},
    "problem": {"diffusivity": "if(x < 0.3, 1, k)"},
    "boundary": {"xmin": {"dirichlet": 0}, "xmax": {"dirichlet": 1}, "y": "periodic"},
    "exact": {"phi": "if(x < 0.3, flux*x, 1 - flux*(1 - x)/k)", "q": ["flux", 0]},
}
