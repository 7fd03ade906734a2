#!/usr/bin/env pvpython
"""Renders a field of a relaxdg result to a PNG picture with ParaView.

A 1D result is drawn as a graph, a 2D result as a map, and a 3D result as the body without the
nearest eighth of its box. Without a display, put `xvfb-run -a` before the command.

example:
  pvpython render.py result.hdf --field q --edges -o flux.png
"""
import argparse
import ctypes
import math
import os
import sys
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from paraview import servermanager, simple
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import (VTK_HEXAHEDRON, VTK_LINE, VTK_QUAD, vtkCellArray,
                                           vtkNonMergingPointLocator, vtkPlane,
                                           vtkUnstructuredGrid)
from vtkmodules.vtkFiltersCore import vtkAppendFilter, vtkCutter
from vtkmodules.vtkFiltersGeneral import vtkTableBasedClipDataSet
from vtkmodules.vtkIOHDF import vtkHDFReader

Proxy = Any  # ParaView has no type information
Span = tuple[int | None, ...]  # a part of a cell: on each axis one end, or None for all of it

VERSION = (servermanager.vtkSMProxyManager.GetVersionMajor(),
           servermanager.vtkSMProxyManager.GetVersionMinor())
TRANSLATION = "Translation" if VERSION >= (5, 13) else "Position"
VIRIDIS = "Viridis" if VERSION >= (6, 1) else "Viridis (matplotlib)"
LABEL_FORMAT = "{:.3g}" if VERSION >= (6, 1) else "%.3g"

AXES = "xyz"
LAGRANGE_CELLS = (68, 70, 72)
MOST_PIECES = 300  # along an axis; more are slow to draw
FINEST_PIECE = 4  # pixels
TOWARD_CAMERA = {2: np.array([0, 0, 1]), 3: np.array([0.74, 0.53, 0.42])}  # by dimension
CORNERS = [(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]  # in VTK's order
VOLUME: Span = (None, None, None)
SAME_PLACE = 1e-6  # of the body's extent
INK = [0.1, 0.1, 0.1]


class Refusal(Exception):
    """A mistake in the arguments or the file."""


@dataclass
class Field:
    """One point array of a result, with what is needed to draw it."""

    grid: Any
    name: str
    component: str  # "", "Magnitude", "X", "Y" or "Z"
    values: Any
    dimension: int
    degree: int  # of the cells

    @property
    def title(self) -> str:
        if self.component == "Magnitude":
            return f"magnitude of {self.name}"
        return f"{self.name}_{self.component.lower()}" if self.component else self.name

    @property
    def extents(self) -> Any:
        return np.diff(np.reshape(self.grid.GetBounds(), (3, 2))).ravel()


def appended(parts: list[Any]) -> Any:
    whole = vtkAppendFilter()
    for part in parts:
        whole.AddInputData(part)
    whole.Update()
    return whole.GetOutput()


def joined(grid: Any) -> Any:
    """From ParaView 6.0 on, the reader keeps the pieces of the ranks apart."""
    if not grid.IsA("vtkPartitionedDataSet"):
        return grid
    return appended([grid.GetPartition(index) for index in range(grid.GetNumberOfPartitions())])


def read_grid(path: Path) -> Any:
    if not path.is_file():
        raise Refusal(f"{path}: there is no such file")
    reader = vtkHDFReader()
    reader.SetFileName(str(path))
    reader.GlobalWarningDisplayOff()  # the refusal below says it better
    reader.Update()
    grid = reader.GetOutputDataObject(0)
    reader.GlobalWarningDisplayOn()
    if grid is None or grid.GetNumberOfElements(grid.CELL) == 0:
        raise Refusal(f"{path}: not a relaxdg result with a ParaView view (see output.paraview)")
    return joined(grid)


def read_field(path: Path, name: str, axis: str | None) -> Field:
    grid = read_grid(path)
    data, cell = grid.GetPointData(), grid.GetCell(0)
    names = sorted(data.GetArrayName(index) for index in range(data.GetNumberOfArrays()))
    if name not in names:
        raise Refusal(f"{path} has no field '{name}'; it has {', '.join(names)}")
    dimension = cell.GetCellDimension()
    values, component = vtk_to_numpy(data.GetArray(name)), ""
    if axis and (values.ndim == 1 or axis not in AXES[:dimension]):
        raise Refusal(f"the field '{name}' has no component {axis}")
    if values.ndim > 1 and (axis or dimension == 1):
        values, component = values[:, AXES.index(axis or "x")], (axis or "x").upper()
    elif values.ndim > 1:
        values, component = np.linalg.norm(values, axis=1), "Magnitude"
    if not np.isfinite(values).all():
        raise Refusal(f"the field '{name}' is not finite; did the run diverge?")
    degree = round(cell.GetNumberOfPoints() ** (1 / dimension)) - 1
    return Field(grid, name, component, values, dimension, degree)


def subdivision_level(field: Field, pixels: int) -> int:
    """Level 1 joins a cell's points by straight lines, and each further level halves those.

    Stops where the pieces are too small to see, or too many to draw."""
    if field.grid.GetCellType(0) not in LAGRANGE_CELLS:
        return 1
    along = field.grid.GetNumberOfCells() ** (1 / field.dimension) * field.degree
    most = min(pixels / FINEST_PIECE, MOST_PIECES)
    return min(1 + max(0, math.floor(math.log2(most / along))), 4)


def draw_graph(field: Field, options: argparse.Namespace) -> Proxy:
    """ParaView's probe evaluates the polynomials themselves, so a graph needs no subdivision."""
    low, high = field.grid.GetBounds()[:2]
    line = simple.PlotOverLine(Input=source_of(field.grid), Point1=[low, 0, 0],
                               Point2=[high, 0, 0], Resolution=2 * options.size[0])
    view = simple.CreateView("XYChartView", ShowLegend=0, BottomAxisTitle="x",
                             LeftAxisTitle=field.title)
    series = f"{field.name}_{field.component}" if field.component else field.name
    shown = simple.Show(line, view)
    if options.range:
        view.LeftAxisUseCustomRange = 1
        view.LeftAxisRangeMinimum, view.LeftAxisRangeMaximum = options.range
    shown.UseIndexForXAxis, shown.XArrayName = 0, "Points_X"
    shown.SeriesVisibility = [series]
    shown.SeriesColor = [series, "0.13", "0.4", "0.67"]
    return view


class Body:
    """Samples the cells of a 3D result into linear pieces.

    The cells share no points, so ParaView would subdivide all their hidden faces too. It would
    also cut a Lagrange cell at its lowest resolution."""

    def __init__(self, field: Field, level: int) -> None:
        grid, self.name = field.grid, field.name
        self.cell = grid.GetCell(0)
        self.pieces = field.degree * 2 ** (level - 1)  # along an axis of a cell
        self.nodes = vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(
            grid.GetNumberOfCells(), -1)
        self.points = vtk_to_numpy(grid.GetPoints().GetData())
        self.values = vtk_to_numpy(grid.GetPointData().GetArray(field.name))
        self.corner = np.array(grid.GetBounds()[1::2]) - 0.5001 * field.extents  # of the eighth

    def sample(self, cells: Any, span: Span) -> Any:
        """A grid on the same edge or face of these cells, or in their volume."""
        line = [k / self.pieces for k in range(self.pieces + 1)]
        places = list(product(*(line if end is None else [end] for end in span)))
        weights = np.empty((len(places), self.nodes.shape[1]))
        for place, row in zip(places, weights):
            self.cell.InterpolateFunctions(place, row)
        free = span.count(None)
        numbers = np.arange(len(places)).reshape([self.pieces + 1] * free)
        corners = np.stack([numbers[tuple(slice(k, k + self.pieces) for k in corner[:free])].ravel()
                            for corner in CORNERS[:2 ** free]], axis=1)
        nodes = self.nodes[cells]
        points, values = (np.moveaxis(np.tensordot(weights, array[nodes], (1, 1)), 0, 1).reshape(
            -1, *array.shape[1:]) for array in (self.points, self.values))
        first = len(places) * np.arange(len(nodes))
        return linear_grid(points, (first[:, None, None] + corners).reshape(-1, 2 ** free),
                           self.name, values)

    def outer_faces(self) -> list[tuple[Any, Span]]:
        """For each side, the cells whose face there has a middle that no other face has."""
        corners = self.points[self.nodes[:, :8]] - self.corner
        middles = np.concatenate([corners[:, np.array(CORNERS)[:, axis] == end].mean(axis=1)
                                  for axis in range(3) for end in (0, 1)])
        _, which, counts = np.unique(np.round(middles / (SAME_PLACE * np.ptp(corners, (0, 1)))),
                                     axis=0, return_inverse=True, return_counts=True)
        return list(zip((counts[which] == 1).reshape(6, -1), rims(VOLUME)))

    def cut_cells(self, axis: int) -> Any:
        """Those that may meet the eighth's side across an axis. A cell can bulge past its nodes."""
        places = self.points[self.nodes] - self.corner
        low, high = places.min(axis=1), places.max(axis=1)
        bulge = 0.2 * (high - low)
        return (high + bulge > 0).all(axis=1) & ((low - bulge)[:, axis] < 0)

    def plane(self, axis: int) -> Any:
        plane = vtkPlane()
        plane.SetOrigin(*self.corner)
        plane.SetNormal(*np.eye(3)[axis])
        return plane

    def half(self, grid: Any, axis: int, is_lower: bool) -> Any:
        if grid.GetNumberOfCells() == 0:
            return grid
        clip = vtkTableBasedClipDataSet()
        clip.SetInputData(grid)
        clip.SetClipFunction(self.plane(axis))
        clip.SetInsideOut(is_lower)
        clip.Update()
        return clip.GetOutput()

    def section(self, axis: int, spans: list[Span]) -> Any:
        """Where the cells' volumes or faces meet the eighth's side across an axis."""
        cells, cutter = self.cut_cells(axis), vtkCutter()
        cutter.SetInputData(appended([self.sample(cells, span) for span in spans]))
        cutter.SetCutFunction(self.plane(axis))
        cutter.SetLocator(vtkNonMergingPointLocator())  # a field may jump between cells
        cutter.Update()
        return self.half(self.half(cutter.GetOutput(), axis - 1, False), axis - 2, False)

    def drawn(self, as_outlines: bool, is_whole: bool) -> Any:
        """The surface, or the outlines of the cells on it."""
        rest = appended([self.sample(cells, span) for cells, side in self.outer_faces()
                         for span in (rims(side) if as_outlines else [side])])
        if is_whole:
            return rest
        parts = []
        for axis in range(3):
            parts += [self.half(rest, axis, True),
                      self.section(axis, rims(VOLUME) if as_outlines else [VOLUME])]
            rest = self.half(rest, axis, False)
        return appended(parts)


def rims(span: Span) -> list[Span]:
    """The faces of a volume, or the edges of a face."""
    return [span[:axis] + (end,) + span[axis + 1:]
            for axis in range(3) if span[axis] is None for end in (0, 1)]


def linear_grid(points: Any, cells: Any, name: str, values: Any) -> Any:
    grid, places, corners = vtkUnstructuredGrid(), vtkPoints(), vtkCellArray()
    places.SetData(numpy_to_vtk(points, deep=True))
    corners.SetData(cells.shape[1], numpy_to_vtkIdTypeArray(cells.ravel(), deep=True))
    grid.SetPoints(places)
    grid.SetCells({2: VTK_LINE, 4: VTK_QUAD, 8: VTK_HEXAHEDRON}[cells.shape[1]], corners)
    array = numpy_to_vtk(values, deep=True)
    array.SetName(name)
    grid.GetPointData().AddArray(array)
    return grid


def source_of(grid: Any) -> Proxy:
    source = simple.PVTrivialProducer()
    source.GetClientSideObject().SetOutput(grid)
    return source


def colour(field: Field, shown: Proxy, view: Proxy, limits: list[float] | None) -> None:
    """Without limits, both signs get colours that are symmetric about zero."""
    simple.ColorBy(shown, ("POINTS", field.name, field.component) if field.component
                   else ("POINTS", field.name))
    low, high = limits or (float(field.values.min()), float(field.values.max()))
    signed = low == -high if limits else min(-low, high) > 0.05 * (high - low)
    table = simple.GetColorTransferFunction(field.name)
    table.ApplyPreset("Cool to Warm" if signed else VIRIDIS, True)
    table.AutomaticRescaleRangeMode = "Never"
    table.RescaleTransferFunction(*((-max(-low, high), max(-low, high)) if signed else (low, high)))
    shown.SetScalarBarVisibility(view, True)
    bar = simple.GetScalarBar(table, view)
    bar.Title, bar.ComponentTitle = field.title, ""
    bar.TitleColor = bar.LabelColor = INK
    bar.WindowLocation, bar.Position, bar.ScalarBarLength = "Any Location", [0.84, 0.2], 0.6
    bar.AutomaticLabelFormat, bar.AddRangeLabels, bar.LabelFormat = 0, 0, LABEL_FORMAT


def outline_cells(field: Field, grid: Any, view: Proxy) -> None:
    """A wireframe just before the surface; "Surface With Edges" speckles subdivided cells."""
    outlines = simple.Show(simple.PassArrays(Input=source_of(grid)), view)
    outlines.Representation, outlines.NonlinearSubdivisionLevel = "Wireframe", 0
    outlines.ColorArrayName = ["POINTS", ""]
    outlines.AmbientColor = outlines.DiffuseColor = [0.25, 0.25, 0.25]
    shift = 0.003 * field.extents.max() * TOWARD_CAMERA[field.dimension]
    setattr(outlines, TRANSLATION, list(shift))


def draw_axes(field: Field, view: Proxy) -> None:
    axes = view.AxesGrid
    axes.Visibility, axes.GridColor = 1, [0.4, 0.4, 0.4]
    axes.AxesToLabel = 0b000011 if field.dimension == 2 else 0b111111  # in 2D, left and below
    for name in AXES[:field.dimension].upper():
        for part, value in (("Title", f"   {name.lower()}   "), ("TitleColor", INK),
                            ("LabelColor", INK), ("TitleFontSize", 16), ("LabelFontSize", 14)):
            setattr(axes, name + part, value)
    view.OrientationAxesVisibility = 0


def aim_camera(field: Field, view: Proxy, aspect: float, margin: float) -> None:
    """Fits the box into the picture, to the left of the colour bar."""
    toward = TOWARD_CAMERA[field.dimension]
    right = np.cross([0, 1, 0] if field.dimension == 2 else [0, 0, 1], toward)
    right = right / np.linalg.norm(right)
    up = np.cross(toward, right)
    scale = max(abs(up) @ field.extents / 1.85, abs(right) @ field.extents / (1.5 * aspect))
    scale *= 1 + margin
    centre = np.array(field.grid.GetBounds()[::2]) + field.extents / 2
    focus = centre + 0.18 * aspect * scale * right
    view.CameraParallelProjection, view.CameraParallelScale = 1, scale
    view.CameraFocalPoint, view.CameraViewUp = list(focus), list(up)
    view.CameraPosition = list(focus + 3 * field.extents.max() * toward)


def draw_surface(field: Field, options: argparse.Namespace) -> Proxy:
    view = simple.CreateView("RenderView", OrientationAxesVisibility=int(field.dimension == 3),
                             OrientationAxesLabelColor=INK, UseLight=int(field.dimension == 3),
                             UseColorPaletteForBackground=0, Background=[1, 1, 1])
    level = options.subdivision or subdivision_level(field, max(options.size))
    body = Body(field, level) if field.dimension == 3 else None
    shown = simple.Show(source_of(body.drawn(False, options.whole) if body else field.grid), view)
    shown.Ambient, shown.Diffuse = (0.6, 0.45) if field.dimension == 3 else (1, 0)
    shown.NonlinearSubdivisionLevel = level
    colour(field, shown, view, options.range)
    if options.axes:
        draw_axes(field, view)
    if options.edges:
        outline_cells(field, body.drawn(True, options.whole) if body else field.grid, view)
    simple.Render(view)  # the first rendering resets the camera
    aim_camera(field, view, options.size[0] / options.size[1], 0.18 if options.axes else 0)
    return view


def picture_size(text: str) -> list[int]:
    size = [int(part) for part in text.lower().split("x")]
    if len(size) != 2 or not all(64 <= pixels <= 8192 for pixels in size):
        raise argparse.ArgumentTypeError("give WIDTHxHEIGHT, each from 64 to 8192")
    return size


def colour_range(text: str) -> list[float]:
    ends = [float(part) for part in text.split(",")]
    if len(ends) != 2 or not -math.inf < ends[0] < ends[1] < math.inf:
        raise argparse.ArgumentTypeError("give LOW,HIGH, with the lower end first")
    return ends


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("result", type=Path)
    parser.add_argument("-o", "--output", type=Path, help="default: RESULT_FIELD.png")
    parser.add_argument("--field", default="phi", help="a point array, such as q (default: phi)")
    parser.add_argument("--component", choices=list(AXES), help="default: a vector's magnitude")
    parser.add_argument("--edges", action="store_true", help="outline the cells in 2D and 3D")
    parser.add_argument("--axes", action="store_true", help="draw axes with their coordinates")
    parser.add_argument("--range", type=colour_range, metavar="LOW,HIGH",
                        help="of the colours; write --range=-1,1 if it starts with a minus")
    parser.add_argument("--whole", action="store_true", help="cut nothing away in 3D")
    parser.add_argument("--size", type=picture_size, default="1000x750", help="default: 1000x750")
    parser.add_argument("--subdivision", type=int, choices=range(1, 5),
                        help="Nonlinear Subdivision Level (default: as the picture needs)")
    return parser.parse_args()


def hold_display() -> bool:
    """Connects to the X server for as long as this process lives.

    ParaView connects and disconnects twice before it draws. A server that loses its last client
    resets, which drops a connection that is just being made, and ParaView then aborts."""
    if not os.environ.get("DISPLAY"):
        return False
    connect = ctypes.CDLL("libX11.so.6").XOpenDisplay
    connect.restype = ctypes.c_void_p
    return connect(None) is not None


def render(options: argparse.Namespace) -> Path:
    field = read_field(options.result, options.field, options.component)
    output: Path = options.output or Path(f"{options.result.stem}_{options.field}.png")
    if output.suffix.lower() != ".png":
        raise Refusal(f"{output}: the picture's name must end in .png")
    if output.is_dir() or not os.access(output if output.exists() else output.parent, os.W_OK):
        raise Refusal(f"cannot write {output}")
    if sys.platform == "linux" and not hold_display():
        raise Refusal("there is no display; put `xvfb-run -a` before the command")
    view = (draw_graph if field.dimension == 1 else draw_surface)(field, options)
    view.ViewSize = options.size
    if not simple.SaveScreenshot(str(output), view, ImageResolution=options.size):
        raise Refusal(f"cannot write {output}")
    return output


def main() -> int:
    try:
        print(render(parse_arguments()))
    except Refusal as refusal:
        print(f"render.py: {refusal}", file=sys.stderr)
        return 2
    finally:
        simple.Disconnect()  # a view that outlives sys.exit() ends in an X error
    return 0


if __name__ == "__main__":
    sys.exit(main())
