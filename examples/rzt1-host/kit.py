"""A host client for the RZ/T1 solution kit's serial protocols, ASCII and packets on one line.

    with Kit("/dev/ttyUSB0") as kit:
        print(kit.ask("POS"))   # ASCII
        axis = Node(kit, 1)     # packets
        axis.set("REL", 1000)
        axis.call("GO")
"""

from __future__ import annotations

import struct
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum, IntFlag
from typing import NamedTuple

# pyserial has no types of its own, and its stubs may or may not be installed.
# mypy: no-warn-unused-ignores
import serial  # type: ignore[import]

START = 0xAA
BROADCAST = 255
LEADER = 256  # Added to GROUP for the one member that answers.
MAX_POINTS = 31  # The most that a packet's length byte can count.
TICK = 50e-6  # Seconds in a step of DS or TRATE.
BAUD_RATES = (115_200, 230_400, 250_000, 460_800, 500_000, 921_600, 1_000_000, 1_250_000, 1_500_000)
ACCEPTED, REFUSED = b"\r\n>", b"\r\n?"

# Each name's ID and its size in bytes. A command has size 0.
PARAMETERS: dict[str, tuple[int, int]] = {
    "STA": (0, 4), "ERR": (1, 2), "ADC1": (2, 2), "ADC2": (3, 2),
    "TC": (4, 2), "CV": (5, 2), "PVT": (6, 2), "ITIME": (7, 2),
    "VEL": (8, 4), "ACC": (9, 4), "DEC": (10, 4), "AJERK": (11, 4),
    "DJERK": (12, 4), "PRO": (13, 2), "KP": (14, 2), "KI": (15, 2),
    "KD": (16, 2), "IL": (17, 2), "VFF": (18, 2), "AFF": (19, 2),
    "MAX": (20, 2), "ETIME": (21, 2), "DS": (22, 2), "MLIMIT": (23, 2),
    "BIAS": (24, 4), "ASTOP": (25, 2), "PIMODE": (26, 2), "PITIME": (27, 2),
    "PIOUT": (28, 2), "PMAP": (29, 2), "PORIGIN": (30, 4), "PCMODE": (31, 2),
    "PVECTOR": (32, 4), "PPAIRS": (33, 2), "PCOUNTS": (34, 4), "ECPR": (35, 4),
    "PIOFFS": (36, 4), "PANGLE": (37, 4), "PADV": (38, 4), "VCOMP": (39, 4),
    "CLIMIT": (40, 2), "CTIME": (41, 2), "IDM": (42, 4), "IQM": (43, 4),
    "IQERR": (44, 4), "QKP": (45, 2), "QKI": (46, 2), "PCT": (47, 2),
    "HMASK": (48, 2), "INVERT": (49, 2), "HINVERT": (50, 4), "HSHIFT": (51, 4),
    "HPOS": (52, 4), "EMASK": (53, 2), "ECP": (54, 4), "ECV": (55, 4),
    "EPO": (56, 4), "U": (57, 4), "V": (58, 4), "W": (59, 4),
    "TYPE": (60, 2), "HTYPE": (61, 2), "HOFFS": (62, 4), "DATA0": (63, 4),
    "DATA1": (64, 4), "DATA2": (65, 4), "DATA3": (66, 4), "DATA4": (67, 4),
    "DATA5": (68, 4), "DATA6": (69, 4), "DATA7": (70, 4), "PHASES": (71, 2),
    "BRAKE": (72, 2), "TMODE": (73, 2), "TRATE": (74, 2), "TLEVEL": (75, 4),
    "SIM": (76, 2), "TIMER": (77, 2), "ADDP": (78, 4), "ADDV": (79, 4),
    "ABS": (80, 4), "REL": (81, 4), "POS": (82, 4), "INP": (83, 2),
    "IND": (84, 4), "GO": (85, 0), "FWD": (86, 0), "REV": (87, 0),
    "RESET": (88, 0), "ON": (89, 0), "OFF": (90, 0), "ENABLE": (91, 0),
    "DISABLE": (92, 0), "STOP": (93, 0), "ABORT": (94, 0), "HOME": (95, 0),
    "ALIGN": (96, 0), "VER": (97, 4), "OUT1": (98, 2), "OUT2": (99, 2),
    "PWM": (100, 2), "IQPKT": (101, 2), "IDPKT": (102, 2), "CH1": (103, 2),
    "CH2": (104, 2), "CH3": (105, 2), "CH4": (106, 2), "TRACE": (107, 2),
    "PLAY": (108, 2), "PLIMIT": (109, 2), "PTIME": (110, 2), "GEARIN": (111, 2),
    "GEAROUT": (112, 2), "SETUP": (113, 2), "PINVERT": (114, 2), "SAVE": (115, 0),
    "RESTORE": (116, 0), "ETYPE": (117, 2), "EID": (118, 4), "EADDR": (119, 2),
    "EDATA": (120, 2), "EBAUDRATE": (121, 2), "ESTATUS": (122, 2), "ADDR": (123, 2),
    "GROUP": (124, 2), "TBSIZE": (125, 2), "WMARK": (126, 2), "QKD": (127, 2),
    "VKP": (128, 2), "VKI": (129, 2), "VKD": (130, 2), "ELVOLT": (131, 4),
    "EHVOLT": (132, 4), "EWPOSMIN": (133, 4), "EWPOSMAX": (134, 4), "EOVS": (135, 4),
    "EWOVS": (136, 4), "EEMP": (137, 4), "EOVTEMP": (138, 4), "ERRMASK": (139, 4),
    "EVOLT": (140, 4), "EQUERY": (141, 4), "ERESET": (142, 0), "EOVC": (143, 4),
    "ETEMP": (144, 4),
}

# Masks, addresses and identities. Every other value has a sign.
UNSIGNED = frozenset(
    "STA INP HMASK INVERT EMASK ERRMASK EQUERY TIMER EID EADDR EDATA ESTATUS".split()
)


class Packet(IntEnum):
    IDENTIFY = 0
    REPORT = 1
    CALL = 2
    PREPARE_STREAM = 3
    ADD_POINTS = 4
    SET = 5
    GET = 6
    READ_TRACE = 7
    SET_BAUD_RATE = 15


class Reply(IntEnum):
    ACCEPTED = 0
    UNKNOWN_PACKET = 1
    UNKNOWN_PARAMETER = 2
    WRONG_SIZE = 3
    OUT_OF_RANGE = 4
    READ_ONLY = 5
    INTERLOCK = 6
    FAULT = 7
    WRONG_STATE = 8
    BUFFER_OVERFLOW = 9
    FAILED = 10
    WRONG_CHECKSUM = 255


class Status(IntFlag):
    """The bits of STA."""

    DONE = 0x0001
    LOOP_CLOSED = 0x0002
    ENABLED = 0x0004
    INDEX_CAPTURED = 0x0008
    ENCODER_FAULT = 0x0010
    ENCODER_WARNING = 0x0020
    FEW_POINTS = 0x0040
    PHASED = 0x0080
    OVER_CURRENT = 0x0200
    INHIBITED = 0x0400
    STARVED = 0x0800
    TOO_HOT = 0x1000
    AMPLIFIER_FAULT = 0x2000
    FOLLOWING_ERROR = 0x4000
    WRAPPED = 0x8000


class Identity(NamedTuple):
    protocol: int
    module_type: int
    minor: int
    major: int


class Report(NamedTuple):
    """All eight items of packet 1, taken at one moment."""

    position: int
    status: Status
    following_error: int
    current: int
    halls: int
    inputs: int
    points_full: bool
    trace_full: bool


class Point(NamedTuple):
    position: int  # Counts.
    velocity: int  # 16.16, from fixed_velocity().


class KitError(Exception):
    """Anything that goes wrong between the host and the controller."""


class Timeout(KitError):
    """The controller did not answer, or did not finish, in time."""


class Refused(KitError):
    """The controller said no. `code` is None for an ASCII line, whose '?' gives no reason."""

    def __init__(self, request: str, code: int | None = None) -> None:
        names = {reply.value: reply.name.lower().replace("_", " ") for reply in Reply}
        reason = "'?'" if code is None else f"reply code {code} ({names.get(code, 'unknown')})"
        super().__init__(f"{request} was refused with {reason}")
        self.request = request
        self.code = code


def fixed_velocity(counts_per_second: float, sample: float) -> int:
    """Converts for VEL and points. `sample` is DS * TICK."""
    return _fixed(counts_per_second * sample)


def fixed_acceleration(counts_per_second_squared: float, sample: float) -> int:
    """Converts for ACC and DEC."""
    return _fixed(counts_per_second_squared * sample**2)


def real_velocity(fixed: int, sample: float) -> float:
    """Converts back to counts a second."""
    return fixed / 65536 / sample


def real_acceleration(fixed: int, sample: float) -> float:
    """Converts back to counts a second squared."""
    return fixed / 65536 / sample**2


def _fixed(value: float) -> int:
    # The protocol truncates. Rounding first keeps float noise from costing a whole step.
    return int(round(value * 65536, 6))


def _checksum(data: bytes) -> bytes:
    return bytes([sum(data) & 0xFF])


def _frame(address: int, code: Packet, payload: bytes = b"") -> bytes:
    body = bytes([address, len(payload), code]) + payload
    return bytes([START]) + body + _checksum(body)


def _look_up(name: str, *, command: bool = False) -> tuple[int, int]:
    if name not in PARAMETERS or (PARAMETERS[name][1] == 0) != command:
        raise ValueError(f"the kit has no {'command' if command else 'parameter'} {name!r}")
    return PARAMETERS[name]


class Kit:
    """The serial line. Each request waits for its reply, for at most `timeout` seconds."""

    def __init__(self, port: str, timeout: float = 2.0, reply_code_bytes: int = 2) -> None:
        self.port = port
        self.timeout = timeout
        self._reply_code_bytes = reply_code_bytes
        with self._port_errors("cannot open"):
            # Reads are short, so that each caller can keep a deadline of its own.
            self._line = serial.Serial(port, BAUD_RATES[0], timeout=0.05, write_timeout=timeout)

    def __enter__(self) -> Kit:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._line.close()

    def ask(self, line: str) -> str:
        """Sends an ASCII line, and returns the text before the prompt."""
        self._send(line.encode("ascii") + b"\r")
        reply = b""
        while not reply.endswith((ACCEPTED, REFUSED)):
            reply += self._receive(1, repr(line))
        if reply.endswith(REFUSED):
            raise Refused(repr(line))
        return reply.removesuffix(ACCEPTED).decode("ascii", "replace")

    def request(
        self, address: int, code: Packet, payload: bytes = b"", size: int = 0, what: str = ""
    ) -> bytes:
        """Sends a packet and returns its reply's data. Replies carry no length, hence `size`."""
        what = f"{what or code.name} (packet {code.value} to address {address})"
        if address == BROADCAST and size:
            raise ValueError(f"{what} reads, but nobody answers a broadcast")
        self._send(_frame(address, code, payload))
        if address == BROADCAST:
            return b""
        head = self._receive(self._reply_code_bytes, what)
        reply = int.from_bytes(head, "little")
        data = self._receive(size, what) if reply == Reply.ACCEPTED else b""
        if self._receive(1, what) != _checksum(head + data):
            raise KitError(f"the reply to {what} has a wrong checksum")
        if reply != Reply.ACCEPTED:
            raise Refused(what, reply)
        return data

    def set_baud_rate(self, rate: int, address: int = 1) -> None:
        """Changes both ends of the line, and returns once they understand each other."""
        if rate not in BAUD_RATES:
            raise ValueError(f"{rate} baud is not one of {BAUD_RATES}")
        self.request(address, Packet.SET_BAUD_RATE, bytes([BAUD_RATES.index(rate)]))
        self._reconnect(rate, address)

    def reset(self, address: int = 1) -> None:
        """Restarts the controller, and follows it back to the first baud rate."""
        Node(self, address).call("RESET")
        self._reconnect(BAUD_RATES[0], address)

    def _reconnect(self, rate: int, address: int) -> None:
        with self._port_errors(f"cannot set {rate} baud on"):
            self._line.baudrate = rate
        time.sleep(0.005)
        # That pause is 5 ms by the controller's clock, which an emulator stretches, so knock
        # until it answers. The gaps grow, since only silence clears a half-heard packet.
        deadline = time.monotonic() + self.timeout
        gap = 0.25
        while time.monotonic() < deadline:
            self._send(_frame(address, Packet.IDENTIFY))
            if self._read(1, min(gap, deadline - time.monotonic())):
                # More knocks may yet be answered. A prompt comes after all of those replies.
                self.ask("VER")
                return
            gap *= 2
        raise Timeout(f"no reply at {rate} baud from {self.port} within {self.timeout:g} s")

    def _send(self, data: bytes) -> None:
        with self._port_errors("cannot write to"):
            # What is left of an abandoned reply would be taken for the next one.
            self._line.read(self._line.in_waiting)
            self._line.write(data)

    def _receive(self, size: int, what: str) -> bytes:
        data = self._read(size, self.timeout)
        if len(data) < size:
            raise Timeout(f"no whole reply to {what} from {self.port} within {self.timeout:g} s")
        return data

    def _read(self, size: int, timeout: float) -> bytes:
        deadline = time.monotonic() + timeout
        data = b""
        with self._port_errors("cannot read from"):
            while len(data) < size and time.monotonic() < deadline:
                data += self._line.read(size - len(data))
        return data

    @contextmanager
    def _port_errors(self, failure: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # pyserial wraps the system's plain reason in a message that repeats itself.
            reason = getattr(error.__context__, "strerror", None) or error.strerror or error
            raise KitError(f"{failure} {self.port}: {reason}") from error


class Node:
    """Packets for one address: an axis, a group that has a leader, or BROADCAST."""

    def __init__(self, kit: Kit, address: int) -> None:
        self.kit = kit
        self.address = address

    def identify(self) -> Identity:
        return Identity(*self._request(Packet.IDENTIFY, size=4))

    def report(self) -> Report:
        layout = struct.Struct("<iHhhBB??")
        data = self._request(Packet.REPORT, struct.pack("<H", 0x00FF), layout.size)
        position, status, *rest = layout.unpack(data)
        return Report(position, Status(status), *rest)

    def call(self, name: str) -> None:
        number, _ = _look_up(name, command=True)
        self._request(Packet.CALL, bytes([number]), what=name)

    def get(self, name: str) -> int:
        number, size = _look_up(name)
        data = self._request(Packet.GET, bytes([number]), size, f"reading {name}")
        return int.from_bytes(data, "little", signed=name not in UNSIGNED)

    def set(self, name: str, value: int) -> None:
        number, size = _look_up(name)
        try:
            data = value.to_bytes(size, "little", signed=name not in UNSIGNED)
        except OverflowError:
            raise ValueError(f"{value} does not fit the {size} bytes of {name}") from None
        self._request(Packet.SET, bytes([number]) + data, what=f"{name} {value}")

    def prepare_stream(self, interval: int) -> None:
        """Announces points that are `interval` samples apart, at most 255."""
        if not 1 <= interval <= 255:
            raise ValueError(f"packet 3 takes 1 to 255 samples, not {interval}: set ITIME instead")
        self._request(Packet.PREPARE_STREAM, bytes([interval]))

    def add_points(self, points: Sequence[Point]) -> bool:
        """Adds all of the points, or returns False if there is no room for them yet."""
        if not 1 <= len(points) <= MAX_POINTS:
            raise ValueError(f"a packet takes 1 to {MAX_POINTS} points, not {len(points)}")
        data = b"".join(struct.pack("<ii", *point) for point in points)
        try:
            self._request(Packet.ADD_POINTS, bytes([len(points)]) + data)
        except Refused as refusal:
            if refusal.code != Reply.BUFFER_OVERFLOW:
                raise
            return False
        return True

    def read_trace(self, channel: int, *, wide: bool) -> list[int]:
        """Reads channel 1 to 4, in 32 bits if `wide`. A short trace is padded to TBSIZE values."""
        if not 1 <= channel <= 4:
            raise ValueError(f"a trace has channels 1 to 4, not {channel}")
        layout = struct.Struct(f"<{self.get('TBSIZE')}{'i' if wide else 'h'}")
        selector = bytes([(channel - 1) | (0x80 if wide else 0)])
        return list(layout.unpack(self._request(Packet.READ_TRACE, selector, layout.size)))

    def _request(self, code: Packet, payload: bytes = b"", size: int = 0, what: str = "") -> bytes:
        return self.kit.request(self.address, code, payload, size, what)
