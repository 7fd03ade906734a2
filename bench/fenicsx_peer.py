#!/usr/bin/env python3
"""Solves the problem of accuracy.py with FEniCSx, and prints the time and the error of q as JSON.

Usage: fenicsx_peer.py MESH.msh DIMENSION WAVE_NUMBER DEGREE
"""
import json
import sys
import time
from typing import Any

import gmsh
import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.io import gmshio
from mpi4py import MPI
from petsc4py import PETSc

# The iterations stop where they add a tenth to the error that is aimed at.
SOLVERS: dict[str, dict[str, object]] = {
    "CHOLMOD": {"ksp_type": "preonly", "pc_type": "cholesky",
                "pc_factor_mat_solver_type": "cholmod"},
    "MUMPS": {"ksp_type": "preonly", "pc_type": "cholesky", "pc_factor_mat_solver_type": "mumps"},
    "CG, BoomerAMG": {"ksp_type": "cg", "pc_type": "hypre", "ksp_rtol": 1e-7,
                      "ksp_norm_type": "natural"},
    "CG, ICC": {"ksp_type": "cg", "pc_type": "icc", "ksp_rtol": 1e-7, "ksp_norm_type": "natural"}}


def read_mesh(path: str, dimension: int) -> Any:
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.merge(path)
    return gmshio.model_to_mesh(gmsh.model, MPI.COMM_SELF, 0, gdim=dimension)[0]


def exact(domain: Any, k: float) -> Any:
    x = ufl.SpatialCoordinate(domain)
    return ufl.sin(k * ufl.dot(x, x))


def assemble(domain: Any, k: float, degree: int) -> tuple[Any, Any, Any, float]:
    """Returns the space, the matrix, the right side, and the seconds without compilation."""
    space = fem.FunctionSpace(domain, ("Lagrange", degree))
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    dx = ufl.dx(degree=2 * degree)
    stiffness = fem.form(ufl.inner(ufl.grad(u), ufl.grad(v)) * dx)
    load = fem.form(-ufl.div(ufl.grad(exact(domain, k))) * v * dx)

    started = time.perf_counter()
    across = domain.topology.dim - 1
    domain.topology.create_connectivity(across, across + 1)
    values = fem.Function(space)
    values.interpolate(lambda x: np.sin(k * np.sum(x * x, 0)))
    held = [fem.dirichletbc(values, fem.locate_dofs_topological(
        space, across, mesh.exterior_facet_indices(domain.topology)))]
    matrix = fem.petsc.assemble_matrix(stiffness, bcs=held)
    matrix.assemble()
    right_side = fem.petsc.assemble_vector(load)
    fem.petsc.apply_lifting(right_side, [stiffness], [held])
    fem.petsc.set_bc(right_side, held)
    return space, matrix, right_side, time.perf_counter() - started


def solve(name: str, matrix: Any, right_side: Any, phi: Any) -> float:
    options = PETSc.Options()
    for key in options.getAll():
        del options[key]
    for key, value in SOLVERS[name].items():
        options[key] = value
    started = time.perf_counter()
    solver = PETSc.KSP().create(MPI.COMM_SELF)
    solver.setOperators(matrix)
    solver.setFromOptions()
    solver.solve(right_side, phi.vector)
    return time.perf_counter() - started


def error_of_q(domain: Any, k: float, degree: int, phi: Any) -> float:
    def square(field: Any) -> float:
        return float(fem.assemble_scalar(fem.form(
            ufl.inner(ufl.grad(field), ufl.grad(field)) * ufl.dx(degree=2 * degree + 2))))

    return float(np.sqrt(square(phi - exact(domain, k)) / square(exact(domain, k))))


def main() -> None:
    domain, k, degree = read_mesh(sys.argv[1],
                                  int(sys.argv[2])), float(sys.argv[3]), int(sys.argv[4])
    space, matrix, right_side, assembly = assemble(domain, k, degree)
    repeats = 2 if assembly < 1 else 1  # a short time is noisy
    if repeats > 1:
        assembly = min(assembly, assemble(domain, k, degree)[3])
    phi = fem.Function(space)
    runs = []
    for name in SOLVERS:
        seconds = assembly + min(solve(name, matrix, right_side, phi) for _ in range(repeats))
        runs.append({"solver": name, "seconds": seconds, "unknowns": matrix.getSize()[0],
                     "error": error_of_q(domain, k, degree, phi)})
    print(json.dumps({"runs": runs}))


if __name__ == "__main__":
    main()
