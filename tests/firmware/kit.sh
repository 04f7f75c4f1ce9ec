#!/usr/bin/env bash
# The worst interrupt of two FOC axes: through phasing, planning, new targets, settings that are taken
# or refused mid-move, and a fault.
# shellcheck source=tests/firmware/common.sh
source "$(dirname "$0")/common.sh"

machine=$configs/rzt1-kit.toml
quietly "$polyaxis" gen "$machine" -o . --build
cat size.txt
{
  cat "$configs/rzt1-kit.job"
  cat <<'JOB'
set m1.limits.max 100
enable all
start m1=100 m2=-50
wait 0.1 s
try set m1.limits.deceleration 0.001
try set m1.limits.velocity 1e9
set m1.limits.acceleration 400
set m2.commutation.bandwidth 700
start m1=0 m2=0
wait 0.2 s
abort all
start m1=50 m2=50
wait 0.2 s
try set sim.m1.jammed true
try wait all
expect m1.fault following_error
reset all
JOB
} | "$emulator" "$machine" firmware.bin --script - | tee figures
# The goal of 3,000 is not met: see docs/rzt1.md. Until it is, the count may at least not grow.
worst=$(figure worst_cycle_instructions figures)
echo "the worst interrupt takes $worst instructions; the goal is 3000"
((worst <= 5600)) || fail "the worst interrupt has grown past 5600 instructions"
