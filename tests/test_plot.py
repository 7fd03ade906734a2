"""scripts/plot.py draws the right numbers in the right places."""
import h5py
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.image import imread

import relaxdg as rdg
from relaxdg import plot_command, plotting
from support import meshes
from support.assembly import evaluate
from support.program import EXAMPLES, SCRIPTS
from support.references import paper_rows
from support.scripts import run_script

# Harmonic apart from the x^2, and different along each axis: phi, then each component of q.
FIELDS = {1: ["x^2", "2*x"], 2: ["x^2 + 3*x*y", "2*x + 3*y", "3*x"],
          3: ["x^2 + 3*x*y + 5*y*z", "2*x + 3*y", "3*x + 5*z", "5*y"]}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def triangles_of(panel):
    """Their corners, and the values there."""
    image = panel.collections[0]
    return np.array([path.vertices[:3] for path in image.get_paths()]), image.get_array()


def area_of(corners):
    return np.abs(np.linalg.det(np.diff(corners, axis=1))).sum() / 2


def result(relaxdg, dimension, command="solve"):
    box = dict(zip("xyz"[:dimension], ([0, 0.2, 1], [1, 3], [-1, 0])))
    config = {"mesh": {**box, "elements": [2, 3, 2][:dimension], "degree": 2},
              "problem": {"source": -2}, "boundary": {"all": {"dirichlet": FIELDS[dimension][0]}}}
    relaxdg.run(command, config, "-o", "$a_$ b.hdf")
    return relaxdg.directory / "$a_$ b.hdf"


def test_curves_follow_the_polynomial_between_nodes(relaxdg):
    panels = plot_command.plot_fields(result(relaxdg, 1)).axes
    for panel, field in zip(panels, FIELDS[1], strict=True):
        x, values = panel.lines[0].get_data()
        assert len(x) > 100 and (x[0], x[-1]) == (0, 1)
        assert values == pytest.approx(evaluate(field, x=x), abs=1e-8)


@pytest.mark.parametrize("dimension, plane, fixed", [
    (2, None, {}), (3, None, {"z": -0.5}), (3, "x=0.7", {"x": 0.7}), (3, "y=3", {"y": 3})])
def test_maps_are_the_right_way_round(relaxdg, dimension, plane, fixed):
    figure = plot_command.plot_fields(result(relaxdg, dimension), plane=plane)
    for panel, field in zip(figure.axes, FIELDS[dimension]):
        corners, values = triangles_of(panel)
        across, up = corners.reshape(-1, 2).T
        expected = evaluate(field, **{panel.get_xlabel(): across, panel.get_ylabel(): up}, **fixed)
        assert np.abs(values - expected).max() < 1e-7


@pytest.mark.parametrize("kind, plane, fixed", [
    ("mixed", None, {}), ("prisms", "x=0.7", {"x": 0.7}), ("prisms", "z=0", {"z": 0})])
def test_maps_of_unstructured_meshes(relaxdg, kind, plane, fixed):
    dimension = meshes.RANDOM_KINDS[kind]
    meshes.random_mesh(relaxdg.directory / "part.msh", kind)
    relaxdg.run("solve", {"mesh": {"file": "part.msh", "degree": 4}, "problem": {"source": -2},
                          "boundary": {"all": {"dirichlet": FIELDS[dimension][0]}}})
    figure = plot_command.plot_fields(relaxdg.directory / "case.hdf", plane=plane)
    for panel, field in zip(figure.axes, FIELDS[dimension]):
        corners, values = triangles_of(panel)
        assert area_of(corners) == pytest.approx(1)
        across, up = corners.reshape(-1, 2).T
        expected = evaluate(field, **{panel.get_xlabel(): across, panel.get_ylabel(): up}, **fixed)
        assert np.abs(values - expected).max() < 5e-3  # a cut is linear between points


def ring(relaxdg):
    """phi = log r on a quarter of a ring, of 2 by 3 elements."""
    relaxdg.run("solve", {"mesh": {"x": [1, 3], "y": [0, "pi/2"], "elements": [2, 3], "degree": 8,
                                   "map": {"x": "x*cos(y)", "y": "x*sin(y)"}},
                          "boundary": {"all": {"dirichlet": "log(x^2 + y^2)/2"}}})
    return relaxdg.directory / "case.hdf"


def test_the_mesh_the_contours_and_the_flux_lines_of_a_ring(relaxdg):
    path = ring(relaxdg)
    (panel,) = plot_command.plot_fields(path, fields=["phi"], mesh=True).axes
    lines = np.array(panel.collections[1].get_segments())
    arcs, rays = np.pi / 2 * (1 + 2 * 2 + 3), 2 * (1 + 2 * 2 + 1)  # inner edges come twice
    assert np.linalg.norm(np.diff(lines, axis=1), axis=2).sum() == pytest.approx(arcs + rays, 1e-3)

    (panel,) = plot_command.plot_fields(path, fields=["phi"], contours=5).axes
    points = np.concatenate([line.vertices for lines in panel.collections[1:]
                             for line in lines.get_paths()])
    levels = np.log(np.hypot(*points.T))
    assert set(levels.round(3)) == {0.2, 0.4, 0.6, 0.8, 1}

    (panel,) = plot_command.plot_fields(path, fields=["phi"], flux_lines=True).axes
    steps = np.concatenate([np.stack([line[:-1], line[1:]], 1)
                            for line in panel.collections[1].get_segments()])
    radii, angles = np.hypot(*steps.T), np.arctan2(*steps.T)
    assert len(steps) > 100 and 0.95 < radii.min() and radii.max() < 3.05
    assert (np.diff(radii, axis=0) <= 0).all() and np.abs(np.diff(angles, axis=0)).max() < 1e-3


def test_a_window_has_its_own_colours_and_a_scale_may_be_given(relaxdg):
    path = ring(relaxdg)

    def scale(**options):
        (panel,) = plot_command.plot_fields(path, fields=["q"], **options).axes
        return panel, panel.collections[0].norm

    panel, norm = scale(window=["x=1,2", "y=0,1"])
    assert (panel.get_xlim(), panel.get_ylim()) == ((1, 2), (0, 1))
    assert (norm.vmin, norm.vmax) == pytest.approx((5 ** -0.5, 1), rel=1e-3)  # |q| = 1 / r
    assert scale(limits="0.1,10", log=True)[1](1) == pytest.approx(0.5)


def solved(problem, boundary):
    return rdg.solve({"mesh": {"x": [0, 1], "y": [0, 1], "elements": 24}, "problem": problem,
                      "boundary": boundary})


@pytest.mark.long
def test_the_colours_show_a_smooth_peak_but_not_the_noise_on_a_constant():
    peak = solved({"source": "1e4*exp(-400*((x - 0.5)^2 + (y - 0.5)^2))", "reaction": 1e4},
                  {"all": {"dirichlet": 0}})
    colours, lines = peak.plot("phi", contours=[0.5]).axes[0].collections
    assert colours.norm.vmax == pytest.approx(peak.grid(401).phi.max(), rel=1e-3)
    assert peak(*lines.get_paths()[0].vertices.T)[0] == pytest.approx(0.5, abs=0.01)
    assert len(peak.plot("phi", log=True, contours=3).axes[0].collections) > 1
    plates = solved({}, {"xmin": {"dirichlet": 300}, "xmax": {"dirichlet": 301},
                         "y": {"neumann": 0}})
    for name, level in (("qx", 1), ("qy", 0)):
        (colours,) = plates.plot(name, contours=True).axes[0].collections
        assert (colours.norm.vmin, colours.norm.vmax) == pytest.approx((level - 0.1, level + 0.1))


@pytest.mark.long
def test_a_solution_is_drawn_as_its_file_is(relaxdg):
    solution = rdg.open(result(relaxdg, 3))
    _, panel = pyplot.subplots()
    solution.plot("qz", plane=("y", 1.5), ax=panel)
    (other,) = plot_command.plot_fields(result(relaxdg, 3), fields=["qz"], plane="y=1.5").axes
    for ours, theirs in zip(triangles_of(panel), triangles_of(other)):
        assert np.allclose(ours, theirs)


def test_the_steps_of_a_long_history_do_not_collide():
    history = np.array([[0, 0, 1], [1234567, 1, 1e-9]])
    figure = plotting.plot_history({"relaxation": history})
    figure.canvas.draw()
    boxes = [label.get_window_extent() for label in figure.axes[0].get_xticklabels()]
    assert len(boxes) > 3 and all(a.x1 + 5 < b.x0 for a, b in zip(boxes, boxes[1:]))


def test_history_ends_where_each_solver_stopped(relaxdg):
    report = relaxdg.json("compare", EXAMPLES / "setup1.yaml")
    panels = plot_command.plot_history(relaxdg.directory / "setup1.hdf").axes
    for panel, block, count in zip(panels, ("relaxation", "elliptic"), ("steps", "iterations"),
                                   strict=True):
        steps, residuals = panel.lines[0].get_data()
        assert panel.get_title() == block
        assert steps[-1] == report[block][count]
        assert residuals[-1] == pytest.approx(report[block]["residual"], rel=1e-5, abs=0)


def test_convergence_shows_the_errors_and_orders_of_the_paper(relaxdg):
    relaxdg.run("converge", EXAMPLES / "setup1.yaml", "--elements", "20,40", "--degrees", "2,3",
                "--csv", "table.csv")
    phi, q = plot_command.plot_convergence(relaxdg.directory / "table.csv").axes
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
                             (["fields", path, "--window", "z=0,1"], "for x or y"),
                             (["fields", path, "--window", "x=5,6"], "misses the domain"),
                             (["fields", path, "--window", "x=1"], "like 0,1"),
                             (["fields", path, "--range=-1,1", "--log"], "positive"),
                             (["history", path, "-o", path], ".png")]:
        assert cause in run_script("plot.py", *arguments, expect=2).stderr
    assert not list(relaxdg.directory.glob("*.png"))
    assert "absent" in run_script("plot.py", "history", path, "-o", "absent/a.png", expect=4).stderr


def test_a_title_and_a_colour_map(relaxdg):
    s, text = rdg.open(result(relaxdg, 2)), r"from $5 to $\bad"
    figure = s.plot("phi", title=text, cmap="magma")
    assert figure.axes[0].collections[0].get_cmap().name == "magma"
    assert [shown.get_text() for shown in figure.texts + s.plot_history(text).texts] == [text] * 2
    figure.canvas.draw()
    assert s.plot(ax=pyplot.subplots()[1], title=text).axes[0].get_title() == text
