#include "equiflux/geometry/import.h"

#include "equiflux/data/names.h"
#include "equiflux/mesh/coarse_mesh.h"
#include "refusal.h"

#include <boost/algorithm/string/replace.hpp>

namespace equiflux::mesh {
namespace {

using namespace geometry;
using boost::replace_all_copy;
using testing::HasSubstr;

// A 2 × 1 rectangle: a square and two triangles, one of them clockwise, with an unused node.
const std::string gmsh = R"($MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
2
1 7 "left side"
2 3 "12"
$EndPhysicalNames
$Nodes
7
1 0 0 0
2 1 0 0
3 2 0 0
4 0 1 0
5 1 1 0
6 2 1 0
9 5 5 0
$EndNodes
$Elements
5
1 1 2 7 1 1 4
2 1 2 8 2 2 5
3 3 2 3 1 1 2 5 4
4 2 2 4 2 2 3 6
5 2 2 4 2 2 5 6
$EndElements
)";
const std::string vtk = R"(# vtk DataFile Version 3.0
title
ASCII
DATASET UNSTRUCTURED_GRID
POINTS 6 double
0 0 0 1 0 0 2 0 0 0 1 0 1 1 0 2 1 0
CELLS 3 13
4 0 1 4 3
3 1 2 5
3 1 4 5
CELL_TYPES 3
9 5 5
CELL_DATA 3
SCALARS material int
LOOKUP_TABLE default
12 4 4
)";
const std::string abaqus = R"(*Part, name=plate
*Node
1, 0., 0.
2, 1., 0.
3, 2., 0.
4, 0., 1.
5, 1., 1.
6, 2., 1.
*Element, type=DC2D4, elset=12
1, 1, 2,
5, 4
*Element, type=CPS3
2, 2, 3, 6
3, 2, 5, 6
*Elset, elset=4, generate
2, 3, 1
*Surface, type=ELEMENT, name="left side"
1, S4
*End Part
)";
const std::string ucd = R"(# comment
6 3 0 0 0
1 0 0 0
2 1 0 0
3 2 0 0
4 0 1 0
5 1 1 0
6 2 1 0
1 12 quad 1 2 5 4
2 4 tri 2 3 6
3 4 tri 2 5 6
)";

CoarseMesh read(const std::string& content, problem::Cells cells = problem::Cells::as_given) {
  problem::Geometry geometry;
  geometry.cells = cells;
  return make_coarse_mesh(read_mesh(content, "part.file"), geometry);
}

std::string refusal(const std::string& content) {
  return tests::refusal([&] { read(content); });
}

TEST(Import, AllFormatsGiveTheSameMeshWithAnyLineEnds) {
  for (const std::string& clean : {gmsh, vtk, abaqus, ucd})
    for (const std::string& content : {clean, "\xef\xbb\xbf" + replace_all_copy(clean, "\n", "\r\n")}) {
      const CoarseMesh mesh = read(content);
      EXPECT_EQ(mesh.trees.size(), 4U);
      EXPECT_EQ(mesh.vertices.size(), 6U);
      EXPECT_NEAR(mesh.volume(), 2, 1e-14);
      EXPECT_THAT(data::group_titles(mesh.materials),
                  testing::ElementsAre(testing::Key("12"), testing::Key("4")));
      EXPECT_EQ(read(content, problem::Cells::hypercubes).trees.size(), 10U);
    }
}

TEST(Import, NamedBoundariesLieWhereTheFileSays) {
  for (const std::string& content : {gmsh, abaqus}) {
    const CoarseMesh mesh = read(content);
    const auto titles = data::group_titles(mesh.boundaries);
    ASSERT_THAT(titles, testing::ElementsAre(testing::Key("left side")));
    for (const Tree& tree : mesh.trees)
      for (int f = 0; f < 3; ++f)
        EXPECT_EQ(tree.boundaries[f] == titles.at("left side")[0],
                  tree.map(mesh.reference.face(f).placement(Point(0.5, 0, 0)))[0] == 0);
  }
}

TEST(Import, CutOffFilesAreRefused) {
  for (const std::string& content : {gmsh, vtk, abaqus, ucd})
    for (std::size_t size = 0; size < content.size() * 2 / 3; ++size)
      ASSERT_THAT(refusal(content.substr(0, size)), HasSubstr("part.file")) << content.substr(0, size);
}

TEST(Import, BadCellsAreNamed) {
  EXPECT_THAT(refusal(replace_all_copy(vtk, "9 5 5", "9 5 42")),
              HasSubstr("element 2 is a polygon, polyhedron"));
  EXPECT_THAT(refusal(replace_all_copy(gmsh, "5 2 2 4 2 2 5 6", "5 34 2 4 2 1 2 5 4 9")),
              HasSubstr("element 5 is a cell of Gmsh's type 34"));
  EXPECT_THAT(refusal(replace_all_copy(ucd, "quad 1 2 5 4", "quad 1 2 4 5")),
              HasSubstr("element 1 is tangled"));
  EXPECT_THAT(refusal(replace_all_copy(ucd, "tri 2 3 6", "tri 1 2 3")), HasSubstr("element 2 is degenerate"));
  EXPECT_THAT(refusal(replace_all_copy(ucd, "3 2 0 0", "3 2 0 1")), HasSubstr("surface"));
  EXPECT_THAT(refusal(replace_all_copy(ucd, "tri 2 3 6", "tri 2 3 60")), HasSubstr("node 60"));
}

TEST(Import, AMeshFileNeverRunsAsAScript) {
  const files::Path folder = testing::TempDir() + "equiflux-script-test";
  std::filesystem::remove_all(folder);
  files::make_directory(folder);
  const std::string script = fmt::format("Printf(\"ran\") > \"{}\";\n", (folder / "proof").string());
  files::write(folder / "good.msh", gmsh);
  files::write(folder / "good.msh.opt", script);
  EXPECT_FALSE(read_mesh(gmsh, folder / "good.msh").elements.empty());
  for (const std::string& content : {script, "$Other\n" + script, "$MeshFormat\n" + script + gmsh})
    EXPECT_THAT(refusal(content), HasSubstr("part.file"));
  EXPECT_FALSE(std::filesystem::exists(folder / "proof"));
  std::filesystem::remove_all(folder);
}

}  // namespace
}  // namespace equiflux::mesh
