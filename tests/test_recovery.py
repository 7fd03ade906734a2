"""The recovered potential."""
import numpy as np
import pytest

from support import meshes
from support.program import BLOCK, EXAMPLES
from support.results import by_element, read_fields

RECOVER = {"output.recover": "true"}


@pytest.mark.parametrize("degree", [2, 3, 4])
def test_it_gains_an_order(relaxdg, degree):
    errors = [relaxdg.json("solve", EXAMPLES / "setup3.yaml", settings={
        **RECOVER, "mesh.degree": degree, "mesh.elements": n})["elliptic"]["error"]["phi"]
        for n in (8, 16)]
    assert np.log2(errors[0] / errors[1]) > degree + 1.8


@pytest.mark.parametrize("kind", meshes.RANDOM_KINDS)
def test_it_is_exact_for_a_linear_potential_with_a_tensor(relaxdg, kind, mode):
    d = meshes.RANDOM_KINDS[kind]
    meshes.random_mesh(relaxdg.directory / "case.msh", kind, count=1)
    nu = (np.eye(d) * 2 + 0.5).tolist()
    relaxdg.run(mode, {"mesh": {"file": "case.msh"}, "problem": {"diffusivity": nu},
                       "boundary": {"all": {"dirichlet": "3 + x - 2*y"}}}, settings=RECOVER)
    fields = by_element(relaxdg.directory / "case.hdf")
    assert fields[d] == pytest.approx(3 + fields[0] - 2 * fields[1], abs=1e-8)


def test_it_keeps_q_and_the_integrals_and_is_what_probes_show(relaxdg, mode):
    config = EXAMPLES / "cable.yaml"
    settings = {"probes": "[[0.7e-3, 0.2e-3]]"}
    plain = relaxdg.json(mode, config, "-o", "a.hdf", settings=settings)[BLOCK[mode]]
    better = relaxdg.json(mode, config, "-o", "b.hdf", settings=settings | RECOVER)[BLOCK[mode]]
    (phi, q), (recovered, same_q) = (read_fields(relaxdg.directory / f"{n}.hdf") for n in "ab")
    assert np.array_equal(q, same_q) and 0 < np.abs(phi - recovered).max() < 1e-2 * np.ptp(phi)
    assert better["flux"] == plain["flux"]
    assert better["integrals"]["phi"] == pytest.approx(plain["integrals"]["phi"], rel=1e-12)
    assert better["integrals"]["max"] == recovered.max()
    assert relaxdg("probe", "b.hdf", "--at", "0.7e-3,0.2e-3", "--json").json["probes"] == \
        better["probes"]


def test_a_rippled_probe_gets_a_warning_or_the_right_value(relaxdg):
    """ISO 10211 gives 16.3 degrees at that probe."""
    config, settings = EXAMPLES / "iso10211_2.yaml", {"accuracy": "null"}
    plain = relaxdg.json("solve", config, settings=settings)
    assert abs(plain["elliptic"]["probes"][6]["phi"] - 16.3) > 4
    assert "x = 0.015, y = 0.0365" in plain["warnings"][0] and "recover" in plain["warnings"][0]
    better = relaxdg.json("solve", config, settings=settings | RECOVER)
    assert better["recovered"] and better["warnings"] == []
    assert better["elliptic"]["probes"][6]["phi"] == pytest.approx(16.3, abs=0.15)
