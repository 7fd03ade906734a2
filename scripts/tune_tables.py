#!/usr/bin/python3
"""Regenerate src/relax/tuned_data.c: the spectra of the relaxation operator, and a Runge-Kutta
stability polynomial fitted to each.

Eigenvalues are those of the undamped system in units of (sum over axes of 1/h) / L_r. In those
units they do not depend on the mesh. The extreme modes of a d-dimensional mesh vary alike along
all axes, and obey the 1D system with its q equation slowed by 1/d, so 1D matrices suffice.

A spectrum is stored as its convex hull. Its polynomial comes from a linear programme inside a
bisection on the step (Ketcheson and Ahmadia 2012).
"""
import argparse
import itertools
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple, Optional

import numpy as np
from numpy.polynomial import legendre
from scipy.optimize import linprog

Array = np.ndarray[Any, Any]

STAGES = 8
MAX_DEGREE = 15
# Outward normals of the hull's edges; closer together near the imaginary axis.
ANGLES = np.pi * np.linspace(0, 1, 32) ** 1.3


class Side(NamedTuple):
    """A Dirichlet side with penalty theta, or a Robin side with alpha / Z."""
    dirichlet: bool
    value: float


def lobatto(degree: int) -> tuple[float, Array]:
    """The end weight and the derivative matrix on an element of width 1."""
    top = legendre.Legendre.basis(degree)
    x = np.concatenate([[-1], np.sort(top.deriv().roots()), [1]])
    matrix = np.outer(top(x), 1 / top(x)) / (x[:, None] - x[None, :] + np.eye(degree + 1))
    return 1 / (degree * (degree + 1)), 2 * (matrix - np.diag(matrix.sum(axis=1)))


class Line:
    """The upwind DGSEM matrix of a row of elements, acting on (phi, q)."""

    def __init__(self, degree: int, nu: Array) -> None:
        self.weight, derivative = lobatto(degree)
        self.nu, self.size, self.nodes = nu, len(nu), degree + 1
        volume = np.kron(np.eye(self.size // self.nodes), derivative)
        self.matrix = np.block([[0 * volume, volume], [volume, 0 * volume]])
        for right in range(self.nodes, self.size, self.nodes):
            self.join(right - 1, right, 1.0)

    def unit(self, index: int) -> Array:
        return np.eye(1, 2 * self.size, index)[0]

    def lift(self, node: int, normal: int, jump: Array, penalty: float = 1.0) -> None:
        """Adds the face terms, given phi^ - phi as a row."""
        self.matrix = self.matrix.astype(np.result_type(self.matrix, jump))
        self.matrix[node] += penalty * self.nu[node] * jump / self.weight
        self.matrix[self.size + node] += normal * jump / self.weight

    def join(self, left: int, right: int, phase: complex) -> None:
        for own, other, normal, shift in ((left, right, 1, phase), (right, left, -1, 1 / phase)):
            phi = shift * self.unit(other) - self.unit(own)
            q = shift * self.unit(self.size + other) - self.unit(self.size + own)
            self.lift(own, normal,
                      (self.nu[other] * phi + normal * q) / (self.nu[own] + self.nu[other]))

    def close(self, node: int, normal: int, side: Side) -> None:
        if side.dirichlet:
            self.lift(node, normal, -self.unit(node), side.value)
        else:
            flux = normal * self.unit(self.size + node) / self.nu[node]
            self.lift(node, normal, -(side.value * self.unit(node) + flux) / (1 + side.value))

    def eigenvalues(self, phi_rate: float, q_rate: float) -> Array:
        capacity = self.nu.reshape(-1, self.nodes).max(axis=1).repeat(self.nodes)
        rates = np.concatenate([phi_rate / capacity, q_rate * self.nu])
        return np.linalg.eigvals(rates[:, None] * self.matrix)


def lines(degree: int, irregular: bool) -> Iterator[Line]:
    """Every wave number, every pair of sides on coarse meshes and, if irregular, rough nu."""
    for angle in np.linspace(0, np.pi, 25):
        line = Line(degree, np.ones(degree + 1))
        line.join(degree, 0, np.exp(1j * angle))
        yield line
    penalties = [0.0, 0.25, 0.5, 1.0] if irregular else [0.5, 1.0]
    sides = [Side(True, theta) for theta in penalties] + [Side(False, a) for a in (0.0, 1.0, 3.0)]
    random = np.random.default_rng(degree)
    for elements in (1, 2, 3):
        size = elements * (degree + 1)
        for lower, upper in itertools.combinations_with_replacement(sides, 2):
            rough = [10 ** random.uniform(-spread, 0, size) for spread in (0.5, 3)]
            for nu in [np.ones(size)] + (rough if irregular else []):
                line = Line(degree, nu)
                line.close(0, -1, lower)
                line.close(size - 1, 1, upper)
                yield line


def support(degree: int, dimension: int, irregular: bool) -> Array:
    """How far the spectrum reaches in each direction of ANGLES."""
    slowed = [(1.0, 1.0)] + ([(1, 0.4), (1, 0.01), (0.4, 1), (0.01, 1)] if irregular else [])
    spectrum = np.concatenate([line.eigenvalues(phi, q / dimension)
                               for line in lines(degree, irregular) for phi, q in slowed])
    reach: Array = np.outer(np.exp(-1j * ANGLES), spectrum).real.max(axis=1)
    reach[0] = 0  # the operator dissipates energy; anything beyond is rounding
    return reach


def outline(reach: Array) -> Array:
    """Points on the upper half of the polygon with that support function."""
    along = (reach[1:] - reach[:-1] * np.cos(np.diff(ANGLES))) / np.sin(np.diff(ANGLES))
    corners = np.concatenate([[0], (reach[:-1] + 1j * along) * np.exp(1j * ANGLES[:-1]),
                              [-reach[-1]]])
    return np.concatenate([np.linspace(a, b, 2 + int(60 * abs(b - a) / reach[-1]))[1:]
                           for a, b in zip(corners, corners[1:])])


def fit(z: Array) -> Optional[Array]:
    """Coefficients of a second-order polynomial that is stable on z with a margin, if one exists.

    |R(z)| <= bound is imposed by half-planes, adding one wherever the last solution broke it."""
    z = z[abs(z) > 0.2]
    margin = 0.04 * np.minimum(1, abs(z) / 2.5) ** 4
    radius = abs(z).max()
    fixed = 1 + z + z * z / 2
    free = (z / radius)[:, None] ** np.arange(3, STAGES + 1)
    cuts = [(np.arange(len(z)), np.exp(-1j * z.imag) * 1j ** k) for k in range(4)]
    for _ in range(40):
        rows = np.concatenate([(turn[:, None] * free[at]).real / margin[at, None]
                               for at, turn in cuts])
        limits = np.concatenate([(1 - (turn * fixed[at]).real) / margin[at] - 1
                                 for at, turn in cuts])
        answer = linprog(np.zeros(STAGES - 2), A_ub=rows, b_ub=limits, bounds=(None, None))
        if answer.status != 0:
            return None
        value = fixed + free @ answer.x
        broken = np.flatnonzero(abs(value) > 1 - 0.9 * margin)
        if len(broken) == 0:
            return np.concatenate([[1, 1, 0.5], answer.x / radius ** np.arange(3, STAGES + 1)])
        cuts.append((broken, np.exp(-1j * np.angle(value[broken]))))
    return None


def optimise(reach: Array) -> tuple[float, Array]:
    """The largest step for which a polynomial exists, and that polynomial."""
    points = outline(reach)
    low, high = 0.0, 2 * STAGES / reach[-1]
    best = None
    for _ in range(10):
        step = (low + high) / 2
        found = fit(step * points)
        if found is None:
            high = step
        else:
            low, best = step, found
    if best is None:
        raise RuntimeError("no stable polynomial was found")
    return low, best


def c_list(values: Array, digits: int, indent: int) -> str:
    words = [f"{value:.{digits}g}" for value in values]
    per_line = (96 - indent) // (max(map(len, words)) + 2)
    rows = [", ".join(words[i:i + per_line]) for i in range(0, len(words), per_line)]
    return "{" + (",\n" + " " * (indent + 1)).join(rows) + "}"


def c_entry(degree: int, dimension: int, irregular: bool) -> str:
    reach = support(degree, dimension, irregular)
    step, polynomial = optimise(reach)
    return (f"    /* step per stage {step / STAGES:.4g} */\n"
            f"    [{degree - 1}][{dimension - 1}][{int(irregular)}] = {{\n"
            f"        {c_list(reach, 6, 8)},\n        {c_list(polynomial, 15, 8)}}},\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n\n")[0])
    parser.add_argument("--degrees", type=int, nargs="+", default=range(1, MAX_DEGREE + 1))
    cases = itertools.product(parser.parse_args().degrees, (1, 2, 3), (False, True))
    entries = "".join(c_entry(*case) for case in cases)
    sys.stdout.write(
        "/* Written by scripts/tune_tables.py. Do not edit. */\n"
        '#include "relax/tuned_data.h"\n\n'
        "/* clang-format off */\n"
        f"const double rdg_outline_angles[RDG_OUTLINE_EDGES] =\n    {c_list(ANGLES, 15, 4)};\n\n"
        "const rdg_tuned_case rdg_tuned_cases[RDG_MAX_DEGREE][RDG_AXES][2] = {\n"
        f"{entries}}};\n/* clang-format on */\n")


if __name__ == "__main__":
    main()
