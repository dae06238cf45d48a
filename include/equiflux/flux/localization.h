#pragma once

#include "equiflux/algebra/kronecker.h"
#include "equiflux/scheme/metric.h"

namespace equiflux::flux {

/// What the patch problems of degree k take from a cell of degree p: its residuals, weighted by a hat function.
///
/// With e = σ_a + ψ_a κ∇u the paper's problem reads: minimise ‖e‖ where ∇·e = ψ_a Π^a (f − c ∂ₜℐu + ∇·κ∇u) and
/// e − ψ_a κ∇u has a continuous normal component. So the paper's g and τ enter only through these two terms.
class Localization {
 public:
  Localization(const basis::ReferenceCell& cell, int p, int k);

  /// Values at quadrature points, in the cell and on all faces.
  struct Residuals {
    Matrix inside, on_faces;
  };
  /// For the net source, of degree k, and the field κ∇u, of degree p.
  Residuals residuals(const Matrix& source, const scheme::Components& conducted) const;

  /// ψ Π^a of the residual inside, where each row of `hats` holds a ψ's values at the corners.
  Matrix weighted_projection(const Residuals& residuals, const Matrix& hats) const;

  /// ψ times values on all faces, projected onto degree k.
  Matrix weighted_fluxes(const Matrix& on_faces, const Matrix& hats) const;

 private:
  const basis::ReferenceCell cell_;
  int p_, k_;
  Matrix hats_inside_, hats_at_nodes_, hats_on_faces_;  ///< the reference cell's, as rows
  algebra::Kronecker to_nodes_, from_nodes_, evaluate_faces_, project_faces_;
};

const Localization& localization(const basis::ReferenceCell& cell, int p, int k);

/// The outward normal component on a face of a field, in the basis of the same degree.
Matrix normal_trace(const basis::ReferenceCell& cell, const scheme::Components& field, int degree, int face);

/// The divergence of a field, in the basis of the same degree.
Matrix divergence(const basis::ReferenceCell& cell, const scheme::Components& field, int degree);

}  // namespace equiflux::flux
