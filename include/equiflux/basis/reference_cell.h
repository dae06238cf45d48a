#pragma once

#include "equiflux/algebra/dense.h"

#include <array>

namespace equiflux::basis {

/// The affine map x ↦ origin + axes · x. Unused axes are those of the identity.
struct Placement {
  Point origin = Point::Zero();
  Tensor axes = Tensor::Identity();

  Point operator()(const Point& x) const { return origin + axes * x; }
  /// The images of points given as rows.
  Matrix of_rows(const Matrix& points) const;
  /// This placement in the coordinates of `outer`.
  Placement within(const Placement& outer) const;
  /// The point whose image is x.
  Point preimage(const Point& x) const { return Placement{x, Tensor::Identity()}.within(*this).origin; }
  std::array<double, 12> key() const;
};

/// A vertex, edge, face or the interior of a reference cell.
struct Entity {
  int dim;
  std::vector<int> corners;  ///< in the order of the entity's own reference cell
  Placement placement;       ///< of that reference cell
  unsigned corner_set;       ///< one bit for each corner

  bool contains(const Entity& other) const { return (other.corner_set & ~corner_set) == 0; }
};

/// The point, the unit line, square or cube, or the unit triangle or tetrahedron. Its measure is scaled
/// to 1. Boxes number their corners in binary and face 2·axis + side; face f of a simplex lacks corner f.
class ReferenceCell {
 public:
  explicit ReferenceCell(int dim = 0, bool simplex = false) : dim_(dim), simplex_(simplex && dim > 1) {}

  int dim() const { return dim_; }
  bool is_simplex() const { return simplex_; }
  int corners() const { return simplex_ ? dim_ + 1 : 1 << dim_; }
  int faces() const { return simplex_ ? dim_ + 1 : 2 * dim_; }
  ReferenceCell of_dim(int dim) const { return ReferenceCell(dim, simplex_); }
  ReferenceCell face_cell() const { return of_dim(dim_ - 1); }

  /// The dimension of Q_degree on a box, of P_degree on a simplex; 0 for a negative degree.
  int modes(int degree) const {
    int size = 1;
    for (int i = 1; i <= dim_; ++i) size = simplex_ ? size * (degree + i) / i : size * (degree + 1);
    return degree < 0 ? 0 : size;
  }

  /// How many of those modes can vanish on the boundary; 1 for the point.
  int bubbles(int degree) const { return dim_ == 0 ? 1 : modes(degree - (simplex_ ? dim_ + 1 : 2)); }

  Point corner(int c) const;
  Point centre() const;

  /// The corner that lies at the end of an axis.
  int corner_on_axis(int axis) const { return simplex_ ? axis + 1 : 1 << axis; }

  /// The nodal function of degree 1 for corner c, and its gradient.
  double hat(int c, const Point& x) const;
  Point hat_gradient(int c, const Point& x) const;

  /// By rising dimension: first the corners in order, last the cell itself.
  const std::vector<Entity>& entities() const;
  int face_entity(int f) const;
  const Entity& face(int f) const { return entities()[face_entity(f)]; }

  /// The outer normal, scaled so that the mean of div v is the sum of the faces' means of v · normal.
  Point normal(int f) const;

  /// Distinguishes the reference cells in tables.
  int key() const { return 2 * dim_ + (simplex_ ? 1 : 0); }

 private:
  int dim_;
  bool simplex_;
};

}  // namespace equiflux::basis
