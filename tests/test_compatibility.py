"""Files that earlier releases wrote stay usable: see data/version1.yaml and data/holes.yaml."""
import shutil

import h5py
import numpy as np
import pytest

from support.program import BLOCK, ROOT

DATA = ROOT / "tests" / "data"
CONFIG, RESULT = DATA / "version1.yaml", DATA / "version1.hdf"


def exact(x, y):
    return [x**3 - 2 * x * y**2 + y, 6 * x**2 - 4 * y**2, 2 - 8 * x * y]


def check_probe(relaxdg, path, *options):
    (probe,) = relaxdg("probe", path, "--at", "1.3,-0.2", "--json", *options).json["probes"]
    assert [probe["phi"], *probe["q"]] == pytest.approx(exact(1.3, -0.2), rel=1e-8)


def layout(path):
    """Each object and attribute, with its kind and rank."""
    found = set()

    def note(name, item):
        if isinstance(item, h5py.Dataset):
            found.add((name, item.dtype.kind, item.ndim))
        for key, value in item.attrs.items():
            found.add((f"{name}@{key}", np.asarray(value).dtype.kind, np.ndim(value)))

    with h5py.File(path) as file:
        note("", file)
        file.visititems(note)
    return found


def test_info_describes_it(relaxdg):
    info = relaxdg("info", RESULT, "--json").json
    assert (info["format_version"], info["version"]) == (1, "0.1.0")
    assert (info["degree"], info["elements"]) == (3, [2, 2])
    assert (info["lower"], info["upper"]) == ([0, -1], [2, 0])
    for block in BLOCK.values():
        assert info[block]["status"] == "converged"
        assert info[block]["flux"]["ymax"] == pytest.approx(4)


def test_probe_finds_the_solution(relaxdg, mode):
    check_probe(relaxdg, RESULT, "--mode", mode)


def test_its_configuration_still_runs_and_diff_finds_the_same_solution(relaxdg):
    relaxdg.run("solve", relaxdg("info", RESULT, "--json").json["config"], "-o", "new.hdf",
                settings={"mesh.elements": 3})
    assert relaxdg("diff", RESULT, "new.hdf", "--tolerance", "1e-8", "--json").json["agree"]


def test_h5py_reads_it_as_the_manual_says():
    with h5py.File(RESULT) as file:
        fields = np.array([file["solution/phi"], *file["solution/q"]])
        expected = np.array(exact(*np.meshgrid(file["mesh/x"], file["mesh/y"])))
    assert fields == pytest.approx(expected, abs=1e-8)


def test_a_new_result_has_all_that_it_has(relaxdg):
    relaxdg.run("compare", CONFIG, "-o", "new.hdf")
    old = layout(RESULT)
    assert ("relaxation/q", "f", 3) in old
    assert not old - layout(relaxdg.directory / "new.hdf")


def test_it_serves_as_an_initial_guess(relaxdg):
    cold = relaxdg.json("relax", CONFIG)["relaxation"]
    warm = relaxdg.json("relax", CONFIG, "-o", "warm.hdf",
                        settings={"relax.initial.file": RESULT})["relaxation"]
    assert warm["steps"] < cold["steps"] / 3
    check_probe(relaxdg, "warm.hdf")


@pytest.mark.parametrize("isa", ["baseline", "best"])
def test_the_checkpoint_is_resumed(relaxdg, isa):
    shutil.copyfile(DATA / "version1.checkpoint", relaxdg.directory / "on.hdf.checkpoint")
    report = relaxdg.json("relax", CONFIG, "-o", "on.hdf", "--resume", env={"RELAXDG_ISA": isa})
    assert report["resumed_step"] == 40
    check_probe(relaxdg, "on.hdf")


def test_a_checkpoint_of_release_0_2_0_with_holes_is_resumed(relaxdg):
    shutil.copyfile(DATA / "holes.checkpoint", relaxdg.directory / "on.hdf.checkpoint")
    report = relaxdg.json("relax", DATA / "holes.yaml", "-o", "on.hdf", "--resume")
    assert report["resumed_step"] == 10
    (probe,) = relaxdg("probe", "on.hdf", "--at", "1.3,-0.2", "--json").json["probes"]
    assert [probe["phi"], *probe["q"]] == pytest.approx([2.7, 2, -6], rel=1e-8)
