"""`pip install` into a virtual environment outside the checkout, without a package index."""
import sys

import pytest

from support.builds import BUILD_TIMEOUT, PLAIN_GIT, check_python_job, commit_working_tree
from support.program import ROOT

pytestmark = pytest.mark.long


def install_and_check(shell, *what, **environment):
    """The system's packages provide pip and NumPy."""
    venv = shell.directory.resolve() / "venv"
    shell.execute([sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", venv])
    shell.execute([venv / "bin/python", "-B", "-m", "pip", "install", "--no-index",
                   "--no-cache-dir", *what], timeout=BUILD_TIMEOUT,
                  env={"PYTHONDONTWRITEBYTECODE": "1", **environment})
    check_python_job(shell, venv, venv / "bin/python")


def test_from_a_clone(relaxdg):
    install_and_check(relaxdg, ROOT, "--config-settings", f"build-dir={relaxdg.path.parent}")


@pytest.mark.rebuilds
def test_from_a_git_url(relaxdg, cache, monkeypatch):
    """Without optimisation, it compiles quickly."""
    for name in ("CFLAGS", "GIT_DIR", "GIT_INDEX_FILE", "GIT_WORK_TREE"):
        monkeypatch.delenv(name, raising=False)
    repository = relaxdg.directory / "repository"
    commit_working_tree(relaxdg, repository)
    install_and_check(relaxdg, f"git+{repository.as_uri()}", **PLAIN_GIT,
                      CMAKE_ARGS=f"-DCMAKE_BUILD_TYPE=None -DSUNDIALS_DIR={cache['SUNDIALS_DIR']}")
