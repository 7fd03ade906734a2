"""Tells how many threads really run. A report gives only the number that is allowed."""
import re


def threads_of_a_sweep(program, mesh):
    """For each process, how many threads OpenMP starts in one explicit step, when two are allowed.

    Constant data is not sampled, so nothing but a sweep can start a thread, unless a mesh file has
    hundreds of outer faces in which to look for seams.
    """
    config = {"mesh": mesh, "problem": {"source": 1}, "boundary": {"all": {"dirichlet": 0}},
              "relax": {"integrator": "arkode", "max_steps": 1, "coarse_start": False},
              "output": {"paraview": "none"}}
    run = program.run("relax", config, "--threads", 2, "-o", "/dev/null", expect=3,
                      env={"OMP_DISPLAY_AFFINITY": "true", "OMP_WAIT_POLICY": "passive",
                           "OMP_AFFINITY_FORMAT": "process %P, team of %N"})
    teams = {}
    for process, size in re.findall(r"process (\d+), team of (\d+)", run.stdout + run.stderr):
        teams[process] = max(teams.get(process, 1), int(size))
    return list(teams.values()) or [1]
