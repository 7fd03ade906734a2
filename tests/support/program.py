"""Runs the relaxdg program as a user would, in a directory of its own."""
import json
import os
import re
import shlex
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "config"
FAULTS = ROOT / "tests/data/faults"
SCRIPTS = ROOT / "scripts"

# The name of each solving command's block in the JSON output, and its group in the result file.
BLOCK = {"relax": "relaxation", "solve": "elliptic"}
MODES = list(BLOCK)

TIMEOUT = 120  # seconds; it ends a hang, and is no measure of speed
SANITIZER_REPORT = re.compile(r"\w+Sanitizer|: runtime error: ")


def long(*values):
    """A case of a test that needs scripts/test.sh --all."""
    return pytest.param(*values, marks=pytest.mark.long)


def refuse_constant(name):
    raise AssertionError(f"{name} is not JSON")


@dataclass
class Run:
    """A finished process."""

    status: int
    stdout: str
    stderr: str

    @property
    def json(self):
        return json.loads(self.stdout, parse_constant=refuse_constant)


class Program:
    """The program, and the directory that it works in."""

    def __init__(self, path, directory):
        self.path = Path(path)
        self.directory = Path(directory)

    def write(self, config, name="case.yaml"):
        """Saves a dict, text or bytes under a name, and returns the path."""
        if isinstance(config, dict):
            config = yaml.safe_dump(config, sort_keys=False, width=1 << 30, allow_unicode=True)
        path = self.directory / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(config.encode() if isinstance(config, str) else config)
        return path

    def environment(self, threads=1, **more):
        return {**os.environ, "OMP_NUM_THREADS": str(threads), "OPENBLAS_NUM_THREADS": "1", **more}

    def execute(self, command, expect=0, timeout=TIMEOUT, threads=1, env=None, **options):
        """Runs any command line here. `expect` is an exit status, several, or None for any.

        A sanitizer's report or a crash fails the test whatever status is expected.
        Further options go to subprocess.run.
        """
        command = [str(word) for word in command]
        options.setdefault("cwd", self.directory)
        if "input" not in options:
            options.setdefault("stdin", subprocess.DEVNULL)
        done = subprocess.run(command, env=self.environment(threads, **(env or {})),
                              capture_output=True, encoding="utf-8", errors="replace",
                              timeout=timeout, **options)
        story = f"{shlex.join(command)}\nexit {done.returncode}\n{done.stdout}\n{done.stderr}"
        assert not SANITIZER_REPORT.search(done.stderr), story
        assert done.returncode >= 0, story
        if expect is not None:
            assert done.returncode in ([expect] if isinstance(expect, int) else expect), story
        return Run(done.returncode, done.stdout, done.stderr)

    def __call__(self, *arguments, **options):
        """Runs `relaxdg ARGUMENTS`, with the options of execute()."""
        return self.execute([self.path, *arguments], **options)

    def run(self, command, config, *arguments, settings=None, **options):
        """Runs a command on a configuration: a Path, or a dict or text to save as case.yaml.

        `settings` is a dict of --set overrides.
        """
        path = config if isinstance(config, Path) else self.write(config).name
        for key, value in (settings or {}).items():
            arguments += ("--set", f"{key}={value}")
        return self(command, path, *arguments, **options)

    def json(self, command, config, *arguments, **options):
        """As run(), with --json; returns the parsed output."""
        return self.run(command, config, "--json", *arguments, **options).json
