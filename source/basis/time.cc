#include "equiflux/basis/time.h"

#include "equiflux/basis/operators.h"

namespace equiflux::basis {

Matrix value_at(int degree, double fraction) {
  return legendre(degree, Vector::Constant(1, fraction)).transpose();
}

Matrix time_derivative(int degree) {
  return derivative(ReferenceCell(1), degree, 0).dense().transpose();
}

Matrix upwind_derivative(int degree) {
  const Matrix start = value_at(degree, 0);
  return time_derivative(degree) + algebra::transposed_times(start, start);
}

Vector radau_polynomial(int degree) {
  const double half = degree % 2 == 0 ? 0.5 : -0.5;
  Vector coefficients = Vector::Zero(degree + 2);
  coefficients[degree] = half / std::sqrt(2 * degree + 1);
  coefficients[degree + 1] = -half / std::sqrt(2 * degree + 3);
  return coefficients;
}

double oscillation_constant(int degree) {
  return std::min(1 / M_PI, 0.5 / std::sqrt((degree + 1) * (degree + 2)));
}

Matrix end_projection(int from, int to, bool at_start) {
  const auto conditions = [&](int degree) {
    Matrix rows = Matrix::Identity(to + 1, degree + 1);
    rows.row(to) = value_at(degree, 1);
    if (at_start) rows.row(to - 1) = value_at(degree, 0);
    return rows;
  };
  return algebra::times(algebra::right_inverse_and_kernel(conditions(to)), conditions(from));
}

double jump_weight(const Step& step) {
  const double q = step.degree;
  return step.length() * (q + 1) / ((2 * q + 1) * (2 * q + 3));
}

}  // namespace equiflux::basis
