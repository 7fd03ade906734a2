"""`cmake --install` and the Debian package, used from outside the checkout."""
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from support.builds import (EXAMPLE, check_commands, check_main_job, check_python_job,
                            compile_project, configure, loaded_library)
from support.manual import BLOCK
from support.program import EXAMPLES, ROOT, Program

pytestmark = pytest.mark.unsanitized


@pytest.fixture(scope="module")
def prefix(program_path, cache, tmp_path_factory):
    """An installation that was moved afterwards."""
    shell = Program(program_path, tmp_path_factory.mktemp("install"))
    shell.execute([cache["CMAKE_COMMAND"], "--install", program_path.parent, "--prefix", "first"])
    return (shell.directory / "first").rename(shell.directory / "moved").resolve()


@pytest.fixture(scope="module")
def libdir(prefix, cache):
    return prefix / cache["CMAKE_INSTALL_LIBDIR"]


@pytest.fixture
def version(relaxdg):
    return relaxdg("--version").stdout.split()[1]


def dynamic_entries(shell, path, tag):
    return re.findall(rf"^\s*{tag}\s+(.*)$", shell.execute(["objdump", "-p", path]).stdout, re.M)


def test_the_library_exports_the_public_header_and_nothing_else(relaxdg, libdir):
    listing = relaxdg.execute(["nm", "--dynamic", "--defined-only", libdir / "librelaxdg.so"])
    exported = {line.split()[-1] for line in listing.stdout.splitlines()}
    header = (ROOT / "include" / "relaxdg.h").read_text()
    declared = set(re.findall(r"^RDG_API\b[^(;]*\b(rdg_\w+)\(", header, re.M))
    assert "rdg_solver_run" in declared
    assert exported == declared


def test_the_library_has_a_version_and_a_soname(relaxdg, libdir, version):
    soname = f"librelaxdg.so.{version.split('.')[0]}"
    assert dynamic_entries(relaxdg, libdir / "librelaxdg.so", "SONAME") == [soname]
    assert (libdir / soname).resolve().name == f"librelaxdg.so.{version}"


def test_the_installed_program_uses_the_installed_library(prefix, libdir, tmp_path):
    installed = Program(prefix / "bin" / "relaxdg", tmp_path)
    assert loaded_library(installed, installed.path) == str((libdir / "librelaxdg.so").resolve())
    check_main_job(installed, prefix / "share" / "relaxdg" / "config")


def test_the_installed_module_does_the_main_job(relaxdg, prefix):
    check_python_job(relaxdg, prefix, PYTHONPATH=str(prefix / "lib/python3/dist-packages"))


def test_the_installed_program_and_module_find_the_examples(relaxdg, prefix):
    check_commands(relaxdg, [prefix / "bin/relaxdg"], [sys.executable, "-B", "-m", "relaxdg"],
                   PYTHONPATH=str(prefix / "lib/python3/dist-packages"))


def test_a_copy_of_the_scripts_finds_the_module_through_the_program(relaxdg, prefix):
    shutil.copytree(prefix / "share/relaxdg/scripts", relaxdg.directory / "scripts")
    run = relaxdg.execute(["scripts/manufacture.py", "--phi", "x^2", "--box", "x=0,1"],
                          env={"PATH": f"{prefix}/bin:/usr/bin", "PYTHONPATH": ""})
    assert "source: -2" in run.stdout


def test_no_file_for_other_builds_names_a_place_of_this_one(program_path, prefix, libdir):
    files = [*libdir.glob("cmake/relaxdg/*"), libdir / "pkgconfig" / "relaxdg.pc"]
    assert len(files) >= 4
    for file in files:
        for place in (ROOT, program_path.parent, prefix.parent):
            assert f"{place}/" not in file.read_text(), file


def documented(language, word):
    """The one block of the page on installing that has this word."""
    blocks = BLOCK.findall((ROOT / "docs" / "installing.md").read_text())
    (block,) = [body for _, kind, body in blocks if kind == language and word in body]
    return block


def write_host(relaxdg, wanted=None):
    lines = documented("cmake", "find_package")
    shutil.copy(EXAMPLE, relaxdg.directory)
    relaxdg.write(f"""cmake_minimum_required(VERSION 3.18)
        project(host C)
        add_executable(host {EXAMPLE.name})
        {re.sub(r"[0-9.]+(?= REQUIRED)", wanted, lines) if wanted else lines}
        """, "CMakeLists.txt")


def test_the_example_builds_with_find_package_as_documented(relaxdg, cache, prefix):
    write_host(relaxdg)
    configure(relaxdg, ".", "build", cache, f"-DCMAKE_PREFIX_PATH={prefix}")
    compile_project(relaxdg, "build", cache)
    assert loaded_library(relaxdg, "build/host").startswith(str(prefix))
    assert relaxdg.execute(["build/host"]).stdout


def test_find_package_refuses_a_later_version(relaxdg, cache, prefix, version):
    write_host(relaxdg, f"{version}.1")
    run = configure(relaxdg, ".", "build", cache, f"-DCMAKE_PREFIX_PATH={prefix}", expect=1)
    assert f"version: {version}" in run.stderr


def test_the_example_builds_with_pkg_config_as_documented(relaxdg, prefix, libdir, version):
    script = documented("sh", "pkg-config").replace("PREFIX/lib", shlex.quote(str(libdir)))
    shutil.copy(prefix / "share/relaxdg/examples" / EXAMPLE.name, relaxdg.directory / "host.c")
    run = relaxdg.execute(["sh", "-ec", script + "pkg-config --modversion relaxdg"])
    assert run.stdout.split() == [version]
    assert loaded_library(relaxdg, "./a.out").startswith(str(prefix))
    assert relaxdg.execute(["./a.out"]).stdout


@pytest.fixture(scope="module")
def package(program_path, cache, tmp_path_factory):
    shell = Program(program_path, tmp_path_factory.mktemp("package"))
    shell.execute([cache["CMAKE_CPACK_COMMAND"], "--config",
                   program_path.parent / "CPackConfig.cmake", "-B", shell.directory])
    (path,) = shell.directory.glob("*.deb")
    return path


@pytest.fixture(scope="module")
def usr(package):
    subprocess.run(["dpkg-deb", "-x", package, package.parent / "unpacked"], check=True)
    return (package.parent / "unpacked" / "usr").resolve()


def field(shell, package, name):
    return shell.execute(["dpkg-deb", "--field", package, name]).stdout.strip()


def test_the_main_job_runs_from_the_unpacked_package(usr, tmp_path):
    unpacked = Program(usr / "bin" / "relaxdg", tmp_path)
    assert loaded_library(unpacked, unpacked.path).startswith(str(usr))
    check_main_job(unpacked, usr / "share" / "relaxdg" / "config")
    check_python_job(unpacked, usr, PYTHONPATH=str(usr / "lib/python3/dist-packages"))
    plot = usr / "share" / "relaxdg" / "scripts" / "plot.py"
    unpacked.execute([plot, "history", "setup3.hdf", "-o", "h.png"])
    assert (tmp_path / "h.png").read_bytes().startswith(b"\x89PNG")


def test_every_packaged_example_is_copied_with_its_data(usr, tmp_path):
    unpacked = Program(usr / "bin" / "relaxdg", tmp_path)
    for config in EXAMPLES.glob("*.yaml"):
        (tmp_path / config.stem).mkdir()
        unpacked("example", config.stem, cwd=tmp_path / config.stem)
        unpacked("check", f"{config.stem}/{config.name}")


def test_the_package_has_the_manual_and_the_scripts(usr):
    pages = [f"doc/relaxdg/{page.relative_to(ROOT)}"
             for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.*")]]
    for name in [*pages, "man/man1/relaxdg.1", "bash-completion/completions/relaxdg",
                 "relaxdg/scripts/manufacture.py", "relaxdg/scripts/render.py"]:
        assert (usr / "share" / name).is_file(), name


def test_the_package_is_named_and_owned_as_debian_expects(relaxdg, package, version):
    assert package.name == f"relaxdg_{version}_{field(relaxdg, package, 'Architecture')}.deb"
    assert field(relaxdg, package, "Maintainer") == "relaxdg maintainers"
    for line in relaxdg.execute(["dpkg-deb", "--contents", package]).stdout.splitlines():
        assert re.match(r"(drwxr-xr-x|-rwxr-xr-x|-rw-r--r--|lrwxrwxrwx) root/root .* \./usr/", line)


def test_the_package_depends_on_the_owner_of_each_library_that_it_loads(relaxdg, package, usr):
    """A library from outside Debian, such as a SUNDIALS of one's own, has no owner."""
    depends = set(re.findall(r"(?:^|[,|] )([\w.+-]+)", field(relaxdg, package, "Depends")))
    (library,) = usr.glob("lib*/**/librelaxdg.so")
    patterns = [f"*/{name}" for name in dynamic_entries(relaxdg, library, "NEEDED")]
    owners = {}
    for line in relaxdg.execute(["dpkg-query", "-S", *patterns], expect=(0, 1)).stdout.splitlines():
        # Debian lets libopenblas0 choose among libopenblas0-pthread and its like.
        owner = re.sub(r"-(pthread|openmp|serial)$", "", line.split(":")[0])
        owners.setdefault(line.split("/")[-1], set()).add(owner)
    assert any(name.startswith("libhdf5") for name in owners)
    assert not {name: found for name, found in owners.items() if not found & depends}
    assert "openmpi-bin" in depends
    assert not [name for name in depends if name.endswith("-dev")]
