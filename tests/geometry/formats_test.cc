// Rules of the text formats that no writer at hand shows. tests/program/test_formats.py has the round trips.

#include "geometry/measured.h"
#include "scratch_folder.h"

namespace equiflux::tests {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

const std::string gmsh = R"($MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
2
2 1 "one"
2 2 "two"
$EndPhysicalNames
$Nodes
5
1 0 0 0
2 2 0 0
3 0 1 0
4 2 1 0
9007199254740993 -4 0 0
$EndNodes
$Elements
3
1 2 2 1 1 1 2 3
2 2 2 2 1 2 4 3
3 2 2 2 1 1 3 9007199254740993
$EndElements
)";

TEST(Gmsh, EachElementHasItsOwnGroupWhateverItsEntity) {
  EXPECT_EQ(Measured(gmsh).materials, (Measures{{"one", 1}, {"two", 3}}));
  EXPECT_EQ(Measured(replace_all_copy(gmsh, "\n", " \t\n ")).materials, Measured(gmsh).materials);
}

TEST(Gmsh, AWrongCountIsRefused) {
  EXPECT_THAT(mesh_refusal(replace_all_copy(gmsh, "$Elements\n3", "$Elements\n2")),
              HasSubstr("part.file:21"));
  EXPECT_THAT(mesh_refusal(replace_all_copy(gmsh, "$Nodes\n5", "$Nodes\n5000000000")),
              HasSubstr("wrong count"));
}

TEST(Gmsh, OnlyAPeriodicSectionWithALinkGetsAWarning) {
  EXPECT_THAT(Measured(gmsh + "$Periodic\n1\n1 1 2\n0\n$EndPeriodic\n").warnings, HasSubstr("periodic"));
  EXPECT_THAT(Measured(gmsh + "$Periodic\n0\n$EndPeriodic\n").warnings, IsEmpty());
}

const std::string vtk = R"(# vtk DataFile Version 4.2

ASCII
DATASET UNSTRUCTURED_GRID
POINTS 5 float
0 0 0 2 0 0 0 1 0 2 1 0 -4 0 0
METADATA
COMPONENT_NAMES
x

z
INFORMATION 0

CELLS 2 9
4 0 1 2 3
3 0 2 4
CELL_TYPES 2
8 7
CELL_DATA 2
TENSORS6 stress double
nan 0 0 0 0 -inf 1 1 1 1 1 1
GLOBAL_IDS ids vtkIdType
8 9
)";

std::string array(const std::string& name, const std::string& values, const std::string& type = "int") {
  return "SCALARS " + name + " " + type + "\nLOOKUP_TABLE default\n" + values + "\n";
}

TEST(Vtk, TheGroupArrayIsChosenByItsName) {
  const Measures wanted{{"5", 2}, {"6", 2}};
  for (const std::string name : {"material", "MaterialID", "mat_id", "gmsh:physical", "CellEntityIds",
                                 "RegionId", "medit:ref", "layer"})
    for (const std::string other : {"partition", "estimate", "vtkOriginalCellIds", "gmsh:geometrical"}) {
      const Measured read(vtk + array(other, "1 2", "double") + array(name, "5 6"));
      EXPECT_EQ(read.materials, wanted) << name << " after " << other;
      EXPECT_THAT(read.warnings, IsEmpty());
    }
  EXPECT_EQ(Measured(vtk).materials, (Measures{{"", 4}}));
  EXPECT_EQ(Measured(vtk + "FIELD f 1\nmaterial 1 2 string\ncast%20iron\nglass\n").materials,
            (Measures{{"cast iron", 2}, {"glass", 2}}));
}

TEST(Vtk, ADoubtfulChoiceGetsAWarningAndCanBeOverridden) {
  const std::string two = vtk + array("a", "1 2") + array("b%20c", "3 3");
  EXPECT_THAT(Measured(two).warnings, HasSubstr("Geometry/Group array"));
  EXPECT_THAT(Measured(vtk + array("partition", "1 2")).warnings, HasSubstr("Geometry/Group array"));
  problem::Geometry geometry;
  geometry.group_array = "B c";
  EXPECT_EQ(Measured(two, geometry).materials, (Measures{{"3", 4}}));
  geometry.group_array = "d";
  EXPECT_THAT(refusal([&] { Measured(two, geometry); }), HasSubstr("It has: a, b c."));
}

const std::string vtu = R"(<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid"><UnstructuredGrid>
<Piece NumberOfPoints="3" NumberOfCells="1">
<Points><DataArray type="Float32" NumberOfComponents="3" format="ascii">0 0 0 2 0 0 0 1 0</DataArray></Points>
<Cells><DataArray type="Int32" Name="connectivity" format="ascii">0 1 2</DataArray>
<DataArray type="Int32" Name="offsets" format="ascii">3</DataArray>
<DataArray type="UInt8" Name="types" format="binary">AQAAAA==BQ==</DataArray></Cells>
</Piece>
<Piece NumberOfPoints="3" NumberOfCells="1">
<Points><DataArray type="Float32" NumberOfComponents="3" format="ascii">2 1 0 2 0 0 0 1 0</DataArray></Points>
<Cells><DataArray type="Int32" Name="connectivity" format="ascii">0 1 2</DataArray>
<DataArray type="Int32" Name="offsets" format="ascii">3</DataArray>
<DataArray type="UInt8" Name="types" format="binary">AQAAAAU=</DataArray></Cells>
</Piece>
</UnstructuredGrid></VTKFile>
)";

TEST(Vtu, PiecesAreJoinedWhereTheirPointsCoincide) {
  EXPECT_EQ(Measured(vtu).boundaries, (Measures{{"", 6}}));
}

TEST(Vtu, EntitiesAreNotExpanded) {
  const std::string with_entity =
      replace_all_copy(replace_all_copy(vtu, "<VTKFile t", "<!DOCTYPE x [<!ENTITY e \"2\">]><VTKFile t"),
                       ">0 1 2<", ">0 1 &e;<");
  EXPECT_THAT(mesh_refusal(with_entity), HasSubstr("&e;"));
}

const std::string bulk = R"(SOL 153
CEND
TITLE = GRID, and more
BEGIN BULK
$HMNAME PROP                   7"block"
GRID    1                                                               +X
GRID*   2                               1.0             0.              *A
*A      0.
GRID,3,,0.,2.0D0,0.
GRID	4		0.	0.	.3+1
CTETRA,1,7,1,2,3,4
MAT4    1       1.
ENDDATA
)";

TEST(Nastran, FieldsMayBeSmallLargeOrFree) {
  EXPECT_EQ(Measured(bulk).materials, (Measures{{"block", 1}}));
}

TEST(Nastran, GridPointsAreGivenInTheirSystems) {
  const auto tip = [](const std::string& cards) {
    return Measured(replace_all_copy(bulk, "GRID\t4\t\t0.\t0.\t.3+1", cards)).box();
  };
  // The system's x is the basic y, so its y is the basic −x.
  const std::string turned = "5,0,0.,0.,1.,0.,0.,9.\n,0.,4.,1.\n";
  EXPECT_THAT(tip("GRID,4,5,3.,2.,6.\nCORD2R," + turned), ElementsAre(-2, 0, 0, 1, 3, 7));
  EXPECT_THAT(tip("GRID,4,5,3.,90.,6.\nCORD2C," + turned), ElementsAre(-3, 0, 0, 1, 2, 7));
  EXPECT_THAT(tip("GRID,4,5,8.,60.,180.\nCORD2S," + turned),
              ElementsAre(0, Measured::rounded(-4 * std::sqrt(3)), 0, 1, 2, 5));
  EXPECT_THAT(tip("GRID,4,6,0.,0.,2.\nCORD2R,6,5,5.,0.,0.,5.,0.,1.\n,6.,0.,0.\nCORD2R," + turned),
              ElementsAre(0, 0, 0, 1, 5, 3));
  // With z along the basic x and x along y, its y is z.
  EXPECT_THAT(tip("GRID,4,5,0.,7.,0.\nCORD1R,5,1,2,3"), ElementsAre(0, 0, 0, 1, 2, 7));
  EXPECT_THAT(mesh_refusal(replace_all_copy(bulk, "GRID,3,,", "GRID,3,9,")),
              HasSubstr("part.file:9: coordinate system 9"));
}

TEST(Nastran, WhatMayChangeTheMeshIsRefusedByName) {
  EXPECT_THAT(mesh_refusal(replace_all_copy(bulk, "MAT4  ", "CTRIAX6")), HasSubstr("ctriax6"));
  EXPECT_THAT(mesh_refusal(replace_all_copy(bulk, "MAT4", "=(3)")), HasSubstr("=(3)"));
  EXPECT_THAT(mesh_refusal(replace_all_copy(bulk, "*A      0.", "*B      0.")), HasSubstr("continuation"));
  EXPECT_THAT(mesh_refusal(replace_all_copy(bulk, "ENDDATA", "")), HasSubstr("cut off"));
}

TEST(Nastran, AnIncludedPathMayGoOnInTheNextLine) {
  const ScratchFolder folder;
  files::write(folder.path() / "cell.bdf", "CTETRA,1,8,1,2,3,4\n");
  const std::string deck = replace_all_copy(bulk, "CTETRA,1,7,1,2,3,4", "INCLUDE 'ce\n  ll.bdf'");
  EXPECT_EQ(Measured(deck, {}, folder.path() / "main.bdf").materials, (Measures{{"8", 1}}));
}

const std::string unv = R"(    -1
   164
         5  mm (milli newton)         2
  1.0000000000000000D+03  1.0000000000000000D+03  1.0000000000000000D+00
  2.7314999999999998D+02
    -1
    -1
  2411
         1         1         1        11
   0.0D+00   0.0D+00   0.0D+00
         2         1         1        11
   2.0D+00   0.0D+00   0.0D+00
         3         1         1        11
   0.0D+00   3.0D+00   0.0D+00
    -1
    -1
  2412
         7        41         4         1         7         3
         1         2         3
    -1
    -1
  2429
         1         0         0         0         0         0         2
left side
         7         1         7         3
    -1
)";

TEST(Unv, NodeGroupsAreBoundariesAndUnitsGetAWarning) {
  const Measured read(unv);
  EXPECT_EQ(read.materials, (Measures{{"4", 3}}));
  EXPECT_EQ(read.boundaries.at("left side"), 3);
  EXPECT_THAT(read.warnings, HasSubstr("Geometry/Scale = 0.001"));
}

const std::string medit = R"(# a comment
MeshVersionFormatted 2
Dimension 2
Triangles 1
1 2 3 6
Corners 2 1 2
Vertices
3
0 0 1  2 0 1 # another
0 3 1
Edges 1 3 1 9
End
)";

TEST(Medit, OtherSectionsAreSkippedUnlessTheyHoldCells) {
  EXPECT_EQ(Measured(medit).materials, (Measures{{"6", 3}}));
  EXPECT_EQ(Measured(medit).boundaries.at("9"), 3);
  EXPECT_THAT(mesh_refusal(replace_all_copy(medit, "Corners", "TrianglesP3")), HasSubstr("TrianglesP3"));
  EXPECT_THAT(mesh_refusal(replace_all_copy(medit, "Edges 1", "Edges 0")), HasSubstr("more numbers"));
}

TEST(Formats, TextReadsAlikeHoweverItIsSaved) {
  for (const std::string& clean : {gmsh, vtk + array("material", "5 6"), vtu, bulk, unv, medit}) {
    const std::string windows = replace_all_copy(clean, "\n", "\r\n");
    std::string wide;
    for (const char letter : windows) wide += {letter, '\0'};
    for (const std::string& saved :
         {windows, "\xef\xbb\xbf" + clean, "\xff\xfe" + wide, wide, replace_all_copy(clean, "\n", "\r"),
          "\n" + replace_all_copy(clean, "\n", "  \n") + "\n\x1a", clean.substr(0, clean.size() - 1)})
      EXPECT_EQ(Measured(saved).materials, Measured(clean).materials) << saved;
  }
}

TEST(Formats, AFileThatIsCutOffIsRefusedOrSaysSo) {
  for (const std::string& clean : {gmsh, vtu, bulk, medit})
    for (std::size_t size = 0; size + 2 < clean.size(); ++size) {
      std::string complaint;
      try {
        complaint = Measured(clean.substr(0, size)).warnings;
      } catch (const InputError& error) {
        complaint = error.what();
      }
      ASSERT_THAT(complaint, HasSubstr("part.file")) << clean.substr(0, size);
    }
}

TEST(Vtk, HiddenCellsAreLeftOutAndWeakArraysAreDoubted) {
  const Measured hidden(vtk + array("vtkGhostType", "0 32", "unsigned_char"));
  EXPECT_EQ(hidden.materials, (Measures{{"", 2}}));
  EXPECT_THAT(hidden.warnings, HasSubstr("hidden"));
  EXPECT_THAT(Measured(vtk + array("MaterialID", "0 0") + array("CellEntityIds", "1 2")).warnings,
              HasSubstr("CellEntityIds"));
  EXPECT_THAT(Measured(vtk + array("Temperature", "20 100", "double")).warnings, HasSubstr("something else"));
}

TEST(Nastran, ABlankPropertyIsTheElementsNumberAndAreasGetAWarning) {
  const std::string grids = "GRID,1\nGRID,2,,1.\nGRID,3,,4.\n";
  const Measured bars(grids + "$ FEMAP Property 7 : rod\nPBAR,7,1,0.01\nCBAR,7,,1,2\nCBAR,8,7,2,3\n");
  EXPECT_EQ(bars.materials, (Measures{{"rod", 4}}));
  EXPECT_THAT(bars.warnings, HasSubstr("(0.01)"));
  EXPECT_EQ(Measured(grids + "CBAR,7,,1,2\nCBAR,8,,2,3\n").materials, (Measures{{"", 4}}));
}

TEST(Nastran, TheBulkDataMayBeginInAnIncludedFile) {
  const ScratchFolder folder;
  files::write(folder.path() / "bulk.inc",
               "TITLE = A\nBEGIN BULK\nGRID,1\nGRID,2,,3.\nCBAR,1,5,1,2\nENDDATA\n");
  EXPECT_EQ(Measured("SOL 153\nCEND\nINCLUDE 'bulk.inc'\n", {}, folder.path() / "main.bdf").materials,
            (Measures{{"5", 3}}));
}

}  // namespace
}  // namespace equiflux::tests
