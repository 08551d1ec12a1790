#!/usr/bin/env bash
# The first stage of every recipe: leaves a .deb in dist/. Arguments go to CMake.
set -euo pipefail
cd "$(dirname "$0")/../.."
deploy/setup.sh build package
cmake -S . -B build -G Ninja -DVIGIL_TESTS=OFF "$@"
make deb
