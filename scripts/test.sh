#!/usr/bin/env bash
# Installs missing packages, builds relaxdg with its tests, and runs them.
# Usage: [BUILD_DIR=build] scripts/test.sh [CMAKE_OPTION...]
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

install_packages test
build -DRELAXDG_TESTS=ON "$@"
cd "$build_dir"
OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
    ctest --parallel "$jobs" --output-on-failure --no-tests=error
