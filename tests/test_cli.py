"""The commands as a user meets them: options, output, exit statuses and the files left behind."""
import math
import os
import re
import resource

import h5py
import numpy as np
import pytest

from support.program import BLOCK

COMMANDS = ["relax", "solve", "compare", "converge", "check", "info", "diff", "probe", "example"]
LIMIT = {"relax": "relax.max_steps", "solve": "elliptic.max_iterations"}

WAVE = {
    "mesh": {"x": [0, 1], "y": [0, 2], "elements": [3, 4], "degree": 3},
    "problem": {"source": "3*exp(x)*sin(2*y)"},
    "boundary": {"all": {"dirichlet": "exp(x)*sin(2*y)"}},
    "exact": {"phi": "exp(x)*sin(2*y)", "q": ["exp(x)*sin(2*y)", "2*exp(x)*cos(2*y)"]},
    "elliptic": {"preconditioner": "none"},
    "probes": [[0.5, 0.25]],
}
# phi = x^2 + x y with nu = 2 and sigma = 3, which degree 2 holds exactly.
POLYNOMIAL = {
    "mesh": {"x": [0, 1], "y": [0, 2], "elements": [2, 3], "degree": 2},
    "problem": {"source": "3*(x^2 + x*y) - 4", "diffusivity": 2, "reaction": 3},
    "boundary": {"all": {"dirichlet": "x^2 + x*y"}, "xmin": {"neumann": "-2*y"},
                 "ymax": {"robin": "2*x + 5*(x^2 + 2*x)", "alpha": 5}},
    "probes": [[0.3, 1.1], [1, 2]],
}


def names(directory):
    return sorted(path.name for path in directory.iterdir())


def test_version_and_overview(relaxdg):
    assert re.fullmatch(r"relaxdg \d+\.\d+\.\d+\n", relaxdg("--version").stdout)
    overview = relaxdg("--help").stdout
    assert all(re.search(rf"^  {command} ", overview, re.M) for command in COMMANDS)


@pytest.mark.parametrize("command", COMMANDS)
def test_help_fits_a_terminal_and_has_an_example(relaxdg, command):
    text = relaxdg(command, "--help").stdout
    assert f"Usage: relaxdg {command} " in text and f"Example:\n  relaxdg {command} " in text
    assert max(map(len, text.splitlines())) <= 80


@pytest.mark.parametrize("line, cause", [
    ("", "no command"),
    ("slove case.yaml", "unknown command 'slove'"),
    ("solve", "file is missing"),
    ("diff a.hdf", "file is missing"),
    ("solve case.yaml more.yaml", "unexpected argument 'more.yaml'"),
    ("solve case.yaml --jsn", "unknown option '--jsn'"),
    ("solve case.yaml --at 1,2", "solve does not take"),
    ("solve case.yaml --json=1", "takes no value"),
    ("solve case.yaml --set", "--set needs a value"),
    ("solve case.yaml -o --json", "--output needs a value"),
    ("solve case.yaml --threads 0", "--threads 0"),
    ("solve case.yaml --threads 1.5", "--threads 1.5"),
    ("solve case.yaml --threads 2x", "--threads 2x"),
    ("solve case.yaml --set mesh.degre=2", "degre"),
    ("solve absent.yaml", "absent.yaml"),
    ("solve %s%n.yaml", "%s%n.yaml"),
])
def test_bad_command_lines(relaxdg, line, cause):
    relaxdg.write(WAVE)
    run = relaxdg(*line.split(), expect=2)
    assert cause in run.stderr and run.stdout == ""
    assert names(relaxdg.directory) == ["case.yaml"]


def test_options_may_stand_anywhere(relaxdg):
    relaxdg.write(WAVE, "-odd.yaml")
    out = relaxdg("--set", "mesh.degree=5", "--json", "solve", "--set=mesh.degree=2",
                  "--threads=2", "-o", "a.hdf", "--", "-odd.yaml").json
    assert (out["degree"], out["threads"], out["output"]) == (2, 2, "a.hdf")


def test_json_of_compare(relaxdg):
    run = relaxdg.run("compare", WAVE, "--json")
    out = run.json
    assert run.stderr == ""
    assert [out[key] for key in ("dimension", "degree", "elements", "nodes", "ranks", "threads")] \
        == [2, 3, [3, 4], 192, 1, 1]
    assert out["length"] == pytest.approx(1 / (2 * math.pi * math.sqrt(1.25)), rel=1e-15)
    assert out["removed_mean"] == 0 and isinstance(out["removed_mean"], float)
    shared = {"status", "evaluations", "residual", "seconds", "error", "flux", "balance", "probes"}
    assert set(out["relaxation"]) >= shared | {"steps", "method", "time_step", "decay_rate"}
    assert set(out["elliptic"]) >= shared | {"iterations", "preconditioner"}
    with h5py.File(relaxdg.directory / "case.hdf") as file:
        weights = np.outer(file["mesh/weights_y"], file["mesh/weights_x"])
        for field in ("phi", "q"):
            a, b = (file[block][field][...] for block in BLOCK.values())
            expected = math.sqrt(np.sum(weights * (a - b)**2) / np.sum(weights * a**2))
            assert out["difference"][field] == pytest.approx(expected, rel=1e-6, abs=0)


def test_fluxes_balance_and_probes(relaxdg, mode):
    run = relaxdg.json(mode, POLYNOMIAL)[BLOCK[mode]]
    assert "error" not in run
    assert run["flux"] == pytest.approx({"xmin": -4, "xmax": 12, "ymin": -1, "ymax": 1}, abs=1e-8)
    assert run["balance"] == pytest.approx(
        {"source": -3, "reaction": 5, "boundary": 8, "imbalance": 0}, abs=1e-8)
    assert [[p["phi"], *p["q"]] for p in run["probes"]] == [
        pytest.approx([0.42, 3.4, 0.6], abs=1e-7), pytest.approx([3, 8, 2], abs=1e-7)]


def test_the_balance_holds_on_a_mesh_too_coarse_for_the_data(relaxdg, mode):
    rough = {"problem.source": "exp(3*x)*cos(9*y)", "problem.diffusivity": "1 + x*y",
             "problem.reaction": "y^2"}
    balance = relaxdg.json(mode, POLYNOMIAL, settings=rough)[BLOCK[mode]]["balance"]
    assert abs(balance["imbalance"]) < 1e-8 * abs(balance["boundary"])


def test_the_verdict_of_compare(relaxdg):
    assert "agree to within 1e-07" in relaxdg.run("compare", WAVE).stdout
    loose = {"relax.tolerance": "1e-3"}
    verdict = relaxdg.run("compare", WAVE, settings=loose, expect=1).stdout
    assert "DIFFER" in verdict and "Rounding explains" not in verdict
    assert relaxdg.json("compare", WAVE, settings=loose, expect=1)["agree"] is False
    short = {"relax.max_steps": 3, "compare.tolerance": 0.999}
    assert "No verdict" in relaxdg.run("compare", WAVE, settings=short, expect=3).stdout


def test_compare_runs_each_mode_as_it_runs_alone(relaxdg, mode):
    guess = {"relax.initial": "exp(x)*sin(2*y)"}
    both = relaxdg.json("compare", WAVE, settings=guess)[BLOCK[mode]]
    alone = relaxdg.json(mode, WAVE, settings=guess if mode == "relax" else {})[BLOCK[mode]]
    assert {**both, "seconds": 0} == {**alone, "seconds": 0}


def test_an_unconverged_result_is_written_and_marked(relaxdg, mode):
    relaxdg.run(mode, WAVE)
    run = relaxdg.run(mode, WAVE, "--quiet", settings={LIMIT[mode]: 2}, expect=3)
    assert "not converged" in run.stderr and LIMIT[mode] in run.stderr
    assert relaxdg("info", "case.hdf", "--json").json[BLOCK[mode]]["status"] == "max_steps"


def test_a_diverged_run_replaces_nothing(relaxdg):
    unstable = {"relax.cfl": 50}
    first = relaxdg.json("relax", WAVE, settings=unstable, expect=3)
    assert (first["relaxation"]["status"], first["output"]) == ("diverged", "case.hdf")
    relaxdg.run("relax", WAVE)
    earlier = (relaxdg.directory / "case.hdf").read_bytes()
    for command in ("relax", "compare"):
        assert relaxdg.json(command, WAVE, settings=unstable, expect=3)["output"] is None
        assert (relaxdg.directory / "case.hdf").read_bytes() == earlier


@pytest.mark.parametrize("arguments, status, cause", [
    (["-o", "absent/a.hdf"], 4, "absent/a.hdf"),
    (["-o", "case.yaml"], 2, "would overwrite"),
    (["--set", "scheme.dirichlet_penalty=-0.5"], 2, "growing modes"),
    (["--set", "exact.phi=sqrt(x - 2)"], 2, "exact.phi"),
    (["--set", "exact.q=[0, sqrt(x - 2)]"], 2, "exact.q"),
    (["--set", "relax.initial=sqrt(x - 2)"], 2, "relax.initial"),
    (["--set", "mesh.elements=200000"], 4, "GB"),
])
def test_refusals_come_before_the_solve(relaxdg, arguments, status, cause):
    config = {**WAVE, "mesh": {**WAVE["mesh"], "elements": 60}}
    crawl = ["--set", "relax.cfl=0.001", "--set", "relax.max_steps=1e9"]  # a solve would time out
    assert cause in relaxdg.run("compare", config, *crawl, *arguments, expect=status).stderr
    assert names(relaxdg.directory) == ["case.yaml"]


def test_a_data_file_is_not_overwritten_under_another_name(relaxdg):
    data = relaxdg.write("1 2\n3 4\n", "source.txt")
    (relaxdg.directory / "alias.hdf").symlink_to(data)
    config = {**WAVE, "problem": {"source": {"file": "source.txt", "location": "cells"}}}
    for output in ("./source.txt", "alias.hdf"):
        assert "would overwrite" in relaxdg.run("solve", config, "-o", output, expect=2).stderr
    assert data.read_text() == "1 2\n3 4\n"


def test_an_earlier_result_on_another_mesh_is_a_head_start(relaxdg):
    relaxdg.run("solve", POLYNOMIAL, "-o", "coarse.hdf")
    fine = {"mesh.elements": 5, "mesh.degree": 3, "relax.tolerance": "1e-7"}
    cold = relaxdg.json("relax", POLYNOMIAL, settings=fine)["relaxation"]
    fine["relax.initial"] = "{file: coarse.hdf}"
    warm = relaxdg.json("relax", POLYNOMIAL, settings=fine)["relaxation"]
    assert warm["steps"] < cold["steps"] / 3
    assert warm["probes"][0]["phi"] == pytest.approx(0.42, abs=1e-7)

    relaxdg.run("relax", POLYNOMIAL, "-o", "coarse.hdf", settings=fine, expect=2)
    relaxdg.run("solve", POLYNOMIAL, "-o", "coarse.hdf", settings=fine)  # it does not read the file
    for command in ("relax", "check"):
        run = relaxdg.run(command, POLYNOMIAL, settings={**fine, "mesh.x": "[0, 2]"}, expect=2)
        assert "relax.initial" in run.stderr and "domains differ" in run.stderr


def test_an_expression_is_a_head_start(relaxdg):
    cold = relaxdg.json("relax", POLYNOMIAL)["relaxation"]
    warm = relaxdg.json("relax", POLYNOMIAL, settings={"relax.initial": "x^2 + x*y"})["relaxation"]
    assert warm["steps"] < cold["steps"] / 3


@pytest.mark.parametrize("mean, intended, warns", [(5, False, True), (5, True, False),
                                                   (0.01, False, True), (0.004, False, False)])
def test_the_warning_of_a_removed_mean(relaxdg, mean, intended, warns):
    config = {"mesh": {"x": [0, 1], "elements": 8, "degree": 3}, "boundary": {"all": "periodic"},
              "problem": {"source": f"{mean} + sin(2*pi*x)", "remove_mean": intended}}
    run = relaxdg.run("solve", config, "--json", "--quiet")
    assert run.json["removed_mean"] == pytest.approx(mean)
    assert ("warning" in run.stderr) == ("warning" in run.json) == warns


def test_check_resolves_and_writes_nothing(relaxdg):
    out = relaxdg.json("check", WAVE, settings={"mesh.degree": 4})
    assert out["nodes"] == 300 and "relaxation" not in out
    assert 4 * 8 * 300 < out["memory"]["solve"] < out["memory"]["compare"]
    assert relaxdg.json("check", out["config"])["nodes"] == 300
    assert "dirichlet_penalty" in relaxdg.run("check", WAVE).stdout
    assert "problem.source" in relaxdg.run(
        "check", WAVE, settings={"problem.source": "sqrt(-1 - x)"}, expect=2).stderr
    assert names(relaxdg.directory) == ["case.yaml"]


def test_info_repeats_the_run(relaxdg):
    out = relaxdg.json("compare", WAVE)
    info = relaxdg("info", "case.hdf", "--json").json
    assert (info["format_version"], info["solution"]) == (1, "relaxation")
    for key in ("elements", "degree", "length", "lower", "upper", "difference"):
        assert info[key] == out[key]
    for block in BLOCK.values():
        del out[block]["balance"], out[block]["probes"]
        assert info[block] == out[block]
    assert "3 x 4 elements of degree 3" in relaxdg("info", "case.hdf").stdout
    relaxdg("info", "case.yaml", expect=2)


def test_text_in_json_stays_text(relaxdg):
    name = 'a "b"\\ %n\t\n\u00e9\U0001F600.hdf'
    assert relaxdg.json("solve", WAVE, "-o", name)["output"] == name
    assert (relaxdg.directory / name).is_file()
    broken = os.fsdecode(b"a\xe9\xed\xa0\x80.hdf")
    assert relaxdg.json("solve", WAVE, "-o", broken)["output"] == "a" + 4 * "\ufffd" + ".hdf"


def test_the_instruction_set_can_be_forced(relaxdg):
    assert relaxdg.json("solve", WAVE, env={"RELAXDG_ISA": "baseline"})["isa"] == "baseline"
    assert "RELAXDG_ISA" in relaxdg.run("solve", WAVE, env={"RELAXDG_ISA": "z80"}, expect=2).stderr


@pytest.mark.parametrize("line", ["--help", "solve case.yaml", "solve case.yaml --json"])
def test_a_full_standard_output_is_an_error(relaxdg, line):
    relaxdg.write(WAVE)
    run = relaxdg.execute(["sh", "-c", f'"$0" {line} > /dev/full', relaxdg.path], expect=4)
    assert "standard output" in run.stderr


def test_a_failed_write_still_shows_the_figures(relaxdg):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (8192, 8192))

    out = relaxdg.json("solve", WAVE, expect=4, preexec_fn=limit_files)
    assert out["elliptic"]["status"] == "converged" and out["output"] is None
    assert names(relaxdg.directory) == ["case.yaml"]
