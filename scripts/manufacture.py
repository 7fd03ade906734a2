#!/usr/bin/python3
"""Writes a relaxdg configuration whose exact solution is the one you choose.

It derives the source, the data on each side and the exact q of -div(nu grad phi) + sigma phi = f.

example:
  manufacture.py --phi "exp(x)*sin(pi*y)" --diffusivity "2 + x" --box x=0,1 y=-1,1 \\
      --sides all=dirichlet xmax=robin:3 y=periodic -o case.yaml
"""
import argparse
import re
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
import yaml
from scipy.special import roots_legendre
from sympy.printing.str import StrPrinter

Expression = Any  # SymPy has no type information

AXES = {name: sympy.Symbol(name, real=True) for name in "xyz"}
FUNCTIONS = {name: getattr(sympy, name) for name in
             "sin cos tan asin acos atan atan2 sinh cosh tanh exp log sqrt erf".split()}
CONSTANTS = {"pi": sympy.pi, "e": sympy.E}
TOKEN = re.compile(r"\s*(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
                   r"|(?P<name>[A-Za-z_]\w*)|[-+*/^(),]|(?P<other>\S))")
GAUSS_POINTS = 64  # per axis, for checks and for the mean


class InputError(Exception):
    """A mistake on the command line."""


class Printer(StrPrinter):  # type: ignore[misc]
    """Prints in relaxdg's syntax what SymPy names otherwise."""

    def _print_Exp1(self, _: Expression) -> str:
        return "e"

    def _print_Abs(self, expression: Expression) -> str:
        return f"abs({self._print(expression.args[0])})"

    def _print_sign(self, expression: Expression) -> str:
        return f"if({self._print(expression.args[0])} < 0, -1, 1)"


def text_of(expression: Expression) -> str | int:
    if expression.is_Integer:
        return int(expression)
    return str(Printer({"full_prec": False}).doprint(expression)).replace("**", "^")


def parse(text: str, option: str, variables: dict[str, Expression]) -> Expression:
    """SymPy evaluates its input as Python, so only numbers, operators and known names get there."""
    names = {**variables, **CONSTANTS, **FUNCTIONS}
    for token in TOKEN.finditer(text):
        if token["other"] or (token["name"] and token["name"] not in names):
            raise InputError(f"{option}: cannot use '{token[0].strip()}' in '{text}'. An expression"
                             f" must be smooth, and may name {', '.join(names)}")
    try:
        expression = sympy.parse_expr(" ".join(text.split()).replace("^", "**"), names)
    except Exception:  # whatever Python or SymPy raises, the cause is the text
        expression = None
    if not isinstance(expression, sympy.Expr):
        raise InputError(f"{option}: '{text}' is not an expression")
    if expression.has(sympy.I, sympy.zoo, sympy.oo, -sympy.oo, sympy.nan):
        raise InputError(f"{option}: '{text}' is not real and finite")
    return expression


def parse_box(words: list[str]) -> dict[str, list[Expression]]:
    box = {}
    for word in words:
        name, _, listed = word.partition("=")
        if name not in AXES or name in box or "," not in listed:
            raise InputError(f"--box: '{word}' should be like x=0,1, once for each axis")
        box[name] = [parse(text, "--box", {}) for text in listed.split(",")]
        if not all((b - a).is_positive for a, b in zip(box[name], box[name][1:])):
            raise InputError(f"--box: the coordinates in '{word}' must increase")
    if sorted(box) != list(AXES)[:len(box)]:
        raise InputError("--box: the axes must be x, or x and y, or x, y and z")
    return dict(sorted(box.items()))


def parse_sides(words: list[str], axes: list[str]) -> dict[str, str]:
    """The kind of each side. As in a configuration, xmin overrides x, which overrides all."""
    sides = [axis + end for axis in axes for end in ("min", "max")]
    given = {"all": "dirichlet"}
    for word in words:
        place, _, kind = word.partition("=")
        if place not in ["all", *axes, *sides]:
            raise InputError(f"--sides: '{place}' is not one of all, {', '.join(axes + sides)}")
        if not re.fullmatch("dirichlet|neumann|periodic|robin:.+", kind):
            raise InputError(f"--sides: '{kind}' is not dirichlet, neumann, robin:ALPHA or "
                             "periodic")
        given[place] = kind
    return {side: given.get(side, given.get(side[0], given["all"])) for side in sides}


@dataclass
class Problem:
    """The chosen solution and coefficients on their box."""

    box: dict[str, list[Expression]]
    phi: Expression
    nu: Expression
    sigma: Expression

    def q(self, axis: str) -> Expression:
        return self.nu * self.phi.diff(AXES[axis])

    def source(self) -> Expression:
        return self.sigma * self.phi - sum(self.q(axis).diff(AXES[axis]) for axis in self.box)

    def on_side(self, expression: Expression, side: str) -> Expression:
        return expression.subs(AXES[side[0]], self.box[side[0]][0 if side[1:] == "min" else -1])

    def sample(self, expression: Expression) -> Any:
        """Values at the Gauss points of the box."""
        shares = (roots_legendre(GAUSS_POINTS)[0] + 1) / 2
        grids = np.meshgrid(*(float(ends[0]) + shares * float(ends[-1] - ends[0])
                              for ends in self.box.values()), indexing="ij")
        function = sympy.lambdify([AXES[axis] for axis in self.box], expression, ["scipy", "numpy"])
        with np.errstate(all="ignore"):
            values = function(*grids) + np.zeros(grids[0].shape)
        if np.iscomplexobj(values) or not np.isfinite(values).all():
            raise InputError(f"{text_of(expression)} is not real and finite throughout the box")
        return values

    def mean_of_phi(self) -> float:
        mean = values = self.sample(self.phi)
        for _ in self.box:
            mean = mean @ roots_legendre(GAUSS_POINTS)[1] / 2
        return float(mean) if abs(mean) > 1e-14 * np.abs(values).max() else 0.0

    def check(self) -> None:
        if self.source().has(sympy.DiracDelta):
            raise InputError("phi and nu must be smooth: their derivatives have a jump")
        self.sample(self.source())
        if self.sample(self.nu).min() <= 0:
            raise InputError("--diffusivity must be positive throughout the box")
        if self.sample(self.sigma).min() < 0:
            raise InputError("--reaction must not be negative anywhere in the box")

    def check_periodic(self, axis: str) -> None:
        for name, field in (("phi", self.phi), (f"q along {axis}", self.q(axis))):
            gap = self.on_side(field, axis + "max") - self.on_side(field, axis + "min")
            if np.abs(self.sample(gap)).max() > 1e-12 * np.abs(self.sample(field)).max():
                raise InputError(f"--sides: {axis} is periodic, but {name} differs at its two ends")

    def condition(self, side: str, kind: str) -> dict[str, Expression]:
        outward = self.q(side[0]) * (-1 if side[1:] == "min" else 1)
        if kind == "dirichlet":
            data = {kind: self.phi}
        elif kind == "neumann":
            data = {kind: outward}
        else:
            alpha = parse(kind.partition(":")[2], "--sides", {a: AXES[a] for a in self.box})
            if self.sample(self.on_side(alpha, side)).min() < 0:
                raise InputError(f"--sides: alpha must not be negative on {side}")
            data = {"robin": outward + alpha * self.phi, "alpha": alpha}
        data = {key: self.on_side(value, side) for key, value in data.items()}
        if any(value.has(sympy.zoo, sympy.oo, -sympy.oo, sympy.nan) for value in data.values()):
            raise InputError(f"the data on {side} is not finite")
        return data


def boundary_of(problem: Problem, kinds: dict[str, str]) -> dict[str, Any]:
    boundary: dict[str, Any] = {}
    for axis in problem.box:
        sides = [axis + "min", axis + "max"]
        periodic = [kinds[side] == "periodic" for side in sides]
        if all(periodic):
            problem.check_periodic(axis)
            boundary[axis] = "periodic"
        elif any(periodic):
            raise InputError(f"--sides: only one end of {axis} is periodic")
        else:
            for side in sides:
                data = problem.condition(side, kinds[side])
                boundary[side] = {key: text_of(value) for key, value in data.items()}
    return boundary


def configuration(arguments: argparse.Namespace) -> dict[str, Any]:
    box = parse_box(arguments.box)
    variables = {axis: AXES[axis] for axis in box}
    problem = Problem(box, *(parse(getattr(arguments, name), f"--{name}", variables)
                             for name in ("phi", "diffusivity", "reaction")))
    problem.check()
    boundary = boundary_of(problem, parse_sides(arguments.sides, list(box)))

    # Where nothing fixes the level of phi, relaxdg returns the solution of zero mean.
    singular = problem.sigma.is_zero and not any(
        "dirichlet" in side or side.get("alpha", 0) != 0
        for side in boundary.values() if side != "periodic")
    mean = problem.mean_of_phi() if singular else 0.0
    return {
        "mesh": {**{axis: [text_of(end) for end in ends] for axis, ends in box.items()},
                 "elements": arguments.elements, "degree": arguments.degree},
        "problem": {"source": text_of(problem.source()), "diffusivity": text_of(problem.nu),
                    "reaction": text_of(problem.sigma)},
        "boundary": boundary,
        "exact": {"phi": text_of(problem.phi - mean if mean else problem.phi),
                  "q": [text_of(problem.q(axis)) for axis in box]},
    }


def command_line() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("--phi", required=True, help="the exact solution; write --phi=-x if it starts with a minus")
    add("--diffusivity", default="1", metavar="NU", help="default 1")
    add("--reaction", default="0", metavar="SIGMA", help="default 0")
    add("--box", required=True, nargs="+", metavar="AXIS=A,B", help="as in x=0,1 y=-1,1")
    add("--sides", default=[], nargs="+", metavar="PLACE=KIND",
        help="PLACE is all, x, xmin, ...; KIND is dirichlet (the default), neumann, robin:ALPHA "
             "or periodic")
    add("--elements", type=int, default=8, metavar="N", help="per axis and interval, default 8")
    add("--degree", type=int, default=3, choices=range(1, 16), metavar="P", help="default 3")
    add("-o", "--output", metavar="FILE", help="default: standard output")
    return parser


def main() -> int:
    arguments = command_line().parse_args()
    try:
        if arguments.elements < 1:
            raise InputError("--elements must be at least 1")
        text = "# A manufactured solution: the data are derived from exact.phi.\n" + yaml.safe_dump(
            configuration(arguments), sort_keys=False, width=sys.maxsize)
        if arguments.output:
            with open(arguments.output, "w", encoding="utf-8") as file:
                file.write(text)
        else:
            print(text, end="")
    except (InputError, OSError) as error:
        print(f"manufacture.py: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 4
    return 0


if __name__ == "__main__":
    sys.exit(main())
