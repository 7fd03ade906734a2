"""Fixtures of the end-to-end tests. RELAXDG names the program under test."""
import os
import sys
from collections import Counter
from pathlib import Path

import pytest

pytest.register_assert_rewrite("support")
sys.path.insert(0, str(Path(os.environ.get("RELAXDG", "")).resolve().parent / "python"))
os.environ["MPLBACKEND"] = "agg"
os.environ.pop("LD_PRELOAD", None)  # the program has its own copy of the sanitizers' runtime

from support.builds import cmake_cache  # noqa: E402
from support.program import MODES, Program  # noqa: E402


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The first five seeds of a test are enough for a quick run."""
    cases = Counter()
    for item in items:
        others = dict(item.callspec.params) if hasattr(item, "callspec") else {}
        if others.pop("seed", None) is not None:
            test = item.path, item.originalname, repr(others)
            cases[test] += 1
            if cases[test] > 5:
                item.add_marker(pytest.mark.long)


@pytest.fixture(scope="session")
def program_path():
    path = Path(os.environ.get("RELAXDG", "")).resolve()
    if not path.is_file():
        pytest.fail("set RELAXDG to the path of the relaxdg program", pytrace=False)
    return path


@pytest.fixture(scope="session")
def cache(program_path):
    """The CMake variables of the program's build."""
    return cmake_cache(program_path.parent)


@pytest.fixture
def relaxdg(program_path, tmp_path):
    """The program, working in tmp_path: see support/program.py."""
    return Program(program_path, tmp_path)


@pytest.fixture(params=MODES)
def mode(request):
    """Runs a test once with each solving command."""
    return request.param
