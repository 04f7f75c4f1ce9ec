"""What the console refuses, and what its clients cannot hold up."""
import contextlib
import json
import os
import select
import socket
import subprocess
import tempfile
import unittest

from served import CELL, PATIENCE_S, PROGRAM, Served, until

SWITCH_ON = '{"line": "enable x"}'


def read_to_end(connection):
    with connection, connection.makefile("rb") as reply:
        return reply.read()


class GuardsTest(unittest.TestCase):
    def refuses(self, served, status, reason, *request, **more):
        found, text, headers = served.request(*request, **more)
        self.assertEqual(found, status, text)
        self.assertIn(reason, json.loads(text)["error"])
        self.assertEqual(headers["Content-Type"], "application/json")
        self.assertIsNone(headers["Access-Control-Allow-Origin"])

    def assert_nothing_happened(self, served):
        served.run("wait 10 ms")
        self.assertEqual(served.value("x.state"), "disabled")

    def test_all_needs_the_token_of_this_run(self):
        served, other = Served(self), Served(self)
        self.assertRegex(served.root, "^/[0-9a-f]{32}/$")
        for root in ("/", "//", other.root, served.root[:-2] + "/", served.root[:-1] + "0/"):
            for path in ("", "main.js", "api/status"):
                self.refuses(served, 401, "token", "GET", path, root=root)
            self.refuses(served, 401, "token", "POST", "api/command", SWITCH_ON, root=root)
        self.assert_nothing_happened(served)

    def test_other_sites_are_refused_even_with_the_token(self):
        served = Served(self)
        port = served.address[1]
        foreign = [{"Origin": origin} for origin in (
            "http://elsewhere.invalid", "null", "http://127.0.0.1", f"https://{served.host}",
            f"http://{served.host}.elsewhere.invalid")]
        foreign += [{"Host": host, "Origin": f"http://{host}"} for host in (
            f"elsewhere.invalid:{port}", "localhost.elsewhere.invalid", "localhost:1@other", "")]
        for headers in foreign:
            self.refuses(served, 403, "Host" if "Host" in headers else "another site",
                         "POST", "api/command", SWITCH_ON, headers)
        self.assert_nothing_happened(served)
        for host in (served.host, "localhost:1234", "[::1]:1234"):
            status, _, headers = served.request(
                "GET", "", None, {"Host": host, "Origin": f"http://{host}"})
            self.assertEqual(status, 200)
            self.assertIn("frame-ancestors 'none'", headers["Content-Security-Policy"])

    def test_sizes_are_bounded(self):
        served = Served(self)
        for size in (8193, 1 << 20):
            self.refuses(served, 413, "8192", "POST", "api/command", SWITCH_ON.ljust(size))
        for path, more, status in (
                ("api/command", f"Content-Length: {10 ** 30}\r\n", 413),
                ("api/command", "Content-Length: -1\r\n", 400),
                ("api/command", "Content-Length: 1\r\nContent-Length: 2\r\n", 400),
                ("api/command", "Transfer-Encoding: chunked\r\n", 400),
                ("api/command", "Content-Encoding: gzip\r\n", 400),
                ("api/stop", "Padding: 1\r\n" * 2000, 400),
                ("a" * 9000, "", 414)):
            reply = read_to_end(served.connect(served.head("POST", path, more)))
            self.assertEqual(reply[:12], b"HTTP/1.1 %d" % status, more[:40])
        self.assert_nothing_happened(served)
        self.assertEqual(served.request("POST", "api/command", SWITCH_ON.ljust(8192))[0], 200)

    def test_a_refused_body_is_not_taken_for_a_request(self):
        served = Served(self)
        inner = served.head("POST", "api/command", "Content-Length: 20\r\n") + SWITCH_ON.encode()
        outer = served.head("POST", "", f"Origin: null\r\nContent-Length: {len(inner)}\r\n")
        self.assertEqual(read_to_end(served.connect(outer + inner)).count(b"HTTP/1.1"), 1)
        self.assert_nothing_happened(served)

    def test_mistakes_are_named(self):
        served = Served(self)
        scope = '{"signals": ["x.position"], "seconds": '
        for path, body, reason in (
                ("command", "enable x", "a JSON object"),
                ("command", "[" * 4000 + "]" * 4000, "a JSON object"),
                ("command", b'{"line": "\xff"}', "a JSON object"),
                ("command", '{"line": 1}', "line: give a string"),
                ("command", '{"line": "get x.state\\nenable x"}', "one command"),
                ("stop", '{"axis": "x"}', "axis is unknown"),
                ("stop", r'{"\u0000": 1}', "x00 is unknown"),
                ("stop", '{"axes": []}', "one or more"),
                ("jog", '{"axis": "w", "velocity": 1}', "w is not an axis"),
                ("jog", '{"axis": "x", "velocity": "1"}', "velocity: give a number"),
                ("hold", '{"id": 4294967297}', "id: give"),
                ("scope", scope + "10.1}", "to 10"),
                ("scope", scope + '1, "edge": "rising"}', "trigger: give"),
                ("scope", scope + '1, "trigger": "x.unit", "edge": "change"}', "is text"),
                ("scope", json.dumps({"signals": ["x.position"] * 9, "seconds": 1}), "at most 8")):
            self.refuses(served, 400, reason, "POST", f"api/{path}", body)
        self.refuses(served, 400, "is no setting", "GET", "api/values?names=%ff<b>")
        self.refuses(served, 404, "no such command", "GET", "api/command?id=77")
        self.refuses(served, 404, "no such path", "GET", "../CMakeLists.txt")
        self.refuses(served, 405, "takes POST", "GET", "api/stop")
        self.refuses(served, 405, "GET or POST", "PUT", "api/command", SWITCH_ON)
        self.assert_nothing_happened(served)

    def test_the_rate_is_bounded_for_all_but_a_stop(self):
        served = Served(self)
        served.run("enable x", "jog x=5")
        served.await_motion("x")
        refused = served.head("GET", "", "Origin: null\r\n")  # It ends the connection.
        flood = served.head("GET", "api/command?id=1") * 500 + refused
        until(lambda: b"HTTP/1.1 429" in read_to_end(served.connect(flood)), "a refusal")
        stops = served.head("POST", "api/stop") * 100 + refused
        self.assertEqual(read_to_end(served.connect(stops)).count(b"HTTP/1.1 200"), 100)
        self.assertLess(served.await_rest("x"), 390)

    def test_a_stop_gets_through_when_every_connection_is_stuck_and_the_computer_is_busy(self):
        served = Served(self)
        served.run("enable x", "jog x=2")
        served.await_motion("x")
        # All of its threads share one processor with two programs that never rest.
        processor = {min(os.sched_getaffinity(0))}
        hogs = [self.enterContext(subprocess.Popen(["yes"], stdout=subprocess.DEVNULL))
                for _ in range(2)]
        for hog in hogs:
            self.addCleanup(hog.kill)
            os.sched_setaffinity(hog.pid, processor)
        for thread in os.listdir(f"/proc/{served.process.pid}/task"):
            with contextlib.suppress(ProcessLookupError):
                os.sched_setaffinity(int(thread), processor)

        kinds = (b"", b"GET /", served.head("POST", "api/command", "Content-Length: 99\r\n"),
                 served.head("GET", "dygraph.min.js") * 60)  # The last never reads its replies.
        stuck = [self.enterContext(served.connect(kinds[index % 3 if index % 40 else 3]))
                 for index in range(200)]
        self.assertEqual(served.request("POST", "api/stop")[0], 200)
        # It was served while the latest still stood, not because their time ran out.
        self.assertEqual(select.select(stuck[-30:], [], [], 0)[0], [])
        self.assertLess(served.await_rest("x"), 390)
        self.assertEqual(read_to_end(stuck[3]), b"")

    def test_a_stuck_background_holds_up_neither_the_cycle_nor_a_stop(self):
        pipe = os.path.join(self.enterContext(tempfile.TemporaryDirectory()), "trace.csv")
        os.mkfifo(pipe)
        unread = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
        served = Served(self, "--trace", pipe)
        self.addCleanup(os.close, unread)
        served.run("enable x", "jog x=5", "wait 0.5 s")  # By then the pipe is full.
        served.await_motion("x")
        served.post("stop")
        self.assertLess(served.await_rest("x"), 390)

    def test_it_listens_on_loopback_alone(self):
        served = Served(self)
        with open("/proc/net/tcp") as table:
            listening = [row[1] for row in map(str.split, table) if row[3] == "0A"]
        port = f":{served.address[1]:04X}"
        self.assertEqual([place for place in listening if place.endswith(port)],
                         ["0100007F" + port])

    def test_bad_options_are_bad_input(self):
        taken = self.enterContext(socket.create_server(("127.0.0.1", 0)))
        for arguments, reason in (
                (["--ui", "--fast"], "excludes"),
                (["--listen", "127.0.0.1"], "requires --ui"),
                (["--ui", "--listen", "127.0.0.1:65536"], "not HOST or HOST:PORT"),
                (["--ui", "--listen", ":8080"], "not HOST or HOST:PORT"),
                (["--ui", "--listen", f"127.0.0.1:{taken.getsockname()[1]}"], "already in use")):
            ended = subprocess.run([PROGRAM, "run", CELL, *arguments], capture_output=True,
                                   text=True, stdin=subprocess.DEVNULL, timeout=PATIENCE_S)
            self.assertEqual((ended.returncode, ended.stdout), (2, ""))
            self.assertIn(reason, ended.stderr)


if __name__ == "__main__":
    unittest.main()
