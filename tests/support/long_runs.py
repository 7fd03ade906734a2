"""Problems and tools for the tests of checkpoints and snapshots."""
import json
import os
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import h5py

from support.mpi import Ranks
from support.program import TIMEOUT

PLATE = {"mesh": {"x": [0, 1], "y": [0, 0.75], "elements": [5, 3], "degree": 3},
         "problem": {"source": "exp(x)*cos(2*y)", "diffusivity": "1 + x*y"},
         "boundary": {"x": {"dirichlet": "y"}, "y": {"neumann": "x"}}}
RING = {"mesh": {"x": [0, 1], "elements": 7, "degree": 4},
        "problem": {"source": "5 + sin(2*pi*x)", "diffusivity": "2 + cos(2*pi*x + 1)",
                    "remove_mean": True},
        "boundary": {"x": "periodic"}, "relax": {"initial": 1000}}
BLOCK = {"mesh": {"x": [0, 1], "y": [0, 1], "z": [0, 1], "elements": [3, 2, 3], "degree": 2},
         "problem": {"source": "x + y*z", "reaction": "x"},
         "boundary": {"all": {"dirichlet": "sin(x + 2*y)*z"}},
         "scheme": {"dirichlet_data": "projected"}}


def on(relaxdg, ranks):
    return relaxdg if ranks == 1 else Ranks(relaxdg, ranks)


def bits(path):
    """All that a result says about its march, but for the time that it took."""
    with h5py.File(path) as file:
        group = file["relaxation"]
        record = {name: repr(value) for name, value in group.attrs.items() if name != "seconds"}
        return record | {name: group[name][...].tobytes() for name in ("phi", "q", "history")}


def checkpoint_steps(path):
    with suppress(FileNotFoundError), h5py.File(path) as file:
        return int(file["march"].attrs["steps"])
    return 0


def frames(index):
    """The (step, time, path) of each snapshot, after checking that the file agrees."""
    found = []
    for entry in json.loads(index.read_text(encoding="utf-8"))["files"]:
        path = index.parent / entry["name"]
        with h5py.File(path) as file:
            march = file["relaxation"].attrs
            assert (march["steps"], march["time"]) == (entry["step"], entry["time"])
        found.append((entry["step"], entry["time"], path))
    assert all(a[0] < b[0] and a[1] < b[1] for a, b in zip(found, found[1:]))
    return found


def family(process):
    """The process's id, then those of its children."""
    children = []
    for path in Path(f"/proc/{process.pid}/task").glob("*/children"):
        with suppress(OSError):
            children += map(int, path.read_text().split())
    return [process.pid, *children]


def has_ended(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    return True


def wait_until(condition):
    deadline = time.monotonic() + TIMEOUT
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.0002)


def kill(process):
    """kill -9 for a program, or for the ranks of a launcher, which then clears up after them."""
    if process.poll() is None:
        members = family(process)
        for pid in members[1:] or members:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        wait_until(lambda: all(map(has_ended, members)))
    process.wait()


@contextmanager
def running(program, *arguments, **options):
    command = (program.command(*arguments) if isinstance(program, Ranks)
               else [program.path, *arguments])
    with subprocess.Popen(command, cwd=program.directory, env=program.environment(), text=True,
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE, **options) as process:
        try:
            yield process
        finally:
            kill(process)
