#!/usr/bin/env bash
# One image with both buses: under our own masters in simulated time, and then as an slcan adapter.
# shellcheck source=tests/firmware/common.sh
source "$(dirname "$0")/common.sh"

machine=$configs/rzt1-buses.toml
quietly "$polyaxis" gen "$machine" -o . --build
cat size.txt
FIRMWARE_IMAGE=firmware.bin "$1/tests/firmware/bus_masters"

"$emulator" "$machine" firmware.bin --set sim.port.can0.pty=can --script - <<<'wait 200 s' >log 2>&1 &
running=$!
trap 'kill "$running" 2>/dev/null || true; rm -rf "$scratch"' EXIT
until [[ -L can ]]; do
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
kill "$running"
wait "$running" || true
[[ ! -L can ]] || fail "the link to the pseudo-terminal was left behind"
