"""Run by pvpython: plays each series, and saves its times and the ranges of phi as JSON."""
import json
import sys
from pathlib import Path

from paraview import simple


def play(index):
    reader = simple.OpenDataFile(index)
    for time in list(reader.TimestepValues):
        reader.UpdatePipeline(time)
        yield time, *reader.PointData["phi"].GetRange()


request = json.loads(Path(sys.argv[1]).read_text())
Path(sys.argv[2]).write_text(json.dumps([list(play(index)) for index in request]))
