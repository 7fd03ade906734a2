"""Runs the program under a real mpirun."""
import os
import re
import shutil

from support.program import ROOT, Program

# More ranks than cores must take turns, and nothing here needs a network.
# Some tests limit the size of files, and Open MPI 5's own segment of 16 MB would not fit.
OPTIONS = ["--oversubscribe", "--bind-to", "none"] + [
    word for name, value in {
        "mpi_yield_when_idle": 1, "pml": "ob1", "btl": "self,vader", "osc": "^ucx",
        "btl_vader_single_copy_mechanism": "none", "odls_base_sigkill_timeout": 0,
        "orte_execute_quiet": 1, "btl_vader_segment_size": 4 << 20,
    }.items() for word in ("--mca", name, str(value))]
LEAKS = f"suppressions='{ROOT}/tests/support/mpi_leaks.txt':print_suppressions=0"


def launcher(ranks):
    """The words that go before the program's."""
    mpirun = shutil.which("mpirun")
    assert mpirun, "mpirun is not installed"
    return [mpirun, *(["--allow-run-as-root"] if os.geteuid() == 0 else []), *OPTIONS,
            "-x", f"LSAN_OPTIONS={LEAKS}", "-n", str(ranks)]


class Ranks(Program):
    """The program on several ranks, as in Ranks(relaxdg, 3).json("solve", config).

    `prelude` is shell code that each rank runs first, with its number in $RANK.
    """

    def __init__(self, program, ranks, prelude=None):
        super().__init__(program.path, program.directory)
        self.ranks = ranks
        self.prelude = prelude

    def command(self, *arguments):
        shell = ["sh", "-c", f'RANK=$OMPI_COMM_WORLD_RANK\n{self.prelude}\nexec "$@"', "sh"]
        return [*launcher(self.ranks), *(shell if self.prelude else []), str(self.path),
                *map(str, arguments)]

    def __call__(self, *arguments, **options):
        return self.execute(self.command(*arguments), **options)

    def statuses(self, *arguments, **options):
        """Runs the program, and returns the Run and the exit status of every rank."""
        record = Ranks(self, self.ranks, f'{self.prelude or ""}\n"$@"; echo "[$?]" >&2; exit 0')
        run = record(*arguments, **options)
        return run, [int(status) for status in re.findall(r"\[(\d+)\]\n", run.stderr)]
