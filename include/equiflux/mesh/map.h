#pragma once

#include "equiflux/mesh/quadratic.h"

#include <memory>
#include <optional>

namespace equiflux::mesh {

using basis::ReferenceCell;

/// The map from a reference cell onto a cell: multilinear, or quadratic if the cell is curved.
class Map {
 public:
  Map() = default;

  /// A distortion of this part of the shortest edge is a mesh file's round-off.
  static constexpr double round_off = 1e-11;

  /// Through the given corners, or through all nodes. A `negligible` distortion is dropped.
  Map(const ReferenceCell& reference, const std::array<Point, 8>& corners, double negligible = round_off);
  Map(const ReferenceCell& reference, const Nodes& nodes, double negligible = round_off);

  const ReferenceCell& reference() const { return reference_; }
  bool is_affine() const { return affine_; }

  bool is_curved() const { return curve_ != nullptr; }

  /// Its degrees along each axis of the cube that Duffy's map makes the reference cell of.
  struct Degrees {
    int position, jacobian, cofactors, density;
    int area;  ///< of area_vector(), on its face
  };
  Degrees degrees() const;

  /// Of all monomials.
  std::vector<Point> coefficients() const;

  /// Unless it is curved, the coefficient of the product of the coordinates in a set, one bit for each.
  const Point& term(int axes) const { return terms_[axes]; }

  /// The bounding box of the nodes that the map was made from, with their very digits. Restriction keeps
  /// it.
  const std::array<Point, 2>& coarse_box() const { return coarse_box_; }

  Point operator()(const Point& x) const { return curve_ ? (*curve_)(x) : derivative(0, x); }
  Matrix of_rows(const Matrix& points) const;

  /// Unused axes are those of the identity.
  Tensor jacobian(const Point& x) const;

  /// The volume that a unit of the reference measure has at x; negative where the map reflects.
  double density(const Point& x) const;

  /// The outer normal of a face at a point x of the cell, as long as the area of a unit of the face's
  /// measure.
  Point area_vector(int face, const Point& x) const;

  /// The map of a part of the cell. Its size stays accurate however small the part is.
  Map restricted(const basis::Placement& part) const;

  /// The map moved to the origin and divided by `size`.
  Map normalized(double size) const;

  /// The reference point of a point of the closed cell.
  std::optional<Point> locate(const Point& point) const;

  /// Bounds on density() over the cell.
  std::pair<double, double> density_range() const;

  /// Points and Jacobians whose convex hulls hold all of the cell's.
  std::vector<Point> point_hull() const;
  std::vector<Tensor> jacobian_hull() const;

  /// The least volume spanned by unit vectors along the edges at a corner, scaled to 1 for an ideal cell.
  double quality() const;

 private:
  Point derivative(int axes, const Point& x) const;

  ReferenceCell reference_;
  bool affine_ = true;
  std::array<Point, 8> terms_;
  std::array<Point, 2> coarse_box_;
  std::shared_ptr<const Quadratic> curve_;  ///< if there is one, it takes the place of the terms
};

}  // namespace equiflux::mesh
