"""Measures the built program, for tools/bench. docs/performance.md explains each figure."""

import argparse
import json
import operator
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import growth

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
POLYAXIS = ROOT / "build/bin/polyaxis"
BENCH = ROOT / "build/bin/polyaxis-bench"

TARGETS = {
    "servo_instructions": (operator.le, 600),
    "servo_instructions_arm": (operator.le, 650),
    "plan_instructions": (operator.le, 2900),
    "sample_instructions": (operator.le, 75),
    "step_instructions": (operator.le, 50),
    "t_format_instructions": (operator.le, 60),
    "scaling_256": (operator.le, 1.3),
    "sim_speed": (operator.ge, 100),
}

Figures = dict[str, float]


def output_of(*command: str | Path, given: str = "") -> str:
    done = subprocess.run(command, input=given, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"error: {' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def count_calls(work: str, function: str, part: str, scratch: Path) -> tuple[list[int], int]:
    """The instructions in a part of each call of a function, and the work's number of items."""
    dumps = scratch / "callgrind.out"
    items = output_of("valgrind", "--tool=callgrind", f"--callgrind-out-file={dumps}",
                      "--combine-dumps=yes", "--dump-line=no", f"--zero-before={function}",
                      f"--dump-after={function}", f"--toggle-collect={part or function}",
                      BENCH, "once", work)
    with dumps.open() as lines:
        totals = [int(line.split()[1]) for line in lines if line.startswith("totals:")]
    dumps.unlink()
    calls = [total for total in totals if total > 0]
    if len(calls) < 1000:
        sys.exit(f"error: callgrind saw only {len(calls)} calls of {part or function}")
    return calls, int(items)


def summary(key: str, calls: list[int], items: int) -> Figures:
    return {key: round(sum(calls) / items, 1), f"{key}_worst": max(calls)}


def count_on_host(scratch: Path) -> Figures:
    figures: Figures = {}
    for key, work, function, part in [
        ("servo_instructions", "servo", "measured_cycle", ""),
        ("servo_instructions_of_8", "8_servos", "measured_cycle", ""),
        ("plan_instructions", "plan", "measured_plan", ""),
        ("sample_instructions", "plan", "measured_sample", ""),
        ("step_instructions", "step", "measured_cycle", "polyaxis::Output<*::_FUN(*"),
        ("step_instructions_with_cycle", "step", "measured_cycle", ""),
        ("t_format_instructions", "t_format", "measured_read", "*::take_usual_full_reply*"),
        ("t_format_read_instructions", "t_format", "measured_read", ""),
    ]:
        figures |= summary(key, *count_calls(work, function, part, scratch))
    return figures


def count_on_cortex(scratch: Path) -> Figures:
    objects = scratch / "objects"
    output_of(POLYAXIS, "gen", "-", "-o", scratch, given=output_of(BENCH, "machine"))
    # A machine file for the chip would have to add a console, which the host's has not.
    project = scratch / "CMakeLists.txt"
    project.write_text(project.read_text().replace("POLYAXIS_BOARD sim", "POLYAXIS_BOARD rzt1"))
    output_of("cmake", "-S", scratch, "-B", objects, "-G", "Ninja",
              f"-DCMAKE_PROJECT_INCLUDE={HERE}/cortex/add-replay.cmake")
    output_of("cmake", "--build", objects, "--target", "replay")
    cycles = [int(line) for line in output_of(BENCH, "cortex", scratch / "replay").split()]
    return summary("servo_instructions_arm", cycles, len(cycles))


def time_parts() -> Figures:
    """In shuffled order, so that a slow spell of the computer falls on all alike."""
    runs = json.loads(output_of(BENCH, "--benchmark_format=json", "--benchmark_repetitions=9",
                                "--benchmark_enable_random_interleaving=true"))["benchmarks"]
    figures: Figures = {}
    for run in runs:
        if run.get("aggregate_name") == "median":
            name = run["run_name"].split("/iterations")[0].replace("/", "_")
            figures |= {f"{name}_{key}": round(run[key], 1)
                        for key in ("ns", "ns_worst") if key in run}
    return figures | {"scaling_256": round(figures["servo_256_ns"] / figures["servo_8_ns"], 2)}


def time_simulator() -> Figures:
    script = (ROOT / "configs/cell.job").read_text() + "get machine.time\n"
    speeds = []
    for _ in range(21):
        began_s = time.perf_counter()
        simulated_s = output_of(POLYAXIS, "run", ROOT / "configs/cell.toml", "--script", "-",
                                "--fast", given=script).split()[-1]
        speeds.append(float(simulated_s) / (time.perf_counter() - began_s))
    return {"sim_speed": round(statistics.median(speeds)), "sim_speed_worst": round(min(speeds))}


def time_linuxcnc() -> Figures:
    runs = [json.loads(output_of(sys.executable, HERE / "linuxcnc.py")) for _ in range(3)]
    return {f"linuxcnc_8_{key}": round(statistics.median(run[key] for run in runs), 1)
            for key in ("ns", "ns_worst")}


def print_table(figures: Figures) -> None:
    print(f"{'':32}{'mean':>10}{'worst':>10}{'target':>10}")
    for key in [*TARGETS, *(key for key in figures if key not in TARGETS and "worst" not in key)]:
        line = f"{key:32}{figures[key]:10}{figures.get(f'{key}_worst', ''):>10}"
        if key in TARGETS:
            meets, target = TARGETS[key]
            line += f"{target:10}  {'met' if meets(figures[key], target) else 'MISSED'}"
        print(line.rstrip())


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/bench", description="Measures the cycle's cost.")
    parser.add_argument("--json", action="store_true", help="print one object, not a table")
    parser.add_argument("--linuxcnc", action="store_true", help="time LinuxCNC's servo chain too")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        figures = count_on_host(Path(scratch)) | count_on_cortex(Path(scratch))
        figures |= growth.measure(POLYAXIS, Path(scratch))
    figures |= time_simulator() | time_parts() | (time_linuxcnc() if options.linuxcnc else {})
    if options.json:
        print(json.dumps(figures, indent=2))
    else:
        print_table(figures)


if __name__ == "__main__":
    main()
