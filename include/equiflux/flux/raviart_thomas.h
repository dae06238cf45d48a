#pragma once

#include "equiflux/basis/reference_cell.h"
#include "equiflux/support/cache.h"

namespace equiflux::flux {

/// A basis of the Raviart–Thomas fields of degree k on a reference cell. Each of its first fields has one
/// mode of the divergence, not the mean; each of the next has one mode of the outward flux on one face, and a
/// constant divergence; the last, the bubbles, have neither.
struct DualBasis {
  DualBasis(const basis::ReferenceCell& cell, int k);

  /// The mean of v · weight w for all pairs of the fields.
  Matrix mass(const Tensor& weight) const;

  std::size_t bytes() const { return bytes_of(columns) + masses.size() * bytes_of(masses[0]); }

  Index data;                  ///< the fields before the bubbles
  Matrix columns;              ///< a field's components, of degree k + 1, one below the other
  std::vector<Matrix> masses;  ///< for each entry in the lower half of the weight, row by row
};

std::shared_ptr<const DualBasis> dual_basis(const basis::ReferenceCell& cell, int k, Cache& cache);

}  // namespace equiflux::flux
