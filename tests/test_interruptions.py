"""Signals and crashes during a march. The tests wait for files, and assert nothing about time."""
import os
import random
import resource
import signal
import time
from contextlib import suppress

import pytest

from support import meshes
from support.long_runs import (PLATE, bits, checkpoint_steps, family, frames, kill, on, running,
                               wait_until)
from support.program import TIMEOUT

# Its first snapshot tells that it has begun.
ENDLESS = {**PLATE, "relax": {"cfl": 1e-7, "max_steps": 10**15},
           "output": {"snapshot_every": 10**15}}


def interrupt(program, number, *arguments, target=0, before=lambda process: None):
    """Signals a member of the family of a march that has begun; returns the status and messages."""
    index = program.directory / "case.hdf.series"
    index.unlink(missing_ok=True)
    with running(program, "relax", program.write(ENDLESS).name, *arguments) as process:
        wait_until(lambda: index.exists() or process.poll() is not None)
        before(process)
        os.kill(family(process)[target], number)
        messages = process.communicate(timeout=TIMEOUT)[1]
    return process.returncode, messages


@pytest.mark.parametrize("ranks, number", [(1, signal.SIGINT), (1, signal.SIGTERM),
                                           (2, signal.SIGTERM), (3, signal.SIGINT)])
def test_a_signal_to_any_rank_writes_a_checkpoint(relaxdg, ranks, number):
    program = on(relaxdg, ranks)
    assert interrupt(program, number, target=-1)[0] == 128 + number
    steps = checkpoint_steps(relaxdg.directory / "case.hdf.checkpoint")
    assert steps > 0
    program.run("relax", ENDLESS, "--resume", settings={"relax.max_steps": 5}, expect=3)
    program.run("relax", ENDLESS, "-o", "whole.hdf", settings={"relax.max_steps": steps + 5},
                expect=3)
    resumed, whole = (bits(relaxdg.directory / name) for name in ("case.hdf", "whole.hdf"))
    assert {**resumed, "note": ""} == {**whole, "note": ""}


def test_a_repeated_signal_to_ranks_that_share_a_mesh_file_writes_a_checkpoint(relaxdg):
    meshes.random_mesh(relaxdg.directory / "case.msh", "triangles", count=4)

    def signal_first(process):
        for rank in family(process)[1:]:
            os.kill(rank, signal.SIGTERM)
        time.sleep(0.002)

    arguments = "--set", "mesh={file: case.msh}", "--set", "boundary={all: {dirichlet: 0}}"
    with suppress(ProcessLookupError, IndexError):  # the ranks may be gone by the second signal
        interrupt(on(relaxdg, 2), signal.SIGTERM, *arguments, target=1, before=signal_first)
    assert checkpoint_steps(relaxdg.directory / "case.hdf.checkpoint") > 0


def test_a_signal_gives_status_4_if_the_checkpoint_fails(relaxdg):
    def limit(process):
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (1000, 1000))
    status, messages = interrupt(relaxdg, signal.SIGTERM, before=limit)
    assert status == 4 and "cannot write case.hdf.checkpoint" in messages


def test_breaking_off_a_fresh_march_spares_a_checkpoint_that_is_further_on(relaxdg):
    path = relaxdg.directory / "case.hdf.checkpoint"
    relaxdg.run("relax", ENDLESS, settings={"relax.max_steps": 20_000}, expect=3)
    assert interrupt(relaxdg, signal.SIGINT)[0] == 128 + signal.SIGINT
    assert checkpoint_steps(path) >= 20_000


@pytest.mark.parametrize("ranks, kills", [(1, 16), pytest.param(2, 5, marks=pytest.mark.long),
                                          pytest.param(3, 4, marks=pytest.mark.long)])
def test_a_march_survives_kill_9(relaxdg, ranks, kills):
    program, draw, directory = on(relaxdg, ranks), random.Random(ranks), relaxdg.directory
    config = {**PLATE, "output": {"snapshot_every": 20}}
    result, checkpoint = directory / "case.hdf", directory / "case.hdf.checkpoint"
    program.run("relax", config, "-o", "whole.hdf")
    program.run("relax", config, settings={"relax.max_steps": 3}, expect=3)
    earlier, whole = bits(result), bits(directory / "whole.hdf")

    # With a checkpoint at every step, the march is writing nearly all the time.
    for _ in range(kills):
        goal = checkpoint_steps(checkpoint) + draw.randrange(1, 10)
        with running(program, "relax", "case.yaml", "--resume", "--set",
                     "output.checkpoint_every=1") as process:
            wait_until(lambda: process.poll() is not None or checkpoint_steps(checkpoint) >= goal)
            time.sleep(draw.uniform(0, 0.01))
            kill(process)
        assert bits(result) in (earlier, whole)
        assert frames(directory / "case.hdf.series")
        if not checkpoint.exists():  # it won the race
            break
        assert checkpoint_steps(checkpoint) >= goal
    else:
        program.run("relax", config, "--resume")
    assert bits(result) == whole
    assert ([(step, bits(path)) for step, _, path in frames(directory / "case.hdf.series")]
            == [(step, bits(path)) for step, _, path in frames(directory / "whole.hdf.series")])
