"""Run by pvpython: opens each result of a JSON request by name, and probes it at its points.

A case with a "rewrite" command runs that while the reader is open, and opens the file again."""
import json
import os
import subprocess
import sys
from pathlib import Path

from paraview import servermanager, simple


def probe(reader, point):
    location = simple.ProbeLocation(Input=reader, ProbeType="Fixed Radius Point Source")
    location.ProbeType.Center = point
    data = servermanager.Fetch(location).GetPointData()
    simple.Delete(location)
    arrays = [data.GetArray(index) for index in range(data.GetNumberOfArrays())]
    return {array.GetName(): array.GetTuple(0) for array in arrays}


def examine(case):
    reader = simple.OpenDataFile(case["file"])
    reader.UpdatePipeline()
    if "rewrite" in case:
        # pvpython has started MPI, and mpirun refuses to run inside another job.
        subprocess.run(case["rewrite"], check=True, env={
            name: value for name, value in os.environ.items()
            if not name.startswith(("OMPI_", "PMIX_", "ORTE_"))})
        reader = simple.OpenDataFile(case["file"])
    # From ParaView 6.0 on, the reader keeps the pieces of the ranks apart.
    whole = simple.MergeBlocks(Input=reader, MergePoints=0)
    # Not IntegrateVariables, which in 6.1 leaves out parts of a Lagrange curve.
    grid = servermanager.Fetch(simple.CellSize(Input=whole, ComputeSum=1))
    sizes = [grid.GetFieldData().GetArray(name) for name in ("Length", "Area", "Volume")]
    return {"types": sorted({grid.GetCellType(cell) for cell in range(grid.GetNumberOfCells())}),
            "cells": grid.GetNumberOfCells(),
            "size": sum(size.GetValue(0) for size in sizes),
            "probes": [probe(reader, point) for point in case["points"]]}


request = json.loads(Path(sys.argv[1]).read_text())
Path(sys.argv[2]).write_text(json.dumps({name: examine(case) for name, case in request.items()}))
