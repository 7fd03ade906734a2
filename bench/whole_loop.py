"""Times the loop behind `accuracy`, and then a solve from zero on its last mesh.

Usage: whole_loop.py CONFIG [KEY=VALUE...]
"""
import json
import sys
import time

import yaml

import relaxdg
from relaxdg import library


def measure(config: str, settings: dict[str, object]) -> dict[str, object]:
    started = time.perf_counter()
    with relaxdg.Solver(config, settings, threads=1, progress=False) as solver:
        info = solver.solve().info
        loop = time.perf_counter() - started
        library.call("solver_reset", solver._handle, library.ELLIPTIC)
        again = solver.solve()
    assert again.info["nodes"] == info["nodes"]
    return {"seconds": loop, "last": again.report["seconds"], "nodes": info["nodes"],
            "degree": info["degree"], "cycles": len(info["accuracy"]["cycles"])}


def main() -> None:
    settings = {key: yaml.safe_load(value)
                for key, value in (word.split("=", 1) for word in sys.argv[2:])}
    relaxdg.solve({"mesh": {"x": [0, 1], "y": [0, 1]}, "boundary": {"all": {"dirichlet": "x"}},
                   "elliptic": {"preconditioner": "multigrid"}})  # starts MPI
    print(json.dumps(measure(sys.argv[1], settings)))


if __name__ == "__main__":
    main()
