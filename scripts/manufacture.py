#!/usr/bin/python3
"""The command of relaxdg.manufacture. Run it with --help."""
import importlib
import shutil
import sys
from pathlib import Path

# The package is in a clone's build or source, or beside the scripts or program of an installation.
root = Path(__file__).resolve().parents[1]
prefix = Path(shutil.which("relaxdg") or __file__).resolve().parents[1]
sys.path += [str(place / "python") for place in (root / "build", root, prefix / "share/relaxdg")]

if __name__ == "__main__":
    sys.exit(importlib.import_module("relaxdg.manufacture").main())
