"""A full disk, a closed pipe, SIGTERM and SIGKILL, during a trace or a save.

It mounts a small disk, so it runs in a mount namespace of its own.
"""
import csv
import os
import pathlib
import random
import resource
import signal
import subprocess
import tempfile
import time
import unittest

PROGRAM = os.environ["POLYAXIS"]
CELL = pathlib.Path(__file__).resolve().parents[2] / "configs/cell.toml"
PATIENCE_S = 120

SIGNALS = "sim.x.velocity,sim.x.powered,sim.x.position"
TRACE = ["--trace", "disk/t.csv", "--signals", SIGNALS]
STATE = ["--state", "disk/state"]
WITNESS = ["--trace", "truth.csv", "--signals", SIGNALS]
AT_SPEED = "enable x\nhome x\njog x=20\nwait 0.1 s\n"
JOG = "enable x\njog x=0.1\nwait 1 h\n"
SWITCHED_OFF = "every axis has braked and switched off"


def saves(*velocities):
    return "".join(f"set x.limits.velocity {each}\nset y.limits.velocity {each}\nsave\n"
                   "get x.limits.velocity\n" for each in velocities)


class MishapsTest(unittest.TestCase):
    def setUp(self):
        self.folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.disk = self.folder / "disk"
        self.disk.mkdir()

    def shrink_disk(self):
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=256k", "none", self.disk], check=True)
        self.addCleanup(subprocess.run, ["umount", self.disk], check=True)

    def start(self, script, *arguments, **options):
        (self.folder / "job").write_text(script)
        process = subprocess.Popen([PROGRAM, "run", CELL, "--script", "job", *arguments],
                                   cwd=self.folder, text=True, stdout=subprocess.PIPE,
                                   stderr=subprocess.PIPE, **options)
        self.enterContext(process)
        self.addCleanup(process.kill)
        return process

    def assert_fails(self, process, *phrases):
        _, log = process.communicate(timeout=PATIENCE_S)
        self.assertEqual(process.returncode, 1, log)
        for phrase in phrases:
            self.assertIn(phrase, log)

    def assert_truly_stopped(self):
        """By the WITNESS of a run that went on from AT_SPEED."""
        with open(self.folder / "truth.csv") as file:
            rows = [(float(row["sim.x.velocity"]), row["sim.x.powered"])
                    for row in csv.DictReader(file)]
        last_powered = next(speed for speed, powered in reversed(rows) if powered == "1")
        self.assertTrue(any(abs(speed - 20) < 0.5 for speed, _ in rows[-4000:]))
        self.assertAlmostEqual(last_powered, 0, delta=0.5)
        self.assertEqual(rows[-1][1], "0")

    def saved_velocity(self):
        process = self.start("get x.limits.velocity\nget y.limits.velocity", "--fast", *STATE)
        out, log = process.communicate(timeout=PATIENCE_S)
        self.assertEqual(process.returncode, 0, log)
        x, y = (float(line.split()[2]) for line in out.splitlines())
        self.assertEqual(x, y)
        return x

    def test_a_trace_fills_the_disk(self):
        self.shrink_disk()
        for pace in (["--fast"], []):
            self.assert_fails(self.start(JOG, *TRACE, *pace),
                              "t.csv: writing failed: No space left", SWITCHED_OFF)

    def test_a_trace_meets_the_limit_on_a_files_size(self):
        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))
        self.assert_fails(self.start(JOG, *TRACE, preexec_fn=limit),
                          "t.csv: writing failed: File too large", SWITCHED_OFF)

    def test_a_report_finds_the_disk_full(self):
        (self.disk / "r.html").symlink_to("/dev/full")
        self.assert_fails(self.start("wait 1 s", "--fast", "--report", "disk/r.html"),
                          "r.html: writing failed: No space left")

    def test_a_save_finds_the_disk_full(self):
        self.shrink_disk()
        self.assertEqual(self.start(saves(301), "--fast", *STATE).wait(PATIENCE_S), 0)
        # Or else the next save would take the spare slot's room.
        min((self.disk / "state").iterdir(), key=lambda slot: slot.stat().st_size).unlink()
        with self.assertRaises(OSError):
            (self.disk / "ballast").write_bytes(bytes(1 << 20))
        self.assert_fails(self.start(AT_SPEED + saves(302), "--fast", *STATE, *WITNESS),
                          "the save did not complete")
        self.assert_truly_stopped()
        self.assertEqual(self.saved_velocity(), 301)
        (self.disk / "ballast").unlink()
        self.assertEqual(self.start(saves(303), "--fast", *STATE).wait(PATIENCE_S), 0)
        self.assertEqual(self.saved_velocity(), 303)

    def test_the_reader_of_a_trace_leaves(self):
        os.mkfifo(self.disk / "t.csv")
        process = self.start(JOG, *TRACE)
        with open(self.disk / "t.csv") as pipe:
            next(row for row in pipe if row.split(",")[2] == "1")
        self.assert_fails(process, "t.csv: writing failed: Broken pipe", SWITCHED_OFF)

    def test_a_second_signal_ends_a_trace_that_nobody_reads(self):
        os.mkfifo(self.disk / "t.csv")
        process = self.start(JOG, *TRACE, "--fast")
        with open(self.disk / "t.csv") as pipe:
            pipe.readline()
            for _ in range(PATIENCE_S * 5):
                time.sleep(0.2)
                if process.poll() is not None:
                    break
                process.terminate()
            self.assert_fails(process, "t.csv: writing failed: Interrupted", SWITCHED_OFF)

    def test_the_reader_of_the_results_leaves_during_saves(self):
        process = self.start(AT_SPEED + saves(301, 302), "--fast", *STATE, *WITNESS)
        process.stdout.close()
        self.assertEqual(process.wait(PATIENCE_S), 1)
        self.assertIn("standard output could not be written", process.stderr.read())
        self.assert_truly_stopped()
        self.assertEqual(self.saved_velocity(), 302)

    def test_sigterm_comes_during_saves(self):
        process = self.start(AT_SPEED + saves(*range(100, 300)) + "wait 1 h", *STATE, *WITNESS)
        process.stdout.readline()
        process.terminate()
        self.assert_fails(process, "interrupted")
        self.assert_truly_stopped()

    def test_a_killed_trace_ends_with_a_whole_row(self):
        process = self.start("enable x\njog x=1\nwait 0.2 s\nget x.state\nwait 1 h", *TRACE)
        process.stdout.readline()
        # Once it has stopped it is in no write, which a kill could cut at a page's end.
        process.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, process.pid, os.WSTOPPED)
        process.kill()
        process.wait(PATIENCE_S)
        text = (self.disk / "t.csv").read_text()
        self.assertGreater(len(text), 100_000)
        self.assertTrue(text.endswith("\n"), text[-100:])

    def test_saves_that_are_cut_off_leave_one_whole_set(self):
        chance = random.Random(1)
        for number in [signal.SIGKILL, signal.SIGTERM] * 8:
            first = chance.randrange(100, 200)
            process = self.start(saves(*range(first, first + 200)) + "wait 1 h", "--fast", *STATE)
            told = [process.stdout.readline()]
            time.sleep(chance.uniform(0, 0.02))
            process.send_signal(number)
            told += process.stdout.readlines()
            self.assertEqual(process.wait(PATIENCE_S), 1 if number == signal.SIGTERM else -number)
            confirmed = float(told[-1].split()[2])
            self.assertIn(self.saved_velocity(), (confirmed, confirmed + 1))


unittest.main()
