"""tour.py BUILD sim|rzt1: the example client on a pseudo-terminal, judged by the simulator."""

import csv
import math
import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
MACHINE = ROOT / "configs/rzt1-host.toml"
PROGRAMS = Path(sys.argv[1]) / "bin"
OUTSIDE = ["--state", "state", "--set", "port.uart0.pty=kit.tty"]
ON_CHIP = ["--set", "machine.board=rzt1"]
# The tour parks at 2.5 and -1.25 turns from home, and m1's home is the index at -1.
PARKED = {"sim.m1.position": 1.5, "sim.m2.position": -1.25}


@contextmanager
def running(command):
    with subprocess.Popen(command, stdin=subprocess.PIPE, text=True) as program:
        try:
            while not os.path.exists("kit.tty"):
                assert program.poll() is None, "it ended before it had made the terminal"
                time.sleep(0.02)
            yield program
            assert program.wait(120) == 0
        finally:
            program.kill()


def run_client(*options):
    tour = ROOT / "examples/rzt1-host/tour.py"
    command = [sys.executable, "-B", tour, "kit.tty", "--timeout", "120", *options]
    subprocess.run(command, check=True)


def check_circle(rows):
    """It has a radius of 0.25 about (-0.25, 1)."""
    places = [(row["sim.m1.position"] + 0.25, row["sim.m2.position"] - 1) for row in rows]
    streamed = [index for index, row in enumerate(rows) if row["m1.trajectory.points"] > 0]
    places = places[streamed[0]:streamed[-1]]
    worst = max(abs(math.hypot(x, y) - 0.25) for x, y in places)
    print(f"the circle is off by at most {worst:.5f} turn")
    assert worst < 0.0005
    assert len({(x > 0, y > 0) for x, y in places}) == 4


def on_the_simulator():
    command = [PROGRAMS / "polyaxis", "run", MACHINE, *OUTSIDE]
    signals = ",".join([*PARKED, "m1.trajectory.points"])
    tracing = ["--trace", "t.csv", "--trace-period", "1ms", "--signals", signals]
    with running(command + tracing) as it:
        run_client()
        it.send_signal(signal.SIGTERM)
    with open("t.csv") as trace:
        rows = [{key: float(text) for key, text in row.items()} for row in csv.DictReader(trace)]
    check_circle(rows)
    for name, place in PARKED.items():
        assert abs(rows[-1][name] - place) < 0.0005, rows[-1]
    with running(command) as it:
        run_client("--check-saved")
        it.send_signal(signal.SIGTERM)


def on_the_chip():
    built = subprocess.run([PROGRAMS / "polyaxis", "gen", MACHINE, *ON_CHIP, "-o", ".", "--build"],
                           stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert built.returncode == 0, built.stdout
    print(Path("size.txt").read_text().split("\n\n")[0], flush=True)
    command = [PROGRAMS / "polyaxis-emulator", MACHINE, "firmware.bin", *ON_CHIP, *OUTSIDE,
               "--script", "-"]
    with running(command) as it:
        run_client()
        lines = [f"expect {name} {place} within 0.0005\n" for name, place in PARKED.items()]
        it.communicate("".join(lines))
    with running(command) as it:
        run_client("--check-saved")
        it.communicate("")


with tempfile.TemporaryDirectory() as scratch:
    os.chdir(scratch)
    os.environ.pop("POLYAXIS_PLUGIN_PATH", None)
    {"sim": on_the_simulator, "rzt1": on_the_chip}[sys.argv[2]]()
