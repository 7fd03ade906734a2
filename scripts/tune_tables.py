#!/usr/bin/python3
"""Regenerate src/relax/step/tuned_data.c: the spectra of the relaxation operator, and a Runge-Kutta
stability polynomial fitted to each.

Eigenvalues are those of the undamped system in units of (sum over axes of 1/h) / L_r. In those
units they do not depend on the mesh. There are two regions for each degree and dimension:

- regular, for uniform meshes and coefficients with periodic, insulated or Dirichlet sides: the
  eigenvalues themselves, over wave numbers, sides and coarse meshes;
- irregular: the numerical range in the energy norm. It is larger, but it also holds the
  eigenvalues after any slowing of the equations, and for any mixture of these sides.

A spectrum is stored as its convex hull. Its polynomial comes from a linear programme inside a
bisection on the step (Ketcheson and Ahmadia 2012).
"""
import argparse
import functools
import itertools
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple, Optional

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import linprog
from scipy.special import eval_legendre, roots_jacobi

Array = np.ndarray[Any, Any]

# More stages gain little, and each triples the rounding errors within a step.
STAGES = 9
MAX_DEGREE = 15
# Outward normals of the hull's edges; closer together near the imaginary axis.
ANGLES = np.pi * np.linspace(0, 1, 32) ** 1.3
# Beyond this size of matrix the eigenvalues take too long, and the numerical range stands in.
LARGEST_MATRIX = 900
# A side is a Dirichlet penalty theta, or None for Neumann. Robin lies between theta = 1 and None.
SIDES = (0.5, 1.0, None)


class Axis(NamedTuple):
    """The upwind DGSEM operator of a row of elements, in variables whose energy is their square."""
    phi_phi: Array
    phi_q: Array
    q_q: Array


def lobatto(degree: int) -> tuple[Array, Array]:
    """The weights and the derivative matrix on an element of width 1."""
    inner = roots_jacobi(degree - 1, 1, 1)[0] if degree > 1 else np.empty(0)
    x = np.concatenate([[-1], inner, [1]])
    top = eval_legendre(degree, x)
    matrix = np.outer(top, 1 / top) / (x[:, None] - x[None, :] + np.eye(degree + 1))
    return 1 / (degree * (degree + 1) * top ** 2), 2 * (matrix - np.diag(matrix.sum(axis=1)))


def row_of_elements(degree: int, elements: int, sides: tuple[Optional[float], ...] = (),
                    wave_number: float = 0.0) -> Axis:
    """Between two sides, or without them periodic up to a phase."""
    weights, derivative = lobatto(degree)
    nodes, size = degree + 1, elements * (degree + 1)
    phi_q = np.kron(np.eye(elements), weights[:, None] * derivative).astype(complex)
    phi_phi, q_q = np.zeros_like(phi_q), np.zeros_like(phi_q)
    for right in range(nodes, size if sides else size + 1, nodes):
        left_trace = np.eye(size)[right - 1]
        right_trace = np.eye(size)[right % size] * np.exp(1j * wave_number * (right == size))
        jump = right_trace - left_trace
        phi_phi -= np.outer(jump.conj(), jump) / 2
        q_q -= np.outer(jump.conj(), jump) / 2
        phi_q += np.outer((left_trace + right_trace).conj(), jump) / 2
    for node, normal, penalty in zip((0, -1), (-1, 1), sides):
        if penalty is None:
            phi_q[node, node] -= normal
            q_q[node, node] -= 1
        else:
            phi_phi[node, node] -= penalty
    scale = np.tile(weights, elements) ** -0.5
    return Axis(*(np.real_if_close(np.outer(scale, scale) * m) for m in (phi_phi, phi_q, q_q)))


def rows(degree: int) -> Iterator[Axis]:
    """Every wave number, and every pair of sides on coarse meshes."""
    for wave_number in np.linspace(0, np.pi, 33):
        yield row_of_elements(degree, 1, wave_number=wave_number)
    for elements in (1, 2, 3):
        for sides in itertools.combinations_with_replacement(SIDES, 2):
            yield row_of_elements(degree, elements, sides)


def half_elements(degree: int) -> Iterator[Axis]:
    """The even and odd modes of one element between like sides. They include the wave numbers 0
    and pi, and are small enough to combine along several axes."""
    parity, modes = np.linalg.eigh(np.eye(degree + 1)[::-1])
    for side, sign in itertools.product(SIDES, (1, -1)):
        full = row_of_elements(degree, 1, (side, side))
        phi, q = modes[:, sign * parity > 0], modes[:, sign * parity < 0]
        yield Axis(phi.T @ full.phi_phi @ phi, phi.T @ full.phi_q @ q, q.T @ full.q_q @ q)


def system(axes: tuple[Axis, ...]) -> Array:
    """The operator on (phi, q_x, q_y, ...), for a mode that is a product over the axes."""
    def along(a: int, matrix: Array) -> Array:
        factors = [matrix if b == a else np.eye(len(axis.phi_phi)) for b, axis in enumerate(axes)]
        return functools.reduce(np.kron, factors)

    phi_phi = np.sum([along(a, axis.phi_phi) for a, axis in enumerate(axes)], axis=0)
    phi_q = np.hstack([along(a, axis.phi_q) for a, axis in enumerate(axes)])
    q_q = block_diag(*(along(a, axis.q_q) for a, axis in enumerate(axes)))
    return np.block([[phi_phi, phi_q], [-phi_q.conj().T, q_q]])


def repeated(axis: Axis, count: int) -> Array:
    """The operator for a mode that varies alike along `count` axes, and not along the others."""
    return system((Axis(count * axis.phi_phi, np.sqrt(count) * axis.phi_q, axis.q_q),))


def reach_of(spectrum: Array) -> Array:
    reach: Array = np.outer(np.exp(-1j * ANGLES), spectrum).real.max(axis=1)
    return reach


def reach_of_eigenvalues(degree: int, dimension: int) -> Array:
    alike = [(axis, count) for axis in rows(degree) for count in range(1, dimension + 1)]
    mixed = map(system, itertools.combinations_with_replacement(half_elements(degree), dimension))
    matrices = itertools.chain(itertools.starmap(repeated, alike), mixed)
    reach = reach_of(np.concatenate([np.linalg.eigvals(matrix) for matrix in matrices]))
    # The program allows for damping to move eigenvalues left by as much as its rate. Those near a
    # double root move further, and the region must hold the excess.
    for damping in degree * (degree + 1) * np.array([0.01, 0.03, 0.1, 0.3]):
        damped = [repeated(axis._replace(q_q=axis.q_q - damping * np.eye(len(axis.q_q))), count)
                  for axis, count in alike]
        moved = reach_of(np.concatenate([np.linalg.eigvals(matrix) for matrix in damped]) + damping)
        reach = np.where(ANGLES > np.pi / 2, np.maximum(reach, moved), reach)
    return reach


def reach_of_numerical_range(degree: int, dimension: int) -> Array:
    """The largest eigenvalue of a Hermitian part belongs to a mode that is alike along all axes."""
    reach = np.zeros(len(ANGLES))
    for axis in rows(degree):
        turned = np.exp(-1j * ANGLES)[:, None, None] * repeated(axis, dimension)
        hermitian = (turned + turned.conj().transpose(0, 2, 1)) / 2
        reach = np.maximum(reach, np.linalg.eigvalsh(hermitian)[:, -1])
    return reach


def support(degree: int, dimension: int, irregular: bool) -> Array:
    """How far the region reaches in each direction of ANGLES."""
    affordable = (dimension + 1) * (degree // 2 + 1) ** dimension <= LARGEST_MATRIX
    method = reach_of_eigenvalues if affordable and not irregular else reach_of_numerical_range
    reach = method(degree, dimension) / dimension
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
        planes = np.concatenate([(turn[:, None] * free[at]).real / margin[at, None]
                                 for at, turn in cuts])
        limits = np.concatenate([(1 - (turn * fixed[at]).real) / margin[at] - 1
                                 for at, turn in cuts])
        answer = linprog(np.zeros(STAGES - 2), A_ub=planes, b_ub=limits, bounds=(None, None))
        if answer.status != 0:
            return None
        value = fixed + free @ answer.x
        broken = np.flatnonzero(abs(value) > 1 - 0.9 * margin)
        if len(broken) == 0:
            return np.array([1, 1, 0.5, *(answer.x / radius ** np.arange(3, STAGES + 1))])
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
        '#include "relax/step/tuned_data.h"\n\n'
        "/* clang-format off */\n"
        f"const double rdg_outline_angles[RDG_OUTLINE_EDGES] =\n    {c_list(ANGLES, 15, 4)};\n\n"
        "const rdg_tuned_case rdg_tuned_cases[RDG_MAX_DEGREE][RDG_AXES][2] = {\n"
        f"{entries}}};\n/* clang-format on */\n")


if __name__ == "__main__":
    main()
