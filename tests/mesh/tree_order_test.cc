#include "equiflux/mesh/tree_order.h"

#include "equiflux/mesh/bodies.h"
#include "harness.h"

namespace equiflux::tests {
namespace {

TEST(TreeOrder, PutsAPlaneBetweenTheHalvesOfAShuffledMesh) {
  mesh::CoarseMesh mesh = mesh::make_coarse_mesh(
      settings_of({"Dimension=3", "Geometry/Cells=simplices", "Geometry/Subdivisions=6"}).geometry);
  std::shuffle(mesh.trees.begin(), mesh.trees.end(), std::mt19937(1));
  mesh::sort_trees(mesh);
  const int half = count(mesh.trees) / 2;
  int between = 0;
  for (const auto& [trees, faces] : mesh::joints(mesh))
    between += (trees[0] < half) != (trees[1] < half) ? 1 : 0;
  EXPECT_EQ(between, 2 * 6 * 6);
  EXPECT_NEAR(mesh.volume(), 1, 1e-12);
}

}  // namespace
}  // namespace equiflux::tests
