"""Real ParaView opens results, finds their polynomials between the nodes, and draws them."""
import json

import h5py
import matplotlib.image
import numpy as np
import pytest

from support import meshes
from support.mpi import Ranks
from support.program import ROOT, SCRIPTS, Program

pytestmark = pytest.mark.unsanitized

BOX = {"x": [0, 0.375, 1], "y": [-1, 0.5], "z": [0.25, 1]}
ELEMENTS = [1, 3, 2]
# ParaView's probe takes float32 coordinates, which hold these exactly.
POINTS = np.array([[13, -59, 19], [37, -5, 57], [59, 23, 35]]) / 64
SLOPES = np.array([0.5, -0.25, 0.375])
CELL_TYPES = {"lagrange": [68, 70, 72], "linear": [3, 9, 12]}
CASES = [("lagrange", dimension, degree) for dimension in (1, 2, 3) for degree in (1, 2, 3, 4, 7)]
CASES += [("lagrange", 1, 15), ("lagrange", 2, 15)] + [("linear", d, 3) for d in (1, 2, 3)]
IN_PIECES = [("lagrange", 2, 4), ("lagrange", 3, 3), ("linear", 3, 3)]
CURVED = {"mesh": {"file": "part.msh", "degree": 6}, "boundary": {"all": {"dirichlet": "x*y - y"}}}
INSIDE = np.array([[13, 21, 19], [37, 50, 45], [51, 23, 35]]) / 64


def polynomial(view, dimension, degree):
    """phi = (1/2 + SLOPES . x)^power, which no exchange of axes or directions leaves alone."""
    power = degree if view == "lagrange" else 1
    axes, slopes = "xyz"[:dimension], SLOPES[:dimension]
    base = "(0.5" + "".join(f" + ({slope})*{axis}" for slope, axis in zip(slopes, axes)) + ")"
    return {
        "mesh": {**{axis: BOX[axis] for axis in axes}, "elements": ELEMENTS[:dimension],
                 "degree": degree},
        "problem": {"source": f"-{power * (power - 1) * slopes @ slopes}*{base}^{abs(power - 2)}"},
        "boundary": {"all": {"dirichlet": f"{base}^{power}"}},
        "exact": {"phi": f"{base}^{power} - x"},  # so that phi_error is x
        "elliptic": {"tolerance": 1e-14},
        "output": {"paraview": view},
    }


def points_in(dimension):
    return POINTS * (np.arange(3) < dimension)


@pytest.fixture(scope="module")
def seen(program_path, tmp_path_factory):
    """What ParaView finds in each case; it starts only once."""
    relaxdg = Program(program_path, tmp_path_factory.mktemp("paraview"))
    request = {}
    for number, case in enumerate(CASES):
        relaxdg.run("solve", polynomial(*case), "-o", f"{number}.hdf")
        request[str(case)] = {"file": f"{number}.hdf", "points": points_in(case[1]).tolist()}
    for number, case in enumerate(IN_PIECES):
        Ranks(relaxdg, 4).run("solve", polynomial(*case), "-o", f"pieces{number}.hdf")
        request[f"{case} in pieces"] = {**request[str(case)], "file": f"pieces{number}.hdf"}
    for kind, dimension in meshes.RANDOM_KINDS.items():
        meshes.random_mesh(relaxdg.directory / "part.msh", kind, order=2)
        Ranks(relaxdg, dimension - 1).run("solve", CURVED, "-o", f"{kind}.hdf")
        request[kind] = {"file": f"{kind}.hdf",
                         "points": (INSIDE * (np.arange(3) < dimension)).tolist()}
    relaxdg.run("solve", polynomial("lagrange", 2, 2), "-o", "held.hdf")
    rewrite = Ranks(relaxdg, 2).command("solve", "case.yaml", "-o", "held.hdf")
    request["held"] = {"file": "held.hdf", "rewrite": rewrite + ["--set", "problem.source=42"],
                       "points": points_in(2).tolist()}
    relaxdg.write(json.dumps(request), "request.json")
    run = relaxdg.execute(["pvpython", ROOT / "tests/support/paraview_probe.py", "request.json",
                           "answer.json"])
    assert "ERR|" not in run.stderr and "WARN|" not in run.stderr and "HDF5" not in run.stderr
    return json.loads((relaxdg.directory / "answer.json").read_text())


@pytest.mark.parametrize("kind", meshes.RANDOM_KINDS)
def test_a_probe_in_curved_cells(seen, kind):
    """ParaView finds the point in the straight pieces between a cell's points, hence the bound."""
    for (x, y, _), probe in zip(INSIDE, seen[kind]["probes"], strict=True):
        assert probe["vtkValidPointMask"] == [1]
        assert probe["phi"] == pytest.approx([x * y - y], abs=2e-4)
        assert probe["q"] == pytest.approx([y, x - 1, 0], abs=5e-4)
        assert probe["region"] in ([0], [1])


@pytest.mark.parametrize("view, dimension, degree, how", [(*case, "") for case in CASES] + [
    (*case, " in pieces") for case in IN_PIECES])
def test_a_probe_finds_the_polynomial(seen, view, dimension, degree, how):
    found = seen[f"{(view, dimension, degree)}{how}"]
    power, pieces = (degree, 1) if view == "lagrange" else (1, degree**dimension)
    assert found["types"] == [CELL_TYPES[view][dimension - 1]]
    assert found["cells"] == 2 * np.prod(ELEMENTS[:dimension]) * pieces
    assert found["size"] == pytest.approx(np.prod([1, 1.5, 0.75][:dimension]))
    slopes = SLOPES * (np.arange(3) < dimension)
    for point, values in zip(points_in(dimension), found["probes"], strict=True):
        base = 0.5 + slopes @ point
        source = -power * (power - 1) * (slopes @ slopes) * base**(power - 2)
        assert values["vtkValidPointMask"] == [1]
        assert values["phi"] == pytest.approx([base**power], abs=1e-12)
        assert values["q"] == pytest.approx(power * base**(power - 1) * slopes, abs=1e-10)
        assert values["source"] == pytest.approx([source], abs=1e-12)
        assert values["phi_error"] == pytest.approx([point[0]], abs=1e-12)


def test_a_result_is_rewritten_while_paraview_has_it_open(seen):
    assert seen["held"]["probes"][0]["source"] == pytest.approx([42])


def view_arrays(path):
    with h5py.File(path) as file:
        arrays = {name: data[...] for name, data in file["VTKHDF/PointData"].items()}
        return file["VTKHDF/Points"][...], arrays


def test_arrays_are_there_where_they_apply(relaxdg, tmp_path):
    config = polynomial("lagrange", 2, 3)
    del config["exact"]
    relaxdg.run("solve", config)
    assert set(view_arrays(tmp_path / "case.hdf")[1]) == {"phi", "q", "source"}

    config["problem"].update(diffusivity="if(x < 0.5, 0.1, 1)", reaction="1 + x")
    config["relax"] = {"tolerance": 1e-3}
    relaxdg.run("solve", config, "-o", "solved.hdf")
    relaxdg.run("compare", config, expect=1)
    points, arrays = view_arrays(tmp_path / "case.hdf")
    solved = view_arrays(tmp_path / "solved.hdf")[1]
    assert set(arrays) == {"phi", "q", "source", "diffusivity", "reaction", "phi_difference",
                           "q_difference"}
    assert arrays["reaction"] == pytest.approx(1 + points[:, 0])
    assert (arrays["diffusivity"].min(), arrays["diffusivity"].max()) == (0.1, 1)
    for name in "phi", "q":
        difference = arrays[name] - solved[name]
        assert abs(difference).max() > 1e-8
        assert arrays[name + "_difference"] == pytest.approx(difference, abs=1e-12)


def test_the_source_is_shown_with_its_mean(relaxdg, tmp_path):
    config = polynomial("lagrange", 1, 3)
    config.update(problem={"source": "2 + x", "remove_mean": True}, boundary={"all": "periodic"})
    relaxdg.run("solve", config)
    points, arrays = view_arrays(tmp_path / "case.hdf")
    assert arrays["source"] == pytest.approx(2 + points[:, 0])


def test_the_view_of_a_mesh_that_is_written_in_many_parts(relaxdg, tmp_path):
    config = {"mesh": {"x": [0, 1], "y": [0, 1], "elements": [181, 187], "degree": 3},
              "problem": {"source": "x^3 + 2*y"}, "boundary": {"all": {"dirichlet": 0}},
              "elliptic": {"max_iterations": 1}}
    relaxdg.run("solve", config, expect=(0, 3))
    points, arrays = view_arrays(tmp_path / "case.hdf")
    assert abs(arrays["source"] - points[:, 0]**3 - 2 * points[:, 1]).max() < 1e-13
    with h5py.File(tmp_path / "case.hdf") as file:
        ids = file["VTKHDF/Connectivity"][:].reshape(-1, 16)
        assert np.array_equal(file["VTKHDF/Offsets"], 16 * np.arange(181 * 187 + 1))
    assert np.array_equal(np.sort(ids).ravel(), np.arange(len(points)))
    corners = np.stack(np.meshgrid(np.arange(181) / 181, np.arange(187) / 187), axis=2)
    assert abs(points[ids[:, 0], :2] - corners.reshape(-1, 2)).max() < 1e-15


def render(relaxdg, *arguments, display=("xvfb-run", "-a"), **options):
    return relaxdg.execute([*display, "pvpython", SCRIPTS / "render.py", "case.hdf",
                            "--size", "400x300", *arguments], **options)


def draw(relaxdg, dimension, phi, source, *arguments, settings=None):
    """Renders a quadratic on the cube [-1, 1]; returns red minus blue, top row first."""
    relaxdg.run("solve", {
        "mesh": {**{axis: [-1, 1] for axis in "xyz"[:dimension]}, "degree": 2,
                 "elements": 2 if dimension == 3 else 1},
        "problem": {"source": source}, "boundary": {"all": {"dirichlet": phi}}}, settings=settings)
    render(relaxdg, "-o", "picture.png", *arguments)
    picture = matplotlib.image.imread(relaxdg.directory / "picture.png")
    assert picture.shape[:2] == (300, 400)
    return picture[:, :, 0] - picture[:, :, 2]


def test_render_draws_a_graph_in_1d(relaxdg):
    rows, columns = np.nonzero(draw(relaxdg, 1, "x^2", -2, "--field", "q") < -0.3)
    assert np.ptp(columns) > 250
    assert np.corrcoef(columns, rows)[0, 1] < -0.999  # q = 2 x rises in a straight line


def test_render_subdivides_the_cells_in_2d(relaxdg):
    """Without subdivision, the blue disc of this single cell would be a small polygon."""
    warmth = draw(relaxdg, 2, "x^2 + y^2 - 0.5", -4)[:, :320]
    square = np.ptp(np.nonzero(warmth > 0.1)[1])**2
    assert (warmth < -0.01).sum() / square == pytest.approx(np.pi * 0.5 / 4, rel=0.1)


def test_render_takes_a_range_and_draws_axes(relaxdg):
    """The range makes the centre as blue, and the corners as red, as can be."""
    warmth = draw(relaxdg, 2, "x^2 + y^2 - 0.5", -4, "--range=-0.5,0.5", "--axes")[:, :320]
    assert warmth.min() < -0.45 and (warmth > 0.5).sum() > 0.15 * (abs(warmth) > 0.01).sum()
    left = np.nonzero(warmth > 0.1)[1].min()
    picture = matplotlib.image.imread(relaxdg.directory / "picture.png")
    assert (picture[:, :left - 3, :3].max(axis=2) < 0.6).sum() > 30  # the labels


def test_render_has_z_upward_in_3d(relaxdg):
    warmth = draw(relaxdg, 3, "z", 0, "--edges")[:, :320]
    red, blue = np.nonzero(warmth > 0.3)[0], np.nonzero(warmth < -0.3)[0]
    assert min(len(red), len(blue)) > 3000 and red.mean() + 100 < blue.mean()


@pytest.mark.parametrize("view, elements", [("lagrange", 1), ("lagrange", 4), ("linear", 7)])
def test_render_cuts_through_the_cells_in_3d(relaxdg, view, elements):
    """Each side of the cut shows a quarter of a blue disc, and is parallel to one of the cube."""
    warmth = draw(relaxdg, 3, "x^2 + y^2 + z^2 - 0.5", -6, "--range=-0.01,0.01",
                  settings={"mesh.elements": elements, "output.paraview": view})[:, 60:320]
    picture = matplotlib.image.imread(relaxdg.directory / "picture.png")
    cube = (picture[:, :320, :3].min(axis=2) < 0.95).sum()
    assert (warmth < -0.1).sum() / cube == pytest.approx(np.pi * 0.5 / 4 / 4, rel=0.06)


def test_render_draws_a_body_that_the_cut_misses(relaxdg, tmp_path):
    relaxdg.run("solve", {
        "mesh": {"x": [0, 1], "y": [0, 1], "z": [0, 1], "elements": 4, "degree": 1},
        "regions": {"air": {"where": "x > 0.25 && y > 0.25", "remove": True}},
        "boundary": {"all": {"dirichlet": "x + z"}}})
    render(relaxdg, "--edges", "-o", "cut.png")
    render(relaxdg, "--edges", "--whole", "-o", "whole.png")
    cut, whole = (matplotlib.image.imread(tmp_path / f"{name}.png") for name in ("cut", "whole"))
    assert (whole[:, :320, :3].min(axis=2) < 0.95).mean() > 0.2
    assert (abs(cut - whole).max(axis=2) > 0.05).mean() < 0.005


def test_render_draws_the_pieces_of_all_ranks(relaxdg, tmp_path):
    for ranks in 1, 4:
        Ranks(relaxdg, ranks).run("solve", polynomial("lagrange", 2, 4))
        render(relaxdg, "--field", "q", "--edges", "-o", f"{ranks}.png")
    whole, pieces = (matplotlib.image.imread(tmp_path / f"{ranks}.png") for ranks in (1, 4))
    assert (abs(whole - pieces).max(axis=2) > 0.02).mean() < 0.001
    for end_of_scale in matplotlib.colormaps["viridis"]([0.0, 1.0])[:, :3]:
        assert abs(pieces[:, :320, :3] - end_of_scale).max(axis=2).min() < 0.05


def test_render_never_lets_the_x_server_reset(relaxdg, tmp_path):
    """A reset aborts ParaView only now and then, so this server ends where others would reset.

    xvfb-run exits with 1 if it then finds no server to stop."""
    relaxdg.run("solve", polynomial("lagrange", 2, 2))
    run = render(relaxdg, display=["xvfb-run", "-a", "-s", "-screen 0 1280x1024x24 -terminate"],
                 expect=(0, 1))
    assert (tmp_path / "case_phi.png").exists() and "bad X server" not in run.stderr, run.stderr


def test_render_refuses_what_it_cannot_draw(relaxdg, tmp_path):
    relaxdg.run("solve", polynomial("lagrange", 2, 2))
    assert "no field 'psi'; it has phi" in render(relaxdg, "--field", "psi", expect=2).stderr
    for name in "", str(tmp_path / "no-server"):
        assert "no display" in render(relaxdg, display=["env", f"DISPLAY={name}"], expect=2).stderr
    relaxdg.run("solve", polynomial("none", 2, 2))
    complaint = render(relaxdg, expect=2).stderr
    assert "output.paraview" in complaint and "ERR|" not in complaint
    assert not list(tmp_path.glob("*.png"))
