"""Runs the manual: its commands, its parameter files and its links. The files of prm/ run in test_project."""
import os
import re
import shutil
import subprocess
from pathlib import Path

from support import PROGRAM, ROOT, ProgramTest

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("doc/*.md"))]
# These build, install, or need a cluster or a person at a window. CI runs the tests' own.
NOT_RUN = re.compile(r"scripts/(test|fuzz|lint|benchmark|package)|cmake|sudo apt|srun|paraview|#")
INTERVAL = re.compile(r"^Guaranteed: (.*) is between (\S+) and (\S+?)(?: W)?\.$", re.M)


def blocks(page):
    """The kind, the file's name if any, and the text of each fenced block."""
    return re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```$", page.read_text(), re.M | re.S)


def settings_in(text):
    lines = (" ".join(line.split("#")[0].split()) for line in text.splitlines())
    return [line for line in lines if line.startswith("set ")]


def anchors(page):
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in re.findall(r"^#+ (.*)", page.read_text(), re.M)}


class Manual(ProgramTest):
    def run_command(self, line, folder):
        line = re.sub("^scripts/run", "equiflux", line)
        if line.startswith("pvpython"):
            if not (shutil.which("pvpython") and shutil.which("xvfb-run")):
                return ""
            line = "xvfb-run -a -s '-screen 0 1600x1200x24 -noreset' " + line
        path = os.pathsep.join((str(Path(PROGRAM).parent), str(ROOT / "scripts"), os.environ["PATH"]))
        done = subprocess.run(["bash", "-c", line], cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, line + done.stderr)
        self.assertNotIn("Warning:", done.stderr, line)
        return done.stdout

    def assert_intervals_agree(self, quoted, printed):
        """Both hold the true value, so they overlap. Their widths may differ a little between machines."""
        found = {subject: (float(lower), float(upper)) for subject, lower, upper in INTERVAL.findall(printed)}
        for subject, lower, upper in INTERVAL.findall(quoted):
            self.assertLessEqual(max(float(lower), found[subject][0]), min(float(upper), found[subject][1]), subject)
            self.assertLess(found[subject][1] - found[subject][0], 3 * (float(upper) - float(lower)), subject)

    def test_each_page_works_from_top_to_bottom(self):
        for page in PAGES:
            with self.subTest(page=page.name):
                folder, printed = self.folder / page.stem, ""
                shutil.copytree(ROOT / "prm", folder / "prm")
                for kind, name, text in blocks(page):
                    if name:
                        (folder / name).write_text(text)
                    elif kind == "sh":
                        printed = "".join(self.run_command(line, folder) for line in text.splitlines() if not NOT_RUN.match(line))
                    elif kind == "text":
                        self.assert_intervals_agree(text, printed)

    def test_no_command_or_setting_stands_outside_a_marked_block(self):
        for page in PAGES:
            outside = re.sub(r"^```.*?^```$", "", page.read_text(), flags=re.M | re.S)
            self.assertNotRegex(outside, r"(?m)^ {4,}(equiflux|scripts/|gmsh|cmake|mpirun|set |subsection)", page.name)
            self.assertLessEqual({kind for kind, _, _ in blocks(page)}, {"sh", "prm", "text"}, page.name)

    def test_fragments_have_real_keys_and_the_cookbook_quotes_its_files(self):
        keys = re.findall(r"set (.*?) *=", subprocess.check_output([PROGRAM, "--print-parameters"], text=True))
        for page in PAGES:
            for line in settings_in(page.read_text()):
                self.assertIn(re.match(r"set (.*?) =", line)[1], keys, page.name)
        recipes = re.findall(r"^\[(prm/\S+\.prm)\].*?```prm\n(.*?)```", (ROOT / "doc/examples.md").read_text(), re.M | re.S)
        self.assertGreater(len(recipes), 8)
        for name, text in recipes:
            self.assertLessEqual(set(settings_in(text)), set(settings_in((ROOT / name).read_text())), name)

    def test_every_option_is_described(self):
        options = set(re.findall(r"--[a-z-]+", subprocess.check_output([PROGRAM, "--help"], text=True)))
        for name in ("parameters.md", "equiflux.1"):
            self.assertEqual(set(re.findall(r"--[a-z][a-z-]+", (ROOT / "doc" / name).read_text().replace("\\-", "-"))) - {"--pdf"},
                             options, name)

    def test_links_lead_somewhere(self):
        for page in PAGES:
            for path, anchor in re.findall(r"\]\(((?:[\w./-]+[./][\w./-]*)?)(?:#([\w-]+))?\)", page.read_text()):
                target = page.parent / path if path else page
                self.assertTrue(target.exists(), f"{page.name}: {path}")
                if anchor:
                    self.assertIn(anchor, anchors(target), page.name)
