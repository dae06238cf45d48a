"""Shows this folder's result in ParaView: the temperature, the flux indicator, the degree, and in 3D a cut through the hot spot.

    paraview --script=view.py         opens it
    pvpython view.py PICTURE.png [T]  saves a picture at the time T, or at the end
"""
import inspect
import math
import sys
from pathlib import Path
from typing import Any, NamedTuple

from paraview import servermanager, simple
from vtkmodules.util.numpy_support import vtk_to_numpy

Vector = list[float]

# From low to high. None is dark, so that shading still shows the shape.
WARM = ((49, 84, 190), (62, 160, 220), (150, 215, 190), (250, 230, 120), (248, 150, 60), (205, 40, 40))
VIOLET = ((240, 243, 246), (185, 200, 230), (140, 130, 205), (140, 50, 150))
GREEN = ((245, 248, 215), (150, 210, 170), (40, 140, 150))
# Indicators span many decades, of which only the top ones matter.
INDICATOR_DECADES = 3


class Array(NamedTuple):
    place: str
    name: str
    colours: tuple[tuple[int, int, int], ...]


TEMPERATURE = Array("POINTS", "temperature", WARM)
INDICATOR = Array("CELLS", "eta_flux", VIOLET)
DEGREE = Array("CELLS", "degree", GREEN)


def box_of(source: Any) -> tuple[Vector, Vector]:
    bounds = source.GetDataInformation().GetBounds()
    return list(bounds[0::2]), list(bounds[1::2])


def dimension_of(result: Any) -> int:
    return sum(low < high for low, high in zip(*box_of(result)))


def set_colours(result: Any, array: Array) -> Any:
    """Spreads the array's colours over its values at the time shown."""
    low, high = (result.PointData if array.place == "POINTS" else result.CellData)[array.name].GetRange()
    is_logarithmic = array is INDICATOR and high > 0
    if is_logarithmic:
        low = max(low, high / 10**INDICATOR_DECADES)
    elif abs(low) < 1e-5 * high:
        low = 0
    if high - low <= 1e-10 * abs(high):
        high = 10 * low if is_logarithmic else low + 1
    table = simple.GetColorTransferFunction(array.name)
    table.AutomaticRescaleRangeMode, table.ColorSpace = "Never", "RGB"
    points: list[float] = []
    for number, colour in enumerate(array.colours):
        share = number / (len(array.colours) - 1)
        points += [low * (high / low)**share if is_logarithmic else low + share * (high - low), *(part / 255 for part in colour)]
    table.RGBPoints, table.UseLogScale = points, is_logarithmic
    return table


def hot_spot(result: Any) -> Vector:
    """The hottest node at the time shown."""
    grid = servermanager.Fetch(result)
    return list(grid.GetPoint(int(vtk_to_numpy(grid.GetPointData().GetArray(TEMPERATURE.name)).argmax())))


def cut_open(result: Any, time: float, spot: Vector) -> tuple[Any, Vector]:
    """The larger part of the body beside a plane through the spot, and the direction from which to see the cut."""
    low, high = box_of(result)
    # A plane in the surface would cut nothing, so it keeps a little inside.
    inside = [min(max(x, a + (b - a) / 500), b - (b - a) / 500) for x, a, b in zip(spot, low, high)]

    def interest(axis: int) -> float:
        """The range of the temperature in the plane across an axis. One at the surface, or along a plate, shows little that is new."""
        plane = simple.Slice(Input=result)
        plane.SliceType.Origin, plane.SliceType.Normal = inside, [float(n == axis) for n in range(3)]
        plane.UpdatePipeline(time)
        cells = plane.GetDataInformation().GetNumberOfCells()
        coldest, hottest = plane.PointData[TEMPERATURE.name].GetRange() if cells else (0, 0)
        simple.Delete(plane)
        is_dull = inside[axis] != spot[axis] or high[axis] - low[axis] < math.dist(low, high) / 8
        return float(hottest - coldest) * (0.2 if is_dull else 1)

    axis = max(range(3), key=interest)
    side = 1 if inside[axis] > (low[axis] + high[axis]) / 2 else -1
    part = simple.Clip(Input=result, registrationName="Cut through the hot spot")
    part.ClipType.Origin, part.ClipType.Normal = inside, [float(side * (n == axis)) for n in range(3)]
    part.UpdatePipeline(time)
    return part, [side if n == axis else 0.35 for n in range(3)]


def look_at(view: Any, source: Any, direction: Vector) -> None:
    view.CameraFocalPoint, view.CameraPosition, view.CameraViewUp = [0, 0, 0], direction, [0, 0, 1]
    view.ResetCamera(*source.GetDataInformation().GetBounds())
    # This leaves room for the legend.
    view.CameraViewAngle *= 1.1
    view.GetActiveCamera().SetWindowCenter(0, -0.1)


def add_legend(view: Any, table: Any, title: str) -> None:
    legend = simple.GetScalarBar(table, view)
    legend.AutoOrient, legend.Orientation, legend.WindowLocation = 0, "Horizontal", "Lower Center"
    legend.TitleColor = legend.LabelColor = [0, 0, 0]
    legend.Title, legend.ComponentTitle, legend.ScalarBarLength, legend.DrawTickLabels, legend.DrawTickMarks = title, "", 0.7, 0, 0
    legend.RangeLabelFormat = "%.5g" if title.startswith(TEMPERATURE.name) else "%.2g"


def show(result: Any, time: float, array: Array, direction: Vector, part: Any = None) -> Any:
    """A view of one array, on the whole result or on a part of it."""
    view = simple.CreateRenderView(ViewTime=time, OrientationAxesVisibility=0, Background=[1, 1, 1], UseColorPaletteForBackground=0)
    display = simple.Show(part or result, view)
    dimension = dimension_of(result)
    # ParaView 5.11 crashes when it subdivides lines.
    display.NonlinearSubdivisionLevel = {1: 1, 2: 3, 3: 2}[dimension] if array.place == "POINTS" else 1
    display.Representation = "Surface With Edges" if array.place == "CELLS" and dimension > 1 else "Surface"
    display.EdgeColor, display.LineWidth = [0.4, 0.4, 0.45], 40 if dimension == 1 else 1
    display.Ambient, display.Diffuse = (0.5, 0.55) if dimension == 3 else (1, 0)
    simple.ColorBy(display, (array.place, array.name))
    display.SetScalarBarVisibility(view, True)
    add_legend(view, set_colours(result, array), array.name + (", cut through the hot spot" if part else ""))
    if dimension == 3:
        look_at(view, part or result, direction)
    else:
        view.ResetCamera()
    return view


def lay_out(result: Any, time: float) -> tuple[Any, tuple[int, int]]:
    """The layout, and a fitting size for a picture of it."""
    layout = simple.CreateLayout("Equiflux")
    if dimension_of(result) < 3:
        layout.SplitHorizontal(0, 1 / 3)
        layout.SplitHorizontal(2, 1 / 2)
        for position, array in zip((1, 5, 6), (TEMPERATURE, INDICATOR, DEGREE)):
            simple.AssignViewToLayout(show(result, time, array, []), layout, position)
        return layout, (1500, 600)
    layout.SplitVertical(0, 1 / 2)
    layout.SplitHorizontal(1, 1 / 2)
    layout.SplitHorizontal(2, 1 / 2)
    spot, (low, high) = hot_spot(result), box_of(result)
    direction = [2.0, -3.0, -2.0 if spot[2] < low[2] + (high[2] - low[2]) / 10 else 2.0]
    part, onto_cut = cut_open(result, time, spot)
    panels = ((TEMPERATURE, direction, None), (TEMPERATURE, onto_cut, part), (INDICATOR, direction, None), (DEGREE, direction, None))
    for position, panel in enumerate(panels, 3):
        simple.AssignViewToLayout(show(result, time, *panel), layout, position)
    return layout, (1400, 1100)


def main() -> None:
    folder = Path(inspect.getfile(main)).resolve().parent
    arguments = sys.argv[1:] if sys.argv[1:2] and sys.argv[1].endswith(".png") else []
    result = simple.PVDReader(FileName=str(folder / "solution.pvd"))
    times: list[float] = list(result.TimestepValues)
    time = min(times, key=lambda t: abs(t - float(arguments[1]))) if len(arguments) > 1 else times[-1]
    scene = simple.GetAnimationScene()
    scene.UpdateAnimationUsingDataTimeSteps()
    scene.AnimationTime = time
    result.UpdatePipeline(time)

    layout, size = lay_out(result, time)
    if arguments:
        layout.SetSize(*size)
        simple.SaveScreenshot(arguments[0], layout)
    else:
        simple.RenderAllViews()


main()
