#!/usr/bin/env python3
"""Times relaxdg against its yardsticks in one run, and prints the tables of docs/performance.md."""
import argparse
import os
import platform
import re
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from accuracy import accuracy
from nonlinear import nonlinear
from refinement import refinement, terminals
from release import release
from runner import (ELEMENTS, MATERIALS, ROOT, SMOOTH, Bench, Case, Rows, Run, box, material,
                    paper_setup, table)
from shapes import gmsh, image, modes
from tuning import crowded, degrees, handover, output, to_solution

TEN_TIMES = {2: 404, 3: 36}


def elliptic(bench: Bench) -> None:
    def rows() -> Rows:
        for dimension in (2, 3):
            for name in MATERIALS:
                case = material(box(dimension, bench.size(ELEMENTS[dimension])), name)
                ours, peer = bench.best("solve", case), bench.peer("amg", case)
                large = bench.best("solve",
                                   material(box(dimension, bench.size(TEN_TIMES[dimension])), name))
                yield (f"{dimension}D, {name}", ours.solver["preconditioner"],
                       ours.solver["iterations"], f"{1e6 * ours.per_node:.3g}",
                       f"{1e6 * peer.seconds / ours.nodes:.3g} ({peer.report['work']})",
                       f"{peer.seconds / ours.seconds:.3g}",
                       f"{large.per_node / ours.per_node:.2f}")

    table("Elliptic mode", ["problem", "preconditioner", "iterations", "µs per unknown",
                            "peer: µs (iterations)", "speed-up", "growth at 10 × the unknowns"],
          rows())


def memory(bench: Bench) -> None:
    def rows() -> Rows:
        large, medium = box(3, bench.size(63)), box(3, bench.size(36))
        for name, command, case in (
                ("solve, separable", "solve", large),
                ("solve, multigrid", "solve", material(medium, SMOOTH)),
                ("relax, arkode", "relax", bench.march(large, 8)),
                ("relax, cvode", "relax", medium.plus("relax.integrator=cvode"))):
            with tempfile.TemporaryDirectory() as folder:
                run = bench.once(command, case, output=Path(folder) / "result.hdf")
            yield name, f"{run.nodes:,}", f"{run.peak / run.nodes:.0f}"

    table("Peak memory of the whole process in 3D, output included",
          ["command", "nodes", "bytes per node"], rows())


def bandwidth(bench: Bench) -> None:
    """The roofline of the march: docs/performance.md derives the two counts."""
    def rows() -> Rows:
        for dimension, small in ((2, 16), (3, 5)):
            fields, nodes_per_axis = dimension + 1, 4
            operations = dimension * (2 * nodes_per_axis + 4) + 2 * fields
            traffic = (8 * 12 * fields + 24 * fields + 8) / 9
            for case, steps, limit in ((box(dimension, bench.size(small)), 2000, "arithmetic"),
                                       (bench.large_box(dimension), 40, "memory")):
                run = bench.best("relax", bench.march(case, steps))
                bound = traffic / bench.triad() if limit == "memory" \
                    else operations / bench.arithmetic()
                yield (f"{dimension}D", f"{run.nodes:,}", f"{1e9 * run.per_evaluation:.2f}", limit,
                       f"{1e9 * bound:.2f}", f"{bound / run.per_evaluation:.0%}")

    table("An evaluation of the march",
          ["", "nodes", "ns per node", "limited by", "bound in ns", "share of the bound"], rows())


def command(bench: Bench) -> None:
    def measure(case: Case) -> Run:
        with tempfile.TemporaryDirectory(dir=bench.build) as folder:
            return bench.once("solve", case, output=Path(folder) / "result.hdf")

    def rows() -> Rows:
        for dimension, elements in ((2, 360), (3, 32)):
            for view in ("lagrange", "none"):
                case = box(dimension, bench.size(elements)).plus(f"output.paraview={view}")
                run = min((measure(case) for _ in range(2 * bench.repeats)),
                          key=lambda run: run.wall)
                yield (f"{dimension}D", f"`{view}`", f"{run.seconds:.2f}",
                       f"{run.report['write']['seconds']:.2f}", f"{run.wall:.2f}",
                       f"{run.wall / run.seconds:.1f}")

    table("The whole `solve` command on 2 million nodes",
          ["", "`output.paraview`", "solver, s", "writing, s", "command, s",
           "command, solver = 1"], rows())


def two_cores(bench: Bench, kind: str) -> None:
    def rows() -> Rows:
        for name, command, case in (
                ("relax", "relax", paper_setup(4, bench.size(128))),
                ("relax", "relax", bench.march(bench.large_box(3), 24)),
                ("multigrid", "solve", material(box(2, bench.size(320)), SMOOTH)),
                ("multigrid", "solve", material(box(3, bench.size(28)), SMOOTH)),
                ("separable", "solve", bench.large_box(3))):
            one, two = bench.in_turns(*(partial(bench.once, command, case, **{kind: count})
                                        for count in (1, 2)))
            yield (f"{name}, {one.report['dimension']}D", f"{one.nodes:,}",
                   f"{one.seconds / two.seconds:.2f}", f"{bench.triad(2) / bench.triad(1):.2f}")

    table(f"Two {kind} against one", ["solver", "nodes", "speed-up", "speed-up of the triad"],
          rows())


def by_name(*sections: Callable[[Bench], None]) -> dict[str, Callable[[Bench], None]]:
    return {section.__name__: section for section in sections}


DOCUMENTED = {**by_name(accuracy, refinement, terminals, nonlinear, elliptic, command, modes,
                        bandwidth, gmsh, image, memory),
              **{kind: partial(two_cores, kind=kind) for kind in ("threads", "ranks")}}
SECTIONS = DOCUMENTED | by_name(release, to_solution, crowded, handover, output, degrees)


def describe_machine(bench: Bench) -> None:
    cpu = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpu.read_text() if cpu.exists() else "")
    isa = bench.once("solve", box(2, 2)).report["isa"]
    print(f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {isa} kernels. "
          f"Triad on one core: {bench.triad() / 1e9:.1f} GB/s.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*",
                        help=f"any of {', '.join(SECTIONS)}; default: up to ranks")
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    parser.add_argument("--repeats", type=int, default=3, help="runs of which the best counts")
    parser.add_argument("--shrink", type=int, default=1, help="divide the elements per axis")
    options = parser.parse_args()
    for name in set(options.sections) - set(SECTIONS):
        parser.error(f"there is no section {name}")
    bench = Bench(options.build, options.repeats, options.shrink)
    describe_machine(bench)
    for name in options.sections or DOCUMENTED:
        SECTIONS[name](bench)


if __name__ == "__main__":
    main()
