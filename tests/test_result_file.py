"""The result file as h5py sees it, where it may be written, and what happens to a damaged one."""
import os
import random
import resource
import stat

import h5py
import numpy as np
import pytest

from support.program import BLOCK

EDGES = {"x": [0, 0.25, 1], "y": [-1, 1], "z": [2, 2.5]}
ELEMENTS = [2, 3, 1]


def quadratic(dimension=2):
    """phi = x^2 + 2 y^2 + 3 z^2, which degree 2 reproduces."""
    axes = "xyz"[:dimension]
    phi = " + ".join(f"{k}*{axis}^2" for k, axis in enumerate(axes, 1))
    return {
        "mesh": {**{axis: EDGES[axis] for axis in axes}, "elements": ELEMENTS[:dimension],
                 "degree": 2},
        "problem": {"source": -dimension * (dimension + 1)},
        "boundary": {"all": {"dirichlet": phi}},
        "exact": {"phi": phi, "q": [f"{2 * k}*{axis}" for k, axis in enumerate(axes, 1)]},
    }


def names(directory):
    return sorted(path.name for path in directory.iterdir())


@pytest.fixture
def result(relaxdg, tmp_path):
    relaxdg.run("solve", quadratic())
    return tmp_path / "case.hdf"


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_fields_are_plain_arrays_on_the_mesh(relaxdg, tmp_path, mode, dimension):
    relaxdg.run(mode, quadratic(dimension))
    axes = "xyz"[:dimension]
    with h5py.File(tmp_path / "case.hdf") as file:
        assert set(file) == {"config", "mesh", BLOCK[mode], "solution", "VTKHDF"}
        assert file["solution"] == file[BLOCK[mode]]
        assert set(file["mesh"]) == {p + a for p in ("", "edges_", "weights_") for a in axes}
        for axis, count in zip(axes, ELEMENTS):
            ends = EDGES[axis]
            edges = np.unique([np.linspace(*pair, count + 1) for pair in zip(ends, ends[1:])])
            widths = np.diff(edges)[:, None]
            assert file["mesh/edges_" + axis][:] == pytest.approx(edges)
            assert file["mesh"][axis][:] == pytest.approx(
                (edges[:-1, None] + widths * [0, 0.5, 1]).ravel())
            assert file["mesh/weights_" + axis][:] == pytest.approx(
                (widths * [1, 4, 1]).ravel() / 6)
        grids = np.meshgrid(*(file["mesh"][a][:] for a in axes[::-1]), indexing="ij")[::-1]
        phi = sum(k * grid**2 for k, grid in enumerate(grids, 1))
        q = np.array([2 * k * grid for k, grid in enumerate(grids, 1)])
        assert file["solution/phi"][...] == pytest.approx(phi, abs=1e-7)
        assert file["solution/q"][...] == pytest.approx(q, abs=1e-7)


def test_attributes_are_those_of_the_run(relaxdg, tmp_path):
    config = quadratic()
    config["boundary"]["y"] = "periodic"
    run = relaxdg.json("compare", config)
    with h5py.File(tmp_path / "case.hdf") as file:
        root = file.attrs
        assert (root["format"], root["format_version"], root["degree"]) == ("relaxdg", 1, 2)
        assert root["version"] in relaxdg("--version").stdout.split()
        assert root["length"] == run["length"]
        assert [root["difference_phi"], root["difference_q"]] == [
            run["difference"]["phi"], run["difference"]["q"]]
        assert file["mesh"].attrs["elements"].tolist() == [4, 3]
        assert file["mesh"].attrs["periodic"].tolist() == [0, 1]
        assert file["solution"] == file["relaxation"]
        for block, steps in ("relaxation", "steps"), ("elliptic", "iterations"):
            found, told = file[block].attrs, run[block]
            assert (found["status"], found["converged"]) == ("converged", 1)
            for key in steps, "residual", "seconds":
                assert found[key] == told[key]
            assert found["error_phi"] == told["error"]["phi"]
            assert found["error_q"].tolist() == told["error"]["q"]
            assert found["flux_xmax"] == told["flux"]["xmax"]
            history = file[block]["history"]
            assert history.attrs["columns"] == "step,time,residual"
            assert history[-1, 0] == told[steps] and history[-1, 2] <= 1e-10


def test_config_is_text_that_reproduces_the_run(relaxdg, tmp_path):
    relaxdg.run("solve", quadratic(), settings={"mesh.degree": 3, "problem.source": "sin(x*y)"})
    with h5py.File(tmp_path / "case.hdf") as first:
        relaxdg("solve", relaxdg.write(first["config"].asstr()[()], "again.yaml"), "-o", "2.hdf")
        with h5py.File(tmp_path / "2.hdf") as second:
            assert second.attrs["degree"] == 3
            assert np.array_equal(first["solution/phi"], second["solution/phi"])


def test_an_unconverged_run_is_marked(relaxdg, tmp_path):
    relaxdg.run("relax", quadratic(), settings={"relax.max_steps": 3}, expect=3)
    with h5py.File(tmp_path / "case.hdf") as file:
        found = file["solution"].attrs
        assert (found["status"], found["converged"], found["steps"]) == ("max_steps", 0, 3)


def test_the_view_can_be_left_out(relaxdg, tmp_path):
    relaxdg.run("solve", quadratic(), settings={"output.paraview": "none"})
    with h5py.File(tmp_path / "case.hdf") as file:
        assert set(file) == {"config", "mesh", "elliptic", "solution"}


def test_a_reader_keeps_the_old_file_while_it_is_rewritten(relaxdg, result):
    with h5py.File(result) as old:
        relaxdg.run("solve", quadratic(), settings={"mesh.degree": 3})
        assert old["solution/phi"][...].shape == (9, 12)
        with h5py.File(result) as new:
            assert new["solution/phi"][...].shape == (12, 16)
    assert names(result.parent) == ["case.hdf", "case.yaml"]


def test_a_failed_write_leaves_the_earlier_file(relaxdg, result):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    earlier = result.read_bytes()
    run = relaxdg.run("solve", quadratic(), settings={"mesh.degree": 8}, expect=4,
                      preexec_fn=limit_file_size)
    assert "cannot write case.hdf: File too large" in run.stderr and "HDF5" not in run.stderr
    assert result.read_bytes() == earlier
    assert names(result.parent) == ["case.hdf", "case.yaml"]


@pytest.mark.parametrize("name, cause", [
    ("missing/out.hdf", "No such file or directory"),
    ("case.yaml/out.hdf", "Not a directory"),
    ("folder", "it is a directory"),
    ("pipe", "it is not a regular file"),
    ("loop", "Too many levels of symbolic links"),
    pytest.param("n" * 300, "File name too long", id="long"),
])
def test_a_bad_destination_is_found_before_the_solve(relaxdg, tmp_path, name, cause):
    (tmp_path / "folder").mkdir()
    (tmp_path / "loop").symlink_to("loop")
    os.mkfifo(tmp_path / "pipe")
    endless = {"relax.cfl": 1e-9, "relax.max_steps": 10**12}
    run = relaxdg.run("relax", quadratic(), "-o", name, settings=endless, expect=4, timeout=30)
    assert f"cannot write {name}: {cause}" in run.stderr
    assert names(tmp_path) == ["case.yaml", "folder", "loop", "pipe"]


def test_a_link_is_followed_and_kept(relaxdg, tmp_path):
    (tmp_path / "store").mkdir()
    (tmp_path / "case.hdf").symlink_to("store/next")
    (tmp_path / "store/next").symlink_to("real.hdf")
    for degree in 2, 3:  # the first run finds the link dangling
        relaxdg.run("solve", quadratic(), settings={"mesh.degree": degree})
        with h5py.File(tmp_path / "store/real.hdf") as file:
            assert file.attrs["degree"] == degree
    assert (tmp_path / "case.hdf").is_symlink()
    assert names(tmp_path / "store") == ["next", "real.hdf"]


def test_the_null_device_discards_the_result(relaxdg, tmp_path):
    null = tmp_path / "null"
    try:  # root gets a node of its own, since it could replace the real one
        os.mknod(null, stat.S_IFCHR | 0o666, os.stat(os.devnull).st_rdev)
    except PermissionError:
        null.symlink_to(os.devnull)
    relaxdg.run("solve", quadratic(), "-o", null)
    assert null.is_char_device()
    assert names(tmp_path) == ["case.yaml", "null"]


def test_permissions_follow_the_umask_or_the_earlier_file(relaxdg, tmp_path):
    path = tmp_path / "r\u00e9sultat 100%s.hdf"
    for umask in 0o027, 0:
        relaxdg.run("solve", quadratic(), "-o", path, umask=umask)
        assert stat.S_IMODE(path.stat().st_mode) == 0o640


def assert_refused(run, cause):
    assert "case.hdf: " in run.stderr and cause in run.stderr
    assert len(run.stderr.splitlines()) == 1  # and none of HDF5's own


@pytest.mark.parametrize("kept, cause", [
    (0, "empty"), (5, "not an HDF5 file"), (2000, "truncated"), (-1, "truncated")])
def test_a_truncated_result_is_refused(relaxdg, result, kept, cause):
    result.write_bytes(result.read_bytes()[:kept])
    assert_refused(relaxdg("info", result, expect=2), cause)


@pytest.mark.parametrize("path, attribute, value, cause", [
    ("/", "format", None, "not a relaxdg result"),
    ("/", "format", "relaxdg2", "not a relaxdg result"),
    ("/", "format_version", 3, "format version 3 is newer"),
    ("/", "dimension", 4, "'dimension' is 4"),
    ("/", "degree", 3, "has shape (9, 12), but (12, 16) is needed"),
    ("/", "degree", "two", "'degree' is not a number"),
    ("/", "length", None, "'length' is missing"),
    ("mesh", "elements", [4, 3, 1], "'elements' has 3 values"),
    ("mesh", "elements", [2**62, 3], "cannot have"),
    ("elliptic", "status", "fine", "unknown value 'fine'"),
    ("elliptic", "status", 1, "'status' is not text"),
    ("mesh/edges_y", None, [-1, 0, 0, 1], "/mesh/edges_y does not increase at index 2"),
    ("elliptic/phi", None, np.zeros((12, 9)), "has shape (12, 9)"),
    ("elliptic/phi", None, np.full((9, 12), np.nan), "is NaN"),
    ("elliptic/q", None, None, "/elliptic/q"),
    ("solution", None, h5py.SoftLink("/relaxation"), "/solution"),
    ("config", None, ["a", "b"], "/config"),
])
def test_an_altered_result_is_refused(relaxdg, result, path, attribute, value, cause):
    with h5py.File(result, "r+") as file:
        holder, name = (file[path].attrs, attribute) if attribute else (file, path)
        del holder[name]
        if value is not None:
            holder[name] = value
    assert_refused(relaxdg("probe", result, "--at", "0.5,0.5", expect=2), cause)


def test_damage_to_the_structure_is_noticed(relaxdg, result):
    whole = result.read_bytes()
    generator = random.Random(1)
    relaxdg.write("leak:libhdf5\n", "leaks")  # HDF5 1.10 loses a block on a wrong checksum
    env = {"LSAN_OPTIONS": "suppressions=leaks:print_suppressions=0"}
    for name in b"format_version", b"removed_mean", b"periodic", b"evaluations", b"edges_x":
        damaged = bytearray(whole)
        damaged[whole.index(name) + len(name) + generator.randrange(4)] ^= 0x10
        result.write_bytes(damaged)
        assert_refused(relaxdg("info", result, expect=2, env=env), "the file is damaged")
