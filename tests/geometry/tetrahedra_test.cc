#include "equiflux/geometry/listing.h"
#include "geometry/measured.h"

#include <numeric>
#include <random>

namespace equiflux::tests {
namespace {

using geometry::Kind;
using geometry::Listing;

/// A lattice of 3 × 3 × 3 hexahedra in three layers, each with its own group. Its nodes are numbered at
/// random.
class Lattice {
 public:
  Lattice(unsigned seed, double thickness, double warp) : random_(seed), numbers_(64) {
    std::iota(numbers_.begin(), numbers_.end(), 0);
    std::shuffle(numbers_.begin(), numbers_.end(), random_);
    listing.nodes.resize(64);
    std::uniform_real_distribution<double> lift(-warp, warp);
    for (int column = 0; column < 16; ++column) {
      const int row = column / 4;
      const double floor = lift(random_);
      for (int z = 0; z < 4; ++z)
        listing.nodes[numbers_[column + 16 * z]] = Point(column % 4, row, floor + z * thickness);
    }
  }

  std::vector<int> corners(int cell) const {
    const int first = cell % 3 + 4 * (cell / 3 % 3) + 16 * (cell / 9);
    std::vector<int> nodes{0, 1, 5, 4, 16, 17, 21, 20};
    for (int& node : nodes) node = numbers_[first + node];
    return nodes;
  }

  void add(Kind kind, const std::vector<int>& nodes, int cell) {
    listing.elements[listing.add(kind, nodes, cell)].groups = {listing.group({{}, cell / 9})};
  }

  /// As a hexahedron, two wedges, or six cones that are pyramids or pairs of tetrahedra.
  void fill(int cell, int way) {
    const std::vector<int> n = corners(cell);
    if (way == 0) return add(Kind::hexahedron, n, cell);
    if (way == 1) {
      add(Kind::wedge, {n[0], n[1], n[2], n[4], n[5], n[6]}, cell);
      return add(Kind::hexahedron, {n[0], n[2], n[3], n[3], n[4], n[6], n[7], n[7]}, cell);
    }
    Point centre = Point::Zero();
    for (const int node : n) centre += listing.nodes[node] / 8;
    const int tip = count(listing.nodes);
    listing.nodes.push_back(centre);
    for (const geometry::Corners& side : topology(Kind::hexahedron).sides) {
      const std::vector<int> base{n[side[0]], n[side[1]], n[side[2]], n[side[3]], tip};
      if (way == 2) add(Kind::pyramid, base, cell);
      for (int half = 0; half < 2 && way == 3; ++half)
        add(Kind::tetrahedron, {base[0], base[half + 1], base[half + 2], tip}, cell);
    }
  }

  mesh::CoarseMesh mesh() const { return mesh::make_coarse_mesh(to_raw_mesh(listing, {}), {}); }
  int draw(int choices) { return static_cast<int>(random_() % choices); }

  Listing listing{"lattice"};

 private:
  std::mt19937 random_;
  std::vector<int> numbers_;
};

void expect_layers(const mesh::CoarseMesh& mesh, double thickness) {
  EXPECT_TRUE(mesh.reference.is_simplex());
  ASSERT_EQ(list_materials(mesh).size(), 3U);
  for (const mesh::Item& layer : list_materials(mesh)) EXPECT_NEAR(layer.measure / thickness, 9, 1e-3);
  EXPECT_THAT(text::join(mesh.warnings, ""), testing::Not(HasSubstr("touch")));
  EXPECT_EQ(list_bodies(mesh).size(), 1U);
}

// Pieces that did not fit would leave faces inside as boundary. Cells that prescribe diagonals share no face.
TEST(MixedCells, SplitIntoTetrahedraThatFit) {
  for (unsigned seed = 0; seed < 40; ++seed) {
    Lattice lattice(seed, 1, 0);
    for (int cell = 0; cell < 27; ++cell)
      lattice.fill(cell, cell % 2 == 0 ? lattice.draw(4) : 2 * lattice.draw(2));
    const mesh::CoarseMesh mesh = lattice.mesh();
    expect_layers(mesh, 1);
    EXPECT_NEAR(list_boundaries(mesh).at(0).measure, 54, 1e-12) << seed;
  }
}

// All faces across the layers are warped alike, so each layer has the volume of a flat one.
TEST(MixedCells, KeepTheVolumeOfWarpedLayers) {
  for (const double thickness : {1.0, 1e-3})
    for (unsigned seed = 0; seed < 20; ++seed) {
      Lattice lattice(seed, thickness, 0.2);
      for (int cell = 0; cell < 27; ++cell) lattice.fill(cell, cell % 9 == 4 ? 1 : 0);
      expect_layers(lattice.mesh(), thickness);
    }
}

TEST(MixedCells, ATangledWedgeIsNamed) {
  Lattice lattice(0, 1, 0);
  const std::vector<int> n = lattice.corners(5);
  lattice.add(Kind::wedge, {n[0], n[1], n[2], n[5], n[4], n[6]}, 5);
  EXPECT_THAT(refusal([&] { lattice.mesh(); }), HasSubstr("element 5, a wedge, is tangled"));
}

// The map (x, y, z + x²) is quadratic and keeps volumes, so the tetrahedra can follow it exactly.
TEST(MixedCells, OfSecondOrderKeepTheirShapeInAnyKnownOrderOfNodes) {
  using geometry::Convention;
  const std::map<Kind, std::vector<Point>> shapes{
      {Kind::wedge, {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {0, 1, 1}}},
      {Kind::pyramid, {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0.5, 0.5, 1.5}}}};
  for (const auto& [kind, corners] : shapes)
    for (const Convention convention : {Convention::vtk, Convention::gmsh, Convention::nastran}) {
      Listing listing("cell");
      listing.nodes = corners;
      for (const geometry::Corners& between : layout(kind, convention)) {
        Point& middle = listing.nodes.emplace_back(Point::Zero());
        for (const int c : between) middle += corners[c] / count(between);
      }
      for (Point& x : listing.nodes) x[2] += 0.3 * square(x[0]);
      std::vector<int> nodes(listing.nodes.size());
      std::iota(nodes.begin(), nodes.end(), 0);
      listing.add(kind, nodes, 1, Convention::vtk);
      const mesh::CoarseMesh mesh = mesh::make_coarse_mesh(to_raw_mesh(listing, {}), {});
      EXPECT_TRUE(mesh.is_curved());
      EXPECT_NEAR(mesh.volume(), 0.5, 1e-13);
    }
}

}  // namespace
}  // namespace equiflux::tests
