"""The build under test, and projects of other people that use it."""
import os
import re
import shutil
import sys

from support.program import ROOT

EXAMPLE = ROOT / "examples" / "gravity.c"
BUILD_TIMEOUT = 500
PARTS = ["bench", "cmake", "config", "docs", "examples", "include", "packaging", "python",
         "scripts", "src", "tests"]
PLAIN_GIT = {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"}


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


def commit_working_tree(shell, repository):
    """A repository of the files as they are, whether or not they are in one already."""
    for part in PARTS:
        shutil.copytree(ROOT / part, repository / part)
    for name in ("CMakeLists.txt", "CITATION.cff", "README.md", "pyproject.toml"):
        shutil.copy(ROOT / name, repository)
    commit(shell, repository)


def commit(shell, repository):
    for command in (["init", "--initial-branch=main"], ["add", "."], ["commit", "-m", "Copy"]):
        shell.execute(["git", "-c", "user.name=test", "-c", "user.email=", *command],
                      cwd=repository, env=PLAIN_GIT)


def check_commands(shell, *commands, **environment):
    """Each way to start the program copies an example out, and solves it."""
    for number, command in enumerate(commands):
        place = {"cwd": shell.directory / f"work{number}", "env": {"PYTHONPATH": "", **environment}}
        place["cwd"].mkdir()
        shell.execute([*command, "example", "gravity"], **place)
        report = shell.execute([*command, "solve", "gravity.yaml", "--json"], **place).json
        assert report["data"][0]["file"].endswith("gravity_density.txt")


def check_python_job(shell, prefix, python=sys.executable, **environment):
    """The main job from Python, with nothing of relaxdg but what lies under the prefix."""
    run = shell.execute([python, "-c", f"""
import pathlib, relaxdg
both = relaxdg.compare({str(ROOT / "config/setup3.yaml")!r})
both.write("python.hdf")
assert both.agree and abs(relaxdg.open("python.hdf")(0, 0)[0] - 1) < 1e-5
assert pathlib.Path(relaxdg.__file__).with_name("py.typed").exists()
print(relaxdg.__file__, *(line for line in open("/proc/self/maps") if "librelaxdg" in line))
"""], env={"PYTHONPATH": "", "PYTHONDONTWRITEBYTECODE": "1", **environment})
    paths = re.findall(r"/\S+", run.stdout)
    assert len(set(paths)) == 3 and all(path.startswith(str(prefix)) for path in paths), paths
