"""Problems on which a solver could stop with a wrong answer, or refuse a right one."""
import math

import pytest

from support.program import BLOCK
from support.results import Reference, read_fields

CVODE = {"relax.integrator": "cvode"}
GROUNDED_RIGHT = {"xmin": {"neumann": 0}, "xmax": {"dirichlet": 0}}


def line(boundary, elements=5, degree=3, x=(0, 1), **problem):
    return {"mesh": {"x": list(x), "elements": elements, "degree": degree}, "problem": problem,
            "boundary": boundary, "probes": [[0.25]]}


def square(boundary, elements, degree=3, **problem):
    return {"mesh": {"x": [0, 1], "y": [0, 1], "elements": elements, "degree": degree},
            "problem": {"source": 1, **problem}, "boundary": boundary}


@pytest.mark.parametrize("initial", [0, "x", "1e4*x", "1e8*x"])
@pytest.mark.parametrize("config", [
    line({"xmin": {"dirichlet": 0}, "xmax": {"neumann": 0}}, source=1,
         diffusivity="if(x < 0.5, 1, 1e8)"),
    line({"xmin": {"neumann": 1}, "xmax": {"dirichlet": 0}}, degree=8,
         diffusivity="if(abs(x - 0.5) < 0.21, 1e-10, 1)")], ids=["conductor", "barrier"])
def test_cvode_across_a_jump_inside_an_element(relaxdg, config, initial):
    report = relaxdg.json("compare", config, "-o", "out.hdf", settings={
        **CVODE, "relax.initial": initial, "compare.tolerance": 1e-3})
    reference, result = Reference(config), relaxdg.directory / "out.hdf"
    bound = 1e-10
    assert report["relaxation"]["status"] == "converged"
    assert reference.error(result, "relaxation") <= bound
    # The elliptic q is nu times a difference of phi, so only its phi escapes the rounding.
    norm = reference.system.norm
    assert norm(read_fields(result, "elliptic")[0] - reference.phi) <= bound * norm(reference.phi)
    assert reference.error(result, "elliptic") <= report["elliptic"]["residual"]


WALLS = {"all": {"dirichlet": 1}}
MISLEADING = {
    "reaction-1e8": square(WALLS, 8, reaction="if(x < 0.3, 1e8, 0)"),
    "reaction-1e16": square(WALLS, 8, reaction="if(x < 0.3, 1e16, 0)"),
    "conducting-disc": square(WALLS, 9, reaction="if((x - 0.5)^2 + (y - 0.5)^2 < 0.05, 1e6, 0)"),
    "large-penalty": {**square({"all": {"dirichlet": "1 + x"}}, 8, diffusivity="1 + x"),
                      "scheme": {"dirichlet_penalty": 1e4}},
    "thin-slab": {"mesh": {"x": [0, 1], "y": [0, 1], "z": [0, 0.01], "elements": [4, 4, 2],
                           "degree": 2},
                  "problem": {"source": 1, "diffusivity": "1 + x"},
                  "boundary": {"all": {"dirichlet": 0}, "z": {"neumann": 0}}},
}


@pytest.mark.parametrize("tolerance", [1e-4, 1e-9])
@pytest.mark.parametrize("name", MISLEADING)
def test_multigrid_is_not_misled(relaxdg, name, tolerance):
    block = relaxdg.json("solve", MISLEADING[name], "-o", "out.hdf", settings={
        "elliptic.preconditioner": "multigrid", "elliptic.tolerance": tolerance})["elliptic"]
    assert block["status"] == "converged" and block["iterations"] <= 40
    assert Reference(MISLEADING[name]).error(relaxdg.directory / "out.hdf") <= tolerance


@pytest.mark.parametrize("config, place", [
    (line(GROUNDED_RIGHT, 3, 2, (-1, 1), source="1/x"), 0),
    (line(GROUNDED_RIGHT, 5, 2, source="1/(x - 0.3)"), 0.3),
    (line(GROUNDED_RIGHT, 4, source="log(abs(cos(pi*x)))"), 0.5),
    (line(GROUNDED_RIGHT, 4, source="abs(cos(pi*x))^(-0.25)"), 0.5),
    (line(GROUNDED_RIGHT, 10, 3, (-1, 1), source="1e3 + log(abs(x - 0.2))"), 0.2),
    (line(GROUNDED_RIGHT, 4, source=1, diffusivity="cos(pi*x/2)"), 1)])
def test_a_pole_that_a_node_misses_by_an_ulp_is_refused(relaxdg, config, place):
    run = relaxdg.run("check", config, expect=2)
    assert float(run.stderr.rsplit("x = ", 1)[1]) == pytest.approx(place, abs=1e-9)


@pytest.mark.parametrize("source, series", [
    ("if(x == 0, 0.5, (1 - cos(x))/x^2)", "2*(sin(x/2)/x)^2"),
    ("(1 - cos(x))/x^2", "2*(sin(x/2)/x)^2"), ("(exp(x) - 1)/x", "expm1(x)/x")])
def test_a_removable_singularity_takes_its_limit(relaxdg, source, series):
    expected = Reference(line(GROUNDED_RIGHT, 4, source=series))
    for text in (source, series):
        relaxdg.run("solve", line(GROUNDED_RIGHT, 4, source=text), "-o", "out.hdf")
        assert expected.error(relaxdg.directory / "out.hdf") < 1e-7


def test_a_guarded_pole_takes_the_users_value(relaxdg):
    report = relaxdg.json("solve", line(GROUNDED_RIGHT, 1, 2, source="if(x > 0, log(x), -3)"))
    simpson = (-3 + 4 * math.log(0.5) + 0) / 6
    assert report["elliptic"]["balance"]["source"] == pytest.approx(simpson, rel=1e-12)


@pytest.mark.parametrize("problem", [
    {"diffusivity": "(x < 0.5) + 10*(x > 0.5)"}, {"source": "sqrt(x) + x^0.2"},
    {"source": "exp(-x/1e-7)"}, {"source": "sin(7*x)^2 + cos(7*x)^2 - 1"}], ids=str)
def test_data_with_finite_limits_is_accepted(relaxdg, problem):
    relaxdg.run("check", line(GROUNDED_RIGHT, 2000, **{"source": 1, **problem}))


def test_a_flux_lost_in_the_rounding_of_phi_is_no_success(relaxdg, mode):
    config = line({"x": {"dirichlet": 300}}, 8, source=1, diffusivity=1e12)
    run = relaxdg.run(mode, config, settings={"relax.integrator": "arkode"}, expect=3)
    assert "no digit" in run.stderr


def test_cvode_recovers_that_flux_and_the_mesh_is_not_blamed(relaxdg):
    config = line({"x": {"dirichlet": 300}}, 8, source="2*x", diffusivity=1e12)
    report = relaxdg.json("relax", config | {"exact": {"phi": 300, "q": ["1/3 - x^2"]}})
    march = report["relaxation"]
    assert march["error"]["q"][0] < march["residual"] * math.sqrt(4 / 45) < 1e-4
    assert report["warnings"] == []


def test_a_level_lost_in_rounding_is_refused(relaxdg, mode):
    config = line({"x": {"robin": 0, "alpha": 1e-20}}, source=1)
    assert "level of phi" in relaxdg.run(mode, config, expect=2).stderr


@pytest.mark.parametrize("preconditioner", ["multigrid", "direct"])
def test_a_constant_converges_across_a_contrast(relaxdg, preconditioner):
    config = square({"x": {"dirichlet": 1}, "y": {"neumann": 0}}, 16, source=0,
                    diffusivity="if(abs(x - 0.5) < 0.25, 1e4, 1)")
    report = relaxdg.json("compare", config, "-o", "out.hdf",
                          settings={**CVODE, "elliptic.preconditioner": preconditioner})
    for block in BLOCK.values():
        assert report[block]["status"] == "converged"
        phi, q = read_fields(relaxdg.directory / "out.hdf", block)
        assert phi == pytest.approx(1, rel=1e-10)
        # A q of zero is measured against nu phi / L_r, whose L2 norm is 6.3e4 here.
        assert math.sqrt((q ** 2).sum(axis=0).mean()) < 1e-10 * 6.3e4


def test_one_linear_periodic_element_has_no_flux_and_converges(relaxdg):
    config = line({"x": "periodic"}, 1, 1, source="x", remove_mean=True)
    report = relaxdg.json("compare", config, "-o", "out.hdf")
    expected = Reference(config).phi
    for block in BLOCK.values():
        assert report[block]["status"] == "converged"
        phi, q = read_fields(relaxdg.directory / "out.hdf", block)
        assert phi == pytest.approx(expected, rel=1e-10)
        assert q == pytest.approx(0, abs=1e-10 * expected.max())
