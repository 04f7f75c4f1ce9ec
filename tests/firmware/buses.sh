#!/usr/bin/env bash
# One image with both buses: under our own masters in simulated time, and then on pseudo-terminals.
# shellcheck source=tests/firmware/common.sh
source "$(dirname "$0")/common.sh"

machine=$configs/rzt1-buses.toml
quietly "$polyaxis" run "$machine" --set machine.board=sim --fast --script "$configs/rzt1-kit.job"
quietly "$polyaxis" gen "$machine" -o . --build
cat size.txt
FIRMWARE_IMAGE=firmware.bin "$1/tests/firmware/bus_masters"

"$emulator" "$machine" firmware.bin --set sim.port.can0.pty=can --set sim.port.uart0.pty=console >log 2>&1 &
running=$!
trap 'kill "$running" 2>/dev/null || true; rm -rf "$scratch"' EXIT
until [[ -L can && -L console ]]; do
  kill -0 "$running" || fail "the emulator ended: $(cat log)"
  sleep 0.05
done

# Asks for the product code until the node has booted and answers.
exec 3<>can
reply=
until [[ $reply == t58584318100201000000 ]]; do
  kill -0 "$running" || fail "no answer over slcan: $(cat log)"
  read -r -d $'\r' -t 0.2 reply <&3 || printf 't60584018100200000000\r' >&3
done
exec 4<>console
echo 'get board.can_state' >&4
read -r -t 60 reply <&4
[[ $reply == 'board.can_state = active'* ]] || fail "the console said: $reply"

kill "$running"
wait "$running" || fail "a signal did not end the run well: $(cat log)"
[[ ! -L can ]] || fail "the link to the pseudo-terminal was left behind"

quietly "$emulator" "$machine" firmware.bin --set sim.port.uart0.pty=console --script - <<<'get sim.m2.position'
grep -qx 'sim.m2.position = 0.3' log || fail "the simulator was not asked: $(cat log)"
