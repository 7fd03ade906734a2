"""Input beyond a limit is refused in little memory, and no output replaces an input."""
import os
import resource

import h5py
import numpy as np
import pytest

BOX = "mesh: {x: [0, 1], y: [0, 1], elements: 2}\nboundary: {all: {dirichlet: 0}}\n"
CAP = 1 << 30
ALIASES = "a0: &a0 [1, 1]\n" + "".join(
    f"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]\n" for i in range(1, 60))

BEYOND = {
    "size": (BOX + "#" * (4 << 20), 2, "at most 4 MiB"),
    "nesting": ("a: " + "[" * 2_000_000, 2, "nested more than 32"),
    "aliases": (ALIASES, 2, "more than 500000 values"),
    "long aliases": (BOX + "probes: [&p [" + "0+" * 9000 + "0, 0]" + ", *p" * 100_000 + "]", 2,
                     "aliases repeat more than 4 MiB"),
    "keys": ("".join(f"k{i}: 1\n" for i in range(300_000)), 2, "more than 1000 keys"),
    "expression": (BOX + "problem: {source: " + "x+" * 1_000_000 + "1}", 2, "too long"),
    "parentheses": (BOX + "problem:\n  source: " + "(" * 1_000_000, 2, "more than 200 deep"),
    "axis": (BOX.replace("2}", "1e9}"), 2, "from 1 to 16777216"),
    "memory": (BOX.replace("2}", "1e6}"), 4, "lower mesh.elements"),
}


def cap_memory():
    resource.setrlimit(resource.RLIMIT_DATA, (CAP, CAP))


@pytest.mark.parametrize("limit", BEYOND)
def test_a_limit_is_kept_under_a_memory_cap(relaxdg, limit):
    text, status, cause = BEYOND[limit]
    # AddressSanitizer reserves terabytes, so it has to keep the cap itself.
    if b"__asan_init" in relaxdg.path.read_bytes():
        cap = {"env": {"ASAN_OPTIONS":
                       f"{os.environ.get('ASAN_OPTIONS', '')}:hard_rss_limit_mb={CAP >> 20}"}}
    else:
        cap = {"preexec_fn": cap_memory}
    assert cause in relaxdg.run("solve", text, expect=status, **cap).stderr


@pytest.mark.unsanitized  # a sanitizer could not start under such a limit
@pytest.mark.parametrize("kind", [resource.RLIMIT_AS, resource.RLIMIT_DATA])
@pytest.mark.parametrize("arguments", [
    [], ["--set", "problem.diffusivity=1 + x"], ["--set", "mesh.elements=64"],
    ["--set", "mesh.elements=48", "--set", "elliptic.preconditioner=multigrid"]],
    ids=["separable", "direct", "threads", "multigrid"])
def test_a_tight_address_space_gives_a_result_or_status_4(relaxdg, kind, arguments):
    statuses = []
    for kilobytes in [*range(200_000, 520_000, 50_000), 2_000_000]:
        limited = {"preexec_fn": lambda: resource.setrlimit(kind, (kilobytes << 10,) * 2),
                   "threads": 2, "env": {"OPENBLAS_NUM_THREADS": "2"}, "timeout": 30}
        run = relaxdg("--version", expect=[0, 4] if kilobytes < 300_000 else 0, **limited)
        assert run.status == 0 or "memory" in run.stderr
        run = relaxdg.run("solve", BOX + "problem: {source: 1}", *arguments, expect=[0, 4],
                          **limited)
        assert run.status == 0 or "memory" in run.stderr
        statuses.append(run.status)
    assert statuses[-1] == 0


@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize("victim", ["case.yaml", "f.txt"])
@pytest.mark.parametrize("name, line", [
    ("out", "solve -o out"),
    ("out", "converge --elements 2,4 --csv out"),
    ("out.checkpoint", "relax -o out"),
    ("out.series", "relax -o out --set output.snapshot_every=5")])
def test_no_output_replaces_an_input_through_a_link(relaxdg, link, victim, name, line):
    relaxdg.write("1 2\n3 4\n", "f.txt")
    config = relaxdg.write(BOX + "problem: {source: {file: f.txt}}")
    victim = relaxdg.directory / victim
    before = victim.read_bytes()
    link(victim, relaxdg.directory / name)
    command, *arguments = line.split()
    assert "would overwrite" in relaxdg.run(command, config, *arguments, expect=2).stderr
    assert victim.read_bytes() == before


@pytest.mark.parametrize("dataset", ["link", "virtual", "external"])
def test_no_output_replaces_a_file_that_a_dataset_refers_to(relaxdg, tmp_path, dataset):
    with h5py.File(tmp_path / "values.h5", "w") as file:
        file["f"] = np.ones((2, 2))
    with h5py.File(tmp_path / "index.h5", "w") as file:
        file["link"] = h5py.ExternalLink("values.h5", "f")
        layout = h5py.VirtualLayout((2, 2), float)
        layout[:] = h5py.VirtualSource("values.h5", "f", (2, 2))
        file.create_virtual_dataset("virtual", layout)
        file.create_dataset("external", (2, 2), "u1", external=[("values.h5", 0, 4)])
    config = BOX + f"problem: {{source: {{file: index.h5, dataset: {dataset}}}}}"
    relaxdg.run("solve", config)
    assert "would overwrite" in relaxdg.run("solve", config, "-o", "values.h5", expect=2).stderr


def test_a_csv_file_is_replaced_in_one_step(relaxdg):
    table = relaxdg.write("earlier", "table.csv")
    with table.open() as reader:
        relaxdg.run("converge", BOX + "problem: {source: 1}", "--elements", "2,4",
                    "--csv", table)
        assert reader.read() == "earlier"
    assert table.read_text().startswith("degree,elements")
