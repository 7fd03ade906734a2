"""Names in Python: the labels of an array place it, and those of parameters may draw a warning."""
import itertools

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import relaxdg as rdg
from support.data_forms import CF_SIGNS, REAL, X, Y

pytestmark = pytest.mark.filterwarnings("error::relaxdg.SolutionWarning")

BOX = {"mesh": {"x": [0, 4], "y": [0, 3], "elements": [4, 3]},
       "boundary": {"all": {"dirichlet": 0}}}
LABELLED = xr.DataArray(REAL, {"y": Y, "x": X})
TURNED = LABELLED[::-1].T


def phi(source, **settings):
    return rdg.solve(BOX, {"problem.source": source, **settings}).phi


@pytest.mark.parametrize("array", [
    TURNED, LABELLED[:, ::-1], xr.DataArray(REAL.T, dims=("lon", "lat")), TURNED.to_pandas(),
    TURNED.expand_dims("time", 1), LABELLED.T.variable, pd.DataFrame(REAL, index=[2, 1, 0]),
    TURNED.rename(y="depth"), xr.DataArray(REAL[::-1], {"row": Y[::-1]}, ("row", "column")),
    xr.DataArray(REAL.T[::-1], {"x": ("a", X[::-1]), "y": ("b", Y)}, ("a", "b")),
    *(xr.DataArray(REAL.T, {"a": ("a", X, x), "b": ("b", Y, y)}) for x, y in CF_SIGNS)])
def test_labels_place_an_array(array):
    assert np.array_equal(phi(array), phi(REAL))
    assert rdg.Solver(BOX).set(source=array).solve().phi == pytest.approx(phi(REAL), abs=1e-8)


def test_they_do_so_in_3d():
    grid = np.random.default_rng(1).uniform(1, 2, (2, 3, 4))
    array, more = xr.DataArray(grid, {"z": [0.5, 1.5], "y": Y, "x": X}), {
        "mesh.z": [0, 2], "mesh.elements": "data"}
    for order in itertools.permutations("xyz"):
        assert np.array_equal(phi(array[::-1].transpose(*order), **more), phi(grid, **more))


@pytest.mark.filterwarnings("ignore:the mesh does not resolve the solution")
def test_they_do_so_wherever_a_grid_may_stand():
    def solve(k):
        return phi({"array": k, "map": "value/2"}, **{
            "problem.diffusivity": [[k, 0], [0, 1]],
            "regions.a": {"where": k > 40, "reaction": k}})

    assert np.array_equal(solve(TURNED), solve(REAL))
    solver = rdg.Solver(BOX)
    x, y = solver.points
    nodal = xr.DataArray(x * y ** 2, {"y": y[:, 0], "x": x[0]})[::-1].T
    assert solver.set(source=rdg.AtNodes(nodal)).solve().phi == pytest.approx(phi("x*y^2"))


@pytest.mark.parametrize("array, words", [
    (TURNED.assign_coords(x=1000 * X), "covers x = 0 to 4000"),
    (TURNED.assign_coords(y=[2.5, 1, 0.5]), "along y are not evenly spaced"),
    (TURNED.assign_coords(x=np.linspace(0, 4, 4), y=[3, 1.5, 0]), "'location': 'points'"),
    (xr.DataArray(REAL, dims=("x", "layer")), "one of its axes is x, but it is read as y")])
def test_labels_that_do_not_fit_draw_a_warning(array, words):
    for attempt in (lambda: rdg.Solver(BOX, {"problem.source": array}),
                    lambda: rdg.Solver(BOX).set(source=array)):
        with pytest.warns(rdg.SolutionWarning, match=f"source: .*{words}"):
            attempt()


def test_a_solution_becomes_a_dataset_that_can_be_data_again():
    s = rdg.solve(BOX, {"boundary.all.dirichlet": "x + 2*x*y"})
    data = s.to_xarray((4, 5))
    assert list(data) == ["phi", "qx", "qy"] and data.phi.dims == ("y", "x")
    assert data.sel(x=1, y=3).to_array().values == pytest.approx([7, 7, 2])
    assert phi({"array": data.phi.T, "location": "points"}) == pytest.approx(phi("x + 2*x*y"))
    assert s.to_xarray(2, {"y": (1, 2)}).y.values.tolist() == [1, 2]


def with_function(dimension, parameters, axisymmetric=False):
    """Whatever the first parameter is called, the source is x."""
    mesh = {**dict.fromkeys("xyz"[:dimension], [1, 2]), "elements": 2, "axisymmetric": axisymmetric}
    function = eval(f"lambda {parameters}: {parameters.split(',')[0]}")
    config = {"mesh": mesh, "boundary": {"all": {"dirichlet": 0}}}
    return (lambda: rdg.solve(config, {"problem.source": function}),
            lambda: rdg.Solver(config).set(source=function).solve())


@pytest.mark.parametrize("dimension, parameters, name, gets", [
    (2, "y, x", "y", "x"), (1, "phi", "phi", "x"), (1, "T", "T", "x"), (2, "x, t", "t", "y"),
    (2, "lat, lon", "lat", "x"), (3, "x, z, y", "z", "y"), (2, "r, theta", "r", "x"),
    (2, "YY, XX", "YY", "x"), (2, "x, gain=2", "gain", "y"), (1, "phi_old", "phi_old", "x")])
def test_a_misleading_parameter_draws_a_warning(dimension, parameters, name, gets):
    for attempt in with_function(dimension, parameters):
        with pytest.warns(rdg.SolutionWarning, match=f"'{name}' gets the coordinate {gets}"):
            assert attempt().report["balance"]["source"] == pytest.approx(1.5)


@pytest.mark.parametrize("case", [
    (2, "a, b"), (2, "x1, x2"), (2, "x, z"), (2, "x, y, t=0"), (2, "x, y=0, z=0"), (2, "X, _"),
    (2, "x, *phi"), (1, "z"), (1, "r"), (2, "r, z", True), (3, "lon, lat, depth")], ids=str)
def test_other_names_draw_none(case):
    for attempt in with_function(*case):
        attempt()
