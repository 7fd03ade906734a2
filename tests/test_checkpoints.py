"""Checkpoints: a march that pauses must end as one that never did."""
import json
import random
import resource

import h5py
import numpy as np
import pytest

from support.long_runs import BLOCK, PLATE, RING, bits, checkpoint_steps, on
from support.mpi import Ranks
from support.results import Reference, read_fields

CHECKPOINT = "case.hdf.checkpoint"


def pause(program, config, steps, *arguments, settings=None, command="relax", **options):
    return program.json(command, config, *arguments, expect=3,
                        settings={"relax.max_steps": steps, **(settings or {})}, **options)


def names(relaxdg):
    return sorted(path.name for path in relaxdg.directory.iterdir())


def assert_same_bits_after_pauses(program, config, settings, pauses):
    directory = program.directory
    total = program.json("relax", config, "-o", "whole.hdf",
                         settings=settings)["relaxation"]["steps"]
    done = 0
    for stop in pauses(total):
        out = pause(program, config, stop - done, *["--resume"][:done], settings=settings)
        assert (out["resumed_step"], out["relaxation"]["steps"]) == (done, stop)
        done = stop
    program.run("relax", config, "--resume", settings=settings)
    assert bits(directory / "case.hdf") == bits(directory / "whole.hdf")
    assert names(program) == ["case.hdf", "case.yaml", "whole.hdf"]


@pytest.mark.parametrize("config", [PLATE, RING, BLOCK], ids=["plate", "ring", "block"])
@pytest.mark.parametrize("method", ["tuned", "ARKODE_HEUN_EULER_2_1_2",
                                    "ARKODE_DORMAND_PRINCE_7_4_5"])
def test_an_explicit_march_resumes_to_the_same_bits(relaxdg, config, method):
    def pauses(total):
        return sorted({1, total - 1, *random.Random(total).sample(range(1, total), 4)})
    assert_same_bits_after_pauses(relaxdg, config, {"relax.method": method}, pauses)


def test_a_march_can_pause_at_the_end_of_a_window_in_which_it_recentres(relaxdg):
    relaxdg.run("relax", RING)
    with h5py.File(relaxdg.directory / "case.hdf") as file:
        ends = [int(step) for step in file["relaxation/history"][:6, 0]]
    assert_same_bits_after_pauses(relaxdg, RING, {}, lambda total: ends)


@pytest.mark.parametrize("ranks, config", [(2, RING), (3, PLATE)])
def test_ranks_resume_to_the_same_bits(relaxdg, ranks, config):
    assert_same_bits_after_pauses(on(relaxdg, ranks), config, {}, lambda total: [total // 2])


@pytest.mark.parametrize("config", [RING, BLOCK], ids=["ring", "block"])
def test_other_ranks_and_another_layout_resume_to_the_tolerance(relaxdg, config):
    relaxdg.run("solve", config, "-o", "solved.hdf", settings={"elliptic.tolerance": 1e-12})
    pause(on(relaxdg, 3), config, 11)
    pause(relaxdg, config, 11, "--resume", env={"RELAXDG_ISA": "baseline"})
    assert on(relaxdg, 2).json("relax", config, "--resume")["resumed_step"] == 22
    relaxdg("diff", "case.hdf", "solved.hdf", "--tolerance", "1e-10")


@pytest.mark.parametrize("ranks", [1, 2])
def test_cvode_resumes_to_the_tolerance(relaxdg, ranks):
    settings = {"relax.integrator": "cvode"}
    whole = relaxdg.json("relax", PLATE, settings=settings)["relaxation"]["steps"]
    pause(on(relaxdg, ranks), PLATE, 2, settings=settings)
    out = relaxdg.json("relax", PLATE, "--resume", settings=settings)
    assert out["resumed_step"] == 2 and abs(out["relaxation"]["steps"] - whole) <= 1
    assert Reference(PLATE).error(relaxdg.directory / "case.hdf") < 1e-10


def test_the_same_command_marches_as_many_steps_again(relaxdg):
    for run in range(3):
        out = pause(relaxdg, PLATE, 10, *["--resume"][:run])
        assert out["relaxation"]["steps"] == 10 * (run + 1) and out["checkpoint"] == CHECKPOINT
        assert out["relaxation"]["note"].count("limit") == 1
    with h5py.File(relaxdg.directory / "case.hdf") as file:
        assert not file["relaxation"].attrs["converged"]
        assert file["relaxation"].attrs["status"] == "max_steps"
    phi, q = read_fields(relaxdg.directory / "case.hdf")
    with h5py.File(relaxdg.directory / CHECKPOINT) as file:
        assert file.attrs["format_version"] == 1
        assert np.array_equal(file["state"], [phi, *q])


def test_the_tolerance_and_the_output_may_change(relaxdg):
    looser = {"relax.tolerance": 1e-6}
    relaxdg.run("relax", PLATE, "-o", "whole.hdf", settings=looser)
    pause(relaxdg, PLATE, 30)
    relaxdg.run("relax", PLATE, "--resume", "--threads", "2", settings={
        **looser, "output.paraview": "none", "output.checkpoint_every": 50, "relax.initial": 3,
        "problem.source": "cos(y + y)/exp(-x)"})
    with h5py.File(relaxdg.directory / "case.hdf") as a, \
            h5py.File(relaxdg.directory / "whole.hdf") as b:
        assert a["solution"].attrs["steps"] == b["solution"].attrs["steps"]
        assert np.allclose(a["solution/phi"], b["solution/phi"], rtol=0, atol=1e-13)


def test_a_state_that_has_overflowed_is_not_kept(relaxdg):
    config = {**RING, "mesh": {"x": [0, 1], "elements": 4000}, "relax": {"cfl": 5}}
    assert pause(relaxdg, config, 100)["relaxation"]["status"] == "max_steps"
    assert not np.isfinite(read_fields(relaxdg.directory / "case.hdf")[0]).all()
    assert relaxdg.json("relax", config, "--resume", expect=3)["relaxation"]["status"] == "diverged"


def refusal(program, config=PLATE, **options):
    """The message with which a checkpoint is refused; that must change no file."""
    program.write(config)
    before = {path: path.read_bytes() for path in program.directory.iterdir()}
    run = program.run("relax", config, "--resume", expect=2, **options)
    assert before == {path: path.read_bytes() for path in program.directory.iterdir()}
    assert run.stderr.count("relaxdg: error") == 1 and CHECKPOINT in run.stderr
    assert "HDF5-DIAG" not in run.stderr
    return run.stderr


def test_a_checkpoint_of_another_problem_is_refused(relaxdg):
    pause(relaxdg, PLATE, 10)
    for key, value, named in [
            ("mesh.degree", 4, None), ("mesh.elements", "[3, 5]", None),
            ("mesh.x", "[0, 1.000001]", "edges"), ("mesh.grading", "{y: s^1.1}", "edges"),
            ("problem.source", "exp(x)*cos(2*y) + 1e-9*(x + y < 0.001)", None),
            ("problem.source", "-exp(x)*cos(2*y)", None),
            ("problem.diffusivity", "1 + (1 - x)*y", None), ("problem.reaction", 1e-9, None),
            ("boundary.x", "{dirichlet: 0.75 - y}", "boundary.xmin"),
            ("boundary.y", "{dirichlet: x}", "conditions"), ("scheme.length", 0.3, None),
            ("scheme.dirichlet_penalty", 1, None), ("relax.integrator", "cvode", None),
            ("relax.method", "ARKODE_HEUN_EULER_2_1_2", None), ("relax.cfl", 0.5, None)]:
        message = refusal(relaxdg, settings={key: value})
        assert "different problem" in message and (named or key) in message, key
    assert "problem.source" in refusal(on(relaxdg, 2), settings={"problem.source": 1})


def test_a_constant_coefficient_is_part_of_the_problem(relaxdg):
    pause(relaxdg, PLATE, 10, settings={"problem.diffusivity": 2})
    assert "problem.diffusivity" in refusal(relaxdg, settings={"problem.diffusivity": 2.000001})


def test_a_changed_data_file_makes_another_problem(relaxdg):
    config = {**RING, "problem": {"source": {"file": "f.txt"}, "remove_mean": True}}
    relaxdg.write("1 2 1\n", "f.txt")
    pause(relaxdg, config, 10)
    relaxdg.write("1 2.000001 1\n", "f.txt")
    assert "problem.source has changed" in refusal(relaxdg, config)


def test_a_missing_or_foreign_checkpoint_is_refused(relaxdg):
    path = relaxdg.directory / CHECKPOINT
    assert "there is no checkpoint" in refusal(relaxdg)
    pause(relaxdg, PLATE, 10)
    whole = path.read_bytes()
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 3
    assert "format version is 3" in refusal(relaxdg)
    for content, reason in [(b"", "empty"), (b"text", "not an HDF5 file"),
                            (whole[:1000], "truncated"), (whole[:-1], "truncated"),
                            ((relaxdg.directory / "case.hdf").read_bytes(), "not a relaxdg check")]:
        path.write_bytes(content)
        assert reason in refusal(relaxdg)


def flipped(content, place, bit):
    return content[:place] + bytes([content[place] ^ 1 << bit]) + content[place + 1:]


def test_a_damaged_checkpoint_is_refused(relaxdg):
    path = relaxdg.directory / CHECKPOINT
    pause(relaxdg, PLATE, 60)
    whole = path.read_bytes()
    for name, ranks in [("state", 1), ("earlier", 1), ("history", 1), ("state", 3)]:
        path.write_bytes(whole)
        with h5py.File(path) as file:
            last = file[name].id.get_offset() + file[name].nbytes - 8
        path.write_bytes(flipped(whole, last, 0))
        assert f"damaged: the checksum of /{name}" in refusal(on(relaxdg, ranks))
    path.write_bytes(whole)
    with h5py.File(path, "r+") as file:
        file["monitor"].attrs["ratio"] = 1e-9
    assert "damaged" in refusal(relaxdg)
    path.write_bytes(whole)
    with h5py.File(path, "r+") as file:
        file["state"][0] = file["state"][0][::-1]
    assert "damaged" in refusal(relaxdg)


@pytest.mark.unsanitized  # HDF5 leaks when it meets damaged metadata
def test_a_flipped_bit_anywhere_is_refused_or_harmless(relaxdg):
    path, draw = relaxdg.directory / CHECKPOINT, random.Random(6)
    relaxdg.run("relax", RING, "-o", "whole.hdf")
    pause(relaxdg, RING, 60)
    whole, refused = path.read_bytes(), 0
    for _ in range(60):
        path.write_bytes(flipped(whole, draw.randrange(len(whole)), draw.randrange(8)))
        if relaxdg.run("relax", RING, "--resume", expect=(0, 2)).status == 2:
            refused += 1
        else:
            assert bits(relaxdg.directory / "case.hdf") == bits(relaxdg.directory / "whole.hdf")
    assert refused > 10


def test_a_fresh_march_says_that_it_supersedes_a_checkpoint_and_leaves_none(relaxdg):
    pause(relaxdg, PLATE, 10)
    run = relaxdg.run("relax", PLATE, "--json")
    assert "--resume" in run.stderr and run.json["checkpoint"] is None
    assert names(relaxdg) == ["case.hdf", "case.yaml"]


def test_the_checkpoint_is_checked_before_the_march(relaxdg):
    endless = {"relax.cfl": 1e-9, "relax.max_steps": 10**15}
    config = relaxdg.write(PLATE, CHECKPOINT)
    run = relaxdg.run("relax", config, "-o", "case.hdf", settings=endless, expect=2)
    assert "would overwrite" in run.stderr
    config.unlink()
    config.mkdir()
    run = relaxdg.run("relax", PLATE, settings=endless, expect=4)
    assert f"cannot write {CHECKPOINT}: it is a directory" in run.stderr


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_failed_write_leaves_the_earlier_files(relaxdg, ranks):
    size = {"mesh.elements": 160}  # the limit must leave room for MPI's own files
    pause(relaxdg, PLATE, 10, settings=size)
    before = {path: path.read_bytes() for path in relaxdg.directory.iterdir()}
    limit = len(before[relaxdg.directory / CHECKPOINT]) // 2
    program, options = Ranks(relaxdg, ranks, f"ulimit -f {limit // 512}"), {}
    if ranks == 1:
        program, options = relaxdg, {
            "preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))}
    run = program.run("relax", PLATE, "--resume", expect=4, **options,
                      settings={**size, "output.checkpoint_every": 4})
    assert run.stderr.count(f"cannot write {CHECKPOINT}: File too large") == 1
    assert before == {path: path.read_bytes() for path in relaxdg.directory.iterdir()}


def test_compare_resumes_and_other_commands_keep_no_journal(relaxdg):
    config = {**PLATE, "output": {"checkpoint_every": 5, "snapshot_every": 100}}
    relaxdg.run("converge", config, "--mode", "relax", "--elements", "2,3", expect=3,
                settings={"relax.max_steps": 10})
    relaxdg.run("check", config)
    relaxdg.run("solve", config, "-o", "/dev/null")
    assert pause(relaxdg, config, 10, "-o", "/dev/null")["checkpoint"] is None
    assert names(relaxdg) == ["case.yaml"]
    pause(relaxdg, PLATE, 10, command="compare")
    assert checkpoint_steps(relaxdg.directory / CHECKPOINT) == 10
    out = relaxdg.json("compare", PLATE, "--resume")
    assert out["agree"] and out["resumed_step"] == 10
    assert names(relaxdg) == ["case.hdf", "case.yaml"]


@pytest.mark.parametrize("key", ["output.checkpoint_every", "output.snapshot_every"])
@pytest.mark.parametrize("value", [-1, 2.5, "often"])
def test_an_interval_is_a_whole_number(relaxdg, key, value):
    assert key in relaxdg.run("check", PLATE, settings={key: json.dumps(value)}, expect=2).stderr
