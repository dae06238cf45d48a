#pragma once

#include "equiflux/solvers/condensation.h"

namespace equiflux::solvers {

/// Collective. Conjugate orthogonal gradients for all shifts in step. One real preconditioner serves them
/// all: exact solves on the stars of the vertices, plus algebraic multigrid on the functions of degree 1.
std::unique_ptr<CondensedSolver> make_iterative_solver(const ShiftedSystems& systems);

}  // namespace equiflux::solvers
