#!/usr/bin/env bash
# Installs missing packages, builds relaxdg with its yardsticks, and prints the benchmark's tables.
# Usage: [BUILD_DIR=build] scripts/benchmark.sh [SECTION...]. Leave the machine otherwise idle.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

install_packages benchmark >&2
build -DRELAXDG_BENCHMARK=ON >&2
python3 -B "$root/bench/benchmark.py" --build "$build_dir" "$@"
