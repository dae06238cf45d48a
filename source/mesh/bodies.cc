#include "equiflux/mesh/bodies.h"

#include <boost/geometry/algorithms/disjoint.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>
#include <boost/pending/disjoint_sets.hpp>

#include <numeric>

namespace equiflux::mesh {
namespace {

using Location = boost::geometry::model::point<double, 3, boost::geometry::cs::cartesian>;
using BoxedCell = std::pair<boost::geometry::model::box<Location>, const Tree*>;
using CellIndex = boost::geometry::index::rtree<BoxedCell, boost::geometry::index::quadratic<16>>;

/// Gaps below this part of a cell's size come from the digits that a mesh file keeps.
constexpr double gap = 1e-5;

/// A corner is tried at this part of the way to its face's centre, clear of the cells that share it.
constexpr double inset = 0.01;

Location location_of(const Point& x) {
  return {x[0], x[1], x[2]};
}

CellIndex index_of_outer_cells(const CoarseMesh& mesh) {
  std::vector<BoxedCell> cells;
  for (const Tree& tree : mesh.trees) {
    if (*std::max_element(tree.boundaries.begin(), tree.boundaries.end()) < 0) continue;
    Point low = mesh.vertices[tree.vertices[0]];
    Point high = low;
    for (int c = 1; c < tree.map.reference().corners(); ++c) {
      low = low.cwiseMin(mesh.vertices[tree.vertices[c]]);
      high = high.cwiseMax(mesh.vertices[tree.vertices[c]]);
    }
    cells.push_back({{location_of(low), location_of(high)}, &tree});
  }
  return CellIndex(cells);
}

/// In the reference cell.
std::vector<Point> trial_points(const ReferenceCell& cell, int face) {
  const Point centre = cell.face(face).placement(cell.face_cell().centre());
  std::vector<Point> points{centre};
  for (const int c : cell.face(face).corners)
    points.emplace_back(cell.corner(c) + inset * (centre - cell.corner(c)));
  return points;
}

/// For the faces that have this number as their boundary.
std::vector<Joint> joints_in(const CoarseMesh& mesh, int region) {
  std::vector<std::tuple<std::array<int, 4>, int, int>> sides;  // the sorted vertices, the tree and the face
  for (int t = 0; t < count(mesh.trees); ++t)
    for (int f = 0; f < mesh.reference.faces(); ++f) {
      if (mesh.trees[t].boundaries[f] != region) continue;
      std::array<int, 4> vertices{-1, -1, -1, -1};
      const std::vector<int>& corners = mesh.reference.face(f).corners;
      for (int c = 0; c < count(corners); ++c) vertices[c] = mesh.trees[t].vertices[corners[c]];
      std::sort(vertices.begin(), vertices.end());
      sides.emplace_back(vertices, t, f);
    }
  std::sort(sides.begin(), sides.end());
  std::vector<Joint> result;
  for (std::size_t s = 0; s + 1 < sides.size(); s += 2)
    result.push_back({{std::get<1>(sides[s]), std::get<1>(sides[s + 1])},
                      {std::get<2>(sides[s]), std::get<2>(sides[s + 1])}});
  return result;
}

}  // namespace

int count_bodies(const CoarseMesh& mesh) {
  boost::disjoint_sets_with_storage<> sets(mesh.vertices.size());
  for (const Tree& tree : mesh.trees)
    for (int c = 1; c < tree.map.reference().corners(); ++c)
      sets.union_set(tree.vertices[0], tree.vertices[c]);
  int bodies = 0;
  for (int v = 0; v < count(mesh.vertices); ++v) bodies += static_cast<int>(sets.find_set(v)) == v ? 1 : 0;
  return bodies;
}

std::vector<Joint> joints(const CoarseMesh& mesh) {
  return joints_in(mesh, -1);
}

std::vector<Joint> contact_joints(const CoarseMesh& mesh) {
  return mesh.contact_region ? joints_in(mesh, *mesh.contact_region) : std::vector<Joint>();
}

std::vector<int> first_of_body(const CoarseMesh& mesh, const std::vector<Joint>& joints) {
  std::vector<int> first(mesh.trees.size());
  std::iota(first.begin(), first.end(), 0);
  const auto root = [&](int tree) {
    while (first[tree] != tree) tree = first[tree] = first[first[tree]];
    return tree;
  };
  for (const Joint& joint : joints) {
    const int a = root(joint.trees[0]);
    const int b = root(joint.trees[1]);
    first[std::max(a, b)] = std::min(a, b);
  }
  for (int tree = 0; tree < count(first); ++tree) first[tree] = first[first[tree]];
  return first;
}

std::optional<Point> find_unjoined_contact(const CoarseMesh& mesh) {
  const CellIndex index = index_of_outer_cells(mesh);
  std::vector<BoxedCell> near;
  for (const Tree& tree : mesh.trees)
    for (int f = 0; f < tree.map.reference().faces(); ++f) {
      if (tree.boundaries[f] < 0) continue;
      for (const Point& x : trial_points(tree.map.reference(), f)) {
        const Point outside = tree.map(x) + gap * size_of(tree.map) * tree.map.area_vector(f, x).normalized();
        near.clear();
        index.query(boost::geometry::index::intersects(location_of(outside)), std::back_inserter(near));
        for (const auto& [box, other] : near)
          if (other != &tree && other->map.locate(outside)) return tree.map(x);
      }
    }
  return std::nullopt;
}

}  // namespace equiflux::mesh
