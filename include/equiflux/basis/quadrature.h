#pragma once

#include "equiflux/basis/reference_cell.h"

namespace equiflux::basis {

/// Points as rows of three coordinates, and weights that sum to the part of the cell that they cover.
struct Rule {
  Matrix points;
  Vector weights;
};

/// A box inside the unit cube. A simplex is the image of the cube under Duffy's collapsing map.
struct Region {
  Point low = Point::Zero();
  Point size = Point::Ones();
};

/// Gauss's rule with n points on (0, 1).
const Rule& gauss_line(int n);

/// The point of the cell to which a point of the unit cube collapses.
Point collapse(const ReferenceCell& cell, const Point& x);

/// The product of Gauss rules with points[axis] points, the first axis running fastest.
Rule product_rule(const ReferenceCell& cell, const std::array<int, 3>& points, const Region& region = {});

/// A rule that is exact for the product of two polynomials of degree n − 1, and on boxes for degree 2n − 1.
const Rule& gauss(const ReferenceCell& cell, int n);

}  // namespace equiflux::basis
