#!/usr/bin/python3
"""Judges the error estimates, and prints the tables of docs/validation.md.

Usage: bench/estimates.py build/relaxdg
"""
import sys
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
known = import_module("support.known_answers")
judging = import_module("support.judging")
Program = import_module("support.program").Program

SEEDS, RANDOM_ACCURACIES, FINER = range(100, 160), (1e-2, 1e-3, 1e-4), 1e-7


class Trial(NamedTuple):
    accuracy: float
    report: dict[str, Any]
    verdicts: list[Any]

    @property
    def worst(self) -> float:
        """The largest error, over the accuracy."""
        return float(max(v.error / v.scale for v in self.verdicts) / self.accuracy)


def try_all(program: Any, config: dict[str, Any], accuracies: Iterable[float],
            answers: dict[Any, Any] | None) -> list[Trial]:
    def solve(accuracy: float) -> Any:
        return program.json("solve", config | {"accuracy": accuracy}, "-o", "/dev/null",
                            expect=(0, 3))

    answers = answers or judging.as_answers(solve(FINER)["elliptic"])
    reports = {accuracy: solve(accuracy) for accuracy in accuracies}
    return [Trial(accuracy, report, judging.judge(report, report["elliptic"], answers))
            for accuracy, report in reports.items()]


def ratios(trials: Iterable[Trial], kinds: tuple[str, ...] = ()) -> Any:
    """Estimates over errors, where the answer is exact enough to tell."""
    return np.array([v.estimate / max(v.error, 1e-300) for trial in trials for v in trial.verdicts
                     if v.is_sharp and (not kinds or v.path[0] in kinds)])


def summary_row(name: str, trials: list[Trial]) -> str:
    met = [trial for trial in trials if trial.report["accuracy"]["met"]]
    all_ratios = ratios(trials)
    return (f"| {name} | {len(trials)} | {len(met)} | {max(t.worst for t in met):.2f} | "
            f"{len(all_ratios)} | {100 * np.mean(all_ratios >= 1):.1f}% | {all_ratios.min():.2f} | "
            f"{np.median(all_ratios):.0f} | {np.median(deciding(trials)):.1f} |")


def deciding(trials: list[Trial]) -> list[float]:
    """In each run, the largest relative estimate over the largest relative error."""
    sharp = [[v for v in trial.verdicts if v.is_sharp] for trial in trials]
    return [max(v.estimate / v.scale for v in own) / max(1e-300, *(v.error / v.scale for v in own))
            for own in sharp if own]


def problem_row(name: str, trials: list[Trial]) -> str:
    last, error = trials[-1].report, trials[-1].worst * trials[-1].accuracy
    shown = f"{error:.0e}" if error else "-"
    return (f"| {name.replace('_', ' ')} | {trials[-1].accuracy:.0e} | "
            f"{len(last['accuracy']['cycles'])} | {last['degree']} | {last['nodes']:,} | "
            f"{last['accuracy']['reached']:.0e} | {shown} |")


def main(directory: Path) -> None:
    def job(name: object) -> Any:
        (directory / str(name)).mkdir()
        return Program(Path(sys.argv[1]).resolve(), directory / str(name))

    jobs = []
    for name, make in known.PROBLEMS.items():
        program, problem = job(name), make()
        jobs.append((program, problem.configure(program.directory, 1), problem.accuracies,
                     problem.answers))
    for seed in SEEDS:
        program = job(seed)
        jobs.append((program, known.random_problem(program.directory, seed), RANDOM_ACCURACIES,
                     None))
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda arguments: try_all(*arguments), jobs))
    suite = results[:len(known.PROBLEMS)]
    for name, part in (("first half", suite[::2]), ("second half", suite[1::2]),
                       ("random", results[len(suite):])):
        print(summary_row(name, sum(part, [])))
    print()
    print("\n".join(map(problem_row, known.PROBLEMS, suite)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
