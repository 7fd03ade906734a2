"""The build under test, and projects of other people that use it."""
import os
import re

from support.program import ROOT

EXAMPLE = ROOT / "examples" / "gravity.c"
BUILD_TIMEOUT = 500


def cmake_cache(directory):
    text = (directory / "CMakeCache.txt").read_text()
    return dict(re.findall(r"^([\w-]+):\w+=(.*)$", text, re.MULTILINE))


def configure(shell, source, build, cache, *options, **more):
    """Configures a project with the tools and the SUNDIALS of the build that `cache` describes."""
    kept = [f"-D{name}={cache[name]}" for name in
            ("CMAKE_C_COMPILER", "CMAKE_MAKE_PROGRAM", "CMAKE_PREFIX_PATH", "SUNDIALS_DIR")
            if name in cache]
    return shell.execute([cache["CMAKE_COMMAND"], "-S", source, "-B", build,
                          "-G", cache["CMAKE_GENERATOR"], *kept, *options], **more)


def compile_project(shell, build, cache):
    shell.execute([cache["CMAKE_COMMAND"], "--build", build,
                   "--parallel", len(os.sched_getaffinity(0))], timeout=BUILD_TIMEOUT)


def check_main_job(relaxdg, configs):
    """Both modes on setup 3 agree, and are close to cos(pi x) cos(pi y)."""
    report = relaxdg.json("compare", configs / "setup3.yaml")
    assert report["agree"]
    for block in ("relaxation", "elliptic"):
        assert 0 < report[block]["error"]["phi"] < 1e-6
    centre = relaxdg("probe", "setup3.hdf", "--at", "0,0", "--json").json["probes"][0]
    assert abs(centre["phi"] - 1) < 1e-5


def loaded_library(shell, program):
    """The librelaxdg that the loader gives a program."""
    found = re.search(r"librelaxdg\S* => (.*) \(0x", shell.execute(["ldd", program]).stdout)
    return os.path.realpath(found[1])
