#include "equiflux/estimate/cube.h"

#include "equiflux/algebra/kronecker.h"
#include "equiflux/basis/polynomials.h"
#include "equiflux/support/cache.h"

#include <map>

namespace equiflux::estimate {
namespace {

using basis::ReferenceCell;
constexpr int time_axis = 3;

/// The zeros of the n-th polynomial, on (0, 1).
Vector chebyshev_points(int n) {
  return Vector::NullaryExpr(
      n, [&](Index j) { return (1 - std::cos(M_PI * (static_cast<double>(j) + 0.5) / n)) / 2; });
}

/// The polynomials up to a degree (rows) at points of (0, 1).
Matrix chebyshev_at(int degree, const Vector& points) {
  Matrix values = Matrix::Ones(degree + 1, points.size());
  if (degree > 0) values.row(1) = 2 * points.array() - 1;
  for (int n = 2; n <= degree; ++n)
    values.row(n) = 2 * values.row(1).cwiseProduct(values.row(n - 1)) - values.row(n - 2);
  return values;
}

/// From a row of values at chebyshev_points() to one of coefficients.
Matrix to_coefficients(int degree) {
  Matrix map = 2.0 / (degree + 1) * chebyshev_at(degree, chebyshev_points(degree + 1)).transpose();
  map.col(0) /= 2;
  return map;
}

/// From a row of coefficients to those on each of some equal parts, side by side.
const Matrix& to_parts(int degree, int parts) {
  static std::map<std::pair<int, int>, Matrix> table;
  return remember(table, {degree, parts}, [&] {
    Matrix map(degree + 1, (degree + 1) * parts);
    for (Index n = 0; n < parts; ++n)
      map.middleCols(n * (degree + 1), degree + 1) =
          chebyshev_at(degree, (chebyshev_points(degree + 1).array() + static_cast<double>(n)) / parts) *
          to_coefficients(degree);
    return map;
  });
}

/// From a row of orthonormal coefficients on a simplex to one of Chebyshev's, and the same along a line.
const Matrix& from_modes(const ReferenceCell& cell, int degree) {
  static std::map<std::pair<int, int>, Matrix> table;
  return remember(table, {cell.key(), degree}, [&] {
    const int n = degree + 1;
    algebra::Kronecker convert;
    for (int axis = 0; axis < cell.dim(); ++axis) convert.then(to_coefficients(degree));
    return convert(
        basis::modes_at(cell, degree, Lattice::of_chebyshev(cell, {n, n, n, 1}).in_space().points));
  });
}

const basis::Rule& composite_rule(int parts, int points, int weight) {
  static std::map<std::array<int, 3>, basis::Rule> table;
  return remember(table, {parts, points, weight}, [&] {
    basis::Rule whole{Matrix::Zero(Index{parts} * points, 3), Vector(parts * points)};
    for (Index n = 0; n < parts; ++n) {
      const basis::Rule part = basis::gauss_part(points, static_cast<double>(n) / parts, 1.0 / parts, weight);
      whole.points.col(0).segment(n * points, points) = part.points.col(0);
      whole.weights.segment(n * points, points) = part.weights;
    }
    return whole;
  });
}

/// Maps a matrix along each axis of space by `factor(axis)`, which acts on rows.
template <class Factor>
Matrix along_space(int dim, const Matrix& rows, const Factor& factor) {
  if (dim == 0) return rows;
  if (dim == 1) return algebra::times(rows, factor(0));
  algebra::Kronecker map;
  for (int axis = 0; axis < dim; ++axis) map.then(factor(axis));
  return map(rows);
}

}  // namespace

Lattice::Lattice(const ReferenceCell& cell, const PerAxis& parts, const PerAxis& points_each)
    : cell(cell), parts(parts), points_each(points_each) {
  for (int axis = 0; axis < 4; ++axis) {
    if (axis >= cell.dim() && axis != time_axis) this->parts[axis] = this->points_each[axis] = 1;
    lines[axis] = composite_rule(this->parts[axis], this->points_each[axis],
                                 cell.is_simplex() && axis < cell.dim() ? axis : 0);
  }
}

Lattice Lattice::of_chebyshev(const ReferenceCell& cell, const PerAxis& points) {
  Lattice lattice(cell, {1, 1, 1, 1}, points);
  for (int axis = 0; axis < 4; ++axis)
    lattice.lines[axis].points.col(0) = chebyshev_points(lattice.points_each[axis]);
  return lattice;
}

basis::Rule Lattice::in_space() const {
  return basis::product_rule(cell, {lines[0], lines[1], lines[2]});
}

std::vector<int> Lattice::windows_of_columns() const {
  std::vector<int> windows;
  for (int k = 0; k < parts[2] * points_each[2]; ++k)
    for (int j = 0; j < parts[1] * points_each[1]; ++j)
      for (int i = 0; i < parts[0] * points_each[0]; ++i)
        windows.push_back(i / points_each[0] +
                          parts[0] * (j / points_each[1] + parts[1] * (k / points_each[2])));
  return windows;
}

Matrix Lattice::projected(const Matrix& samples, int degree) const {
  const auto moments = [&](int axis) -> Matrix {
    const Matrix weighted =
        lines[axis].weights.asDiagonal() * chebyshev_at(degree, lines[axis].points.col(0)).transpose();
    return cell.is_simplex() ? weighted
                             : algebra::times_transposed(weighted, from_modes(ReferenceCell(1), degree));
  };
  const Matrix sums = along_space(cell.dim(), samples, moments);
  return cell.is_simplex() ? algebra::times_transposed(sums, from_modes(cell, degree)) : sums;
}

Cube::Cube(const ReferenceCell& cell, int degree, const View& modes) : dim_(cell.dim()) {
  const ReferenceCell line(1);
  std::fill_n(degrees_.begin(), dim_, degree);
  degrees_[time_axis] = static_cast<int>(modes.rows()) - 1;
  coefficients_ = algebra::transposed_times(from_modes(line, degrees_[time_axis]), modes);
  coefficients_ = cell.is_simplex()
                      ? algebra::times(coefficients_, from_modes(cell, degree))
                      : along_space(dim_, coefficients_, [&](int) { return from_modes(line, degree); });
}

Cube::Cube(const Lattice& lattice, const Matrix& values) : dim_(lattice.cell.dim()) {
  for (int axis = 0; axis < 4; ++axis) degrees_[axis] = lattice.points_each[axis] - 1;
  coefficients_ = along_space(dim_, algebra::transposed_times(to_coefficients(degrees_[time_axis]), values),
                              [&](int axis) { return to_coefficients(degrees_[axis]); });
}

Interval Cube::range() const {
  const double middle = coefficients_(0, 0);
  const double radius = coefficients_.reshaped().tail(coefficients_.size() - 1).cwiseAbs().sum();
  return {middle - radius, middle + radius};
}

std::array<Matrix, 2> Cube::middles_and_radii(const PerAxis& parts) const {
  const Matrix all = along_space(
      dim_, algebra::transposed_times(to_parts(degrees_[time_axis], parts[time_axis]), coefficients_),
      [&](int axis) { return to_parts(degrees_[axis], parts[axis]); });
  const auto size = [&](int axis) { return degrees_[axis] + 1; };
  Matrix middles(parts[time_axis], parts[0] * parts[1] * parts[2]);
  Matrix radii = Matrix::Zero(middles.rows(), middles.cols());
  Index column = 0;
  for (int k = 0; k < parts[2] * size(2); ++k)
    for (int j = 0; j < parts[1] * size(1); ++j)
      for (int i = 0; i < parts[0] * size(0); ++i, ++column) {
        const int window = i / size(0) + parts[0] * (j / size(1) + parts[1] * (k / size(2)));
        const bool is_constant = i % size(0) + j % size(1) + k % size(2) == 0;
        for (int row = 0; row < all.rows(); ++row)
          if (is_constant && row % size(time_axis) == 0)
            middles(row / size(time_axis), window) = all(row, column);
          else
            radii(row / size(time_axis), window) += std::abs(all(row, column));
      }
  return {middles, radii};
}

Vector Cube::majorant(int axis) const {
  if (axis == time_axis) return coefficients_.cwiseAbs().rowwise().sum();
  Index stride = 1;
  for (int faster = 0; faster < axis; ++faster) stride *= degrees_[faster] + 1;
  Vector sums = Vector::Zero(degrees_[axis] + 1);
  for (Index column = 0; column < coefficients_.cols(); ++column)
    sums[column / stride % sums.size()] += coefficients_.col(column).cwiseAbs().sum();
  return sums;
}

// The n-th polynomial maps the ellipse for ρ to that for ρⁿ.
formula::Rectangle Cube::on_ellipse(const Vector& majorant, double rho) const {
  formula::Rectangle values{range(), 0};
  double power = 1;
  for (Index n = 1; n < majorant.size(); ++n) {
    power *= rho;
    const double beyond = majorant[n] * ((power + 1 / power) / 2 - 1);
    values.real = {values.real.low - beyond, values.real.high + beyond};
    values.imaginary += majorant[n] * (power - 1 / power) / 2;
  }
  return values;
}

Matrix Cube::on(const Lattice& lattice) const {
  const auto along = [&](int axis) {
    return chebyshev_at(degrees_[axis], lattice.lines[axis].points.col(0));
  };
  return algebra::transposed_times(along(time_axis), along_space(dim_, coefficients_, along));
}

}  // namespace equiflux::estimate
