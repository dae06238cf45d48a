"""Checkpoints."""
import random
import shutil
import signal
import subprocess
import time

from support import ROOT, ProgramTest, command, contents, summary, table

PEAK = ("Problem/Exact solution=exp(-60*((x - t)^2 + (y - 0.5)^2))", "Adaptivity/Tolerance=3e-4", "Adaptivity/Time=h",
        "Discretization/Time degree=2", "Output/Probes=0.5, 0.5", "Output/Measure error=false")


class Restart(ProgramTest):
    def stop_after(self, rows, delay, how, *settings):
        """Resumes, and sends a signal a moment after slabs.csv has so many rows."""
        process = subprocess.Popen(command(self.empty, self.out, *settings, "--resume", "--quiet"), stderr=subprocess.DEVNULL)
        slabs = self.out / "slabs.csv"
        while process.poll() is None and not (slabs.exists() and slabs.read_text().count("\n") > rows):
            time.sleep(0.001)
        time.sleep(delay)
        for _ in range(2):  # as timeout does
            process.send_signal(how)
            time.sleep(0.0005)
        return process.wait()

    def test_kills_at_many_moments_change_no_result(self):
        dice = random.Random(1)
        whole = self.folder / "whole"
        self.solve(*PEAK, out=whole)
        for rows in range(1, 49, 4):
            code = self.stop_after(rows, dice.uniform(0, 0.01), signal.SIGKILL, *PEAK, "Output/Checkpoint interval=0")
            self.assertEqual(code, -signal.SIGKILL)
        self.solve(*PEAK, "--resume")
        self.assertEqual([row["slab"] for row in table(self.out)], [row["slab"] for row in table(whole)])
        self.assertEqual(len(table(self.out, "probes.csv")), len(table(whole, "probes.csv")))
        self.assert_close(summary(self.out)["bound"], summary(whole)["bound"], 1e-6)
        self.assertEqual(*(sorted(path.name for path in (out / "fields").iterdir()) for out in (self.out, whole)))

    def test_signals_leave_a_checkpoint_for_any_number_of_ranks(self):
        for cells, how in (("as given", signal.SIGINT), ("simplices", signal.SIGTERM)):
            shutil.rmtree(self.out, ignore_errors=True)
            settings = (*PEAK, f"Geometry/Cells={cells}")
            self.assertEqual(self.stop_after(3, 0, how, *settings), 128 + how)
            self.assertEqual(summary(self.out)["status"], "interrupted")
            first = table(self.out)
            self.solve(*settings, "--resume", ranks=3)
            self.assertEqual(table(self.out)[:len(first)], first)
            self.assertLessEqual(summary(self.out)["bound"], 3e-4)

    def test_a_signal_abandons_the_attempt_at_hand(self):
        # The second slab has 700 times the unknowns of the first.
        settings = ("Dimension=3", "Problem/Source=1", "Discretization/Time steps=2", "Output/Fields=none",
                    "Discretization/Refinement level=if(t < 0.7, 2, 4)", "Discretization/Space degree=if(t < 0.7, 2, 4)")
        self.assertEqual(self.stop_after(1, 0.02, signal.SIGTERM, *settings), 128 + signal.SIGTERM)
        self.assertEqual((summary(self.out)["slabs"], summary(self.out)["attempts"]), (1, 1))
        self.solve(*settings, "--resume")
        self.assertEqual(len(table(self.out)), 2)

    def test_damaged_and_foreign_checkpoints_are_refused_untouched(self):
        settings = ("Problem/Source=1", "Output/Checkpoint interval=0")
        self.solve(*settings)
        for setting, word in (("Problem/Source=2", "Problem/Source"), ("Geometry/Subdivisions=2", "Subdivisions")):
            self.assertIn(word, self.solve(*settings, setting, "--resume", code=2).stderr)
        for path in (self.out / "checkpoint").iterdir():
            good = path.read_bytes()
            for bad in (good[:-9], good[:40] + bytes([good[40] ^ 1]) + good[41:], b""):
                path.write_bytes(bad)
                before = contents(self.out)
                self.assertIn("damaged", self.solve(*settings, "--resume", code=2).stderr)
                self.assertEqual(contents(self.out), before)
            path.write_bytes(good)

    def test_a_checkpoint_of_format_1_still_opens(self):
        shutil.copytree(ROOT / "tests/checkpoint-1", self.out)
        first = table(self.out)
        prm = ROOT / "tests/checkpoint-1/parameters.prm"
        self.assertEqual(self.solve("--resume", prm=prm).stderr, "")
        self.solve(prm=prm, out=self.folder / "whole")
        self.assertEqual(table(self.out)[:len(first)], first)
        self.assertLess(len(first), len(table(self.out)))
        self.assertEqual(len(summary(self.out)["assumptions"]), 1)  # its slabs' integrals were not enclosed
        for key in ("error", "solution_norm", "flux"):
            self.assert_close(summary(self.out)[key], summary(self.folder / "whole")[key], 1e-6)
