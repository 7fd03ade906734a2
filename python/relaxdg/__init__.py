"""Solves -div(nu grad phi) + sigma phi = f for phi and q = nu grad phi, both at high order.

    s = relaxdg.solve({"mesh": {"x": [0, 1], "y": [0, 1]},
                       "problem": {"source": lambda x, y: x * y},
                       "boundary": {"all": {"dirichlet": 0}}})
    phi, q = s(0.5, 0.25)

The page python.md of the manual describes the package.
"""
from typing import TYPE_CHECKING

from .configuration import AtNodes
from .errors import ConvergenceError, InputError, SolutionWarning
from .library import version
from .progress import Progress
from .solution import Comparison, Grid, Solution, open
from .solver import Solver, compare, relax, solve
from .study import Study, converge

__all__ = ["AtNodes", "Comparison", "ConvergenceError", "Grid", "InputError", "Progress",
           "Solution", "SolutionWarning", "Solver", "Study", "compare", "converge", "open", "relax",
           "solve", "version"]

if TYPE_CHECKING:
    __version__: str
else:
    def __getattr__(name: str) -> str:
        """The version is asked for late, since the plots of a file work without the library."""
        if name != "__version__":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return version()
