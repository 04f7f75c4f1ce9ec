"""polyaxis run --ui, started as a user starts it, and a client that shares no code with it."""
import http.client
import json
import os
import pathlib
import signal
import socket
import subprocess
import tempfile
import time
import urllib.parse

PROGRAM = os.environ["POLYAXIS"]
ROOT = pathlib.Path(__file__).resolve().parents[2]
CELL = str(ROOT / "configs/cell.toml")
PATIENCE_S = 120


def until(condition, what="a condition"):
    began = time.monotonic()
    while not (result := condition()):
        waited = time.monotonic() - began
        assert waited < PATIENCE_S, f"gave up waiting for {what}"
        time.sleep(min(0.01 + waited / 10, 0.3))
    return result


class Served:
    def __init__(self, test, *arguments, machine=CELL, stdin=subprocess.DEVNULL):
        self.log = tempfile.TemporaryFile("w+")
        self.process = subprocess.Popen(
            [PROGRAM, "run", machine, "--ui", *arguments],
            stdin=stdin, stdout=subprocess.PIPE, stderr=self.log, text=True)
        test.addCleanup(self.end)
        self.url = self.process.stdout.readline().strip()
        parts = urllib.parse.urlsplit(self.url)
        assert parts.hostname == "127.0.0.1", self.logged()
        self.address, self.host, self.root = (parts.hostname, parts.port), parts.netloc, parts.path

    def logged(self):
        self.log.seek(0)
        return self.log.read()

    def end(self):
        """Fails on a crash, a hang, or a sanitizer's report."""
        if self.log.closed:
            return
        self.process.send_signal(signal.SIGTERM)
        with self.log, self.process:
            try:
                status = self.process.wait(PATIENCE_S)
            finally:
                self.process.kill()
            log = self.logged()
        assert status in (0, 1) and "Sanitizer" not in log and "runtime error" not in log, log

    def request(self, method, path, body=None, headers=None, root=None):
        connection = http.client.HTTPConnection(*self.address, timeout=PATIENCE_S)
        try:
            connection.request(method, (root or self.root) + path, body, headers or {})
            response = connection.getresponse()
            return response.status, response.read(), response.headers
        finally:
            connection.close()

    def connect(self, first_bytes=b""):
        connection = socket.create_connection(self.address, PATIENCE_S)
        connection.sendall(first_bytes)
        return connection

    def head(self, method, path, more=""):
        return f"{method} {self.root}{path} HTTP/1.1\r\nHost: {self.host}\r\n{more}\r\n".encode()

    def call(self, method, path, body=None):
        def unless_too_fast():
            reply = self.request(method, path, body)
            return reply if reply[0] != 429 else None
        status, text, _ = until(unless_too_fast)
        assert status == 200, (path, status, text)
        return json.loads(text)

    def get(self, path, **query):
        return self.call("GET", f"api/{path}?{urllib.parse.urlencode(query)}")

    def post(self, path, **body):
        return self.call("POST", f"api/{path}", json.dumps(body))

    def finish(self, outcome):
        def ended():
            latest = self.get("command", id=outcome["id"])
            return latest if latest["state"] != "running" else None
        return until(ended, "a command") if outcome["state"] == "running" else outcome

    def run(self, *lines):
        for line in lines:
            outcome = self.finish(self.post("command", line=line))
            assert outcome["state"] == "done", (line, outcome)
        return outcome["output"]

    def value(self, name):
        return self.get("values", names=name)["values"][name]

    def await_motion(self, axis):
        until(lambda: abs(self.value(f"sim.{axis}.velocity")) > 1, f"{axis} to move")

    def await_rest(self, axis):
        """Returns where it truly is."""
        until(lambda: self.value(f"{axis}.state") == "ready" and
              abs(self.value(f"sim.{axis}.velocity")) < 0.5, f"{axis} to stand")
        return self.value(f"sim.{axis}.position")
