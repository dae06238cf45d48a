"""Writes small meshes of each format into FOLDER/FORMAT/, for scripts/fuzz to start from."""
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import meshio
from meshes import meshed, write
from support import PROGRAM, ROOT
from test_formats import converted, exodus, med, vtu

UNPACK = Path(PROGRAM).parent / "libexec/equiflux/equiflux-unpack"
OPENINGS = {"$M": "gmsh", "# v": "vtk", "<": "vtu", "*": "abaqus", "SOL": "nastran", "    -1": "unv", "# a": "medit", "# c": "ucd"}


def seeds(scratch):
    """Pairs of a format and a file's content."""
    for source in ROOT.glob("tests/geometry/*_test.cc"):
        for text in re.findall(r'R"\((.*?)\)"', source.read_text(), re.S):
            yield from ((name, text.encode()) for opening, name in OPENINGS.items() if text.startswith(opening))
    yield "abaqus", (ROOT / "tests/checkpoint-1-deck/deck.inp").read_bytes() + (
        b"*System\n1,2,0,3,4,0\n0,9,0\n*Node,system=C,nset=N\n1,1,0\n9,2,0\n*Ngen\n1,9,2\n"
        b"*Element,type=T2D2\n1,1,3\n*Elgen,elset=G\n1,3,2,1\n"
        b"*Surface,name=F\nStrip-1.Whole,\n*Instance,name=B,part=Strip\n0,5,0\n0,0,0,0,0,1,30\n*End Instance\n")
    yield "nastran", (b"GRDSET,,5\nGRID,1,0\nGRID,2,0,1.\nGRID,3,0,0.,1.\nGRID,4,6,1.,2.,3.\n"
                      b"CORD1C,5,1,2,3\nCORD2S,6,5,0.,0.,0.,1.\n,0.,0.,1.\n")
    for kind, order in (("quadrilaterals", 1), ("quadrilaterals", 2), ("wedges", 1)):
        with meshed(kind, order, is_complete=False):
            for version, binary in ((1, 0), (2.2, 1), (3, 0), (4, 0), (4.1, 0), (4.1, 1)):
                yield "gmsh", write(scratch / "a.msh", MshFileVersion=version, Binary=binary).read_bytes()
            for name, suffix in (("abaqus", "inp"), ("nastran", "bdf"), ("unv", "unv"), ("medit", "mesh"), ("vtk", "vtk")):
                yield name, write(scratch / f"a.{suffix}", SaveGroupsOfNodes=1).read_bytes()
        for name, writer, file in (("vtk", "vtk", "a.vtk"), ("medit", "medit", "a.meshb"), ("ucd", "avsucd", "a.ucd")) * (order == 1):
            meshio.write(scratch / file, converted(scratch / "a.msh", writer), writer)
            yield name, (scratch / file).read_bytes()
    for place, compressor in (("inline", None), ("raw", None), ("raw", "ZLib"), ("base64", "LZ4"), ("raw", "LZMA")):
        yield "vtu", vtu(place, "<", 32, compressor)
    for name, path in (("exodus", exodus(scratch / "a.e", "NETCDF4")), ("med", med(scratch / "a.med"))):
        yield name, b"CDF\1" + subprocess.check_output([UNPACK], input=path.read_bytes())


with tempfile.TemporaryDirectory() as temporary:
    for number, (format_name, content) in enumerate(seeds(Path(temporary))):
        (Path(sys.argv[1]) / format_name).mkdir(exist_ok=True)
        (Path(sys.argv[1]) / format_name / f"seed-{number}").write_bytes(content)
