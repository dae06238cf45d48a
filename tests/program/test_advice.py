"""The hot spot, probes between slabs, warnings for slips, and starting files."""
import math
import shutil
import subprocess

from support import PROGRAM, ROOT, SMALL, ProgramTest, summary, table

STEEL = ("Problem/Conductivity=45", "Problem/Heat capacity=3.7e6")
COOLED = ("Boundary/Transfer coefficient=all: 10", "Boundary/Ambient temperature=20", "Problem/Initial value=20")


class HotSpot(ProgramTest):
    def test_extremes_between_nodes_and_inside_a_slab_are_found_on_all_cells(self):
        place = (0.37, 0.61, 0.29)
        for dimension, cells, ranks in ((1, "as given", 1), (2, "as given", 2), (2, "simplices", 1), (3, "as given", 1),
                                        (3, "simplices", 2)):
            for sign, end in ((1, "max"), (-1, "min")):
                with self.subTest(dimension=dimension, cells=cells, end=end):
                    bowl = " - ".join(f"({axis} - {at})^2" for axis, at in zip("xyz"[:dimension], place))
                    done = self.solve(f"Dimension={dimension}", f"Geometry/Cells={cells}", "Discretization/Time steps=2",
                                      f"Problem/Exact solution={sign}*(5 - {bowl} - (t - 0.7)^2)", "Discretization/Time degree=2",
                                      "Discretization/Refinement level=1", ranks=ranks)
                    found = summary(self.out)["temperature"]
                    self.assertAlmostEqual(found[end], 5 * sign, places=6)
                    self.assertLess(math.dist(found[end + "_at"], place[:dimension]), 1e-3)
                    self.assertAlmostEqual(found[end + "_time"], 0.7, places=3)
                    self.assertRegex(done.stdout, f"Not guaranteed: the (highest|lowest) temperature is {5 * sign} ")

    def test_no_probe_is_hotter_or_colder_than_the_extremes(self):
        probes = "; ".join(f"{i / 7}, {j / 7}" for i in range(8) for j in range(8))
        self.solve("Problem/Source=50*sin(11*x*y + 9*t)", "Discretization/Space degree=5", "Discretization/Time degree=3",
                   "Discretization/Time steps=2", f"Output/Probes={probes}", "Output/Probe interval=0.01")
        values = [float(value) for row in table(self.out, "probes.csv") for name, value in row.items() if name != "t"]
        found = summary(self.out)["temperature"]
        self.assertTrue(1.3 * min(values) < found["min"] <= min(values) < max(values) <= found["max"] < 1.3 * max(values), found)

    def test_a_doubtful_peak_says_why(self):
        self.assertRegex(self.solve(prm=ROOT / "prm/quench.prm").stdout, "highest .* It overshoots: the data allow no more than 1\\.")
        done = self.solve("Dimension=1", "Problem/Source=1 + sin(40*t)", "Quantities/Mean temperature=all: 0.01")
        self.assertRegex(done.stdout, "highest .* The steps were not chosen for this peak")

    def test_a_resumed_run_remembers_an_early_peak(self):
        settings = ("Problem/Source=exp(-20*t)", "Discretization/Time steps=8", "Output/Checkpoint interval=0")
        self.solve(*settings)
        whole = summary(self.out)["temperature"]
        self.assertLess(whole["max_time"], 0.2)
        self.solve(*settings, "--resume")
        self.assertEqual(summary(self.out)["temperature"], whole)


class ProbeInterval(ProgramTest):
    def test_it_adds_each_multiple_once_and_shortens_no_step(self):
        self.solve("Problem/Exact solution=x*t^2", "Discretization/Time degree=2", "Discretization/Time points=0.3, 0.35, 1",
                   "Output/Probes=0.5, 0.5", "Output/Probe interval=0.1", "Output/Times=0.7")
        rows = table(self.out, "probes.csv")
        self.assertEqual([float(row["t"]) for row in rows], sorted([n / 10 for n in range(11)] + [0.35]))
        for row in rows:
            self.assertAlmostEqual(float(row["probe_1"]), float(row["t"])**2 / 2, places=10)
        self.assertEqual(len(table(self.out)), 3)

    def test_bad_intervals_are_refused(self):
        for value, words in (("0", "Probe interval"), ("-1", "Probe interval"), ("1e-9", "limit")):
            self.assertIn(words, self.solve("Output/Probes=0.5, 0.5", f"Output/Probe interval={value}", code=2).stderr)


class Slips(ProgramTest):
    def test_each_slip_names_its_remedy_which_silences_it(self):
        shock = ("Dimension=1", "Problem/Initial value=x < 0.5", "Boundary/Heat flux=all: 0", "Problem/End time=1e-4",
                 "Discretization/Time steps=2")
        for slip, words, remedy in (
                (("Problem/Conductivity=45", *COOLED), "density times specific heat", "Problem/Heat capacity=3.7e6"),
                (("Problem/Conductivity=45", "Problem/Heat capacity=470", *COOLED), "by the density",
                 "Problem/Heat capacity=470*7850"),
                (("Geometry/Corners=0, 0 : 80, 40", *STEEL, *COOLED), "Geometry/Scale = 1e-3", "Geometry/Scale=1e-3"),
                (("Geometry/Subdivisions=2, 1", "Geometry/Materials=glass: x < 0.5; steel: 1",
                  "Problem/Conductivity=glass: 1; steel: 45", "Problem/Heat capacity=glass: 840; steel: 3.7e6", *COOLED),
                 "by the density", "Problem/Heat capacity=2e6"),
                (STEEL, "held at the temperature 0", "Boundary/Temperature=all: 0"),
                (("Geometry/Corners=0, 0 : 80, 40", *STEEL, *COOLED), "set it to 1", "Geometry/Scale=1"),
                (("Boundary/Temperature=xmin: 0; xmax: 0; ymin: 0",), "boundary ymax,", "Boundary/Heat flux=all: 0"),
                (shock, "below the 0 that the data allow", "Discretization/Refinement level=7")):
            with self.subTest(words=words):
                self.assertIn(words, self.solve(*slip).stderr)
                self.assertIn(words, " ".join(summary(self.out)["warnings"]))
                self.assertEqual(self.solve(*slip, remedy).stderr, "")

    def test_correct_runs_stay_quiet(self):
        for settings in (SMALL, ("Problem/Conductivity=45", "Problem/Steady=true", "Problem/Source=1"),
                         ("Problem/Conductivity=0.1", "Problem/Source=1"),
                         ("Geometry/Subdivisions=2, 1", "Geometry/Materials=air: x < 0.5; steel: 1", *COOLED,
                          "Problem/Conductivity=air: 0.026; steel: 45", "Problem/Heat capacity=air: 1200; steel: 3.7e6"),
                         ("Problem/Conductivity=3", "Problem/Exact solution=x*t"),
                         ("Geometry/Corners=0, 0 : 30, 20", "Problem/Conductivity=1.5", "Problem/Heat capacity=2e6",
                          "Problem/End time=3e7", *COOLED),
                         ("Dimension=1", "Problem/Initial value=1", "Adaptivity/Tolerance=0.01")):
            with self.subTest(settings=settings):
                self.assertEqual(self.solve(*settings).stderr, "")


class StartingFile(ProgramTest):
    def start(self, mesh, *words, code=0):
        done = subprocess.run([PROGRAM, "--new", mesh, *words], capture_output=True, text=True)
        self.assertEqual(done.returncode, code, done.stderr)
        return done

    def test_it_runs_as_written_and_is_never_overwritten(self):
        mesh = shutil.copy(ROOT / "prm/meshes/wire.msh", self.folder / "wire #2.msh")
        self.start(mesh)
        prm = mesh.with_suffix(".prm")
        for name in ("copper", "insulation", "air"):
            self.assertRegex(prm.read_text(), rf"(?m)^ [^#]* {name}: \d")
        self.assertEqual(self.solve(prm=prm).stderr, "")
        self.assertIsNotNone(summary(self.out)["quantities"]["mean copper"]["lower"])
        prm.write_text("mine")
        self.assertIn("exists already", self.start(mesh, code=2).stderr)
        self.assertEqual(prm.read_text(), "mine")

    def test_it_keeps_the_geometry_that_was_set_and_refuses_the_rest(self):
        mesh = shutil.copy(ROOT / "prm/meshes/roof.msh", self.folder / "roof.msh")
        self.assertIn("only entries of Geometry", self.start(mesh, "--set", "Problem/Steady=true", code=2).stderr)
        self.start(mesh, "--set", "Geometry/Scale=1e-3", "--set", "Geometry/Boundaries=sky: ny == 1; room: ny == -1")
        self.assertRegex(self.solve("--check", prm=mesh.with_suffix(".prm")).stdout, r"(?s)volume 0\.02375.*sky")

    def test_awkward_names_and_none_give_valid_files(self):
        deck = "*Node\n1,0,0\n2,1,0\n3,0,1\n4,1,1\n*Element, type=CPS3\n1,1,2,3\n2,2,4,3\n"
        for number, name in enumerate((None, "a: b; c", "x # y", "1", "é\\")):
            with self.subTest(name=name):
                mesh, prm = self.folder / "part.inp", self.folder / f"{number}.prm"
                mesh.write_text(deck + (f'*Elset, elset="{name}"\n1\n*Surface, name="{name}"\n1, S1\n' if name else ""))
                self.start(mesh, "--output", prm)
                self.solve("--check", prm=prm)
