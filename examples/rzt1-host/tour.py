#!/usr/bin/env python3
"""Takes the machine configs/rzt1-host.toml through a day's work over the RZ/T1 kit's protocols."""

from __future__ import annotations

import argparse
import math
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from kit import (
    BAUD_RATES, BROADCAST, LEADER, MAX_POINTS, TICK, Kit, KitError, Node, Point, Status, Timeout,
    fixed_acceleration, fixed_velocity,
)

# Places are (m1, m2), in turns from home.
CIRCLE_START = (1.0, 1.0)
PARK = (2.5, -1.25)
RADIUS = 0.25
TOLERANCE = 0.005  # Turns.

SPEED = 25.0  # Turns a second.
ACCELERATION = 400.0  # Turns a second squared.
CIRCLE_TIME = 0.6  # Seconds.
POINT_TIME = 0.01
ROW_TIME = 0.002  # Of the trace, whose 512 rows then hold the whole circle.

GROUP = 128
HOME_SWITCH = 0x0100  # The first of m1's inputs, as a bit of INP.
POSITION, FOLLOWING_ERROR = 0, 8  # What a trace's channel can record.
RECORD_MOVE = 3  # The trigger that starts and ends with a move.

# For each axis, values that differ from the machine file's and from the other axis's.
SAVED = (
    {"KP": 3000, "MAX": 600, "DATA0": 123_456_789},
    {"KP": 2900, "MAX": 7000, "DATA0": -42},
)


class Axis(Node):
    """An axis that thinks in turns and seconds."""

    def __init__(self, kit: Kit, address: int) -> None:
        super().__init__(kit, address)
        self.name = f"m{address}"
        self.counts_per_turn = self.get("ECPR")
        self.sample = self.get("DS") * TICK

    def counts(self, turns: float) -> int:
        return round(turns * self.counts_per_turn)

    def velocity(self, turns_per_second: float) -> int:
        return fixed_velocity(turns_per_second * self.counts_per_turn, self.sample)

    def acceleration(self, turns_per_second_squared: float) -> int:
        return fixed_acceleration(turns_per_second_squared * self.counts_per_turn, self.sample)

    def turns(self) -> float:
        return self.get("POS") / self.counts_per_turn

    def wait_until(self, goal: str, reached: Callable[[], bool]) -> None:
        deadline = time.monotonic() + self.kit.timeout
        while True:
            # Faults are read second: one ends a move too, and must not pass for an arrival.
            done = reached()
            if errors := self.get("EQUERY") & ~self.get("ERRMASK"):
                raise KitError(f"{self.name} faulted and did not {goal}: EQUERY is {errors:#x}")
            if done:
                return
            if time.monotonic() > deadline:
                raise Timeout(f"{self.name} did not {goal} within {self.kit.timeout:g} s")
            time.sleep(0.005)  # Spares the controller a flood of questions.

    def wait_for(self, goal: str, bits: Status = Status.DONE) -> None:
        self.wait_until(goal, lambda: bits in self.report().status)


def expect(condition: bool, complaint: str) -> None:
    if not condition:
        raise KitError(complaint)


def say(step: str, finding: str) -> None:
    print(f"{step:<9}{finding}", flush=True)


def where(axes: Sequence[Axis]) -> str:
    return ", ".join(f"{axis.name} at {axis.turns():.3f}" for axis in axes) + " turns"


def arrive(axes: Sequence[Axis], place: Sequence[float]) -> None:
    for axis, target in zip(axes, place):
        axis.wait_for(f"reach {target} turns")
        turns = axis.turns()
        expect(abs(turns - target) < TOLERANCE, f"{axis.name} is at {turns:.4f}, not {target}")


def identify(kit: Kit, axes: Sequence[Axis]) -> None:
    module = axes[0].identify()
    version = int(kit.ask("VER"))
    expect(version == 100 * module.major + module.minor, f"VER is {version}, but {module}")
    counts = " and ".join(str(axis.counts_per_turn) for axis in axes)
    say("identify", f"firmware {module.major}.{module.minor:02}, {counts} counts a turn")


def phase(kit: Kit, axes: Sequence[Axis]) -> None:
    for axis in axes:
        for line in (f"AXIS {axis.address}", "ERESET", "ENABLE", "ALIGN"):
            kit.ask(line)
    for axis in axes:
        axis.wait_for("find its phase", Status.DONE | Status.PHASED | Status.LOOP_CLOSED)
    say("phase", ", ".join(f"{axis.name} has STA {axis.get('STA'):#06x}" for axis in axes))


def home(axes: Sequence[Axis]) -> None:
    # The switch gives m1 the same home every time, which the nearest index pulse would not.
    # m2 need not move: its absolute encoder knows where its zero is.
    axes[0].set("HMASK", HOME_SWITCH)
    for axis in axes:
        axis.call("HOME")
    for axis in axes:
        axis.wait_for("find its home")
    say("home", where(axes))


def move_by_text(kit: Kit, axes: Sequence[Axis]) -> None:
    for axis, target in zip(axes, CIRCLE_START):
        kit.ask(f"AXIS {axis.address}")
        kit.ask(f"VEL {axis.velocity(SPEED)}")
        kit.ask(f"ACC {axis.acceleration(ACCELERATION)}")
        kit.ask("DEC 0")  # Brake as hard as ACC.
        kit.ask(f"ABS {axis.counts(target)}")
        kit.ask("GO")
    arrive(axes, CIRCLE_START)
    say("move", where(axes))


def circle_points(m1: Axis, m2: Axis) -> tuple[list[Point], list[Point]]:
    """Once round from CIRCLE_START. The rate follows 1 - cos, to start and end gently at rest."""
    count = round(CIRCLE_TIME / POINT_TIME)
    centre_x, centre_y = CIRCLE_START[0] - RADIUS, CIRCLE_START[1]
    xs, ys = [], []
    for step in range(1, count + 1):  # Step 0 is where the axes already rest.
        progress = math.tau * step / count
        angle = progress - math.sin(progress)
        rate = math.tau / CIRCLE_TIME * (1 - math.cos(progress))
        x, y = RADIUS * math.cos(angle), RADIUS * math.sin(angle)
        xs.append(Point(m1.counts(centre_x + x), m1.velocity(-y * rate)))
        ys.append(Point(m2.counts(centre_y + y), m2.velocity(x * rate)))
    return xs, ys


def top_up(axis: Axis, points: list[Point]) -> None:
    """Moves as many of `points` as fit into the axis's buffer."""
    batch = MAX_POINTS
    while points and batch:
        if axis.add_points(points[:batch]):
            del points[:batch]
        else:
            batch //= 2  # A packet goes in whole or not at all, but a smaller one may fit.


def stream(kit: Kit, axes: Sequence[Axis], paths: Sequence[list[Point]]) -> None:
    """Runs one path on each axis, in step, and uses the paths up."""

    def feed() -> bool:
        for axis, path in zip(axes, paths):
            top_up(axis, path)
        return not any(paths)

    # In a group the axes hold their points until GO, however long the host takes to send them.
    for axis in axes:
        axis.set("GROUP", GROUP + LEADER if axis is axes[0] else GROUP)
        axis.prepare_stream(round(POINT_TIME / axis.sample))
    feed()
    Node(kit, GROUP).call("GO")
    axes[0].wait_until("take all of its points", feed)
    for axis in axes:
        axis.wait_for("finish its stream")
        axis.set("GROUP", 0)


def arm_recorder(axis: Axis) -> None:
    axis.set("CH1", POSITION)
    axis.set("CH2", FOLLOWING_ERROR)
    axis.set("TRATE", round(ROW_TIME / TICK))
    axis.set("TRACE", RECORD_MOVE)


def circle(kit: Kit, axes: Sequence[Axis]) -> None:
    paths = circle_points(axes[0], axes[1])
    count = len(paths[0])
    stream(kit, axes, paths)
    arrive(axes, CIRCLE_START)
    say("circle", f"{count} points each, back with {where(axes)}")


def read_trace(axis: Axis) -> None:
    axis.wait_until("end its trace", lambda: axis.get("TMODE") == 0)
    rows = axis.get("PLAY")
    turns = [counts / axis.counts_per_turn for counts in axis.read_trace(1, wide=True)]
    error = max(abs(counts) for counts in axis.read_trace(2, wide=False))
    low, high = min(turns), max(turns)
    swing = f"{axis.name} swung from {low:.3f} to {high:.3f} turns"
    expect(abs(high - low - 2 * RADIUS) < TOLERANCE, f"the trace shows no circle: {swing}")
    say("trace", f"{rows} rows, {swing}, peak ERR {error}")


def change_baud_rate(kit: Kit) -> None:
    rates = (921_600, BAUD_RATES[0])
    for rate in rates:
        kit.set_baud_rate(rate)
    say("baud", f"it answers at {rates[0]}, and again at {rates[1]}")


def park(axes: Sequence[Axis]) -> None:
    for axis, target in zip(axes, PARK):
        axis.set("ABS", axis.counts(target))
        axis.call("GO")
    arrive(axes, PARK)
    for axis in axes:
        axis.call("DISABLE")
        axis.wait_until("switch off", lambda: Status.ENABLED not in axis.report().status)
    say("park", f"{where(axes)}, switched off")


def save(axes: Sequence[Axis]) -> None:
    for axis, settings in zip(axes, SAVED):
        for name, value in settings.items():
            axis.set(name, value)
    for axis in axes:
        axis.call("SAVE")
    say("save", f"{', '.join(SAVED[0])} of both axes")


def restart(kit: Kit, axes: Sequence[Axis]) -> None:
    # Spoil the settings first, so that finding them again proves something.
    for axis, settings in zip(axes, SAVED):
        for name, value in settings.items():
            axis.set(name, value + 1)
    kit.reset()
    for axis in axes:
        expect(Status.ENABLED not in axis.report().status, f"{axis.name} is on after RESET")
    say("restart", "it answers after RESET, with both axes off")


def check_saved(axes: Sequence[Axis]) -> None:
    for axis, settings in zip(axes, SAVED):
        for name, saved in settings.items():
            value = axis.get(name)
            expect(value == saved, f"{name} of {axis.name} is {value}, not the saved {saved}")
    say("saved", f"all {sum(map(len, SAVED))} settings are there")


def tour(kit: Kit, axes: Sequence[Axis]) -> None:
    identify(kit, axes)
    phase(kit, axes)
    home(axes)
    move_by_text(kit, axes)
    arm_recorder(axes[0])
    circle(kit, axes)
    read_trace(axes[0])
    change_baud_rate(kit)
    park(axes)
    save(axes)
    restart(kit, axes)


def seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text} is not a positive time")
    return float(text)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("port", help="a serial port or a pseudo-terminal")
    parser.add_argument("--check-saved", action="store_true",
                        help="only look for the settings that an earlier tour saved")
    parser.add_argument("--timeout", type=seconds, default=60.0, metavar="SECONDS",
                        help="for each reply and each motion (default: %(default)g)")
    options = parser.parse_args()
    try:
        with Kit(options.port, options.timeout) as kit:
            axes = (Axis(kit, 1), Axis(kit, 2))
            if not options.check_saved:
                try:
                    tour(kit, axes)
                finally:
                    # A tour that is cut short must not leave the motors running.
                    with suppress(KitError):
                        Node(kit, BROADCAST).call("DISABLE")
            check_saved(axes)
    except KitError as error:
        print(f"tour.py: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("tour.py: interrupted", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
