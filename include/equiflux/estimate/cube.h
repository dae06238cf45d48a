#pragma once

#include "equiflux/basis/quadrature.h"
#include "equiflux/formula/continuation.h"

#include <array>
#include <vector>

/// Polynomials on the unit cube that Duffy's map makes a cell of, with time as a fourth axis.
namespace equiflux::estimate {

using formula::Interval;

inline bool meet(Interval a, Interval b) {
  return a.low <= b.high && b.low <= a.high;
}

inline Interval widened(Interval range, double distance) {
  return {range.low - distance, range.high + distance};
}

/// A number for each of the four axes.
using PerAxis = std::array<int, 4>;

/// Gauss's rule on each of a cube's equal windows.
struct Lattice {
  Lattice(const basis::ReferenceCell& cell, const PerAxis& parts, const PerAxis& points_each);

  /// Chebyshev's points on the whole cube instead, with no weights.
  static Lattice of_chebyshev(const basis::ReferenceCell& cell, const PerAxis& points);

  /// The points in the reference cell, and their weights.
  basis::Rule in_space() const;
  const basis::Rule& in_time() const { return lines[3]; }

  /// For each column of samples, the window in space that holds it. The first axis runs fastest.
  std::vector<int> windows_of_columns() const;

  /// For each row of samples, the coefficients of its projection in space onto a degree, by the rule.
  Matrix projected(const Matrix& samples, int degree) const;

  basis::ReferenceCell cell;
  PerAxis parts, points_each;
  std::array<basis::Rule, 4> lines;
};

/// A polynomial in Chebyshev's basis, whose coefficients bound its values: a row for each degree in time.
class Cube {
 public:
  /// From orthonormal coefficients.
  Cube(const basis::ReferenceCell& cell, int degree, const View& modes);

  /// From values on Lattice::of_chebyshev().
  Cube(const Lattice& lattice, const Matrix& values);

  int degree(int axis) const { return degrees_[axis]; }
  Interval range() const;

  /// On each of some equal windows: a row for each part of the time, a column for each window in space.
  std::array<Matrix, 2> middles_and_radii(const PerAxis& parts) const;

  /// For each degree along an axis, the sum of the sizes of its coefficients.
  Vector majorant(int axis) const;

  /// Its values when one axis ranges over Bernstein's ellipse, from that axis's majorant.
  formula::Rectangle on_ellipse(const Vector& majorant, double rho) const;

  /// A row for each time, a column for each point.
  Matrix on(const Lattice& lattice) const;

 private:
  int dim_;
  PerAxis degrees_{};
  Matrix coefficients_;
};

}  // namespace equiflux::estimate
