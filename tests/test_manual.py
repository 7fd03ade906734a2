"""The README's and the tutorial's commands print what is shown, and the manual's links lead on."""
import os
import re

import pytest

from support.manual import matches, saved_files, sessions
from support.program import EXAMPLES, ROOT, SCRIPTS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def follow(relaxdg, page):
    """Does as the page says, in a directory that looks like a clone. Returns the commands."""
    folders = {"config": EXAMPLES, "scripts": SCRIPTS, "build": relaxdg.path.parent,
               "examples": ROOT / "examples"}
    for name, target in folders.items():
        (relaxdg.directory / name).symlink_to(target)
    text = page.read_text()
    for name, body in saved_files(text).items():
        relaxdg.write(body, name)
    for command, shown in sessions(text):
        fails = any(line.startswith("relaxdg: error") for line in shown)
        run = relaxdg.execute(["bash", "-c", command], expect=2 if fails else 0,
                              env={"PATH": f"{relaxdg.path.parent}:{os.environ['PATH']}"})
        found = run.stderr if fails else run.stdout
        assert matches(shown, found.splitlines()), f"$ {command}\n{found}"
    return [command for command, _ in sessions(text)]


@pytest.mark.long
def test_the_readme_shows_real_output(relaxdg):
    assert "build/relaxdg solve heat_sink.yaml" in follow(relaxdg, ROOT / "README.md")


@pytest.mark.unsanitized
def test_the_tutorial_shows_real_output(relaxdg):
    assert len(follow(relaxdg, ROOT / "docs" / "tutorial.md")) >= 10
    for picture in ("fields.png", "orders.png", "flux.png"):
        assert (relaxdg.directory / picture).read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("shown, found, same", [
    ("time 5.2 ms 12 ms", "time   1.3 s  0.1 ms", True),
    ("imbalance 2.6e-10", "imbalance -1.1e-13", True),
    ("evaluations 1,216", "evaluations 1,215", True),
    ("evaluations 1,216", "evaluations 1,316", False),
    ("error 1.985e-05", "error 1.995e-05", False),
    ("phi 37.10464574", "phi 37.10474574", False),
    ("8 1.02e-05 3.80 1 0.15 ms", "9 1.02e-05 3.80 1 0.15 ms", False),
    ("status converged", "status roundoff", False),
    ("a\n...\nd", "a\nb\nc\nd", True),
    ("a\n...\nd", "a\nd\ne", False),
    ("a", "", False)])
def test_only_times_and_rounding_are_let_pass(shown, found, same):
    assert matches(shown.splitlines(), found.splitlines()) == same


def prose(page):
    return re.sub(r"(?ms)^```.*?^```$", "", page.read_text())


def anchors(page):
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
            for heading in re.findall(r"(?m)^#+ (.*)$", prose(page))}


def links(page):
    return re.findall(r"\]\((?!\w+:)([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page)))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_relative_links_resolve(page):
    for link in links(page):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    assert {f"docs/{page.name}" for page in PAGES[1:]} <= set(links(PAGES[0]))
