#pragma once

#include "equiflux/solvers/condensation.h"
#include "equiflux/solvers/sparse_inverse.h"

namespace equiflux::solvers {

/// One cycle of algebraic multigrid on the vertex unknowns.
class Multigrid {
 public:
  /// Collective.
  Multigrid(const Space& space, const CellMatrices& matrices);

  /// Collective. Adds the cycle's result for each row, on the unknowns that this rank owns.
  void add(const Matrix& residual, Matrix& correction) const;

 private:
  std::vector<int> owned_;
  std::unique_ptr<SparseInverse> cycle_;
};

}  // namespace equiflux::solvers
