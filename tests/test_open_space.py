"""Open boundaries, against solutions in unbounded space."""
from math import acosh, dist, erf, exp, log, pi

import numpy as np
import pytest
from scipy.integrate import quad

from support.mpi import Ranks
from support.program import BLOCK, EXAMPLES, long

WIDTH = 0.2


def cloud(centre):
    """A Gaussian source of the strength 1 in 3D; in axisymmetry the centre has two coordinates."""
    squares = " + ".join(f"({axis} - {at})^2" for axis, at in zip("xyz", centre))
    return f"exp(-({squares}) / {WIDTH}^2) / (pi^1.5 * {WIDTH}^3)"


def potential(centre, point):
    r = dist(centre, point)
    return erf(r / WIDTH) / (4 * pi * r)


def values(report, mode):
    assert not report["warnings"]
    return [probe["phi"] for probe in report[BLOCK[mode]]["probes"]]


def mass_in_a_box():
    return {"mesh": {"x": [-1, 1], "y": [-1, 1], "z": [-1, 1], "elements": 5, "degree": 8},
            "problem": {"source": cloud((0.25, -0.2, 0.1))}, "boundary": {"all": {"open": 0}},
            "probes": [[1, 0, 0], [-1, -1, -1], [0, 0.5, 0], [1, 1, -1]]}


@pytest.mark.unsanitized
@pytest.mark.parametrize("mode", ["solve", long("relax")])
def test_a_mass_off_the_centre_of_a_tight_box(relaxdg, mode):
    config = mass_in_a_box()
    report = relaxdg.json(mode, config)
    exact = [potential((0.25, -0.2, 0.1), point) for point in config["probes"]]
    assert values(report, mode) == pytest.approx(exact, rel=1e-5)
    assert (report["lower"], report["upper"]) == ([-1] * 3, [1] * 3)
    assert mode == "relax" or report["elliptic"]["preconditioner"] == "separable"


@pytest.mark.parametrize("side, sign", [("neumann", 1), ("dirichlet", -1)])
def test_planes_of_symmetry_make_images(relaxdg, side, sign):
    config = {"mesh": {"x": [0, 1], "y": [0, 1], "z": [0, 1], "elements": 3, "degree": 7},
              "problem": {"source": f"{'x*' * (sign < 0)}{cloud((0, 0, 0))}"},
              "boundary": {"all": {"open": 0}, "xmin": {side: 0}, "ymin": {"neumann": 0},
                           "zmin": {"neumann": 0}}, "probes": [[1, 1, 1], [1, 0, 0]]}
    exact = [(1 if sign > 0 else WIDTH ** 2 / 2 / np.dot(p, p)) * potential((0, 0, 0), p)
             for p in config["probes"]]
    report = relaxdg.json("solve", config)
    assert values(report, "solve") == pytest.approx(exact, abs=1e-5 * max(exact))


def round_cloud(seed):
    rng = np.random.default_rng(seed)
    centre, far = (0, round(rng.uniform(-0.2, 0.2), 3)), round(rng.uniform(-1, 1), 3)
    nu, height = round(10 ** rng.uniform(-2, 2), 3), round(rng.uniform(1, 1.5), 3)
    config = {"mesh": {"x": [0, 1], "y": [-1, height], "axisymmetric": True, "degree": 7,
                       "elements": [3, 7]},
              "problem": {"source": f"{nu} * {cloud(centre)}", "diffusivity": nu},
              "boundary": {"all": {"open": far}}, "probes": [[1, -1], [0, height], [0.5, 0]]}
    return config, far, [potential(centre, point) for point in config["probes"]]


@pytest.mark.parametrize("seed", range(6))
def test_a_body_of_revolution(relaxdg, mode, seed):
    config, far, exact = round_cloud(seed)
    assert np.subtract(values(relaxdg.json(mode, config), mode), far) == pytest.approx(exact, 1e-5)


def test_and_on_several_ranks(relaxdg, mode):
    config, far, exact = round_cloud(9)
    found = values(Ranks(relaxdg, 3).json(mode, config), mode)
    assert np.subtract(found, far) == pytest.approx(exact, rel=1e-5)


def test_a_reaction_screens_the_field(relaxdg, mode):
    config = {"mesh": {"x": [0, 1], "y": [-1, 1], "axisymmetric": True, "degree": 7},
              "problem": {"source": cloud((0, 0)), "reaction": 1},
              "boundary": {"all": {"open": 0}}, "probes": [[1, 0], [1, 1]]}
    exact = [exp(WIDTH ** 2 / 4 - r) / (4 * pi * r) for r in (1, 2 ** 0.5)]
    assert values(relaxdg.json(mode, config), mode) == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize("accuracy", [None, long(1e-7)])
def test_two_wires_in_the_plane(relaxdg, mode, accuracy):
    relaxdg("example", "two_wires")
    settings = {"accuracy": accuracy} if accuracy else {"accuracy": "null", "mesh.degree": 5}
    block = relaxdg.json(mode, relaxdg.directory / "two_wires.yaml", settings=settings)[BLOCK[mode]]
    assert block["flux"]["go"] == pytest.approx(pi / acosh(3), rel=accuracy or 1e-5)


@pytest.mark.unsanitized
def test_an_earthing_rod_in_a_half_space(relaxdg, mode):
    """Dwight's formula takes the current as even along the rod, which makes it a little low."""
    flux = [relaxdg.json(mode, EXAMPLES / "earthing_rod.yaml", settings=settings)[BLOCK[mode]]
            ["flux"]["rod"] for settings in ({}, {"mesh.x": "[0, 0.008, 20]"})]
    assert 1 < flux[0] / (2 * pi * 0.01 * 3 / (log(4 * 3 / 0.008) - 1)) < 1.01
    assert flux[0] == pytest.approx(flux[1], rel=1e-4)


def test_a_hemisphere_in_a_half_space(relaxdg, mode):
    config = {"mesh": {"x": [1, 1.5], "y": [0, "pi/2"], "axisymmetric": True, "degree": 6,
                       "elements": 2, "map": {"x": "x*cos(y)", "y": "x*sin(y)"}},
              "boundary": {"all": {"neumann": 0}, "xmin": {"dirichlet": 1}, "xmax": {"open": 0}}}
    assert relaxdg.json(mode, config)[BLOCK[mode]]["flux"]["xmin"] == pytest.approx(2 * pi, 1e-5)


def test_a_net_source_in_the_plane_is_refused(relaxdg, mode):
    config = {"mesh": {"x": [0, 1], "y": [0, 1]}, "problem": {"source": 1},
              "boundary": {"all": {"open": 0}}}
    assert "plane" in relaxdg.run(mode, config, expect=2).stderr


def test_a_march_in_open_space_resumes(relaxdg):
    config, far, exact = round_cloud(0)
    relaxdg.run("relax", config, settings={"relax.max_steps": 2}, expect=3)
    report = relaxdg.json("relax", config, "--resume")
    assert report["resumed_step"] > 0
    assert np.subtract(values(report, "relax"), far) == pytest.approx(exact, rel=1e-5)


def buried_membrane(mapped, depth=1, **open_side):
    """A cloud below a contact that goes on for ever, in the whole space."""
    return {"mesh": {"x": [0, 2], "y": [-2, depth, 2.5], "axisymmetric": True, "degree": 7,
                     "elements": [6, [9, 3]], **({"map": {"x": "x", "y": "y"}} if mapped else {})},
            "problem": {"source": cloud((0, 0))},
            "regions": {"a": {"where": f"y < {depth}"}, "b": {"where": f"y > {depth}"}},
            "boundary": {"all": {"open": 0, **open_side},
                         "skin": {"between": ["a", "b"], "resistance": 30}},
            "probes": [[0, -1], [0, 2]]}


@pytest.mark.parametrize("mapped, ranks", [(False, 1), (True, 1), (True, 3)])
def test_a_contact_goes_on(relaxdg, mapped, ranks):
    """It passes the share 2 / (2 + k R) of each Hankel component, and reflects the rest."""
    passed = [quad(lambda k: 2 / (2 + 30 * k) * exp(-k * path) / (4 * pi), 0, np.inf)[0]
              for path in (3, 2)]
    program = Ranks(relaxdg, ranks) if ranks > 1 else relaxdg
    assert values(program.json("solve", buried_membrane(mapped)), "solve") == pytest.approx(
        [(1 + 1 / 3) / (4 * pi) - passed[0], passed[1]], abs=1e-6)


def test_but_only_along_the_rays(relaxdg):
    run = relaxdg.run("solve", buried_membrane(True, centre=[0, 0]), expect=2)
    assert "'skin'" in run.stderr and "rays" in run.stderr


def test_an_endless_conductor_cannot_float(relaxdg):
    config = {"mesh": {"x": [0, 1], "y": [0, 1], "axisymmetric": True}, "problem": {"source": 1},
              "boundary": {"all": {"open": 0}, "ymin": {"floating": 0}}}
    assert "for ever" in relaxdg.run("solve", config, expect=2).stderr
