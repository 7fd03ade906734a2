"""Text tables as spreadsheets and people save them."""
import os
import random

import pytest

ROWS = [[1.5, -2.25, 1.234], [0.001, 5, 6]]
CLEAN = "1.5 -2.25 1.234\n0.001 5 6\n"
GERMAN = CLEAN.replace(" ", ";").replace(".", ",")


def solve(relaxdg, table, dimension=2, **options):
    relaxdg.write(table, "f.txt")
    config = {"mesh": {**{axis: [0, 1] for axis in "xyz"[:dimension]}, "elements": 3, "degree": 2},
              "problem": {"source": {"file": "f.txt"}}, "boundary": {"all": {"dirichlet": 0}},
              "probes": [[0.2] * dimension, [0.7] * dimension]}
    return relaxdg.run("solve", config, "--json", "-o", os.devnull, **options)


def probes(relaxdg, table, dimension=2):
    return solve(relaxdg, table, dimension).json["elliptic"]["probes"]


def test_spellings_of_one_table(relaxdg):
    expected = probes(relaxdg, CLEAN)
    assert expected[0]["phi"] != expected[1]["phi"]
    for table in [
        GERMAN, GERMAN.replace(";", "\t"), GERMAN.replace("\n", ";\n"),
        CLEAN.replace(" ", ",\t"), CLEAN.replace(" ", "\u00a0"), CLEAN.replace("\n", "\r\r\n"),
        '"1,5","-2,25","1,234"\n"0,001",5,6\n',
        "sep=;\nDichte im Jahr 2024;;\n;;\n" + GERMAN + ";;\n",
        ("Плотность\nc1 c2 c3\n" + CLEAN).encode("cp1251"),
        ("#" + "\U0001F600" * 3 + "x" * 5000 + "\n" + CLEAN).encode("utf-16-be"),
    ]:
        assert probes(relaxdg, table) == expected, table


def test_random_combinations_of_forms(relaxdg):
    expected = probes(relaxdg, CLEAN)
    choose = random.Random(7).choice
    for _ in range(20):
        separator, mark = choose([" .", ",.", "\t.", "\t,", ";.", ";,"])
        lines = [separator.join(map(str, row)).replace(".", mark) for row in ROWS]
        text = choose(["\n", "\r", "\r\n"]).join(choose([[], ["Densité"], [""]]) + lines)
        table = text.replace("-", choose("-\u2212\u2013")).encode(
            choose(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32-le"]))
        assert probes(relaxdg, table) == expected, table


def test_a_column_and_blocks(relaxdg):
    assert probes(relaxdg, "rho\n1,5;\n\n2;\n", 1) == probes(relaxdg, "1.5 2", 1)
    assert probes(relaxdg, "1;2\n3;4\n;\n5;6\n7;8\n", 3) == probes(
        relaxdg, "1 2\n3 4\n\n5 6\n7 8", 3)


@pytest.mark.parametrize("dimension, table, cause", [
    (2, "1,234;2\n3;4,500\n", ":1: '1,234' is ambiguous"),
    (2, "1\t2\n3\t4,500\n", ":2: '4,500' is ambiguous"),
    (2, "1.234;2\n3;4\n", ":1: '1.234' is ambiguous"),
    (2, "1.234;2,5\n3;4\n", "one may separate thousands"),
    (2, "1;2\n3,5\n", ":2: this row has no semicolon"),
    (2, "1,000,2\n3,000,4\n", "'1,000' is ambiguous"),
    (2, "1\u00a0234 2\n3\u00a0456 4\n", "a space may separate thousands"),
    (2, "1 234\t2\n3 456\t4\n", "a space may separate thousands"),
    (2, "1,5 2,5\n3,5 4,5\n", "decimal commas need semicolons or tabs"),
    (2, "x,y,f\n0,0,1\n1,0,2\n", "not a list of points"),
    (2, "a,b,c\n1,2,\n3,4,\n", ":2: value 3 is missing"),
    (2, "one 2\n3 4\n5 6\n", ":1: this line is a title or a row"),
    (2, b"\x961;\x962\n3;4\n5;6\n", "code page"),
    (2, CLEAN.encode("utf-16")[:-1], "truncated"),
    (1, "1,5\n2,5\n", "If the commas are decimal"),
    (1, "1,234\n", "the comma is ambiguous"),
    (1, "l.5\n2\n3\n", "'l.5', is not a number"),
    (1, "NA\n2\n3\n", "'NA', is not a number"),
    (1, "1\n#N/A\n3\n", ":2: a spreadsheet's error"),
    (3, "1 2\n\n3 4\n\n\n\n5 6\n\n7 8\n", "the blocks are ambiguous"),
])
def test_an_ambiguous_table_is_refused(relaxdg, dimension, table, cause):
    assert cause in solve(relaxdg, table, dimension, expect=2).stderr
