"""The examples, the plots, the manual's table and the order of the modules."""
import re
import subprocess
import sys

from support import PROGRAM, ROOT, SMALL, ProgramTest, summary, table

MODULES = "support algebra formula problem basis geometry mesh data spaces solvers scheme flux estimate adapt goal output run".split()


class Project(ProgramTest):
    def test_modules_include_only_earlier_ones(self):
        files = [*ROOT.glob("source/*/*.cc"), *ROOT.glob("include/equiflux/*/*.h")]
        self.assertEqual({path.parent.name for path in files}, set(MODULES))
        for path in files:
            for module in re.findall(r'#include "equiflux/(\w+)/', path.read_text()):
                self.assertLessEqual(MODULES.index(module), MODULES.index(path.parent.name), path)
            if path.suffix == ".h":
                self.assertNotIn("<deal.II", path.read_text(), path)

    def test_the_manual_lists_the_declared_parameters(self):
        declared = subprocess.check_output([PROGRAM, "--print-parameter-table"], text=True)
        self.assertIn(declared, (ROOT / "doc/parameters.md").read_text())

    def test_examples_meet_a_loose_tolerance(self):
        for prm in sorted(ROOT.glob("prm/*.prm")):
            with self.subTest(example=prm.name):
                self.assertRegex(prm.read_text(), r"^(#.*\n)*#.*Takes ")
                self.solve("Adaptivity/Relative tolerance=0.2", "Output/Fields=none", prm=prm)
                self.assertLessEqual(summary(self.out)["error"] or 0, summary(self.out)["bound"] or 0)
                self.assertIsNotNone(summary(self.out)["mean_bound"])
                self.assertEqual(summary(self.out)["assumptions"], [])
                self.assertEqual(summary(self.out)["warnings"], [])

    def test_studies_are_valid_and_their_first_runs_finish(self):
        for prm in sorted(ROOT.glob("prm/studies/*.prm")):
            with self.subTest(study=prm.name):
                self.assertRegex(prm.read_text(), r"^(#.*\n)*#.*Takes ")
                self.solve("--check", prm=prm)
                vary = re.search(r"set Vary *= *(.*)", prm.read_text().replace("\\\n", ""))[1]
                self.solve("Study/Vary=" + ";".join(part.split(",")[0] for part in vary.split(";")), prm=prm)
                self.assertGreaterEqual(float(table(self.out, "study.csv")[0]["effectivity"]), 1)

    def test_plots_are_written_for_runs_and_studies(self):
        for setting, names in (("Output/Probes=0.5, 0.5", {"bound", "discretization", "probes"}),
                               ("Study/Vary=Discretization/Refinement level: 1, 2, 3", {"study"})):
            out = self.folder / setting[:5]
            self.solve(*SMALL, setting, out=out)
            subprocess.run([sys.executable, ROOT / "scripts/equiflux-plot", out, "--pdf"], check=True, capture_output=True)
            for suffix in ("png", "pdf"):
                self.assertEqual({path.stem for path in out.glob(f"*.{suffix}")}, names)
