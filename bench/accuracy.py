"""The benchmark's section on the error against the time, with the peers."""
import json
import math
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from matplotlib.figure import Figure

from runner import ROOT, Bench, Case, Rows, Run, execute, paper_setup, table
from shapes import KINDS, mesh_file, meshed, on_file

# On the disc and the ball, phi = sin(k r^2) with these wave numbers k.
WAVE_NUMBER = {2: 4 * math.pi, 3: math.pi}
AIM = 1e-6
TOLERANCE = 0.1  # of either code's iterations, as a share of the aim

# Both codes approach this energy on finer meshes, one from either side. It is known to a
# relative 4e-4.
SINK_ENERGY, SINK_AIMS = 64.245, (2e-3, 1e-3)
SINK_SIZES = (3.5, 2.6, 2.0)  # of the elements, in millimetres
PATIENCE = 10  # seconds, beyond which no finer mesh is tried


@dataclass(frozen=True, order=True)
class Trial:
    seconds: float
    error: float  # relative
    unknowns: int
    choice: str


def script(bench: Bench, name: str, *arguments: object) -> Run:
    return execute(["env", "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1",
                    f"PYTHONPATH={bench.build / 'python'}", sys.executable, "-B",
                    ROOT / "bench" / name, *arguments])


def whole_solve(bench: Bench, case: Case) -> Run:
    return script(bench, "whole_solve.py", case.config, *case.settings)


def try_relaxdg(bench: Bench, path: Path, dimension: int, degree: int) -> list[Trial]:
    k, axes = WAVE_NUMBER[dimension], "xyz"[:dimension]
    angle = f"{k}*({' + '.join(f'{axis}^2' for axis in axes)})"
    case = on_file(path).plus(
        f"mesh.degree={degree}", f"boundary.all.dirichlet=sin({angle})",
        f"elliptic.tolerance={TOLERANCE * AIM:.1e}",
        f"problem.source={4 * k}*{angle}*sin({angle}) - {2 * k * dimension}*cos({angle})")

    def distance(scale: int) -> float:
        """From the exact q times the scale."""
        q = ", ".join(f"{2 * k * scale}*{axis}*cos({angle})" for axis in axes)
        run = bench.once("solve", case.plus(f"exact.phi=sin({angle})", f"exact.q=[{q}]"))
        return math.hypot(*run.solver["error"]["q"])

    error = distance(1)
    error /= distance(0)
    runs = [whole_solve(bench, case.plus(f"elliptic.preconditioner={name}"))
            for name in ("multigrid", "direct")[:4 - dimension]]  # in 3D the factor takes minutes
    return [Trial(run.seconds, error, run.nodes, run.solver["preconditioner"]) for run in runs]


def try_fenicsx(bench: Bench, path: Path, dimension: int, degree: int) -> list[Trial]:
    report = script(bench, "fenicsx_peer.py", path, dimension, degree, TOLERANCE * AIM,
                    WAVE_NUMBER[dimension]).report
    return [Trial(run["seconds"], run["figure"], run["unknowns"], run["solver"])
            for run in report["runs"]]


def on_the_heat_sink(bench: Bench) -> dict[str, list[Trial]]:
    """On each mesh the degree rises until the finer aim is met."""
    def ours(path: Path, degree: int) -> list[tuple[float, float, int, str]]:
        run = whole_solve(bench, Case(ROOT / "bench/pin_sink.yaml").plus(
            f"mesh.file={json.dumps(str(path))}", f"mesh.degree={degree}",
            f"elliptic.tolerance={tolerance:.1e}"))
        return [(run.seconds, run.report["integrals"]["energy"], run.nodes,
                 run.report["preconditioner"])]

    def theirs(path: Path, degree: int) -> list[tuple[float, float, int, str]]:
        return [(run["seconds"], run["figure"], run["unknowns"], run["solver"]) for run
                in script(bench, "fenicsx_peer.py", path, 3, degree, tolerance).report["runs"]]

    tolerance = TOLERANCE * min(SINK_AIMS)
    curves: dict[str, list[Trial]] = defaultdict(list)
    for size in SINK_SIZES:
        path = meshed(bench, f"pin-sink-{size}", ROOT / "bench/pin_sink.geo", "-3", "-order", 2,
                      "-clmax", size, "-optimize_ho")
        for code, attempt, most in (("relaxdg", ours, 3), ("FEniCSx", theirs, 5)):
            for degree in range(2, most + 1):
                trials = [Trial(seconds, abs(energy / SINK_ENERGY - 1), unknowns,
                                f"size {size}, degree {degree}, {solver}")
                          for seconds, energy, unknowns, solver in attempt(path, degree)]
                curves[f"{code}, tetrahedra"] += trials
                if min(trials).error <= min(SINK_AIMS) or min(trials).seconds > PATIENCE:
                    break
    return curves


def search(bench: Bench, attempt: Callable[[Bench, Path, int, int], list[Trial]], name: str,
           degrees: range) -> list[Trial]:
    """Each degree on ever finer meshes, until it meets the aim or is slower than the best that has.
    A lower degree needs no coarser mesh."""
    size, found, best = 0.8, [], float(PATIENCE)
    for degree in reversed(degrees):
        while True:
            trials = attempt(bench, mesh_file(bench, name, size), KINDS[name].dimension, degree)
            found += [replace(trial, choice=f"{name}, degree {degree}, {trial.choice}")
                      for trial in trials]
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
    figure = Figure(figsize=(16, 4.8), layout="constrained")
    for panel, (title, curves) in zip(figure.subplots(1, len(panels)), panels.items()):
        for label, trials in curves.items():
            ours = label.startswith(("solve", "relax"))
            panel.loglog(*zip(*((trial.seconds, trial.error) for trial in front(trials))),
                         "o-" if ours else "s--", markersize=4, label=label)
        panel.set(title=title, xlabel="seconds on one core",
                  ylabel="relative " + ("error of the energy" if title == "heat sink"
                                        else "$L^2$ error of $q$"))
        panel.grid(alpha=0.3)
        panel.legend(fontsize="small", loc="upper center", bbox_to_anchor=(0.5, -0.16), ncol=2)
    figure.savefig(path, dpi=100)
    print(f"\nThe plot of the error against the time is in {path}.")


def describe(trial: Trial | None) -> str:
    return f"{trial.seconds:.3g} s: {trial.choice}, {trial.unknowns:,} unknowns" if trial \
        else f"not reached in {PATIENCE} s"


def race(name: str, aim: float, curves: dict[str, list[Trial]]) -> tuple[str, ...]:
    """Each code's best against the other's, on any kind of element."""
    ours, peer = (min((trial for label, trials in curves.items() for trial in trials
                       if label.startswith(code) and trial.error <= aim), default=None)
                  for code in ("relaxdg", "FEniCSx"))
    ratio = (peer.seconds if peer else PATIENCE) / (ours.seconds if ours else PATIENCE)
    return (f"{name} to {aim:.0e}".replace("e-0", "e-"), describe(ours), describe(peer),
            f"{'' if peer else 'over '}{'' if ours else 'under '}{ratio:.2g}")


def accuracy(bench: Bench) -> None:
    panels = {"square (setup 3)": on_the_square(bench)}

    def rows() -> Rows:
        for shape, dimension, degrees in (("disc", 2, (range(8, 16), range(7, 13))),
                                          ("ball", 3, (range(8, 12), range(6, 9)))):
            panels[shape] = {
                f"{code}, {name}": search(bench, attempt, name, tried)
                for name, kind in KINDS.items() if kind.dimension == dimension
                for code, attempt, tried in zip(("relaxdg", "FEniCSx"), (try_relaxdg, try_fenicsx),
                                                degrees)}
            yield race(f"{shape}, q", AIM, panels[shape])
        panels["heat sink"] = on_the_heat_sink(bench)
        for aim in SINK_AIMS:
            yield race("heat sink, energy", aim, panels["heat sink"])

    table("Time to an answer, against FEniCSx", ["problem", "relaxdg", "FEniCSx", "speed-up"],
          rows())
    draw(panels, bench.build / "error-against-time.png")
