"""Data that make no well-posed problem are refused with the place, or adjusted with a warning."""
import re

import pytest

from support.assembly import Assembly
from support.results import read_fields

NUMBER = r"-?\d+\.?\d*(?:e[-+]?\d+)?"


def box(boundary=(), **problem):
    return {"mesh": {"x": [0, 1], "y": [2, 3], "elements": 4, "degree": 2}, "problem": problem,
            "boundary": {"all": {"dirichlet": 0}, **dict(boundary)}}


def reported_point(message):
    for pattern in (rf"x = ({NUMBER}), y = ({NUMBER})", rf"\(({NUMBER}), ({NUMBER})\)"):
        if found := re.search(pattern, message):
            return tuple(map(float, found.groups()))
    raise AssertionError(f"no coordinates in: {message}")


def at(x=None, y=None):
    return lambda point: all(wanted is None or abs(wanted - value) < 1e-9
                             for wanted, value in zip((x, y), point))


REFUSED = {
    "zero-nu": (box(diffusivity="if(x > 0.7, 0, 1)"), "diffusivity", lambda p: p[0] > 0.7),
    "negative-nu": (box(diffusivity="2.9 - y"), "diffusivity", lambda p: p[1] > 2.9),
    "nu-zero-on-a-side": (box(diffusivity="x"), "diffusivity", at(x=0)),
    "negative-sigma": (box(reaction="if(y > 2.6, -1e-9, 1)"), "reaction", lambda p: p[1] > 2.6),
    "negative-alpha": (box({"xmax": {"robin": 0, "alpha": "2.7 - y"}}), "alpha",
                       lambda p: p[0] == 1 and p[1] > 2.7),
    "pole-on-a-side": (box(source="1/x"), "source", at(x=0)),
    "pole-on-an-edge": (box(source="1/(y - 2.5)"), "source", at(y=2.5)),
    "pole-in-an-element": (box(source="1/(x - 0.375)"), "source", at(x=0.375)),
    "pole-in-a-corner": (box(source="1/sqrt((x - 1)^2 + (y - 3)^2)"), "source", at(1, 3)),
    "logarithm": (box(source="log(x)"), "source", at(x=0)),
    "not-a-number": (box(source="sqrt(0.6 - x)"), "source", lambda p: p[0] > 0.6),
    "overflow": (box(source="exp(1000*x)"), "source", lambda p: p[0] > 0.7),
    "infinite-nu": (box(diffusivity="1/x"), "diffusivity", at(x=0)),
    "infinite-sigma": (box(reaction="1/(3 - y)"), "reaction", at(y=3)),
    "infinite-dirichlet": (box({"ymax": {"dirichlet": "log(x)"}}), "ymax", at(0, 3)),
    "infinite-neumann": (box({"xmin": {"neumann": "1/x"}}), "xmin", at(x=0)),
}


@pytest.mark.parametrize("command", ["compare", "check"])
@pytest.mark.parametrize("name", REFUSED)
def test_bad_values_are_refused_with_their_coordinates(relaxdg, name, command):
    config, key, is_a_bad_place = REFUSED[name]
    run = relaxdg.run(command, config, expect=2)
    assert key in run.stderr
    assert is_a_bad_place(reported_point(run.stderr)), run.stderr
    assert not list(relaxdg.directory.glob("*.hdf*"))


@pytest.mark.parametrize("config, key", [
    (box(diffusivity=0), "diffusivity"), (box(diffusivity=-1), "diffusivity"),
    (box(reaction=-1), "reaction"), (box({"all": {"robin": 1, "alpha": -1}}), "alpha")])
def test_bad_constants_are_refused(relaxdg, mode, config, key):
    assert key in relaxdg.run(mode, config, expect=2).stderr


def test_a_pole_that_no_node_meets_is_accepted(relaxdg):
    relaxdg.run("compare", box(source="1/(x + 1e-3) + log(abs(y - 2.3))"))


INSULATED = {"all": {"neumann": 0}}


@pytest.mark.parametrize("config, mean, warns", [
    (box(INSULATED, source="5 + cos(pi*x)"), 5, True),
    (box(INSULATED, source="5 + cos(pi*x)", remove_mean=True), 5, False),
    (box(INSULATED, source="0.02 + cos(pi*x)"), 0.02, True),
    (box(INSULATED, source="0.002 + cos(pi*x)"), 0.002, False),
    (box(INSULATED, source="1e-12*(5 + cos(pi*x))"), 5e-12, True),
    (box({"all": "periodic"}, source="sin(2*pi*x) - 3"), -3, True),
    (box({**INSULATED, "xmax": {"neumann": 2}}), 2, True),
    (box({**INSULATED, "xmax": {"neumann": -2}}, source=2), 0, False),
    (box({"all": {"robin": 0, "alpha": 0}}, source="x"), 0.5, True),
])
def test_the_removed_mean_is_reported(relaxdg, mode, config, mean, warns):
    run = relaxdg.run(mode, config, "--json", "-o", "out.hdf")
    assert run.json["removed_mean"] == pytest.approx(mean, rel=1e-9, abs=0 if mean else 1e-14)
    assert ("remove_mean" in run.stderr) == warns
    phi = read_fields(relaxdg.directory / "out.hdf")[0].ravel()
    assert abs(phi @ Assembly(config).weights) < 1e-12 * abs(phi).max()
