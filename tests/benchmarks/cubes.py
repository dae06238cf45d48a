"""Writes a cube of 6 N^3 tetrahedra in each format: cubes.py N FOLDER"""
import sys

import gmsh
import meshio

edges, folder = int(sys.argv[1]), sys.argv[2]
gmsh.initialize()
gmsh.option.setNumber("General.Terminal", 0)
geo = gmsh.model.geo
shape = (0, geo.addPoint(0, 0, 0))
for direction in ((1, 0, 0), (0, 1, 0), (0, 0, 1)):
    shape = geo.extrude([shape], *direction, [edges])[1]
geo.synchronize()
gmsh.model.addPhysicalGroup(3, [shape[1]])
gmsh.model.addPhysicalGroup(2, [tag for _, tag in gmsh.model.getEntities(2)])
gmsh.model.mesh.generate(3)
for name in ("text.msh", "abaqus.inp", "nastran.bdf", "ideas.unv", "medit.mesh", "legacy.vtk"):
    gmsh.write(f"{folder}/{name}")
gmsh.option.setNumber("Mesh.Binary", 1)
gmsh.write(f"{folder}/binary.msh")

read = meshio.read(f"{folder}/binary.msh", "gmsh")
cells = meshio.Mesh(read.points, [("tetra", read.get_cells_type("tetra"))])
for name in ("zlib.vtu", "exodus.e", "salome.med"):
    cells.write(f"{folder}/{name}")
