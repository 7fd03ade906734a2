"""Neither units, trivial data nor stiffness change what the solvers achieve."""
import numpy as np
import pytest

from support.program import BLOCK
from support.references import errors_of
from support.results import Reference, read_fields

WORK = {"relax": "evaluations", "solve": "iterations"}
ARKODE = {"relax.integrator": "arkode"}


def in_units(variable, data=1, size=1, material=1):
    """One problem, with phi times `data`, lengths times `size` and nu times `material`."""
    phi = "data*exp(x/size)*sin(2*y/size + 0.3)"
    phi_y = "2*data*exp(x/size)*cos(2*y/size + 0.3)"
    nu = f"material*(1 + {int(variable)}*x/size)"
    return {"constants": {"data": data, "size": size, "material": material},
            "mesh": {"x": [0, size], "y": [0, 1.5 * size], "elements": [3, 4], "degree": 3},
            "problem": {"diffusivity": nu, "reaction": "2*material/size^2",
                        "source": f"(3*{nu} + {2 - variable}*material)*{phi}/size^2"},
            "boundary": {"all": {"dirichlet": phi},
                         "xmax": {"robin": f"({nu} + 3*material)*{phi}/size",
                                  "alpha": "3*material/size"}},
            "exact": {"phi": phi, "q": [f"{nu}*{phi}/size", f"{nu}*{phi_y}/size"]}}


@pytest.mark.parametrize("variable", [False, True], ids=["constant", "variable"])
@pytest.mark.parametrize("data, size, material", [(1e-12, 1, 1), (1e12, 1, 1), (1, 1e-6, 1),
                                                  (1, 1e6, 1), (1, 1, 8.85e-12), (1, 1, 1e9)])
def test_units_change_neither_error_nor_work(relaxdg, mode, variable, data, size, material):
    plain, scaled = (relaxdg.json(mode, config, settings=ARKODE)[BLOCK[mode]]
                     for config in (in_units(variable), in_units(variable, data, size, material)))
    assert plain["status"] == scaled["status"] == "converged"
    assert max(errors_of(plain)) < 1e-2
    units = np.array([data * size, data * material, data * material])  # of the norms in 2D
    in_error, in_work = 1e-5, 0.03
    assert errors_of(scaled) / units == pytest.approx(errors_of(plain), rel=in_error)
    assert scaled[WORK[mode]] == pytest.approx(plain[WORK[mode]], rel=in_work, abs=1)


def square(boundary, mesh=(), **problem):
    return {"mesh": {"x": [0, 1], "y": [0, 1], "elements": 4, "degree": 3, **dict(mesh)},
            "problem": problem, "boundary": {"all": boundary}}


@pytest.mark.parametrize("initial", [0, "sin(3*x)"])
@pytest.mark.parametrize("side", [{"dirichlet": 0}, {"neumann": 0}, "periodic"], ids=str)
def test_zero_data_gives_zero_at_once(relaxdg, side, initial):
    report = relaxdg.json("compare", square(side), "-o", "out.hdf",
                          settings={"relax.initial": initial})
    assert report["relaxation"]["steps"] == report["elliptic"]["iterations"] == 0
    assert report["difference"] == {"phi": 0, "q": 0}
    for block in BLOCK.values():
        assert report[block]["status"] == "converged"
        assert not any(field.any() for field in read_fields(relaxdg.directory / "out.hdf", block))


@pytest.mark.parametrize("config, level", [
    (square({"dirichlet": 7}), 7),
    (square({"dirichlet": -3e9}, diffusivity="1 + 9*x*y"), -3e9),
    (square({"robin": 35, "alpha": 5}), 7),
    (square("periodic", source=210, reaction=30), 7),
    (square("periodic", source=0.1, remove_mean=True), 0),
], ids=["dirichlet", "variable", "robin", "reaction", "nothing-but-a-mean"])
def test_a_constant_solution_converges_and_compares_equal(relaxdg, config, level):
    report = relaxdg.json("compare", config, "-o", "out.hdf")
    for block in BLOCK.values():
        assert report[block]["status"] == "converged"
        phi, q = read_fields(relaxdg.directory / "out.hdf", block)
        assert phi == pytest.approx(level, rel=1e-9, abs=1e-15)
        assert q == pytest.approx(0, abs=1e-8 * abs(level) + 1e-15)


STIFF = {
    "reaction-1e4": {"reaction": 1e4},
    "reaction-1e10": {"reaction": 1e10},
    "reaction-in-one-half": {"reaction": "if(x < 0.5, 1e8, 0)"},
    "layers": {"diffusivity": "if(x < 0.5, 1, 1e6)"},
    "tiny-elements-at-a-wall": {"mesh": {"x": [0, 1e-5, 1], "elements": [3, 4]}},
    "tiny-elements-inside": {"mesh": {"x": [0, 0.5, 0.50001, 1], "elements": [2, 4]}},
    "tiny-corner": {"mesh": {"x": [0, 1e-4, 1], "y": [0, 1e-4, 1], "elements": 3}},
    "graded": {"mesh": {"elements": [6, 4], "grading": {"x": "s^4"}}},
}


@pytest.mark.parametrize("name", STIFF)
def test_stiffness_does_not_stall_the_march(relaxdg, name):
    """Without a scaling of the equations, the step would be up to a million times smaller."""
    plain = relaxdg.json("relax", square({"dirichlet": 0}, source="1 + x*y"),
                         settings=ARKODE)["relaxation"]
    config = square({"dirichlet": 0}, source="1 + x*y", **STIFF[name])
    relaxdg.run("relax", config, "-o", "out.hdf",
                settings={**ARKODE, "relax.max_steps": 20 * plain["steps"]})
    assert Reference(config).error(relaxdg.directory / "out.hdf") < 1e-8
