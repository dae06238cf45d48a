#include "equiflux/mesh/area.h"

#include "equiflux/basis/bernstein.h"
#include "equiflux/basis/quadrature.h"
#include "equiflux/support/error.h"

#include <cmath>
#include <utility>

namespace equiflux::mesh {
namespace {

Point area_vector_at(const Map& map, int face, const Point& on_face) {
  return map.area_vector(face, map.reference().face(face).placement(on_face));
}

/// A hull of the area vectors, in parts along the one at the centre and across it.
struct Hull {
  Hull(const Map& map, int face) {
    const ReferenceCell cell = map.reference().face_cell();
    const Point direction = area_vector_at(map, face, cell.centre()).normalized();
    const Matrix vectors = basis::bernstein_coefficients(
        cell, map.degrees().area, [&](const Point& x) -> Vector { return area_vector_at(map, face, x); });
    along = vectors * direction;
    lengths = vectors.rowwise().norm();
  }
  Vector along, lengths;
};

double turn_at(const Map& map, const Point& x, bool is_axisymmetric) {
  return is_axisymmetric ? 2 * M_PI * map(x)[0] : 1;
}

/// With so many Gauss points on each of so many parts of each axis.
double area_by_rule(const Map& map, int face, bool is_axisymmetric, int points, int parts) {
  const ReferenceCell cell = map.reference().face_cell();
  const basis::Rule& rule = basis::gauss(ReferenceCell(cell.dim()), points);
  const int windows = ReferenceCell(cell.dim()).modes(parts - 1);
  long double sum = 0;
  for (int w = 0; w < windows; ++w)
    for (Index n = 0; n < rule.weights.size(); ++n) {
      const int row = w / parts;
      const Point on_cube = (Point(w % parts, row, 0) + Point(rule.points.row(n))) / parts;
      const Point x = map.reference().face(face).placement(basis::collapse(cell, on_cube));
      sum += rule.weights[n] * basis::collapsed_weight(cell.is_simplex() ? 1 : 0, on_cube[1]) *
             map.area_vector(face, x).norm() * turn_at(map, x, is_axisymmetric);
    }
  return static_cast<double>(sum / windows);
}

}  // namespace

// The length is convex, and its part along one direction is a lower bound. On a curved face the vector turns
// more than it grows, so its square tells more.
std::pair<double, double> area_range(const Map& map, int face) {
  const ReferenceCell cell = map.reference().face_cell();
  if (map.degrees().area == 0) {
    const double area = area_vector_at(map, face, cell.centre()).norm();
    return {area, area};
  }
  const Hull hull(map, face);
  const std::pair range(std::max(hull.along.minCoeff(), 0.0), hull.lengths.maxCoeff());
  if (!map.is_curved()) return range;
  const auto [low, high] =
      basis::bernstein_range(cell, 2 * map.degrees().area, range.first > range.second / 2 ? 1 : 8,
                             [&](const Point& x) { return area_vector_at(map, face, x).squaredNorm(); });
  return {std::max(range.first, std::sqrt(std::max(low, 0.0))), std::min(range.second, std::sqrt(high))};
}

// The part along one direction is a fit, and so is a Chebyshev series in the square.
AreaFit area_fit(const Map& map, int face) {
  constexpr double negligible = 1e-11;
  constexpr int most_terms = 10;
  const int degree = map.degrees().area;
  if (degree == 0) return {};
  const Hull hull(map, face);
  AreaFit best{degree, (hull.lengths - hull.along).maxCoeff()};
  const auto [least, greatest] = area_range(map, face);
  const double sum = greatest + least;
  const double ratio = (greatest - least) / sum;
  double binomial = 0.5;  // |½ choose m + 1|
  for (int m = 1; m <= most_terms && best.gap > negligible * sum; ++m) {
    binomial *= (m - 0.5) / (m + 1);
    if (const double gap = sum * binomial * std::pow(ratio, m + 1) / (1 - ratio); gap < best.gap)
      best = {2 * m * degree, gap};
  }
  return best;
}

double volume_of(const Map& map, bool is_axisymmetric) {
  const int degree = map.degrees().density + (is_axisymmetric ? map.degrees().position : 0);
  const basis::Rule& rule = basis::gauss(map.reference(), (degree + 1) / 2 + 1);
  double sum = 0;
  for (Index n = 0; n < rule.weights.size(); ++n)
    sum +=
        rule.weights[n] * map.density(rule.points.row(n)) * turn_at(map, rule.points.row(n), is_axisymmetric);
  return std::abs(sum);
}

// The integrand is analytic, so the rule converges fast once the parts are small enough.
double area_of(const Map& map, int face, bool is_axisymmetric) {
  constexpr double round_off = 1e-13;
  constexpr int points = 12, most_parts = 128;
  if (map.degrees().area == 0) return area_by_rule(map, face, is_axisymmetric, 2, 1);
  double area = area_by_rule(map, face, is_axisymmetric, points / 2, 1);
  for (int parts = 1; parts <= most_parts; parts *= 2)
    if (const double before = std::exchange(area, area_by_rule(map, face, is_axisymmetric, points, parts));
        std::abs(area - before) <= round_off * area)
      return area;
  const Point x = map(map.reference().face(face).placement(map.reference().face_cell().centre()));
  refuse("The face around ({:g}, {:g}, {:g}) is bent too sharply to find its area. Mesh it more finely.",
         x[0], x[1], x[2]);
}

}  // namespace equiflux::mesh
