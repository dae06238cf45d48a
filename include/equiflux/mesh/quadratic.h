#pragma once

#include "equiflux/basis/reference_cell.h"

namespace equiflux::mesh {

/// The nodes of a cell of second order: a point for each entity of its reference cell, in their order. A
/// simplex uses only those of its corners and edges.
using Nodes = std::array<Point, 27>;

/// The map of a curved cell. It has the degree 2 along each axis of a box, and in all on a simplex.
class Quadratic {
 public:
  Quadratic(const basis::ReferenceCell& reference, const Nodes& nodes);

  Point operator()(const Point& x) const;
  Matrix of_rows(const Matrix& points) const;
  Tensor jacobian(const Point& x) const;

  /// As for Map.
  Quadratic restricted(const basis::Placement& part) const;
  Quadratic normalized(double size) const;

  /// Of the monomials; the exponents are a position's digits in base 3, that of x the lowest.
  const std::array<Point, 27>& coefficients() const { return terms_; }

 private:
  basis::ReferenceCell reference_;
  std::array<Point, 27> terms_;
};

}  // namespace equiflux::mesh
