"""Shows this folder's result in ParaView: temperature, flux indicator and degree, side by side.

    paraview --script=view.py         opens it
    pvpython view.py PICTURE.png [T]  saves a picture at the time T, or at the end
"""
import inspect
import sys
from pathlib import Path
from typing import Any

from paraview import simple

PANELS = (("POINTS", "temperature", "Inferno (matplotlib)"),
          ("CELLS", "eta_flux", "Viridis (matplotlib)"),
          ("CELLS", "degree", "Cool to Warm"))


def show(result: Any, time: float, place: str, name: str, colours: str) -> Any:
    """A view of one array at one time."""
    view = simple.CreateRenderView(ViewTime=time, OrientationAxesVisibility=0, Background=[1, 1, 1],
                                   UseColorPaletteForBackground=0)
    display = simple.Show(result, view)
    _, _, low_y, high_y, low_z, high_z = result.GetDataInformation().GetBounds()
    display.NonlinearSubdivisionLevel = 3 if place == "POINTS" else 1
    display.Representation = "Surface" if place == "POINTS" else "Surface With Edges"
    display.EdgeColor = [0.15, 0.15, 0.15]
    if low_y == high_y:
        display.Representation, display.LineWidth = "Surface", 40
    if low_z == high_z:
        display.Ambient, display.Diffuse = 1, 0
    simple.ColorBy(display, (place, name))
    table = simple.GetColorTransferFunction(name)
    table.ApplyPreset(colours, True)
    low, high = (result.PointData if place == "POINTS" else result.CellData)[name].GetRange()
    table.RescaleTransferFunction(low, high if high > low else low + 1)
    display.SetScalarBarVisibility(view, True)
    legend = simple.GetScalarBar(table, view)
    legend.AutoOrient, legend.Orientation, legend.WindowLocation = 0, "Horizontal", "Lower Center"
    legend.TitleColor = legend.LabelColor = [0, 0, 0]
    legend.ScalarBarLength, legend.RangeLabelFormat, legend.DrawTickLabels = 0.7, "%.3g", 0
    if low_z < high_z:
        view.CameraPosition, view.CameraViewUp = [2, -3, 2], [0, 0, 1]
    view.ResetCamera()
    if low_z < high_z:
        view.CameraViewAngle *= 1.25
    return view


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

    layout = simple.CreateLayout("Equiflux")
    layout.SplitHorizontal(0, 1 / 3)
    layout.SplitHorizontal(2, 1 / 2)
    for position, panel in zip((1, 5, 6), PANELS):
        simple.AssignViewToLayout(show(result, time, *panel), layout, position)
    if arguments:
        layout.SetSize(1500, 600)
        simple.SaveScreenshot(arguments[0], layout)
    else:
        simple.RenderAllViews()


main()
