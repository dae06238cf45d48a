#pragma once

#include "equiflux/flux/cell_means.h"
#include "equiflux/flux/gap_basis.h"
#include "equiflux/flux/slack.h"

namespace equiflux::flux {

/// The weights of the sum that the economical flux lowers, and the diagonal of its matrix:
///
///     ‖σ + κ∇u_hτ‖²  +  Σ over slow cells ‖r‖² / storage  +  Σ over boundary faces ‖ρ‖² / (film + skin)
///
/// Elsewhere r and ρ are held at 0. None of this depends on the solution, or on the step but through the
/// slack.
struct GapWeights {
  /// Collective.
  GapWeights(const spaces::SlabMesh& mesh, const FaceUnknowns& unknowns, const data::Model& model,
             const Slack& slack);

  /// For one of the mesh's batches, with a row for each subcell.
  struct OfBatch {
    std::shared_ptr<const GapBasis> basis;
    Matrix resistance;  ///< the lower half of G⁻¹ / (κ hᵈ⁻²), row by row
    Vector penalty;     ///< on r; 0 where that is held at 0
    /// For the bubbles and, if any subcell is slow, the divergence; 0 where an unknown is held.
    Matrix inverse_diagonal;

    Index inner() const { return inverse_diagonal.cols(); }
  };
  std::vector<OfBatch> batches;

  // For each face.
  Vector holders_part;  ///< of the first guess, which averages the values from both sides
  Vector penalty;       ///< on ρ; 0 where there is none or it is held at 0

  Vector inverse_diagonal;  ///< for each of the faces' unknowns; 0 where it is held
  CellMeans::Network network;
};

}  // namespace equiflux::flux
