"""The benchmark's sections on what an `accuracy` and a matrix cost."""
import sys
import tempfile
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

import yaml

from accuracy import script
from runner import ROOT, Bench, Case, Rows, fastest, table

SUITE = {"l_shape_of_triangles": 1e-8, "cube_of_tetrahedra": 1e-4, "plate_in_space": 1e-4,
         "narrow_source": 1e-4}
EXAMPLES = {"iso10211_2": 1e-4, "iso10211_3": 1e-2, "iso10211_4": 1e-3, "earthing_rod": 1e-4,
            "microstrip": 1e-4, "well": 1e-4}


def problems(folder: Path) -> Iterator[tuple[str, Path, float]]:
    sys.path.insert(0, str(ROOT / "tests"))
    for name, accuracy in SUITE.items():
        problem = import_module("support.known_answers").PROBLEMS[name]()
        (folder / "case.yaml").write_text(
            yaml.safe_dump(problem.configure(folder, accuracy), sort_keys=False))
        yield name.replace("_", " "), folder / "case.yaml", accuracy
    for name, accuracy in EXAMPLES.items():
        yield f"`{name}.yaml`", ROOT / f"config/{name}.yaml", accuracy


def refinement(bench: Bench) -> None:
    def rows() -> Rows:
        with tempfile.TemporaryDirectory() as folder:
            for name, config, accuracy in problems(Path(folder)):
                accuracy = accuracy if bench.shrink == 1 else 0.1
                run = fastest(script(bench, "whole_loop.py", config, f"accuracy={accuracy:.1e}")
                              for _ in range(bench.repeats))
                yield (name, f"{accuracy:.0e}".replace("e-0", "e-"), run.report["cycles"],
                       run.report["degree"], f"{run.nodes:,}", f"{run.seconds:.2g}",
                       f"{run.seconds / run.report['last']:.1f}")

    table("All cycles against one solve on the last mesh",
          ["problem", "accuracy", "cycles", "degree", "nodes", "all cycles, s",
           "all cycles, one solve = 1"], rows())


def terminals(bench: Bench) -> None:
    """Eight electrodes on one face of a block, whose conductivity varies."""
    pads = {f"pad{k}": {"side": "zmax", "dirichlet": int(k == 0),
                        "where": f"abs(x - {2 * (k % 4) + 1}) < 0.5 && abs(y - {2 * (k // 4) + 1}) "
                                 "< 0.5"} for k in range(8)}
    sides: dict[str, object] = {"all": {"neumann": 0}}
    sides.update(pads)
    block = {"mesh": {"x": [0, 8], "y": [0, 4], "z": [0, 2], "elements": [16, 8, 4]},
             "problem": {"diffusivity": "1 + z"}, "boundary": sides}

    def rows() -> Rows:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "pads.yaml"
            path.write_text(yaml.safe_dump(block, sort_keys=False))
            for mode in ("solve", "relax"):
                one, matrix = (
                    fastest(bench.once(mode, case) for _ in range(bench.repeats)).seconds
                    for case in (Case(path), Case(path).plus(f"terminals=[{', '.join(pads)}]")))
                yield f"`{mode}`", f"{one:.2g}", f"{matrix / one:.1f}"

    table("A run with the matrix of eight terminals against one without",
          ["mode", "without, s", "with it, without = 1"], rows())
