"""Times a servo chain of LinuxCNC's HAL, for 8 axes at 20 kHz, and prints it as JSON.

Each axis is simple_tp, pid, bldc, pwmgen and encoder, so it has no current loop. A quadrature
stepgen, which is not counted, closes the loop on a square wave.
"""

import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

AXES = 8
SAMPLES = 19_000
PINS_PER_SAMPLER = 14
NOBODY = 65534

FUNCTIONS = ["encoder.update-counters", "encoder.capture-position"]
FUNCTIONS += [name.format(axis) for axis in range(AXES)
              for name in ("simple-tp.{}.update", "pid.{}.do-pid-calcs", "bldc.{}")]
FUNCTIONS += ["pwmgen.update", "pwmgen.make-pulses"]

AXIS = """
setp simple-tp.{0}.enable 1
setp simple-tp.{0}.maxvel 4
setp simple-tp.{0}.maxaccel 40
setp pid.{0}.enable 1
setp pid.{0}.Pgain 50
setp pid.{0}.FF1 1
setp stepgen.{0}.enable 1
setp stepgen.{0}.position-scale 1000
setp encoder.{0}.position-scale 1000
setp bldc.{0}.scale 1000
setp pwmgen.{0}.enable 1
setp pwmgen.{0}.scale 10
net target simple-tp.{0}.target-pos
net command{0} simple-tp.{0}.current-pos pid.{0}.command
net feedback{0} encoder.{0}.position pid.{0}.feedback
net counts{0} encoder.{0}.rawcounts bldc.{0}.rawcounts
net demand{0} pid.{0}.output bldc.{0}.value stepgen.{0}.velocity-cmd
net phase{0} bldc.{0}.A-value pwmgen.{0}.value
net a{0} stepgen.{0}.phase-A encoder.{0}.phase-A
net b{0} stepgen.{0}.phase-B encoder.{0}.phase-B
"""


def each_axis(word: str) -> str:
    return ",".join([word] * AXES)


def hal_text(folder: Path) -> str:
    types = "s" * PINS_PER_SAMPLER
    lines = [
        "loadrt threads name1=servo period1=50000 fp1=1",
        f"loadrt encoder num_chan={AXES}",
        f"loadrt simple_tp count={AXES}",
        f"loadrt pid num_chan={AXES}",
        f"loadrt bldc cfg={each_axis('a')}",
        f"loadrt pwmgen output_type={each_axis('1')}",
        f"loadrt stepgen step_type={each_axis('2')} ctrl_type={each_axis('v')}",
        "loadrt siggen",
        f"loadrt sampler cfg={types},{types},f depth=20000,20000,20000",
        "setp siggen.0.amplitude 0.5",
        "net target siggen.0.square",
    ]
    uncounted = ["siggen.0.update", "stepgen.update-freq", "stepgen.make-pulses"]
    lines += [f"addf {name} servo"
              for name in FUNCTIONS + uncounted + ["sampler.0", "sampler.1", "sampler.2"]]
    lines += [AXIS.format(axis) for axis in range(AXES)]
    for index, name in enumerate(FUNCTIONS):
        sampler, pin = divmod(index, PINS_PER_SAMPLER)
        lines.append(f"net time{index} {name}.time sampler.{sampler}.pin.{pin}")
    lines += ["net feedback0 sampler.2.pin.0", "start", "loadusr -w sleep 3.5", "stop"]
    lines += [f"loadusr -w halsampler -c {sampler} -n {SAMPLES} {folder}/{sampler}.txt"
              for sampler in range(3)]
    return "\n".join(lines) + "\n"


def read_rows(path: Path) -> list[list[float]]:
    return [[float(word) for word in line.split()]
            for line in path.read_text().splitlines() if line.strip() != "overrun"]


def ticks_per_ns() -> float:
    """The functions' time pins count ticks of the time stamp counter."""
    found = re.search(r"bogomips\s*: ([\d.]+)", Path("/proc/cpuinfo").read_text())
    if found is None:
        sys.exit("error: the rate of the time stamp counter is unknown; this needs x86-64")
    return float(found[1]) / 2000


def main() -> None:
    with tempfile.TemporaryDirectory(dir="/tmp") as name:
        folder = Path(name)
        (folder / "bench.hal").write_text(hal_text(folder))
        environment = dict(os.environ, RTAPI_FIFO_PATH=f"{folder}/fifo")
        if os.geteuid() == 0:  # LinuxCNC refuses to run as root.
            os.chown(folder, NOBODY, NOBODY)
            environment["RTAPI_UID"] = str(NOBODY)
        subprocess.run(["halrun", "-f", folder / "bench.hal"], env=environment, check=True,
                       stdin=subprocess.DEVNULL, stdout=sys.stderr, timeout=120)
        first, second, positions = (read_rows(folder / f"{sampler}.txt") for sampler in range(3))
    if max(positions)[0] - min(positions)[0] < 0.9:
        sys.exit("error: LinuxCNC's axes did not follow their target")
    cycles_ns = [sum(a + b) / AXES for a, b in zip(first, second)]
    rate = ticks_per_ns()
    json.dump({"ns": statistics.median(cycles_ns) / rate, "ns_worst": max(cycles_ns) / rate},
              sys.stdout)


main()
