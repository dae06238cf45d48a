"""Exit codes, messages, and what is and is not written."""
import resource
import xml.etree.ElementTree as xml

from support import ROOT, SMALL, ProgramTest, contents, summary, table


class Files(ProgramTest):
    def test_bad_input_is_named_once_and_leaves_earlier_results(self):
        self.solve(*SMALL)
        before = contents(self.out)
        for setting, word in (("Problem/Sourse=1", "Source"), ("Output/Probes=2, 2", "outside"),
                              ("Problem/Source=sqrt(x - 0.9)", "Source"), ("Geometry/File=no.msh", "no.msh"),
                              ("Discretization/Refinement level=25", "memory"), ("--resum", "--resum")):
            for ranks in (1, 2):
                done = self.solve(*SMALL, setting, ranks=ranks, code=2)
                self.assertEqual(sum(word in line for line in done.stderr.splitlines()), 1, done.stderr)
        self.assertEqual(contents(self.out), before)

    def test_a_formula_that_fails_later_keeps_the_finished_slabs(self):
        done = self.solve("Problem/Source=sqrt(0.8 - t)", "Discretization/Time steps=4", code=2)
        self.assertIn("t = ", done.stderr)
        self.assertEqual(len(table(self.out)), 3)
        self.assertEqual((summary(self.out)["status"], summary(self.out)["bound"]), ("failed", None))

    def test_a_new_run_removes_its_own_old_files_and_no_others(self):
        self.solve(*SMALL, "Study/Vary=Discretization/Space degree: 1, 2")
        self.solve(*SMALL, "Output/Probes=0.5, 0.5", "Output/Checkpoint interval=0", ranks=2)
        (self.out / "fields/mine.vtu").write_text("mine")
        self.solve(*SMALL, "Output/Fields=none")
        names = {str(path.relative_to(self.out)) for path in contents(self.out)}
        self.assertEqual(names, {".equiflux-files", "parameters.prm", "slabs.csv", "heat.csv", "summary.json", "report.html",
                                 "fields/mine.vtu"})

    def test_a_full_disk_or_unusable_folder_is_a_failure_with_the_path(self):
        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))

        done = self.solve(*SMALL, "Discretization/Refinement level=7", code=1, preexec_fn=limit)
        self.assertIn(str(self.out), done.stderr)
        self.assertEqual(list(self.out.rglob("*.vtu*")), [])
        self.assertIn("empty.prm", self.solve(*SMALL, out=self.empty / "below", code=1).stderr)

    def test_parameters_prm_repeats_the_run(self):
        self.solve(prm=ROOT / "tests/reference/triangles.prm")
        self.solve(prm=self.out / "parameters.prm", out=self.folder / "again")
        self.assertEqual(table(self.folder / "again"), table(self.out))

    def test_output_times_do_not_cut_steps(self):
        self.solve("Problem/Exact solution=x*t", "Discretization/Time steps=2", "Output/Times=0.3, 0.5",
                   "Output/Fields=times", "Output/Probes=0.4, 0.1")
        rows = table(self.out, "probes.csv")
        self.assertEqual([float(row["t"]) for row in rows], [0, 0.3, 0.5, 1])
        self.assert_close(float(rows[1]["probe_1"]), 0.12, 1e-10)
        frames = xml.parse(self.out / "solution.pvd").findall(".//DataSet")
        self.assertEqual([float(frame.get("timestep")) for frame in frames], [0.3, 0.5])
        self.assertEqual(len(table(self.out)), 2)

    def test_group_names_stay_text(self):
        name = "=a <b> & \\c"
        (self.folder / "part.inp").write_text(
            "*Node\n1,0,0\n2,1,0\n3,0,1\n*Element, type=CPS3\n1,1,2,3\n" f"*Surface, name={name}\n1, S1\n")
        self.solve(f"Geometry/File={self.folder / 'part.inp'}", "Boundary/Heat flux=2", *SMALL)
        self.assert_close(summary(self.out)["heat"]["through"][name], 2, 1e-12)
        self.assertIn("through " + name, table(self.out, "heat.csv")[0])

    def test_missed_tolerances_missing_bounds_and_misfits_are_said(self):
        done = self.solve(*SMALL, "Adaptivity/Tolerance=1e-9", "Adaptivity/Maximum DoFs=100", "--quiet", code=3)
        self.assertIn("Maximum DoFs", done.stderr)
        self.assertEqual(done.stdout, "")
        done = self.solve(*SMALL, "Boundary/Temperature=xmin: 1; ymin: 0", code=3)
        self.assertNotIn("Guaranteed", done.stdout)
        self.assertEqual({row["bound"] for row in table(self.out)}, {""})
        self.assertIn("DOES NOT FIT", self.solve(*SMALL, "Problem/Exact solution=x*y").stderr)

    def test_a_relative_tolerance_is_met_across_an_undeclared_switch(self):
        self.solve("Dimension=1", "Boundary/Temperature=xmin: if(t < 0.123, 0, 80)", "Adaptivity/Relative tolerance=0.01")
        self.assertLessEqual(summary(self.out)["bound"], 0.01 * summary(self.out)["solution_norm"])

    def test_a_failed_run_of_a_study_loses_no_other(self):
        self.solve("Problem/Exact solution=t*sin(x + y)", "Discretization/Time steps=1",
                   "Study/Vary=Discretization/Refinement level: 2, 3, 99, 1", code=2)
        rows = table(self.out, "study.csv")
        self.assertEqual([row["status"] for row in rows], ["finished", "finished", "failed", "finished"])
        self.assert_close(float(rows[1]["error_order_h"]), 2, 0.05)
