#pragma once

#include "equiflux/mesh/shape.h"

namespace equiflux::flux {

/// The Raviart–Thomas fields of degree k in which the economical flux seeks the gap σ + κ∇u_hτ on a cell.
/// They are those of DualBasis, with the least energy on a regular cell, in the order faces, bubbles,
/// divergence.
struct GapBasis {
  GapBasis(const basis::ReferenceCell& cell, int k, Cache& cache);

  /// The energy of each field on a shape.
  Vector energies(const mesh::Shape& shape) const;

  Index size() const { return columns.cols(); }
  Index on_faces() const { return faces * face_modes; }
  /// Where the fields with a divergence start.
  Index solenoidal() const { return size() - divergence_modes; }

  std::size_t bytes() const { return 2 * bytes_of(columns) + bytes_of(diagonals); }

  Index faces, face_modes, divergence_modes;
  Matrix columns;    ///< a field's components, of degree k + 1, one below the other
  Matrix diagonals;  ///< the fields' energies for each entry in the lower half of G⁻¹
};

std::shared_ptr<const GapBasis> gap_basis(const basis::ReferenceCell& cell, int k, Cache& cache);

}  // namespace equiflux::flux
