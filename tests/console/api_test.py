"""The JSON API does what docs/console-api.md says. Motion is judged by the simulator's truth."""
import csv
import os
import pty
import subprocess
import sys
import tempfile
import unittest
import unittest.mock

from served import PATIENCE_S, ROOT, Served, until

PERIOD_S = 50e-6


class ApiTest(unittest.TestCase):
    def scratch(self, name):
        return os.path.join(self.enterContext(tempfile.TemporaryDirectory()), name)

    def catch(self, served, scope):
        until(lambda: served.get("scope", id=scope, **{"from": 9e15})["state"] == "complete")
        return served.get("scope", id=scope)

    def test_the_machine_is_described_by_its_dictionary(self):
        served = Served(self)
        machine = served.get("machine")
        self.assertEqual([axis["name"] for axis in machine["axes"]], ["x", "y", "z"])
        entries = {entry["name"]: entry for entry in machine["entries"]}
        velocity = entries["x.limits.velocity"]
        self.assertEqual((velocity["unit"], velocity["file"]), ("mm/s", 400))
        self.assertIn("ready", entries["x.state"]["choices"])
        values = served.get("values")["values"]
        self.assertEqual(values.keys(), entries.keys())
        self.assertEqual(
            [values[name] for name in ("x.state", "y.homed", "x.encoder.plugin", "x.limits.jerk")],
            ["disabled", False, "t_format", None])
        self.assertEqual(served.get("completion", line="get x.foll")["insertion"], "owing_error ")
        until(lambda: served.get("status")["load"] > 0, "the load to be measured")
        status = served.get("status")
        self.assertGreater(status["peak_load"], status["load"])

    def test_commands_run_side_by_side_and_say_how_they_ended(self):
        served = Served(self)
        waiting = served.post("command", line="wait 1000 s")
        self.assertEqual(served.run("enable x", "move x=40", "get x.homed"), "x.homed = true\n")
        self.assertAlmostEqual(served.value("sim.x.position"), 40, delta=0.005)
        for line, state, error in (("move y=1", "failed", "y is not enabled"),
                                   ("stop w", "malformed", "is not an axis")):
            outcome = served.finish(served.post("command", line=line))
            self.assertEqual(outcome["state"], state)
            self.assertIn(error, outcome["error"])
        self.assertEqual(served.get("command", id=waiting["id"])["state"], "running")

    def test_a_stop_is_taken_while_no_other_command_is(self):
        served = Served(self)
        served.run("enable x", "jog x=5")
        waits = [served.post("command", line="wait 1000 s") for _ in range(6)]
        self.assertEqual(served.request("POST", "api/command", '{"line": "wait x"}')[0], 429)
        served.await_motion("x")
        served.run("STOP all")
        self.assertLess(served.await_rest("x"), 390)
        self.assertEqual({served.finish(wait)["state"] for wait in waits}, {"failed"})

    def test_a_hard_stop_brakes_harder(self):
        served = Served(self, "--set", "axis.x.limits.deceleration=0.01",
                        "--set", "axis.x.limits.abort_deceleration=4000")
        served.run("enable x", "jog x=2")
        served.await_motion("x")
        served.post("stop", axes=["x"])
        served.run("wait 0.05 s")
        self.assertEqual(served.value("x.state"), "stopping")
        served.post("stop", hard=True)
        self.assertLess(served.await_rest("x"), 200)

    def test_a_jog_lasts_only_while_it_is_held(self):
        served = Served(self, "--set", "axis.x.interlocks.lost_host.limit=0.6")
        self.assertIn("not enabled", served.post("jog", axis="x", velocity=20)["error"])
        served.run("enable x")

        def hold_for_20_mm():  # A stall of this computer rightly ends it, so it is tried again.
            start = served.await_rest("x")
            jog = served.post("jog", axis="x", velocity=20)["id"]
            while served.post("hold", id=jog)["held"]:
                if served.value("sim.x.position") > start + 20:
                    return jog
        jog = until(hold_for_20_mm)
        last_held_at = served.value("sim.x.position")
        rest = served.await_rest("x")
        self.assertLess(rest - last_held_at, 20 * 0.5 + 0.1)
        self.assertEqual(served.post("hold", id=jog), {"held": False})
        served.run("wait 0.05 s")
        self.assertAlmostEqual(served.value("sim.x.position"), rest, delta=0.01)
        self.assertEqual(served.value("x.fault"), "none")

    def test_a_stop_ends_a_tune(self):
        served = Served(self)
        tune = served.post("command", line="tune x")
        until(lambda: served.value("sim.x.powered"))
        served.post("stop")
        self.assertIn("stopped before it was tuned", served.finish(tune)["error"])
        self.assertFalse(served.value("sim.x.powered"))
        self.assertEqual(served.get("tuning", axis="x"), {"result": None})

    def test_a_stop_ends_a_hold(self):
        served = Served(self)
        served.run("enable x")
        jog = served.post("jog", axis="x", velocity=5)["id"]
        served.post("stop")
        self.assertEqual(served.post("hold", id=jog), {"held": False})
        served.run("move x=140")  # Longer than a hold, whose end must not cut it short.

    def test_a_stop_for_everything_ends_a_script(self):
        script = self.scratch("job")
        with open(script, "w") as file:
            file.write("enable x\ntry wait 1000 s\nmove x=100\n")
        served = Served(self, "--script", script)
        until(lambda: served.value("x.state") == "ready")
        served.post("stop")
        self.assertEqual(served.process.wait(PATIENCE_S), 1)
        self.assertRegex(served.logged(), r"x: at 37\.\d+ mm \(truly 37\.")

    def test_a_stop_for_everything_drops_what_was_typed_ahead(self):
        keyboard, terminal = pty.openpty()
        self.addCleanup(os.close, keyboard)
        self.addCleanup(os.close, terminal)
        leaks = self.scratch("leaks")
        with open(leaks, "w") as file:
            file.write("leak:wcsdup\n")  # libedit never frees the names of added functions.
        self.enterContext(unittest.mock.patch.dict(
            os.environ, XDG_STATE_HOME=self.scratch(""), LSAN_OPTIONS=f"suppressions={leaks}:"
            "print_suppressions=0"))
        served = Served(self, stdin=terminal)
        os.write(keyboard, b"try wait 1000 s\nenable x\n")
        until(lambda: "that waits" in served.logged())
        served.post("stop")
        until(lambda: "not run: enable x" in served.logged())
        self.assertFalse(served.value("sim.x.powered"))

    def test_the_scope_has_every_cycle_that_a_trace_has(self):
        trace = self.scratch("trace.csv")
        served = Served(self, "--trace", trace, "--signals", "sim.x.position,x.current")
        served.run("enable x")
        scope = served.post("scope", signals=["sim.x.position", "x.current"], seconds=0.1,
                            trigger="x.command", edge="rising", level=45, before=0.25)["id"]
        self.assertEqual(served.get("scope", id=scope)["state"], "armed")
        served.run("move x=50")
        caught = self.catch(served, scope)
        served.end()
        self.assertEqual((caught["trigger_row"] - caught["first_row"], caught["lost_rows"]),
                         (500, 0))
        self.assertAlmostEqual(caught["columns"][0][500], 45, delta=0.03)
        with open(trace) as file:
            rows = {round(float(time) / PERIOD_S): (float(position), float(current))
                    for time, position, current in list(csv.reader(file))[1:]}
        self.assertEqual(list(zip(*caught["columns"])),
                         [rows[caught["first_row"] + row] for row in range(2000)])

    def test_the_scope_triggers_on_a_fall_or_a_change_and_rolls_without(self):
        served = Served(self)
        for edge, passed_over in (("falling", 50), ("change", 30)):
            scope = served.post("scope", signals=["sim.bus_voltage"], seconds=4 * PERIOD_S,
                                trigger="sim.bus_voltage", edge=edge, level=40, before=0.5)["id"]
            served.run(f"set sim.bus_voltage {passed_over}", "wait 1 ms")
            served.run(f"set sim.bus_voltage {passed_over - 20}")
            self.assertEqual(self.catch(served, scope)["columns"],
                             [[passed_over] * 2 + [passed_over - 20] * 2])
        rolling = served.post("scope", signals=["machine.time"], seconds=0.01)["id"]
        self.assertEqual(served.get("scope", id=scope), {"state": "replaced"})
        until(lambda: len(served.get("scope", id=rolling)["columns"][0]) == 200)
        latest = served.get("scope", id=rolling)
        self.assertEqual([round(time / PERIOD_S) for time in latest["columns"][0]],
                         list(range(latest["first_row"], latest["first_row"] + 200)))

    def test_a_fault_comes_with_its_explanation(self):
        served = Served(self)
        served.run("enable x", "set sim.x.jammed true", "try start x=50")
        until(lambda: served.value("x.fault") != "none")
        status = served.get("status")
        event = status["events"][-1]
        self.assertEqual((event["axis"], event["name"]), ("x", "following_error"))
        self.assertIn("0.5 mm", event["explanation"])
        self.assertEqual(status["axes"]["x"]["explanation"], event["explanation"])
        self.assertEqual(served.get("status", after=event["id"])["events"], [])
        served.run("wait x", "reset x")
        self.assertEqual(served.get("status")["axes"]["x"]["explanation"], "")

    def test_a_saved_setting_is_still_told_from_the_file(self):
        state = self.scratch("state")
        served = Served(self, "--state", state)
        served.run("set x.limits.velocity 123", "save")
        served.end()
        served = Served(self, "--state", state)
        self.assertEqual(served.get("values", names="")["changed"], {"x.limits.velocity": 123})
        self.assertEqual([entry["file"] for entry in served.get("machine")["entries"]
                          if entry["name"] == "x.limits.velocity"], [400])

    def test_the_example_runs(self):
        served = Served(self)
        printed = subprocess.run(
            [sys.executable, ROOT / "examples/console-api/measure_move.py", served.url, "x", "50"],
            check=True, capture_output=True, text=True, timeout=PATIENCE_S).stdout
        self.assertRegex(printed, r"^10000 samples; peak following error 0\.00\d+\n$")
        self.assertAlmostEqual(served.value("sim.x.position"), 50, delta=0.005)


if __name__ == "__main__":
    unittest.main()
