#pragma once

#include "equiflux/solvers/condensation.h"

namespace equiflux::solvers {

/// One cycle of Trilinos's smoothed aggregation on the vertex unknowns.
class Multigrid {
 public:
  /// Collective.
  Multigrid(const Space& space, const CellMatrices& matrices);
  ~Multigrid();

  /// Collective. Adds the cycle's result for each row, on the unknowns that this rank owns.
  void add(const Matrix& residual, Matrix& correction) const;

 private:
  struct Hierarchy;
  std::vector<int> owned_;
  std::unique_ptr<Hierarchy> hierarchy_;
};

}  // namespace equiflux::solvers
