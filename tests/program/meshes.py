"""Small meshes from Gmsh whose groups have known measures, and what --describe makes of a file."""
import re
import subprocess
from contextlib import contextmanager

import gmsh
from support import PROGRAM

# Two boxes on top of each other, 2 x 1 in plan; in 2D two rectangles.
MEASURES = {"low": 2, "high": 4, "floor": 2}
NUMBERS = {"low": 11, "high": 12, "floor": 21}

gmsh.initialize()
gmsh.option.setNumber("General.Terminal", 0)


def describe(path, *settings):
    words = [word for setting in settings for word in ("--set", setting)]
    return subprocess.run([PROGRAM, "--describe", str(path), *words], capture_output=True, text=True, errors="replace", timeout=120)


def measures(printed):
    """Of each group, and of the whole under the name `total`."""
    found = re.findall(r"^  (.+?)(?: \(number -?\d+\))?: \d+ (?:cells|faces), \w+ (\S+), from", printed, re.M)
    return {name: float(value) for name, value in found} | {"total": float(re.search(r"^Total \w+: (\S+)", printed, re.M)[1])}


def extruded(kind):
    """The floor, and the two parts."""
    geo = gmsh.model.geo
    floor = geo.extrude([(0, geo.addPoint(0, 0, 0))], 2, 0, 0, [2])[1]
    recombine = kind in ("quadrilaterals", "hexahedra")
    if kind in ("triangles", "quadrilaterals"):
        low = geo.extrude([floor], 0, 1, 0, [1], recombine=recombine)
        return floor, low[1], geo.extrude([low[0]], 0, 2, 0, [2], recombine=recombine)[1]
    floor = geo.extrude([floor], 0, 1, 0, [1], recombine=recombine or kind == "pyramids")[1]
    low = geo.extrude([floor], 0, 0, 1, [] if kind == "tetrahedra" else [1], recombine=True)
    return floor, low[1], geo.extrude([low[0]], 0, 0, 2, [2] if kind in ("hexahedra", "wedges") else [], recombine=True)[1]


@contextmanager
def meshed(kind, order=1, is_complete=True):
    """Gmsh, with such a mesh. That of the kind `pyramids` has hexahedra and tetrahedra too."""
    try:
        floor, low, high = extruded(kind)
        gmsh.model.geo.synchronize()
        for name, (dim, tag) in {"floor": floor, "low": low, "high": high}.items():
            gmsh.model.addPhysicalGroup(dim, [tag], NUMBERS[name])
            gmsh.model.setPhysicalName(dim, NUMBERS[name], name)
        gmsh.option.setNumber("Mesh.MeshSizeMin", 2)
        gmsh.option.setNumber("Mesh.SecondOrderIncomplete", not is_complete)
        gmsh.model.mesh.generate(low[0])
        gmsh.model.mesh.setOrder(order)
        yield gmsh
    finally:
        gmsh.clear()


def write(path, **options):
    """With options of Gmsh's section Mesh, for this file only."""
    before = {name: gmsh.option.getNumber("Mesh." + name) for name in options}
    for name, value in options.items():
        gmsh.option.setNumber("Mesh." + name, value)
    gmsh.write(str(path))
    for name, value in before.items():
        gmsh.option.setNumber("Mesh." + name, value)
    return path
