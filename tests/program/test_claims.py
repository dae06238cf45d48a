"""What a run claims, assumes and warns of."""
from support import ProgramTest, summary

INSULATED = "Boundary/Heat flux=0"


class Claims(ProgramTest):
    def test_a_pole_is_an_assumption_and_no_guarantee(self):
        pole = ("Dimension=1", "Problem/Source=x^(-1/3)", "Output/Checkpoint interval=0")
        for extra in ((), ("--resume",)):
            done = self.solve(*pole, *extra)
            self.assertNotIn("Guaranteed", done.stdout)
            self.assertIn("Assumed", done.stdout)
            (assumption,) = summary(self.out)["assumptions"]
            self.assertRegex(assumption, r"Problem/Source.*\(0, 0, 0\)")

    def test_a_source_that_is_not_integrable_has_no_bound(self):
        for ranks in (1, 2):
            done = self.solve("Dimension=1", "Problem/Source=abs(x - 0.7)^(-1.3)", ranks=ranks, code=3)
            self.assertRegex(done.stderr, r"Problem/Source.*\(0\.7, 0, 0\)")
            self.assertIsNone(summary(self.out)["bound"])

    def test_a_skin_supplies_its_heat(self):
        self.solve(INSULATED, "Problem/Source=4e10*exp(-y/1e-8)")
        self.assert_close(summary(self.out)["heat"]["supplied"], 400, 1e-4)
        self.assertEqual(summary(self.out)["assumptions"], [])

    def test_a_bound_above_the_norm_gets_a_warning(self):
        self.assertIn("exceeds", self.solve("Problem/Source=sin(60*x)", "Discretization/Refinement level=1").stderr)
        self.assertEqual(self.solve("Problem/Source=1").stderr, "")
        self.assertEqual(self.solve(INSULATED, "Problem/Initial value=20").stderr, "")

    def test_underflow_neither_withdraws_nor_breaks_the_bound(self):
        mode = "sin(pi*x)*sin(pi*y)"
        self.solve(f"Problem/Initial value={mode}", "Problem/End time=50", "Discretization/Time steps=500", "Output/Fields=none")
        self.assertLessEqual(abs(summary(self.out)["solution_norm"] - 8 ** -0.5), summary(self.out)["bound"])
        self.solve(f"Problem/Initial value=1e-200*{mode}")
        self.assertGreater(summary(self.out)["bound"], 1e-200)

    def test_a_capital_t_is_the_time_with_a_warning(self):
        for setting in ("Boundary/Heat flux=xmax: 1 - T^4", "Problem/Definitions=loss = T^4", "Problem/Exact solution=x*T"):
            self.assertRegex(self.solve(setting).stderr, "T is read as the time.* u")
            self.assertEqual(sum("T is read" in warning for warning in summary(self.out)["warnings"]), 1)
        self.assertEqual(self.solve("Problem/Definitions=T = 3; T0 = 1", "Problem/Source=T*T0").stderr, "")
