"""Sections that check the program's defaults. They run only when they are named."""
import os
import statistics
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from runner import ROOT, Bench, Case, Rows, box, paper_setup, table


def to_solution(bench: Bench) -> None:
    def rows() -> Rows:
        cases = {number: paper_setup(number, bench.size(64)) for number in (3, 4)}
        stock = bench.peer("stock", cases[4])
        for number, case in cases.items():
            run = bench.best("relax", case)
            yield (f"setup {number}, tuned", f"{run.work:.0f}", f"{run.seconds:.3g}",
                   f"{1e9 * run.per_node / run.work:.2f}",
                   f"{stock.seconds / run.seconds:.3g}" if number == 4 else "")
        yield ("setup 4, stock ERKStep", stock.report["work"], f"{stock.seconds:.3g}",
               f"{1e9 * stock.seconds / stock.report['work'] / run.nodes:.2f}", 1)
        run = bench.best("relax", cases[4].plus("relax.integrator=cvode"))
        yield ("setup 4, CVODE", run.solver["evaluations"], f"{run.seconds:.3g}", "",
               f"{stock.seconds / run.seconds:.3g}")

    table("Relaxation to solution, 64 × 64 elements of degree 3",
          ["march", "evaluations", "seconds", "ns per node and evaluation", "speed-up"], rows())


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
