"""Writes a relaxdg configuration whose exact solution is the one you choose.

It derives the source, the boundary data and the exact q of -div(nu grad phi) + sigma phi = f.

examples:
  manufacture.py --phi "exp(x)*sin(pi*y)" --diffusivity "2 + x" --box x=0,1 y=-1,1 \\
      --sides all=dirichlet xmax=robin:3 y=periodic -o case.yaml
  manufacture.py --phi "x^3*y" --diffusivity "[[2, 1], [1, 3]]" --mesh part.msh --sides hole=neumann
  manufacture.py --phi "2 + sin(x)" --diffusivity "1 + phi^2" --box x=0,3 --sides xmax=robin:phi^3

The diffusivity, the reaction and a Robin alpha may depend on phi.
"""
import argparse
import os
import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
import yaml
from scipy.special import roots_legendre

from .errors import InputError
from .solver import Solver
from .symbolic import AXES, NORMAL, PHI, Expression, parse, parse_diffusivity, text_of

GAUSS_POINTS = 64  # per axis of a box, for checks and for the mean

Conditions = dict[str, Any]


@dataclass
class Problem:
    """The chosen solution and coefficients, and points of the domain at which they are checked."""

    axes: list[str]
    phi: Expression
    nu: Expression  # a scalar or a matrix
    sigma: Expression
    axisymmetric: bool
    points: Any = None

    def along(self, coefficient: Expression) -> Expression:
        """Its values where phi is the chosen solution."""
        return coefficient.subs(PHI, self.phi)

    def q(self) -> list[Expression]:
        return list(self.along(self.nu) * sympy.Matrix([self.phi.diff(AXES[axis])
                                                        for axis in self.axes]))

    def source(self) -> Expression:
        q = self.q()
        hoop = sympy.cancel(q[0] / AXES["x"]) if self.axisymmetric else 0
        return self.along(self.sigma) * self.phi - hoop - sum(
            part.diff(AXES[axis]) for part, axis in zip(q, self.axes))

    def sample(self, expression: Expression) -> Any:
        function = sympy.lambdify([AXES[axis] for axis in self.axes], self.along(expression),
                                  ["scipy", "numpy"])
        with np.errstate(all="ignore"):
            values = function(*self.points) + np.zeros(self.points[0].shape)
        if np.iscomplexobj(values) or not np.isfinite(values).all():
            raise InputError(f"{text_of(expression)} is not real and finite throughout the domain")
        return values

    def check(self) -> None:
        if self.source().has(sympy.DiracDelta):
            raise InputError("phi and nu must be smooth: their derivatives have a jump")
        self.sample(self.source())
        matrix = self.nu * sympy.eye(len(self.axes))
        if any(self.sample(matrix[:k, :k].det()).min() <= 0 for k in range(1, matrix.rows + 1)):
            raise InputError("--diffusivity must be positive, or positive definite, throughout "
                             "the domain")
        if self.sample(self.sigma).min() < 0:
            raise InputError("--reaction must not be negative anywhere in the domain")

    def check_axis(self) -> None:
        """Anything else would be the solution with a line source on the axis."""
        radial = self.q()[0]
        if np.abs(self.sample(radial.subs(AXES["x"], 0))).max() > 1e-12 * np.abs(
                self.sample(radial)).max():
            raise InputError("--axisymmetric: the radial q must vanish on the axis")

    def condition(self, kind: str, normal: Sequence[Expression]) -> dict[str, Expression]:
        if not re.fullmatch("dirichlet|neumann|robin:.+", kind):
            raise InputError(f"--sides: '{kind}' is not dirichlet, neumann, robin:ALPHA or, on a "
                             "box, periodic")
        outward = sum(part * component for part, component in zip(self.q(), normal))
        if kind in ("dirichlet", "neumann"):
            return {kind: self.phi if kind == "dirichlet" else outward}
        alpha = parse(kind.partition(":")[2], "--sides", [*self.axes, "phi"])
        return {"robin": outward + self.along(alpha) * self.phi, "alpha": alpha}


def holds_level(problem: Problem, boundary: Conditions) -> bool:
    return not problem.sigma.is_zero or any("dirichlet" in side or side.get("alpha", 0) != 0
                                            for side in boundary.values() if side != "periodic")


class Box:
    """The ends and breakpoints of each axis."""

    def __init__(self, given: Mapping[str, Sequence[object]]) -> None:
        if not given or sorted(given) != list(AXES)[:len(given)]:
            raise InputError("--box: the axes must be x, or x and y, or x, y and z")
        self.ends = {name: [parse(end, "--box", []) for end in given[name]]
                     for name in sorted(given)}
        for name, ends in self.ends.items():
            if len(ends) < 2 or not all((b - a).is_positive for a, b in zip(ends, ends[1:])):
                raise InputError(f"--box: the coordinates of {name} must increase")
        shares = (roots_legendre(GAUSS_POINTS)[0] + 1) / 2
        self.points = np.meshgrid(*(float(ends[0]) + shares * float(ends[-1] - ends[0])
                                    for ends in self.ends.values()), indexing="ij")
        self.least_x = float(self.ends["x"][0])
        self.mesh = {axis: [text_of(end) for end in ends] for axis, ends in self.ends.items()}

    def on_side(self, expression: Expression, side: str) -> Expression:
        return expression.subs(AXES[side[0]], self.ends[side[0]][0 if side[1:] == "min" else -1])

    def kinds(self, given: Mapping[str, str]) -> dict[str, str]:
        """As in a configuration, xmin overrides x, which overrides all."""
        sides = [axis + end for axis in self.ends for end in ("min", "max")]
        for place in set(given) - {"all", *self.ends, *sides}:
            raise InputError(f"--sides: '{place}' is not one of all, "
                             f"{', '.join([*self.ends, *sides])}")
        return {side: given.get(side, given.get(side[0], given.get("all", "dirichlet")))
                for side in sides}

    def check_periodic(self, problem: Problem, axis: str) -> None:
        for name, field in (("phi", problem.phi),
                            (f"q along {axis}", problem.q()[problem.axes.index(axis)])):
            gap = self.on_side(field, axis + "max") - self.on_side(field, axis + "min")
            if np.abs(problem.sample(gap)).max() > 1e-12 * np.abs(problem.sample(field)).max():
                raise InputError(f"--sides: {axis} is periodic, but {name} differs at its two ends")

    def condition(self, problem: Problem, side: str, kind: str) -> Conditions:
        normal = [(axis == side[0]) * (-1 if side[1:] == "min" else 1) for axis in self.ends]
        data = {key: self.on_side(value, side)
                for key, value in problem.condition(kind, normal).items()}
        if any(value.has(sympy.zoo, sympy.oo, -sympy.oo, sympy.nan) for value in data.values()):
            raise InputError(f"the data on {side} is not finite")
        if "alpha" in data and problem.sample(
                self.on_side(problem.along(data["alpha"]), side)).min() < 0:
            raise InputError(f"--sides: alpha must not be negative on {side}")
        return {key: text_of(value) for key, value in data.items()}

    def boundary(self, problem: Problem, given: Mapping[str, str]) -> Conditions:
        boundary: Conditions = {}
        kinds = self.kinds(given)
        for axis in self.ends:
            sides = [axis + "min", axis + "max"]
            periodic = [kinds[side] == "periodic" for side in sides]
            if all(periodic):
                self.check_periodic(problem, axis)
                boundary[axis] = "periodic"
            elif any(periodic):
                raise InputError(f"--sides: only one end of {axis} is periodic")
            else:
                has_axis = problem.axisymmetric and axis == "x" and self.least_x == 0
                boundary.update({side: self.condition(problem, side, kinds[side])
                                 for side in sides[has_axis:]})
        return boundary

    def level(self, problem: Problem, boundary: Conditions) -> float:
        """Where nothing fixes the level of phi, relaxdg returns the solution of zero mean."""
        if holds_level(problem, boundary):
            return 0.0
        weights = self.points[0] if problem.axisymmetric else 1.0
        for along in np.ix_(*[roots_legendre(GAUSS_POINTS)[1]] * len(self.ends)):
            weights = weights * along
        values = problem.sample(problem.phi)
        mean = float(np.average(values, weights=weights))
        return mean if abs(mean) > 1e-14 * np.abs(values).max() else 0.0


class MeshFile:
    """A mesh from Gmsh, which the library reads."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.mesh: dict[str, Any] = {"file": os.path.abspath(path)}
        solver = Solver({"mesh": {**self.mesh, "degree": 2}, "boundary": {"all": {"dirichlet": 0}}})
        nodes = solver.points.reshape(*solver.points.shape[:2], -1)
        self.points = nodes[..., nodes.shape[-1] // 2]  # the centres, of which none is on the axis
        self.least_x = float(nodes[0].min() * (abs(nodes[0].min()) > 1e-10 * nodes[0].max()))

    def boundary(self, problem: Problem, given: Mapping[str, str]) -> Conditions:
        boundary = {name: {key: text_of(value)
                           for key, value in problem.condition(kind, NORMAL).items()}
                    for name, kind in {"all": "dirichlet", **given}.items()}
        Solver({"mesh": {**self.mesh, "degree": 1}, "boundary": boundary})  # checks the names
        return boundary

    def level(self, problem: Problem, boundary: Conditions) -> float:
        """relaxdg takes the mean from the exact phi of a singular problem by itself."""
        return 0.0


def configuration(phi: str, *, box: Mapping[str, Sequence[object]] | None = None,
                  mesh: str | os.PathLike[str] | None = None, diffusivity: object = 1,
                  reaction: object = 0, sides: Mapping[str, str] | None = None,
                  axisymmetric: bool = False, elements: int | list[int] | None = None,
                  degree: int = 3) -> dict[str, Any]:
    """A configuration with the exact solution phi, on a box such as {"x": [0, 1]} or a mesh file.

    `sides` gives the kind of each boundary: dirichlet, neumann, robin:ALPHA or periodic.
    """
    if (box is None) == (mesh is None):
        raise InputError("give either a box or a mesh file")
    if elements is not None and np.min(elements) < 1:
        raise InputError("--elements must be at least 1")
    domain: Box | MeshFile = Box(box or {}) if mesh is None else MeshFile(mesh)
    axes = list(AXES)[:len(domain.points)]
    if axisymmetric and (len(axes) == 3 or domain.least_x < 0):
        raise InputError("--axisymmetric needs a 1D or 2D domain whose radius x is not negative")
    problem = Problem(axes, parse(phi, "--phi", axes), parse_diffusivity(diffusivity, axes),
                      parse(reaction, "--reaction", [*axes, "phi"]), axisymmetric, domain.points)
    problem.check()
    if axisymmetric and domain.least_x == 0:
        problem.check_axis()
    boundary = domain.boundary(problem, sides or {})
    level = domain.level(problem, boundary)
    if problem.nu.has(PHI) and not holds_level(problem, boundary) and (level or mesh):
        raise InputError("--diffusivity depends on phi, but nothing fixes the level of phi; give a "
                         "side a Dirichlet or a Robin condition")
    return {
        "mesh": {**domain.mesh, "elements": elements or (1 if mesh else 8), "degree": degree,
                 **({"axisymmetric": True} if axisymmetric else {})},
        "problem": {"source": text_of(problem.source()), "diffusivity": text_of(problem.nu),
                    "reaction": text_of(problem.sigma)},
        "boundary": boundary,
        "exact": {"phi": text_of(problem.phi - level if level else problem.phi),
                  "q": [text_of(part) for part in problem.q()]},
    }


def parse_box(words: list[str]) -> dict[str, list[str]]:
    box = {}
    for word in words:
        name, _, listed = word.partition("=")
        if name not in AXES or name in box or "," not in listed:
            raise InputError(f"--box: '{word}' should be like x=0,1, once for each axis")
        box[name] = listed.split(",")
    return box


def command_line() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("--phi", required=True, help="the exact solution; write --phi=-x if it starts with a minus")
    add("--diffusivity", default="1", metavar="NU",
        help="a scalar, a diagonal such as [2, 1], or the rows of a tensor; default 1")
    add("--reaction", default="0", metavar="SIGMA", help="default 0")
    domain = parser.add_mutually_exclusive_group(required=True)
    domain.add_argument("--box", nargs="+", metavar="AXIS=A,B", help="as in x=0,1 y=-1,1")
    domain.add_argument("--mesh", metavar="FILE", help="a mesh from Gmsh")
    add("--axisymmetric", action="store_true", help="x is the radius of a body of revolution")
    add("--sides", default=[], nargs="+", metavar="PLACE=KIND",
        help="PLACE is all, x, xmin, ... or a group of the mesh file; KIND is dirichlet (the "
             "default), neumann, robin:ALPHA or periodic")
    add("--elements", type=int, metavar="N",
        help="per axis and interval, default 8; with a mesh file its divisions, default 1")
    add("--degree", type=int, default=3, choices=range(1, 16), metavar="P", help="default 3")
    add("-o", "--output", metavar="FILE", help="default: standard output")
    return parser


def main() -> int:
    options = vars(command_line().parse_args())
    output = options.pop("output")
    try:
        options["box"] = options["box"] and parse_box(options["box"])
        options["sides"] = dict(word.rpartition("=")[::2] for word in options["sides"])
        text = "# A manufactured solution: the data are derived from exact.phi.\n" + yaml.safe_dump(
            configuration(**options), sort_keys=False, width=sys.maxsize)
        if output:
            with open(output, "w", encoding="utf-8") as file:
                file.write(text)
        else:
            print(text, end="")
    except (InputError, ImportError, OSError) as error:
        print(f"manufacture.py: {error}", file=sys.stderr)
        return 4 if isinstance(error, OSError) else 2
    return 0
