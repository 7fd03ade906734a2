#!/usr/bin/env bash
# Installs missing packages, builds relaxdg with its tests, and runs them. The slow ones need --all.
# Usage: [BUILD_DIR=build] scripts/test.sh [--all] [CMAKE_OPTION...]
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

markers='not long and not unsanitized'
if [[ ${1-} == --all ]]; then
    markers=
    shift
fi
install_packages test
build -DRELAXDG_TESTS=ON "-DRELAXDG_TEST_MARKERS=$markers" "$@"
cd "$build_dir"
OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
    ctest --parallel "$jobs" --output-on-failure --no-tests=error
