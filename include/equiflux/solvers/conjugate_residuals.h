#pragma once

#include "equiflux/algebra/dense.h"

#include <functional>

namespace equiflux::solvers {

/// Collective. Solves `apply`(x) = b for vectors that are spread over the ranks, until the residual has
/// fallen by `tolerance` in the norm with these weights, or for so many steps.
Vector conjugate_residuals(const std::function<Vector(const Vector&)>& apply, const Vector& b,
                           const Vector& weights, double tolerance, int most_steps);

}  // namespace equiflux::solvers
