"""The series of snapshots."""
import json
import os
import shutil

import h5py
import numpy as np
import pytest

from support.long_runs import PLATE, RING, bits, frames, on
from support.program import ROOT
from support.results import read_fields


def every(steps, **more):
    return {"output.snapshot_every": steps, **{f"relax.{key}": more[key] for key in more}}


def series(relaxdg, result="case.hdf"):
    """The frames, which must be all the snapshots there are."""
    found = frames(relaxdg.directory / f"{result}.series")
    stored = sorted((relaxdg.directory / f"{result}.snapshots").glob("step-*.hdf"))
    assert stored == [path for _, _, path in found]
    return found


def contents(found):
    return [(step, time, bits(path)) for step, time, path in found]


@pytest.mark.parametrize("ranks, config, settings", [
    (1, PLATE, {}), (1, RING, {}), (1, PLATE, {"relax.integrator": "cvode"}), (2, RING, {}),
    (3, PLATE, {})])
def test_snapshots_show_the_march_and_do_not_change_it(relaxdg, ranks, config, settings):
    program, directory = on(relaxdg, ranks), relaxdg.directory
    march = program.json("relax", config, "-o", "plain.hdf", settings=settings)["relaxation"]
    total = march["steps"]
    interval = total // 3 + 1
    out = program.json("relax", config, settings={
        **settings, **every(interval), "output.checkpoint_every": interval + 1})
    assert out["series"] == "case.hdf.series"
    assert bits(directory / "case.hdf") == bits(directory / "plain.hdf")
    found = series(relaxdg)
    assert [step for step, _, _ in found] == [*range(0, total, interval), total]
    assert all(time == pytest.approx(step * march["time_step"]) for step, time, _ in found)

    program.run("relax", config, "-o", "short.hdf", expect=3,
                settings={**settings, "relax.max_steps": interval})
    for frame, name, status in [(1, "short.hdf", "interrupted"), (-1, "case.hdf", "converged")]:
        for shown, expected in zip(read_fields(found[frame][2]), read_fields(directory / name)):
            assert np.array_equal(shown, expected)
        assert relaxdg("info", found[frame][2], "--json").json["relaxation"]["status"] == status


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_series_goes_on_after_a_resumption(relaxdg, ranks):
    program, checkpoint = on(relaxdg, ranks), relaxdg.directory / "case.hdf.checkpoint"
    program.run("relax", PLATE, "-o", "whole.hdf", settings=every(50))
    program.run("relax", PLATE, settings=every(50, max_steps=50), expect=3)
    older = checkpoint.read_bytes()
    program.run("relax", PLATE, "--resume", settings=every(7, max_steps=23), expect=3)
    assert [step for step, _, _ in series(relaxdg)] == [0, 50, 56, 63, 70]
    checkpoint.write_bytes(older)  # as if the run had died before its next checkpoint
    index = relaxdg.directory / "case.hdf.series"
    index.write_text(json.dumps(json.loads(index.read_text()), indent=4))
    program.run("relax", PLATE, "--resume", settings=every(50))
    assert contents(series(relaxdg)) == contents(series(relaxdg, "whole.hdf"))


@pytest.mark.parametrize("name", [b"r\xe9.hdf", "r\u00e9\u4e2d.hdf".encode()])
def test_the_index_keeps_the_bytes_of_a_name(relaxdg, name):
    for arguments in [], ["--resume"]:
        relaxdg.run("relax", PLATE, "-o", os.fsdecode(name), "--json", *arguments,
                    settings=every(4, max_steps=5), expect=3)
    index = (relaxdg.directory / os.fsdecode(name + b".series")).read_bytes()
    files = json.loads(index.decode("latin-1"))["files"]
    assert [frame["name"].encode("latin-1") for frame in files] == [
        name + b".snapshots/step-%09d.hdf" % step for step in (0, 4, 8)]


def test_a_damaged_index_costs_no_snapshots(relaxdg):
    relaxdg.run("relax", PLATE, settings=every(4, max_steps=10), expect=3)
    stored = [path for _, _, path in series(relaxdg)]
    relaxdg.write("{\n  files", "case.hdf.series")
    run = relaxdg.run("relax", PLATE, "--resume", settings=every(4), expect=4)
    assert "case.hdf.series:2" in run.stderr and all(path.exists() for path in stored)
    relaxdg.run("relax", PLATE, settings=every(4, max_steps=5), expect=3)
    assert [step for step, _, _ in series(relaxdg)] == [0, 4]


def test_a_fresh_run_replaces_an_older_series_and_keeps_other_files(relaxdg):
    relaxdg.run("relax", PLATE, settings=every(3, max_steps=20), expect=3)
    own = [relaxdg.write("mine", f"case.hdf.snapshots/{name}") for name in ("a.png", "step-3.txt")]
    relaxdg.run("relax", RING, settings=every(5, max_steps=12), expect=3)
    assert [step for step, _, _ in series(relaxdg)] == [0, 5, 10]
    assert all(read_fields(path)[0].ndim == 1 for _, _, path in series(relaxdg))
    assert all(path.exists() for path in own)


def test_a_resumed_march_does_not_adopt_the_series_of_another(relaxdg):
    checkpoint = relaxdg.directory / "case.hdf.checkpoint"
    relaxdg.run("relax", PLATE, settings=every(4, max_steps=10), expect=3)
    first = checkpoint.read_bytes()
    relaxdg.run("relax", PLATE, settings=every(4, max_steps=10, initial=5), expect=3)
    checkpoint.write_bytes(first)
    relaxdg.run("relax", PLATE, "--resume", settings=every(4, max_steps=7), expect=3)
    assert [step for step, _, _ in series(relaxdg)] == [10, 12, 16]


def test_a_problem_without_data_has_one_snapshot(relaxdg):
    relaxdg.run("relax", {**RING, "problem": {"source": 0}}, settings=every(4))
    assert [step for step, _, _ in series(relaxdg)] == [0]


def test_a_series_is_checked_before_the_march_and_spares_inputs(relaxdg):
    relaxdg.run("relax", PLATE, settings=every(4, max_steps=10), expect=3)
    before = contents(series(relaxdg))
    start = "{file: case.hdf.snapshots/step-000000008.hdf}"
    run = relaxdg.run("relax", PLATE, settings=every(4, initial=start), expect=2)
    assert "from which this run reads" in run.stderr and contents(series(relaxdg)) == before
    shutil.rmtree(relaxdg.directory / "case.hdf.snapshots")
    relaxdg.write("a file", "case.hdf.snapshots")
    assert "Not a directory" in relaxdg.run("relax", PLATE, settings=every(4), expect=4).stderr


@pytest.mark.unsanitized
def test_paraview_plays_a_series(relaxdg):
    (relaxdg.directory / "out").mkdir()
    results = {'out/r\u00e9 "step": 1, %s\t.hdf': 1, "parallel.hdf": 3}
    for name, ranks in results.items():
        for arguments in ([], ["--resume"]):
            on(relaxdg, ranks).run("relax", PLATE, "-o", name, *arguments, expect=3, settings={
                **every(8, max_steps=20), "output.paraview": "linear"})
    relaxdg.write(json.dumps([f"{name}.series" for name in results]), "request.json")
    run = relaxdg.execute(["pvpython", ROOT / "tests/support/paraview_series.py", "request.json",
                           "answer.json"])
    assert "ERR|" not in run.stderr and "WARN|" not in run.stderr
    answers = json.loads((relaxdg.directory / "answer.json").read_text())
    for name, played in zip(results, answers, strict=True):
        expected = []
        for _, time, path in series(relaxdg, name):
            with h5py.File(path) as file:
                expected.append([time, np.min(file["solution/phi"]), np.max(file["solution/phi"])])
        assert len(played) == 6 and played == expected
