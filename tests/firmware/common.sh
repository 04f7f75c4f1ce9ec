#!/usr/bin/env bash
# Sourced by the firmware's tests, whose one argument is the build directory.
set -euo pipefail
here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
configs=$here/../../configs
polyaxis=$1/bin/polyaxis
emulator=$1/bin/polyaxis-emulator
export configs polyaxis emulator
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset POLYAXIS_PLUGIN_PATH

fail() {
  echo "FAILED: $1"
  exit 1
}

# quietly COMMAND...: shows its output only if it fails.
quietly() {
  "$@" >log 2>&1 || { cat log && fail "$*"; }
}

# figure KEY FILE: the number of a line "KEY = NUMBER".
figure() {
  sed -n "s/^$1 = \([0-9]*\).*/\1/p" "$2" | grep . || fail "$2 has no $1" >&2
}
