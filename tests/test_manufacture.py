"""scripts/manufacture.py: relaxdg converges to the solution that a configuration was made from."""
import pytest
import yaml

from support.assembly import evaluate
from support.program import EXAMPLES, SCRIPTS
from support.references import CASES, errors_of
from support.scripts import run_script


def manufacture(arguments, expect=0):
    return run_script("manufacture.py", *arguments.split(), expect=expect)


def test_derives_the_data_of_a_reference_case(relaxdg):
    relaxdg.execute([SCRIPTS / "manufacture.py", "--phi", "exp(x)*sin(2*y + 0.3)",
                     "--diffusivity", "2 + sin(x + 2*y)", "--reaction", "1 + x",
                     "--box", "x=0,1", "y=0,2", "--sides", "xmax=neumann", "ymin=robin:3",
                     "-o", "made.yaml"])
    report = relaxdg.json("solve", relaxdg.directory / "made.yaml",
                          settings={"mesh.elements": "[6, 8]", "mesh.grading.x": "s*(1 + s)/2"})
    assert errors_of(report["elliptic"]) == pytest.approx(CASES["mixed_2d"].errors, rel=1e-4)


@pytest.mark.parametrize("arguments", [
    "--phi=-x^2+2^-x+e*erf(x) --box x=-1,0.2,1/2 --sides xmin=robin:2",
    "--phi atan2(y,x)+log(x)/y**2 --diffusivity sqrt(x^2) --reaction y --box y=1,2 x=1,pi/2",
    "--phi 3+exp(sin(x)) --diffusivity 2+cos(x) --box x=0,2*pi --sides x=periodic --elements 12",
    "--phi exp(x)*y^2 --box x=0,1 y=0,2 --sides all=neumann ymin=robin:0",
    "--phi tanh(x*z)*cos(y) --box x=0,1 y=0,1 z=0,1 --sides z=robin:1+x*y --elements 1",
    "--phi sin(x+2*y) --diffusivity [[2+x,atan2(y,3)],[atan2(y,3),1]] --box x=0,1 y=0,1 "
    "--sides x=neumann ymax=robin:2",
    "--phi exp(x*y) --diffusivity [3,1+x] --box x=0,1 y=0,1 --sides y=neumann",
    "--phi cos(x)*exp(y) --box x=0,1 y=0,1 --axisymmetric --sides all=neumann",
    "--phi log(x) --diffusivity x --box x=1,2 --axisymmetric --sides xmin=neumann",
])
def test_the_solver_finds_the_chosen_solution(relaxdg, arguments):
    config = manufacture(f"--degree 11 --elements 2 {arguments}").stdout
    run = relaxdg.run("solve", config, "--json")
    assert max(errors_of(run.json["elliptic"])) < 1e-8
    assert "remove_mean" not in run.stderr


@pytest.mark.unsanitized
def test_a_solution_on_a_mesh_file(relaxdg):
    arguments = f"--mesh {EXAMPLES / 'cable.msh'} --phi sin(x)*y --diffusivity [[2,1],[1,3]]"
    config = manufacture(f"{arguments} --degree 9 --sides core=neumann shield=robin:2").stdout
    assert max(errors_of(relaxdg.json("solve", config)["elliptic"])) < 1e-8
    assert "did you mean 'core'" in manufacture(f"{arguments} --sides cor=neumann", 2).stderr
    assert "radius" in manufacture(f"{arguments} --axisymmetric", 2).stderr


def test_writes_what_differentiation_by_hand_gives():
    config = yaml.safe_load(manufacture("--phi x^3 --diffusivity 1+x --reaction 2 --box x=1,2 "
                                        "--sides xmin=neumann x=robin:5").stdout)
    assert evaluate(config["problem"]["source"], x=3) == 2 * 27 - (6 * 3 + 9 * 9)
    assert config["boundary"] == {"xmin": {"neumann": -6}, "xmax": {"robin": 76, "alpha": 5}}


@pytest.mark.parametrize("arguments, cause", [
    ("--phi y", "'y'"), ("--phi abs(x)", "smooth"), ("--phi x.args", "'.'"), ("--phi 2x", "2x"),
    ("--phi 1,5", "not an expression"), ("--phi sin(x", "not an expression"),
    ("--phi sin", "not an expression"), ("--phi sqrt(x-1/2)", "finite"), ("--phi 1/0", "finite"),
    ("--phi log(x)", "xmin"), ("--phi sqrt((x-1/2)^2)", "smooth"),
    ("--phi x --diffusivity x-1/2", "positive"), ("--phi x --reaction=-1", "negative"),
    ("--phi x --sides x=robin:-1", "alpha"), ("--phi x --sides x=robin", "robin:ALPHA"),
    ("--phi x --sides ymin=neumann", "ymin"), ("--phi x --sides x=periodic", "phi differs"),
    ("--phi x*(1-x) --sides x=periodic", "q along x differs"),
    ("--phi x --sides xmin=periodic", "one end"), ("--phi x --box x=1,0", "increase"),
    ("--phi x --box x=0,1 z=0,1", "axes"), ("--phi x --elements 0", "--elements"),
    ("--phi x --axisymmetric", "vanish on the axis"), ("--phi x --diffusivity [1,2]", "tensor"),
    ("--phi x --box x=0,1 y=0,1 --diffusivity [[1,2],[2,1]]", "positive definite"),
    ("--phi x --box x=0,1 y=0,1 --diffusivity [[3,1],[0,3]]", "symmetric"),
])
def test_mistakes_are_named(arguments, cause):
    output = manufacture(f"--box x=0,1 {arguments}", expect=2)
    assert cause in output.stderr and not output.stdout
