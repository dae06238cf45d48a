#include "equiflux/basis/quadrature.h"

#include "equiflux/support/cache.h"

#include <boost/math/special_functions/legendre.hpp>

#include <utility>

namespace equiflux::basis {

const Rule& gauss_line(int n) {
  static std::map<int, Rule> table;
  return remember(table, n, [n] {
    Rule rule{Matrix::Zero(n, 3), Vector(n)};
    const std::vector<long double> roots = boost::math::legendre_p_zeros<long double>(n);
    for (int i = 0; i < count(roots); ++i) {
      const long double slope = boost::math::legendre_p_prime(n, roots[i]);
      const int right = n / 2 + i;
      rule.points(right, 0) = static_cast<double>((1 + roots[i]) / 2);
      rule.points(n - 1 - right, 0) = static_cast<double>((1 - roots[i]) / 2);
      rule.weights[right] = rule.weights[n - 1 - right] =
          static_cast<double>(1 / ((1 - roots[i] * roots[i]) * slope * slope));
    }
    return rule;
  });
}

Point collapse(const ReferenceCell& cell, const Point& x) {
  if (!cell.is_simplex()) return x;
  return {x[0] * (1 - x[1]) * (1 - x[2]), x[1] * (1 - x[2]), x[2]};
}

// Stieltjes's procedure gives the recurrence of the weight's orthonormal polynomials. The points are the
// eigenvalues of its matrix, and the weights follow from Christoffel's sum.
Rule gauss_part(int n, double low, double width, int m) {
  Rule rule = gauss_line(n);
  if (m > 0) {
    const Rule& exact = gauss_line(n + 2);
    const Eigen::ArrayXd x = exact.points.col(0);
    const Eigen::ArrayXd weights = exact.weights.array() * (m + 1) * (1 - low - width * x).pow(m);
    Matrix recurrence = Matrix::Zero(n, n);
    Eigen::ArrayXd before = Eigen::ArrayXd::Zero(x.size());
    Eigen::ArrayXd now = Eigen::ArrayXd::Constant(x.size(), 1 / std::sqrt(weights.sum()));
    for (int k = 0; k < n; ++k) {
      recurrence(k, k) = (weights * x * now.square()).sum();
      if (k + 1 == n) break;
      const Eigen::ArrayXd next = (x - recurrence(k, k)) * now - (k > 0 ? recurrence(k, k - 1) : 0) * before;
      recurrence(k + 1, k) = recurrence(k, k + 1) = std::sqrt((weights * next.square()).sum());
      before = std::exchange(now, next / recurrence(k + 1, k));
    }
    rule.points.col(0) = algebra::eigenpairs(recurrence, Matrix::Identity(n, n)).values;

    const Eigen::ArrayXd at = rule.points.col(0);
    before = Eigen::ArrayXd::Zero(n);
    now = Eigen::ArrayXd::Ones(n);
    Eigen::ArrayXd squares = now;
    for (int k = 0; k + 1 < n; ++k) {
      const Eigen::ArrayXd next = (at - recurrence(k, k)) * now - (k > 0 ? recurrence(k, k - 1) : 0) * before;
      before = std::exchange(now, next / recurrence(k + 1, k));
      squares += now.square();
    }
    rule.weights = weights.sum() / squares;
  }
  rule.points.col(0) = low + width * rule.points.col(0).array();
  rule.weights *= width;
  return rule;
}

Rule product_rule(const ReferenceCell& cell, const std::array<Rule, 3>& lines) {
  std::array<Vector, 3> at{Vector::Zero(1), Vector::Zero(1), Vector::Zero(1)};
  std::array<Vector, 3> weights{Vector::Ones(1), Vector::Ones(1), Vector::Ones(1)};
  for (int axis = 0; axis < cell.dim(); ++axis) {
    at[axis] = lines[axis].points.col(0);
    weights[axis] = lines[axis].weights;
  }
  const Index size = at[0].size() * at[1].size() * at[2].size();
  Rule rule{Matrix(size, 3), Vector(size)};
  Index n = 0;
  for (Index k = 0; k < at[2].size(); ++k)
    for (Index j = 0; j < at[1].size(); ++j)
      for (Index i = 0; i < at[0].size(); ++i, ++n) {
        rule.points.row(n) = collapse(cell, {at[0][i], at[1][j], at[2][k]});
        rule.weights[n] = weights[0][i] * weights[1][j] * weights[2][k];
      }
  return rule;
}

const Rule& gauss(const ReferenceCell& cell, int n) {
  static std::map<std::pair<int, int>, Rule> table;
  return remember(table, {cell.key(), n}, [&] {
    std::array<Rule, 3> lines{gauss_line(n), gauss_line(n), gauss_line(cell.is_simplex() ? n + 1 : n)};
    for (int axis = 1; axis < cell.dim() && cell.is_simplex(); ++axis)
      for (Index i = 0; i < lines[axis].weights.size(); ++i)
        lines[axis].weights[i] *= collapsed_weight(axis, lines[axis].points(i, 0));
    return product_rule(cell, lines);
  });
}

}  // namespace equiflux::basis
