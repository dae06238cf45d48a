#pragma once

#include "equiflux/solvers/condensation.h"

namespace equiflux::solvers {

class Preconditioner;

/// Collective. Conjugate orthogonal gradients for all shifts in step. `kept` is the last preconditioner on
/// this space, if any; it is replaced unless it suits.
std::unique_ptr<CondensedSolver> make_iterative_solver(const ShiftedSystems& systems,
                                                       std::shared_ptr<const Preconditioner>& kept);

}  // namespace equiflux::solvers
