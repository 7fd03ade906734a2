"""The build backend for pip (PEP 517): builds with CMake, and packs the package and the library.

CMAKE_ARGS holds further options for CMake. `--config-settings build-dir=DIR` uses that build
directory, and so compiles only what has changed.
"""
import base64
import hashlib
import os
import re
import shlex
import subprocess
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VERSION = re.findall(r"project\(relaxdg VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0]
NAME = f"relaxdg-{VERSION}"
TAG = "py3-none-" + re.sub(r"[-.]", "_", sysconfig.get_platform())  # ctypes suits any Python
METADATA = f"""Metadata-Version: 2.1
Name: relaxdg
Version: {VERSION}
Summary: Poisson-type problems, with the potential and its flux at the same high order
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

Settings = dict[str, str] | None


def cmake(*arguments: object) -> None:
    subprocess.run(["cmake", *map(str, arguments)], check=True)


def build_files(build: Path, prefix: Path) -> dict[str, bytes]:
    """The library goes into the package, where the bridge looks first."""
    if not (build / "CMakeCache.txt").exists():
        cmake("-S", ROOT, "-B", build, *shlex.split(os.environ.get("CMAKE_ARGS", "")))
    cmake("--build", build, "--target", "relaxdg_bridge", "--parallel", os.cpu_count() or 1)
    cmake("--install", build, "--prefix", prefix, "--component", "python", "--strip")
    (package,) = (path.parent for path in prefix.rglob("py.typed"))
    (library,) = prefix.rglob(f"librelaxdg.so.{VERSION.split('.')[0]}")
    return {f"relaxdg/{path.name}": path.read_bytes() for path in (*package.iterdir(), library)}


def record_line(name: str, contents: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(contents).digest()).decode().rstrip("=")
    return f"{name},sha256={digest},{len(contents)}\n"


def build_wheel(wheel_directory: str, config_settings: Settings = None,
                metadata_directory: str | None = None) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        build = Path((config_settings or {}).get("build-dir", f"{scratch}/build"))
        files = build_files(build, Path(scratch, "prefix"))
    files[f"{NAME}.dist-info/METADATA"] = METADATA.encode()
    files[f"{NAME}.dist-info/WHEEL"] = WHEEL.encode()
    record = f"{NAME}.dist-info/RECORD"
    files[record] = ("".join(map(record_line, files, files.values())) + f"{record},,\n").encode()
    path = Path(wheel_directory, f"{NAME}-{TAG}.whl")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as wheel:
        for name, contents in files.items():
            wheel.writestr(name, contents)
    return path.name


def build_sdist(sdist_directory: str, config_settings: Settings = None) -> str:
    path = Path(sdist_directory, f"{NAME}.tar.gz")
    with tarfile.open(path, "w:gz") as archive, tempfile.NamedTemporaryFile("w") as metadata:
        for part in ("CMakeLists.txt", "pyproject.toml", "README.md", "cmake", "config", "docs",
                     "examples", "include", "packaging", "python", "scripts", "src"):
            archive.add(ROOT / part, f"{NAME}/{part}",
                        filter=lambda entry: None if "__pycache__" in entry.name else entry)
        print(METADATA, file=metadata, flush=True)
        archive.add(metadata.name, f"{NAME}/PKG-INFO")
    return path.name
