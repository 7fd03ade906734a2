"""Runs a script inside the test's process, so that its libraries are imported only once."""
import contextlib
import io
import runpy
import sys
from unittest import mock

import pytest

from support.program import SCRIPTS, Run


def run_script(name, *arguments, expect=0):
    stdout, stderr = io.StringIO(), io.StringIO()
    with (mock.patch.object(sys, "argv", [name, *map(str, arguments)]),
          contextlib.redirect_stdout(stdout), contextlib.redirect_stderr(stderr),
          pytest.raises(SystemExit) as stop):
        runpy.run_path(str(SCRIPTS / name), run_name="__main__")
    assert stop.value.code == expect, stderr.getvalue()
    return Run(expect, stdout.getvalue(), stderr.getvalue())
