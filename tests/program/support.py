"""Runs the built program as a user would."""
import csv
import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("EQUIFLUX", str(ROOT / "build/equiflux"))
# These let Open MPI 4 and 5 start more ranks than there are cores.
os.environ.update(OMPI_MCA_rmaps_base_oversubscribe="1", PRTE_MCA_rmaps_default_mapping_policy=":oversubscribe")
SMALL = ("Problem/Source=1+x*t", "Discretization/Time steps=3")


def command(prm, out, *settings, ranks=1):
    launcher = ["mpirun", "-np", str(ranks)] if ranks > 1 else []
    words = [word for s in settings for word in ((s,) if s.startswith("--") else ("--set", s))]
    return [*launcher, PROGRAM, str(prm), "--output", str(out), *words]


def summary(out):
    return json.loads((out / "summary.json").read_text())


def table(out, name="slabs.csv"):
    return list(csv.DictReader((out / name).read_text().splitlines()))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


class ProgramTest(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory(prefix="equiflux tést #")
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.out = self.folder / "out"
        self.empty = self.folder / "empty.prm"
        self.empty.write_text("")

    def solve(self, *settings, prm=None, out=None, ranks=1, code=0, **options):
        done = subprocess.run(command(prm or self.empty, out or self.out, *settings, ranks=ranks),
                              capture_output=True, text=True, timeout=900, **options)
        self.assertEqual(done.returncode, code, done.stderr)
        return done

    def assert_close(self, value, wanted, relative):
        self.assertAlmostEqual(value, wanted, delta=relative * abs(wanted))
