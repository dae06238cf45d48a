"""Real models: the examples against their references, and what is refused or warned of."""
import math
import shutil

import numpy

from support import ROOT, ProgramTest, summary, table

STEADY = "Problem/Steady=true"
AXIS = "Geometry/Coordinates=axisymmetric"
HALVES = ("Geometry/Subdivisions=2", "Geometry/Materials=a: x < 0.5; b: 1")


def arch(height, width=1):
    """One quadrilateral of second order, whose top is a parabola through the given height."""
    nodes = [(0, 0), (1, 0), (1, 1), (0, 1), (0.5, 0), (1, 0.5), (0.5, height), (0, 0.5)]
    lines = "\n".join(f"{n + 1} {x * width} {y * width} 0" for n, (x, y) in enumerate(nodes))
    return (f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n8\n{lines}\n$EndNodes\n"
            "$Elements\n1\n77 16 2 1 1 1 2 3 4 5 6 7 8\n$EndElements\n")


def chip_by_series(modes=24, terms=1500):
    """The chip of prm/chip.prm. The flux through its pad is the sum of cosines that dissipates least (Thomson's
    principle), so this falls towards the true value. Chip and board answer to it by separation of variables."""
    a, b, chip, board, pad, film, power = 5e-3, 20e-3, 0.8e-3, 1.6e-3, 2500, 200, 0.25

    def waves(count, length):
        return numpy.arange(count) * math.pi / length, numpy.where(numpy.arange(count) == 0, length, length / 2)

    (p, p_norms), (q, q_norms) = waves(modes, a), waves(terms, b)
    overlap = a / 2 * (numpy.sinc((p[:, None] - q) * a / math.pi) + numpy.sinc((p[:, None] + q) * a / math.pi))
    overlap /= numpy.sqrt(p_norms[:, None] * q_norms)
    in_chip, in_board = (numpy.maximum(numpy.hypot(k[:, None], k), 1e-6) for k in (p, q * math.sqrt(18 / 0.3)))
    of_chip = 1 / (150 * in_chip * numpy.tanh(in_chip * chip))
    of_chip[0, 0] = chip / (3 * 150)
    slope = numpy.tanh(in_board * board)
    of_board = (1 + film * slope / (0.3 * in_board)) / (0.3 * in_board * slope + film)
    pairs = (overlap[:, None] * overlap).reshape(modes**2, terms)
    resistances = (pairs @ of_board @ pairs.T).reshape((modes,) * 4).transpose(0, 2, 1, 3).reshape(modes**2, -1)
    resistances += numpy.diag(of_chip.ravel() + 1 / pad)
    return 25 + power / a**2 / numpy.linalg.inv(resistances)[0, 0]


class Examples(ProgramTest):
    def example(self, name, *settings, **options):
        self.solve("Output/Fields=none", *settings, prm=ROOT / f"prm/{name}.prm", **options)
        return {key: (found["lower"], found["upper"]) for key, found in summary(self.out)["quantities"].items()}

    def assert_inside(self, value, interval):
        self.assertTrue(interval[0] <= value <= interval[1], (value, interval))

    def test_iso_10211_is_met_within_its_tolerances(self):
        for end in self.example("iso-10211")["heat room"]:
            self.assertAlmostEqual(end, 9.5, delta=0.1)
        probes = list(table(self.out, "probes.csv")[-1].values())[1:]
        numpy.testing.assert_allclose(numpy.array(probes, float), [7.1, 0.8, 7.9, 6.3, 0.8, 16.4, 16.3, 16.8, 18.3], atol=0.1)

    def test_the_pipe_has_four_resistances_in_series(self):
        resistances = [1 / (500 * 0.05), math.log(55 / 50) / 45, math.log(95 / 55) / 0.04, 1 / (10 * 0.095)]
        for ranks in (1, 3):
            found = self.example("lagged-pipe", ranks=ranks)
            self.assert_inside(2 * math.pi * 0.05 * 160 / sum(resistances), found["heat xmin"])
            self.assert_inside(20 + 160 * resistances[-1] / sum(resistances), found["mean xmax"])

    def test_the_chip_agrees_with_a_series(self):
        self.assert_inside(chip_by_series(), self.example("chip", ranks=2)["mean chip"])

    def test_the_wall_loses_its_u_value_times_the_degree_hours(self):
        air = numpy.loadtxt(ROOT / "prm/tables/weather.csv", delimiter=",", skiprows=3, usecols=1, encoding="utf-8")
        mean = (air[1:] + air[:-1]).mean() / 2
        self.assert_inside((20 - mean) / (0.13 + 0.2 / 0.8 + 0.1 / 0.04 + 0.04), self.example("wall")["heat xmin"])
        self.assertLess(summary(self.out)["slabs"], len(air) / 20)

    def test_the_wire_is_round(self):
        """Steady, the core is above the air by the resistances of the film, the PVC and itself."""
        power = 1.7e-8 * 30**2 / (math.pi * 0.0009**2)
        rise = power / (2 * math.pi) * (1 / (15 * 0.0018) + math.log(2) / 0.19 + 1 / (4 * 400))
        self.assert_close(self.example("wire", STEADY)["mean copper"][0] - 20, rise, 1e-3)
        self.assertEqual(summary(self.out)["warnings"], [])
        self.assertLess(self.example("wire", STEADY, "Geometry/Curved=false")["mean copper"][1] - 20, 0.98 * rise)


class Input(ProgramTest):
    def mesh(self, content, name="mesh.msh"):
        (self.folder / name).write_text(content)
        return f"Geometry/File={self.folder / name}"

    def test_wrong_models_are_refused_with_the_cause(self):
        for cause, *settings in (
                ("symmetric", "Problem/Conductivity=((2, 1), (0, 2))"),
                ("positive", "Problem/Conductivity=((1, 2), (2, 1))"),
                (r"at \(0\..*positive", "Problem/Conductivity=abs(x - 0.3) - 1e-4"),
                (r"at \(0\..*positive", "Problem/Heat capacity=x - 0.5"),
                ("radius", AXIS, "Geometry/Corners=-1, 0 : 1, 1"),
                ("axis", AXIS, "Boundary/Temperature=xmin: 1"),
                ("axis", AXIS, "Quantities/Mean temperature=xmin"),
                ("outer boundary", "Boundary/Contact conductance=xmin: 1"),
                ("selects nothing", "Geometry/Materials=a: x > 2"),
                ("selects nothing", "Geometry/Boundaries=a: x == 0.4"),
                ("&&", "Geometry/Materials=a: x > 0 and y > 0"),
                ("77", self.mesh(arch(-0.5))),
                ("Coordinates = axisymmetric", self.mesh("*NODE\n1,0,0\n2,1,0\n3,0,1\n*ELEMENT, TYPE=DCAX3\n1,1,2,3\n", "a.inp"))):
            with self.subTest(settings):
                self.assertRegex(self.solve(*settings, code=2).stderr.replace("\n", " "), cause)

    def test_likely_mistakes_get_a_warning(self):
        for warning, *settings in (("changes inside the coarse cell", "Geometry/Materials=a: x < 0.6"),
                                   ("changes inside the coarse face", "Geometry/Boundaries=a: y == 0 && x < 0.7"),
                                   ("z is 0", AXIS, "Problem/Source=1 + z")):
            self.assertIn(warning, self.solve(*settings, "--check").stderr)
        self.assertEqual(self.solve(*HALVES, "Geometry/Boundaries=a: y == 0 && x < 0.5", "--check").stderr, "")

    def test_a_bore_that_is_closed_is_an_assumption(self):
        self.solve(AXIS, STEADY, "Geometry/Corners=1e-11, 0 : 1, 1", "Problem/Source=1")
        self.assertRegex(" ".join(summary(self.out)["assumptions"]), "taken to lie on the axis")

    def test_watts_arrive_whole_in_any_unit_of_length(self):
        self.solve(self.mesh(arch(1.6, 1000)), "Geometry/Scale=1e-3", "Problem/Power=3", "Boundary/Heat flux=0",
                   "Quantities/Mean temperature=all")
        self.assert_close(summary(self.out)["heat"]["supplied"], 3, 1e-9)
        self.assert_close(summary(self.out)["quantities"]["mean all"]["value"], 3 / (1 + 2 / 3 * 0.6), 1e-6)

    def test_a_checkpoint_goes_on_only_with_its_own_table(self):
        path = self.folder / "load.csv"
        path.write_text("0,1\n0.3,5\n1,2\n")
        settings = (*HALVES, "Boundary/Contact conductance=a | b: 3", f"Problem/Tables=load: \"{path}\"", "Problem/Source=load(t)*x",
                    "Output/Checkpoint interval=0")
        self.solve(*settings)
        bound = summary(self.out)["bound"]
        shutil.copytree(self.out, self.folder / "copy")
        self.solve(*settings, "--resume", ranks=2)
        self.assert_close(summary(self.out)["bound"], bound, 1e-9)
        path.write_text("0,1\n0.3,6\n1,2\n")
        self.assertIn("checkpoint", self.solve(*settings, "--resume", out=self.folder / "copy", code=2).stderr)
