#include "equiflux/mesh/radius.h"

#include "equiflux/basis/bernstein.h"
#include "equiflux/basis/operators.h"
#include "equiflux/basis/polynomials.h"
#include "equiflux/basis/quadrature.h"

#include <cfloat>

namespace equiflux::mesh {
namespace {

Point bernstein_polynomials(double x) {
  return {square(1 - x), 2 * x * (1 - x), square(x)};
}

template <class Function>
Tensor coefficients_of(const ReferenceCell& cell, const Function& function) {
  return basis::bernstein_coefficients(
             cell, 2, [&](const Point& x) -> Vector { return Vector::Constant(1, function(x)); })
      .reshaped(3, 3);
}

/// 0 on a face, and 1 opposite to it.
double distance_from(const ReferenceCell& cell, int face, const Point& x) {
  if (cell.is_simplex()) return cell.hat(face, x);
  return face % 2 == 0 ? x[face / 2] : 1 - x[face / 2];
}

}  // namespace

Radius::Radius(const Map& map) : reference_(map.reference()) {
  const Map offsets = map.normalized(1);
  coefficients_ = coefficients_of(reference_, [&](const Point& x) { return offsets(x)[0]; }).array() +
                  map(Point::Zero())[0];
  const double round_off = 32 * DBL_EPSILON * map.coarse_box()[1][0];
  coefficients_ = (coefficients_.array().abs() > round_off).select(coefficients_, 0) /
                  std::abs(map(reference_.centre())[0]);
}

double Radius::on_cube(double a, double b) const {
  return bernstein_polynomials(a).dot(coefficients_ * bernstein_polynomials(b));
}

double Radius::operator()(const Point& x) const {
  return on_cube(reference_.is_simplex() && x[1] < 1 ? x[0] / (1 - x[1]) : x[0], x[1]);
}

// The faces of the triangle are the sides a = 1, a = 0 and b = 0 of the cube.
std::pair<double, double> Radius::range_on(int face) const {
  const int side = reference_.is_simplex() ? std::array{1, 0, 2}[face] : face;
  const Point line = side < 2 ? Point(coefficients_.row(2 * side)) : Point(coefficients_.col(2 * (side % 2)));
  return {line.minCoeff(), line.maxCoeff()};
}

double Radius::rise_from(int face) const {
  constexpr double least_coefficient = 0.1;  // those of λ are 0, or at least a quarter
  const Tensor of_distance =
      coefficients_of(reference_, [&](const Point& x) { return distance_from(reference_, face, x); });
  return (of_distance.array() > least_coefficient)
      .select(coefficients_.cwiseQuotient(of_distance), HUGE_VAL)
      .minCoeff();
}

double Radius::best_rise(int but) const {
  double best = 0;
  for (int f = 0; f < reference_.faces(); ++f)
    if (f != but) best = std::max(best, rise_from(f));
  return best;
}

double Radius::rise_for_faces() const {
  double least = HUGE_VAL;
  for (int f = 0; f < reference_.faces(); ++f)
    if (range_on(f).second > 0) least = std::min(least, best_rise(f));
  return least;
}

AxialRule::AxialRule(const ReferenceCell& cell, const Radius& radius, int points)
    : cell_(cell), points_(points) {
  constexpr double cut_off = 0x1p-38;  // of the cell's width
  cover({{{0, 1}, {0, 1}}}, radius.coefficients(), radius, cut_off * radius.best_rise());

  // The greatest eigenvalue of one form against the other is at most the trace.
  Matrix diagonal = Matrix::Zero(points, points);
  for (const Window& window : windows_)
    diagonal += window.along_a.cwiseAbs2() * window.weights * window.along_b.cwiseAbs2().transpose();
  const basis::Rule& rule = basis::gauss(cell, points);
  for (Index n = 0; n < rule.weights.size(); ++n)
    magnification_ += diagonal(n) * radius(rule.points.row(n)) / rule.weights[n];
}

// Halves the axis along which r changes most, by de Casteljau's rule, until it varies by at most a factor
// of 2.
void AxialRule::cover(const Sides& sides, const Tensor& coefficients, const Radius& radius, double cut_off) {
  if (coefficients.maxCoeff() <= cut_off) return;
  if (coefficients.maxCoeff() <= 2 * coefficients.minCoeff()) return add_window(sides, radius);
  const auto change = [](const Tensor& c) {
    return (c.colwise().maxCoeff() - c.colwise().minCoeff()).maxCoeff();
  };
  const int axis = change(coefficients) >= change(coefficients.transpose()) ? 0 : 1;
  const Tensor lower{{1, 0, 0}, {0.5, 0.5, 0}, {0.25, 0.5, 0.25}};
  for (const int half : {0, 1}) {
    const Tensor to_half = half == 0 ? lower : Tensor(lower.reverse());
    Sides part = sides;
    part[axis] = {sides[axis].first + half * sides[axis].second / 2, sides[axis].second / 2};
    cover(part, axis == 0 ? Tensor(to_half * coefficients) : Tensor(coefficients * to_half.transpose()),
          radius, cut_off);
  }
}

// Three more points make the rule exact for v² times a cubic in r, which is within 0.2% of 1/r.
void AxialRule::add_window(const Sides& sides, const Radius& radius) {
  constexpr double safety = 1.02;
  const basis::Rule& line = basis::gauss_line(points_ + 3);
  const Vector a = sides[0].first + sides[0].second * line.points.col(0).array();
  const Vector b = sides[1].first + sides[1].second * line.points.col(0).array();
  Matrix weights = safety * sides[0].second * sides[1].second * line.weights * line.weights.transpose();
  for (Index j = 0; j < b.size(); ++j)
    for (Index i = 0; i < a.size(); ++i)
      weights(i, j) *= basis::collapsed_weight(cell_.is_simplex() ? 1 : 0, b[j]) / radius.on_cube(a[i], b[j]);
  const Matrix to_modes = basis::projection(ReferenceCell(1), points_ - 1, points_).dense();
  windows_.push_back({algebra::times(to_modes, basis::legendre(points_ - 1, a)),
                      algebra::times(to_modes, basis::legendre(points_ - 1, b)), std::move(weights)});
}

Vector AxialRule::operator()(const Matrix& values) const {
  Vector sums = Vector::Zero(values.rows());
  for (Index row = 0; row < values.rows(); ++row) {
    const Matrix on_grid = values.row(row).reshaped(points_, points_);
    for (const Window& window : windows_)
      sums[row] += algebra::transposed_times(window.along_a, algebra::times(on_grid, window.along_b))
                       .cwiseAbs2()
                       .cwiseProduct(window.weights)
                       .sum();
  }
  return sums;
}

}  // namespace equiflux::mesh
