"""Reads the results with ParaView's own library, where it is installed."""
import importlib.util
import math
import random
import shutil
import subprocess
import unittest

from support import ROOT, ProgramTest


@unittest.skipUnless(importlib.util.find_spec("paraview"), "needs python3-paraview")
class ParaView(ProgramTest):
    def cells_at(self, index):
        from paraview import servermanager, simple
        reader = simple.PVDReader(FileName=str(self.out / "solution.pvd"))
        times = list(reader.TimestepValues)
        reader.UpdatePipeline(times[index])
        return times, servermanager.Fetch(reader)

    def test_high_order_cells_are_undistorted_and_have_the_right_values(self):
        from vtkmodules.vtkCommonCore import reference
        dice = random.Random(1)
        for dimension, cells, ranks in ((1, "as given", 1), (2, "as given", 2), (2, "simplices", 1),
                                        (3, "as given", 1), (3, "as given", 3), (3, "simplices", 2)):
            self.solve(f"Dimension={dimension}", f"Geometry/Cells={cells}", "Problem/Exact solution=t*(x + 2*y + 3*z)^3",
                       "Discretization/Refinement level=if(t < 0.7, 1, 1 - x)", "Discretization/Space degree=3 + 4*x*(t > 0.7)",
                       "Discretization/Time steps=2", ranks=ranks)
            _, grid = self.cells_at(-1)
            data = grid.GetPointData()
            self.assertGreater(grid.GetNumberOfCells(), 0)
            for number in range(grid.GetNumberOfCells()):
                cell = grid.GetCell(number)
                ids = [cell.GetPointId(i) for i in range(cell.GetNumberOfPoints())]
                local = [dice.uniform(0, 1 / 3) if axis < dimension else 0 for axis in range(3)]
                x, weights = [0.0] * 3, [0.0] * len(ids)
                cell.EvaluateLocation(reference(0), local, x, weights)
                ends = (1, 2, 3) if cells == "simplices" else (1, 3, 4)
                origin = grid.GetPoint(ids[0])
                for axis in range(dimension):
                    straight = origin[axis] + sum(s * (grid.GetPoint(ids[end])[axis] - origin[axis])
                                                  for s, end in zip(local[:dimension], ends))
                    self.assertAlmostEqual(x[axis], straight, places=10)
                s = x[0] + 2 * x[1] + 3 * x[2]
                for name, wanted in (("temperature", s**3), ("heat_flux", -3 * s**2)):
                    value = sum(w * data.GetArray(name).GetComponent(i, 0) for w, i in zip(weights, ids))
                    self.assertAlmostEqual(value, wanted, places=7)

    def test_curved_cells_stay_round_at_the_lowest_degree(self):
        self.solve("Problem/Steady=true", "Discretization/Space degree=1", "Discretization/Refinement level=1",
                   "Quantities/Mean temperature=", "Quantities/Heat flow=", prm=ROOT / "prm/wire.prm")
        _, grid = self.cells_at(-1)
        rims = 0
        for number in range(grid.GetNumberOfCells()):
            cell = grid.GetCell(number)
            for edge in map(cell.GetEdge, range(3)):
                radii = [math.hypot(*edge.GetPoints().GetPoint(i)) / 0.0018 for i in range(edge.GetNumberOfPoints())]
                if min(radii[:2]) > 0.999:
                    rims += 1
                    self.assertAlmostEqual(radii[2], 1, delta=2e-4)
        self.assertGreater(rims, 10)

    def test_a_contact_shows_both_temperatures(self):
        self.solve("Dimension=1", "Problem/Steady=true", "Geometry/Subdivisions=2", "Geometry/Materials=a: x < 0.5; b: 1",
                   "Boundary/Contact conductance=a | b: 0.5", "Boundary/Temperature=xmin: 0; xmax: 3")
        _, grid = self.cells_at(-1)
        values = grid.GetPointData().GetArray("temperature")
        there = [round(values.GetValue(i), 9) for i in range(grid.GetNumberOfPoints()) if grid.GetPoint(i)[0] == 0.5]
        self.assertEqual(sorted(there), [0.5, 2.5])

    def test_close_times_and_tiny_cells_stay_distinct(self):
        self.solve("Geometry/Corners=1 : 2", "Problem/Source=1", "Discretization/Time points=0.5, 0.5000000001, 1",
                   "Discretization/Refinement level=2 - log(x - 1)/log(2) - (x < 1 + 1e-11)*99")
        times, grid = self.cells_at(-1)
        self.assertEqual(times, [0, 0.5, 0.5000000001, 1])
        bounds = [tuple(grid.GetCell(n).GetBounds()[:2]) for n in range(grid.GetNumberOfCells())]
        self.assertTrue(0 < min(high - low for low, high in bounds) < 1e-10)

    @unittest.skipUnless(shutil.which("xvfb-run") and shutil.which("pvpython"), "needs xvfb")
    def test_view_py_draws_a_bright_solid_and_cuts_through_a_hidden_hot_spot(self):
        from matplotlib.image import imread
        self.solve("Dimension=3", "Problem/Steady=true", "Problem/Source=exp(-20*((x - 0.3)^2 + (y - 0.6)^2 + (z - 0.5)^2))")
        subprocess.run(["xvfb-run", "-a", "-s", "-screen 0 1600x1200x24 -noreset", "pvpython", self.out / "view.py",
                        self.out / "view.png"], check=True, capture_output=True)
        pixels = imread(self.out / "view.png")[:, :, :3]
        whole, cut = pixels[:440, :700], pixels[:440, 700:]
        self.assertGreater(whole[whole.min(axis=2) < 0.9].max(axis=1).mean(), 0.5)
        is_red = [((view[..., 0] > 0.55) & (view[..., 1] < 0.25)).any() for view in (whole, cut)]
        self.assertEqual(is_red, [False, True])
