"""The benchmark's sections on meshes from Gmsh, and on images."""
import json
import subprocess
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter

from runner import (ELEMENTS, ROOT, SMOOTH, Bench, Case, Rows, Run, box, material, paper_setup,
                    table)


@dataclass(frozen=True)
class Kind:
    dimension: int
    size: float         # of the elements that give about 250,000 nodes
    large_size: float   # and ten times as many
    options: str = ""
    large_divisions: int = 1


# Gmsh takes many minutes to recombine the larger mesh of quadrilaterals, so relaxdg divides it.
KINDS = {"quadrilaterals": Kind(2, 0.0152, 0.0152, "Mesh.RecombineAll = 1;", 3),
         "triangles": Kind(2, 0.0375, 0.0118), "tetrahedra": Kind(3, 0.285, 0.128)}


def meshed(bench: Bench, name: str, drawing: Path, *options: object) -> Path:
    """The mesh is kept for later runs."""
    path = bench.build / "bench-meshes" / f"{name}.msh"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        subprocess.run(["gmsh", drawing, *map(str, options), "-o", path], check=True,
                       capture_output=True)
    return path


def mesh_file(bench: Bench, name: str, size: float) -> Path:
    """The unit disc or ball in elements of order 2."""
    kind = KINDS[name]
    return meshed(bench, f"{name}-{size:.4g}",
                  ROOT / "bench" / ("disc.geo" if kind.dimension == 2 else "ball.geo"),
                  f"-{kind.dimension}", "-order", 2, "-clmin", size, "-clmax", size,
                  "-string", kind.options)


def on_file(path: Path) -> Case:
    return Case(ROOT / "bench/box.yaml", (f"mesh={{file: {json.dumps(str(path))}}}",))


def in_turns(bench: Bench, command: str, *cases: Case) -> list[Run]:
    return bench.in_turns(*(partial(bench.once, command, case) for case in cases))


def gmsh(bench: Bench) -> None:
    def rows() -> Rows:
        for name, kind in KINDS.items():
            small, large = (on_file(mesh_file(bench, name, min(size * bench.shrink, 0.6)))
                            for size in (kind.size, kind.large_size))
            plain = material(box(kind.dimension, bench.size(ELEMENTS[kind.dimension])), SMOOTH)
            step, box_step = in_turns(bench, "relax", bench.march(small, 40),
                                      bench.march(plain, 40))
            solve, box_solve, grown = in_turns(bench, "solve", small, plain,
                                               large.plus(f"mesh.elements={kind.large_divisions}"))
            yield (name, f"{solve.nodes:,}; {grown.nodes:,}",
                   f"{step.per_evaluation / box_step.per_evaluation:.2f}",
                   f"{solve.per_node / box_solve.per_node:.2f}",
                   f"{solve.solver['iterations']}; {grown.solver['iterations']}",
                   f"{grown.per_node / solve.per_node:.2f}",
                   f"{solve.peak / solve.nodes:.0f}; {grown.peak / grown.nodes:.0f}")

    table("Gmsh meshes against a box with variable coefficients",
          ["elements", "nodes", "cost of an evaluation, box = 1", "cost of `solve`, box = 1",
           "iterations", "growth of the time per node", "bytes per node"], rows())


def modes(bench: Bench) -> None:
    def rows() -> Rows:
        sink = meshed(bench, "heat-sink", ROOT / "examples/heat_sink.geo", "-3", "-order", 3)
        corner = meshed(bench, "corner", ROOT / "tests/data/faults/graded_corner.geo", "-2")
        degree = f"mesh.degree={3 if bench.shrink == 1 else 1}"
        for name, case in (
                ("setup 3, 64 × 64", paper_setup(3, bench.size(64))),
                ("smooth nu of contrast 400, 64 × 64", material(box(2, bench.size(64)), SMOOTH)),
                ("disc of triangles", on_file(mesh_file(bench, "triangles", 0.1)).plus(degree)),
                ("L-shape, graded to 1e-6", on_file(corner).plus(degree)),
                ("the README's heat sink", Case(ROOT / "bench/pin_sink.yaml").plus(
                    f"mesh.file={json.dumps(str(sink))}", degree,
                    "boundary={chip: {neumann: 10/0.012^2}, all: {robin: 60*25, alpha: 60}}"))):
            solve, march, cvode = bench.in_turns(
                partial(bench.once, "solve", case), partial(bench.once, "relax", case),
                partial(bench.once, "relax", case.plus("relax.integrator=cvode")))
            yield (name, f"{solve.nodes:,}", f"{solve.seconds:.2g}",
                   "handed over" if "explicit_steps" in march.solver else "explicit",
                   f"{march.seconds / solve.seconds:.1f}", f"{cvode.seconds / solve.seconds:.1f}")

    table("The relaxation against `solve`",
          ["problem", "nodes", "`solve`, s", "the march is", "`relax`, `solve` = 1",
           "with `cvode`, `solve` = 1"], rows())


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
            plain = material(box(dimension, bench.size(ELEMENTS[dimension])), SMOOTH)
            ours, full = in_turns(bench, "solve", pores, plain)
            yield (f"{dimension}D, {solid:.0%} solid", f"{ours.nodes:,}", ours.solver["iterations"],
                   f"{ours.per_node / full.per_node:.2f}")

    table("A porous image with its solid removed",
          ["image", "nodes", "iterations", "cost of `solve`, box = 1"], rows())
