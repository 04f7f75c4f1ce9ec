#!/usr/bin/env bash
# BiSS-C and SSI on the two RSPIs: across their roll-over, with a register and a cut cable.
# shellcheck source=tests/firmware/common.sh
source "$(dirname "$0")/common.sh"

machine=$configs/rzt1-kit.toml
keys=(
  --set 'axis.m1.encoder={plugin="biss_c", port="enc0", single_turn_bits=19, multi_turn_bits=12, clock="4 MHz", timeout="25 us"}'
  --set 'axis.m2.encoder={plugin="ssi", port="enc1", single_turn_bits=17, multi_turn_bits=12, gray=true, parity="odd", cable_length=100}'
  --set sim.m1.start=0.4
)
quietly "$polyaxis" gen "$machine" -o . --build "${keys[@]}"
"$emulator" "$machine" firmware.bin "${keys[@]}" --script - <<JOB
set m2.limits.acceleration 100
enable all
move m1=-2 m2=-2
expect sim.m1.position -2 within 0.0005
expect sim.m2.position -2 within 0.0005
start m1=2 m2=2
set m1.encoder.memory_address=$((0x45)) m1.encoder.request=read
wait all
expect sim.m1.position 2 within 0.0005
expect sim.m2.position 2 within 0.0005
expect m1.encoder.result done
expect m1.encoder.memory_data $((0x34))
expect m1.encoder.identity $((0x12345678))
expect m1.encoder.bad_frames 0
expect m2.encoder.bad_frames 0
try set sim.m1.cable_cut true
try set sim.m2.cable_cut true
try wait 5 ms
expect m1.fault encoder
expect m2.fault encoder
set sim.m1.cable_cut false
set sim.m2.cable_cut false
reset all
enable all
move m1=0 m2=0
expect sim.m1.position 0 within 0.0005
expect sim.m2.position 0 within 0.0005
expect machine.overruns 0
JOB
