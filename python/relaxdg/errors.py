"""The package's exceptions and its warning."""
import inspect
import warnings
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .solution import Solution


class InputError(ValueError):
    """A mistake in a configuration, in its data or in an argument."""


class ConvergenceError(RuntimeError):
    """A run that did not converge. Its last state is kept as `solution`."""

    solution: "Solution"

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """A worker process can pass on the message, though not the solution."""
        return type(self), self.args


class SolutionWarning(UserWarning):
    """A reason to doubt a solution, such as a mesh that does not resolve it."""


def warn(text: str) -> None:
    """Attributes the warning to the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, SolutionWarning, stacklevel=level)
