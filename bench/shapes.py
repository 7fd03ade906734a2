"""The benchmark's sections on meshes from Gmsh, and on images."""
import json
import math
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter

from runner import ROOT, SMOOTH, Bench, Case, Rows, Run, box, execute, fastest, material, table


@dataclass(frozen=True)
class Kind:
    dimension: int
    size: float         # of the elements that give about 250,000 nodes
    large_size: float   # and ten times as many
    options: str = ""


KINDS = {"quadrilaterals": Kind(2, 0.0152, 0.0048, "Mesh.RecombineAll = 1;"),
         "triangles": Kind(2, 0.0375, 0.0118), "tetrahedra": Kind(3, 0.285, 0.128)}


def mesh_file(bench: Bench, name: str, size: float) -> Path:
    """The unit disc or ball in elements of order 2. It is kept for later runs."""
    kind, path = KINDS[name], bench.build / "bench-meshes" / f"{name}-{size:.4g}.msh"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        drawing = ROOT / "bench" / ("disc.geo" if kind.dimension == 2 else "ball.geo")
        subprocess.run(["gmsh", f"-{kind.dimension}", drawing, "-order", "2", "-clmin", str(size),
                        "-clmax", str(size), "-string", kind.options, "-o", path],
                       check=True, capture_output=True)
    return path


def on_file(path: Path) -> Case:
    return Case(ROOT / "bench/box.yaml", (f"mesh={{file: {json.dumps(str(path))}}}",))


def in_turns(bench: Bench, command: str, *cases: Case) -> list[Run]:
    rounds = [[bench.once(command, case) for case in cases] for _ in range(bench.repeats)]
    return [fastest(runs) for runs in zip(*rounds)]


def gmsh(bench: Bench) -> None:
    def rows() -> Rows:
        march = ("relax.integrator=arkode", "relax.max_steps=40")
        for name, kind in KINDS.items():
            small, large = (on_file(mesh_file(bench, name, min(size * bench.shrink, 0.6)))
                            for size in (kind.size, kind.large_size))
            plain = material(box(kind.dimension, bench.size(128 if kind.dimension == 2 else 16)),
                             SMOOTH)
            step, box_step = in_turns(bench, "relax", small.plus(*march), plain.plus(*march))
            solve, box_solve, grown = in_turns(bench, "solve", small, plain, large)
            yield (name, f"{solve.nodes:,}; {grown.nodes:,}",
                   f"{step.per_evaluation / box_step.per_evaluation:.2f}",
                   f"{solve.per_node / box_solve.per_node:.2f}",
                   f"{solve.solver['iterations']}; {grown.solver['iterations']}",
                   f"{grown.per_node / solve.per_node:.2f}",
                   f"{solve.peak / solve.nodes:.0f}; {grown.peak / grown.nodes:.0f}")

    table("Gmsh meshes against a box with variable coefficients",
          ["elements", "nodes", "an evaluation of the march, over the box's",
           "`solve`, over the box's", "iterations", "growth of the time per node",
           "bytes per node"], rows())


def porous_image(bench: Bench, dimension: int, voxels: int, solid: float) -> Path:
    """Smoothed noise, which is 1 where it is highest."""
    noise = gaussian_filter(np.random.default_rng(1).normal(size=[voxels] * dimension), 1.5)
    path = bench.build / "bench-meshes" / "image.npy"
    path.parent.mkdir(exist_ok=True)
    np.save(path, noise > np.quantile(noise, 1 - solid))
    return path


def image(bench: Bench) -> None:
    def rows() -> Rows:
        for dimension, voxels, solid in ((2, 160, 0.35), (3, 20, 0.4), (3, 26, 0.7)):
            path = json.dumps(str(porous_image(bench, dimension, bench.size(voxels), solid)))
            pores = box(dimension, bench.size(voxels)).plus(
                f"regions={{solid: {{where: {{file: {path}}}, remove: true}}}}", "problem.source=0",
                "boundary={all: {neumann: 0}, xmin: {dirichlet: 1}, xmax: {dirichlet: 0}}",
                "elliptic.preconditioner=multigrid")
            plain = material(box(dimension, bench.size(128 if dimension == 2 else 16)), SMOOTH)
            ours, full = in_turns(bench, "solve", pores, plain)
            yield (f"{dimension}D, {solid:.0%} solid", f"{ours.nodes:,}", ours.solver["iterations"],
                   f"{ours.per_node / full.per_node:.2f}")

    table("A porous image with its solid removed",
          ["image", "nodes", "iterations", "time per node, over a full box's multigrid"], rows())


# ---- FEniCSx as a peer, on phi = sin(k r^2). ----

AIM = 1e-6
WAVE_NUMBER = {2: 4 * math.pi, 3: math.pi}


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
            for name in (("direct", "multigrid") if error <= AIM else ("auto",))]
    return [Trial(run.seconds, error, run.nodes, run.solver["preconditioner"]) for run in runs]


def try_fenicsx(_: Bench, path: Path, dimension: int, degree: int) -> list[Trial]:
    report = execute(["env", "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", sys.executable,
                      ROOT / "bench/fenicsx_peer.py", path, dimension, WAVE_NUMBER[dimension],
                      degree]).report
    return [Trial(run["seconds"], run["error"], run["unknowns"], run["solver"])
            for run in report["runs"]]


def successes(bench: Bench, attempt: Callable[[Bench, Path, int, int], list[Trial]], name: str,
              degrees: range) -> Iterator[Trial]:
    """Each degree on the coarsest mesh that meets the aim. A lower one needs no coarser mesh."""
    size = 0.8
    for degree in reversed(degrees):
        while True:
            trials = attempt(bench, mesh_file(bench, name, size), KINDS[name].dimension, degree)
            if min(trial.error for trial in trials) <= AIM:
                break
            size /= 1.15
        for trial in trials:
            if trial.error <= AIM:
                yield Trial(trial.seconds, trial.error, trial.unknowns,
                            f"degree {degree}, {trial.choice}")


def fenicsx(bench: Bench) -> None:
    def rows() -> Rows:
        for name, kind in KINDS.items():
            flat = kind.dimension == 2
            ours = min(successes(bench, try_relaxdg, name, range(6, 16) if flat else range(5, 11)))
            peer = min(successes(bench, try_fenicsx, name, range(6, 13) if flat else range(6, 10)))
            yield (name, *(f"{trial.seconds:.3g} s: {trial.choice}, {trial.unknowns:,} unknowns"
                           for trial in (ours, peer)), f"{peer.seconds / ours.seconds:.2g}")

    table("Time to a relative error of 1e-6 in q", ["elements", "relaxdg", "FEniCSx", "speed-up"],
          rows())
