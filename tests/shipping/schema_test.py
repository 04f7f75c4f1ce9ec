"""`polyaxis schema`, by an independent validator and against `polyaxis check`."""
import copy
import json
import os
import pathlib
import re
import subprocess
import tomllib
import unittest

import jsonschema

BUILD = pathlib.Path(os.environ["BUILD_DIRECTORY"])
SOURCE = pathlib.Path(__file__).resolve().parents[2]
FROZEN = SOURCE / "tests/compatibility/0.1"
CELL = SOURCE / "configs/cell.toml"
MACHINES = [*SOURCE.glob("configs/*.toml"), SOURCE / "examples/embed/machine.toml",
            FROZEN / "machine.toml"]


def polyaxis(*words):
    return subprocess.run([BUILD / "bin/polyaxis", *words], text=True, capture_output=True)


def validator(*words):
    return jsonschema.Draft7Validator(json.loads(polyaxis("schema", *words).stdout))


def load(path):
    return tomllib.loads(path.read_text())


def changed(machine, path, value):
    machine = table = copy.deepcopy(machine)
    for key in path[:-1]:
        table = table.setdefault(key, {})
    table[path[-1]] = value
    return machine


def tables(table, path=()):
    yield path
    for key, value in table.items():
        if isinstance(value, dict):
            yield from tables(value, (*path, key))


class Schema(unittest.TestCase):
    built_in = validator()

    def problems(self, machine, by=built_in):
        return [(*error.absolute_path, error.message) for error in by.iter_errors(machine)]

    def judge(self, assignment, is_right):
        """The schema and the program agree about a change to the cell."""
        key, value = assignment.split("=", 1)
        machine = changed(load(CELL), key.split("."), tomllib.loads(f"v={value}")["v"])
        with self.subTest(assignment):
            self.assertEqual(self.problems(machine) == [], is_right)
            self.assertEqual(polyaxis("check", CELL, "--set", assignment).returncode == 0, is_right)

    def test_it_is_a_schema_with_help_and_defaults(self):
        jsonschema.Draft7Validator.check_schema(self.built_in.schema)
        samples = self.built_in.schema["properties"]["recorder"]["properties"]["samples"]
        self.assertEqual(samples["default"], 512)
        self.assertRegex(samples["description"], "(?s)The rows that it holds.*whole number from 2")

    def test_shipped_machines_are_valid(self):
        self.assertGreater(len(MACHINES), 10)
        for path in MACHINES:
            self.assertEqual(self.problems(load(path)), [], path)

    def test_right_values(self):
        for assignment in [
            'machine.period="50µs"', "machine.period=5e-5", 'machine.period=" 5e1 us"',
            'axis.x.limits.velocity="24 m/min"', 'axis.x.limits.acceleration="4 m/s²"',
            'axis.x.motor.inertia="1 kg·cm^2"', 'axis.x.motor.resistance="500 mΩ"',
            'axis.x.speed_override="50 %"', 'axis.x.regulator={bandwidth="0.1 kHz"}',
            'axis.x.trajectory={}', 'sim.x.hard_stops=["-1 cm", 405]',
            'sim.y.encoder={counts_per_rev=400}', 'output={"弁"={}}',
        ]:
            self.judge(assignment, True)

    def test_wrong_values(self):
        for assignment in [
            "format=2", "machin={}", 'machine.board="pc"', "axis.x.limits.velocty=1",
            "axis.x.limits={velocity=1}", "axis.x.limits=3", "output.1st={}", 'axis.x.unit="s"',
            "axis.x.limits.velocity=true", 'axis.x.limits.velocity="fast"',
            "axis.x.limits.velocity=-1", "machine.period=1", 'machine.period="50 uss"',
            'machine.period="50 mV"', 'machine.period="0,5 ms"', 'axis.x.motor.inertia="1 kg*mt^2"',
            "axis.x.motor.pole_pairs=4.5", 'axis.x.encoder.inverted="yes"', "axis.x.encoder.port=0",
            'axis.x.encoder.plugin="tformat"', 'axis.x.encoder.plugin="foc"',
            "axis.x.encoder.single_turn_bits=99", "axis.x.encoder.counts_per_rev=400",
            'axis.y.encoder={plugin="incremental", port="enc1"}', 'axis.y.encoder={port="enc1"}',
            'axis.y.homing={plugin="forced"}', 'axis.x.regulator={bandwith=50}',
            'axis.x.interlocks.overload.reaction="panic"', "sim.x.hard_stops=[1]",
            "sim.y.encoder={count=400}", 'sim.y.encoder={plugin="incremental", baud=9600}',
        ]:
            self.judge(assignment, False)

    def test_each_table_takes_the_keys_that_the_program_names(self):
        """Finds a table or a list of settings that the schema was not told of."""
        compared = 0
        for path in MACHINES:
            machine = load(path)
            strays = [f"--set={'.'.join((*table, 'zzzzzzzz'))}=0" for table in tables(machine)]
            complaints = polyaxis("check", path, *strays).stderr
            for table, keys in re.findall(r": (\S*?)\.?z{8}: is unknown; the keys here are (.*)",
                                          complaints):
                place = tuple(table.split(".")) if table else ()
                crowded = changed(machine, (*place, "zzzzzzzz"), 0)
                inner = crowded
                for key in place:
                    inner = inner[key]
                # [linux] passes over an axis's name, as [sim] does for a real axis.
                named = set(keys.split(", ")) - {"plugin", *inner, *machine["axis"]}
                inner.update(dict.fromkeys(named, {}))
                about_keys = [problem[-1] for problem in self.problems(crowded)
                              if problem[:-1] in (place, (*place, "zzzzzzzz"))]
                self.assertEqual(len(about_keys), 1, (path, table, about_keys))
                self.assertRegex(about_keys[0], r"\('z{8}' was|0 is not of type 'object'")
                compared += 1
        self.assertGreater(compared, 50)

    def test_it_has_the_users_plugins(self):
        machine = load(FROZEN / "plugins.toml")
        own = validator("--plugin-path", BUILD / "tests/compatibility/source")
        self.assertNotEqual(self.problems(machine), [])
        self.assertEqual(self.problems(machine, own), [])
        wrong = changed(machine, ("axis", "x", "regulator", "bandwidth"), 1001)
        self.assertEqual(self.problems(wrong, own), [
            ("axis", "x", "regulator", "bandwidth", "1001 is greater than the maximum of 1000")])


unittest.main()
