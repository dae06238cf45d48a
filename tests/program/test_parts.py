"""Runs on an unstructured mesh of tetrahedra, which plan their adaptivity."""
import shutil
import signal
import subprocess
import time

from support import ROOT, ProgramTest, command, summary, table

PART = ("Dimension=3", f"Geometry/File={ROOT}/prm/meshes/bracket.msh", "Output/Fields=none")
HEATED = (*PART, "Problem/Source=1", "Problem/End time=1e-3", "Boundary/Transfer coefficient=all: 50",
          "Boundary/Ambient temperature=all: 0")


class Parts(ProgramTest):
    def assert_met(self, least=0.5):
        result = summary(self.out)
        self.assertLessEqual(result["bound"], result["tolerance"])
        self.assertGreaterEqual(result["bound"], least * result["tolerance"])
        return result

    def test_few_slabs_meet_the_tolerance_on_any_number_of_ranks(self):
        for ranks in (1, 3):
            self.solve(*HEATED, "Adaptivity/Relative tolerance=0.01", ranks=ranks)
            result = self.assert_met()
            self.assertLessEqual(result["slabs"], 8)
            self.assertLessEqual(sum(int(row["attempts"]) for row in table(self.out)), 1.5 * result["slabs"])

    def test_the_bound_covers_the_true_error(self):
        for in_time in ("(1 - exp(-5e3*t))", "sin(3e4*t)"):  # the second is too fast for a plan
            self.solve(*PART, "Problem/End time=1e-3", f"Problem/Exact solution={in_time}*sin(90*x)*cos(70*y + 40*z)",
                       "Boundary/Heat flux=all: exact", "Adaptivity/Relative tolerance=0.02")
            self.assertTrue(1 <= self.assert_met(0.2)["effectivity"] <= 2)

    def test_slabs_end_where_the_heater_is_switched(self):
        self.solve(*HEATED, "Problem/Source=if(t < 3e-4, 1, 0)", "Adaptivity/Relative tolerance=0.03")
        self.assert_met()
        self.assertAlmostEqual(min(abs(float(row["t"]) - 3e-4) for row in table(self.out)), 0, delta=1e-14)

    def test_a_run_that_lacks_memory_ends_with_the_bound_that_it_has(self):
        done = self.solve(*HEATED, "Adaptivity/Relative tolerance=1e-5", "Adaptivity/Time=none", "Discretization/Time steps=2",
                          "Discretization/Time degree=3", "Solver/Memory=0.26", code=3)
        self.assertIn("Solver/Memory", done.stderr)
        self.assertIn("more memory", done.stderr)
        self.assertGreater(summary(self.out)["bound"], 0)
        self.assertLess(summary(self.out)["by_rank"][0]["memory"], 0.26e9)

    def test_a_stopped_run_keeps_its_plan(self):
        settings = (*HEATED, "Adaptivity/Relative tolerance=0.005")
        self.solve(*settings, out=self.folder / "whole")
        process = subprocess.Popen(command(self.empty, self.out, *settings, "--quiet"), stderr=subprocess.DEVNULL)
        slabs = self.out / "slabs.csv"
        while process.poll() is None and not (slabs.exists() and slabs.read_text().count("\n") > 1):
            time.sleep(0.001)
        process.send_signal(signal.SIGTERM)
        self.assertEqual(process.wait(), 128 + signal.SIGTERM)
        self.solve(*settings, "--resume", ranks=2)
        self.assert_met()
        self.assertEqual(*([row["t"] for row in table(out)] for out in (self.out, self.folder / "whole")))

    def test_a_checkpoint_with_cells_in_the_files_order_still_opens(self):
        shutil.copytree(ROOT / "tests/checkpoint-1-simplices", self.out)
        first = table(self.out)
        prm = ROOT / "tests/checkpoint-1-simplices/parameters.prm"
        self.solve("--resume", prm=prm)
        self.solve(prm=prm, out=self.folder / "whole")
        self.assertEqual(table(self.out)[:len(first)], first)
        self.assertLess(len(first), len(table(self.out)))
        for key in ("error", "solution_norm"):
            self.assert_close(summary(self.out)[key], summary(self.folder / "whole")[key], 1e-4)
