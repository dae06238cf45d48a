#include "equiflux/mesh/map.h"

#include <Eigen/LU>

namespace equiflux::mesh {
namespace {

/// The density of a box is at most quadratic in each direction, so its Bernstein coefficients enclose it.
std::pair<double, double> bernstein_range(const Map& map) {
  const int dim = map.reference().dim();
  const int size = map.reference().modes(2);
  std::array<double, 27> values{};
  for (int n = 0; n < size; ++n) {
    const std::array<int, 3> digits{n % 3, n / 3 % 3, n / 9};
    values[n] = map.density(0.5 * Point(digits[0], digits[1], digits[2]));
  }
  for (int axis = 0, stride = 1; axis < dim; ++axis, stride *= 3)
    for (int n = 0; n < size; ++n)
      if (n / stride % 3 == 1) values[n] = 2 * values[n] - (values[n - stride] + values[n + stride]) / 2;
  const auto [least, most] = std::minmax_element(values.begin(), values.begin() + size);
  return {*least, *most};
}

}  // namespace

Map::Map(const ReferenceCell& reference, const std::array<Point, 8>& corners)
    : reference_(reference), coarse_box_{corners[0], corners[0]} {
  for (int c = 1; c < reference.corners(); ++c)
    coarse_box_ = {coarse_box_[0].cwiseMin(corners[c]), coarse_box_[1].cwiseMax(corners[c])};
  terms_.fill(Point::Zero());
  terms_[0] = corners[0];
  double shortest = HUGE_VAL;
  for (int axis = 0; axis < reference.dim(); ++axis) {
    terms_[1 << axis] = corners[reference.corner_on_axis(axis)] - corners[0];
    shortest = std::min(shortest, terms_[1 << axis].norm());
  }
  for (int set = 3; set < reference.corners() && !reference.is_simplex(); ++set) {
    if (set == 4) continue;
    Point term = corners[set] - corners[0];
    for (int subset = 1; subset < set; ++subset)
      if ((subset & set) == subset) term -= terms_[subset];
    if (term.norm() <= 1e-11 * shortest) continue;
    terms_[set] = term;
    affine_ = false;
  }
}

Point Map::derivative(int axes, const Point& x) const {
  if (affine_ && axes != 0) return terms_[axes];
  Point sum = Point::Zero();
  for (int set = 7; set >= 0; --set) {
    if ((set & axes) != axes || (affine_ && (set & (set - 1)) != 0)) continue;
    const int rest = set ^ axes;
    sum += terms_[set] *
           (((rest & 1) != 0 ? x[0] : 1) * ((rest & 2) != 0 ? x[1] : 1) * ((rest & 4) != 0 ? x[2] : 1));
  }
  return sum;
}

Matrix Map::of_rows(const Matrix& points) const {
  Matrix result = Matrix::Zero(points.rows(), 3);
  const auto x = points.col(0).array();
  const auto y = points.col(1).array();
  const auto z = points.col(2).array();
  for (int i = 0; i < reference_.dim(); ++i) {
    const auto a = [&](int set) { return terms_[set][i]; };
    if (affine_)
      result.col(i) = a(0) + (a(1) * x + a(2) * y + a(4) * z);
    else
      result.col(i) =
          a(0) + (a(1) * x + y * (a(2) + a(3) * x) + z * (a(4) + a(5) * x + y * (a(6) + a(7) * x)));
  }
  return result;
}

Tensor Map::jacobian(const Point& x) const {
  Tensor result = Tensor::Identity();
  for (int axis = 0; axis < reference_.dim(); ++axis) result.col(axis) = derivative(1 << axis, x);
  return result;
}

double Map::density(const Point& x) const {
  return jacobian(x).determinant() / (!reference_.is_simplex() ? 1 : reference_.dim() == 2 ? 2 : 6);
}

Point Map::area_vector(int face, const Point& x) const {
  return std::abs(density(x)) * jacobian(x).inverse().transpose() * reference_.normal(face);
}

Map Map::restricted(const basis::Placement& part) const {
  Map result = *this;
  result.terms_[0] = (*this)(part.origin);
  const Tensor slope = jacobian(part.origin);
  for (int axis = 0; axis < reference_.dim(); ++axis) result.terms_[1 << axis] = slope * part.axes.col(axis);
  if (affine_) return result;
  for (const int set : {3, 5, 6, 7}) {
    result.terms_[set] = derivative(set, part.origin);
    for (int axis = 0; axis < 3; ++axis)
      result.terms_[set] *= (set >> axis & 1) != 0 ? part.axes(axis, axis) : 1;
  }
  return result;
}

Map Map::normalized(double size) const {
  Map result = *this;
  for (Point& term : result.terms_) term /= size;
  result.terms_[0].setZero();
  return result;
}

std::optional<Point> Map::locate(const Point& point) const {
  Point x = reference_.centre();
  for (int step = 0; step < (affine_ ? 1 : 25); ++step)
    x = (x + jacobian(x).inverse() * (point - (*this)(x))).cwiseMax(-0.1).cwiseMin(1.1);
  const double size = jacobian(x).topLeftCorner(reference_.dim(), reference_.dim()).norm();
  const double slack = 1e-9 + 1e-15 * point.norm() / size;
  if (!((point - (*this)(x)).norm() <= slack * size)) return std::nullopt;
  if (x.minCoeff() < -slack || (reference_.is_simplex() ? x.sum() : x.maxCoeff()) > 1 + slack)
    return std::nullopt;
  return x;
}

std::pair<double, double> Map::density_range() const {
  if (affine_) return {density(Point::Zero()), density(Point::Zero())};
  auto range = bernstein_range(*this);
  // Coefficients of both signs may come from a valid cell; those of its parts are closer to the values.
  constexpr int parts = 8;
  if (reference_.dim() == 2 || range.first / range.second > 0) return range;
  range = {HUGE_VAL, -HUGE_VAL};
  for (int n = 0; n < parts * parts * parts; ++n) {
    const std::array<int, 3> digits{n % parts, n / parts % parts, n / (parts * parts)};
    const auto [least, most] = bernstein_range(
        restricted({Point(digits[0], digits[1], digits[2]) / parts, Tensor::Identity() / parts}));
    range = {std::min(range.first, least * std::pow(parts, 3)),
             std::max(range.second, most * std::pow(parts, 3))};
  }
  return range;
}

double Map::quality() const {
  double least = 1;
  const double ideal = !reference_.is_simplex() ? 1 : std::sqrt(reference_.dim() == 2 ? 0.75 : 0.5);
  for (int c = 0; c < reference_.corners(); ++c) {
    const Point x = reference_.corner(c);
    Tensor edges = Tensor::Identity();
    for (int axis = 0; axis < reference_.dim(); ++axis) {
      const int other = reference_.is_simplex() ? (c + axis + 1) % reference_.corners() : c ^ (1 << axis);
      edges.col(axis) = (jacobian(x) * (reference_.corner(other) - x)).normalized();
    }
    least = std::min(least, std::abs(edges.determinant()) / ideal);
  }
  return least;
}

}  // namespace equiflux::mesh
