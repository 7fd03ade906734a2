"""The README's two commands, on a pretend machine whose tools only note how they were called."""
import shutil
import subprocess

import pytest

from support.program import EXAMPLES, SCRIPTS


class Machine:
    """Its PATH has only the tools made here, so nothing is really installed or built."""

    def __init__(self, directory):
        self.directory = directory
        for name in ("dirname", "env", "grep", "nproc"):
            (directory / name).symlink_to(shutil.which(name))
        for name in ("apt-get", "cmake", "ctest", "relaxdg"):
            self.tool(name)

    def tool(self, name, body=""):
        note = "" if name in ("id", "dpkg-query") else f'echo "{name} $*" >> "$LOG"'
        (self.directory / name).write_text(f"#!/bin/sh\n{note}\n{body}\n")
        (self.directory / name).chmod(0o755)

    def run(self, script, *arguments, missing=(), user=0):
        self.tool("id", f"echo {user}")
        self.tool("dpkg-query",
                  f'case " {" ".join(missing)} " in *" $3 "*) exit 1;; esac; echo installed')
        log = self.directory / "log"
        log.write_text("")
        done = subprocess.run(
            [shutil.which("bash"), SCRIPTS / script, *arguments], capture_output=True, text=True,
            timeout=60, env={"PATH": self.directory, "BUILD_DIR": self.directory, "LOG": log})
        return done, log.read_text().splitlines()


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


def tools(calls):
    return [call.split()[0] for call in calls]


def test_quickstart_needs_no_privileges_when_nothing_is_missing(machine):
    done, calls = machine.run("quickstart.sh", missing=["python3-paraview", "clang"], user=1000)
    assert done.returncode == 0
    assert tools(calls) == ["cmake", "cmake", "relaxdg"]
    assert calls[-1] == f"relaxdg compare {EXAMPLES}/setup3.yaml"


def test_root_updates_then_installs_only_what_is_missing(machine):
    done, calls = machine.run("test.sh", missing=["libyaml-dev", "python3-paraview", "clang"])
    assert done.returncode == 0
    assert tools(calls) == ["apt-get", "apt-get", "cmake", "cmake", "ctest"]
    assert calls[0].endswith(" update")
    assert calls[1].endswith("--no-install-recommends libyaml-dev python3-paraview")


def test_another_user_has_sudo_for_the_packages_alone(machine):
    machine.tool("sudo", 'exec "$@"')
    done, calls = machine.run("quickstart.sh", missing=["cmake"], user=1000)
    assert done.returncode == 0
    assert tools(calls) == ["sudo", "apt-get", "sudo", "apt-get", "cmake", "cmake", "relaxdg"]


@pytest.mark.parametrize("sudo", ["absent", "refuses"])
def test_without_sudo_the_user_learns_what_to_ask_for(machine, sudo):
    if sudo == "refuses":
        machine.tool("sudo", "exit 1")
    done, calls = machine.run("quickstart.sh", missing=["libyaml-dev"], user=1000)
    assert done.returncode == 1
    assert "administrator" in done.stderr and "libyaml-dev" in done.stderr
    assert set(tools(calls)) <= {"sudo"}


@pytest.mark.parametrize("script, tool", [("test.sh", "cmake"), ("test.sh", "ctest"),
                                          ("quickstart.sh", "relaxdg")])
def test_a_failing_step_fails_the_script(machine, script, tool):
    machine.tool(tool, "exit 8")
    done, calls = machine.run(script)
    assert done.returncode == 8
    assert tools(calls)[-1] == tool


def test_only_all_selects_the_slow_tests(machine):
    assert "-DRELAXDG_TEST_MARKERS=not long " in machine.run("test.sh")[1][0]
    assert machine.run("test.sh", "--all")[1][-3].endswith("-DRELAXDG_TEST_MARKERS=")
