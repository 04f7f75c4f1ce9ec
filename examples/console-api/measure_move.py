#!/usr/bin/env python3
"""Moves a homed axis, and measures its following error in every cycle of the first half second.

Start polyaxis run configs/cell.toml --ui, and then: measure_move.py URL x 100
"""
import json
import sys
import time
import urllib.request
from typing import Any

url, axis, target = sys.argv[1:]
direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))  # No proxy sees the token.


def call(path: str, **body: object) -> Any:
    """A POST if it has a body, else a GET."""
    with direct.open(f"{url}api/{path}", json.dumps(body).encode() if body else None) as reply:
        return json.load(reply)


def run(line: str) -> None:
    outcome = call("command", line=line)
    while outcome["state"] == "running":
        time.sleep(0.05)
        outcome = call(f"command?id={outcome['id']}")
    if outcome["state"] != "done":
        sys.exit(f"{line}: {outcome['error']}")


run(f"enable {axis}")
scope = call("scope", signals=[f"{axis}.following_error"], seconds=0.5,
             trigger=f"{axis}.state", edge="change")
run(f"move {axis}={target}")
run("wait 0.5 s")
while (caught := call(f"scope?id={scope['id']}"))["state"] == "triggered":
    time.sleep(0.05)
errors = [abs(error) for error in caught["columns"][0]]
print(f"{len(errors)} samples; peak following error {max(errors, default=0):.4f}")
