#!/usr/bin/env bash
# reference.sh POLYAXIS
# Runs the reference machine and job as they stand, if they lie beside the checkout.
set -euo pipefail
machines="$(dirname "$0")/../../shared/machines"
if [[ ! -f $machines/cell.toml ]]; then
  echo "skipped: there is no $machines/cell.toml"
  exit 77
fi
{
  cat "$machines/cell.job"
  printf 'expect %s.peak_following_error 0 within 0.02\n' x y z
} | "$1" run "$machines/cell.toml" --script - --fast
