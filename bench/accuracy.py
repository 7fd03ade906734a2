"""The benchmark's section on the error against the time, with the peers."""
import math
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from matplotlib.figure import Figure

from runner import ROOT, Bench, Rows, execute, paper_setup, table
from shapes import KINDS, mesh_file, on_file

# On the disc and the ball, phi = sin(k r^2) with these wave numbers k.
WAVE_NUMBER = {2: 4 * math.pi, 3: math.pi}
AIM = 1e-6
PATIENCE = 10  # seconds, beyond which no finer mesh is tried


@dataclass(frozen=True, order=True)
class Trial:
    seconds: float
    error: float  # of q, relative
    unknowns: int
    choice: str


def try_relaxdg(bench: Bench, path: Path, dimension: int, degree: int) -> list[Trial]:
    k, axes = WAVE_NUMBER[dimension], "xyz"[:dimension]
    angle = f"{k}*({' + '.join(f'{axis}^2' for axis in axes)})"
    case = on_file(path).plus(
        f"mesh.degree={degree}", f"boundary.all.dirichlet=sin({angle})", "elliptic.tolerance=1e-7",
        f"problem.source={4 * k}*{angle}*sin({angle}) - {2 * k * dimension}*cos({angle})")

    def distance(scale: int) -> float:
        """From the exact q times the scale."""
        q = ", ".join(f"{2 * k * scale}*{axis}*cos({angle})" for axis in axes)
        run = bench.once("solve", case.plus(f"exact.phi=sin({angle})", f"exact.q=[{q}]"))
        return math.hypot(*run.solver["error"]["q"])

    error = distance(1)
    error /= distance(0)
    runs = [bench.best("solve", case.plus(f"elliptic.preconditioner={name}"))
            for name in ("multigrid", "direct")[:4 - dimension]]  # in 3D the factor takes minutes
    return [Trial(run.seconds, error, run.nodes, run.solver["preconditioner"]) for run in runs]


def try_fenicsx(_: Bench, path: Path, dimension: int, degree: int) -> list[Trial]:
    report = execute(["env", "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", sys.executable,
                      ROOT / "bench/fenicsx_peer.py", path, dimension, WAVE_NUMBER[dimension],
                      degree]).report
    return [Trial(run["seconds"], run["error"], run["unknowns"], run["solver"])
            for run in report["runs"]]


def search(bench: Bench, attempt: Callable[[Bench, Path, int, int], list[Trial]], name: str,
           degrees: range) -> list[Trial]:
    """Each degree on ever finer meshes, until it meets the aim or is slower than the best that has.
    A lower degree needs no coarser mesh."""
    size, found, best = 0.8, [], float(PATIENCE)
    for degree in reversed(degrees):
        while True:
            trials = attempt(bench, mesh_file(bench, name, size), KINDS[name].dimension, degree)
            found += [replace(trial, choice=f"degree {degree}, {trial.choice}") for trial in trials]
            met = [trial.seconds for trial in trials if trial.error <= AIM]
            best = min([best, *met])
            if met or min(trials).seconds > best:
                break
            size /= 1.15
    return found


def on_the_square(bench: Bench) -> dict[str, list[Trial]]:
    """The two yardsticks solve the same discrete problem as relaxdg, so they share its error."""
    curves = defaultdict(list)
    for degree, counts in ((3, (4, 8, 16, 32, 64)), (6, (2, 3, 4, 6))):
        for count in counts:
            case = paper_setup(3, bench.size(count), degree)
            runs = {name: bench.best(name, case) for name in ("solve", "relax")}
            if degree == 3:
                runs["CG with BoomerAMG"] = bench.peer("amg", case)
                runs["stock ERKStep"] = bench.peer("stock", case)
            error = math.hypot(*runs["solve"].solver["error"]["q"]) / (math.pi / math.sqrt(2))
            for name, run in runs.items():
                curves[f"{name}, degree {degree}"].append(
                    Trial(run.seconds, error, runs["solve"].nodes, name))
    return curves


def front(trials: Iterable[Trial]) -> list[Trial]:
    """Those that no faster trial beats in accuracy."""
    best: list[Trial] = []
    for trial in sorted(trials):
        if not best or trial.error < 0.9 * best[-1].error:
            best.append(trial)
    return best


def draw(panels: dict[str, dict[str, list[Trial]]], path: Path) -> None:
    figure = Figure(figsize=(13, 4.8), layout="constrained")
    for panel, (title, curves) in zip(figure.subplots(1, len(panels)), panels.items()):
        for label, trials in curves.items():
            ours = label.startswith(("solve", "relax"))
            panel.loglog(*zip(*((trial.seconds, trial.error) for trial in front(trials))),
                         "o-" if ours else "s--", markersize=4, label=label)
        panel.set(title=title, xlabel="seconds on one core", ylabel="relative $L^2$ error of $q$")
        panel.grid(alpha=0.3)
        panel.legend(fontsize="small", loc="upper center", bbox_to_anchor=(0.5, -0.16), ncol=2)
    figure.savefig(path, dpi=100)
    print(f"\nThe plot of the error against the time is in {path}.")


def describe(trial: Trial | None) -> str:
    return f"{trial.seconds:.3g} s: {trial.choice}, {trial.unknowns:,} unknowns" if trial \
        else f"not reached in {PATIENCE} s"


def accuracy(bench: Bench) -> None:
    panels: dict[str, dict[str, list[Trial]]] = {"square (setup 3)": on_the_square(bench),
                                                 "disc": {}, "ball": {}}

    def rows() -> Rows:
        for name, kind in KINDS.items():
            flat = kind.dimension == 2
            both = {"relaxdg": search(bench, try_relaxdg, name,
                                      range(6, 16) if flat else range(7, 12)),
                    "FEniCSx": search(bench, try_fenicsx, name,
                                      range(6, 13) if flat else range(5, 9))}
            panels["disc" if flat else "ball"].update(
                {f"{code}, {name}": trials for code, trials in both.items()})
            ours, peer = (min((trial for trial in trials if trial.error <= AIM), default=None)
                          for trials in both.values())
            assert ours, "relaxdg has not met the aim"
            yield (name, describe(ours), describe(peer),
                   f"{peer.seconds / ours.seconds:.2g}" if peer
                   else f"over {PATIENCE / ours.seconds:.2g}")

    table("Time to a relative error of 1e-6 in q", ["elements", "relaxdg", "FEniCSx", "speed-up"],
          rows())
    draw(panels, bench.build / "error-against-time.png")
