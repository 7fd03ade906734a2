"""The #include lines and the calls of src/ keep to the layers of docs/architecture.md."""
import ast
import graphlib
import re
import subprocess
from pathlib import Path

import pytest

from support.program import ROOT

SOURCE = ROOT / "src"
# A folder may use those of the layers before its own.
LAYERS = [["base"], ["mesh"], ["problem"], ["relax", "elliptic"], ["analysis"], ["adapt"], ["io"],
          ["config"], ["run"], ["api"]]
HOMES = {
    r"hdf5|H5|tiffio|zlib": ["io"],
    r"jansson": ["io", "report"],
    r"yaml|muParser": ["config"],
    r"arkode/|cvode/|sundials/|sunlinsol/|sunnonlinsol/|nvector/": ["relax"],
    r"_?HYPRE|_hypre|cholmod|cblas": ["elliptic"],
    r"lapacke": ["elliptic", "analysis"],
    r"mpi\.h|omp\.h": ["base", "mesh", "elliptic"],
    r"sanitizer/": ["base"],
    r"immintrin\.h": ["mesh", "relax"],
    r"scotch\.h": ["base"],
    r"sys/ioctl\.h": ["cli"],
}
STANDARD = re.compile(r"(sys/\w+|std\w+|assert|complex|ctype|dirent|dlfcn|errno|fcntl|fenv|float|"
                      r"iconv|inttypes|langinfo|limits|locale|math|poll|signal|spawn|strings?|"
                      r"time|unistd|wchar)\.h")


def may_include(folder, header):
    for pattern, homes in HOMES.items():
        if re.match(pattern, header):
            return folder in homes
    if header == "relaxdg.h" or STANDARD.fullmatch(header):
        return True
    if ".." in header:
        return False
    if folder in ("report", "cli", "python"):  # they stand on the public header
        return header.startswith("report/") or (SOURCE / folder / header).is_file()
    level = {name: number for number, layer in enumerate(LAYERS) for name in layer}
    used = header.split("/")[0]
    return used == folder or level.get(used, len(LAYERS)) < level[folder]


def includes(path):
    return re.findall(r'^\s*#\s*include\s*["<](.*?)[">]', path.read_text(), re.M)


def test_every_include_is_allowed():
    arrows = [(path.relative_to(SOURCE), header)
              for path in SOURCE.rglob("*.[ch]") for header in includes(path)]
    assert len(arrows) > 300
    assert not [f"{path}: {header}" for path, header in arrows
                if not may_include(path.parts[0], header)]


def test_no_files_call_each_other_in_a_circle(relaxdg):
    built = Path(relaxdg.path).parent / "src"
    homes, needs = {}, {}
    listing = subprocess.check_output(["nm", "--extern-only", "--print-file-name",
                                       *(path.relative_to(built) for path in built.rglob("*.c.o"))],
                                      text=True, cwd=built)
    for path, kind, symbol in re.findall(r"^(.*)\.o:.* (\w) (rdg_\w+)$", listing, re.M):
        name = re.sub(r"CMakeFiles/[^/]*/", "", path)
        if (SOURCE / name).exists() and kind == "U":
            needs.setdefault(name, set()).add(symbol)
        elif (SOURCE / name).exists():
            homes[symbol] = name
    calls = {name: {homes[symbol] for symbol in symbols & homes.keys()} - {name}
             for name, symbols in needs.items()}
    order = list(graphlib.TopologicalSorter(calls).static_order())
    assert order.index("base/error.c") < order.index("api/solver.c") < order.index("cli/main.c")


def test_no_python_modules_import_each_other_in_a_circle():
    """Imports within functions count, and so do those for types alone."""
    imports = {path.stem: {name for node in ast.walk(ast.parse(path.read_text()))
                           if isinstance(node, ast.ImportFrom) and node.level
                           for name in ([node.module] if node.module else
                                        [alias.name for alias in node.names])}
               for path in (ROOT / "python" / "relaxdg").glob("*.py")}
    order = list(graphlib.TopologicalSorter(imports).static_order())
    assert order.index("errors") < order.index("solution") < order.index("solver")


def test_only_what_needs_a_box_sees_one():
    allowed = ("mesh/", "elliptic/separable/",
               "analysis/cross_mesh_difference.c",  # exact between two boxes
               "problem/sampling/lattice.c",  # smooth expressions, axis by axis
               "problem/sampling/resample.c",  # data files, exact on a box
               "io/hdf5/nodal_array.c", "io/result/writer.c", "io/restart/fingerprint.c",
               # format 1
               "analysis/evaluate.c", "api/result.c", "api/arrays.c")  # the released box functions
    users = [str(path.relative_to(SOURCE)) for path in SOURCE.rglob("*.[ch]")
             if any(header.startswith("mesh/box/") for header in includes(path))]
    assert "elliptic/separable/separable.c" in users
    assert not [user for user in users if not user.startswith(allowed)]


def test_the_public_header_needs_only_the_c_library():
    assert all(STANDARD.fullmatch(header) for header in includes(ROOT / "include" / "relaxdg.h"))


@pytest.mark.parametrize("folder, header", [
    ("mesh", "io/hdf5/hdf.h"), ("mesh", "problem/problem.h"),
    ("relax", "elliptic/cg.h"), ("elliptic", "relax/relax.h"),
    ("cli", "base/error.h"), ("cli", "../base/error.h"), ("api", "cli/json.h"), ("api", "hdf5.h"),
    ("io", "yaml.h"), ("cli", "mpi.h"), ("base", "zlib.h")])
def test_a_wrong_arrow_would_be_noticed(folder, header):
    assert not may_include(folder, header)
