"""The library in host programs: under a real mpirun, and from C++."""
import re

import pytest

from support.mpi import Ranks
from support.program import ROOT, Program


@pytest.mark.parametrize("setting, set_ups", [
    ("relax.integrator=cvode", "2 and 2"), ("elliptic.preconditioner=multigrid", "0 and 2")])
def test_two_solvers_on_different_communicators(program_path, tmp_path, setting, set_ups):
    """Three steps on two solvers need one set-up for each; the host checks the solutions."""
    host = Program(program_path.parent / "tests" / "mpi_host", tmp_path)
    lines = Ranks(host, 3)(setting).stdout.splitlines()
    assert sorted(lines) == [f"{ranks} ranks, {set_ups} set-ups" for ranks in (1, 2, 2)]


@pytest.mark.unsanitized  # what hypre holds then is a leak
def test_a_solver_outlives_mpi(program_path, tmp_path):
    host = Program(program_path.parent / "tests" / "mpi_host", tmp_path)
    assert Ranks(host, 2)("elliptic.preconditioner=multigrid", "late").stderr == ""


def test_the_header_gives_cpp_the_c_names(relaxdg):
    relaxdg.execute(["c++", "-x", "c++", "-std=c++11", "-Wall", "-Wextra", "-Wpedantic", "-Werror",
                     "-I", str(ROOT / "include"), "-c",
                     str(ROOT / "examples" / "gravity.c"), "-o", "host.o"])
    names = re.findall(r"\S*rdg_\S*", relaxdg.execute(["nm", "-u", "host.o"]).stdout)
    assert "rdg_solver_set_data" in names
    assert all(name.startswith("rdg_") for name in names)
