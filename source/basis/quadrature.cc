#include "equiflux/basis/quadrature.h"

#include "equiflux/support/cache.h"

#include <boost/math/special_functions/legendre.hpp>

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

Rule product_rule(const ReferenceCell& cell, const std::array<int, 3>& points, const Region& region) {
  std::array<Vector, 3> at{Vector::Zero(1), Vector::Zero(1), Vector::Zero(1)};
  std::array<Vector, 3> weights{Vector::Ones(1), Vector::Ones(1), Vector::Ones(1)};
  for (int axis = 0; axis < cell.dim(); ++axis) {
    const Rule& line = gauss_line(points[axis]);
    at[axis] = region.low[axis] + region.size[axis] * line.points.col(0).array();
    weights[axis] = region.size[axis] * line.weights;
    if (cell.is_simplex()) weights[axis].array() *= (axis + 1) * (1 - at[axis].array()).pow(axis);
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
    return product_rule(cell, {n, n, cell.is_simplex() ? n + 1 : n});
  });
}

}  // namespace equiflux::basis
