"""Tab in a real bash, on a terminal."""
import os
import pathlib
import pty
import re
import select
import subprocess
import tempfile
import unittest

BUILD = pathlib.Path(os.environ["BUILD_DIRECTORY"])
SCRIPT = pathlib.Path(__file__).resolve().parents[2] / "tools/completion/polyaxis.bash"


def polyaxis(*words):
    return subprocess.check_output([BUILD / "bin/polyaxis", *words], text=True)


class Completion(unittest.TestCase):
    def setUp(self):
        folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))
        for name in "cell.toml", "cell.job", "a b.toml", "moves.csv", "out.vcd", "mine.so":
            (folder / name).touch()
        (folder / "sub").mkdir()
        (folder / ".own").symlink_to(BUILD / "tests/fixtures")
        child, self.terminal = pty.fork()
        if child == 0:
            os.chdir(folder)
            os.execvpe("bash", ["bash", "--norc"], {
                "PATH": f"{BUILD}/bin:/usr/bin:/bin", "HOME": str(folder), "TERM": "dumb",
                "INPUTRC": "/dev/null", "HISTFILE": ""})
        self.addCleanup(os.waitpid, child, 0)
        self.addCleanup(os.close, self.terminal)
        show = 'echo "<$((6 * 7))|$READLINE_LINE>"; READLINE_LINE='
        self.line_after(f"""source '{SCRIPT}'\nbind -x '"\\C-t": {show}'\n""")

    def line_after(self, keys):
        """Ctrl-T prints the line, and clears it."""
        os.write(self.terminal, keys.encode() + b"\x14")
        screen = ""
        while not (found := re.search(r"<42\|(.*)>", screen)):
            self.assertTrue(select.select([self.terminal], [], [], 60)[0], screen)
            screen += os.read(self.terminal, 4096).decode()
        return found[1]

    def offers(self, words):
        """Escape and * insert all that Tab would list."""
        line = self.line_after(f"polyaxis {words}\x1b*")
        return set(re.split(r"(?<!\\) ", line.strip())[len(words.split(" ")):])

    def test_it_offers_what_the_help_lists(self):
        commands = re.findall(r"^  (\w+)  ", polyaxis("--help").split("Subcommands:")[1], re.M)
        self.assertIn("schema", commands)
        self.assertEqual(self.offers(""), set(commands))
        for command in commands:
            listed = re.findall(r"^  (-[-\w,]+)", polyaxis(command, "--help"), re.M)
            self.assertEqual(self.offers(f"{command} -"), set(",".join(listed).split(",")))

    def test_it_offers_plugins_and_kinds(self):
        plugins = [line.split()[:2] for line in polyaxis("plugins").splitlines()]
        self.assertEqual(self.offers("plugins "), {name for _, name in plugins})
        self.assertEqual(self.offers("new "), {kind for kind, _ in plugins})
        for words, wanted in ("decode ", "encoder"), ("plan --generator ", "trajectory"):
            self.assertEqual(self.offers(words), {name for kind, name in plugins if kind == wanted})
        self.assertLess({"ppmc312", "cell.toml"}, self.offers("serve "))
        self.assertLess(self.offers("plugins "), self.offers("--plugin-path ~/.own plugins "))

    def test_it_offers_files_of_the_right_type(self):
        for words, files in {
            "run ": {"cell.toml", "a\\ b.toml"},
            "run --set machine.board=sim --listen host:80 --fast ": {"cell.toml", "a\\ b.toml"},
            "run cell.toml --trace ": {"moves.csv", "out.vcd"},
            "plan ": {"moves.csv"},
            "plugins --verify ": {"mine.so"},
            "gen cell.toml -o ": set(),
        }.items():
            self.assertEqual(self.offers(words), files | {"sub", ".own"}, words)

    def test_tab_finishes_a_word(self):
        for typed, added in {
            "ch": "eck ", "run a": "\\ b.toml ", "run su": "b/", "run cell.toml --fa": "st ",
            "run cell.toml --script=cell.j": "ob ", "plan --generator=trap": "ezoid ",
            "new encoder ce": "", "--plugin-path nowhere decode t_": "",
        }.items():
            self.assertEqual(self.line_after(f"polyaxis {typed}\t"), f"polyaxis {typed}{added}")


unittest.main()
