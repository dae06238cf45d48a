#pragma once

#include "equiflux/algebra/kronecker.h"
#include "equiflux/spaces/metric.h"

namespace equiflux::flux {

/// On a line or simplex: from the modes of degree k − 1 to those of degree k of their product with ψ, which
/// is linear and has the values `hat` at the corners.
Matrix hat_product(const basis::ReferenceCell& cell, int k, const Vector& hat);

/// ψ Π^a, from that product, as a symmetric matrix on the modes of degree k.
Matrix weighted_projection(const Matrix& product);

/// What the patch problems of degree k take from a cell of degree p: its residuals, weighted by a hat
/// function.
///
/// With e = σ_a + ψ_a κ∇u the paper's problem reads: minimise ‖e‖ where ∇·e = ψ_a Π^a (f − c ∂ₜℐu + ∇·κ∇u)
/// and e − ψ_a κ∇u has a continuous normal component. So the paper's g and τ enter only through these two
/// terms.
class Localization {
 public:
  Localization(const basis::ReferenceCell& cell, int p, int k);

  /// In the cell, of degree k, and on all faces, of degree p.
  struct Residuals {
    Matrix inside, on_faces;
  };
  /// For the net source, of degree k, and the field κ∇u, of degree p.
  Residuals residuals(const Matrix& source, const spaces::Components& conducted) const;

  /// The same in the form that weighted() takes: on the faces, the values at Gauss points.
  Residuals sampled(Residuals residuals) const;

  /// The data of a cell problem for e, and the heat that σ_a has to let out of the cell.
  struct Weighted {
    Matrix divergence, fluxes;
    Vector outflow;
  };
  /// Each row of `hats` holds a ψ's values at the corners.
  Weighted weighted(const Residuals& residuals, const Matrix& hats, Cache& cache) const;

 private:
  /// ψ Π^a of the residual inside.
  Matrix projected_residual(const Residuals& residuals, const Matrix& hats, Cache& cache) const;
  const basis::ReferenceCell cell_;
  int p_, k_;
  Matrix hats_inside_, hats_at_nodes_, hats_on_faces_;  ///< the reference cell's, as rows
  algebra::Kronecker to_nodes_, from_nodes_, evaluate_faces_, project_faces_;
};

const Localization& localization(const basis::ReferenceCell& cell, int p, int k);

}  // namespace equiflux::flux
