"""Start-up, errors, files and analysis under a real mpirun."""
import os
import signal
import subprocess
import time

import h5py
import numpy as np
import pytest

from support.mpi import Ranks
from support.program import ROOT

long = pytest.mark.long
ELEMENTS = {1: [11], 2: [5, 7], 3: [3, 5, 3]}


def case(dimension=2, **sections):
    """No symmetry, uneven splits, and a periodic last axis beyond 1D."""
    axes = "xyz"[:dimension]
    ends = axes if dimension == 1 else axes[:-1]
    config = {"mesh": {**{axis: [0, 1] for axis in axes}, "elements": ELEMENTS[dimension],
                       "degree": 3},
              "problem": {"source": "exp(x)" + "".join(f" + sin(1 + 5*x*{a})" for a in axes)},
              "boundary": {a + end: {"dirichlet": "x"} for a in ends for end in ("min", "max")},
              "elliptic": {"tolerance": 1e-12}}
    if dimension > 1:
        config["boundary"][axes[-1]] = "periodic"
    for name, values in sections.items():
        config[name] = {**config.get(name, {}), **values}
    return config


def datasets(path):
    found = {}
    with h5py.File(path) as file:
        file.visititems(lambda name, item: found.update({name: item[()]})
                        if isinstance(item, h5py.Dataset) else None)
    return found


def view_by_cell(data):
    """A row for each cell, sorted by place: the coordinates and all values at its points."""
    view = {name.split("/", 1)[1]: values for name, values in data.items() if "VTKHDF/" in name}
    table = np.column_stack([view["Points"], *(view[name] for name in sorted(view)
                                               if name.startswith("PointData"))])
    rows, point, cell, entry = [], 0, 0, 0
    for piece, (points, cells, entries) in enumerate(zip(
            view["NumberOfPoints"], view["NumberOfCells"], view["NumberOfConnectivityIds"])):
        offsets = view["Offsets"][cell + piece:cell + piece + cells + 1]
        assert np.array_equal(offsets, np.arange(cells + 1) * (entries // cells))
        ids = view["Connectivity"][entry:entry + entries]
        rows.append(table[point:point + points][ids].reshape(cells, -1))
        point, cell, entry = point + points, cell + cells, entry + entries
    assert (point, cell) == (len(table), len(view["Types"]))
    rows = np.concatenate(rows)
    return rows[np.lexsort(rows[:, :3].T)]


def assert_same_fields(directory, one="one.hdf", many="many.hdf"):
    expected, found = datasets(directory / one), datasets(directory / many)
    assert expected.keys() == found.keys()
    for name in expected:
        if name.startswith("mesh/") or name in ("config", "VTKHDF/Types"):
            assert np.array_equal(found[name], expected[name]), name
        elif name.endswith(("/phi", "/q")) and "VTKHDF" not in name:
            np.testing.assert_allclose(found[name], expected[name], rtol=0, atol=1e-9)
    np.testing.assert_allclose(view_by_cell(found), view_by_cell(expected), rtol=0, atol=1e-9)
    return found


def assert_one_error(ranks, arguments, status, cause):
    run, statuses = ranks.statuses(*arguments)
    assert statuses == [status] * ranks.ranks, run.stderr
    assert run.stderr.count("relaxdg: error: ") == 1 and cause in run.stderr


@pytest.mark.parametrize("dimension, ranks, view", [
    pytest.param(1, 3, "lagrange", marks=long), (2, 4, "lagrange"),
    pytest.param(3, 4, "linear", marks=long)])
def test_the_file_and_the_figures_are_those_of_one_process(relaxdg, dimension, ranks, view):
    edges = [[k / n for n in ELEMENTS[dimension]] for k in range(4)]  # rank borders among them
    config = case(dimension, output={"paraview": view},
                  problem={"diffusivity": "1 + x"}, exact={"phi": "x*x"},
                  relax={"tolerance": 1e-11})
    config["probes"] = edges + [[1] * dimension]
    one = relaxdg.json("compare", config, "-o", "one.hdf")
    many = Ranks(relaxdg, ranks).json("compare", config, "-o", "many.hdf")
    found = assert_same_fields(relaxdg.directory)
    assert many["ranks"] == len(found["VTKHDF/NumberOfCells"]) == ranks
    assert many["write"]["bytes"] == (relaxdg.directory / "many.hdf").stat().st_size
    for mode in "relaxation", "elliptic":
        for key in "flux", "error", "balance":
            assert many[mode][key] == pytest.approx(one[mode][key], abs=1e-9)
        for ours, theirs in zip(many[mode]["probes"], one[mode]["probes"], strict=True):
            assert [ours["phi"], *ours["q"]] == pytest.approx([theirs["phi"], *theirs["q"]],
                                                              abs=1e-9)


@long
def test_commands_without_a_solve_print_once(relaxdg):
    relaxdg.run("solve", case(), "-o", "a.hdf")
    for arguments in (["--help"], ["info", "a.hdf"], ["probe", "a.hdf", "--line", "0,0:1,1"]):
        assert Ranks(relaxdg, 2)(*arguments) == relaxdg(*arguments)


@long
@pytest.mark.parametrize("prelude, arguments, status, cause", [
    (None, ["--nonsense"], 2, "--nonsense"),
    ("[ $RANK = 1 ] && cd empty", [], 2, "cannot read the configuration"),
    ("[ $RANK = 1 ] && cd other", [], 2, "ranks 0 and 1 read different settings"),
    ("[ $RANK = 1 ] && cd same", [], 4, "all ranks must share the directory"),
    (None, ["--set", "problem.diffusivity=1.99 - x - y"], 2, "must be positive"),
    (None, ["--set", "exact.phi=sqrt(1.99 - x - y)"], 2, "must be finite"),
    (None, ["--set", "mesh.elements=1000000"], 4, "on one machine"),
    pytest.param("[ $RANK = 1 ] && ulimit -d 500000", ["--set", "mesh.elements=1500"], 4,
                 "on one rank", marks=pytest.mark.unsanitized),
])
def test_an_error_on_one_rank_ends_all(relaxdg, prelude, arguments, status, cause):
    relaxdg.write(case())
    relaxdg.write(case(), "same/case.yaml")
    relaxdg.write(case(mesh={"degree": 2}), "other/case.yaml")
    (relaxdg.directory / "empty").mkdir()
    assert_one_error(Ranks(relaxdg, 2, prelude), ["solve", "case.yaml", *arguments], status, cause)
    assert not list(relaxdg.directory.rglob("*.tmp"))


@long
@pytest.mark.parametrize("limited", ["true", "[ $RANK = 1 ]"])
def test_a_failed_write_leaves_the_earlier_file(relaxdg, limited):
    relaxdg.run("solve", case())
    earlier = (relaxdg.directory / "case.hdf").read_bytes()
    # 5 MB has room for the files of MPI's shared memory, but not for this result.
    assert_one_error(Ranks(relaxdg, 2, f"{limited} && ulimit -f 10000"),
                     ["solve", "case.yaml", "--set", "mesh.elements=80"], 4, "File too large")
    assert (relaxdg.directory / "case.hdf").read_bytes() == earlier
    assert sorted(os.listdir(relaxdg.directory)) == ["case.hdf", "case.yaml"]


@long
@pytest.mark.parametrize("faulty", ["true", "[ $RANK = 1 ]"])
def test_a_disk_that_fails_in_the_middle_of_a_write(relaxdg, faulty):
    relaxdg.execute(["cc", "-shared", "-fPIC", "-o", "disk.so",
                     ROOT / "tests/support/faulty_disk.c"])
    relaxdg.run("solve", case())
    earlier = (relaxdg.directory / "case.hdf").read_bytes()
    assert_one_error(Ranks(relaxdg, 2, f"{faulty} && export LD_PRELOAD=$PWD/disk.so"),
                     ["solve", "case.yaml", "--set", "mesh.elements=80"], 4, "cannot write")
    assert (relaxdg.directory / "case.hdf").read_bytes() == earlier
    assert not list(relaxdg.directory.glob("*.tmp"))


@long
def test_a_reader_keeps_the_file_that_it_has_open(relaxdg):
    path = relaxdg.directory / ("long name " * 20) / ("é: x" * 30) / "a.hdf"
    path.parent.mkdir(parents=True)
    relaxdg.run("solve", case(), "-o", path)
    earlier = datasets(path)["elliptic/phi"]
    with h5py.File(path) as held:
        Ranks(relaxdg, 2).run("solve", case(mesh={"degree": 2}), "-o", path)
        assert np.array_equal(held["elliptic/phi"], earlier)
    assert datasets(path)["elliptic/phi"].shape == (21, 15)
    assert os.listdir(path.parent) == ["a.hdf"]


@long
def test_the_temporary_file_of_a_killed_run_is_removed(relaxdg):
    def large_temporaries():
        try:
            return [p for p in relaxdg.directory.glob("*.tmp") if p.stat().st_size > 1]
        except FileNotFoundError:
            return []

    relaxdg.write(case(mesh={"elements": 300}), "large.yaml")
    with subprocess.Popen([relaxdg.path, "solve", "large.yaml"], cwd=relaxdg.directory,
                          env=relaxdg.environment()) as writer:
        while not (found := large_temporaries()):
            assert writer.poll() is None
            time.sleep(0.001)
        writer.send_signal(signal.SIGSTOP)
        try:
            relaxdg.run("solve", case())
            assert found[0].exists()  # its writer lives
        finally:
            writer.kill()
    recent, old = (relaxdg.write("x", f"relaxdg-0000abcd-{writer.pid}-{k}.tmp") for k in (0, 1))
    users = relaxdg.write("x", "relaxdg-notes.tmp")
    for path in old, users:
        os.utime(path, (0, 0))
    Ranks(relaxdg, 2).run("solve", case())
    assert set(relaxdg.directory.glob("*.tmp")) == {recent, users}


@long
def test_each_rank_takes_its_window_of_a_data_file(relaxdg):
    values = 1 + np.random.default_rng(1).random((20, 30, 25))
    with h5py.File(relaxdg.directory / "grid.h5", "w") as file:
        file["values"] = values
    # Many times the reader's buffer, with lines that end in two characters.
    relaxdg.write("\r\n\r\n".join("\r\n".join(" ".join(map(repr, row)) for row in layer)
                                  for layer in values.tolist()), "grid.txt")

    def reading(source, reaction):
        return case(3, problem={"source": {"file": source, "location": "points"},
                                "reaction": {"file": reaction, "location": "cells"}})
    relaxdg.run("solve", reading("grid.h5", "grid.h5"), "-o", "one.hdf")
    Ranks(relaxdg, 4).run("solve", reading("grid.txt", "grid.h5"), "-o", "many.hdf")
    one, many = (view_by_cell(datasets(relaxdg.directory / f"{n}.hdf")) for n in ("one", "many"))
    np.testing.assert_allclose(many, one, rtol=0, atol=1e-9)


@long
def test_a_result_of_two_ranks_starts_three(relaxdg):
    Ranks(relaxdg, 2).run("solve", case(mesh={"elements": [4, 3], "degree": 4}), "-o", "start.hdf")
    config = case(relax={"initial": {"file": "start.hdf"}, "max_steps": 1})
    relaxdg.run("relax", config, "-o", "one.hdf", expect=3)
    Ranks(relaxdg, 3).run("relax", config, "-o", "many.hdf", expect=3)
    assert assert_same_fields(relaxdg.directory)["relaxation/phi"][:, 10].min() > 0.5


@pytest.mark.parametrize("dimension, ranks", [
    pytest.param(1, 3, marks=long), (2, 3), pytest.param(3, 4, marks=long)])
def test_converge_compares_meshes_that_are_split_differently(relaxdg, dimension, ranks):
    arguments = case(dimension), "--elements", "3,4,7", "--csv", "-"
    tables = [np.genfromtxt(program.run("converge", *arguments).stdout.splitlines(),
                            delimiter=",", names=True)
              for program in (relaxdg, Ranks(relaxdg, ranks))]
    columns = [name for name in tables[0].dtype.names if name.endswith(("_error", "_order"))]
    assert len(columns) == 2 * (1 + dimension)
    for name in columns:
        assert np.isfinite(tables[0][name]).any()
        np.testing.assert_allclose(tables[1][name], tables[0][name], rtol=1e-5)


@long
def test_diff_is_spread_over_the_ranks(relaxdg):
    relaxdg.run("solve", case(), "-o", "a.hdf")
    relaxdg.run("solve", case(mesh={"elements": [9, 2], "degree": 2}), "-o", "b.hdf")
    one, many = (program("diff", "a.hdf", "b.hdf", "--json", expect=1).json
                 for program in (relaxdg, Ranks(relaxdg, 3)))
    assert many["difference"] == pytest.approx(one["difference"], rel=1e-12)
    assert many["absolute"]["q"] == pytest.approx(one["absolute"]["q"], rel=1e-12)


def test_a_path_that_mpi_io_refuses_is_found_before_the_solve(relaxdg):
    (relaxdg.directory / "12:30").mkdir()
    config = "mesh: {x: [0, 1]}\nproblem: {source: 1}\nboundary: {all: {dirichlet: 0}}"
    run = Ranks(relaxdg, 2).run("solve", config, "-o", "12:30/out.hdf", expect=4,
                                env={"OMPI_MCA_io": "^ompio"})
    assert "':'" in run.stderr and not run.stdout
    assert not list((relaxdg.directory / "12:30").iterdir())
