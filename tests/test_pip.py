"""`pip install` into a virtual environment outside the checkout, without a package index."""
import re
import sys
import tarfile

import pytest

from support.builds import (BUILD_TIMEOUT, PLAIN_GIT, check_commands, check_python_job, commit,
                            configure)
from support.program import ROOT

pytestmark = pytest.mark.unsanitized


def install_and_check(shell, *what, home=None, **environment):
    """The system's packages provide pip and NumPy."""
    venv = shell.directory.resolve() / "venv"
    shell.execute([sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", venv])
    shell.execute([venv / "bin/python", "-B", "-m", "pip", "install", "--no-index",
                   "--no-cache-dir", *what], timeout=BUILD_TIMEOUT,
                  env={"PYTHONDONTWRITEBYTECODE": "1", **environment})
    check_python_job(shell, home or venv, venv / "bin/python")
    check_commands(shell, [venv / "bin/relaxdg"], [venv / "bin/python", "-B", "-m", "relaxdg"])


def call_backend(shell, call, **options):
    return shell.execute([sys.executable, "-B", "-c", f"from wheel_backend import *; {call}"],
                         env={"PYTHONPATH": str(ROOT / "packaging"), **options.pop("env", {})},
                         **options)


@pytest.fixture
def sdist(relaxdg):
    """Unpacked."""
    name = call_backend(relaxdg, "print(build_sdist('.'))").stdout.strip()
    with tarfile.open(relaxdg.directory / name) as archive:
        archive.extractall(relaxdg.directory)
    return relaxdg.directory / name.removesuffix(".tar.gz")


def test_from_a_clone(relaxdg):
    install_and_check(relaxdg, ROOT, "--config-settings", f"build-dir={relaxdg.path.parent}")


def test_editable(relaxdg):
    build = relaxdg.path.parent
    install_and_check(relaxdg, "-e", ROOT, "--config-settings", f"build-dir={build}", home=build)
    assert (build / "python/relaxdg/solver.py").resolve() == ROOT / "python/relaxdg/solver.py"


def test_the_number_of_jobs_may_be_chosen(relaxdg):
    relaxdg.write('#!/bin/sh\necho "$@"\n', "cmake").chmod(0o755)
    run = call_backend(relaxdg, "build_editable('.', {'build-dir': 'b'})",
                       env={"PATH": str(relaxdg.directory), "CMAKE_BUILD_PARALLEL_LEVEL": "37"})
    assert re.findall(r"--parallel (\d+)", run.stdout) == ["37"]


def test_the_sdist_has_every_file_that_cmake_installs(relaxdg, cache, sdist):
    configure(relaxdg, sdist, "build", cache)
    rules = (relaxdg.directory / "build/packaging/cmake_install.cmake").read_text()
    sources = re.findall(rf'"{re.escape(str(sdist))}/(.*?)"', rules)
    assert "README.md" in sources and not [name for name in sources if not (sdist / name).exists()]


def test_from_a_git_url_with_only_the_files_of_the_sdist(relaxdg, cache, sdist, monkeypatch):
    """Without optimisation, it compiles quickly."""
    for name in ("CFLAGS", "GIT_DIR", "GIT_INDEX_FILE", "GIT_WORK_TREE"):
        monkeypatch.delenv(name, raising=False)
    commit(relaxdg, sdist)
    install_and_check(relaxdg, f"git+{sdist.as_uri()}", **PLAIN_GIT,
                      CMAKE_ARGS=f"-DCMAKE_BUILD_TYPE=None -DSUNDIALS_DIR={cache['SUNDIALS_DIR']}")
