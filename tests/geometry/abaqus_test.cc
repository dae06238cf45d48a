#include "geometry/measured.h"
#include "scratch_folder.h"

namespace equiflux::tests {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::Not;

// Two cells in a row, of the widths 1 and 2.
const std::string nodes = R"(*Node
1, 0, 0
2, 1, 0
3, 3, 0
4, 0, 1
5, 1, 1
6, 3, 1
)";
const std::string cells = "*Element, type=DC2D4\n1, 1, 2, 5, 4\n2, 2, 3, 6, 5\n";
const std::string strip = nodes + cells;

// A brick of 1 × 2 × 4.
const std::string brick = R"(*Node
1, 0, 0, 0
2, 1, 0, 0
3, 1, 2, 0
4, 0, 2, 0
5, 0, 0, 4
6, 1, 0, 4
7, 1, 2, 4
8, 0, 2, 4
)";

std::string assembly(const std::string& parts, const std::string& inside) {
  return parts + "*Assembly, name=A\n" + inside + "*End Assembly\n";
}
std::string part(const std::string& name, const std::string& inside) {
  return "*Part, name=" + name + "\n" + inside + "*End Part\n";
}
std::string instance(const std::string& name, const std::string& of, const std::string& inside = "") {
  return "*Instance, name=" + name + ", part=" + of + "\n" + inside + "*End Instance\n";
}

TEST(Abaqus, AnInstanceIsShiftedAndThenTurned) {
  const std::string moves = "10, 0, 0\n10, 0, 0, 10, 0, 1, 90\n";
  EXPECT_THAT(Measured(assembly(part("P", strip), instance("I", "P", moves))).box(),
              ElementsAre(9, 0, 10, 3));
  EXPECT_THAT(Measured(assembly(part("P", ""), instance("I", "P", moves + strip))).box(),
              ElementsAre(9, 0, 10, 3));
  // A third of a turn about the diagonal takes x to y.
  const std::string solid = part("P", brick + "*Element, type=C3D8\n1, 1, 2, 3, 4, 5, 6, 7, 8\n");
  EXPECT_THAT(Measured(assembly(solid, instance("I", "P", ",\n0, 0, 0, 1, 1, 1, 120\n"))).box(),
              ElementsAre(0, 0, 0, 4, 1, 2));
}

TEST(Abaqus, APartWithoutAnInstanceIsLeftOut) {
  EXPECT_THAT(Measured(assembly(part("P", strip) + part("Q", strip), instance("I", "Q", "0, 5\n"))).box(),
              ElementsAre(0, 5, 3, 6));
}

TEST(Abaqus, EachScopeHasItsOwnNumbersAndSets) {
  const std::string parts = part("P", strip + "*Elset, elset=Set-1\n1\n*Elset, elset=Own\n2\n") +
                            part("Q", strip + "*Elset, elset=Set-1\n2\n");
  const Measured read(assembly(parts, instance("P-1", "P") + instance("P-2", "P", "0, 2\n") +
                                          instance("\"Q 1\"", "Q", "0, 4\n") + R"(*Node
1, 7, 7
*Elset, elset=Both
P-2.1, "Q 1"."Set-1"
*Elset, elset=_inner, internal, instance=P-2, generate
1, 2
*Surface, name=Top
_inner, S3
)"));
  EXPECT_EQ(read.materials, (Measures{{"", 1},
                                      {"Both", 3},
                                      {"Own", 4},
                                      {"P-1.Own", 2},
                                      {"P-2.Own", 2},
                                      {"P-1.Set-1", 1},
                                      {"P-2.Set-1", 1},
                                      {"Q 1.Set-1", 2}}));
  EXPECT_THAT(read.box("Top"), ElementsAre(0, 3, 3, 3));
}

TEST(Abaqus, LocalSystemsHoldForTheNodesThatFollow) {
  EXPECT_THAT(Measured("*System\n1, 2\n" + strip).box(), ElementsAre(1, 2, 4, 3));
  EXPECT_THAT(Measured("*System\n1, 2, 0, 1, 5, 9\n" + strip).box(), ElementsAre(0, 2, 1, 5));
  EXPECT_THAT(Measured("*System\n0, 0, 0, 1, 0, 0\n5, -1, 0\n" + strip).box(), ElementsAre(0, -1, 3, 0));
  EXPECT_THAT(Measured("*System\n1, 2\n*System\n" + strip + "*System\n7, 7\n").box(),
              ElementsAre(0, 0, 3, 1));
  EXPECT_THAT(Measured(assembly(part("P", "*System\n9, 9\n") + part("Q", strip), instance("I", "Q"))).box(),
              ElementsAre(0, 0, 3, 1));
}

TEST(Abaqus, PolarNodesHaveDegrees) {
  const std::string tetrahedron = "*Element, type=C3D4\n1, 1, 2, 3, 4\n";
  EXPECT_THAT(Measured("*Node, system=C\n1\n2, 2, 60, 0\n3, 3, 180\n4, 0, 0, 5\n" + tetrahedron).box(),
              ElementsAre(-3, 0, 0, 1, Measured::rounded(std::sqrt(3)), 5));
  EXPECT_THAT(Measured("*Node, system=S\n1\n2, 1, 0, 0\n3, 2, 90, 0\n4, 8, 45, 90\n" + tetrahedron).box(),
              ElementsAre(0, 0, 0, 1, 2, 8));
}

TEST(Abaqus, GeneratorsFillRowsAndLayers) {
  std::string deck = "*Node\n";
  std::string lines = "*Ngen\n";
  for (int z = 0; z < 3; ++z)
    for (int y = 0; y < 3; ++y) {
      deck += fmt::format("{0}, 0, {2}, {3}\n{1}, 6, {2}, {3}\n", 100 * z + 10 * y + 1, 100 * z + 10 * y + 7,
                          y, z);
      lines += fmt::format("{}, {}, 2\n", 100 * z + 10 * y + 1, 100 * z + 10 * y + 7);
    }
  const Measured read(deck + lines + R"(*Element, type=DC3D8
1, 1, 3, 13, 11, 101, 103, 113, 111
*Elgen, elset=All
1, 3, 2, 1, 2, 10, 10, 2, 100, 100
*Elset, elset=Last
113
)");
  EXPECT_EQ(read.materials.at("All"), 24);
  EXPECT_THAT(read.box("Last"), ElementsAre(4, 1, 1, 6, 2, 2));
  EXPECT_THAT(mesh_refusal(strip + "*Elgen\n1, 9999, 1, 1, 9999, 1, 1\n"), HasSubstr("the limit"));
}

TEST(Abaqus, SidesAreNumberedAsInTheManual) {
  const auto side = [](const std::string& deck, const std::string& label) {
    return Measured(deck + "*Surface, name=S\n1, " + label + "\n").box("S");
  };
  const std::string wedge = brick + "*Element, type=C3D6\n1, 1, 2, 4, 5, 6, 8\n";
  EXPECT_THAT(side(wedge, "S2"), ElementsAre(0, 0, 4, 1, 2, 4));
  EXPECT_THAT(side(wedge, "S3"), ElementsAre(0, 0, 0, 1, 0, 4));
  EXPECT_THAT(side(wedge, "S5"), ElementsAre(0, 0, 0, 0, 2, 4));
  EXPECT_THAT(side(brick + "*Element, type=C3D5\n1, 1, 2, 3, 4, 5\n", "S5"), ElementsAre(0, 0, 0, 0, 2, 4));
  EXPECT_THAT(side(brick + "*Element, type=C3D4\n1, 1, 2, 4, 5\n", "S2"), ElementsAre(0, 0, 0, 1, 0, 4));
  EXPECT_THAT(side(brick + "*Element, type=C3D8\n1, 1, 2, 3, 4, 5, 6, 7, 8\n", "S4"),
              ElementsAre(1, 0, 0, 1, 2, 4));
  const std::string shell = replace_all_copy(strip, "DC2D4", "S4R");
  EXPECT_EQ(side(shell, "S6"), side(strip, "S4"));
  EXPECT_EQ(side(shell, "E3"), side(strip, "S3"));
  EXPECT_THAT(Measured(shell + "*Surface, name=S\n1, SPOS\n").warnings, HasSubstr("broad side"));
  EXPECT_THAT(mesh_refusal(strip + "*Surface, name=S\n1, S5\n"),
              HasSubstr("part.file:12: element 1, a quadrilateral, has no side"));
}

TEST(Abaqus, FreeFacesAreThoseThatNoOtherElementHas) {
  EXPECT_EQ(Measured(strip + "*Surface, name=S\n2,\n").boundaries, (Measures{{"", 3}, {"S", 5}}));
}

TEST(Abaqus, NodeSetsAreBoundariesForARunThatNamesThem) {
  const std::string deck = strip +
                           "*Nset, nset=Low, gen\n1, 3\n*Nset, nset=Side\n1, 2, 3, 6\n*Surface, "
                           "name=Side\n1, S4\n*Surface, name=N, type=NODE\n4\n5\n";
  const Measures all{{"", 3}, {"Low", 3}, {"Side", 1}, {"N", 1}};
  EXPECT_EQ(Measured(deck).boundaries, all);
  problem::Geometry geometry;
  geometry.names_in_use = {{}, {"side"}, {}};
  EXPECT_EQ(Measured(deck, geometry).boundaries, (Measures{{"", 7}, {"Side", 1}}));
  geometry.names_in_use = {{}, {}, {"low"}};
  EXPECT_EQ(Measured(deck, geometry).boundaries, all);
}

TEST(Abaqus, MiddleNodesKeepANodeSetOffTheEndOfAThinPart) {
  const std::string deck =
      "*Node\n1,0,0\n2,4,0\n3,4,1\n4,0,1\n5,2,0\n6,4,.5\n7,2,1\n8,0,.5\n*Element, "
      "type=DC2D8\n1,1,2,3,4,5,6,7,8\n*Nset, nset=Long\n1,2,3,4,5,7\n";
  EXPECT_EQ(Measured(deck).boundaries.at("Long"), 8);
}

TEST(Abaqus, BlocksMayStandInAnyOrder) {
  const std::string sets = "*Solid Section, elset=B, material=M\n*Elset, elset=B\nC\n*Elset, elset=c\n2\n";
  EXPECT_EQ(Measured(sets + cells + nodes).materials, (Measures{{"", 1}, {"B", 2}, {"c", 2}, {"M", 2}}));
}

TEST(Abaqus, ASetGoesIntoAnotherAsItStandsThen) {
  EXPECT_EQ(Measured(strip + "*Elset, elset=A\n1\n*Elset, elset=B\nA\n*Elset, elset=a\n2\n").materials,
            (Measures{{"A", 3}, {"B", 1}}));
  EXPECT_THAT(mesh_refusal(strip + "*Elset, elset=A\nB\n*Elset, elset=B\nA\n"),
              HasSubstr("defined by itself"));
  EXPECT_THAT(mesh_refusal(strip + "*Elset, elset=A\nB\n"), HasSubstr("no element set \"B\""));
}

TEST(Abaqus, FieldsMayBeBlankQuotedOrContinued) {
  const Measured read(R"(*NODE,
1
2, 2.D0,
3, 20.-1, 1.0d+0
** between the data
4,, 1
*ELEMENT,
 TYPE = DC2D4,
 ELSET = "a, b"
1, 1, 2,
3, 4,
)");
  EXPECT_EQ(read.materials, (Measures{{"a, b", 2}}));
}

TEST(Abaqus, AKeywordIsAppliedKnownOrRefusedByName) {
  for (const std::string keyword : {"*NCOPY", "*NFILL", "*NMAP", "*Elcopy", "*IMPORT", "*Imperfection",
                                    "*MODEL CHANGE", "*Symmetric Model Generation", "*Made Up"})
    EXPECT_THAT(mesh_refusal(strip + keyword + ", name=x\n1\n"), HasSubstr("part.file:11: " + keyword));
  EXPECT_THAT(mesh_refusal(strip + "*Surface, name=S, combine=union\n"), HasSubstr("option combine"));
  EXPECT_THAT(mesh_refusal(strip + "*Ngen, line=C\n1, 3\n"), HasSubstr("LINE"));
  EXPECT_THAT(mesh_refusal(strip + "*Element, type=CIN3D8\n3, 1\n"), HasSubstr("CIN3D8"));
  EXPECT_THAT(Measured(strip + "*Material, name=M\n*Specific Heat\n1\n*Step\n*Heat Transfer\n*Film\n1, "
                               "F1\n*Node Output\nNT\n*End Step\n")
                  .warnings,
              IsEmpty());
}

TEST(Abaqus, WhatIsNotAppliedGetsAWarning) {
  const std::string all = strip + "*Elset, elset=E\n1, 2\n";
  EXPECT_THAT(Measured(all + "*Solid Section, elset=E, material=M\n0.5,\n").warnings, HasSubstr("thickness"));
  EXPECT_THAT(Measured(all + "*Solid Section, elset=E, material=M\n1.,\n").warnings, IsEmpty());
  EXPECT_THAT(Measured(all + "*Tie, name=T\nA, B\n").warnings, HasSubstr("*Tie is not applied"));
  EXPECT_THAT(Measured(all + "*Element, type=HEATCAP, elset=H\n9, 1\n").warnings, HasSubstr("HEATCAP"));
  EXPECT_THAT(Measured(all + "*Node\n7, 9, 9\n*Element, type=DC1D2, elset=Wire\n9, 6, 7\n").warnings,
              HasSubstr("element 9 of \"Wire\""));
}

TEST(Abaqus, OnlyMeshiosQuadrilateralsAreNotAxisymmetric) {
  const std::string deck = replace_all_copy(strip, "DC2D4", "CAX4P");
  EXPECT_THAT(mesh_refusal(deck), HasSubstr("axisymmetric"));
  EXPECT_THAT(Measured("*Heading\nwritten by meshio\n" + deck).warnings, Not(HasSubstr("axisymmetric")));
}

TEST(Abaqus, IncludesMayHoldKeywordsOrOnlyData) {
  const ScratchFolder folder;
  const std::string main = folder.path() / "main.inp";
  files::make_directory(folder.path() / "sub");
  files::write(folder.path() / "sub/nodes.inp", nodes.substr(nodes.find('1')));
  files::write(folder.path() / "sub/mesh.inp",
               "*Node\n*Include, input=nodes.inp\n*Element, type=DC2D4, elset=E, input=sub/cells.inp\n");
  files::write(folder.path() / "sub/cells.inp", cells.substr(cells.find('\n')));
  EXPECT_EQ(Measured("*Include, input=\"sub\\mesh.inp\"\n", {}, main).materials, (Measures{{"E", 3}}));
  EXPECT_THAT(mesh_refusal("*Include, input=gone.inp\n" + strip, main),
              testing::AllOf(HasSubstr("main.inp:1"), HasSubstr("gone.inp")));
  files::write(folder.path() / "ring.inp", "*Include, input=ring.inp\n");
  EXPECT_THAT(mesh_refusal("*Include, input=ring.inp\n", main), HasSubstr("include itself"));
}

TEST(Abaqus, ASetAndAMaterialOfOneNameAreMergedOnlyIfTheyAgree) {
  const std::string sets = strip + "*Elset, elset=A\n1\n*Elset, elset=B\n2\n";
  const Measured crossed(sets + "*Solid Section, elset=B, material=A\n");
  EXPECT_EQ(crossed.materials, (Measures{{"A", 1}, {"A (material)", 2}, {"B", 2}}));
  EXPECT_THAT(crossed.warnings, HasSubstr("both called"));
  const Measured agreeing(sets + "*Solid Section, elset=B, material=B\n");
  EXPECT_EQ(agreeing.materials, (Measures{{"A", 1}, {"B", 2}}));
  EXPECT_THAT(agreeing.warnings, IsEmpty());
}

TEST(Abaqus, WhatASectionOrTypeMeansAndIsNotAppliedGetsAWarning) {
  const std::string solid = brick + "*Element, type=DC3D8, elset=A\n1, 1, 2, 3, 4, 5, 6, 7, 8\n";
  for (const auto& [deck, words] : std::vector<std::pair<std::string, std::string>>{
           {solid + "*Element, type=DS4, elset=B\n2, 1, 2, 3, 4\n*Shell Section, elset=B, material=M\n0.1\n",
            "conduct no heat"},
           {solid + "*Solid Section, elset=A, composite\n0.5, 1, M\n0.5, 1, N\n", "layers"},
           {nodes + "*Element, type=CAX4\n1, 1, 2, 5, 4\n*Element, type=CPS4\n2, 2, 3, 6, 5\n", "revolved"},
           {nodes + "*Element, type=B21, elset=A\n1, 1, 2\n*Beam Section, elset=A, section=RECT\n1, 0.01\n",
            "its shape"}})
    EXPECT_THAT(geometry::read_mesh(deck, "part.inp", {}).warnings, ElementsAre(HasSubstr(words)));
}

TEST(Abaqus, AnInstancesNameMayHoldDots) {
  const std::string inside =
      "*Instance, name=\"P v1.2\", part=P\n*End Instance\n*Elset, elset=X\n\"P v1.2\".2\n";
  EXPECT_EQ(Measured(assembly(part("P", strip), inside)).materials.at("X"), 2);
}

TEST(Abaqus, ANodeSetOnTwoWallsLeavesOutTheCornersOfTheLids) {
  const std::string prisms = brick + "*Element, type=DC3D6\n1, 1, 2, 4, 5, 6, 8\n2, 2, 3, 4, 6, 7, 8\n";
  problem::Geometry geometry;
  geometry.names_in_use.reset();
  EXPECT_EQ(Measured(prisms + "*Nset, nset=N\n1, 2, 4, 5, 6, 8\n", geometry).boundaries.at("N"), 4 + 8);
  EXPECT_EQ(Measured(prisms + "*Nset, nset=N\n1, 2, 4\n", geometry).boundaries.at("N"), 1);
}

}  // namespace
}  // namespace equiflux::tests
