#include "equiflux/basis/bernstein.h"

#include "equiflux/algebra/kronecker.h"
#include "equiflux/basis/quadrature.h"
#include "equiflux/support/cache.h"

#include <cmath>

namespace equiflux::basis {
namespace {

double node(int i, int degree) {
  return degree == 0 ? 0.5 : static_cast<double>(i) / degree;
}

/// From the values at equally spaced nodes.
const algebra::Kronecker& to_coefficients(int dim, int degree) {
  static std::map<std::pair<int, int>, algebra::Kronecker> table;
  return remember(table, {dim, degree}, [&] {
    Matrix values(degree + 1, degree + 1);
    double binomial = 1;
    for (int k = 0; k <= degree; binomial = binomial * (degree - k) / (k + 1), ++k)
      for (int i = 0; i <= degree; ++i)
        values(k, i) = binomial * std::pow(node(i, degree), k) * std::pow(1 - node(i, degree), degree - k);
    algebra::Kronecker result;
    for (int axis = 0; axis < dim; ++axis) result.then(algebra::right_inverse_and_kernel(values));
    return result;
  });
}

/// The digits of a number in a base, the lowest first.
Eigen::Array3i digits_of(int number, int base) {
  return {number % base, number / base % base, number / base / base};
}

}  // namespace

Matrix bernstein_coefficients(int dim, int degree, const std::function<Vector(const Point&)>& polynomial) {
  const int size = ReferenceCell(dim).modes(degree);
  Matrix values;
  for (int n = 0; n < size; ++n) {
    Point x = Point::Zero();
    for (int axis = 0; axis < dim; ++axis) x[axis] = node(digits_of(n, degree + 1)[axis], degree);
    const Vector value = polynomial(x);
    values.resize(value.size(), size);
    values.col(n) = value;
  }
  return (size == 1 ? values : to_coefficients(dim, degree)(values)).transpose();
}

Matrix bernstein_coefficients(const ReferenceCell& cell, int degree,
                              const std::function<Vector(const Point&)>& polynomial) {
  return bernstein_coefficients(cell.dim(), degree,
                                [&](const Point& x) { return polynomial(collapse(cell, x)); });
}

std::pair<double, double> bernstein_range(const ReferenceCell& cell, int degree, int parts,
                                          const std::function<double(const Point&)>& polynomial) {
  std::pair<double, double> range{HUGE_VAL, -HUGE_VAL};
  for (int n = 0; n < ReferenceCell(cell.dim()).modes(parts - 1); ++n) {
    const Point corner = digits_of(n, parts).cast<double>();
    const Matrix coefficients = bernstein_coefficients(cell.dim(), degree, [&](const Point& x) -> Vector {
      return Vector::Constant(1, polynomial(collapse(cell, (corner + x) / parts)));
    });
    range = {std::min(range.first, coefficients.minCoeff()), std::max(range.second, coefficients.maxCoeff())};
  }
  return range;
}

}  // namespace equiflux::basis
