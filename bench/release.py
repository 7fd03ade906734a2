"""The benchmark's section that compares this build with the last release."""
import os
import subprocess
from functools import partial

from runner import (ELEMENTS, JUMPS, ROOT, SMOOTH, Bench, Case, Rows, Run, box, material,
                    paper_setup, table)
from shapes import KINDS, mesh_file, on_file

RELEASE, COMMIT = "0.2.0", "8ed9591"


def build_release(bench: Bench) -> Bench:
    """From this clone's history."""
    folder = bench.build / f"release-{RELEASE}"
    if not (folder / "build/relaxdg").exists():
        folder.mkdir(exist_ok=True)
        for command in (["git", "-C", ROOT, "archive", "-o", folder.resolve() / "source.tar",
                         COMMIT],
                        ["tar", "-C", folder, "-xf", folder / "source.tar"],
                        ["cmake", "-S", folder, "-B", folder / "build"],
                        ["cmake", "--build", folder / "build", "--parallel", os.cpu_count()]):
            subprocess.run([str(word) for word in command], check=True, stdout=subprocess.DEVNULL)
    return Bench(folder / "build", bench.repeats, bench.shrink)


def then_and_now(bench: Bench, command: str, case: Case) -> list[Run]:
    return bench.in_turns(partial(build_release(bench).once, command, case),
                          partial(bench.once, command, case))


def marches(bench: Bench) -> Rows:
    """The true error is the difference from the elliptic mode, solved more tightly."""
    cases = {f"setup {number}, {n} × {n}": paper_setup(number, bench.size(n))
             for n in (64, 128) for number in (3, 4)}
    cases["smooth nu of contrast 400, 64 × 64"] = material(box(2, bench.size(64)), SMOOTH)
    cases["3D, 32 × 32 × 32"] = box(3, bench.size(32))
    for name, case in cases.items():
        runs = then_and_now(bench, "compare", case.plus("elliptic.tolerance=1e-12"))
        yield (name, f"{runs[1].seconds:.3g}", f"{runs[0].seconds / runs[1].seconds:.1f}",
               "; ".join(f"{run.work:,.0f}" for run in runs),
               "; ".join(f"{max(run.report['difference'].values()):.0e}" for run in runs))


def costs(bench: Bench) -> Rows:
    cases = [("an evaluation, 2D", "relax", bench.march(box(2, bench.size(16)), 3000)),
             ("an evaluation, 3D", "relax", bench.march(box(3, bench.size(5)), 1500))]
    cases += [(f"an evaluation, {d}D", "relax", bench.march(bench.large_box(d), 24))
              for d in (2, 3)]
    cases += [(f"an evaluation, {d}D, {SMOOTH}", "relax",
               bench.march(material(box(d, bench.size(ELEMENTS[d])), SMOOTH), 40)) for d in (2, 3)]
    cases += [(f"multigrid, {d}D, {name}", "solve", material(box(d, bench.size(ELEMENTS[d])), name))
              for d in (2, 3) for name in (SMOOTH, JUMPS)]
    cases += [("separable, 3D", "solve", bench.large_box(3))]
    for name, kind in KINDS.items():
        case = on_file(mesh_file(bench, name, min(kind.size * bench.shrink, 0.6)))
        cases += [(f"an evaluation, {name}", "relax", bench.march(case, 40)),
                  (f"multigrid, {name}", "solve", case)]
    for name, command, case in cases:
        then, now = then_and_now(bench, command, case)
        gain = then.per_evaluation / now.per_evaluation if command == "relax" \
            else then.seconds / now.seconds
        yield name, f"{now.nodes:,}", f"{gain:.2f}", f"{now.peak / then.peak:.2f}"


def release(bench: Bench) -> None:
    table(f"Relaxation to the steady state, against release {RELEASE}",
          ["problem", "seconds", "speed-up", "evaluations then; now", "true error then; now"],
          marches(bench))
    table(f"Other costs, against release {RELEASE}",
          ["case", "nodes", "speed-up", "peak memory, then = 1"], costs(bench))
