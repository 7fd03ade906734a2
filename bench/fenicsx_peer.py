#!/usr/bin/env python3
"""Solves a problem of accuracy.py with FEniCSx, and prints times and errors as JSON.

Usage: fenicsx_peer.py MESH.msh DIMENSION DEGREE TOLERANCE [WAVE_NUMBER]
Without a wave number the problem is the heat sink, and the energy takes the place of the error.
The clock runs from the mesh file to phi. It leaves out the compilation of elements and forms.
"""
import json
import sys
import time
from collections.abc import Callable
from typing import Any, TypeVar

import cffi
import gmsh
import numpy as np
import ufl
from dolfinx import cpp, fem, mesh
from dolfinx.io import gmshio
from mpi4py import MPI
from petsc4py import PETSc

T = TypeVar("T")
CHIP, AIR = 2, 3  # the groups of pin_sink.geo

SOLVERS: dict[str, dict[str, object]] = {
    "CHOLMOD": {"ksp_type": "preonly", "pc_type": "cholesky",
                "pc_factor_mat_solver_type": "cholmod"},
    "MUMPS": {"ksp_type": "preonly", "pc_type": "cholesky", "pc_factor_mat_solver_type": "mumps"},
    "CG, BoomerAMG": {"ksp_type": "cg", "pc_type": "hypre", "ksp_norm_type": "natural"},
    "CG, ICC": {"ksp_type": "cg", "pc_type": "icc", "ksp_norm_type": "natural"}}


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """A short time is noisy, so it is taken twice."""
    times: list[float] = []
    while len(times) < 2 and sum(times) < 1:
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return result, min(times)


def read_mesh(path: str, dimension: int) -> tuple[Any, Any]:
    gmsh.clear()
    gmsh.merge(path)
    domain, _, facets = gmshio.model_to_mesh(gmsh.model, MPI.COMM_SELF, 0, gdim=dimension)
    domain.topology.create_connectivity(dimension - 1, dimension)
    return domain, facets


def number_unknowns(space: Any) -> object:
    """What creating the space does besides compiling."""
    ffi = cffi.FFI()
    return cpp.fem.create_dofmap(MPI.COMM_SELF, ffi.cast("uintptr_t", ffi.addressof(
        space._ufcx_dofmap)), space.mesh.topology, space.element)


def integral(integrand: Any, degree: int) -> float:
    return float(fem.assemble_scalar(fem.form(integrand * ufl.dx(degree=degree))))


class Wave:
    """phi = sin(k r^2), with Dirichlet data."""

    def __init__(self, space: Any, degree: int, k: float) -> None:
        x = ufl.SpatialCoordinate(space.mesh)
        self.space, self.degree, self.k, self.exact = space, degree, k, ufl.sin(k * ufl.dot(x, x))
        u, v, dx = ufl.TrialFunction(space), ufl.TestFunction(space), ufl.dx(degree=2 * degree)
        self.stiffness = fem.form(ufl.inner(ufl.grad(u), ufl.grad(v)) * dx)
        self.load = fem.form(-ufl.div(ufl.grad(self.exact)) * v * dx)

    def conditions(self) -> list[Any]:
        topology = self.space.mesh.topology
        values = fem.Function(self.space)
        values.interpolate(lambda x: np.sin(self.k * np.sum(x * x, 0)))
        return [fem.dirichletbc(values, fem.locate_dofs_topological(
            self.space, topology.dim - 1, mesh.exterior_facet_indices(topology)))]

    def judge(self, phi: Any) -> float:
        error, size = (integral(ufl.inner(ufl.grad(field), ufl.grad(field)), 2 * self.degree + 2)
                       for field in (phi - self.exact, self.exact))
        return float(np.sqrt(error / size))


class HeatSink:
    """In the drawing's millimetres."""

    def __init__(self, space: Any, degree: int, facets: Any) -> None:
        u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
        self.degree = 2 * degree - 1  # the lowest quadrature that costs no accuracy
        ds = ufl.Measure("ds", subdomain_data=facets, metadata={"quadrature_degree": 2 * degree})
        self.stiffness = fem.form(0.2 * ufl.inner(ufl.grad(u), ufl.grad(v))
                                  * ufl.dx(degree=self.degree) + 60e-6 * u * v * ds(AIR))
        self.load = fem.form(10 / 12 ** 2 * v * ds(CHIP))

    def conditions(self) -> list[Any]:
        return []

    def judge(self, phi: Any) -> float:
        return integral(0.2 * ufl.inner(ufl.grad(phi), ufl.grad(phi)), self.degree)


def assemble(problem: Wave | HeatSink) -> tuple[Any, Any]:
    held = problem.conditions()
    matrix = fem.petsc.assemble_matrix(problem.stiffness, bcs=held)
    matrix.assemble()
    right_side = fem.petsc.assemble_vector(problem.load)
    fem.petsc.apply_lifting(right_side, [problem.stiffness], [held])
    fem.petsc.set_bc(right_side, held)
    return matrix, right_side


def solve(settings: dict[str, object], matrix: Any, right_side: Any, phi: Any) -> None:
    options = PETSc.Options()
    for key in options.getAll():
        del options[key]
    for key, value in settings.items():
        options[key] = value
    solver = PETSc.KSP().create(MPI.COMM_SELF)
    solver.setOperators(matrix)
    solver.setFromOptions()
    solver.solve(right_side, phi.vector)


def main() -> None:
    path, dimension, degree = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    tolerance = float(sys.argv[4])
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    (domain, facets), reading = timed(lambda: read_mesh(path, dimension))
    space = fem.FunctionSpace(domain, ("Lagrange", degree))
    numbering = timed(lambda: number_unknowns(space))[1]
    problem: Wave | HeatSink = Wave(space, degree, float(sys.argv[5])) if len(sys.argv) > 5 \
        else HeatSink(space, degree, facets)
    (matrix, right_side), assembly = timed(lambda: assemble(problem))
    phi = fem.Function(space)
    runs = []
    for name, settings in SOLVERS.items():
        solving = timed(lambda: solve({**settings, "ksp_rtol": tolerance}, matrix, right_side, phi))
        runs.append({"solver": name, "seconds": reading + numbering + assembly + solving[1],
                     "unknowns": matrix.getSize()[0], "figure": problem.judge(phi)})
    print(json.dumps({"runs": runs}))


if __name__ == "__main__":
    main()
