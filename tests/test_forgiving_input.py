"""Input as people write it gives the clean input's result, or a message with the cause."""
import codecs
import os

import pytest
import yaml

CLEAN = """\
# Wärme, in °C
constants: {T: 2, t: -0.001}
mesh:
  x: [-1, 0.5, 1]
  y: [0, 1]
  elements: 2
problem:
  source: T*sin(pi*x) - t
boundary:
  all: {dirichlet: 0}
  y: periodic
probes: [[0.25, 0.5]]
"""
BOX = "mesh: {x: [0, 1], y: [0, 1]}\nboundary: {all: {dirichlet: 0}}\n"


def probes(relaxdg, config, *arguments):
    return relaxdg.json("solve", config, "-o", os.devnull, *arguments)["elliptic"]["probes"]


def refusal(relaxdg, config, *arguments):
    (message,) = relaxdg.run("check", config, *arguments, expect=2).stderr.splitlines()
    return message


def test_spellings_of_one_configuration(relaxdg):
    expected = probes(relaxdg, CLEAN)
    assert expected[0]["phi"] > 0.01
    for text in [
        codecs.BOM_UTF8 + CLEAN.encode(),
        *(CLEAN.replace("\n", "\r\n").encode(name) for name in
          ["utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"]),
        CLEAN.replace("Wärme", "Тепло…").encode("cp1251"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\n\t\n"),
        CLEAN.replace(" ", "\u00a0"),
        CLEAN.replace("-", "\u2212"),
        CLEAN.replace("-", "\u2013"),
        CLEAN.replace("0.001", "1D-3"),
        CLEAN.replace("mesh:\n  x", "Mesh:\n  X").replace("dirichlet", "DIRICHLET")
        .replace("periodic", "Periodic").replace("sin(pi", "SIN(Pi").replace("const", "CONST"),
    ]:
        assert probes(relaxdg, text) == expected, text
    assert probes(relaxdg, CLEAN.replace("T: 2", "T: 7"), "--set", "Constants.T=\u00a02d0",
                  "--set", "MESH.X=[\u22121,\u00a00.5, 1]") == expected


def test_names_of_files_keep_their_spaces_accents_and_dashes(relaxdg):
    name = "Dichte \u2013 ä\u00a01.txt"
    relaxdg.write("3 3\n3 3\n".encode("utf-16"), f"mes données/{name}")
    box = BOX + "probes: [[0.5, 0.5]]\n"
    config = relaxdg.write(box + f"problem:\n  source:\n    file:\u00a0{name}\n",
                           "mes données/é 1.yaml")
    result = relaxdg.json("solve", config, env={"LC_ALL": "de_DE.ISO-8859-1"})
    (expected,) = probes(relaxdg, box + "problem: {source: 3}")
    assert result["elliptic"]["probes"][0]["phi"] == pytest.approx(expected["phi"], rel=1e-12)
    assert (relaxdg.directory / "é 1.hdf").exists()


def test_the_text_as_run_keeps_a_no_break_space_in_a_name(relaxdg):
    name = "l'été,\u00a02.hdf"
    as_run = relaxdg.json("check", BOX, settings={"output.file": name})["config"]
    assert relaxdg.json("solve", as_run)["output"] == name


@pytest.mark.parametrize("name", ["dormand_prince", "Dormand-Prince", "DORMAND_PRINCE_7_4_5"])
def test_a_method_may_be_shortened(relaxdg, name):
    run = relaxdg.run("check", BOX, settings={"relax.method": name})
    assert "method: ARKODE_DORMAND_PRINCE_7_4_5\n" in run.stdout


@pytest.mark.parametrize("text, cause", [
    ("Mesh: {degree: 2}", "3: mesh: repeated key, first given on line 1"),
    ("problme: {source: 1}", "did you mean 'problem'?"),
    ("degree: 2", "did you mean 'mesh.degree'?"),
    ("relax: {tol: 1e-6}", "did you mean 'tolerance'?"),
    ("relax: {cfl: atuo}", "did you mean 'auto'?"),
    ("relax: {method: dormand_prinse}", "did you mean 'DORMAND_PRINCE'?"),
    ("relax: {method: fehlberg}", "ambiguous: it starts FEHLBERG_6_4_5, FEHLBERG_13_7_8"),
    ("elliptic: {preconditioner: multgrid}", "did you mean 'multigrid'?"),
    ("problem: {source: sqtr(x)}", "did you mean 'sqrt'?"),
    ("problem: {source: X}", "did you mean 'x'?"),
    ("problem: {source: xy}", "did you mean 'x*y'?"),
    ("problem: {source: elephant}", "unknown name 'elephant' (character"),
    ("constants: {kappa: 1}\nproblem: {source: kapa}", "did you mean 'kappa'?"),
    ("problem: {source: 1 + 2.5y}", "written 2.5*y"),
    ("problem: {source: (x + 1) (x - 1)}", "written )*("),
    ("problem: {source: 1\u00a0000}", "a number has a space"),
    ("problem:\n\tsource: 1", "replace each tab"),
    ("problem:\n  source: x < 0.5 ? max(1, y) : 2  # jump", '"x < 0.5 ? max(1, y) : 2"'),
    ("problem: {source: x < 0.5 ? 1 : 2, reaction: 1}", '"x < 0.5 ? 1 : 2"'),
    ("exact:\n  phi: 0\n  q:\n  - x ? 1 : 2\n  - 0", '"x ? 1 : 2"'),
    ("exact: {phi: 0, q: [0, x ? 1 : 2]}", '"x ? 1 : 2"'),
    ("problem:\n  source: 2,5*x", "decimals with a point"),
    ("problem: {source: 2,5*x}", "decimals with a point"),
    ("problem:\n  source: max(0, 2,5*x)", "decimals with a point"),
    ("problem: {source: max(0, 2,5*x)}", "decimals with a point"),
    ("constants: {a: 2,5}", "decimals with a point"),
    ("constants: {d: 2}\nproblem: {source: 2d-3}", "'d' is ambiguous"),
    ("output: {file: r\xe9sultat.hdf}".encode("cp1252"), "code page"),
])
def test_a_slip_gets_its_fix(relaxdg, text, cause):
    text = text if isinstance(text, bytes) else text.encode()
    assert cause in refusal(relaxdg, BOX.encode() + text + b"\n")


@pytest.mark.parametrize("setting, cause", [
    ("mesh.x=[0, 2,5]", "'2,5' is ambiguous"),
    ("mesh.x=[-1,5, 7]", "'-1,5' is ambiguous"),
    ("mesh.x=[0,05]", "'0,05' is ambiguous"),
    ("constants.kapa=1", "no such constant (did you mean 'kappa'?)"),
    ("constants.Kappa=null", "no such constant (did you mean 'kappa'?)"),
    ("boundary.xmni=null", "did you mean 'xmin'?"),
    ("boundary.all.dirichelt=null", "did you mean 'dirichlet'?"),
    ("mesh.grading.w=null", "unknown key"),
    ("boundary.x=peridic", "did you mean 'periodic'?"),
])
def test_a_slip_in_an_override_is_not_silent(relaxdg, setting, cause):
    assert cause in refusal(relaxdg, BOX + "constants: {kappa: 1}", "--set", setting)


def test_what_only_looks_like_a_slip(relaxdg):
    run = relaxdg.run("check", BOX, settings={
        "mesh.x": "[0,2,5]", "mesh.y": "[0,0.5, 1]", "constants.a": 2,
        "problem.source": "max(a,1,0)", "boundary.xmin": "null"})
    assert "x: [0, 2, 5]" in run.stdout and "y: [0, 0.5, 1]" in run.stdout


@pytest.mark.parametrize("elements", ["[4,4,[2,1]]", "[[2,1],4,4]", "[4,4,'2']"])
def test_commas_without_spaces_beside_an_inner_list(relaxdg, elements):
    axes = {axis: [0, 0.5, 1] if isinstance(count, list) else [0, 1]
            for axis, count in zip("xyz", yaml.safe_load(elements))}
    report = relaxdg.json("check", {"mesh": axes, "boundary": {"all": {"dirichlet": 0}}},
                          settings={"mesh.elements": elements})
    assert sorted(report["elements"]) == [3 if "1" in elements else 2, 4, 4]


@pytest.mark.parametrize("end", ["\u2028", "\u2029"])
def test_a_line_may_end_in_a_separator_of_unicode(relaxdg, end):
    lines = ["mesh:", "  x: [0, 1]", "  degree: 2", "# ends, both", "boundary: {all: periodic}"]
    assert relaxdg.json("check", end.join(lines))["degree"] == 2


@pytest.mark.parametrize("line, meant", [
    ("slove case.yaml", "solve"), ("help", "--help"), ("solve case.yaml --jsn", "--json"),
    ("solve case.yaml -threads=2", "--threads"), ("solve case.yaml \u2013set a=1", "--set"),
    ("converge case.yaml --elements 2,4 --mode eliptic", "elliptic")])
def test_a_slip_on_the_command_line(relaxdg, line, meant):
    assert f"did you mean '{meant}'?" in relaxdg(*line.split(), expect=2).stderr


def test_numbers_and_keywords_on_the_command_line(relaxdg):
    relaxdg.run("solve", CLEAN)
    typed = relaxdg("probe", "case.hdf", "--at", "\u22122.5d-1,\u00a00.5", "--mode", "Solve")
    assert typed.stdout == relaxdg("probe", "case.hdf", "--at", "-0.25,0.5").stdout
