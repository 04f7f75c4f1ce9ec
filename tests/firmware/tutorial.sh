#!/usr/bin/env bash
# Runs the tutorial's commands as they stand, with only an installation on the path.
# shellcheck source=tests/firmware/common.sh
source "$(dirname "$0")/common.sh"

quietly cmake --install "$1" --prefix "$scratch/an installation"
export PATH="$scratch/an installation/bin:$PATH"
# shellcheck disable=SC2016  # They are Markdown's quotes.
sed -n '/^```sh$/,/^```$/{/^```/!p}' "$here/../../docs/tutorial.md" >commands
quietly bash -euo pipefail commands
grep -q '^worst_cycle_instructions' log || fail "the tutorial does not reach the emulator"
