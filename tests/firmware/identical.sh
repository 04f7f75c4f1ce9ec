#!/usr/bin/env bash
# On the same recorded inputs, the dynamic host build, the static host build and the ARM build give
# the same bits.
# shellcheck source=tests/firmware/common.sh
source "$(dirname "$0")/common.sh"

{
  grep -v 'sim\.' "$configs/cell.job"
  cat <<'JOB'
enable all
jog x=133.7 z=-3.3
wait 0.3 s
start x=30.1
set x.limits.acceleration 2718.28
set x.regulator.bandwidth 141.42
set sim.x.corrupt_frames 3
wait 50 ms
abort z
get x.velocity
start x=300 y=10 z=30
wait 0.5 s
set sim.y.jammed 1
try wait all
get y.fault
get z.position
JOB
} | "$1/tests/firmware/record" "$configs/rzt1-cell.toml" inputs dynamic >replies
if grep '^error' replies; then fail "the recorded script was refused"; fi
grep -q 'y.fault = following_error' replies || fail "the recording has no fault in it"
cycles=$(figure cycles replies)
((cycles >= 100000)) || fail "only $cycles cycles were recorded"

quietly "$polyaxis" gen "$configs/rzt1-cell.toml" -o arm
mkdir host
cp arm/machine.cpp host
sed 's/POLYAXIS_BOARD rzt1/POLYAXIS_BOARD sim/' arm/CMakeLists.txt >host/CMakeLists.txt
for build in host arm; do
  quietly cmake -S $build -B $build/objects -G Ninja -DCMAKE_PROJECT_INCLUDE="$here/replay/add-replay.cmake"
  quietly cmake --build $build/objects --target replay
done
host/objects/replay inputs static
qemu-arm -cpu cortex-r5f arm/objects/replay inputs cortex
cmp dynamic static
cmp dynamic cortex
echo "$cycles cycles and $(stat -c %s dynamic) bytes of output are identical"

# The comparison can fail: another input gives another output.
printf '\x55%.0s' {1..64} | dd of=inputs bs=1 seek=5000000 conv=notrunc status=none
host/objects/replay inputs changed
if cmp -s dynamic changed; then fail "the outputs do not depend on the inputs"; fi
