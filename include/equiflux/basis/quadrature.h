#pragma once

#include "equiflux/basis/reference_cell.h"

namespace equiflux::basis {

/// Points as rows of three coordinates, and weights that sum to the part of the cell that they cover.
struct Rule {
  Matrix points;
  Vector weights;
};

/// Gauss's rule with n points on (0, 1).
const Rule& gauss_line(int n);

/// The point of the cell to which Duffy's map collapses a point of the unit cube. On a box it is that point.
Point collapse(const ReferenceCell& cell, const Point& x);

/// The weight (m + 1)(1 − x)ᵐ that this map gives to axis m of a simplex.
inline double collapsed_weight(int m, double x) {
  return m == 0 ? 1 : m == 1 ? 2 * (1 - x) : 3 * square(1 - x);
}

/// Gauss's rule with n points for that weight on a part of (0, 1).
Rule gauss_part(int n, double low, double width, int m);

/// The collapsed product of a rule for each of the cell's axes, the first axis running fastest.
Rule product_rule(const ReferenceCell& cell, const std::array<Rule, 3>& lines);

/// A rule that is exact for the product of two polynomials of degree n − 1, and on boxes for degree 2n − 1.
const Rule& gauss(const ReferenceCell& cell, int n);

}  // namespace equiflux::basis
