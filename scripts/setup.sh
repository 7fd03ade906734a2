# shellcheck shell=bash
# Sourced by the other shell scripts and .ci/run: the Debian and Ubuntu packages, and the build.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build_dir=${BUILD_DIR:-$root/build}
jobs=$(env -u OMP_NUM_THREADS nproc) # nproc would take that variable for the number of cores

build_packages=(
    build-essential cmake pkg-config
    libsundials-dev libopenmpi-dev libhdf5-openmpi-dev libyaml-dev libmuparser-dev
    libopenblas-dev liblapacke-dev libsuitesparse-dev libhypre-dev libtiff-dev zlib1g-dev
    libjansson-dev libscotch-dev gmsh
)
# python3-paraview has pvpython, which renders through xvfb-run and Mesa's software driver.
# The last line is for the tests of the ways to install, of the man page, of locales and of mpi4py.
test_packages=(
    libcmocka-dev openmpi-bin python3-pytest python3-yaml python3-numpy python3-scipy
    python3-h5py python3-sympy python3-matplotlib python3-paraview xvfb xauth libgl1-mesa-dri
    python3-netcdf4 python3-pandas python3-pil python3-tifffile python3-gmsh python3-meshio
    python3-xarray python3-ipython
    dpkg-dev file groff-base git locales python3-pip python3-venv python3-mpi4py
)
# libomp-dev and libclang-rt-dev are clang's OpenMP and sanitizer runtimes; llvm has the symbolizer.
check_packages=(
    clang libomp-dev libclang-rt-dev llvm clang-format clang-tidy flake8 mypy shellcheck
)
benchmark_packages=(python3-dolfinx libmetis-dev) # the latter builds release 0.2.0

fail() {
    printf '%s\n' "$@" >&2
    exit 1
}

is_installed() {
    dpkg-query --show --showformat='${db:Status-Status}\n' "$1" 2>/dev/null | grep -qx installed
}

# install_packages build|test|check|benchmark: installs what is missing for that job. The last two
# include the tests' packages.
install_packages() {
    local wanted=("${build_packages[@]}") missing=() as_root=() package
    [[ $1 == build ]] || wanted+=("${test_packages[@]}")
    [[ $1 != check ]] || wanted+=("${check_packages[@]}")
    [[ $1 != benchmark ]] || wanted+=("${benchmark_packages[@]}")

    command -v dpkg-query >/dev/null ||
        fail "This script needs Debian or Ubuntu. Elsewhere, install the equivalents of" \
            "  ${wanted[*]}" "and build with CMake as docs/installing.md shows."
    for package in "${wanted[@]}"; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0

    local advice=("Ask an administrator to run" \
        "  apt-get update && apt-get install --no-install-recommends ${missing[*]}")
    if [[ $(id -u) != 0 ]]; then
        command -v sudo >/dev/null ||
            fail "Packages are missing, and installing them needs root or sudo." "${advice[@]}"
        as_root=(sudo)
    fi
    echo "Installing ${missing[*]}"
    local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive
        apt-get -q -o DPkg::Lock::Timeout=120)
    # One unreachable repository fails the update, though the others may have all that is needed.
    "${apt[@]}" update || echo "The package lists were not all updated; trying with these." >&2
    "${apt[@]}" install --yes --no-install-recommends "${missing[@]}" ||
        fail "The missing packages could not be installed." "${advice[@]}"
}

# build [CMAKE_OPTION...]
build() {
    cmake -S "$root" -B "$build_dir" "$@"
    cmake --build "$build_dir" --parallel "$jobs"
}
