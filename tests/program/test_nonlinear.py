"""Radiation, materials that change with the temperature, and melting, as users meet them."""
import math
import signal
import subprocess
import time

import numpy

from support import ROOT, ProgramTest, command, summary, table

ROD = ("Dimension=1", "Output/Fields=none")
KELVIN = "Problem/Temperature unit=K"
STEADY = "Problem/Steady=true"
STEEL = (*ROD, "Geometry/Corners=0 : 0.05", "Problem/End time=120", "Problem/Initial value=20",
         "Problem/Heat capacity=7850*(425 + 0.5*u)", "Boundary/Heat flux=xmin: 5e5")


def root(function, low, high):
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if function(middle) * function(low) > 0 else (low, middle)
    return low


def neumann(eta, wall_slope):
    """Neumann's similarity solution for prm/melting.prm, at x / (2 sqrt t). In the liquid, the melting range and the
    solid it is an error function, and its slope is continuous."""
    start, value, slope = 0, 1, wall_slope
    for capacity, last in ((1, 0.05), (21, -0.05), (1, -math.inf)):
        def profile(at):
            k = math.sqrt(capacity)
            return value + slope * math.exp(capacity * start**2) * math.sqrt(math.pi) / (2 * k) * (
                math.erfc(k * start) - math.erfc(k * at))
        if profile(eta) >= last:
            return profile(eta)
        end = root(lambda at: profile(at) - last, start, eta)
        start, value, slope = end, last, slope * math.exp(capacity * (start**2 - end**2))


class Nonlinear(ProgramTest):
    def assert_holds(self, key, truth, half_width, out=None):
        found = summary(out or self.out)["quantities"][key]
        self.assertLessEqual(found["lower"], truth)
        self.assertGreaterEqual(found["upper"], truth)
        self.assertLessEqual(found["upper"] - found["lower"], 2 * half_width)

    def test_nafems_t2(self):
        end = root(lambda t: 556 * (1000 - t) - 0.98 * 5.670374419e-8 * (t**4 - 300**4), 300, 1000)
        self.assertIn("Guaranteed: the mean temperature of xmax", self.solve(prm=ROOT / "prm/nafems-t2.prm").stdout)
        self.assert_holds("mean xmax", end, 1e-3)
        self.assert_holds("heat xmin", 556 * (1000 - end), 5)

    def test_celsius_and_kelvin_agree(self):
        means = []
        for unit, zero in (("°C", 0), ("kelvin", 273.15)):
            self.solve(*ROD, f"Problem/Temperature unit={unit}", f"Problem/Initial value={900 + zero}",
                       "Boundary/Emissivity=xmax: 0.8", f"Boundary/Radiation temperature={20 + zero}",
                       "Problem/Heat capacity=1e3", "Quantities/Mean temperature=all")
            means.append(summary(self.out)["quantities"]["mean all"]["value"] - zero)
        self.assertAlmostEqual(*means, delta=1e-3)

    def test_melting_has_neumanns_solution_and_a_mesh_that_follows_its_front(self):
        wall_slope = root(lambda slope: neumann(20, slope) + 0.5, -3, -2)
        exact = numpy.array([neumann(x / (2 * math.sqrt(0.1)), wall_slope) for x in (numpy.arange(4000) + 0.5) / 1000])
        done = self.solve("Output/Fields=none", prm=ROOT / "prm/melting.prm")
        self.assertIn("Guaranteed: the mean absolute temperature error", done.stdout)
        self.assert_holds("mean all", exact.mean(), 0.02)
        self.assertIsNone(summary(self.out)["bound"])
        for n, x in enumerate((0.1, 0.2, 0.3)):
            self.assertAlmostEqual(float(table(self.out, "probes.csv")[-1][f"probe_{n + 1}"]),
                                   neumann(x / (2 * math.sqrt(0.1)), wall_slope), delta=1e-3)
        self.assertTrue(any(int(row["common_cells"]) > int(row["cells"]) for row in table(self.out)))
        heat = summary(self.out)["heat"]
        self.assert_close(heat["stored"], -wall_slope * math.sqrt(0.1), 1e-3)
        self.assert_close(heat["entered"], heat["stored"], 1e-5)

    def test_a_temperature_tolerance_is_met_in_the_mean_at_each_output_time(self):
        self.solve(*STEEL, "Problem/Conductivity=54 - 0.0333*u", "Adaptivity/Temperature tolerance=0.05", "Output/Times=30")
        self.assertIsNone(summary(self.out)["rms_bound"])
        bounds = [float(row["mean_bound"]) for row in table(self.out, "heat.csv") if float(row["t"]) in (30, 120)]
        self.assertEqual(len(bounds), 2)
        self.assertLessEqual(max(bounds), 0.05)

    def test_a_table_of_the_temperature_is_its_formula_and_must_cover_the_run(self):
        (self.folder / "k.csv").write_text("T;k\n20;53,334\n800;27,36\n")
        asked = (*STEEL, f'Problem/Tables=k: "{self.folder}/k.csv"', "Quantities/Mean temperature=all: 0.1")
        self.solve(*asked, "Problem/Conductivity=54 - 0.0333*u", "Quantities/Mean temperature=all: 1e-4")
        truth = summary(self.out)["quantities"]["mean all"]["value"]
        self.solve(*asked, "Problem/Conductivity=k(u)")
        self.assert_holds("mean all", truth, 0.1)
        self.assertIn("the table ends at 800", self.solve(*asked, "Problem/Conductivity=k(u)", "Problem/End time=400", code=2).stderr)
        too_cold = self.solve(*asked, "Problem/Conductivity=k(u)", "Problem/Initial value=-200", "--check", code=2)
        self.assertIn("k(-200) is needed", too_cold.stderr)

    def test_a_tensor_is_a_multiple_of_one_law(self):
        plate = (STEADY, "Problem/Definitions=k = 1 + u", "Boundary/Temperature=ymin: 1; ymax: 0", "Quantities/Heat flow=ymin: 1e-6")
        self.solve(*plate, "Problem/Conductivity=(20*k, k/2)")
        self.assert_holds("heat ymin", 0.75, 1e-6 + 1e-12)
        self.assertIn("multiples of one formula", self.solve(*plate, "Problem/Conductivity=(20*k, 0.5)", code=2).stderr)

    def test_a_model_without_a_proof_is_solved_and_adapted_but_claims_nothing(self):
        done = self.solve(*ROD, STEADY, "Geometry/Subdivisions=2", "Geometry/Materials=a: x < 0.5; b: 1",
                          "Problem/Conductivity=a: 1 + u; b: 1", "Boundary/Temperature=xmin: 1; xmax: 0",
                          "Quantities/Mean temperature=a: 1e-7", "Output/Probes=0.5", code=3)
        self.assertIn("No bound is claimed", done.stderr)
        self.assertNotIn("Guaranteed", done.stdout)
        result = summary(self.out)
        self.assertEqual([result[key] for key in ("bound", "rms_bound", "mean_bound")], [None] * 3)
        self.assertIsNone(result["quantities"]["mean a"]["lower"])
        self.assertGreater(result["rounds"], 1)
        self.assertAlmostEqual(float(table(self.out, "probes.csv")[-1]["probe_1"]), math.sqrt(7) - 2, delta=1e-8)

    def test_impossible_values_are_named_with_their_place_and_time(self):
        radiating = (KELVIN, "Boundary/Emissivity=xmax: 0.8", "Boundary/Radiation temperature=300", "Problem/Initial value=10")
        for settings, words in (
                (radiating[1:], "Set Problem/Temperature unit"),
                ((*radiating, "Boundary/Emissivity=xmax: 0.5 + t"), "is 1.5 at x = 1, y = 0, z = 0, t = 1"),
                ((*radiating, "Boundary/Radiation temperature=-20"), "is -20 K at x = 1"),
                ((*radiating, "Problem/Source=-20", "Boundary/Radiation temperature=0"), "t = 0.49"),
                ((KELVIN, "Boundary/Emissivity=xmax: 0.8"), "has no Boundary/Radiation temperature"),
                (("Problem/Temperature unit=F",), "neither K nor C"),
                (("Problem/Latent heat=2",), "has no Problem/Melting range"),
                (("Problem/Melting range=0, 1",), "has no Problem/Latent heat"),
                (("Problem/Latent heat=2", "Problem/Melting range=0, 0"), "not clearly below"),
                (("Problem/Latent heat=2", "Problem/Melting range=-0,5, 0,5"), "decimals with a point"),
                (("Problem/Source=u",), "Only the conductivity"),
                (("Problem/Conductivity=1 + T",), "write u")):
            with self.subTest(settings=settings):
                self.assertIn(words, self.solve(*ROD, *settings, code=2).stderr)

    def test_a_conductivity_that_turns_negative_ends_the_run_there_and_keeps_its_results(self):
        done = self.solve(*ROD, "Problem/Conductivity=1 - u", "Problem/Source=3", "Boundary/Heat flux=xmin: 0", code=2)
        self.assertRegex(done.stderr, r"Conductivity is -\S+ at x = .*t = 0\.3333.*u = 1")
        self.assertEqual(summary(self.out)["status"], "failed")
        self.assertAlmostEqual(float(table(self.out)[-1]["t"]), 1 / 3, delta=1e-5)

    def test_steps_shrink_where_newtons_method_fails_until_the_temperature_runs_away(self):
        # u' = u^2 from 2 ends at t = 0.5. Implicit Euler has no solution for a step beyond 1/8.
        lumped = (*ROD, "Problem/Conductivity=1e6", "Boundary/Heat flux=xmax: u^2", "Problem/Initial value=2",
                  "Discretization/Time steps=1")
        self.solve(*lumped, "Discretization/Time degree=0", "Problem/End time=0.2", code=3)
        self.assertGreater(summary(self.out)["slabs"], 1)
        self.assertIn("may run away", self.solve(*lumped, code=1).stderr)
        self.assertAlmostEqual(summary(self.out)["time"], 0.5, delta=0.02)

    def test_ranks_agree(self):
        fire = ("Discretization/Refinement level=3", "Quantities/Mean temperature=all", "Solver/Tolerance=1e-10", "Output/Fields=none")
        results = []
        for ranks in (1, 3):
            self.solve(*fire, prm=ROOT / "prm/column-in-fire.prm", ranks=ranks)
            results.append(summary(self.out))
        self.assert_close(results[1]["mean_bound"], results[0]["mean_bound"], 1e-4)
        self.assert_close(*(result["quantities"]["mean all"]["value"] for result in results), 1e-8)

    def test_a_stopped_run_resumes_on_other_ranks_with_its_sums(self):
        melting, asked = ROOT / "prm/melting.prm", ("Output/Fields=none", "Output/Checkpoint interval=0")
        self.solve(*asked, prm=melting, out=self.folder / "whole")
        whole = summary(self.folder / "whole")
        process = subprocess.Popen(command(melting, self.out, *asked, "--quiet"), stderr=subprocess.DEVNULL)
        slabs = self.out / "slabs.csv"
        while process.poll() is None and not (slabs.exists() and slabs.read_text().count("\n") > 0.8 * whole["slabs"]):
            time.sleep(0.005)
        process.send_signal(signal.SIGTERM)
        self.assertEqual(process.wait(), 128 + signal.SIGTERM)
        self.solve(*asked, "--resume", prm=melting, ranks=2)
        self.assert_close(summary(self.out)["mean_bound"], whole["mean_bound"], 0.15)
        self.assert_holds("mean all", whole["quantities"]["mean all"]["value"], 0.02)
