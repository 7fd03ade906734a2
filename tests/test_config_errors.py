"""Mistakes in a configuration, overrides and file names, as a user of the program meets them."""
import h5py
import numpy as np
import pytest
import yaml

VALID = """\
mesh: {x: [0, 1], y: [0, 1], elements: 2, degree: 2}
boundary:
  all: {dirichlet: 0}
"""

# Lines to add to VALID, and what the message must hold.
MISTAKES = {
    "unknown key": ("problem:\n  sorce: 1", "case.yaml:5: problem.sorce: unknown key"),
    "repeated key": ("  all: periodic", "case.yaml:4: boundary.all: repeated key"),
    "bad expression": ("problem:\n  source: 2x", "case.yaml:5: problem.source: an operator"),
    "decimal comma": ("problem:\n  source: 2,5*x", "case.yaml:5: problem.source: a comma"),
    "assignment": ("problem:\n  source: x=3", "case.yaml:5: problem.source: '='"),
    "absent axis": ("problem:\n  source: z", "case.yaml:5: problem.source: ", "no z axis"),
    "infinite number": ("scheme: {length: 1/0}", "case.yaml:4: scheme.length: ", "not finite"),
    "infinite at a node": ("problem:\n  source: 1/(x - 0.25)", "case.yaml:5: problem.source",
                           "0.25"),
    "NaN behind max": ("problem:\n  source: max(0, sqrt(x - 2))", "case.yaml:5: problem.source"),
    "NaN on a side": ("  xmin: {neumann: log(y - 2)}", "case.yaml:4: boundary.xmin.neumann"),
    "negative nu": ("problem:\n  diffusivity: -1", "case.yaml:5: problem.diffusivity"),
    "negative sigma": ("problem:\n  reaction: x - 0.5", "case.yaml:5: problem.reaction"),
    "negative alpha": ("  x: {robin: 0, alpha: -1}", "case.yaml:4: boundary.x.alpha"),
    "one side periodic": ("  ymax: periodic", "case.yaml:4: boundary.ymax: ", "ymin is not"),
    "probe outside": ("probes: [[2, 0]]", "case.yaml:4: probes[0]: ", "outside"),
    "missing data": ("problem:\n  source: {file: f.txt}", "case.yaml:5: problem.source", "f.txt"),
    "not YAML": ("problem:\n\tsource: 1", "case.yaml:5: invalid YAML", "tabs"),
    "format signs": ("'%s%n': 1", "case.yaml:4: %s%n: unknown key"),
}


@pytest.mark.parametrize("command", ["check", "solve"])
@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_mistake_is_refused_with_its_place(relaxdg, command, mistake):
    lines, *parts = MISTAKES[mistake]
    run = relaxdg.run(command, VALID + lines, expect=2)
    for part in parts:
        assert part in run.stderr
    assert [path.name for path in relaxdg.directory.iterdir()] == ["case.yaml"]


def test_an_unset_side_is_named(relaxdg, mode):
    run = relaxdg.run(mode, VALID.replace("all", "x"), expect=2)
    assert "case.yaml:2: boundary: the side ymin has no condition" in run.stderr


@pytest.mark.parametrize("override", ["mesh.degree=16", "mesh.elemnts=2", "mesh.elements=1e12",
                                      "problem.source=1/(x - 0.25)", "degree"])
def test_a_bad_override_is_quoted(relaxdg, override):
    run = relaxdg.run("solve", VALID, "--set", override, expect=2)
    assert f"--set {override}: " in run.stderr
    assert "case.yaml:" not in run.stderr


@pytest.mark.parametrize("name", ["absent.yaml", "."])
def test_an_unreadable_configuration_is_named(relaxdg, name):
    assert f"{name}: cannot read" in relaxdg("check", name, expect=2).stderr


def stored(path):
    with h5py.File(path) as result:
        return result["config"][()].decode(), result["solution/phi"][()]


def test_the_stored_configuration_repeats_the_run_elsewhere(relaxdg):
    relaxdg.write("1 2 3\n4 5 6\n", "é, b: #c/f.txt")
    path = relaxdg.write(VALID + "problem: {source: {file: f.txt}}", "é, b: #c/case.yaml")
    relaxdg("solve", path.relative_to(relaxdg.directory), "--set", "mesh.degree=3",
            "--set", "boundary.xmax.neumann=if(y < 0.5, 1, 0)")
    text, phi = stored(relaxdg.directory / "case.hdf")
    assert yaml.safe_load(text)["problem"]["source"]["file"] == str(path.with_name("f.txt"))
    assert phi.shape == (8, 8) and phi.max() > 0.1

    again = relaxdg.write(text, "elsewhere/again.yaml")
    relaxdg("solve", again.name, cwd=again.parent)
    text_again, phi_again = stored(again.with_name("case.hdf"))
    assert text_again == text
    np.testing.assert_array_equal(phi_again, phi)


def test_only_an_override_finds_a_file_in_the_working_directory(relaxdg):
    table = relaxdg.write("1 2\n3 4\n", "f.txt")
    path = relaxdg.write(VALID + "problem: {source: {file: f.txt}}", "cases/case.yaml")
    relaxdg("check", path, expect=2)
    assert str(table) in relaxdg("check", path, "--set", "problem.source.file=f.txt").stdout
    beside = relaxdg.write("1 2\n3 4\n", "cases/f.txt")
    assert str(beside) in relaxdg("check", path, "--set", "problem.source.file=f.txt").stdout
