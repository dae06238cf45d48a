#include "equiflux/geometry/blend.h"

#include <algorithm>

namespace equiflux::geometry {
namespace {

double bilinear_hat(int corner, double x, double y) {
  return (corner == 1 || corner == 2 ? x : 1 - x) * (corner >= 2 ? y : 1 - y);
}

/// The function of first order that is 1 at a corner and 0 at the others.
double hat(Kind kind, int corner, const Point& at) {
  const double z = at[2];
  if (kind == Kind::hexahedron) return bilinear_hat(corner % 4, at[0], at[1]) * (corner < 4 ? 1 - z : z);
  if (kind == Kind::wedge)
    return (corner % 3 == 0 ? 1 - at[0] - at[1] : at[corner % 3 - 1]) * (corner < 3 ? 1 - z : z);
  return corner == 4 ? z
                     : (1 - z) * bilinear_hat(corner, (at[0] - z / 2) / (1 - z), (at[1] - z / 2) / (1 - z));
}

/// The cell through its corners and the middles of its edges.
Point through_edges(const Listing::Element& cell, const Point& unit, const std::vector<Point>& nodes,
                    const MiddleNodes& middles) {
  Point x = Point::Zero();
  for (int a = 0; a < topology(cell.kind).corners; ++a) {
    const double first = hat(cell.kind, a, unit);
    x += first * nodes[cell.corners[a]];
    for (int b = 0; b < a && first > 0 && !middles.empty(); ++b) {
      const auto [low, high] = std::minmax(cell.corners[a], cell.corners[b]);
      const auto middle = middles.find({low, high});
      if (middle == middles.end()) continue;
      const double second = hat(cell.kind, b, unit);
      x += 4 * first * second / (first + second) * (nodes[middle->second] - (nodes[low] + nodes[high]) / 2);
    }
  }
  return x;
}

}  // namespace

Point unit_corner(Kind kind, int corner) {
  if (kind == Kind::wedge)
    return {corner % 3 == 1 ? 1.0 : 0.0, corner % 3 == 2 ? 1.0 : 0.0, corner >= 3 ? 1.0 : 0.0};
  if (kind == Kind::pyramid && corner == 4) return {0.5, 0.5, 1};
  return {corner % 4 == 1 || corner % 4 == 2 ? 1.0 : 0.0, corner % 4 >= 2 ? 1.0 : 0.0,
          corner >= 4 ? 1.0 : 0.0};
}

Point blend(const Listing::Element& cell, const Point& unit, const std::vector<Point>& nodes,
            const MiddleNodes& middles) {
  Point x = through_edges(cell, unit, nodes, middles);
  for (const Corners& side : topology(cell.kind).sides) {
    if (side.size() != 4 || middles.empty()) continue;
    std::vector<int> key = cell.nodes_at(side);
    std::sort(key.begin(), key.end());
    const auto middle = middles.find(key);
    const double bubble = 16 * hat(cell.kind, side[0], unit) * hat(cell.kind, side[2], unit);
    if (middle == middles.end() || bubble <= 0) continue;
    double nearness = 0;
    Point centre = Point::Zero();
    for (const int c : side) {
      nearness += hat(cell.kind, c, unit);
      centre += unit_corner(cell.kind, c) / 4;
    }
    x += bubble / nearness * (nodes[middle->second] - through_edges(cell, centre, nodes, middles));
  }
  return x;
}

}  // namespace equiflux::geometry
