"""The build backend for pip (PEP 517): builds with CMake, and packs the package and the program.

CMAKE_ARGS holds further options for CMake, and CMAKE_BUILD_PARALLEL_LEVEL the number of jobs.
`--config-settings build-dir=DIR` uses that build directory, and so compiles only what has changed.
"""
import base64
import hashlib
import io
import os
import re
import shlex
import stat
import subprocess
import sysconfig
import tarfile
import tempfile
import time
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VERSION = re.findall(r"project\(relaxdg VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0]
NAME = f"relaxdg-{VERSION}"
TAG = "py3-none-" + re.sub(r"[-.]", "_", sysconfig.get_platform())  # ctypes suits any Python
METADATA = f"""Metadata-Version: 2.1
Name: relaxdg
Version: {VERSION}
Summary: Poisson-type problems, with both the potential and its flux at high order
Requires-Python: >=3.10
Requires-Dist: numpy
Provides-Extra: plot
Requires-Dist: matplotlib>=3.6; extra == "plot"
Requires-Dist: h5py; extra == "plot"
Provides-Extra: manufacture
Requires-Dist: sympy; extra == "manufacture"
Requires-Dist: scipy; extra == "manufacture"
Requires-Dist: pyyaml; extra == "manufacture"
"""
WHEEL = f"Wheel-Version: 1.0\nGenerator: relaxdg\nRoot-Is-Purelib: false\nTag: {TAG}\n"
COMMAND = "_relaxdg_command"
SCRIPTS = f"[console_scripts]\nrelaxdg = {COMMAND}:main\n"

Settings = dict[str, str] | None


def cmake(*arguments: object) -> None:
    subprocess.run(["cmake", *map(str, arguments)], check=True)


def compile_in(default: Path, config_settings: Settings) -> Path:
    """Returns the build directory."""
    build = Path((config_settings or {}).get("build-dir", default)).resolve()
    if not (build / "Makefile").exists() and not (build / "build.ninja").exists():
        cmake("-S", ROOT, "-B", build, *shlex.split(os.environ.get("CMAKE_ARGS", "")))
    cmake("--build", build, "--target", "relaxdg_cli", "relaxdg_bridge", "--parallel",
          os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or len(os.sched_getaffinity(0)))
    return build


def installed_files(build: Path, prefix: Path) -> dict[str, bytes]:
    """The package, and within it the rest of the prefix. A wheel holds no links, so the library
    has only the name that the loader asks for."""
    cmake("--install", build, "--prefix", prefix, "--component", "python", "--strip")
    (package,) = (path.parent for path in prefix.rglob("py.typed"))
    aliases = "librelaxdg.so", f"librelaxdg.so.{VERSION}"
    return {f"relaxdg/{path.relative_to(package if package in path.parents else prefix)}":
            path.read_bytes() for path in sorted(prefix.rglob("*"))
            if path.is_file() and path.name not in aliases}


def record_line(name: str, contents: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(contents).digest()).decode().rstrip("=")
    return f"{name},sha256={digest},{len(contents)}\n"


def write_wheel(directory: str, files: dict[str, bytes]) -> str:
    files[f"{COMMAND}.py"] = (ROOT / "packaging" / f"{COMMAND}.py").read_bytes()
    for name, text in (("METADATA", METADATA), ("WHEEL", WHEEL), ("entry_points.txt", SCRIPTS)):
        files[f"{NAME}.dist-info/{name}"] = text.encode()
    record = f"{NAME}.dist-info/RECORD"
    files[record] = ("".join(map(record_line, files, files.values())) + f"{record},,\n").encode()
    path = Path(directory, f"{NAME}-{TAG}.whl")
    with zipfile.ZipFile(path, "w") as wheel:
        for name, contents in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (stat.S_IFREG | (0o755 if "/bin/" in name else 0o644)) << 16
            wheel.writestr(entry, contents, zipfile.ZIP_DEFLATED)
    return path.name


def build_wheel(wheel_directory: str, config_settings: Settings = None,
                metadata_directory: str | None = None) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        build = compile_in(Path(scratch, "build"), config_settings)
        return write_wheel(wheel_directory, installed_files(build, Path(scratch, "prefix")))


def build_editable(wheel_directory: str, config_settings: Settings = None,
                   metadata_directory: str | None = None) -> str:
    """The build's package links to the source, so an edit of the Python code acts at once."""
    build = compile_in(ROOT / "build-editable", config_settings)
    return write_wheel(wheel_directory, {"relaxdg.pth": os.fsencode(build / "python") + b"\n"})


def build_sdist(sdist_directory: str, config_settings: Settings = None) -> str:
    path = Path(sdist_directory, f"{NAME}.tar.gz")
    with tarfile.open(path, "w:gz") as archive:
        for part in ("CITATION.cff", "CMakeLists.txt", "pyproject.toml", "README.md", "cmake",
                     "config", "docs", "examples", "include", "packaging", "python", "scripts",
                     "src"):
            archive.add(ROOT / part, f"{NAME}/{part}",
                        filter=lambda entry: None if "__pycache__" in entry.name else entry)
        metadata = tarfile.TarInfo(f"{NAME}/PKG-INFO")
        metadata.size, metadata.mtime = len(METADATA), int(time.time())
        archive.addfile(metadata, io.BytesIO(METADATA.encode()))
    return path.name
