#include "equiflux/output/probes.h"

#include "equiflux/basis/polynomials.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/parallel.h"

#include <fmt/format.h>

namespace equiflux::output {
namespace {

mesh::CellId deepest_cell(const mesh::CoarseMesh& mesh, std::uint32_t tree, const Point& x) {
  const auto depth_in = [&](const mesh::Node& node) {
    basis::Placement part{node.local[0], Tensor::Identity()};
    for (int axis = 0; axis < mesh.dim(); ++axis)
      part.axes.col(axis) = node.local[mesh.reference.corner_on_axis(axis)] - node.local[0];
    return depth_inside(mesh.reference, part, x);
  };
  mesh::Node node(mesh, tree);
  while (node.id.depth < 63) {
    mesh::Node upper = node;
    node.halve(mesh.reference, 0);
    upper.halve(mesh.reference, 1);
    if (depth_in(upper) > depth_in(node)) node = upper;
  }
  return node.id;
}

}  // namespace

double depth_inside(const basis::ReferenceCell& cell, const basis::Placement& part, const Point& x) {
  const Vector local = part.preimage(x).head(cell.dim());
  return std::min(local.minCoeff(), 1 - (cell.is_simplex() ? local.sum() : local.maxCoeff()));
}

Probes::Probes(const problem::Output& settings, const mesh::CoarseMesh& mesh) {
  for (const std::vector<double>& coordinates : settings.probes) {
    const std::string shown = fmt::format("({:g})", fmt::join(coordinates, ", "));
    if (count(coordinates) < mesh.dim() || coordinates.size() > 3 ||
        std::any_of(coordinates.begin() + mesh.dim(), coordinates.end(), [](double c) { return c != 0; }))
      settings.probes_entry.refuse(
          "{} is not a point in {}D. Put commas between coordinates, semicolons between points, and write "
          "decimals with a point.",
          shown, mesh.dim());
    Point x = Point::Zero();
    std::copy(coordinates.begin(), coordinates.end(), x.begin());
    std::optional<Point> local;
    std::uint32_t tree = 0;
    while (tree < mesh.trees.size() && !(local = mesh.trees[tree].map.locate(x))) ++tree;
    if (!local)
      settings.probes_entry.refuse(
          "{} lies outside the domain. Give it after Geometry/Scale, and move it inside; even curved cells "
          "miss a round boundary by a little.",
          shown);
    places_.push_back({deepest_cell(mesh, tree, *local), *local});
  }
}

Matrix Probes::operator()(const mesh::Grid& grid, const algebra::Field& field) const {
  std::vector<double> sums(places_.size() * field.rows());
  Eigen::Map<Matrix> values(sums.data(), field.rows(), size());
  const std::vector<mesh::Leaf> leaves = places_.empty() ? std::vector<mesh::Leaf>() : grid.leaves();
  for (int n = 0; n < size(); ++n)
    if (const auto [leaf, end] = mesh::overlapping(leaves, places_[n].deepest); leaf != end) {
      const auto i = static_cast<int>(leaf - leaves.begin());
      values.col(n) =
          algebra::times(field[i], basis::modes_at(grid.reference(), leaf->degree,
                                                   grid[i].in_tree.preimage(places_[n].in_tree).transpose()));
    }
  parallel::sum(sums);
  return values;
}

}  // namespace equiflux::output
