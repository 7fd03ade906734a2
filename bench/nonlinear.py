"""A nonlinear run against the linear one with its final coefficients."""
from functools import partial

from runner import ROOT, Bench, Case, Rows, table

# With nu = 1 + phi^2, u = phi + phi^3 / 3 solves a linear problem. Cardano's formula inverts that.
CARDANO = "2*sinh(asinh(1.5*({}))/3)"


def square(bench: Bench, *settings: str) -> Case:
    return Case(ROOT / "bench/box.yaml", settings).plus(f"mesh.elements={bench.size(96)}",
                                                        "problem.diffusivity=1 + phi^2")


def nonlinear(bench: Bench) -> None:
    """A constant named phi takes the place of the potential, and so makes the problem linear."""
    cases = (
        ("nu = 1 + phi², phi from 0 to 3 across a square",
         square(bench, "problem.source=0",
                "boundary={y: {neumann: 0}, xmin: {dirichlet: 0}, xmax: {dirichlet: 3}}"),
         CARDANO.format("12*x")),
        ("nu = 1 + phi², a source in a grounded square",
         square(bench, "problem.source=384*(x*(1 - x) + y*(1 - y))",
                "boundary={all: {dirichlet: 0}}"),
         CARDANO.format("192*x*(1 - x)*y*(1 - y)")),
        ("`punctures.yaml`",
         Case(ROOT / "config/punctures.yaml", (f"mesh.degree={bench.size(6)}",)), "0.04"))

    def rows() -> Rows:
        for name, case, phi in cases:
            for mode in ("solve", "relax"):
                own, linear = bench.in_turns(*(
                    partial(bench.once, mode, each)
                    for each in (case, case.plus(f"constants.phi={phi}"))))
                yield (name, f"`{mode}`", own.solver["nonlinear"]["iterations"],
                       f"{linear.seconds:.2g}", f"{own.seconds / linear.seconds:.1f}",
                       f"{own.wall / linear.wall:.1f}")

    table("A nonlinear problem against the linear one with its final coefficients",
          ["problem", "mode", "nonlinear iterations", "linear, s", "solver's time, linear = 1",
           "whole command, linear = 1"], rows())
