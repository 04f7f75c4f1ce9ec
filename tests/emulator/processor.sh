#!/usr/bin/env bash
# The emulator's figures and exit statuses, on an image small enough to count.
# shellcheck source=tests/firmware/common.sh
source "$(dirname "$0")/../firmware/common.sh"

# assemble FLAW
assemble() {
  arm-none-eabi-gcc -mcpu=cortex-r4 -nostdlib -DFLAW="$1" -Wl,-Ttext=0x801FB4,--entry=0 \
    "$here/../emulator/tiny.S" -o tiny.elf
  arm-none-eabi-objcopy -O binary tiny.elf tiny.bin
}

# ends_with STATUS MESSAGE [SCRIPT [OPTION]...]
ends_with() {
  local status=0
  "$emulator" "$configs/rzt1-cell.toml" tiny.bin --script - "${@:4}" <<<"${3:-}" >out 2>&1 || status=$?
  { ((status == $1)) && grep -q -- "$2" out; } || fail "wanted $1 and '$2', got $status: $(cat out)"
}

assemble nop
ends_with 0 'sim.x.position = 37.5' $'try expect sim.x.jammed true\nget sim.x.position'
for expected in {worst,mean}_cycle_instructions=1021 worst_other_interrupt_instructions=10 \
  worst_stack_bytes=424 image_bytes=1100; do
  grep -qx "${expected/=/ = }" out || fail "wanted $expected: $(cat out)"
done
ends_with 1 '<stdin>:1: .*is false, not true' 'expect sim.x.jammed true'
ends_with 2 '<stdin>:2:' $'get sim.x.position\nfly x'
ends_with 3 'the console runs at 115031 baud' '' --set fieldbus.console.baud=9600
truncate --size=1099 tiny.bin
ends_with 2 truncated
rm tiny.bin
ends_with 2 'cannot be read'

while IFS='|' read -r flaw message; do
  assemble "$flaw"
  ends_with 3 "PC 0x0080.*$message"
done <<'FLAWS'
poke b, 0xA0078000, 7|writing 0x7 to 0xA0078000: the register is unknown
poke b, 0x60000000, 7|no memory at 0x60000000
poke b, 0xA0000089, 4|the transmit pin does not have its function
poke , 0xA00100B4, 1 << 26; poke , 0xA0010464, 0|VAD25 is 0x0
set_cp15 0, c1, c0, 0|VE must be set
protect_btcm; push {r0}|a data abort
svc 0|a supervisor call
udf 0|CPU exception
b .|hangs
FLAWS
