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
jog m1=10 m2=-10
wait 30 ms
set m2.limits.acceleration 450
start m1=90
start m2=-20
try set m1.limits.deceleration 0.001
set m1.regulator.notch 2000
get m1.position
stop all
jog m1=10 m2=-10
wait 30 ms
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
worst=$(figure worst_cycle_instructions figures)
((worst <= 3000)) || fail "the worst interrupt takes $worst instructions, over 3000"
