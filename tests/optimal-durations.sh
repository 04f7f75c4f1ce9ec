#!/usr/bin/env bash
# optimal-durations.sh POLYAXIS
# Compares jerk_limited with another solver's durations, if they lie beside the checkout. Every row
# must plan. Rows that start beyond the limits may recover in another way, and so differ.
set -euo pipefail
export LC_ALL=C
cases="$(dirname "$0")/../../shared/data/jerk-limited-optimal.csv"
if [[ ! -f $cases ]]; then
  echo "skipped: there is no $cases"
  exit 77
fi
"$1" plan "$cases" --generator jerk_limited | paste -d, "$cases" - | awk -F, '
  function abs(x) { return x < 0 ? -x : x }
  function fail(what) { print "line " NR ": " what ": " $0; failed = 1 }
  NR == 1 { next }
  NF != 13 || !($10 >= 0) { fail("no plan"); next }
  $13 > $8 * (1 + 1e-9) { fail("too much jerk") }
  abs($2) > $6 || abs($3) > $7 { next }
  $11 > $6 * (1 + 1e-9) || $12 > $7 * (1 + 1e-9) { fail("beyond the limits") }
  { ++compared; error = abs($10 / $9 - 1); worst = error > worst ? error : worst }
  error > 1e-6 { fail("another duration") }
  END {
    printf "%d rows, %d compared, worst relative difference %.2g\n", NR - 1, compared, worst
    exit failed || compared == 0
  }'
