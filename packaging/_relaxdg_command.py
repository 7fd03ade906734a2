"""The command that pip installs. Importing the package would load NumPy, which takes longer than
a small solve, and whose BLAS may hang under a limit on memory."""
import importlib.util
import runpy
from pathlib import Path


def main() -> None:
    package = importlib.util.find_spec("relaxdg")
    assert package and package.origin
    runpy.run_path(str(Path(package.origin).with_name("__main__.py")), run_name="__main__")
