#!/usr/bin/env bash
# Installs missing packages, builds relaxdg, and solves the paper's setup 3 in both modes.
# Usage: [BUILD_DIR=build] scripts/quickstart.sh [CMAKE_OPTION...]
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

install_packages build
build "$@"
echo
"$build_dir/relaxdg" compare "$root/config/setup3.yaml"
echo
echo "The program is $build_dir/relaxdg. To see the result: paraview setup3.hdf"
