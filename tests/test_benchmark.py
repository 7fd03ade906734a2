"""The benchmark and the generator of the tuned tables still run. Nothing here judges a time."""
import re
import sys

import pytest

from support.program import ROOT, SCRIPTS

pytestmark = pytest.mark.unsanitized


def test_the_benchmark_prints_the_tables_of_the_docs(relaxdg):
    """But for `accuracy`, which needs FEniCSx, and `release`, which builds the earlier release."""
    sections = ("refinement terminals nonlinear elliptic command modes bandwidth gmsh image memory "
                "threads ranks to_solution crowded output degrees")
    run = relaxdg.execute([sys.executable, "-B", ROOT / "bench/benchmark.py", "--shrink", 16,
                           "--repeats", 1, "--build", relaxdg.path.parent, *sections.split()])

    def headings(text):
        return re.findall(r"^### .*\n\n.*", text, re.MULTILINE)

    assert headings(run.stdout)[:-4] == headings((ROOT / "docs/performance.md").read_text())[1:]
    assert "nan" not in run.stdout


def test_the_stored_tables_are_those_of_the_script(relaxdg):
    def numbers(text):
        entries = re.findall(r"stage (\S+) \*/\n +\[2\]\[\d\]\[\d\] = \{\s*\{([^}]*)\}", text)
        return [float(number) for step, reach in entries for number in [step, *reach.split(",")]]

    fresh = relaxdg.execute([sys.executable, SCRIPTS / "tune_tables.py", "--degrees", 3]).stdout
    stored = numbers((ROOT / "src/relax/step/tuned_data.c").read_text())
    assert len(stored) == 6 * 33
    assert numbers(fresh) == pytest.approx(stored, rel=5e-3)
