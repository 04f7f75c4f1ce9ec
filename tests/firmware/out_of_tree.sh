#!/usr/bin/env bash
# With only an installation: users' plugins are linked into firmware and into a static host program.
# shellcheck source=tests/firmware/common.sh
source "$(dirname "$0")/common.sh"

prefix="$scratch/an installation"
quietly cmake --install "$1" --prefix "$prefix"
polyaxis=$prefix/bin/polyaxis emulator=$prefix/bin/polyaxis-emulator
cp -r "$here/probe" "$here/../../examples/custom-encoder" .
for project in probe custom-encoder; do
  quietly cmake -S $project -B $project/build -G Ninja -DCMAKE_PREFIX_PATH="$prefix"
  quietly cmake --build $project/build
done
export POLYAXIS_PLUGIN_PATH=probe/build:custom-encoder/build
machine=custom-encoder/turntable.toml job=custom-encoder/turntable.job

# The name is text in the generated code, and comes back as it went in.
name='"}; \ ??/ µ */'
quietly "$polyaxis" gen $machine -o "host program" --build --set "machine.name='$name'"
printf 'get %s\n' machine.name sim.table.position table.torque | cat $job - >checked.job
"host program/machine" --script checked.job --fast >static
"$polyaxis" run $machine --script checked.job --fast --set "machine.name='$name'" >dynamic 2>/dev/null
cmp static dynamic
[[ $(head -1 static) == "machine.name = $name" ]]

on_rzt1=(--set machine.board=rzt1 --set axis.table.encoder.port=enc0
  --set 'fieldbus.console={plugin="commands", port="uart0"}'
  --set 'fieldbus.probe={plugin="probe", spi="spi0", flash="flash", memory="m3"}')
quietly "$polyaxis" gen $machine -o firmware --build "${on_rzt1[@]}"
emulate() { "$emulator" $machine firmware/firmware.bin "${on_rzt1[@]}" --script -; }
quietly emulate <<JOB
enable table
move table=1000
expect sim.table.position 1000 within 0.06
wait 1 s
expect fieldbus.probe.build_mark 42
expect fieldbus.probe.spi_reply $((0xFBFCFDFE))
expect fieldbus.probe.flash_word $((0x04030201))
expect fieldbus.probe.m3_word $((0x04030202))
expect fieldbus.probe.m3_refusals 1e6 within 999999
try set fieldbus.probe.cycle_spins 10000
try wait 1 ms
expect table.fault overrun
expect sim.table.powered false
JOB

for stalled in cycle background; do
  status=0
  emulate >log 2>&1 <<<"enable table"$'\n'"set fieldbus.probe.${stalled}_spins 4e9"$'\n'"wait 2 s" || status=$?
  { ((status == 3)) && grep -qi watchdog log; } || fail "a stalled $stalled did not meet the watchdog: $(cat log)"
done

rm custom-encoder/magnet.cpp
status=0
"$polyaxis" gen $machine -o refused 2>log || status=$?
{ ((status == 2)) && grep -q 'magnet has no source' log && [[ ! -e refused ]]; } || fail "a plugin with no source was taken"
