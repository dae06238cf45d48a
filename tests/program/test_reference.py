"""Values from a separate implementation of the paper, and the same values on any number of ranks."""
import json
import random

from support import ROOT, ProgramTest, summary, table


class Reference(ProgramTest):
    def test_values_match_on_one_and_three_ranks(self):
        cases = sorted((ROOT / "tests/reference").glob("*.prm"))
        self.assertEqual(len(cases), 9)
        for prm in cases:
            wanted = json.loads(prm.with_suffix(".json").read_text())
            for ranks in (1, 3):
                with self.subTest(case=prm.stem, ranks=ranks):
                    self.solve(prm=prm, ranks=ranks)
                    found = summary(self.out)
                    for key in {"eta_X", "flux", "jump", "oscillation", "initial", "error"} & set(wanted):
                        self.assertAlmostEqual(found[key], wanted[key], delta=1e-6 * (wanted[key] + wanted["eta_X"] / 100))
                    self.assertTrue(wanted.get("error", 0) <= found["bound"] <= 1.0001 * wanted["bound"])
                    for row, slab in zip(table(self.out), wanted["slabs"], strict=True):
                        for key in ("cells", "common_cells", "dofs"):
                            self.assertEqual(int(row[key]), slab[key])

    def test_random_3d_meshes_give_the_same_values_on_any_number_of_ranks(self):
        dice = random.Random(1)

        def wave():
            return "sin({}*x + {}*y + {}*z + {}*t)".format(*(dice.uniform(-40, 40) for _ in range(4)))

        for cells, levels in (("as given", 2), ("simplices", 0.5)):
            settings = ("Dimension=3", f"Geometry/Cells={cells}", "Problem/Exact solution=sin(x + 2*y*t)*exp(z)",
                        f"Discretization/Refinement level=1 + {levels}*{wave()}*(x + y + z <= 1.5)",
                        f"Discretization/Space degree=2 + {wave()}", "Discretization/Time steps=3",
                        "Discretization/Quadrature tolerance=1e-9", "Solver/Tolerance=1e-12", "Output/Probes=0.5, 0.5, 0.5")
            results = []
            for ranks in (1, 2, 3, 7):
                self.solve(*settings, ranks=ranks)
                results.append([summary(self.out)[key] for key in ("bound", "error", "space_time_dofs")]
                               + [float(table(self.out, "probes.csv")[-1]["probe_1"])])
                for value, wanted in zip(results[-1], results[0]):
                    self.assert_close(value, wanted, 1e-7)
