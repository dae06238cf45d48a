"""Meshes as Gmsh, meshio and the formats' own libraries write them."""
import base64
import lzma
import random
import shutil
import zlib

import h5py
import lz4.block
import meshio
import netCDF4
import numpy as np
from meshes import MEASURES, NUMBERS, describe, measures, meshed, write
from support import ROOT, SMALL, ProgramTest, summary

BY_NAME = MEASURES | {"total": 6}
BY_NUMBER = {str(NUMBERS[name]): value for name, value in MEASURES.items()} | {"total": 6}
UNNAMED = {"total": 6}
# A unit cube and a wedge beside it.
POINTS = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1), (4, 0, 0), (4, 0, 1)],
                  float)
CUBE, WEDGE = np.arange(8), np.array([1, 8, 2, 5, 9, 6])


class FormatTest(ProgramTest):
    def assert_reads(self, path, wanted, is_quiet=True):
        done = describe(path)
        self.assertEqual(done.returncode, 0, done.stderr)
        found = measures(done.stdout)
        for name, value in wanted.items():
            self.assertIn(name, found, done.stdout)
            self.assert_close(found[name], value, 1e-5)
        if is_quiet:
            self.assertEqual(done.stderr, "")

    def assert_refused(self, path, words):
        done = describe(path)
        self.assertEqual(done.returncode, 2, done.stdout + done.stderr)
        self.assertIn(path.name, done.stderr)
        self.assertIn(words, done.stderr)


class RoundTrips(FormatTest):
    def test_every_version_of_gmshs_own_format(self):
        with meshed("pyramids") as gmsh:
            for version, binary, parametric in ((1, 0, 0), (2.2, 0, 1), (2.2, 1, 1), (3, 0, 1), (3, 1, 0), (4, 0, 1), (4.1, 0, 1),
                                                (4.1, 1, 1)):
                with self.subTest(version=version, binary=binary):
                    path = write(self.folder / "part.msh", MshFileVersion=version, Binary=binary, SaveParametric=parametric)
                    self.assert_reads(path, BY_NAME if version > 1 else BY_NUMBER)
            gmsh.model.mesh.partition(3)
            for version, binary in ((2.2, 0), (4.1, 0), (4.1, 1)):
                with self.subTest(partitioned=version, binary=binary):
                    self.assert_reads(write(self.folder / "part.msh", MshFileVersion=version, Binary=binary), BY_NAME)

    def test_one_piece_of_a_partitioned_mesh_says_so(self):
        with meshed("hexahedra") as gmsh:
            gmsh.model.mesh.partition(2)
            write(self.folder / "part.msh", PartitionSplitMeshFiles=1)
        self.assertIn("one piece", describe(self.folder / "part_1.msh").stderr)

    def test_every_kind_of_cell_in_gmshs_other_formats(self):
        formats = (("msh", {}, BY_NAME), ("inp", {"SaveGroupsOfNodes": 1}, BY_NAME), ("unv", {"SaveGroupsOfNodes": 1}, BY_NAME),
                   ("vtk", {"Binary": 1}, UNNAMED), ("mesh", {"SaveElementTagType": 2}, BY_NUMBER),
                   *(("bdf", {"SaveElementTagType": 2, "BdfFieldFormat": fields}, BY_NUMBER) for fields in range(3)))
        # Gmsh leaves these out of such files.
        lacks = {"pyramids": ("inp", "unv", "mesh"), "wedges": ("mesh",)}
        for kind in ("triangles", "quadrilaterals", "tetrahedra", "hexahedra", "wedges", "pyramids"):
            for order in (1, 2):
                with meshed(kind, order, is_complete=False):
                    for suffix, options, wanted in formats:
                        if suffix not in lacks.get(kind, ()) and (order == 1 or options.get("BdfFieldFormat", 1) == 1):
                            with self.subTest(kind=kind, order=order, suffix=suffix, **options):
                                # Nastran's few digits bend the cells of second order.
                                self.assert_reads(write(self.folder / f"part.{suffix}", **options), wanted,
                                                  order == 1 or suffix != "bdf")

    def test_pyramids_are_read_or_missed(self):
        with meshed("pyramids"):
            for suffix in ("inp", "unv"):
                done = describe(write(self.folder / f"part.{suffix}"))
                self.assertEqual("holes" in done.stderr, measures(done.stdout)["total"] != 6, done.stderr)

    def test_complete_cells_of_second_and_third_order(self):
        for kind in ("hexahedra", "wedges", "pyramids"):
            with self.subTest(kind=kind), meshed(kind, 2):
                self.assert_reads(write(self.folder / "part.msh"), BY_NAME)
                self.assert_reads(write(self.folder / "part.vtk"), UNNAMED)
        with meshed("quadrilaterals", 2):
            self.assert_reads(write(self.folder / "part.unv"), BY_NAME)
        for kind in ("triangles", "tetrahedra"):
            with self.subTest(kind=kind), meshed(kind, 3):
                self.assert_reads(write(self.folder / "part.msh"), BY_NAME, is_quiet=False)

    def test_every_format_of_meshio(self):
        formats = (("gmsh22", {"binary": True}, BY_NAME), ("gmsh", {"binary": True}, UNNAMED), ("abaqus", {}, UNNAMED),
                   ("vtk42", {"binary": False}, BY_NUMBER), ("vtk", {"binary": True}, BY_NUMBER),
                   ("vtu", {"binary": False}, BY_NUMBER),
                   ("vtu", {"compression": "lzma"}, BY_NUMBER), ("exodus", {}, UNNAMED), ("med", {}, BY_NAME),
                   ("nastran", {}, BY_NUMBER),
                   ("medit", {}, BY_NUMBER), ("meshb", {}, BY_NUMBER), ("avsucd", {}, BY_NUMBER))
        for kind, order in (("quadrilaterals", 1), ("tetrahedra", 2), ("hexahedra", 2), ("wedges", 1), ("pyramids", 1)):
            with meshed(kind, order, is_complete=False):
                source = write(self.folder / "source.msh")
            for name, options, wanted in formats:
                # meshio cannot write these.
                if (order == 2 and name in ("medit", "meshb", "avsucd")) or (kind == "pyramids" and name in ("abaqus", "gmsh")):
                    continue
                with self.subTest(kind=kind, format=name, **options):
                    path = self.folder / ("part.meshb" if name == "meshb" else "part")
                    meshio.write(path, converted(source, name), "medit" if name == "meshb" else name, **options)
                    self.assert_reads(path, wanted)


def converted(source, name):
    """With the groups where meshio's writer for that format looks for them."""
    mesh = meshio.read(source, "gmsh")
    if name.startswith("gmsh"):
        return mesh
    kinds = {block.type: mesh.get_cell_data("gmsh:physical", block.type) for block in mesh.cells}
    array = {"med": "cell_tags", "nastran": "nastran:ref", "avsucd": "avsucd:material"}.get(name, "medit:ref")
    result = meshio.Mesh(mesh.points, [(kind, mesh.get_cells_type(kind)) for kind in kinds], cell_data={array: list(kinds.values())})
    result.cell_tags = {number: [title] for title, number in NUMBERS.items()}
    return result


def vtu(place, order, header, compressor):
    """The cube and the wedge, in blocks of 32 bytes."""
    pack = {"ZLib": zlib.compress, "LZMA": lzma.compress, "LZ4": lambda data: lz4.block.compress(data,
                                                                                                 store_size=False)}.get(compressor)
    encode = (lambda data: data) if place == "raw" else base64.b64encode
    appended = b""

    def array(name, values, kind):
        nonlocal appended
        data = np.array(values, order + kind).tobytes()
        blocks = [pack(data[start:start + 32]) for start in range(0, len(data), 32)] if pack else [data]
        head = [len(blocks), 32, len(data) % 32, *map(len, blocks)] if pack else [len(data)]
        whole = encode(np.array(head, f"{order}u{header // 8}").tobytes()) + encode(b"".join(blocks))
        where = f'format="binary">{whole.decode()}' if place == "inline" else f'format="appended" offset="{len(appended)}">'
        appended += whole
        number_type = np.dtype(kind).name.replace("uint", "UInt").replace("int", "Int").replace("f", "F")
        return f'<DataArray Name="{name}" type="{number_type}" {where}</DataArray>'

    text = (f'<VTKFile type="UnstructuredGrid" byte_order="{"Big" if order == ">" else "Little"}Endian" header_type="UInt{header}"'
            + (f' compressor="vtk{compressor}DataCompressor">' if pack else ">")
            + '<UnstructuredGrid><Piece NumberOfPoints="10" NumberOfCells="2">'
            + f'<Points>{array("Points", POINTS, "f4")}</Points><CellData>{array("material", [-7, 300], "i2")}</CellData><Cells>'
            + array("connectivity", [*CUBE, *WEDGE], "i8") + array("offsets", [8, 14], "u4") + array("types", [12, 13], "u1")
            + "</Cells></Piece></UnstructuredGrid>").encode()
    tail = b"" if place == "inline" else f'<AppendedData encoding="{place}">\n _'.encode() + appended + b"\n</AppendedData>"
    return text + tail + b"</VTKFile>"


def exodus(path, version, sides=((1, 4), (2, 1), (2, 5))):
    """The cube and the wedge, with an empty block between them."""
    with netCDF4.Dataset(path, "w", format=version) as file:
        def put(name, values, kind="i4"):
            values = np.array(values)
            for axis, size in enumerate(values.shape):
                file.createDimension(f"{name}_{axis}", size)
            variable = file.createVariable(name, kind, [f"{name}_{axis}" for axis in range(values.ndim)], zlib=version == "NETCDF4")
            variable[:] = values
            return variable

        put("eb_prop1", [10, 20, 30])
        put("eb_names", netCDF4.stringtochar(np.array(["cube", "none", ""], "S33")), "S1")
        put("connect1", [CUBE + 1]).elem_type = "HEX8"
        put("connect3", [WEDGE + 1]).elem_type = "wedge"
        put("ss_prop1", range(1, len(sides) + 1))
        for number, (element, side) in enumerate(sides, 1):
            put(f"elem_ss{number}", [element])
            put(f"side_ss{number}", [side])
        put("ns_prop1", [1])
        put("node_ns1", [1, 2, 3, 4, 9])
        put("coord", POINTS.T, "f8")
    return path


def med(path):
    mesh = meshio.Mesh(POINTS, [("hexahedron", [CUBE]), ("wedge", [WEDGE])], cell_data={"cell_tags": [[-1], [-2]]},
                       point_data={"point_tags": (POINTS[:, 2] == 0).astype(int)})
    mesh.cell_tags, mesh.point_tags = {-1: ["cube", "both"], -2: ["both"]}, {1: ["floor"]}
    meshio.write(path, mesh, "med")
    return path


class Binary(FormatTest):
    def test_vtu_in_every_encoding(self):
        path = self.folder / "part.vtu"
        for place in ("inline", "base64", "raw"):
            for compressor, order, header in ((None, "<", 32), (None, ">", 64), ("ZLib", ">", 32), ("LZ4", "<", 64),
                                              ("LZMA", "<", 32)):
                with self.subTest(place=place, compressor=compressor, order=order):
                    path.write_bytes(vtu(place, order, header, compressor))
                    self.assert_reads(path, {"-7": 1, "300": 1.5})

    def test_exodus_in_every_container(self):
        for version in ("NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"):
            with self.subTest(version=version):
                self.assert_reads(exodus(self.folder / "part.e", version),
                                  {"cube": 1, "30": 1.5, "1": 1, "2": 3, "3": 1.5, "nodes 1": 2.5})
        self.assert_refused(exodus(self.folder / "part.e", "NETCDF4", [(2, 6)]), "side_ss1")

    def test_med_with_groups_that_overlap_and_of_nodes(self):
        self.assert_reads(med(self.folder / "part.med"), {"cube": 1, "both": 2.5, "floor": 2.5})

    def test_damaged_files_never_crash_a_run(self):
        draw = random.Random(1)
        (self.folder / "a.vtu").write_bytes(vtu("raw", "<", 64, "ZLib"))
        for source in (exodus(self.folder / "a.e", "NETCDF3_CLASSIC"), med(self.folder / "a.med"), self.folder / "a.vtu"):
            clean, path = source.read_bytes(), self.folder / f"damaged{source.suffix}"
            path.write_bytes(clean[:-40])
            self.assert_refused(path, "cut off")
            for _ in range(12):
                damaged = bytearray(clean)
                for _ in range(len(clean) // 200):
                    damaged[draw.randrange(8, len(clean))] = draw.randrange(256)
                path.write_bytes(damaged)
                self.assertIn(describe(path).returncode, (0, 2))

    def test_small_files_that_unpack_past_the_limit_are_refused(self):
        path = med(self.folder / "part.med")
        with h5py.File(path, "r+") as file:
            file["FAS"].create_dataset("zeros", (10**10,), "f8", chunks=(1000,), compression="gzip")
        self.assert_refused(path, "limit")
        path = self.folder / "part.vtu"
        start, _, _ = vtu("raw", "<", 64, "ZLib").partition(b" _")
        path.write_bytes(start + b" _" + np.array([10**6, 10**6, 0], "<u8").tobytes())
        self.assert_refused(path, "limit")

    def test_a_mesh_opens_no_other_file(self):
        other = med(self.folder / "other.med")
        path = med(self.folder / "part.med")
        with h5py.File(path, "r+") as file:
            del file["FAS"]
            file["FAS"] = h5py.ExternalLink(str(other), "FAS")
        self.assert_refused(path, "link")
        with h5py.File(med(path), "r+") as file:
            file["FAS"].create_dataset("outside", (4,), "u1", external=[(str(other), 0, 4)])
        self.assert_refused(path, "another file")


class Use(FormatTest):
    def test_describe_lists_cells_box_groups_and_bodies(self):
        path = self.folder / "two.inp"
        path.write_text("*Node\n1,0,0\n2,1,0\n3,0,1\n4,5,0\n5,7,0\n6,7,1\n7,5,1\n*Element, type=CPS3, elset=a:b\n1,1,2,3\n"
                        "*Element, type=CPS4\n2,4,5,6,7\n*Nset, nset=end\n5,6\n")
        printed = describe(path, "Geometry/Scale=2").stdout
        for line in ("Dimension: 2", "Cells: 1 triangle, 1 quadrilateral, which run as 3 triangles", "Bounding box: (0, 0) to (14, 2)",
                     '"a:b": 1 cells, area 2,', "end: 1 faces, length 2, from (14, 0) to (14, 2)", "Separate bodies: 2"):
            self.assertIn(line, printed)

    def test_a_mixed_mesh_carries_a_linear_temperature_on_two_ranks(self):
        self.solve(f"Geometry/File={exodus(self.folder / 'part.e', 'NETCDF4')}", "Problem/Exact solution=t*(x + 2*y + 3*z)",
                   "Discretization/Time steps=1", ranks=2)
        self.assertLess(summary(self.out)["bound"], 1e-8)

    def test_a_released_checkpoint_of_a_deck_with_node_sets_resumes(self):
        shutil.copytree(ROOT / "tests/checkpoint-1-deck", self.out)
        done = self.solve(*SMALL, f"Geometry/File={self.out / 'deck.inp'}", "Boundary/Temperature=Cold: 0", "Output/Fields=none",
                          "--resume")
        self.assertNotIn("no checkpoint", done.stderr)
        self.assertEqual(list(summary(self.out)["heat"]["through"]), ["(unnamed)", "Cold"])
