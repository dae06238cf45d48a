"""Steady runs, quantities and tolerances in degrees, as a user meets them."""
import math
import re
import shutil
import signal
import subprocess
import time

from support import ROOT, ProgramTest, command, contents, summary, table

MEAN, FLOW = "Quantities/Mean temperature", "Quantities/Heat flow"
QUENCH = ("Problem/End time=0.1", "Problem/Initial value=1", "Output/Fields=none")


def rod_mean(t):
    return sum(8 / (k * math.pi) ** 2 * math.exp(-(k * math.pi) ** 2 * t) for k in range(1, 999, 2)) if t else 1


class Answers(ProgramTest):
    def assert_encloses(self, interval, value, half_width=math.inf):
        lower, upper = float(interval["lower"]), float(interval["upper"])
        self.assertTrue(lower <= value <= upper, (interval, value))
        self.assertLessEqual(upper - lower, 2 * half_width)

    def test_each_output_time_has_its_intervals_and_the_last_are_printed(self):
        printed = self.solve("Dimension=1", *QUENCH, "Output/Times=0.02, 0.05", f"{MEAN}=all: 1e-5", f"{FLOW}=xmin: 1%").stdout
        rows = table(self.out, "quantities.csv")
        self.assertEqual([(float(row["t"]), row["quantity"]) for row in rows],
                         [(t, key) for t in (0.02, 0.05, 0.1) for key in ("mean all", "heat xmin")])
        for since, mean, flow in zip((0, 0.02, 0.05), rows[::2], rows[1::2]):
            t = float(mean["t"])
            self.assert_encloses(mean, rod_mean(t), 1e-5)
            self.assert_encloses(flow, (rod_mean(t) - rod_mean(since)) / 2 / (t - since), 0.01 * abs(float(flow["value"])))
        ends = re.findall(r"Guaranteed: the (?:mean|heat).* is between (\S+) and (\S+?)(?: \S+)?\.$", printed, re.M)
        self.assertEqual(len(ends), 2)
        for (lower, upper), row in zip(ends, rows[-2:]):
            stored = summary(self.out)["quantities"][row["quantity"]]
            self.assertEqual(stored, {key: float(row[key]) for key in ("value", "lower", "upper")})
            self.assertTrue(float(lower) <= stored["lower"] < stored["upper"] <= float(upper))

    def test_any_number_of_ranks_meets_a_half_width(self):
        for cells, ranks in (("as given", 2), ("simplices", 3)):
            self.solve(*QUENCH, f"Geometry/Cells={cells}", f"{MEAN}=all: 1e-3", ranks=ranks)
            self.assert_encloses(summary(self.out)["quantities"]["mean all"], rod_mean(0.1) ** 2, 1e-3)

    def test_nafems_t4_meets_its_target_and_balances_its_heat(self):
        self.solve(prm=ROOT / "prm/nafems-t4.prm")
        probes = table(self.out, "probes.csv")
        self.assertEqual((len(probes), len(table(self.out))), (1, 1))
        self.assertAlmostEqual(float(probes[0]["probe_1"]), 18.2538, delta=0.005)
        entering = summary(self.out)["quantities"]["heat ymin"]
        self.solve(f"{FLOW}=xmax: 0.01%; ymax: 0.01%", prm=ROOT / "prm/nafems-t4.prm")
        leaving = [summary(self.out)["quantities"][f"heat {side}"] for side in ("xmax", "ymax")]
        self.assertLessEqual(entering["lower"] + sum(flow["lower"] for flow in leaving), 0)
        self.assertGreaterEqual(entering["upper"] + sum(flow["upper"] for flow in leaving), 0)

    def test_a_steady_study_converges_at_the_order_of_its_degree_and_lists_its_intervals(self):
        self.solve("Problem/Steady=true", "Problem/Exact solution=sin(3*x)*exp(y)", f"{MEAN}=all",
                   "Study/Vary=Discretization/Refinement level: 3, 4")
        rows = table(self.out, "study.csv")
        self.assertAlmostEqual(float(rows[1]["order_h"]), 2, delta=0.1)
        self.assertTrue(1 <= float(rows[1]["effectivity"]) < 1.3)
        intervals = [{end: float(row[f"{end} mean all"]) for end in ("lower", "upper")} for row in rows]
        for interval in intervals:
            self.assert_encloses(interval, (1 - math.cos(3)) / 3 * (math.e - 1))
        coarse, fine = (interval["upper"] - interval["lower"] for interval in intervals)
        self.assertGreater(coarse / fine, 10)

    def test_a_limit_leaves_a_valid_interval_and_says_what_was_missed(self):
        done = self.solve(*QUENCH, f"{MEAN}=all: 1e-9", "Adaptivity/Maximum DoFs=200", code=3)
        self.assertIn("Maximum DoFs", done.stderr + done.stdout)
        self.assertEqual(summary(self.out)["status"], "above tolerance")
        self.assert_encloses(summary(self.out)["quantities"]["mean all"], rod_mean(0.1) ** 2)

    def test_kills_change_no_answer_and_other_ranks_can_take_over(self):
        settings = (*QUENCH, f"{MEAN}=all: 2e-4", "Output/Times=0.05", "Output/Checkpoint interval=0")
        whole = self.folder / "whole"
        self.solve(*settings, out=whole)
        head = self.out / "checkpoint/run.bin"
        for ranks in (1, 2):
            shutil.rmtree(self.out, ignore_errors=True)
            for _ in range(4):
                process = subprocess.Popen(command(self.empty, self.out, *settings, "--resume", "--quiet"))
                seen = set()
                while process.poll() is None and len(seen) < 4:
                    seen.add(head.stat().st_mtime_ns if head.exists() else 0)
                    time.sleep(0.001)
                process.kill()
                self.assertEqual(process.wait(), -signal.SIGKILL)
            self.solve(*settings, "--resume", ranks=ranks)
            for row, wanted in zip(table(self.out, "quantities.csv"), table(whole, "quantities.csv"), strict=True):
                self.assert_encloses(row, rod_mean(float(row["t"])) ** 2, 2e-4)
                if ranks == 1:
                    self.assert_close(float(row["upper"]), float(wanted["upper"]), 1e-5)

    def test_a_checkpoint_without_quantities_cannot_answer_them(self):
        settings = (*QUENCH, "Output/Checkpoint interval=0")
        self.solve(*settings)
        before = contents(self.out)
        done = self.solve(*settings, f"{MEAN}=all", "--resume", code=2)
        self.assertIn(MEAN, done.stderr)
        self.assertEqual(contents(self.out), before)
