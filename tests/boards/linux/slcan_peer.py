"""python-can on a terminal: sends five frames, and prints the five that it gets."""
import sys

import can

FRAMES = [
    can.Message(arbitration_id=0x7FF, is_extended_id=False, data=bytes(range(0xF8, 0x100))),
    can.Message(arbitration_id=0x1ABCDEF0, is_extended_id=True, data=b"\x0d\x07"),
    can.Message(arbitration_id=0x001, is_extended_id=False, is_remote_frame=True, dlc=3),
    can.Message(arbitration_id=0x002, is_extended_id=True, is_remote_frame=True, dlc=8),
    can.Message(arbitration_id=0x000, is_extended_id=False),
]

with can.Bus(interface="slcan", channel=sys.argv[1], bitrate=500000, sleep_after_open=0) as bus:
    for frame in FRAMES:
        bus.send(frame)
    for _ in FRAMES:
        got = bus.recv(timeout=60)
        flags = got.is_extended_id + 2 * got.is_remote_frame
        print(got.arbitration_id, flags, got.dlc, *got.data)
