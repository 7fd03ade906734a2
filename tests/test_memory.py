"""What check says of the memory, against what a run takes; and the way out when that is short."""
import os
import resource
import subprocess

import pytest

from support import meshes
from support.program import FAULTS

pytestmark = pytest.mark.unsanitized  # a sanitizer's own memory would swamp the figures

AQUIFER = {"mesh": {"file": "case.msh", "degree": 2},
           "regions": {"sand": {"diffusivity": [1e-4, 1e-4, 1e-5]}, "clay": {"diffusivity": 1e-9}},
           "boundary": {"all": {"neumann": 0}, "w": {"dirichlet": 100}, "e": {"dirichlet": 105}}}
DARCY = (1e-4 * 20 + 1e-9 * 0.5) * 3000 * 5 / 5000  # the layers lie in parallel
CUBE = {"mesh": {"x": [0, 1], "y": [0, 1], "z": [0, 1], "elements": 10, "degree": 2},
        "problem": {"source": 1}, "boundary": {"all": {"dirichlet": 0}},
        "elliptic": {"preconditioner": "direct"}}


def mesh_aquifer(relaxdg, size):
    drawing = (FAULTS / "thin_aquifer.geo").read_text().replace("h=300", f"h={size}")
    meshes.from_geo(relaxdg.directory / "case.msh", drawing)


def peak_bytes(relaxdg, *arguments):
    """A shell stands between, as a child starts with the peak of the process that forked it."""
    script = '"$@" >/dev/null & wait $! && exec /usr/bin/python3 -c "$0"'
    report = "import resource as r; print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    return 1024 * int(subprocess.run(["sh", "-c", script, report, relaxdg.path, *arguments],
                                     cwd=relaxdg.directory, env=relaxdg.environment(),
                                     capture_output=True, check=True).stdout)


@pytest.mark.parametrize("config, command", [(AQUIFER, "solve"), (AQUIFER, "relax"),
                                             (CUBE, "solve")])
def test_the_prediction_counts_the_cholesky_factor(relaxdg, config, command):
    mesh_aquifer(relaxdg, 700)
    predicted = relaxdg.json("check", config)["memory"][command]
    used = peak_bytes(relaxdg, command, "case.yaml", "-o", os.devnull)
    assert 1 / 1.5 < used / predicted < 1.5


def test_multigrid_does_without_a_factor_that_does_not_fit(relaxdg):
    mesh_aquifer(relaxdg, 450)
    cap = 600 << 20
    limited = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_AS, (cap, cap))}
    assert relaxdg.json("check", AQUIFER, **limited)["memory"]["solve"] < cap / 4
    assert relaxdg.json("check", AQUIFER)["memory"]["solve"] > 0.75 * cap
    report = relaxdg.json("solve", AQUIFER, **limited)["elliptic"]
    assert report["flux"]["e"] == pytest.approx(DARCY, rel=1e-7)
