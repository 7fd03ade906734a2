"""The man page and the bash completion, against what --help says."""
import re
import shlex

import pytest

from support.program import ROOT

MAN_PAGE = ROOT / "packaging" / "relaxdg.1.in"
COMPLETION = ROOT / "packaging" / "completion.sh"
OPTION = r"(?<![\w-])--?[a-z][a-z-]*"


def part(text, heading):
    return text.split(f"\n{heading}:\n")[1].split("\n\n")[0].splitlines()


def options_in(text):
    return {name for line in part(text, "Options") for name in re.findall(OPTION, line[:24])}


@pytest.fixture
def options(relaxdg):
    """The options of each command."""
    commands = [line.split()[0] for line in part(relaxdg("--help").stdout, "Commands")]
    assert "compare" in commands
    return {command: options_in(relaxdg(command, "--help").stdout) for command in commands}


def test_the_man_page_has_no_fault_of_syntax(relaxdg):
    run = relaxdg.execute(["groff", "-man", "-Tascii", "-ww", "-P-cbou", MAN_PAGE])
    assert run.stderr == "" and "relax CONFIG" in run.stdout


def test_the_man_page_has_each_command_with_its_options(options):
    page = MAN_PAGE.read_text().replace("\\-", "-")
    sections = dict(re.findall(r"^\.SH ([^\n]*)\n(.*?)(?=^\.SH|\Z)", page, re.M | re.S))
    assert re.findall(r"^\.TP\n\.BI (\w+)", sections["COMMANDS"], re.M) == list(options)
    described = {command: set() for command in options}
    for group in sections["OPTIONS"].split(".SS For ")[1:]:
        title = group.splitlines()[0]
        names = re.findall(OPTION, " ".join(re.findall(r"^\.TP\n(.*)", group, re.M)))
        for command in options if title == "all commands" else title.split(", "):
            described[command].update(names)
    assert described == {command: names | {"--version"} for command, names in options.items()}


def complete(relaxdg, *words):
    """What bash offers for the last word."""
    words = [str(relaxdg.path), *words]
    script = f"""source {shlex.quote(str(COMPLETION))}
        [[ $(complete -p relaxdg) == *"-o default"*"-F _relaxdg relaxdg" ]] || exit 1
        COMP_WORDS=({shlex.join(words)}) COMP_CWORD={len(words) - 1}
        _relaxdg {shlex.join([words[0], words[-1], words[-2]])}
        echo "${{COMPREPLY[@]}}" """
    run = relaxdg.execute(["bash", "-c", script])
    assert run.stderr == ""
    return run.stdout.split()


def test_completion_offers_each_command_and_its_long_options(relaxdg, options):
    assert complete(relaxdg, "") == list(options)
    for command, names in options.items():
        assert set(complete(relaxdg, command, "a", "--")) == {n for n in names if n[1] == "-"}


@pytest.mark.parametrize("words, offered", [
    (["co"], ["compare", "converge"]),
    (["--json", "pr"], ["probe"]),
    (["--v"], ["--version"]),
    (["relax", "--r"], ["--resume"]),
    (["solve", "--r"], []),
    (["probe", "--mode", ""], ["relax", "solve"]),
    (["probe", "--mode", "=", "s"], ["solve"]),
    (["solve", "c"], []),  # which leaves it to the names of files
    (["-o", "c"], [])])
def test_completion_follows_what_was_typed(relaxdg, words, offered):
    assert complete(relaxdg, *words) == offered
