#include "equiflux/mesh/bodies.h"

#include <boost/geometry/algorithms/disjoint.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>
#include <boost/pending/disjoint_sets.hpp>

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
