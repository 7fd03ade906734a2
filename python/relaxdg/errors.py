"""The package's exceptions, and its warning."""
import inspect
import re
import traceback
import warnings
from typing import Any

NUMBER = re.compile(r"(?<![\w.])[-+]?\d[\d.,]*(e[-+]?\d+)?")

# By a warning's line and its words: in which statement and under which filters it was last shown.
SHOWN: dict[tuple[str, int, str], tuple[object, ...]] = {}


class InputError(ValueError):
    """A mistake in a configuration, in its data or in an argument."""


class ConvergenceError(RuntimeError):
    """A run that did not converge. Its last state is kept as `solution`."""

    solution: Any  # a Solution, whose module needs this one

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """A worker process can pass on the message, though not the solution."""
        return type(self), self.args


class SolutionWarning(UserWarning):
    """A reason to doubt a solution, such as a mesh that does not resolve it."""


def warn(text: str) -> None:
    """Attributes the warning to the first caller outside this package.

    Where Python would show a text once for a line, texts that differ only in their numbers count
    as one. That lasts for a script, or for one statement at a prompt or in a notebook: there a
    warning that stayed away would suggest that its cause was cured."""
    stack = list(traceback.walk_stack(inspect.currentframe()))
    caller, line = next((entry for entry in stack
                         if entry[0].f_globals.get("__package__") != __package__), stack[-1])
    statement = next((frame.f_code for frame, _ in stack if frame.f_code.co_name == "<module>"),
                     None)
    key = caller.f_code.co_filename, line, NUMBER.sub("", text)
    # The two objects are kept, so that no others get their ids.
    now = id(statement), id(warnings.filters), statement, warnings.filters, list(warnings.filters)
    if SHOWN.get(key) != now:
        registry: dict[Any, Any] = {}
        warnings.warn_explicit(text, SolutionWarning, *key[:2],
                               caller.f_globals.get("__name__", "<string>"), registry)
        if registry.keys() - {"version"}:  # the filter "always" records nothing
            SHOWN[key] = now
