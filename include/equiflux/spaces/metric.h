#pragma once

#include "equiflux/algebra/batches.h"
#include "equiflux/mesh/shape.h"

namespace equiflux::spaces {

/// The components of a vector field along the reference cell's axes.
using Components = std::vector<Matrix>;

/// The reference gradient, in the basis of the same degree.
Components gradient_of(const basis::ReferenceCell& cell, const Matrix& rows, int degree);

/// G times a stack of reference gradients, projected onto their degree.
Components conducted(const std::vector<const mesh::Shape*>& shapes, Components gradient, int degree);

/// Integrals over a stack of cells, affine or not, as plain sums of products.
///
/// Polynomials are first `sampled`: on affine cells that keeps their orthonormal coefficients, on others it
/// takes their values at Gauss points, times the roots of the weights.
class Metric {
 public:
  /// For shapes with equal extra_points(), each with `rows_each` rows, and polynomials up to `degree`.
  Metric(std::vector<const mesh::Shape*> shapes, int rows_each, int degree);

  bool is_affine() const { return points_ == 0; }
  /// In each direction.
  int points() const { return points_; }
  /// Off affine cells, the values of a sampled function.
  Matrix values(const Matrix& samples) const { return samples * root_weights_.cwiseInverse().asDiagonal(); }

  Matrix sampled(Matrix rows, int degree) const;
  Components sampled(Components field, int degree) const;
  /// The orthonormal coefficients of the L² projection of a sampled function.
  Matrix projected(Matrix samples, int degree) const;

  /// Times the mass, G or G⁻¹ of mesh::Shape.
  Matrix times_mass(Matrix samples) const;
  Components times_metric(const Components& samples) const { return times_tensor(samples, false); }
  Components times_inverse_metric(const Components& samples) const { return times_tensor(samples, true); }

  /// The mean of a · b over the reference cell, for each row.
  static Vector dot(const Components& a, const Components& b);

  /// The same for each row, and for each row of a with the next of b.
  struct Products {
    Vector of_row, with_next;
  };
  static Products products(const Components& a, const Components& b);
  /// products(a, G⁻¹ a)
  Products inverse_metric_products(const Components& a) const;

 private:
  bool is_diagonal() const;
  /// An entry of G or G⁻¹ on each row, for affine cells.
  Vector entry_by_row(int i, int j, bool inverse) const;
  Components times_tensor(const Components& samples, bool inverse) const;

  template <int dim>
  Components times_sampled_tensor(const Components& samples, bool inverse) const;

  std::vector<const mesh::Shape*> shapes_;
  std::vector<std::shared_ptr<const mesh::Shape::Samples>> samples_;
  basis::ReferenceCell cell_;
  int rows_each_;
  int degree_;
  int points_ = 0;
  Vector root_weights_;
};

}  // namespace equiflux::spaces
