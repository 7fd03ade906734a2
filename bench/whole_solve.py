#!/usr/bin/env python3
"""Times relaxdg as fenicsx_peer.py times FEniCSx, from the mesh file to the solution in memory.

Usage: whole_solve.py CONFIG [KEY=VALUE...]
The clock also covers the report's fluxes and integrals. It leaves out the start of MPI.
"""
import json
import sys
import time

import yaml
from mpi4py import MPI

import relaxdg


def main() -> None:
    assert MPI.Is_initialized()
    settings = {key: yaml.safe_load(value)
                for key, value in (word.split("=", 1) for word in sys.argv[2:])}
    times: list[float] = []
    while len(times) < 2 and sum(times) < 1:
        started = time.perf_counter()
        solution = relaxdg.solve(sys.argv[1], settings, threads=1, progress=False)
        times.append(time.perf_counter() - started)
    print(json.dumps({**solution.report, "nodes": solution.phi.size, "seconds": min(times)}))


if __name__ == "__main__":
    main()
