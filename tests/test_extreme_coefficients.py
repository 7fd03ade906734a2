"""A diffusivity that nearly vanishes, or a huge reaction, is no reason to fail."""
import pytest

from support.results import Reference

WAYS = [("solve", "elliptic.preconditioner", kind) for kind in ("direct", "multigrid", "none")] + [
    ("relax", "relax.integrator", kind) for kind in ("auto", "arkode", "cvode")]


def errors(report):
    block = report.get("elliptic") or report["relaxation"]
    assert block["status"] == "converged"
    return [block["error"]["phi"], *block["error"]["q"]]


@pytest.mark.parametrize("command, key, way", WAYS)
@pytest.mark.parametrize("radius, floor", [
    ("x", 1e-12), ("x", 1e-14), ("x", 1e-40), ("(1 - x)", 1e-20)])
def test_a_heated_cylinder_with_a_floor_on_its_radius(relaxdg, command, key, way, radius, floor):
    axis, wall = ("xmin", "xmax") if radius == "x" else ("xmax", "xmin")
    config = {"mesh": {"x": [0, 1]},
              "problem": {"source": f"4*{radius}", "diffusivity": f"{radius} + {floor}"},
              "boundary": {axis: {"neumann": 0}, wall: {"dirichlet": 0}},
              "exact": {"phi": f"1 - {radius}^2",
                        "q": [f"{-2 if radius == 'x' else 2}*{radius}^2"]}}
    assert max(errors(relaxdg.json(command, config, settings={key: way}))) < 1e-10


def test_a_floor_along_a_side(relaxdg, mode):
    config = {"mesh": {"x": [0, 1], "y": [0, 2], "elements": 5},
              "problem": {"source": "2*x", "diffusivity": "x + 1e-30"},
              "boundary": {"all": {"dirichlet": "y^2 - x^2"}, "xmin": {"neumann": 0}},
              "exact": {"phi": "y^2 - x^2", "q": ["-2*x^2", "2*x*y"]}}
    assert max(errors(relaxdg.json(mode, config))) < 3e-10  # 1e-10 of the norms


@pytest.mark.parametrize("nu", ["x", "if(x > 0, x, 1)", "x - 1e-14"])
def test_a_diffusivity_without_a_floor_is_still_refused(relaxdg, nu):
    config = {"mesh": {"x": [0, 1]}, "problem": {"diffusivity": nu},
              "boundary": {"all": {"dirichlet": 0}}}
    assert "must be positive" in relaxdg.run("solve", config, expect=2).stderr


@pytest.mark.parametrize("integrator", ["auto", "arkode", "cvode"])
@pytest.mark.parametrize("sigma", [1e8, 1e20])
@pytest.mark.parametrize("where", ["1", "(x > 0.25)"])
def test_a_huge_reaction_converges(relaxdg, integrator, sigma, where):
    config = {"mesh": {"x": [0, 0.25, 1], "elements": 4, "degree": 3},
              "problem": {"source": f"{sigma}*{where}*(1 + x)", "reaction": f"{sigma}*{where}"},
              "boundary": {"xmin": {"dirichlet": 0}, "xmax": {"neumann": 0}}}
    relaxdg.run("relax", config, settings={"relax.integrator": integrator})
    assert Reference(config).error(relaxdg.directory / "case.hdf") < 1e-10


def test_a_difference_from_rounding_is_explained(relaxdg):
    run = relaxdg.run("compare", {
        "mesh": {"x": [0, 0.4, 0.6, 1], "y": [0, 0.4, 0.6, 1], "elements": 3},
        "problem": {"diffusivity": "if(abs(x - 0.5) < 0.1 && abs(y - 0.5) < 0.1, 1e9, 1)"},
        "boundary": {"y": {"neumann": 0}, "xmin": {"dirichlet": 0}, "xmax": {"dirichlet": 1}}},
        settings={"compare.tolerance": 1e-12}, expect=1)
    assert "DIFFER" in run.stdout and "Rounding explains that" in run.stdout
