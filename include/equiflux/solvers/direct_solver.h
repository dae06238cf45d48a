#pragma once

#include "equiflux/algebra/elimination.h"
#include "equiflux/solvers/condensation.h"

namespace equiflux::solvers {

/// What a sparse factorisation needs to know of a space, whatever the step. Every rank holds it whole,
/// which is why the direct solver is for small slabs.
struct DirectPlan {
  /// Collective.
  explicit DirectPlan(const Space& space);

  std::vector<long> numbers;                    ///< of this rank's unknowns; −1 if fixed
  std::vector<std::vector<int>> cell_unknowns;  ///< of this rank's cells
  int first_cell = 0;                           ///< the position of its first cell among the elements
  std::shared_ptr<const algebra::Elimination> elimination;
};

/// Collective. Factors each shifted system on one rank; the ranks take the shifts in turn.
std::unique_ptr<CondensedSolver> make_direct_solver(const ShiftedSystems& systems, const DirectPlan& plan);

}  // namespace equiflux::solvers
