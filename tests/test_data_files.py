"""Source, diffusivity and reaction from HDF5 datasets and text tables."""
import os

import h5py
import numpy as np
import pytest

from support.results import read_fields

BOX = {"x": [0, 2], "y": [-1, 0.5], "z": [1, 2]}
SHAPE = (2, 3, 4)  # nz, ny, nx


def random_grid(dimension, shape=SHAPE):
    """Small distinct integers, which every type holds."""
    shape = shape[3 - dimension:]
    return 1 + np.random.default_rng(dimension).permutation(np.prod(shape)).reshape(shape)


def save(path, grid):
    if path.suffix == ".h5":
        with h5py.File(path, "w") as file:
            file["fields/f"] = grid
    else:
        blocks = grid.reshape((1,) * (3 - grid.ndim) + grid.shape)
        path.write_text("# a grid\n" + "\n".join(
            "".join(" ".join(map(str, row)) + "\n" for row in block) for block in blocks))
    return path.name


def config(dimension, elements=SHAPE[::-1], **problem):
    return {"mesh": {**dict(list(BOX.items())[:dimension]), "degree": 2,
                     "elements": list(elements[:dimension])},
            "problem": problem, "boundary": {"all": {"dirichlet": 0}},
            "output": {"paraview": "linear"}}


def nodal(tmp_path, name):
    """The nodes, as fractions of the box, and an array's values there: [element, node, ...]."""
    with h5py.File(tmp_path / "case.hdf") as file:
        dimension = file.attrs["dimension"]
        low, high = np.array(list(BOX.values()))[:dimension].T
        points = (file["VTKHDF/Points"][:, :dimension] - low) / (high - low)
        values = file["VTKHDF/PointData"][name][:]
    return points.reshape(-1, 3**dimension, dimension), values.reshape(-1, 3**dimension)


def assert_cells_match(tmp_path, name, grid):
    """For a mesh with one element to a cell."""
    points, values = nodal(tmp_path, name)
    cells = (points.mean(axis=1)[:, ::-1] * grid.shape).astype(int)
    assert values == pytest.approx(grid[tuple(cells.T)][:, None] * np.ones_like(values), abs=1e-12)


@pytest.mark.parametrize("name", ["f.h5", "f.txt"])
@pytest.mark.parametrize("dimension", [1, 2, 3])
class TestOrientation:
    def test_cells(self, relaxdg, tmp_path, dimension, name):
        grid = random_grid(dimension)
        data = {"file": save(tmp_path / name, grid), "location": "cells"}
        relaxdg.run("solve", config(dimension, source=data, diffusivity=data, reaction=data))
        for field in "source", "diffusivity", "reaction":
            assert_cells_match(tmp_path, field, grid)

    def test_points(self, relaxdg, tmp_path, dimension, name):
        def multilinear(x, y=0, z=0):
            return 1 + x + 10 * y + 100 * z + 7 * x * y - 3 * x * y * z

        axes = [np.linspace(0, 1, count) for count in SHAPE[3 - dimension:]]
        grid = multilinear(*np.meshgrid(*axes, indexing="ij")[::-1])
        data = {"file": save(tmp_path / name, grid), "location": "points"}
        relaxdg.run("solve", config(dimension, [5, 2, 3], source=data))
        points, values = nodal(tmp_path, "source")
        assert values == pytest.approx(multilinear(*np.moveaxis(points, 2, 0)), abs=1e-12)

    def test_cells_keep_their_integral(self, relaxdg, tmp_path, dimension, name):
        grid = random_grid(dimension, (5, 13, 7))
        data = {"file": save(tmp_path / name, grid), "location": "cells"}
        case = config(dimension, [3, 2, 1], source=data, remove_mean=True)
        case["mesh"]["grading"] = {"x": "s^2"}
        case["boundary"] = {"all": "periodic"}
        assert relaxdg.json("solve", case)["removed_mean"] == pytest.approx(grid.mean(), rel=1e-13)


@pytest.mark.parametrize("dtype", ["i1", "u2", ">i4", "u8", "f2", "f4", ">f8", "longdouble", "?"])
def test_every_numeric_type(relaxdg, tmp_path, dtype):
    grid = (random_grid(2) % 5).astype(dtype)
    with h5py.File(tmp_path / "f.h5", "w") as file:
        file["other"] = np.ones((2, 2))
        file.create_dataset("a b/\u03c1", data=grid, compression="gzip", chunks=(2, 3))
    data = {"file": "f.h5", "dataset": "a b/\u03c1", "location": "cells"}
    relaxdg.run("solve", config(2, source=data))
    assert_cells_match(tmp_path, "source", grid.astype(float))


def test_a_file_gives_the_solution_of_its_expression(relaxdg, tmp_path, mode):
    relaxdg.run(mode, config(2, source="if(x < 1.5, 1, 4) * if(y < -0.5, 3, 1)"), "-o", "e.hdf")
    save(tmp_path / "f.txt", np.outer([3, 1, 1], [1, 1, 1, 4]))
    relaxdg.run(mode, config(2, source={"file": "f.txt", "location": "cells"}))
    for found, expected in zip(read_fields(tmp_path / "case.hdf"), read_fields(tmp_path / "e.hdf")):
        assert found == pytest.approx(expected, abs=1e-12)


def test_a_column_beside_the_configuration(relaxdg, tmp_path):
    relaxdg.write("4\n1\n3.5\n2\n", "case/f.txt")
    case = config(1, source={"file": "f.txt", "location": "cells"})
    relaxdg("solve", relaxdg.write(case, "case/case.yaml"))
    assert_cells_match(tmp_path, "source", np.array([4, 1, 3.5, 2]))


def refusal(relaxdg, name, location="cells", **more):
    run = relaxdg.run("solve", config(2, source={"file": name, "location": location, **more}),
                      expect=2)
    assert not (relaxdg.directory / "case.hdf").exists()
    (message,) = run.stderr.splitlines()  # and nothing from HDF5
    assert "case.yaml:" in message and "problem.source" in message and name in message
    return message


@pytest.mark.parametrize("content, cause", [
    (b"1 2 3\n4 5 6\n7 8", "f.txt:3: this row has 2 values"),
    (b"1 2\n# note\n3 NaN\n", "f.txt:3: value 2, 'NaN', is not a finite number"),
    (b"1 2\n3 %s%n\n", "f.txt:2: value 2, '%s%n', is not a number"),
    (b"1 2 3 4\n", "wrong rank"),
    (b"", "empty"),
    (b"\x93\x07DATA\x01\x00", "zero byte, so it is not text"),
])
def test_a_faulty_table_is_refused(relaxdg, content, cause):
    assert cause in refusal(relaxdg, relaxdg.write(content, "f.txt").name)


@pytest.mark.parametrize("grid, cause", [
    (np.array([[1, 2, 3], [4, 5, np.nan]]), "fields/f[1, 2] is NaN"),
    (np.array([[1, -np.inf], [4, 5]], "f4"), "fields/f[0, 1] is infinite"),
    (np.ones((2, 3, 4)), "has rank 3, with shape (2, 3, 4), but rank 2 is needed"),
    (np.ones((1,) * 6), "has rank 6"),
    (np.float64(1), "has rank 0"),
    (np.ones((0, 3)), "empty"),
    (np.ones((2, 2), complex), "does not hold plain integers or real numbers"),
    (np.array([[b"1", b"2"]] * 2), "holds text"),
])
def test_a_faulty_dataset_is_refused(relaxdg, tmp_path, grid, cause):
    assert cause in refusal(relaxdg, save(tmp_path / "f.h5", grid))


def test_a_truncated_hdf5_file_is_refused(relaxdg, tmp_path):
    path = tmp_path / save(tmp_path / "f.h5", random_grid(2))
    path.write_bytes(path.read_bytes()[:-8])
    assert "truncated" in refusal(relaxdg, "f.h5")


def test_a_compression_that_only_h5py_has_is_named(relaxdg, tmp_path):
    with h5py.File(tmp_path / "f.h5", "w") as file:
        file.create_dataset("f", data=np.ones((30, 40)), compression="lzf")
    assert "lzf" in refusal(relaxdg, "f.h5")


def test_a_wrong_dataset_name_gets_the_right_ones(relaxdg, tmp_path):
    with h5py.File(tmp_path / "f.h5", "w") as file:
        file["a"] = file["g/b"] = random_grid(2)
    assert "no dataset 'g/c/d'; the file has: a, g/b" in refusal(relaxdg, "f.h5", dataset="g/c/d")
    assert "the file has: a, g/b" in refusal(relaxdg, "f.h5")
    assert "'g' is not a dataset" in refusal(relaxdg, "f.h5", dataset="g")
    assert "not an HDF5" in refusal(relaxdg, save(tmp_path / "f.txt", random_grid(2)), dataset="a")


def test_points_need_both_ends(relaxdg, tmp_path):
    name = save(tmp_path / "f.h5", np.ones((1, 3)))
    assert "one value along y" in refusal(relaxdg, name, "points")


def test_what_is_not_a_file_is_refused(relaxdg, tmp_path):
    (tmp_path / "folder").mkdir()
    os.mkfifo(tmp_path / "pipe")
    assert "No such file" in refusal(relaxdg, "absent.txt")
    assert "directory" in refusal(relaxdg, "folder")
    assert "not a regular file" in refusal(relaxdg, "pipe")
