#!/usr/bin/env bash
# installed.sh BUILD_DIRECTORY
# Installs, moves the installation, and then does what the example's README says.
set -euo pipefail
source_directory=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset POLYAXIS_PLUGIN_PATH

cmake --install "$1" --prefix "$scratch/first" >/dev/null
prefix="$scratch/moved here"
mv "$scratch/first" "$prefix"
cp -r "$source_directory/examples/custom-encoder" "$scratch/project"
cd "$scratch/project"

"$prefix/bin/polyaxis" run "$prefix/share/polyaxis/configs/cell.toml" --fast \
  --script "$prefix/share/polyaxis/configs/cell.job"

cmake -B build -G Ninja -DCMAKE_PREFIX_PATH="$prefix" -DCMAKE_CXX_FLAGS="-Wall -Wextra -Werror" >/dev/null
cmake --build build
ctest --test-dir build --output-on-failure --no-tests=error
POLYAXIS_PLUGIN_PATH=build "$prefix/bin/polyaxis" plugins magnet | grep 'bits: a whole number from 10 to 16'

# One symbol goes out, and nothing of ours comes in.
[[ $(nm --dynamic --defined-only --format=just-symbols build/magnet.so) == polyaxis_entry ]]
(($(wc -l <magnet.cpp) < 60))
