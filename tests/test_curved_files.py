"""Results and checkpoints of format version 2, and the commands that read them."""
import json
import shutil

import h5py
import numpy as np
import pytest

from support import meshes
from support.mpi import Ranks
from support.program import BLOCK, ROOT
from support.results import read_fields

DATA = ROOT / "tests/data"
PHI = "exp(x)*sin(2*y + 0.3)"
PLATE = DATA / "meshes/plate.yaml"
ANNULUS = {"mesh": {"file": str(DATA / "meshes/coax.msh"), "degree": 4},
           "boundary": {"core": {"dirichlet": 0}, "shield": {"dirichlet": "log(3)"}}}
POLAR = {"mesh": {"x": [1, 3], "y": [0, "2*pi"], "elements": [4, 12], "degree": 5,
                  "map": {"x": "x*cos(y)", "y": "x*sin(y)"}},
         "boundary": {"xmin": {"dirichlet": 0}, "xmax": {"dirichlet": "log(3)"}, "y": "periodic"}}


def test_the_layout_does_not_depend_on_the_ranks(relaxdg):
    paths = ["mesh/points", "mesh/weights", "mesh/region", "solution/phi", "solution/q"]
    found = []
    for ranks in (1, 3):
        Ranks(relaxdg, ranks).run("solve", ANNULUS, settings={"mesh.elements": 2})
        with h5py.File(relaxdg.directory / "case.hdf") as file:
            found.append([file[path][...] for path in paths])
            assert file.attrs["format_version"] == 2
            names = file["mesh/region"].attrs["names"]
            assert sorted(file["VTKHDF/CellData/region"]) == sorted(file["mesh/region"])
    (points, weights, region, phi, q), other = found
    assert [array.shape for array in other] == [(2, 404, 5, 5), (404, 5, 5), (404,), (404, 5, 5),
                                                (2, 404, 5, 5)]
    for ours, theirs in zip(found[0], other):
        assert np.abs(ours - theirs).max() < 1e-8
    radius = np.hypot(*points)
    assert weights.sum() == pytest.approx(8 * np.pi, rel=1e-7)
    assert list(names[region] == "inner layer") == list(radius.mean((1, 2)) < 2)
    assert np.abs(phi - np.log(radius)).max() < 1e-4
    assert np.median(np.abs(q - points / radius**2)) < 1e-5


def test_a_box_keeps_format_version_1_unless_it_is_mapped(relaxdg):
    for settings, version in ({"mesh.map": "null"}, 1), ({}, 2):
        relaxdg.run("solve", POLAR, settings=settings)
        assert relaxdg("info", "case.hdf", "--json").json["format_version"] == version


@pytest.mark.parametrize("config", [ANNULUS, POLAR], ids=["file", "map"])
def test_probes(relaxdg, config):
    points = [[1.5, 0], [-0.3, 2.2], [0, -1], [3 * 0.6, -3 * 0.8]]  # the last two on the boundary
    expected = np.array([[np.log(np.hypot(x, y)), x / (x * x + y * y), y / (x * x + y * y)]
                         for x, y in points])
    live = Ranks(relaxdg, 3).json("solve", {**config, "probes": points},
                                  settings={"mesh.degree": 6})["elliptic"]["probes"]
    stored = relaxdg("probe", "case.hdf", "--json", *(f"--at={x},{y}" for x, y in points)).json
    for probes in (live, stored["probes"]):
        found = np.array([[probe["phi"], *probe["q"]] for probe in probes])
        assert found == pytest.approx(expected, abs=1e-3)
        assert found[:, 0] == pytest.approx(expected[:, 0], abs=2e-5)
    for outside in ("0.9,0", "2.5,2.5", "1e9,0"):
        assert "outside the domain" in relaxdg("probe", "case.hdf", "--at", outside,
                                               expect=2).stderr
    line = relaxdg("probe", "case.hdf", "--line=-2,0:2,0", "--samples", 5, "--json").json["probes"]
    assert [probe["phi"] for probe in line] == pytest.approx([np.log(2), 0, None, 0, np.log(2)],
                                                             abs=2e-5)


@pytest.mark.parametrize("ranks", [1, 3])
def test_diff_across_meshes_is_the_l2_distance(relaxdg, ranks):
    relaxdg.run("solve", ANNULUS, "-o", "file.hdf")
    relaxdg.run("solve", POLAR, "-o", "map.hdf", settings={"boundary.xmax.dirichlet": "2*log(3)"})
    distance = Ranks(relaxdg, ranks)("diff", "file.hdf", "map.hdf", "--json", expect=1).json
    square = np.pi * (9 * np.log(3)**2 - 9 * np.log(3) + 4)  # of log r
    assert distance["absolute"]["phi"] == pytest.approx(np.sqrt(square), rel=1e-5)
    assert distance["difference"] == pytest.approx({"phi": 0.5, "q": 0.5}, rel=1e-5)


def test_diff_between_a_box_and_a_file_and_between_other_domains(relaxdg):
    meshes.random_mesh(relaxdg.directory / "square.msh", "triangles")
    data = {"problem": {"source": -4}, "boundary": {"all": {"dirichlet": "x^2 + y^2"}}}
    relaxdg.run("solve", {"mesh": {"file": "square.msh", "degree": 4}, **data}, "-o", "file.hdf")
    relaxdg.run("solve", {"mesh": {"x": [0, 1], "y": [0, 1]}, **data}, "-o", "box.hdf")
    assert relaxdg("diff", "box.hdf", "file.hdf", "--json").json["agree"]
    relaxdg.run("solve", ANNULUS, "-o", "ring.hdf")
    relaxdg.run("solve", {"mesh": {"x": [-3, 3], "y": [-3, 3]}, **data}, "-o", "around.hdf")
    for other in ("box.hdf", "around.hdf"):
        assert "the domains differ" in relaxdg("diff", "ring.hdf", other, expect=2).stderr


def test_converge_without_an_exact_solution(relaxdg):
    config = {"mesh": {"file": str(DATA / "meshes/plate.msh"), "degree": 2},
              "problem": {"source": f"3*{PHI}"}, "boundary": {"all": {"dirichlet": PHI}}}
    found, exact = (relaxdg.json("converge", config, "--elements", "1,3",
                                 settings=settings)["rows"][0]
                    for settings in ({}, {"exact.phi": PHI}))
    assert 0.3 < found["error"]["phi"] / exact["error"]["phi"] < 1.2


@pytest.mark.parametrize("ranks", [1, 2])
def test_an_initial_guess_from_another_mesh(relaxdg, ranks):
    relaxdg.run("solve", POLAR, "-o", "map.hdf")
    relaxdg.run("solve", ANNULUS, "-o", "same.hdf", settings={"elliptic.tolerance": 1e-12})
    steps = [Ranks(relaxdg, ranks).json("relax", ANNULUS, settings={
        "relax.initial": start, "relax.tolerance": 1e-7})["relaxation"]["steps"]
        for start in (0, "{file: map.hdf}", "{file: same.hdf}")]
    assert steps[1] < 0.75 * steps[0] and steps[2] < 0.15 * steps[0]


def test_a_march_resumes_on_other_ranks_with_its_snapshots(relaxdg):
    settings = {"output.snapshot_every": 200}
    whole = relaxdg.json("relax", PLATE, "-o", "whole.hdf", settings=settings)["relaxation"]
    Ranks(relaxdg, 3).run("relax", PLATE, settings={**settings, "relax.max_steps": 250}, expect=3)
    with h5py.File(relaxdg.directory / "plate.hdf.checkpoint") as file:
        assert file.attrs["format_version"] == 2
    for change, trait in (("mesh.scale=1.001", "x of the nodes"),
                          ("boundary.hole.alpha=3", "alpha")):
        assert trait in relaxdg("relax", PLATE, "--resume", "--set", change, expect=2).stderr
    report = Ranks(relaxdg, 2).json("relax", PLATE, "--resume", settings=settings)
    assert (report["resumed_step"], report["relaxation"]["steps"]) == (250, whole["steps"])
    for ours, theirs in zip(*(read_fields(relaxdg.directory / name)
                              for name in ("plate.hdf", "whole.hdf"))):
        assert np.abs(ours - theirs).max() < 1e-10
    frames = json.loads((relaxdg.directory / "plate.hdf.series").read_text())["files"]
    assert [frame["step"] for frame in frames] == [*range(0, whole["steps"], 200), whole["steps"]]


@pytest.mark.parametrize("path, name, value, message", [
    ("mesh", "group_count", 9, "'group_names' has 4 values, not 9"),
    ("mesh", "group_names", [1, 2, 3, 4], "group_names"),
    ("mesh", "elements", [100, 1], "has shape")])
def test_an_inconsistent_result_is_refused(relaxdg, path, name, value, message):
    relaxdg.run("solve", ANNULUS)
    with h5py.File(relaxdg.directory / "case.hdf", "r+") as file:
        file[path].attrs[name] = value
    assert message in relaxdg("info", "case.hdf", expect=2).stderr


def check_probe(relaxdg, path, *options):
    (probe,) = relaxdg("probe", path, "--at", "0.3,0.6", "--json", *options).json["probes"]
    assert [probe["phi"], *probe["q"]] == pytest.approx([0.1, 2, -4], rel=1e-8)


def test_the_result_of_release_0_2_0_opens(relaxdg, mode):
    info = relaxdg("info", DATA / "version2.hdf", "--json").json
    assert (info["format_version"], info["version"]) == (2, "0.2.0")
    assert [group["name"] for group in info["groups"]][:2] == ["east", "west"]
    assert info[BLOCK[mode]]["flux"]["right"] == pytest.approx(2)
    check_probe(relaxdg, DATA / "version2.hdf", "--mode", mode)
    relaxdg.run(mode, DATA / "version2.yaml", "-o", "new.hdf", settings={"mesh.elements": 2})
    assert relaxdg("diff", DATA / "version2.hdf", "new.hdf", "--json").json["agree"]


@pytest.mark.parametrize("isa", ["baseline", "best"])
def test_the_checkpoint_of_release_0_2_0_is_resumed(relaxdg, isa):
    shutil.copyfile(DATA / "version2.checkpoint", relaxdg.directory / "on.hdf.checkpoint")
    report = relaxdg.json("relax", DATA / "version2.yaml", "-o", "on.hdf", "--resume",
                          env={"RELAXDG_ISA": isa})
    assert report["resumed_step"] == 10
    check_probe(relaxdg, "on.hdf")


def test_converge_takes_meshes_that_hardly_follow_the_map(relaxdg):
    rows = relaxdg.json("converge", POLAR, "--elements", "3,6,12", "--degrees", "1,3")["rows"]
    assert [row["status"] for row in rows] == ["converged"] * 6
