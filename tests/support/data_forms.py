"""One grid as this field's programs save it. Run as a script, writes seeds for the fuzzer."""
import gzip
import io
import sys
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import pandas as pd
import tifffile

# On the unit cells of [0, 4] x [0, 3], with the first row at the lowest y.
GRID = np.array([[15, 2, 37, 4], [105, 20, 3, 44], [7, 120, 63, 9]])
REAL = GRID + 0.25
X, Y = np.arange(4) + 0.5, np.arange(3) + 0.5
FORMS = {}


def form(name, grid=REAL, **keys):
    """Registers a function that writes the file, with the keys that it needs."""
    def register(write):
        FORMS[name] = (write, grid, keys)
    return register


def text(name, content, grid=REAL, **keys):
    form(name, grid, **keys)(lambda path: path.write_text(content))


def rows(array, separator=" ", style="{}"):
    return "".join(separator.join(map(style.format, row)) + "\n" for row in array)


def npy(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


for kind in "<f8", ">f4", "f2", "i1", ">i2", "u4", "<i8":
    stored = REAL if "f" in kind else GRID
    form(f"{kind[-2:]}.npy", stored)(lambda path, a=stored.astype(kind): np.save(path, a))
form("mask.npy", 400 * (GRID > 9), map="if(value > 0, 400, 0)")(lambda p: np.save(p, GRID > 9))
form("fortran.npy")(lambda path: np.save(path, np.asfortranarray(REAL)))
form("padded.npy")(lambda path: np.save(path, REAL[None, :, None, :, None]))
form("flat.npy", shape=[3, 4])(lambda path: np.save(path, REAL.ravel()))
form("ij.npy", transpose=True, flip=["y"])(lambda path: np.save(path, REAL[::-1].T))
form("npy.gz")(lambda path: path.write_bytes(gzip.compress(npy(REAL))))
form("txt.gz")(lambda path: np.savetxt(path.with_name("f.gz"), REAL) or
               path.with_name("f.gz").rename(path))

for name, stored, options in [
        ("plain", REAL.astype("f4"), {}), ("bytes", GRID.astype("u1"), {"compression": "zlib"}),
        ("big", REAL, {"bigtiff": True, "byteorder": ">"}),
        ("tiles", GRID.astype("i2"), {"tile": (16, 16)}),
        ("strips", GRID.astype("u2"), {"rowsperstrip": 2}),
        ("imagej", REAL.astype("f4"), {"imagej": True}),
        ("geo", REAL, {"extratags": [(33550, "d", 3, (1, 1, 0)),
                                     (33922, "d", 6, (0, 0, 0, 0, 3, 0)),
                                     (42113, "s", 0, "-9999")]})]:
    form(f"{name}.tif", stored)(
        lambda path, a=stored, o=options: tifffile.imwrite(path, a[::-1], **o))
form("mask.tif", GRID > 9)(lambda path: tifffile.imwrite(path, GRID[::-1] > 9))
form("grey.tif", GRID)(lambda path: tifffile.imwrite(
    path, np.repeat(GRID[::-1, :, None], 3, 2).astype("u1"), photometric="rgb"))
form("upright.tif")(lambda path: tifffile.imwrite(path, REAL, extratags=[(274, "H", 1, 4)]))
form("as-array.tif", flip=["y"])(lambda path: tifffile.imwrite(path, REAL))

ESRI = "ncols 4\nnrows 3\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value -9999\n"
text("esri.asc", ESRI + rows(REAL[::-1]))
text("centres.asc", "NCOLS\t4\r\nNROWS\t3\r\nXLLCENTER 0,5\r\nYLLCENTER 0,5\r\nDX 1\r\nDY 1\r\n"
     + rows(REAL[::-1].reshape(2, 6)).replace(".", ","))


def write_netcdf(path, values=REAL, dimensions=("y", "x"), coordinates=None, kind="f8", **notes):
    with netCDF4.Dataset(path, "w") as file:
        for name, size in zip(dimensions, values.shape):
            file.createDimension(name, size)
        for name, at in ({"x": X, "y": Y} if coordinates is None else coordinates).items():
            file.createVariable(name, "f4", (name,))[:] = at
        variable = file.createVariable("k", kind, dimensions, zlib=True,
                                       fill_value=notes.pop("_FillValue", None))
        variable.setncatts(notes)
        variable[:] = values


form("plain.nc")(write_netcdf)
form("bare.nc")(lambda path: write_netcdf(path, coordinates={}))
form("packed.nc")(lambda path: write_netcdf(path, kind="i2", scale_factor=0.25, add_offset=100.0,
                                            _FillValue=-32768))
form("unsigned.nc", 2 * GRID)(lambda path: write_netcdf(path, 2 * GRID, kind="i1",
                                                        _Unsigned="true"))
form("xy.nc")(lambda path: write_netcdf(path, REAL.T, ("x", "y")))
form("north.nc")(lambda path: write_netcdf(path, REAL[None, ::-1], ("time", "lat", "lon"),
                                           {"time": [7], "lat": Y[::-1], "lon": X}))
form("section.nc")(lambda path: write_netcdf(path, REAL.T[::-1, None], ("x", "y", "depth"),
                                             {"x": X[::-1], "y": [9], "depth": Y}))


@form("bounds.nc")
def with_helpers(path):
    write_netcdf(path)
    with netCDF4.Dataset(path, "a") as file:
        file.createDimension("ends", 2)
        file.createVariable("crs", "i4")
        file.createVariable("x_edges", "f8", ("x", "ends"))[:] = X[:, None] + [-0.5, 0.5]
        file["x"].bounds = "x_edges"


# How the CF conventions tell the axes: the attributes of x, and those of y.
CF_SIGNS = [
    *(({"units": east}, {"units": north}) for east, north in zip(
        "degrees_east degree_east degree_E degrees_E degreeE degreesE".split(),
        "degrees_north degree_north degree_N degrees_N degreeN degreesN".split())),
    *(({"standard_name": x}, {"standard_name": y}) for x, y in (
        ("longitude", "latitude"), ("grid_longitude", "grid_latitude"),
        ("projection_x_coordinate", "projection_y_coordinate"),
        ("projection_x_angular_coordinate", "projection_y_angular_coordinate"))),
    *(({"axis": "X"}, vertical) for vertical in (
        {"axis": "Z"}, {"positive": "Down", "units": "m"}, {"units": "hPa"}, {"units": "decibar"},
        {"standard_name": "height_above_mean_sea_level"}, {"standard_name": "air_pressure"},
        {"standard_name": "ocean_sigma_coordinate", "formula_terms": "sigma: b eta: e depth: d"})),
    ({"units": "Degrees East  "}, {"units": "degrees north"})]


def with_signs(path, signs):
    write_netcdf(path, REAL.T, ("a", "b"), {"a": X, "b": Y})
    with netCDF4.Dataset(path, "a") as file:
        for name, attributes in zip("ab", signs):
            file[name].setncatts(attributes)


for number, signs in enumerate(CF_SIGNS):
    form(f"cf{number}.nc")(lambda path, signs=signs: with_signs(path, signs))


def write_geotiff(path, raster_type, *placement):
    """Its keys: a header, the model type, and the raster type, where 2 is PixelIsPoint."""
    keys = (1, 1, 0, 2, 1024, 0, 1, 1, 1025, 0, 1, raster_type)
    tifffile.imwrite(path, REAL[::-1], extratags=[
        (34735, "H", len(keys), keys), *((tag, "d", len(at), at) for tag, at in placement)])


for name, raster_type, left, top in ("area", 1, 0, 3), ("point", 2, 0.5, 2.5):
    for way, placement in (
            ("tie", [(33550, (1, 1, 0)), (33922, (0, 0, 0, left, top, 0))]),
            ("matrix", [(34264, (1, 0, 0, left, 0, -1, 0, top, 0, 0, 0, 0, 0, 0, 0, 1))])):
        form(f"{name}-{way}.tif")(lambda p, t=raster_type, a=placement: write_geotiff(p, t, *a))

form("rotated.nc")(lambda path: write_netcdf(path, REAL.T, ("rlon", "rlat"), {}))
form("real-range.nc")(lambda path: write_netcdf(path, kind="i2", scale_factor=0.25, add_offset=50.0,
                                                valid_range=np.float32([0, 200])))
form("stored-range.nc")(lambda path: write_netcdf(
    path, kind="i2", scale_factor=0.25, add_offset=2000.0, valid_range=np.float32([-8000, 0])))
form("cropped.tif")(lambda path: tifffile.imwrite(path, REAL[::-1], metadata=None,
                                                  description='{"shape": [6, 8]}'))


def with_scale_as_text(path, scale):
    write_netcdf(path, 4 * REAL, kind="i2")
    with netCDF4.Dataset(path, "a") as file:
        file["k"].setncattr("scale_factor", scale)


for number, scale in enumerate(["0.25  ", "0.25f", "2.5D-1"]):
    form(f"text-scale{number}.nc")(lambda path, scale=scale: with_scale_as_text(path, scale))


@form("auxiliary.nc")
def with_auxiliary_coordinates(path):
    write_netcdf(path, REAL[::-1], ("row", "column"), {})
    with netCDF4.Dataset(path, "a") as file:
        file.createVariable("y", "f8", ("row",))[:] = Y[::-1]
        file["k"].coordinates = "y absent"


def write_hdf(path, values=REAL, **notes):
    with h5py.File(path, "w") as file:
        file["k"] = values
        file["k"].attrs.update(notes)


form("remarks.h5")(lambda path: write_hdf(path, missing_value="none", valid_range="0 to 100"))


@form("copied.h5")
def without_its_dimensions(path):
    with h5py.File(io.BytesIO(), "w") as source, h5py.File(path, "w") as file:
        source["k"], source["x"] = REAL, X
        source["x"].make_scale()
        source["k"].dims[1].attach_scale(source["x"])
        source.copy("k", file)


@form("slab.h5")
def with_short_axes(path):
    with h5py.File(path, "w") as file:
        file["k"] = REAL[None, :, :, None]


FRAME = pd.DataFrame(REAL)
NAMED = pd.DataFrame(REAL, columns=list("abcd"))
PIVOT = pd.DataFrame(REAL, pd.Index(Y, name="y"), X)
text("pandas.csv", FRAME.to_csv())
text("pandas.tsv", FRAME.to_csv(sep="\t"))
text("german.csv", FRAME.to_csv(sep=";", decimal=","))
text("printed.txt", FRAME.to_string())
text("named.csv", NAMED.to_csv())
text("named.tsv", NAMED.to_csv(sep="\t"))
text("columns.csv", NAMED.to_csv(index=False))
text("words.csv", NAMED.set_axis(["low", "mid", "top"]).to_csv())
text("only-words.csv", NAMED.set_axis(["low", "mid", "top"]).to_csv(header=False))
text("header.csv", FRAME.to_csv(index=False), header=True)
text("index.csv", FRAME.to_csv(header=False), index=True)
text("named-index.csv", NAMED.rename_axis("row").to_csv(), index=True)
text("pivot.csv", PIVOT[::-1].to_csv(), header=True, index=True)
text("pivot-x.csv", PIVOT.T.rename_axis("x").to_csv(), header=True, index=True)
text("r.csv", '"","V1","V2","V3","V4"\n' + "".join(
    f'"{j + 1}",' + rows([row], ",") for j, row in enumerate(REAL)))
text("r.txt", '"V1" "V2" "V3" "V4"\n' + "".join(
    f'"{j + 1}" ' + rows([row]) for j, row in enumerate(REAL)))
text("matlab.txt", "% permeability\n%\n% 3 4\n" + rows(REAL).replace("\n", " % a row\n", 1))
text("dashes.txt", "-- permeability\n----------\n--\n" + rows(REAL))
text("eclipse.inc", "-- model 1\nPERMX\n-- 1 2 3\n5*2 0.5 -- a layer\n2*7.5\n\n4*1e3 /\n",
     np.array([[2, 2, 2, 2], [2, 0.5, 7.5, 7.5], [1e3] * 4]), shape=[3, 4])
text("remarks.inc", "PERMX\n6*100 -- 2 layers\n6*0.5 / layer 3\n",
     np.repeat([100, 0.5], 6).reshape(3, 4), shape=[3, 4])
for number, title in enumerate(["nrows 3, ncols 4", "ncols 4", "GRIB export"]):
    text(f"title{number}.txt", title + "\n" + rows(REAL))
text("repeats.txt", "3*0.5 2\n4*3\n0.100000-119 0.25+101 2*1d1\n",
     np.array([[0.5, 0.5, 0.5, 2], [3] * 4, [1e-120, 0.25, 10, 10]]),
     map="if(value > 1e99, value/1e101, value)")
text("wrapped.txt", rows(REAL.ravel()[:10].reshape(2, 5)) + rows([REAL.ravel()[10:]]), shape=[3, 4])
text("by-columns.txt", rows(REAL.T.reshape(12, 1)), shape=[3, 4], transpose=True)

POINTS = np.array([[x, y, REAL[j, i]] for j, y in enumerate(Y) for i, x in enumerate(X)])
SHUFFLED = np.random.default_rng(3).permutation(POINTS)
text("savetxt.xyz", "# x y f\n" + rows(POINTS))
text("comsol.txt", "% Model: wall\n% X (m)  Y (m)  k (W/m/K)\n" + rows(SHUFFLED, "   ", "{:.6e}"))
text("points.csv", pd.DataFrame(SHUFFLED[:, ::-1], columns=["k", "y", "x"]).to_csv())
text("heights.csv", "x,y,z\n" + rows(SHUFFLED, ","))
text("gnuplot.dat", "\n".join(rows(scan) for scan in POINTS.reshape(3, 4, 3)))
text("unnamed.xyz", rows(SHUFFLED), shape=[3, 4])


if __name__ == "__main__":
    for name, (write, _, _) in FORMS.items():
        write(Path(sys.argv[1]) / name)
