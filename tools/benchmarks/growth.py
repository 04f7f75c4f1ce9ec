"""How processor time and memory grow when an input is ten times as large."""

import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

STEPPER = """
[axis.a{0}]
unit = "mm"
travel_per_rev = 8
limits = {{ min = -1, max = 2000, velocity = 100, acceleration = 500 }}
trajectory = {{ plugin = "pvt" }}
pulse = {{ plugin = "step_dir", port = "step{0}", steps_per_rev = 3200 }}
"""

Files = dict[str, str]
Case = Callable[[int], tuple[Files, list[str]]]


def steppers(count: int) -> str:
    return 'format = 1\nmachine.period = "1 ms"\n' + "".join(map(STEPPER.format, range(count)))


def moving(axes: int, seconds: int, *options: str) -> tuple[Files, list[str]]:
    jogs = "".join(f"jog a{axis}=1\n" for axis in range(axes))
    job = f"enable all\n{jogs}wait {seconds} s\n"
    return {"m.toml": steppers(axes), "job": job}, ["run", "--fast", "--script", "job", *options]


def checking(files: Files) -> tuple[Files, list[str]]:
    return {"m.toml": steppers(1)} | files, ["check", *(["--script", "job"] * ("job" in files))]


def points(count: int) -> str:
    rows = (f"{row / 100},{row % 2 / 1000},0\n" for row in range(count))
    return "time,position,velocity\n" + "".join(rows)


CASES: dict[str, Case] = {
    "loading_axes": lambda times: checking({"m.toml": steppers(100 * times)}),
    "loading_script": lambda times: checking({"job": "move a0=1\n" * 10_000 * times}),
    "loading_points": lambda times: checking({"job": "follow a0 p.csv",
                                              "p.csv": points(5_000 * times)}),
    "tracing_time": lambda times: moving(3, 100 * times, "--trace", "t.csv"),
    "tracing_vcd_time": lambda times: moving(3, 100 * times, "--trace", "t.vcd"),
    "tracing_axes": lambda times: moving(20 * times, 10, "--trace", "t.csv"),
    "tracing_vcd_axes": lambda times: moving(20 * times, 10, "--trace", "t.vcd"),
    "reporting_time": lambda times: moving(3, 100 * times, "--report", "r.html"),
    "reporting_axes": lambda times: moving(20 * times, 10, "--report", "r.html"),
}


def cost(program: Path, case: Case, times: int, scratch: Path) -> tuple[float, int]:
    """Processor seconds, and the most kilobytes that were resident."""
    files, (verb, *options) = case(times)
    for name, text in files.items():
        (scratch / name).write_text(text)
    # A child of Python would start out with Python's own peak.
    timed = ["/usr/bin/time", "--output=peak", "--format=%M", str(program)]
    with (scratch / "log").open("w") as log:
        process = subprocess.Popen([*timed, verb, "m.toml", *options], cwd=scratch,
                                   stdout=subprocess.DEVNULL, stderr=log)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"error: polyaxis {verb} failed:\n{(scratch / 'log').read_text()}")
    return usage.ru_utime + usage.ru_stime, int((scratch / "peak").read_text())


def measure(program: Path, scratch: Path) -> dict[str, float]:
    figures = {}
    for name, case in CASES.items():
        usual, tenfold = (min(cost(program, case, times, scratch) for _ in range(3))
                          for times in (1, 10))
        figures[f"{name}_x10_time"] = round(tenfold[0] / usual[0], 1)
        figures[f"{name}_x10_memory"] = round(tenfold[1] / usual[1], 2)
    return figures
