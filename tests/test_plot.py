"""scripts/plot.py draws the right numbers in the right places."""
import runpy

import h5py
import numpy as np
import pytest
from matplotlib.image import imread

from support import meshes
from support.assembly import evaluate
from support.program import EXAMPLES, SCRIPTS
from support.references import paper_rows
from support.scripts import run_script

PLOT = runpy.run_path(str(SCRIPTS / "plot.py"))

# Harmonic apart from the x^2, and different along each axis: phi, then each component of q.
FIELDS = {1: ["x^2", "2*x"], 2: ["x^2 + 3*x*y", "2*x + 3*y", "3*x"],
          3: ["x^2 + 3*x*y + 5*y*z", "2*x + 3*y", "3*x + 5*z", "5*y"]}


def result(relaxdg, dimension, command="solve"):
    box = dict(zip("xyz"[:dimension], ([0, 0.2, 1], [1, 3], [-1, 0])))
    config = {"mesh": {**box, "elements": [2, 3, 2][:dimension], "degree": 2},
              "problem": {"source": -2}, "boundary": {"all": {"dirichlet": FIELDS[dimension][0]}}}
    relaxdg.run(command, config, "-o", "$a_$ b.hdf")
    return relaxdg.directory / "$a_$ b.hdf"


def test_curves_follow_the_polynomial_between_nodes(relaxdg):
    panels = PLOT["plot_fields"](result(relaxdg, 1)).axes
    for panel, field in zip(panels, FIELDS[1], strict=True):
        x, values = panel.lines[0].get_data()
        assert len(x) > 100 and (x[0], x[-1]) == (0, 1)
        assert values == pytest.approx(evaluate(field, x=x), abs=1e-8)


@pytest.mark.parametrize("dimension, plane, fixed", [
    (2, None, {}), (3, None, {"z": -0.5}), (3, "x=0.7", {"x": 0.7}), (3, "y=3", {"y": 3})])
def test_maps_are_the_right_way_round(relaxdg, dimension, plane, fixed):
    figure = PLOT["plot_fields"](result(relaxdg, dimension), plane=plane)
    for panel, field in zip(figure.axes, FIELDS[dimension]):
        image = panel.collections[0]
        across, up = image.get_coordinates().reshape(-1, 2).T
        expected = evaluate(field, **{panel.get_xlabel(): across, panel.get_ylabel(): up}, **fixed)
        assert np.abs(image.get_array().ravel() - expected).max() < 1e-7


@pytest.mark.parametrize("kind, plane, fixed", [
    ("mixed", None, {}), ("prisms", "x=0.7", {"x": 0.7}), ("prisms", "z=0", {"z": 0})])
def test_maps_of_unstructured_meshes(relaxdg, kind, plane, fixed):
    dimension = meshes.RANDOM_KINDS[kind]
    meshes.random_mesh(relaxdg.directory / "part.msh", kind)
    relaxdg.run("solve", {"mesh": {"file": "part.msh", "degree": 4}, "problem": {"source": -2},
                          "boundary": {"all": {"dirichlet": FIELDS[dimension][0]}}})
    figure = PLOT["plot_fields"](relaxdg.directory / "case.hdf", plane=plane)
    for panel, field in zip(figure.axes, FIELDS[dimension]):
        image = panel.collections[0]
        corners = np.array([path.vertices[:3] for path in image.get_paths()])
        assert np.abs(np.linalg.det(np.diff(corners, axis=1))).sum() / 2 == pytest.approx(1)
        across, up = corners.reshape(-1, 2).T
        expected = evaluate(field, **{panel.get_xlabel(): across, panel.get_ylabel(): up}, **fixed)
        assert np.abs(image.get_array() - expected).max() < 5e-3  # a cut is linear between points


def test_history_ends_where_each_solver_stopped(relaxdg):
    report = relaxdg.json("compare", EXAMPLES / "setup1.yaml")
    panels = PLOT["plot_history"](relaxdg.directory / "setup1.hdf").axes
    for panel, block, count in zip(panels, ("relaxation", "elliptic"), ("steps", "iterations"),
                                   strict=True):
        steps, residuals = panel.lines[0].get_data()
        assert panel.get_title() == block
        assert steps[-1] == report[block][count]
        assert residuals[-1] == pytest.approx(report[block]["residual"], rel=1e-5, abs=0)


def test_convergence_shows_the_errors_and_orders_of_the_paper(relaxdg):
    relaxdg.run("converge", EXAMPLES / "setup1.yaml", "--elements", "20,40", "--degrees", "2,3",
                "--csv", "table.csv")
    phi, q = PLOT["plot_convergence"](relaxdg.directory / "table.csv").axes
    expected = [row.computed for row in paper_rows() if row[:3] in ((1, 2, 20), (1, 2, 40))]
    for panel, errors in zip((phi, q), np.transpose(expected)):
        assert list(panel.lines[0].get_xdata()) == [20, 40]
        assert panel.lines[0].get_ydata() == pytest.approx(errors, rel=1e-4)
    assert phi.get_legend_handles_labels()[1] == ["p = 2, order 2.99", "p = 3, order 3.99"]


def test_the_command_writes_a_picture(relaxdg):
    run = relaxdg.execute([SCRIPTS / "plot.py", "fields", result(relaxdg, 2, "compare"),
                           "--mode", "solve"])
    assert run.stdout == "$a_$ b_fields.png\n"
    pixels = imread(relaxdg.directory / "$a_$ b_fields.png")[..., :3]
    assert (np.ptp(pixels, axis=-1) > 0.1).mean() > 0.1  # the share that is in colour


def test_mistakes_are_named(relaxdg, monkeypatch):
    monkeypatch.chdir(relaxdg.directory)
    path = result(relaxdg, 3)
    h5py.File("foreign.h5", "w").close()
    for arguments, cause in [(["fields", "absent.hdf"], "no such file"),
                             (["fields", "case.yaml"], "HDF5"),
                             (["history", "foreign.h5"], "not a relaxdg result"),
                             (["convergence", path], "converge --csv"),
                             (["fields", path, "--mode", "relax"], "no result of relax"),
                             (["fields", path, "--slice", "z=2"], "outside"),
                             (["fields", path, "--slice", "w=0"], "z=0.5"),
                             (["history", path, "-o", path], ".png")]:
        assert cause in run_script("plot.py", *arguments, expect=2).stderr
    assert not list(relaxdg.directory.glob("*.png"))
    assert "absent" in run_script("plot.py", "history", path, "-o", "absent/a.png", expect=4).stderr
