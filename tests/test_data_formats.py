"""Data files as this field saves them are read right, doubted aloud, or refused by name."""
import bz2
import gzip
import io
import lzma
import pickle
import random
import re
import shutil
import sys

import h5py
import numpy as np
import pytest
import scipy.io
import tifffile
from PIL import Image

from support.data_forms import (ESRI, FORMS, FRAME, GRID, PIVOT, POINTS, REAL, X, Y, npy, rows,
                                with_scale_as_text, write_geotiff, write_hdf, write_netcdf)
from support.long_runs import on
from support.program import ROOT


def problem(name, box=GRID.shape, **keys):
    return {"mesh": {**{axis: [0, size] for axis, size in zip("xyz", box[::-1])},
                     "elements": "data", "degree": 1},
            "problem": {"source": {"file": name, **keys}}, "boundary": {"all": {"dirichlet": 0}}}


def read(program, name, box=GRID.shape, **keys):
    """The grid as the result shows it, and the warnings about the file."""
    report = program.json("solve", problem(name, box, **keys))
    corners = 2 ** len(box)
    with h5py.File(program.directory / "case.hdf") as file:
        centres = file["VTKHDF/Points"][:, :len(box)].reshape(-1, corners, len(box)).mean(1)
        values = file["VTKHDF/PointData/source"][:].reshape(-1, corners).mean(1)
    (data,) = report["data"]
    grid = np.full(report["elements"][::-1], np.nan)
    grid[tuple((centres / box[::-1] * report["elements"]).astype(int).T[::-1])] = values
    assert data["key"] == "problem.source" and data["file"].endswith(name)
    if grid.shape == tuple(data["shape"]):
        assert [data["min"], data["max"]] == pytest.approx([grid.min(), grid.max()], rel=1e-14)
    return grid, [warning for warning in report["warnings"] if name in warning]


def assert_read(program, name, expected, **keys):
    grid, warnings = read(program, name, expected.shape, **keys)
    assert not warnings and grid == pytest.approx(expected.astype(float), rel=1e-14, abs=0)


def refusal(relaxdg, name, **keys):
    run = relaxdg.run("solve", problem(name, **keys), expect=2)
    (message,) = run.stderr.splitlines()  # and nothing from a library
    assert "problem.source" in message
    return message


@pytest.mark.parametrize("name", FORMS)
def test_a_form_gives_the_grid_that_was_saved(relaxdg, tmp_path, name):
    write, grid, keys = FORMS[name]
    write(tmp_path / name)
    assert_read(relaxdg, name, grid, **keys)


@pytest.mark.parametrize("name", ["ij.npy", "tiles.tif", "esri.asc", "section.nc", "pivot.csv",
                                  "eclipse.inc", "points.csv"])
def test_each_rank_reads_its_own_part(relaxdg, tmp_path, name):
    write, grid, keys = FORMS[name]
    write(tmp_path / name)
    assert_read(on(relaxdg, 4), name, grid, **keys)


def test_a_matlab_array_keeps_its_rows(relaxdg, tmp_path):
    shutil.copy(ROOT / "tests" / "data" / "matlab_v73.mat", tmp_path)
    assert_read(relaxdg, "matlab_v73.mat", np.outer([1, 10, 100], [1, 2, 3, 4]) + 0.5)


def save_stack(path, array):
    tifffile.imwrite(path, array[..., ::-1, :], photometric="minisblack")


def save_hdf(path, array):
    with h5py.File(path, "w") as file:
        file["f"] = array


def save_points(path, array):
    points = [[*(np.array(index[::-1]) + 0.5), value] for index, value in np.ndenumerate(array)]
    random.Random(1).shuffle(points)
    path.write_text(" ".join(["#", *"xyz"[:array.ndim], "f\n"]) + rows(points))


@pytest.mark.parametrize("seed", range(24))
def test_any_order_and_direction_of_the_axes(relaxdg, tmp_path, seed):
    draw = random.Random(seed)
    dimension = 2 + seed % 2
    grid = np.random.default_rng(seed).integers(2, 99, draw.sample(range(2, 7), dimension))
    flip = [axis for axis in "xyz"[:dimension] if draw.random() < 0.5]
    keys = {"flip": flip, "transpose": draw.random() < 0.5, "map": "value/2"}
    stored = np.flip(2 * grid, [dimension - 1 - "xyz".index(axis) for axis in flip])
    stored = stored.T if keys["transpose"] else stored
    name, save, more = [
        ("f.npy", np.save, {}), ("f.npy", lambda p, a: np.save(p, np.asfortranarray(a)), {}),
        ("f.h5", save_hdf, {}), ("f.tif", save_stack, {}),
        ("f.txt", lambda p, a: np.savetxt(p, a.ravel()), {"shape": list(grid.shape)}),
        ("f.h5", lambda p, a: save_hdf(p, a.reshape(1, -1)), {"shape": list(grid.shape)}),
    ][seed // 2 % 6]
    save(tmp_path / name, stored)
    assert_read(relaxdg, name, grid, **keys, **more)


@pytest.mark.parametrize("shape", [(5,), (3, 2), (2, 4, 3)])
def test_a_list_of_points_in_any_dimension(relaxdg, tmp_path, shape):
    grid = np.random.default_rng(1).integers(2, 99, shape)
    save_points(tmp_path / "f.txt", grid)
    assert_read(relaxdg, "f.txt", grid)


def test_points_on_the_ends_of_the_domain_are_interpolated(relaxdg):
    points = [[x, y, x * y] for x in (0, 2, 4) for y in (0, 3)]
    relaxdg.write("x,y,f\n" + rows(points, ","), "f.csv")
    report = relaxdg.json("solve", problem("f.csv"))
    assert report["elements"] == [2, 1] and not [w for w in report["warnings"] if "f.csv" in w]
    assert report["elliptic"]["balance"]["source"] == pytest.approx(8 * 4.5)
    assert "location: points" in relaxdg("info", "case.hdf").stdout


def test_so_are_the_points_of_a_geotiff(relaxdg, tmp_path):
    write_geotiff(tmp_path / "f.tif", 2, (33550, (1, 1, 0)), (33922, (0, 0, 0, 0, 2, 0)))
    report = relaxdg.json("solve", problem("f.tif", box=(2, 3)))
    assert report["elements"] == [3, 2] and not [w for w in report["warnings"] if "f.tif" in w]
    corners = REAL[1:, 1:] + REAL[1:, :-1] + REAL[:-1, 1:] + REAL[:-1, :-1]
    assert report["elliptic"]["balance"]["source"] == pytest.approx(corners.sum() / 4)


@pytest.mark.parametrize("command", [["solve"], ["check"], ["converge", "--elements", "2,4"]])
def test_the_shape_and_the_range_are_printed(relaxdg, tmp_path, command):
    np.save(tmp_path / "f.npy", REAL)
    run = relaxdg.run(command[0], problem("f.npy"), *command[1:])
    assert "problem.source: f.npy, shape (ny = 3, nx = 4), values from 2.25 to 120.25" in run.stdout
    assert relaxdg.json(command[0], problem("f.npy"), *command[1:])["data"][0]["shape"] == [3, 4]


FRAMED = np.block([[np.array([[4]]), X[None]], [Y[:, None], REAL]])


@pytest.mark.parametrize("table, as_before, as_meant, confirming", [
    (FRAME.to_csv(index=False), np.vstack([range(4), REAL]), {"header": True}, {"header": False}),
    (FRAME.to_csv(header=False), np.c_[range(3), REAL], {"index": True}, {"index": False}),
    ("n,a,b,c,d\n" + rows(np.c_[1:4, REAL], ","), np.c_[1:4, REAL], {"index": True},
     {"index": False}),
    (rows(FRAMED), FRAMED, {"header": True, "index": True}, {"header": False, "index": False}),
    (rows(POINTS), POINTS, {"shape": [3, 4]}, {"shape": [12, 3]}),
    ("#" + ESRI.replace("\n", "\n#") + "\n" + rows(REAL[::-1]), REAL[::-1], {"flip": ["y"]},
     {"flip": []}),
    ('"Diffusivity","W/mK","at","20 C"\n' + rows(np.c_[1:4, REAL], ","), np.c_[1:4, REAL],
     {"index": True}, {"index": False}),
], ids=["header", "index", "named-index", "coordinates", "points", "esri", "quoted-title"])
def test_a_doubtful_table_is_read_as_it_stands_and_the_advice_works(
        relaxdg, table, as_before, as_meant, confirming):
    relaxdg.write(table, "f.txt")
    grid, warnings = read(relaxdg, "f.txt", as_before.shape)
    assert grid == pytest.approx(as_before)
    for key, value in [*as_meant.items(), *confirming.items()]:
        assert f"{key}: {value}".lower().replace("'", "") in " ".join(warnings)
    assert_read(relaxdg, "f.txt", REAL, **as_meant)
    assert_read(relaxdg, "f.txt", as_before, **confirming)


LEVEL = np.full((3, 4), 4.0)


def table(text):
    return lambda path: path.write_text(text)


@pytest.mark.parametrize("name, write, keys, advice, cure, meant", [
    ("f.txt", table(rows(REAL.T)), {"shape": [3, 4]}, "transpose: true", {"transpose": True}, REAL),
    ("f.txt", table("0,1,2,3\n" + rows(LEVEL, ",")), {}, "header: true", {"header": True}, LEVEL),
    ("f.txt", table("0\n2.5e-05\n1e-05\n7\n"), {}, "header: true", {"header": True},
     np.array([2.5e-5, 1e-5, 7])),
    ("f.txt", table(PIVOT.to_csv()), {"index": True}, "header: true", {"header": True}, REAL),
    ("f.txt", table(PIVOT.to_csv()), {"header": True}, "index: true", {"index": True}, REAL),
    ("f.txt", table(FRAME[::-1].to_csv()), {}, "flip: []", {"flip": []}, REAL[::-1]),
    ("f.txt", table(FRAME[::-1].to_csv()), {}, "count down", {"flip": ["y"]}, REAL),
    ("f.txt", table("layer,x,k\n" + rows(POINTS[:, [1, 0, 2]], ",")), {"header": True},
     "transpose: true", {"transpose": True}, REAL),
    ("f.nc", lambda p: write_netcdf(p, REAL.T, ("x", "layer"), {}), {}, "transpose: true",
     {"transpose": True}, REAL),
    ("f.h5", lambda p: write_hdf(p, scale_factor=0.5), {}, "map: 0 + 0.5*value",
     {"map": "0 + 0.5*value"}, REAL / 2),
    ("f.tif", lambda p: tifffile.imwrite(p, (GRID[::-1] + 32768).astype("u2"), metadata=None,
                                         description="ImageJ=1.53t\ncf=0\nc0=-32768.0\nc1=1.0\n"),
     {}, "map: -32768 + 1*value", {"map": "-32768 + 1*value"}, GRID)])
def test_a_warning_leads_to_the_grid_that_was_meant(
        relaxdg, tmp_path, name, write, keys, advice, cure, meant):
    write(tmp_path / name)
    assert advice in " ".join(read(relaxdg, name, meant.shape, **keys)[1])
    assert_read(relaxdg, name, meant, **keys, **cure)


def test_a_labelled_table_is_not_wrapped_anew(relaxdg):
    relaxdg.write(FRAME.to_csv(), "f.txt")
    assert "a shape of its own" in refusal(relaxdg, "f.txt", shape=[4, 3])


@pytest.mark.parametrize("keys", [{}, {"index": True}, {"index": True, "header": True}])
def test_no_key_turns_a_named_list_into_a_grid(relaxdg, keys):
    relaxdg.write("x,y,k,porosity\n" + rows(np.c_[POINTS, POINTS[:, 2]], ","), "f.txt")
    message = refusal(relaxdg, "f.txt", **keys)
    assert "one column of values" in message and "index" not in message


def test_labels_that_repeat_are_no_rows_of_a_grid(relaxdg):
    relaxdg.write(FRAME.stack().to_csv(), "f.txt")
    assert "repeat" in " ".join(read(relaxdg, "f.txt", header=True, index=True)[1])


@pytest.mark.parametrize("shape, options", [
    ((5, 6, 7), {"truncate": True}), ((5, 6, 7), {"volumetric": True}), ((2, 5, 6, 7), {}),
    ((5, 2, 6, 7), {"ome": True, "metadata": {"axes": "ZCYX"}})])
def test_a_stack_whose_pages_are_not_its_slices_is_refused(relaxdg, tmp_path, shape, options):
    tifffile.imwrite(tmp_path / "f.tif", np.ones(shape, "f4"), photometric="minisblack", **options)
    assert "hyperstack" in refusal(relaxdg, "f.tif", box=(5, 6, 7))


def test_scattered_points_do_not_pass_in_silence(relaxdg):
    scattered = rows(np.random.default_rng(2).random((40, 3)))
    relaxdg.write(scattered, "f.txt")
    assert "griddata" in read(relaxdg, "f.txt")[1][0]
    relaxdg.write("x y f\n" + scattered, "f.txt")
    assert "regular grid" in refusal(relaxdg, "f.txt")


@pytest.mark.parametrize("points", [POINTS[:-1], POINTS[[0, *range(11)]]], ids=["gap", "twice"])
def test_a_list_must_have_each_point_once(relaxdg, points):
    relaxdg.write("x y f\n" + rows(points), "f.txt")
    assert "regular grid" in refusal(relaxdg, "f.txt")


@pytest.mark.parametrize("name, write, advice", [
    ("f.nc", lambda p: write_netcdf(p, coordinates={"x": 1000 * X, "y": Y}), "x = 0 to 4000"),
    ("f.nc", lambda p: write_netcdf(p, coordinates={"x": X, "y": [0.5, 1, 2.5]}), "not evenly"),
    ("f.nc", lambda p: write_netcdf(p, coordinates={"x": np.linspace(0, 4, 4), "y": [0, 1.5, 3]}),
     "location: points"),
    ("f.asc", lambda p: p.write_text(ESRI.replace("yllcorner 0", "yllcorner 5") + rows(REAL[::-1])),
     "y = 5 to 8"),
    ("f.tif", lambda p: tifffile.imwrite(p, REAL[::-1], extratags=[
        (33550, "d", 3, (2, 2, 0)), (33922, "d", 6, (0, 0, 0, 0, 6, 0))]), "x = 0 to 8"),
    ("f.txt", lambda p: p.write_text("x y f\n" + rows(POINTS + [1, 0, 0])), "x = 1 to 5")])
def test_coordinates_that_do_not_match_the_domain(relaxdg, tmp_path, name, write, advice):
    write(tmp_path / name)
    grid, (warning,) = read(relaxdg, name)
    assert advice in warning and grid == pytest.approx(REAL)


MASKED = np.ma.masked_array(REAL, GRID == 20)
HOLED = MASKED.filled(-9999)


@pytest.mark.parametrize("name, write, cause", [
    ("f.nc", lambda p: write_netcdf(p, MASKED, _FillValue=-9999), "k[1, 1] is -9999"),
    ("f.nc", lambda p: write_netcdf(p, MASKED, kind="f4"), "k[1, 1] is 9.96921e+36"),
    ("f.nc", lambda p: write_netcdf(p, MASKED, kind="i2", scale_factor=0.25), "missing value"),
    ("f.nc", lambda p: write_netcdf(p, HOLED, missing_value=[-1, -9999]), "missing value"),
    ("f.nc", lambda p: write_netcdf(p, HOLED, valid_range=[0, 1000]), "missing value"),
    ("f.nc", lambda p: write_netcdf(p, MASKED, _FillValue=np.nan), "k[1, 1] is NaN"),
    ("f.asc", lambda p: p.write_text(ESRI + rows(HOLED)), "f.asc:8: a value is -9999"),
    ("f.nc", lambda p: with_scale_as_text(p, "a quarter"), "scale_factor is not a number"),
    ("f.h5", lambda p: write_hdf(p, HOLED, missing_value="-9999"), "missing value"),
    ("f.asc", lambda p: p.write_text(ESRI.replace("-9999", "-3.402823e+38")
                                     + rows(MASKED.filled(np.finfo("f4").min))), "missing value"),
    ("f.asc", lambda p: p.write_text(ESRI + rows(REAL[:2])), "truncated"),
    ("f.tif", lambda p: tifffile.imwrite(p, MASKED.filled(-3.4e38).astype("f4"),
                                         extratags=[(42113, "s", 0, "-3.4e+38")]), "missing value"),
    ("f.tif", lambda p: tifffile.imwrite(p, np.dstack([GRID] * 2 + [0 * GRID]).astype("u1"),
                                         photometric="rgb"), "colour"),
    ("f.tif", lambda p: tifffile.imwrite(p, np.ones((2, 2, 3, 4), "f4"), imagej=True),
     "hyperstack"),
    ("f.npy", lambda p: np.save(p, np.asfortranarray(np.where(GRID == 3, np.nan, 1))),
     "[1, 2] is NaN"),
    ("f.npy", lambda p: np.save(p, REAL * 1j), "real numbers"),
    ("f.npy", lambda p: np.save(p, REAL.ravel()), "give its 'shape'"),
    ("f.npy", lambda p: p.write_bytes(2 * npy(REAL)), "one array"),
    ("f.txt", lambda p: p.write_text("1 2\n-- 4\n5 6\n"), "'--', is not a number"),
    ("f.txt", lambda p: p.write_text("1 2 --\n3 4 --\n"), "'--', is not a number"),
    ("f.txt", lambda p: p.write_text("1;2 %\n3;4 %\n"), "is not a number"),
    ("f.txt", lambda p: p.write_text(rows(REAL, ",")[5:]), "value 1 is missing"),
    ("f.txt", lambda p: p.write_text("1 2 3\n4 5\n"), "give the 'shape'"),
    ("f.txt", lambda p: p.write_text("2000000000000*1\n1\n"), "2^40"),
    ("f.txt", lambda p: p.write_text("a\nb\nc\nd\n" + rows(REAL)), "flip: [y]")])
def test_a_faulty_file_is_refused(relaxdg, tmp_path, name, write, cause):
    write(tmp_path / name)
    assert cause in refusal(relaxdg, name)


def test_a_missing_value_is_not_taken_for_a_label(relaxdg):
    relaxdg.write("n/a" + rows(REAL, ",")[5:], "f.txt")
    assert "header" not in refusal(relaxdg, "f.txt")


@pytest.mark.parametrize("name", ["f8.npy", "npy.gz", "txt.gz", "plain.tif", "bytes.tif"])
def test_a_truncated_file_is_refused(relaxdg, tmp_path, name):
    FORMS[name][0](tmp_path / name)
    relaxdg.write((tmp_path / name).read_bytes()[:-5], name)
    assert "truncated" in refusal(relaxdg, name)


def test_a_damaged_gzip_file_is_refused(relaxdg):
    packed = bytearray(gzip.compress(rows(REAL).encode()))
    packed[-6] ^= 1
    assert "damaged" in refusal(relaxdg, relaxdg.write(bytes(packed), "f.gz").name)


def test_a_grid_beyond_the_memory_is_refused_before_it_is_read(relaxdg):
    relaxdg.write("500000*1\n" * 4 + "499998000000*2\n", "f.txt")
    config = problem("f.txt", shape=[10**6, 500000])
    run = relaxdg.run("solve", config, settings={"mesh.elements": 2}, expect=4)
    assert "GB of memory" in run.stderr


@pytest.mark.parametrize("keys, cause", [
    ({"flip": ["z"]}, "no z axis"), ({"flip": ["y", "y"]}, "twice"),
    ({"header": True}, "not a text"),
    ({"map": "x*value"}, "depends on value"), ({"map": "valu"}, "did you mean 'value'"),
    ({"map": "log(value - 3)"}, "not finite for the value 2.25"),
    ({"shape": [4, 3]}, "transpose"), ({"shape": [12]}, "[ny, nx]")])
def test_a_key_that_does_not_fit_is_refused(relaxdg, tmp_path, keys, cause):
    np.save(tmp_path / "f.npy", REAL)
    assert cause in refusal(relaxdg, "f.npy", **keys)


def test_constants_named_value_and_data_keep_their_meaning(relaxdg, tmp_path):
    np.save(tmp_path / "f.npy", REAL)
    report = relaxdg.json("check", problem("f.npy", map="2*value") | {
        "constants": {"value": 3, "data": 5}})
    assert report["elements"] == [5, 5] and report["data"][0]["max"] == 6
    assert "whatever the file holds" in report["warnings"][0]


def saved(save):
    buffer = io.BytesIO()
    save(buffer)
    return buffer.getvalue()


def picture(kind):
    return saved(lambda file: Image.fromarray(GRID[::-1].astype("u1")).save(file, kind))


@pytest.mark.parametrize("content, name, expected", [
    (picture("png"), "PNG", GRID), (picture("bmp"), "BMP", GRID), (picture("ppm"), "Netpbm", GRID),
    (picture("gif"), "GIF", GRID), (picture("jpeg"), "JPEG", None),
    (saved(lambda file: scipy.io.savemat(file, {"NAME": REAL})), "MATLAB", REAL),
    (saved(lambda file: scipy.io.mmwrite(file, REAL)), "Matrix Market", REAL),
    (pickle.dumps(REAL), "pickle", REAL), (str(REAL.tolist()).encode(), "JSON", REAL),
    (saved(lambda file: np.savez(file, REAL)), ".npz", None),
    (bz2.compress(b"1 2\n3 4"), "bzip2", None), (lzma.compress(b"1 2\n3 4"), "xz", None),
    (b"CDF\1" + bytes(28), "classic NetCDF", None), (b"DSAA\n4 3\n0 1\n", "Surfer", None),
    (b"north: 3\nsouth: 0\n", "GRASS", None), (b"# vtk DataFile Version 2.0\nk\n", "VTK", None),
], ids=lambda value: value if isinstance(value, str) else "")
def test_another_format_is_named_with_a_conversion_that_works(relaxdg, content, name, expected):
    message = refusal(relaxdg, relaxdg.write(content, "FILE").name)
    assert name in message and "Convert it with: " in message
    if expected is not None:
        code = re.search(r'python3 -c "(.*)"$', message).group(1)
        relaxdg.execute([sys.executable, "-c", code])
        assert_read(relaxdg, re.search(r"OUT\.\w+", code).group(), expected)
