#include "equiflux/data/clipping.h"

namespace equiflux::data {
namespace {

/// The fractions of an axis between which no edge along it meets the plane.
class Breaks {
 public:
  /// Takes the plane's values at the two ends of an edge.
  void add_edge(double first, double last) {
    if ((first < 0 && last > 0) || (first > 0 && last < 0)) fractions_[size_++] = first / (first - last);
  }

  /// Calls `take` with each piece of `side`.
  template <class Take>
  void for_each_piece(Interval side, const Take& take) {
    std::sort(fractions_.begin(), fractions_.begin() + size_);
    for (int i = 0; i + 1 < size_; ++i)
      if (fractions_[i] < fractions_[i + 1])
        take(Interval{side.at(fractions_[i]), side.at(fractions_[i + 1])});
  }

 private:
  std::array<double, 10> fractions_{0, 1};
  int size_ = 2;
};

/// A point of the unit cube whose first coordinates are still to be chosen.
struct Node {
  Point x;
  double weight;
};

/// Replaces each node by Gauss points along one more axis.
std::vector<Node> extended(const std::vector<Node>& nodes, int axis, const ReferenceCell& cell,
                           const Window& window, const Plane& plane, double fraction,
                           const basis::Rule& line) {
  const int power = cell.is_simplex() ? axis : 0;
  std::vector<Node> result;
  result.reserve(2 * nodes.size() * line.weights.size());
  for (Node node : nodes) {
    const auto value_at = [&](double coordinate) {
      node.x[axis] = coordinate;
      return plane(basis::collapse(cell, node.x), fraction);
    };
    Breaks breaks;
    for (int edge = 0; edge < 1 << axis; ++edge) {
      for (int earlier = 0; earlier < axis; ++earlier)
        node.x[earlier] = window.sides[earlier].at(edge >> earlier & 1);
      breaks.add_edge(value_at(window.sides[axis].low), value_at(window.sides[axis].high));
    }
    breaks.for_each_piece(window.sides[axis], [&](Interval piece) {
      for (Index n = 0; n < line.weights.size(); ++n) {
        node.x[axis] = piece.at(line.points(n, 0));
        result.push_back({node.x, node.weight * piece.width() * line.weights[n] *
                                      basis::collapsed_weight(power, node.x[axis])});
      }
    });
  }
  return result;
}

/// The measure in space and time of the part of a window where a plane is positive.
double measure_above(const Site& site, const Window& window, const Plane& plane) {
  const TimeRule times =
      plane.rate == 0 ? TimeRule(window.sides[time_axis], 1) : clipped_in_time(site, window, plane, 2);
  double sum = 0;
  for (Index j = 0; j < times.weights.size(); ++j) {
    const basis::Rule rule = clipped_in_space(site, window, plane, times.fractions[j], {1, 1, 2, 0});
    for (Index n = 0; n < rule.weights.size(); ++n)
      if (plane(rule.points.row(n), times.fractions[j]) > 0) sum += times.weights[j] * rule.weights[n];
  }
  return sum;
}

}  // namespace

basis::Rule clipped_in_space(const Site& site, const Window& window, const Plane& plane, double fraction,
                             const PointCounts& counts) {
  const ReferenceCell cell = site.domain.reference();
  std::vector<Node> nodes{{Point::Zero(), 1}};
  for (int axis = cell.dim() - 1; axis >= 0; --axis)
    nodes = extended(nodes, axis, cell, window, plane, fraction, basis::gauss_line(counts[axis]));
  basis::Rule rule{Matrix(count(nodes), 3), Vector(count(nodes))};
  for (int n = 0; n < count(nodes); ++n) {
    rule.points.row(n) = basis::collapse(cell, nodes[n].x);
    rule.weights[n] = nodes[n].weight;
  }
  return rule;
}

TimeRule clipped_in_time(const Site& site, const Window& window, const Plane& plane, int points) {
  const Interval& during = window.sides[time_axis];
  Breaks breaks;
  for (int corner = 0; corner < 1 << site.dim(); ++corner) {
    const Point x = site.reference_point(window, corner_fractions(corner));
    breaks.add_edge(plane(x, during.low), plane(x, during.high));
  }
  TimeRule rule;
  breaks.for_each_piece(during, [&](Interval piece) { rule.append({piece, points}); });
  return rule;
}

double share_near(const Site& site, const Window& window, const Plane& plane, double distance) {
  Plane raised = plane;
  Plane lowered = plane;
  raised.value += distance;
  lowered.value -= distance;
  const double strip = measure_above(site, window, raised) - measure_above(site, window, lowered);
  return std::clamp(strip / (site.share_in_space(window) * window.width(time_axis)), 0.0, 1.0);
}

}  // namespace equiflux::data
