"""docs/gallery.md has every example, and its figures are those of today's solver."""
import re
import runpy

import pytest

from support.manual import matches
from support.program import EXAMPLES, ROOT, SCRIPTS

pytestmark = pytest.mark.unsanitized

PAGE = (ROOT / "docs/gallery.md").read_text()


def test_the_page_is_what_the_script_writes():
    fresh = runpy.run_path(str(SCRIPTS / "gallery.py"))["page"](None)
    assert matches(PAGE.splitlines(), fresh.splitlines())


def test_every_example_is_there_and_near_its_known_value():
    rows = re.findall(r"\(\.\./config/(\S+)\).*\| (\S+) \| (\S+), from", PAGE)
    assert {name for name, _, _ in rows} == {path.name for path in EXAMPLES.glob("*.yaml")}
    for name, computed, known in rows:
        within = 1e-2 if name == "earthing_rod.yaml" else 1e-3  # Dwight's formula is no better
        assert float(computed) == pytest.approx(float(known), rel=within), name
