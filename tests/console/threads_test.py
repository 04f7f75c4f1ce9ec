"""Every thread at once, in real time: the cycle, the background, a port's, and the console's.

The preset `thread` runs it under ThreadSanitizer.
"""
import concurrent.futures
import os
import pathlib
import struct
import tempfile
import time
import unittest

import can

from served import PATIENCE_S, ROOT, Served, until

NODE = 5
ROUNDS = int(os.environ.get("POLYAXIS_ROUNDS", "1"))


class Master:
    """Just enough of CANopen to move the first axis in profile position mode."""

    def __init__(self, bus):
        self.bus = bus

    def exchange(self, command, index, value=0):
        self.bus.send(can.Message(arbitration_id=0x600 + NODE, is_extended_id=False,
                                  data=struct.pack("<BHBi", command, index, 0, value)))
        while (reply := self.bus.recv(PATIENCE_S)).arbitration_id != 0x580 + NODE:
            pass
        assert reply.data[0] != 0x80, (hex(index), reply)
        return struct.unpack("<i", reply.data[4:])[0]

    def write(self, index, size, value):
        self.exchange(0x23 + 4 * (4 - size), index, value)

    def await_status(self, mask, bits):
        until(lambda: self.exchange(0x40, 0x6041) & mask == bits, f"the status {bits:#x}")

    def enable(self):
        self.bus.send(can.Message(arbitration_id=0, is_extended_id=False, data=[1, NODE]))
        self.write(0x6060, 1, 1)
        for control, status in ((6, 0x21), (7, 0x23), (15, 0x27)):
            self.write(0x6040, 2, control)
            self.await_status(0x6F, status)

    def move(self, counts):
        self.write(0x607A, 4, counts)
        self.write(0x6040, 2, 0x1F)
        self.await_status(0x1000, 0x1000)
        self.write(0x6040, 2, 0x0F)
        self.await_status(0x1400, 0x0400)


class ThreadsTest(unittest.TestCase):
    def test_a_master_and_three_clients_work_one_machine(self):
        folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))
        served = Served(self, "--set", f'port.can0.pty="{folder}/can"', "--state", f"{folder}",
                        "--trace", f"{folder}/t.vcd", "--report", f"{folder}/r.html",
                        "--set", 'axis.y.homing={ plugin = "absolute" }',
                        machine=str(ROOT / "configs/canopen-node.toml"))
        master = Master(self.enterContext(
            can.Bus(interface="slcan", channel=f"{folder}/can", bitrate=10**6, sleep_after_open=0)))
        served.run("home y", "enable z", "home z")
        master.enable()

        def be_master():
            for counts in (30_000, 10_000) * ROUNDS:
                master.move(counts)

        def command():
            for round_ in range(ROUNDS):
                served.run("move z=6", f"set z.limits.velocity {40 + round_ % 2}", "save",
                           "changes", "history", "jog z=-1", "stop z", "move z=2")

        def watch():
            while not all(worker.done() for worker in workers):
                scope = served.post("scope", signals=["y.position", "z.velocity"], seconds=0.1)
                served.get("status"), served.get("values"), served.get("scope", **scope)
                time.sleep(0.01)

        with concurrent.futures.ThreadPoolExecutor(4) as pool:
            workers = [pool.submit(be_master), pool.submit(command)]
            for task in workers + [pool.submit(watch), pool.submit(watch)]:
                task.result()
        self.assertAlmostEqual(served.await_rest("y"), 10, delta=0.005)
        self.assertAlmostEqual(served.await_rest("z"), 2, delta=0.005)
        served.run("set sim.y.bridge_tripped true")
        master.await_status(0x08, 0x08)
        self.assertEqual(served.get("status")["events"][-1]["name"], "amplifier")


unittest.main()
