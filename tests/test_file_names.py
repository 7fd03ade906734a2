"""The files that the program is asked to make: copies of examples, and results with odd names."""
import h5py
import pytest

from support.program import EXAMPLES


def contents(directory):
    return {path.name: path.read_bytes() for path in directory.iterdir() if path.exists()}


def test_the_examples_are_listed_with_a_sentence_each(relaxdg):
    listed = dict(line.split(maxsplit=1) for line in relaxdg("example").stdout.splitlines())
    assert set(listed) == {path.stem for path in EXAMPLES.glob("*.yaml")}
    assert listed["setup3"] == "Setup 3 of Ranocha (2023): a square with phi = 0 on its sides"


@pytest.mark.parametrize("name, files", [
    ("cable", ["cable.yaml", "cable.geo", "cable.msh"]), ("box3d.yaml", ["box3d.yaml"]),
    ("gravity", ["gravity.yaml", "gravity_density.txt"])])
def test_an_example_comes_with_the_files_that_it_names(relaxdg, tmp_path, name, files):
    relaxdg("example", name)
    assert contents(tmp_path) == {file: (EXAMPLES / file).read_bytes() for file in files}


def test_an_example_overwrites_nothing(relaxdg, tmp_path):
    relaxdg.write("mine", "cable.msh")
    (tmp_path / "dam.yaml").symlink_to("elsewhere")
    for name, cause in (("cable", "cable.msh exists"), ("dam", "dam.yaml exists"),
                        ("cabel", "did you mean 'cable'"), ("../config/fin", "no example")):
        assert cause in relaxdg("example", name, expect=2).stderr
    assert contents(tmp_path) == {"cable.msh": b"mine"}


@pytest.mark.parametrize("name, warns", [
    ("a.vtu", True), ("a.NPY", True), ("a.hdf.csv", True), ("a.h5", False), ("a.vtkhdf", False),
    ("a", False), ("a.", False), ("a.vt", False), ("eps0.5", False), ("a.csv.d/b", False)])
def test_a_result_is_hdf5_whatever_its_name(relaxdg, tmp_path, name, warns):
    (tmp_path / "a.csv.d").mkdir()
    run = relaxdg("solve", EXAMPLES / "setup1.yaml", "-o", name)
    assert h5py.is_hdf5(tmp_path / name)
    assert (f"warning: {name}: a result file is HDF5" in run.stderr) == warns == bool(run.stderr)


@pytest.mark.parametrize("command", [["check", "--set", "output.file=a.vtk"],
                                     ["relax", "--set", "output.file=a.vtk"],
                                     ["converge", "--elements", "2,4", "-o", "a.vtk"]])
def test_every_command_warns_of_such_a_name(relaxdg, command):
    assert "a.vtk: a result file is HDF5" in relaxdg(*command, EXAMPLES / "setup1.yaml").stderr
