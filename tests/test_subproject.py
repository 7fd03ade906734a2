"""relaxdg within another CMake project, which fetches it from a git repository."""
import json
import shutil

import pytest

from support.builds import (EXAMPLE, PLAIN_GIT, check_main_job, cmake_cache, commit_working_tree,
                            compile_project, configure)
from support.program import ROOT, Program

pytestmark = pytest.mark.unsanitized

HOST = """cmake_minimum_required(VERSION 3.18)
project(host C)
enable_testing()
include(FetchContent)
FetchContent_Declare(relaxdg GIT_REPOSITORY "{url}" GIT_TAG main)
FetchContent_MakeAvailable(relaxdg)
add_executable(host host.c)
target_link_libraries(host PRIVATE relaxdg::relaxdg m)
install(TARGETS host)
file(GENERATE OUTPUT program.txt CONTENT $<TARGET_FILE:relaxdg::cli>)
"""


@pytest.fixture(scope="module")
def host(program_path, cache, tmp_path_factory):
    """The host's build directory. It has no build type, so it compiles quickly."""
    shell = Program(program_path, tmp_path_factory.mktemp("host"))
    repository, build = shell.directory / "repository", shell.directory / "build"
    with pytest.MonkeyPatch.context() as environment:
        for name in ("CFLAGS", "CMAKE_BUILD_TYPE", "GIT_DIR", "GIT_INDEX_FILE", "GIT_WORK_TREE"):
            environment.delenv(name, raising=False)
        commit_working_tree(shell, repository)
        shell.write(HOST.format(url=repository.as_uri()), "CMakeLists.txt")
        shutil.copy(EXAMPLE, shell.directory / "host.c")
        configure(shell, ".", build, cache, "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON", env=PLAIN_GIT)
        compile_project(shell, build, cache)
    return build


def test_the_main_job_runs_from_the_hosts_build(host, tmp_path):
    check_main_job(Program((host / "program.txt").read_text(), tmp_path),
                   host / "_deps" / "relaxdg-src" / "config")


def test_the_host_runs_with_the_library(relaxdg, host):
    assert relaxdg.execute([host / "host"]).stdout


def test_the_host_keeps_its_build_type_and_flags(host):
    assert cmake_cache(host)["CMAKE_BUILD_TYPE"] == ""
    commands = json.loads((host / "compile_commands.json").read_text())
    (own,) = [entry["command"] for entry in commands if entry["file"].endswith("/host.c")]
    flags = [word for word in own.split() if word.startswith("-")]
    assert flags == [f"-I{host}/_deps/relaxdg-src/include", "-o", "-c"]
    assert not [entry["file"] for entry in commands if " -Wall" in entry["command"]]


def test_the_host_gets_no_tests_install_rules_or_package(relaxdg, host, cache):
    tests = relaxdg.execute([cache["CMAKE_CTEST_COMMAND"], "--show-only=json-v1"], cwd=host)
    assert tests.json["tests"] == []
    relaxdg.execute([cache["CMAKE_COMMAND"], "--install", host, "--prefix", "prefix"])
    assert [path.name for path in relaxdg.directory.rglob("*") if path.is_file()] == ["host"]
    assert not (host / "CPackConfig.cmake").exists()


def test_an_old_sundials_is_refused_by_name(relaxdg, cache):
    relaxdg.write("", "old/SUNDIALSConfig.cmake")
    relaxdg.write("set(PACKAGE_VERSION 5.8.0)", "old/SUNDIALSConfigVersion.cmake")
    run = configure(relaxdg, ROOT, "build", cache, f"-DSUNDIALS_DIR={relaxdg.directory}/old",
                    expect=1)
    assert "needs SUNDIALS 6.4 or later, but found 5.8.0" in " ".join(run.stderr.split())
