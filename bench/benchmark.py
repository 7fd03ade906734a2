#!/usr/bin/env python3
"""Times relaxdg against its yardsticks in one run, and prints the tables of docs/performance.md."""
import argparse
import os
import platform
import re
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from runner import (MATERIALS, ROOT, SMOOTH, Bench, Case, Rows, box, fastest, material,
                    paper_setup, table)
from shapes import fenicsx, gmsh, image

ELEMENTS = {2: 128, 3: 16}          # 262,144 unknowns at degree 3
TEN_TIMES = {2: 404, 3: 36}
# Bytes per node and evaluation for one read and write by the kernel, and one update.
MODEL_BYTES = {2: 128, 3: 168}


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
                ("relax, arkode", "relax", large.plus("relax.max_steps=8")),
                ("relax, cvode", "relax", medium.plus("relax.integrator=cvode"))):
            with tempfile.TemporaryDirectory() as folder:
                run = bench.once(command, case, output=Path(folder) / "result.hdf")
            yield name, f"{run.nodes:,}", f"{run.peak / run.nodes:.0f}"

    table("Peak memory of the whole process in 3D, output included",
          ["command", "nodes", "bytes per node"], rows())


def large_march(bench: Bench, dimension: int, degree: int = 3) -> Case:
    """About four million nodes. A whole march is many more steps of the same cost."""
    elements = round(4.1e6 ** (1 / dimension) / (degree + 1))
    return box(dimension, bench.size(elements), degree).plus("relax.max_steps=16")


def bandwidth(bench: Bench) -> None:
    def rows() -> Rows:
        for dimension in (2, 3):
            runs = {degree: bench.best("relax", large_march(bench, dimension, degree))
                    for degree in range(2, 9)}
            speed = bench.triad()
            for degree, run in runs.items():
                cost = run.per_evaluation
                yield (f"{dimension}D", degree, f"{1e9 * cost:.2f}", f"{cost * speed:.0f}",
                       f"{cost * speed / MODEL_BYTES[dimension]:.2f}",
                       f"{cost / runs[3].per_evaluation:.2f}")

    table("Explicit march beyond the cache",
          ["", "degree", "ns per node and evaluation", "as bytes of triad", "over the model",
           "over degree 3"], rows())


def to_solution(bench: Bench) -> None:
    def rows() -> Rows:
        cases = {number: paper_setup(number, bench.size(64)) for number in (3, 4)}
        stock = bench.peer("stock", cases[4])
        for number, case in cases.items():
            run = bench.best("relax", case)
            yield (f"setup {number}, tuned", run.solver["evaluations"], f"{run.seconds:.3g}",
                   f"{1e9 * run.per_evaluation:.2f}",
                   f"{stock.seconds / run.seconds:.3g}" if number == 4 else "")
        yield ("setup 4, stock ERKStep", stock.report["work"], f"{stock.seconds:.3g}",
               f"{1e9 * stock.seconds / stock.report['work'] / run.nodes:.2f}", 1)
        run = bench.best("relax", cases[4].plus("relax.integrator=cvode"))
        yield ("setup 4, CVODE", run.solver["evaluations"], f"{run.seconds:.3g}", "",
               f"{stock.seconds / run.seconds:.3g}")

    table("Relaxation to solution, 64 × 64 elements of degree 3",
          ["march", "evaluations", "seconds", "ns per node and evaluation", "speed-up"], rows())


def threads(bench: Bench) -> None:
    def rows() -> Rows:
        cases = [("relax", paper_setup(4, bench.size(n))) for n in (16, 32, 64, 96)]
        cases += [("relax", large_march(bench, 2)), ("relax", large_march(bench, 3)),
                  ("solve", box(3, bench.size(40)))]
        for command, case in cases:
            pairs = [[bench.once(command, case, count) for count in (1, 2)]
                     for _ in range(bench.repeats)]
            one, two = (fastest(runs).seconds for runs in zip(*pairs))
            yield (f"{command}, {pairs[0][0].report['dimension']}D", f"{pairs[0][0].nodes:,}",
                   f"{one / two:.2f}", f"{bench.triad(2) / bench.triad(1):.2f}")

    table("Two threads against one", ["command", "nodes", "speed-up", "the triad's, just after"],
          rows())
    with tempfile.TemporaryDirectory() as folder:
        wall = min(bench.once("compare", paper_setup(3, 16), 2, Path(folder) / f"{k}.hdf").wall
                   for k in range(5))
    print(f"\n`compare` on setup 3 with 16 × 16 elements, as a whole process: {wall:.3f} s.")


def crowded(bench: Bench) -> None:
    case = paper_setup(3, bench.size(64))

    def alone(count: int) -> float:
        return bench.once("relax", case, count).wall

    def side_by_side(count: int) -> float:
        with ThreadPoolExecutor(2) as pool:
            return max(pool.map(alone, [count] * 2))

    def beside_a_busy_process(count: int) -> float:
        with subprocess.Popen(["sh", "-c", "while :; do :; done"]) as busy:
            try:
                return alone(count)
            finally:
                busy.kill()

    def rows() -> Rows:
        for name, measure in (("alone", alone), ("two runs side by side", side_by_side),
                              ("beside a busy process", beside_a_busy_process)):
            pairs = [(measure(1), measure(2)) for _ in range(2 * bench.repeats + 1)]
            one, two = (statistics.median(times) for times in zip(*pairs))
            yield name, f"{one:.2f}", f"{two / one:.2f}"

    table("Sharing two cores: setup 3 on 64 × 64 elements, medians of the whole process",
          ["the run is", "seconds on one thread", "time on two threads over that"], rows())


def handover(bench: Bench) -> None:
    def rows() -> Rows:
        cases = {path.stem: Case(path) for path in sorted((ROOT / "config").glob("*.yaml"))}
        for name, case in cases.items():
            ours, cvode = (min((bench.once("compare", variant) for _ in range(bench.repeats)),
                               key=lambda run: run.wall)
                           for variant in (case, case.plus("relax.integrator=cvode")))
            yield (name, ours.solver["steps"], ours.solver.get("explicit_steps", "all"),
                   f"{ours.wall:.3f}", f"{cvode.wall:.3f}")

    table("`compare` on the examples, as a whole process",
          ["example", "steps", "of them explicit", "seconds", "seconds with `cvode`"], rows())


def ranks(bench: Bench) -> None:
    def rows() -> Rows:
        for name, command, case in (
                ("relax", "relax", paper_setup(4, bench.size(96))),
                ("relax", "relax", large_march(bench, 2)),
                ("relax", "relax", large_march(bench, 3)),
                ("multigrid", "solve", material(box(2, bench.size(320)), SMOOTH)),
                ("multigrid", "solve", material(box(3, bench.size(28)), SMOOTH)),
                ("separable", "solve", box(3, bench.size(48)))):
            pairs = [[bench.once(command, case, ranks=count) for count in (1, 2)]
                     for _ in range(bench.repeats)]
            one, two = (fastest(runs) for runs in zip(*pairs))
            tiny = case.plus("mesh.elements=2", "elliptic.preconditioner=multigrid")
            idle = [bench.once(command, tiny, ranks=count).peak for count in (1, 2)]
            share = (two.peak - idle[1]) / max(one.peak - idle[0], 1)
            yield (f"{name}, {one.report['dimension']}D", f"{one.nodes:,}",
                   f"{one.seconds / two.seconds:.2f}", f"{bench.triad(2) / bench.triad(1):.2f}",
                   f"{share:.2f}")

    table("Two ranks against one", ["solver", "nodes", "speed-up", "the triad's, just after",
                                    "memory per rank, less the idle program's"], rows())


def plain_write(path: Path, size: int) -> float:
    block = memoryview(os.urandom(1 << 20))
    started = time.perf_counter()
    with path.open("wb", buffering=0) as file:
        for done in range(0, size, len(block)):
            file.write(block[:size - done])
    return time.perf_counter() - started


def output(bench: Bench) -> None:
    def measure(case: Case, count: int) -> tuple[int, float, float]:
        with tempfile.TemporaryDirectory(dir=bench.build) as folder:
            path = Path(folder) / "result.hdf"
            seconds = bench.once("solve", case, 1, path, count).report["write"]["seconds"]
            size = path.stat().st_size
            path.unlink()
            return size, seconds, plain_write(path, size)

    def rows() -> Rows:
        for dimension, elements in ((2, 404), (3, 36)):
            for view, count in (("lagrange", 1), ("linear", 1), ("none", 1), ("lagrange", 2)):
                case = box(dimension, bench.size(elements)).plus(f"output.paraview={view}")
                runs = [measure(case, count) for _ in range(bench.repeats)]
                size = runs[0][0]
                ours, plain = min(run[1] for run in runs), min(run[2] for run in runs)
                yield (f"{dimension}D, {view}", count, f"{size / 1e6:.0f}", f"{ours:.3f}",
                       f"{ours / plain:.2f}")

    table("Writing a new result", ["view", "ranks", "MB", "seconds", "over a plain write"], rows())


def degrees(bench: Bench) -> None:
    def cell(degree: int, elements: int) -> str:
        run = bench.best("relax", paper_setup(4, bench.size(elements), degree))
        return f"{max(run.solver['error']['q']):.0e} in {run.seconds:.2g} s"

    counts = (4, 8, 16, 32)
    table("Error of q against the time to relax setup 4",
          ["degree", *(f"{n} × {n} elements" for n in counts)],
          ([degree, *(cell(degree, n) for n in counts)] for degree in range(2, 9)))


def build_release(bench: Bench) -> Bench:
    """Release 0.1.0, from this clone's history."""
    folder = bench.build / "release-0.1.0"
    if not (folder / "build/relaxdg").exists():
        folder.mkdir(exist_ok=True)
        for command in (["git", "-C", ROOT, "archive", "-o", folder.resolve() / "source.tar",
                         "2d947d1"],
                        ["tar", "-C", folder, "-xf", folder / "source.tar"],
                        ["cmake", "-S", folder, "-B", folder / "build"],
                        ["cmake", "--build", folder / "build", "--parallel", os.cpu_count()]):
            subprocess.run([str(word) for word in command], check=True, stdout=subprocess.DEVNULL)
    return Bench(folder / "build", bench.repeats, bench.shrink)


def release(bench: Bench) -> None:
    def rows() -> Rows:
        earlier = build_release(bench)
        variable = {d: material(box(d, bench.size(ELEMENTS[d])), SMOOTH) for d in (2, 3)}
        for name, command, case in (
                ("relax, setup 3", "relax", paper_setup(3, bench.size(64))),
                ("relax, 2D, variable", "relax", variable[2].plus("relax.max_steps=40")),
                ("relax, 3D, variable", "relax", variable[3].plus("relax.max_steps=40")),
                ("relax, 3D", "relax", large_march(bench, 3)),
                ("separable, 3D", "solve", box(3, bench.size(40))),
                ("multigrid, 2D", "solve", variable[2]), ("multigrid, 3D", "solve", variable[3])):
            pairs = [[program.once(command, case) for program in (bench, earlier)]
                     for _ in range(3 * bench.repeats)]
            now, then = (fastest(runs) for runs in zip(*pairs))
            yield (name, f"{now.nodes:,}", f"{now.seconds / then.seconds:.2f}",
                   f"{now.peak / then.peak:.2f}")

    table("Boxes against release 0.1.0", ["case", "nodes", "time over 0.1.0's",
                                          "peak memory over 0.1.0's"], rows())


SECTIONS: dict[str, Callable[[Bench], None]] = {
    section.__name__: section
    for section in (elliptic, memory, bandwidth, to_solution, threads, crowded, handover, ranks,
                    output, degrees, gmsh, image, release, fenicsx)}


def describe_machine(bench: Bench) -> None:
    cpu = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpu.read_text() if cpu.exists() else "")
    isa = bench.once("solve", box(2, 2)).report["isa"]
    print(f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {isa} kernels. "
          f"Triad on one core: {bench.triad() / 1e9:.1f} GB/s.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; default all")
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    parser.add_argument("--repeats", type=int, default=3, help="runs of which the best counts")
    parser.add_argument("--shrink", type=int, default=1, help="divide the elements per axis")
    options = parser.parse_args()
    for name in set(options.sections) - set(SECTIONS):
        parser.error(f"there is no section {name}")
    bench = Bench(options.build, options.repeats, options.shrink)
    describe_machine(bench)
    for name in options.sections or SECTIONS:
        SECTIONS[name](bench)


if __name__ == "__main__":
    main()
