#pragma once

#include "equiflux/mesh/map.h"

namespace equiflux::mesh {

/// The distance r from the axis on a cell of an axisymmetric body, as a multiple of that at its centre.
/// doc/models.md, "The axis", has the proofs that rest on it.
class Radius {
 public:
  explicit Radius(const Map& map);

  /// Bernstein's coefficients on the cube, with a row for each step along its first axis.
  const Tensor& coefficients() const { return coefficients_; }

  double on_cube(double a, double b) const;
  /// At a point of the reference cell.
  double operator()(const Point& x) const;

  double least() const { return coefficients_.minCoeff(); }
  double greatest() const { return coefficients_.maxCoeff(); }
  std::pair<double, double> range_on(int face) const;

  /// Whether the cell touches the axis, or comes so near that least() says little about r.
  bool is_axial() const { return greatest() > 4 * least(); }

  /// The greatest R with r ≥ R λ, for the coordinate λ that rises from 0 on a face to 1 opposite to it.
  double rise_from(int face) const;
  /// The greatest of these, over all faces but one.
  double best_rise(int but = -1) const;
  /// The least of those, over the faces that do not lie on the axis. The proofs need it to be positive.
  double rise_for_faces() const;

 private:
  basis::ReferenceCell reference_;
  Tensor coefficients_;
};

/// Bounds the mean of v²/r over the reference cell of an axial cell, for polynomials v that are given by
/// their values at the points of basis::gauss(). Where a face lies on the axis that mean is infinite, and the
/// rule stops short of the face at a distance which the proof allows.
class AxialRule {
 public:
  AxialRule(const basis::ReferenceCell& cell, const Radius& radius, int points);

  /// For each row of values.
  Vector operator()(const Matrix& values) const;

  /// A bound on its result over that of basis::gauss() itself.
  double magnification() const { return magnification_; }

  std::size_t bytes() const { return windows_.size() * 3 * bytes_of(windows_[0].weights); }

 private:
  struct Window {
    Matrix along_a, along_b;  ///< from the values on each axis to those at the window's own points
    Matrix weights;
  };
  using Sides = std::array<std::pair<double, double>, 2>;  ///< the start and the width along each axis
  void cover(const Sides& sides, const Tensor& coefficients, const Radius& radius, double cut_off);
  void add_window(const Sides& sides, const Radius& radius);

  basis::ReferenceCell cell_;
  int points_;
  std::vector<Window> windows_;
  double magnification_ = 0;
};

}  // namespace equiflux::mesh
