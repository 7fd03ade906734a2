"""Reads the sessions that a page of the manual shows, and compares output with them."""
import re
from decimal import Decimal

BLOCK = re.compile(r"([^\n]*)\n\n```(\w+)\n(.*?)^```$", re.M | re.S)
TIME = r"[\d.]+ (?:us|ms|s)\b"
NUMBER = re.compile(r"(~?-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")
ROUNDING = 1e-8  # what rounding and the solvers' tolerance leave open in figures of order 1


def saved_files(page):
    """The YAML and Gmsh blocks that follow a line which ends in "`NAME`:"."""
    return {name[1]: body for before, kind, body in BLOCK.findall(page)
            if kind in ("yaml", "geo") and (name := re.search(r"`(\S+)`:$", before))}


def sessions(page):
    """Each command of the console blocks, with the lines that are shown after it."""
    bodies = re.findall(r"^```console\n(.*?)^```$", page, re.M | re.S)
    parts = [part.splitlines() for body in bodies for part in re.split(r"(?m)^\$ ", body)[1:]]
    return [(lines[0], lines[1:]) for lines in parts]


def pieces(line):
    """Text and numbers in turn, without times. A ~ marks a solver's count, which rounding moves."""
    line = re.sub(r"(?<=\d),(?=\d{3}\b)", "", " ".join(line.split()))
    if re.match(r"steps|iterations|evaluations", line):
        line = re.sub(r" (\d)", r" ~\1", line)
    elif not line.startswith("time"):
        line = re.sub(rf"(\d+) (?={TIME})", r"~\1 ", line)  # the last columns of converge
    return NUMBER.split(re.sub(TIME, "TIME", line))


def same_number(shown, found):
    a, b = float(shown.lstrip("~")), float(found.lstrip("~"))
    if shown.startswith("~"):
        return abs(a - b) <= max(2, 0.01 * a)
    last_digit = 10.0 ** Decimal(shown).as_tuple().exponent if "." in shown else 0
    return abs(a - b) <= max(1.01 * last_digit, ROUNDING * max(1, abs(a)))


def same_line(shown, found):
    a, b = pieces(shown), pieces(found)
    return a[::2] == b[::2] and all(map(same_number, a[1::2], b[1::2]))


def matches(shown, found):
    """Whether the lines are those shown, where a line "..." stands for any number of them."""
    if not shown:
        return not found
    if shown[0].strip() == "...":
        return any(matches(shown[1:], found[start:]) for start in range(len(found) + 1))
    return bool(found) and same_line(shown[0], found[0]) and matches(shown[1:], found[1:])
