#!/usr/bin/env bash
# The mixed cell's firmware, in the emulator, judged by the simulator's truth.
# shellcheck source=tests/firmware/common.sh
source "$(dirname "$0")/common.sh"

machine=$configs/rzt1-cell.toml
quietly "$polyaxis" gen "$machine" -o . --build
cat size.txt
(($(figure atcm_percent size.txt) <= 100))

if arm-none-eabi-nm --demangle firmware.elf | grep -E 'malloc|sbrk|operator new|__cxa_throw|_Unwind|personality|typeinfo'; then
  fail "the image has a heap, exceptions or RTTI"
fi

{
  cat "$configs/cell.job"
  printf 'expect %s.peak_following_error 0 within 0.02\n' x y z
  printf 'expect %s 0\n' sim.z.timing_violations sim.z.lost_steps x.encoder.bad_frames machine.overruns
  echo 'expect board.reset_cause 2'
} | "$emulator" "$machine" firmware.bin --script - | tee figures
(($(figure worst_stack_bytes figures) < 8192)) || fail "the stack is over half full"

cp -r "$here/../fixtures/store-1" state
quietly "$emulator" "$machine" firmware.bin --state state --script - <<'JOB'
expect x.limits.velocity 250
enable all
start x=300
jog y=100
wait 0.1 s
expect sim.x.powered true
try set sim.x.jammed true
try wait x
expect x.fault following_error
expect sim.x.powered false

expect sim.y.powered true
try set sim.y.bridge_tripped true
try wait 1 ms
expect sim.y.powered false
expect y.fault amplifier
try reset y
try enable y
expect sim.y.powered false

set sim.x.jammed false
set sim.y.bridge_tripped false
wait 1 s
reset all
enable all
move x=50
expect sim.x.position 50 within 0.005
expect sim.y.powered true

try set sim.x.bridge_tripped true
try wait 1 ms
expect sim.x.powered false
expect x.fault amplifier
set x.limits.velocity 123
save
JOB

# What the firmware saved comes back; and once damaged, it locks the axes and is left alone.
quietly "$emulator" "$machine" firmware.bin --state state --script - <<<$'expect x.limits.velocity 123\nexpect y.regulator.notch 900'
printf 'y' | dd of=state/parameters.1 bs=1 seek=21 conv=notrunc status=none
cp state/parameters.1 damaged
quietly "$emulator" "$machine" firmware.bin --state state --script - <<'JOB'
expect store.damaged true
try enable x
try save
expect x.state disabled
JOB
cmp damaged state/parameters.1

# Other wiring, a brake, the index, and CW/CCW pulses from a start speed to the top rate.
others=(--set 'rzt1.pwm1_pins="PB0:0x02 PB1:0x02 PB2:0x02 PB3:0x02 PB4:0x02 PB5:0x02 PB6:0x08"'
  --set rzt1.gates_active_high=false --set rzt1.current_per_count=-0.02 --set rzt1.pwm1_first_channel=5
  --set machine.period=100us --set axis.y.homing.index=true --set sim.y.switches.y_home.below=2
  --set sim.y.start=5 --set axis.z.pulse.steps_per_rev=12800 --set axis.z.limits.velocity=62
  --set axis.z.pulse.waveform=cw_ccw --set axis.z.trajectory.plugin=ramp --set axis.z.limits.start_velocity=2
  --set axis.x.brake.output=brake --set 'rzt1.outputs.brake={pin="PG3", active_low=true}')
quietly "$polyaxis" gen "$machine" -o . --build "${others[@]}"
quietly "$emulator" "$machine" firmware.bin "${others[@]}" --script - <<'JOB'
expect sim.x.brake_holds true
enable all
expect sim.x.brake_holds false
home all
move x=50 y=20 z=30
expect sim.x.position 50 within 0.005
expect sim.y.position 30 within 0.005
expect sim.z.position 30 within 0.005
move z=15
expect sim.z.position 15 within 0.005
expect sim.z.timing_violations 0
JOB
