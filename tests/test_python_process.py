"""The Python package in a process of its own: other libraries, Ctrl-C, MPI and child processes."""
import itertools
import sys

import pytest

from support.mpi import launcher
from support.program import EXAMPLES

pytestmark = pytest.mark.unsanitized

JOB = f"""
config = {str(EXAMPLES / "cable.yaml")!r}
def job(**options):
    return relaxdg.solve(config, {{"elliptic.preconditioner": "multigrid"}}, **options)
"""


def python(relaxdg, script, before=(), **environment):
    return relaxdg.execute([*before, sys.executable, "-B", "-W", "error", "-c", JOB + script],
                           env={"PYTHONPATH": str(relaxdg.path.parent / "python"), **environment})


STEPS = {
    "relaxdg": "import relaxdg; s = job(); s.write('a.hdf')",
    "h5py": "import h5py; other = h5py.File('other.h5', 'w'); other['x'] = [1, 2]",
    "scipy": "import scipy.linalg, matplotlib.pyplot; scipy.linalg.inv([[2, 1], [1, 2]])"}


@pytest.mark.parametrize("order", list(itertools.permutations(STEPS))[::2] + [[*STEPS][::-1]],
                         ids="-".join)
def test_it_lives_beside_h5py_scipy_and_matplotlib(relaxdg, order):
    run = python(relaxdg, "\n".join(STEPS[name] for name in order) + """
with h5py.File("a.hdf") as file:
    assert (file["solution/phi"][...] == relaxdg.open("a.hdf").phi).all()
    job().write("a.hdf")
assert list(other["x"]) == [1, 2]
print(s.flux["core"])
""")
    assert float(run.stdout) / 81.67526e-12 == pytest.approx(1, rel=1e-5) and run.stderr == ""


def test_it_starts_no_process_and_leaves_later_ones_alone(relaxdg):
    run = python(relaxdg, f"""
import pathlib, relaxdg, subprocess
job()
assert {{path.read_text() for path in pathlib.Path("/proc/self/task").glob("*/children")}} == {{""}}
for launcher in ([], {launcher(2)!r}):
    subprocess.run([*launcher, {str(relaxdg.path)!r}, "solve", config, "--json",
                    "--set", "elliptic.preconditioner=multigrid"], check=True)
""")
    assert '"ranks": 1' in run.stdout and '"ranks": 2' in run.stdout


def test_ctrl_c_stops_a_run_and_the_solver_goes_on(relaxdg):
    run = python(relaxdg, """
import os, relaxdg, signal, threading
signal.signal(signal.SIGINT, signal.default_int_handler)
started = threading.Event()
threading.Thread(target=lambda: started.wait() and os.kill(os.getpid(), signal.SIGINT)).start()
solver = relaxdg.Solver(config, {"relax.cfl": 1e-6}, progress=lambda _: started.set())
try:
    solver.relax()
except KeyboardInterrupt:
    print("stopped")
assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
print(solver.solve().report["status"])
""")
    assert (run.stdout, run.stderr) == ("stopped\nconverged\n", "")


def test_it_takes_a_communicator(relaxdg):
    run = python(relaxdg, """
import numpy, relaxdg
from mpi4py import MPI
comm = MPI.COMM_WORLD
alone, shared = job(), job(comm=comm)
assert comm.allreduce(shared.phi.size) == alone.phi.size > shared.phi.size
x = numpy.linspace(0, 2e-3, 50)
assert numpy.allclose(shared(x, 1e-4)[0], alone(x, 1e-4)[0], atol=1e-8, equal_nan=True)
shared.write("a.hdf")
assert relaxdg.open("a.hdf").info["ranks"] == 2
assert relaxdg.converge(config, [1, 2], comm=comm).rows[0]["error"]["phi"] < 1e-6
solver = relaxdg.Solver(config, comm=comm, progress=lambda _: 1 // comm.rank)
for attempt in (lambda: relaxdg.solve(config, {"problem.source": lambda x, y: 1 // comm.rank},
                                      comm=comm),
                lambda: relaxdg.solve(config, {"mesh.degree": comm.rank}, comm=comm),
                lambda: solver.set(boundary={"core": lambda x, y, nx: 1 // comm.rank}),
                solver.relax):
    try:
        attempt()
    except Exception as error:
        names = comm.gather(type(error).__name__)
        if names:
            print(*names)
""", launcher(2))
    assert run.stdout.splitlines() == ["ZeroDivisionError InputError", "InputError InputError",
                                       "ZeroDivisionError InputError",
                                       "ZeroDivisionError RuntimeError"]


@pytest.mark.parametrize("ranks", [1, 2])
def test_solvers_and_solutions_outlive_mpi(relaxdg, ranks):
    run = python(relaxdg, """
import relaxdg
from mpi4py import MPI
comm = MPI.COMM_WORLD if MPI.COMM_WORLD.size > 1 else None
kept, used = (relaxdg.Solver(config, {"elliptic.preconditioner": "multigrid"}, comm=comm)
              for _ in range(2))
s, _ = kept.solve(), used.solve()
s.write("a.hdf")
stored = relaxdg.open("a.hdf")
MPI.Finalize()
assert abs(s.phi.max() - 1) < 1e-3 and abs(stored.phi.max() - 1) < 1e-3
assert (relaxdg.open("a.hdf").phi == stored.phi).all()
for attempt in (lambda: used.set(source=1).solve(), *[lambda: s(0, 0)] * (comm is not None)):
    try:
        attempt()
    except relaxdg.InputError as error:
        print("finalised" in str(error))
""", launcher(ranks) if ranks > 1 else ())
    assert (run.stdout.count("True"), run.stderr) == (ranks * ranks, "")


def test_a_notebook_shows_each_figure_once_and_warns_in_each_cell(relaxdg):
    run = python(relaxdg, """
import json, warnings
warnings.resetwarnings()
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
shell = InteractiveShell.instance()
shell.enable_gui = lambda _: None
shell.displayhook.write_format_data = lambda data, _: shell.display_pub.publish(data)
shell.run_cell('''%matplotlib inline
import relaxdg
from matplotlib import pyplot
line = {"mesh": {"x": [0, 1]}, "problem": {"source": 1}, "boundary": {"all": {"dirichlet": 0}}}
s = relaxdg.solve(line)''')
seen = []
for cell in ("s.plot('phi')", "s.plot_history()", "figure = s.plot('phi')",
             "s.plot('phi', ax=pyplot.gca())", "s.plot('phi'); s.plot('q')", "s",
             *["for k in (2, 3): t = relaxdg.solve(line, {'elliptic.tolerance': k * 1e-19})"] * 2):
    with capture_output() as shown:
        shell.run_cell(cell).raise_error()
    kinds = [kind for output in shown.outputs for kind in output.data]
    seen.append([kinds.count("image/png"), kinds.count("text/html"),
                 shown.stderr.count("SolutionWarning")])
print(json.dumps(seen))
""", IPYTHONDIR=str(relaxdg.directory))
    assert run.json == [[1, 0, 0]] * 4 + [[2, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, 1]]


def test_the_module_is_the_program(relaxdg):
    run = relaxdg.execute([sys.executable, "-B", "-m", "relaxdg", "slove"], expect=2,
                          env={"PYTHONPATH": str(relaxdg.path.parent / "python")})
    assert run.stderr == relaxdg("slove", expect=2).stderr
