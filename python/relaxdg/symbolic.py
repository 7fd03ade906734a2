"""Between the expressions of a configuration and those of SymPy."""
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy
from sympy.printing.str import StrPrinter

from .errors import InputError

Expression = Any  # SymPy has no type information

AXES = {name: sympy.Symbol(name, real=True) for name in "xyz"}
PHI = sympy.Symbol("phi", real=True)
NORMAL = sympy.symbols("nx ny nz", real=True)
FUNCTIONS = {name: getattr(sympy, name) for name in
             "sin cos tan asin acos atan atan2 sinh cosh tanh exp log sqrt erf".split()}
FUNCTIONS["ln"] = sympy.log
CONSTANTS = {"pi": sympy.pi, "e": sympy.E}
TOKEN = re.compile(r"\s*(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
                   r"|(?P<name>[A-Za-z_]\w*)|[-+*/^(),]|(?P<other>\S))")


class Printer(StrPrinter):  # type: ignore[misc]
    """Prints in relaxdg's syntax what SymPy names otherwise."""

    def _print_Exp1(self, _: Expression) -> str:
        return "e"

    def _print_Abs(self, expression: Expression) -> str:
        return f"abs({self._print(expression.args[0])})"

    def _print_sign(self, expression: Expression) -> str:
        return f"if({self._print(expression.args[0])} < 0, -1, 1)"


def text_of(expression: Expression) -> Any:
    """A text or a whole number; of a matrix, the rows of those."""
    if isinstance(expression, sympy.MatrixBase):
        return [[text_of(entry) for entry in row] for row in expression.tolist()]
    if expression.is_Integer:
        return int(expression)
    return str(Printer({"full_prec": False}).doprint(expression)).replace("**", "^")


def parse(given: object, option: str, axes: Sequence[str]) -> Expression:
    """SymPy evaluates its input as Python, so only numbers, operators and known names get there."""
    variables = {name: PHI if name == "phi" else AXES[name] for name in axes}
    text, names = str(given), {**variables, **CONSTANTS, **FUNCTIONS}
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


def split_list(text: str) -> Any:
    """From "[a, [b, c]]" to lists of texts. A comma within parentheses belongs to its function."""
    text = text.strip()
    if not (text.startswith("[") and text.endswith("]")):
        return text
    items, depth = [""], 0
    for sign in text[1:-1]:
        depth += (sign in "([") - (sign in ")]")
        if sign == "," and depth == 0:
            items.append("")
        else:
            items[-1] += sign
    return [split_list(item) for item in items]


def parse_diffusivity(given: object, axes: Sequence[str]) -> Expression:
    """A scalar, or a matrix from its diagonal or its rows."""
    entries = np.array(split_list(given) if isinstance(given, str) else given, dtype=object)
    if entries.shape not in ((), (len(axes),), (len(axes),) * 2):
        raise InputError(f"--diffusivity: a tensor lists its {len(axes)} diagonal entries, or its "
                         "rows")
    parsed = [parse(entry, "--diffusivity", [*axes, "phi"]) for entry in entries.flat]
    if entries.ndim < 2:
        return sympy.diag(*parsed) if entries.ndim else parsed[0]
    matrix = sympy.Matrix(len(axes), len(axes), parsed)
    if not matrix.is_symmetric():
        raise InputError("--diffusivity: the tensor must be symmetric")
    return matrix
