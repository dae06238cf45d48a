#pragma once

#include "equiflux/algebra/dense.h"

#include <functional>
#include <memory>

namespace equiflux::solvers {

/// A preconditioner for a symmetric positive definite matrix like a Laplacian, whose rows the ranks own in
/// turn.
class SparseInverse {
 public:
  /// Adds a small dense matrix at some unknowns, by their numbers across all ranks.
  using Add = std::function<void(const std::vector<int>&, const Matrix&)>;
  /// Calls its argument for each of this rank's matrices.
  using Assembly = std::function<void(const Add&)>;

  virtual ~SparseInverse() = default;
  /// Collective. For each row, a right-hand side on the unknowns that this rank owns.
  virtual Matrix operator()(const Matrix& loads) const = 0;
};

/// Collective. One cycle of Trilinos's smoothed aggregation.
std::unique_ptr<SparseInverse> make_multigrid_cycle(int owned, int entries_per_row,
                                                    const SparseInverse::Assembly& assembly);

/// Collective. The exact inverse, where a factorisation is cheap; else that cycle.
std::unique_ptr<SparseInverse> make_sparse_inverse(int owned, int entries_per_row,
                                                   const SparseInverse::Assembly& assembly);

}  // namespace equiflux::solvers
