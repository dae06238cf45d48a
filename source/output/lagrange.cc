#include "equiflux/output/lagrange.h"

namespace equiflux::output {
namespace {

/// In units of the distance between nodes.
using Nodes = std::vector<Point>;

void add_edge(const Point& from, const Point& to, int degree, Nodes& nodes) {
  for (int i = 1; i < degree; ++i) nodes.emplace_back(from + (to - from) / degree * i);
}

/// The corners of the simplex that the inner nodes form.
Nodes inner_corners(const Nodes& corners, int degree) {
  Nodes inner = corners;
  for (int c = 0; c < count(corners); ++c)
    for (const Point& other : corners) inner[c] += (other - corners[c]) / degree;
  return inner;
}

/// Corners, edges, faces, and then the same for the simplex inside.
void add_simplex(const Nodes& corners, int degree, Nodes& nodes) {
  if (degree <= 0) return nodes.resize(nodes.size() + (degree == 0 ? 1 : 0), corners[0]);
  nodes.insert(nodes.end(), corners.begin(), corners.end());
  for (int c = 0; c < 3; ++c) add_edge(corners[c], corners[(c + 1) % 3], degree, nodes);
  if (corners.size() == 4) {
    for (int c = 0; c < 3; ++c) add_edge(corners[c], corners[3], degree, nodes);
    for (const auto& [a, b, c] : {std::array{0, 1, 3}, {2, 3, 1}, {0, 3, 2}, {0, 2, 1}})
      add_simplex(inner_corners({corners[a], corners[b], corners[c]}, degree), degree - 3, nodes);
  }
  add_simplex(inner_corners(corners, degree), degree - count(corners), nodes);
}

/// An entity is written with a letter for each axis: 0 or 1 for a side, and i for all inner nodes.
void add_box(int dim, int degree, Nodes& nodes) {
  static const std::array<std::vector<std::string>, 3> entities{
      {{"000", "100", "i00"},
       {"000", "100", "110", "010", "i00", "1i0", "i10", "0i0", "ii0"},
       {"000", "100", "110", "010", "001", "101", "111", "011", "i00", "1i0", "i10", "0i0", "i01", "1i1",
        "i11", "0i1", "00i", "10i", "01i", "11i", "0ii", "1ii", "i0i", "i1i", "ii0", "ii1", "iii"}}};
  for (const std::string& entity : entities[dim - 1]) {
    const auto first = [&](int axis) { return entity[axis] == 'i' ? 1 : entity[axis] == '1' ? degree : 0; };
    const auto last = [&](int axis) { return entity[axis] == 'i' ? degree - 1 : first(axis); };
    for (int k = first(2); k <= last(2); ++k)
      for (int j = first(1); j <= last(1); ++j)
        for (int i = first(0); i <= last(0); ++i) nodes.emplace_back(i, j, k);
  }
}

}  // namespace

int vtk_cell_type(const basis::ReferenceCell& cell) {
  return 66 + 2 * cell.dim() - (cell.is_simplex() ? 1 : 0);
}

Matrix lagrange_nodes(const basis::ReferenceCell& cell, int degree) {
  Nodes nodes;
  if (cell.is_simplex()) {
    Nodes corners;
    for (int c = 0; c < cell.corners(); ++c) corners.emplace_back(degree * cell.corner(c));
    add_simplex(corners, degree, nodes);
  } else {
    add_box(cell.dim(), degree, nodes);
  }
  Matrix points(nodes.size(), 3);
  for (int n = 0; n < count(nodes); ++n) points.row(n) = nodes[n] / degree;
  return points;
}

}  // namespace equiflux::output
