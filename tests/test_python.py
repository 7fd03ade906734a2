"""The Python package: its results are the program's, and its data are those of a configuration."""
import copy
import gc
import math
import pickle
import re
import warnings
import weakref
from pathlib import Path
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest

import relaxdg as rdg
from support import meshes
from support.program import BLOCK, EXAMPLES, ROOT

pytestmark = pytest.mark.filterwarnings("error::relaxdg.SolutionWarning")

SQUARE = {"mesh": {"x": [0, 1], "y": [0, 2], "elements": [3, 4]}, "problem": {"source": 1},
          "boundary": {"all": {"dirichlet": 0}}}
TURNED = np.array([[2, 0.1 + 0.2], [0.3, 1]])  # symmetric but for rounding
DOMAINS = {
    "line": {"x": [0, 0.3, 1], "elements": 2},
    "box": {"x": [0, 1], "y": [0, 1], "z": [0, 1], "elements": [2, 3, 1]},
    "map": {"x": [0, 1], "y": [0, 1], "elements": 3, "map": {"x": "x + y/3", "y": "y"}}}


def polynomial(x, y=0, z=0):
    """Its source is -2."""
    return x * x + 3 * x * y + 5 * y * z


def gradient(x, y=0, z=0):
    return [2 * x + 3 * y, 3 * x + 5 * z, 5 * y + 0 * x]


def with_polynomial(mesh):
    return {"mesh": mesh, "problem": {"source": -2}, "boundary": {"all": {"dirichlet": polynomial}}}


def without_times(block):
    return {key: value for key, value in block.items() if key != "seconds"}


@pytest.mark.parametrize("name", ["setup3", "cable", "l_shape", "insulated_pipe", "gravity"])
def test_reports_and_files_are_those_of_the_program(relaxdg, mode, name):
    expected = relaxdg.json(mode, EXAMPLES / f"{name}.yaml", "-o", "program.hdf")
    s = getattr(rdg, mode)(EXAMPLES / f"{name}.yaml", threads=1)
    assert without_times(s.report) == without_times(expected[BLOCK[mode]])
    assert s.flux == expected[BLOCK[mode]]["flux"] and s.info["nodes"] == s.phi.size
    assert (s.weights * s.phi).sum() == pytest.approx(s.report["integrals"]["phi"], abs=1e-12)
    s.write(relaxdg.directory / "module.hdf")
    relaxdg("diff", "program.hdf", "module.hdf", "--tolerance", 0)
    stored = rdg.open(relaxdg.directory / "program.hdf")
    with h5py.File(relaxdg.directory / "program.hdf") as file:
        for field in ("phi", "q", "history"):
            assert np.array_equal(getattr(stored, field), file["solution"][field])
    assert np.array_equal(stored.history, s.history) and stored.flux == s.flux
    assert np.sort(stored.weights, None) == pytest.approx(np.sort(s.weights, None), rel=1e-9)


@pytest.mark.parametrize("kind", [*DOMAINS, "mixed", "prisms"])
def test_a_polynomial_is_found_at_the_nodes_and_between_them(tmp_path, kind):
    if kind not in DOMAINS:
        meshes.random_mesh(tmp_path / "part.msh", kind)
    s = rdg.solve(with_polynomial(DOMAINS.get(kind, {"file": tmp_path / "part.msh", "degree": 4})))
    s.write(tmp_path / "a.hdf")
    d = s.dimension
    inside = np.random.default_rng(1).uniform(0.34, 0.99, (d, 9000))
    for found in (s, rdg.open(tmp_path / "a.hdf")):
        assert found.phi == pytest.approx(polynomial(*found.points), abs=1e-7)
        assert found.q == pytest.approx(np.array(gradient(*found.points)[:d]), abs=1e-6)
        phi, q = found(*inside)
        assert np.abs(phi - polynomial(*inside)).max() < 1e-7
        assert np.abs(q - gradient(*inside)[:d]).max() < 1e-6
        assert np.isnan(found([-0.1, 2, np.nan, np.inf], *[0.5] * (d - 1))[0]).all()


def test_coordinates_are_broadcast_and_grids_run_as_data_files_do():
    s = rdg.solve(with_polynomial(SQUARE["mesh"]))
    phi, q = s(0.5, 1)
    assert (np.shape(phi), q.shape) == ((), (2,)) and phi == pytest.approx(1.75)
    assert s([[0.1], [0.2]], [0, 1, 2])[1].shape == (2, 2, 3) and s([], [])[0].shape == (0,)
    grid = s.grid((5, 3), window={"y": (1, 2)})
    assert grid.points[:, 1, 2].tolist() == [1, 1.25] and grid.phi.shape == (5, 3)
    assert grid.phi == pytest.approx(polynomial(*grid.points))
    assert np.isnan(rdg.solve(EXAMPLES / "l_shape.yaml").grid(4).phi).sum() == 4


def test_functions_stand_wherever_expressions_do():
    def config(source, entry, where, data, flux, exact):
        return {"mesh": {"x": np.linspace(0, 1, 3), "y": (0, 1), "elements": np.int64(2)},
                "problem": {"source": source, "diffusivity": [[entry, 0.2], [0.2, 1]]},
                "regions": {"left": {"where": where, "reaction": entry}},
                "boundary": {"all": {"robin": flux, "alpha": entry}, "xmin": {"dirichlet": data}},
                "exact": {"phi": exact, "q": [exact, data]}, "relax": {"initial": data}}

    written = rdg.compare(config("sin(x)*y", "1 + x", "x < 0.5", "y", "nx + 2*ny*x", "x*y"))
    called = rdg.compare(config(lambda x, y: np.sin(x) * y, lambda x, y: 1 + x,
                                lambda x, y: x < 0.5, lambda x, y: y,
                                lambda x, y, nx, ny: nx + 2 * ny * x, np.multiply))
    assert called.agree and called.difference["q"] < 1e-8
    for a, b in ((written.elliptic, called.elliptic), (written.relaxation, called.relaxation)):
        assert a.q == pytest.approx(b.q, abs=1e-9)
        assert a.report["error"]["q"] == pytest.approx(b.report["error"]["q"])


@pytest.mark.parametrize("seed", range(6))
def test_an_array_is_the_grid_of_a_data_file(tmp_path, seed):
    random = np.random.default_rng(seed)
    d = 1 + seed % 3
    array = random.uniform(1, 2, (4, 5, 6)[:d]).astype([float, np.float32, int][seed // 2]).T
    image = np.arange(array.size).reshape(array.shape) == 0
    options = {"flip": ["x"], "map": "value^2"} if seed % 2 else {}

    def solve(grid, where):
        return rdg.solve({"mesh": {**dict.fromkeys("xyz"[:d], [0, 1]), "elements": "data"},
                          "problem": {"source": 1, "diffusivity": {**grid, **options}},
                          "regions": {"hole": {"where": where, "remove": True}},
                          "boundary": {"all": {"dirichlet": 0}}})

    np.save(tmp_path / "k.npy", array)
    np.save(tmp_path / "image.npy", image)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the corner of the hole
        assert np.array_equal(solve({"array": array}, image).phi,
                              solve({"file": tmp_path / "k.npy"},
                                    {"file": tmp_path / "image.npy"}).phi)


def test_a_solver_with_new_data_gives_what_a_new_one_does():
    grid = np.random.default_rng(2).uniform(1, 2, (4, 3))
    config = {**SQUARE, "boundary": {"all": {"dirichlet": 0}, "ymax": {"robin": 0, "alpha": 1}}}
    solver, settings, kept = rdg.Solver(config), {}, []
    x, y = solver.points
    for data, same in (
            ({"source": grid}, {"problem.source": grid}),
            ({"source": rdg.AtNodes(x * y)}, {"problem.source": "x*y"}),
            ({"diffusivity": grid, "reaction": 3},
             {"problem.diffusivity": grid, "problem.reaction": 3}),
            ({"boundary": {"ymax": lambda x, y, ny: ny * x}, "alpha": {"ymax": 2}},
             {"boundary.ymax.robin": "x", "boundary.ymax.alpha": 2}),
            ({"boundary": {"xmax": rdg.AtNodes(solver.boundary_points("xmax")[1]), "ymax": 1}},
             {"boundary.xmax.dirichlet": "y", "boundary.ymax.robin": 1})):
        settings.update(same)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the data jumps at a corner
            kept.append((solver.set(**data).solve(), rdg.solve(config, settings)))
    del solver
    gc.collect()
    for reused, fresh in kept:  # later runs have changed none of them
        assert reused.q == pytest.approx(fresh.q, abs=1e-8)
        assert reused(0.3, 0.4)[0] == pytest.approx(fresh(0.3, 0.4)[0])
    with pytest.raises(rdg.InputError, match="new data"):
        kept[0][0].write("/dev/null")


@pytest.mark.parametrize("kind", ["dirichlet", "neumann"])
def test_new_data_for_a_side_leaves_its_patch_alone(kind):
    def config(value):
        return {**SQUARE, "boundary": {"all": {"dirichlet": 0}, "xmin": {kind: value},
                                       "Pad": {"side": "xmin", "where": "y < 1", "dirichlet": 2}}}

    warnings.filterwarnings("ignore", "the mesh does not resolve")  # the ends of the patch
    solver = rdg.Solver(config(0))
    for datum in (lambda x, y: y, rdg.AtNodes(solver.boundary_points("xmin")[1])):
        assert solver.set(boundary={"xmin": datum}).solve().phi == pytest.approx(
            rdg.solve(config("y")).phi, abs=1e-8)
    assert solver.set(boundary={"pad": 5}).solve()(0, 0.5)[0] == pytest.approx(5, abs=0.1)


def test_projected_data_may_be_any_number_or_take_the_normal():
    solver = rdg.Solver(SQUARE, {"scheme.dirichlet_data": "projected", "problem.source": 0})
    solver.set(boundary={"xmin": np.int64(1), "xmax": np.float32(1),
                         "ymin": lambda x, y, ny: -ny, "ymax": lambda x, y, nx, ny: nx + ny})
    assert solver.solve().phi == pytest.approx(1)


def test_a_source_is_what_its_function_gave_at_the_start():
    strength = 1
    solver = rdg.Solver(SQUARE, {"problem.source": lambda x, y: strength})
    strength = 2
    assert solver.set(diffusivity=1).solve().report["balance"]["source"] == pytest.approx(2)


def test_the_rows_of_a_matrix_are_a_tensor():
    assert np.array_equal(*(rdg.solve(SQUARE, {"problem.diffusivity": rows}).phi
                            for rows in (list(TURNED), TURNED.tolist())))


def test_a_solution_writes_its_own_mode_alone(tmp_path):
    both = rdg.compare(SQUARE)
    for written, groups in ((both, {"relaxation", "elliptic"}), (both.elliptic, {"elliptic"}),
                            (both.relaxation, {"relaxation"})):
        written.write(tmp_path / "a.hdf")
        with h5py.File(tmp_path / "a.hdf") as file:
            assert set(file) & {"relaxation", "elliptic"} == groups
    assert np.array_equal(rdg.open(tmp_path / "a.hdf").phi, both.relaxation.phi)


def test_a_function_may_evaluate_an_earlier_solution():
    first = rdg.solve(with_polynomial(SQUARE["mesh"]))
    second = rdg.solve(SQUARE, {"problem.source": lambda x, y: first(x, y)[0]})
    assert second.report["balance"]["source"] == pytest.approx(2 / 3 + 3)


def test_converge_is_the_programs(relaxdg):
    for name in ("setup3", "nafems_t4"):
        expected = relaxdg.json("converge", EXAMPLES / f"{name}.yaml", "--elements", "2,4,8,16",
                                "--degrees", "2,3")
        study = rdg.converge(EXAMPLES / f"{name}.yaml", [16, 2, 4, 8], [2, 3], threads=1)
        assert list(map(without_times, study.rows)) == list(map(without_times, expected["rows"]))
        assert (study.figures, study.reference) == (expected["figures"], expected["reference"])
        assert study.finest.info["nodes"] == expected["rows"][-1]["nodes"]
        assert f"{expected['rows'][1]['order']['phi']:.2f}" in repr(study).splitlines()[2]
        assert len(study.plot().axes) == 3


@pytest.mark.parametrize("settings, cause", [
    ({"mesh.degre": 3}, "did you mean 'degree'"),
    ({"problem.diffusivity": lambda x, y: x - 0.5}, "problem.diffusivity: must be positive"),
    ({"problem.source": lambda x, y: None}, "problem.source: expected real numbers, but got None"),
    ({"problem.source": lambda x, y: 1j * x}, "complex"),
    ({"problem.source": lambda x, y: x[:3]}, "returned shape (3,)"),
    ({"problem.source": lambda x, y, nx: x}, "only a boundary condition"),
    ({"problem.source": lambda x, y: np.linalg.norm([x, y])}, "one number for many points"),
    ({"mesh.grading.x": lambda s: s * s}, "mesh.grading.x: this key cannot hold a function"),
    ({"problem.source": np.ones(5)}, "rank 2 is needed"),
    ({"problem.source": np.ma.masked_equal([[1, 2], [3, 4]], 3)}, "[1, 0] is NaN"),
    ({"problem.source": {1, 2}}, "cannot hold a set"),
    ({"mesh.degree": lambda x: 3}, "mesh.degree"),
    ({"boundary.all.dirichlet": np.ones(5)}, "expected an expression")])
def test_bad_input_names_the_place_and_the_cause(settings, cause):
    with pytest.raises(ValueError, match=re.escape(cause)) as caught:
        rdg.solve(SQUARE, settings)
    assert caught.type is rdg.InputError


def test_misuse_is_refused_and_harms_nothing(tmp_path):
    solver = rdg.Solver(SQUARE)
    before = solver.solve()
    for misuse in (lambda: solver.set(diffusivity=-1), lambda: solver.set(source="x"),
                   lambda: solver.set(source=rdg.AtNodes(solver.points[0].T)),
                   lambda: solver.set(boundary={"top": 1}), lambda: before(0.5),
                   lambda: solver.set(boundary={"xmin": np.ones(16)}), lambda: before.grid(0),
                   lambda: rdg.open(tmp_path / "absent.hdf"), lambda: rdg.solve("absent.yaml"),
                   lambda: solver.set(boundary={"xmin": {"dirichlet": 1}}),
                   lambda: solver.set(source=lambda x, y: solver.solve()(x, y)[0]),
                   lambda: before.grid(3, {"x": (0.5,)}), lambda: before.plot(colours="jet"),
                   lambda: before.plot(cmap="vridis"),
                   lambda: before.plot(limits=(0, None)), lambda: before.plot(window=[0, 1]),
                   lambda: rdg.solve(None), lambda: rdg.converge(SQUARE, [4]),
                   lambda: rdg.converge(SQUARE, [2, 4], mode="march")):
        with pytest.raises(rdg.InputError):
            misuse()
    with pytest.raises(OSError, match="absent"):
        before.write(tmp_path / "absent" / "a.hdf")
    for misuse in (lambda: pickle.dumps(before), lambda: copy.copy(solver)):
        with pytest.raises(TypeError, match="pickled"):
            misuse()
    assert solver.solve().phi == pytest.approx(before.phi)


def test_an_exception_in_a_function_comes_back_as_itself():
    class Mine(Exception):
        pass

    def fail(*_):
        raise Mine

    for attempt in (lambda: rdg.solve(SQUARE, {"problem.source": fail}),
                    lambda: rdg.solve(SQUARE, {"regions.a": {"where": fail, "source": 2}}),
                    lambda: rdg.Solver(SQUARE).set(reaction=fail),
                    lambda: rdg.relax(SQUARE, progress=fail)):
        with pytest.raises(Mine) as caught:
            attempt()
        assert caught.traceback[-1].name == "fail"


def test_doubts_are_warnings_at_the_callers_line(tmp_path):
    barrier = np.where(np.arange(200) == 77, 1e-6, 1) * np.ones((2, 1))
    for attempt, words in (
            (lambda: rdg.solve(EXAMPLES / "capacitor.yaml", {"accuracy": None}), "not resolve"),
            (lambda: rdg.solve(SQUARE, {"problem.diffusivity": barrier}), "mean of 1/nu"),
            (lambda: rdg.Solver(SQUARE).set(diffusivity=barrier), "mean of 1/nu"),
            (lambda: rdg.Solver(SQUARE, {"problem.diffusivity": TURNED}), "For a tensor"),
            (lambda: rdg.Solver(SQUARE).set(source=np.ones((16, 12))), "AtNodes"),
            (lambda: rdg.solve(SQUARE, {"elliptic.tolerance": 1e-19}), "Rounding"),
            (lambda: rdg.compare(SQUARE, {"compare.tolerance": 1e-16}), "differ by more")):
        with pytest.warns(rdg.SolutionWarning, match=words) as caught:
            attempt()
        assert caught[0].filename == __file__


def test_each_line_of_a_loop_warns_once_though_the_numbers_change():
    def sweep():
        solver = rdg.Solver(SQUARE, {"boundary.all": {"neumann": 0}, "problem.source": 0})
        for strength in (1, 2, 3):
            solver.set(source=strength).solve()
            rdg.solve(SQUARE, {"boundary.all": {"neumann": 0}, "problem.source": strength})
            with warnings.catch_warnings():  # as other libraries do; Python then forgets
                pass

    for action, count in ("default", 2), ("default", 2), ("always", 6):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter(action)
            sweep()
        assert len(caught) == count and "A mean of 1 " in str(caught[0].message)


@pytest.mark.parametrize("name", ["a.vtu", "a.hdf.CSV", "a.png"])
def test_the_name_of_another_format_draws_a_warning(tmp_path, name):
    both = rdg.compare(SQUARE)
    for written in (both, both.elliptic):
        with pytest.warns(rdg.SolutionWarning, match=f"{name}: a result file is HDF5") as caught:
            written.write(tmp_path / name)
        assert h5py.is_hdf5(tmp_path / name) and caught[0].filename == __file__


def test_a_closed_solver_leaves_its_solutions_whole(tmp_path):
    def exact(x, y):
        return polynomial(x, y)

    with rdg.Solver(with_polynomial(SQUARE["mesh"]), {"exact.phi": exact}) as solver:
        both, held = solver.compare(), weakref.ref(exact)
    del exact
    solver.close()
    for use in (solver.solve, solver.relax, solver.compare, solver.set, lambda: solver.points,
                lambda: solver.boundary_points("xmin"), lambda: solver.set(source=1)):
        with pytest.raises(rdg.InputError, match="the solver is closed"):
            use()
    with both:
        s, phi = both.elliptic, both.elliptic.phi
        assert s(0.5, 1)[0] == pytest.approx(1.75) and phi == pytest.approx(polynomial(*s.points))
        both.write(tmp_path / "a.hdf")
        assert held()
    assert not held() and s.report["status"] == "converged" and phi.max() == pytest.approx(7)
    for use in (lambda: s.phi, lambda: s.q, lambda: s.history, lambda: s(0, 0), s.plot,
                lambda: s.write(tmp_path / "b.hdf"), lambda: both.write(tmp_path / "b.hdf")):
        with pytest.raises(rdg.InputError, match="the solution is closed"):
            use()


def test_closing_a_stored_solution_closes_its_file(tmp_path):
    def is_open():
        return tmp_path / "a.hdf" in [path.resolve() for path in Path("/proc/self/fd").iterdir()]

    rdg.solve(SQUARE).write(tmp_path / "a.hdf")
    with rdg.open(tmp_path / "a.hdf") as s:
        assert is_open()
    assert not is_open() and s.flux


@pytest.mark.parametrize("run", [rdg.solve, rdg.relax, rdg.compare])
def test_a_single_run_frees_its_preconditioners_after_a_failure_too(monkeypatch, run):
    asked, ask = [], rdg.library.ask
    monkeypatch.setattr(rdg.library, "ask", lambda *call: asked.append(call[0]) or ask(*call))
    with pytest.raises(rdg.ConvergenceError):
        run(SQUARE, {"relax.max_steps": 1, "elliptic.max_iterations": 1,
                     "elliptic.preconditioner": "none"})
    assert "solver_drop_set_up" in asked


def test_a_notebook_gets_the_main_figures_and_names_stay_text():
    name = "<b>pad</b> & co"
    both = rdg.compare({"mesh": {"x": [0, 2], "y": [0, 2]}, "boundary": {
        "all": {"dirichlet": "3*x"}, name: {"side": "xmax", "where": "y < 1", "dirichlet": 6}}})
    for shown, columns in ((both.elliptic, 1), (both, 2)):
        page = ElementTree.fromstring(shown._repr_html_())
        rows = {row[0].text: [cell.text for cell in row[1:]] for row in page.iter("tr")}
        assert rows[f"flux through {name}"] == ["3"] * columns
        assert rows["largest phi"] == ["6"] * columns and rows["status"][0] == "converged"
    assert "steady states agree" in page.find("p").text


def test_the_version_is_the_programs(relaxdg):
    assert relaxdg("--version").stdout == f"relaxdg {rdg.__version__}\n"


def test_a_run_that_does_not_converge_raises_and_keeps_its_state(tmp_path):
    seen = []
    with pytest.raises(rdg.ConvergenceError, match="max_steps") as caught:
        rdg.relax(SQUARE, {"relax.max_steps": 12}, progress=seen.append)
    assert caught.value.solution.report["steps"] == 12 == seen[-1].step
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    caught.value.solution.write(tmp_path / "a.hdf")
    with pytest.warns(rdg.SolutionWarning, match="did not converge"):
        rdg.open(tmp_path / "a.hdf")


def test_a_long_run_shows_its_progress(capsys, monkeypatch):
    rdg.relax(SQUARE)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr("relaxdg.progress.FIRST_SHOWN", 0)
    rdg.relax(SQUARE, progress=False)
    assert capsys.readouterr().err == ""
    rdg.relax(SQUARE)
    assert re.match(r"relaxation: step \d+ after 0 s, residual", capsys.readouterr().err)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manuals_python_runs(page, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config").symlink_to(EXAMPLES)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.S):
        if "mpi4py" not in block:
            exec(block, names)
    assert math.isfinite(names["s"].report["residual"])


@pytest.mark.parametrize("mode", ["solve", "relax"])
def test_conductors_in_open_space_follow_new_data(mode):
    """A ball of the radius 1 with the charge 2, in shells of the permittivity nu."""
    config = {"mesh": {"x": [1, 2], "y": ["-pi/2", "pi/2"], "axisymmetric": True, "degree": 7,
                       "elements": [2, 3], "map": {"x": "x*cos(y)", "y": "x*sin(y)"}},
              "boundary": {"xmin": {"floating": 2}, "all": {"open": 1}}}
    with rdg.Solver(config) as solver:
        for nu in (1, 4):
            solver.set(diffusivity=nu)
            ball = getattr(solver, mode)().boundaries["xmin"]
            assert ball["mean"] - 1 == pytest.approx(2 / (4 * np.pi * nu), rel=1e-5)


def test_a_drawing_gives_its_matrix(tmp_path):
    (tmp_path / "ring.geo").write_text("""SetFactory("OpenCASCADE");
        Circle(1) = {0, 0, 0, 1}; Circle(2) = {0, 0, 0, 2};
        Curve Loop(1) = {1}; Curve Loop(2) = {2}; Plane Surface(1) = {2, 1};
        """)
    matrix = rdg.solve({"accuracy": 1e-5, "mesh": {"file": tmp_path / "ring.geo"},
                        "boundary": {"all": {"dirichlet": 0}},
                        "terminals": ["curve 1", "curve 2"]}).matrix
    assert np.ravel(matrix["values"]) == pytest.approx(
        np.array([1, -1, -1, 1]) * 2 * np.pi / np.log(2), rel=1e-5)
