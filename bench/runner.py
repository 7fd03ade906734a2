"""Runs relaxdg and its yardsticks, and prints Markdown tables."""
import json
import os
import subprocess
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]

Rows = Iterator[Sequence[object]]

SMOOTH = "smooth, contrast 400"
JUMPS = "jumps of 1e6 on edges"
MATERIALS = {
    "constant": "1",
    SMOOTH: "exp(3*sin(2*pi*x)*cos(2*pi*y))",
    JUMPS: "if((x < 0.5) == (y < 0.25), 1, 1e6)",
}


@dataclass(frozen=True)
class Case:
    config: Path
    settings: tuple[str, ...] = ()

    def plus(self, *settings: str) -> "Case":
        return Case(self.config, self.settings + settings)


ELEMENTS = {2: 128, 3: 16}  # 262,144 nodes at degree 3


def box(dimension: int, elements: int, degree: int = 3) -> Case:
    depth = ("mesh.z=[0, 1]", "problem.source=1 + exp(x)*sin(5*x*y + z)") if dimension == 3 else ()
    return Case(ROOT / "bench/box.yaml", depth).plus(f"mesh.elements={elements}",
                                                     f"mesh.degree={degree}")


def material(case: Case, name: str) -> Case:
    return case.plus(f"problem.diffusivity={MATERIALS[name]}")


def paper_setup(number: int, elements: int, degree: int = 3) -> Case:
    return Case(ROOT / f"config/setup{number}.yaml",
                (f"mesh.elements={elements}", f"mesh.degree={degree}"))


@dataclass
class Run:
    report: dict[str, Any]
    wall: float  # seconds of the whole process
    peak: int    # bytes resident in the largest process

    @property
    def solver(self) -> dict[str, Any]:
        block: dict[str, Any] = self.report.get("relaxation") or self.report.get("elliptic") \
            or self.report
        return block

    @property
    def seconds(self) -> float:
        return float(self.solver["seconds"])

    @property
    def nodes(self) -> int:
        return int(self.report["nodes"])

    @property
    def work(self) -> float:
        """Evaluations, with those on coarser meshes weighted by their share of the nodes."""
        return float(self.solver["evaluations"] + self.solver.get("coarse_evaluations", 0))

    @property
    def per_node(self) -> float:
        return self.seconds / self.nodes

    @property
    def per_evaluation(self) -> float:
        return self.per_node / int(self.solver["evaluations"])


def fastest(runs: Iterable[Run]) -> Run:
    """Other work on the machine can only slow a run down, so the fastest counts."""
    return min(runs, key=lambda run: run.seconds)


def execute(command: Sequence[object], statuses: Sequence[int] = (0,)) -> Run:
    words = [str(word) for word in command]
    started = time.perf_counter()
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout and process.stderr
        output, errors = process.stdout.read(), process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in statuses:
        raise SystemExit(f"{words} ended with {process.returncode}:\n{errors.decode()}")
    return Run(json.loads(output), time.perf_counter() - started, 1024 * usage.ru_maxrss)


def launcher(ranks: int) -> list[object]:
    as_root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
    return ["mpirun", *as_root, "--oversubscribe", "-n", ranks] if ranks > 1 else []


@dataclass
class Bench:
    build: Path
    repeats: int
    shrink: int  # divides the elements per axis, for a trial of the benchmark itself

    def size(self, elements: int) -> int:
        return max(2, elements // self.shrink)

    def march(self, case: Case, steps: int) -> Case:
        """Steps on the case's own mesh, too short to reach the steady state."""
        return case.plus(f"relax.max_steps={steps}", "relax.cfl=0.05", "relax.coarse_start=false")

    def large_box(self, dimension: int, degree: int = 3) -> Case:
        """About four million nodes."""
        return box(dimension, self.size(round(4.1e6 ** (1 / dimension) / (degree + 1))), degree)

    def once(self, command: str, case: Case, threads: int = 1, output: object = os.devnull,
             ranks: int = 1) -> Run:
        limited = any(setting.startswith("relax.max_steps") for setting in case.settings)
        words: list[object] = [*launcher(ranks), self.build / "relaxdg", command, case.config,
                               "--json", "--quiet", "--threads", threads, "-o", output]
        for setting in case.settings:
            words += ["--set", setting]
        return execute(words, (0, 3) if limited else (0,))

    def best(self, command: str, case: Case, threads: int = 1) -> Run:
        return fastest(self.once(command, case, threads) for _ in range(self.repeats))

    def in_turns(self, *attempts: Callable[[], Run]) -> list[Run]:
        """The best run of each. Taking turns exposes all to the same changes of the machine."""
        rounds = [[attempt() for attempt in attempts] for _ in range(self.repeats)]
        return [fastest(runs) for runs in zip(*rounds)]

    def peer(self, name: str, case: Case) -> Run:
        return execute([self.build / "relaxdg_peers", name, case.config, *case.settings])

    def arithmetic(self) -> float:
        """Multiplications per second in vectors of eight floats, counting each lane."""
        report = execute([self.build / "relaxdg_peers", "arithmetic"]).report
        return float(report["work"] / report["seconds"])

    def triad(self, threads: int = 1) -> float:
        """Bytes per second, on arrays about as large as those of the largest march."""
        size = 6e8 / self.shrink ** 2
        report = execute([self.build / "relaxdg_peers", "triad", size, threads]).report
        return float(report["work"] / report["seconds"])


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
