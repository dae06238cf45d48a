#pragma once

#include "equiflux/goal/residual.h"
#include "equiflux/scheme/solver.h"

#include <functional>

/// The residuals that act at one instant: the error of the initial value, and the jumps of U.
namespace equiflux::goal {

using Equilibrate = std::function<flux::Flux(const scheme::Slab&)>;

/// Collective. u₀ − ℐu(0), whose L² norm is at most `norm`. A projection's error is orthogonal to the space,
/// so it has a flux like any residual, and a far smaller norm in H⁻¹. `mesh` is the first slab's.
Residual projection_error(const scheme::Start& start, const std::shared_ptr<const spaces::SlabMesh>& mesh,
                          const data::Model& model, double norm, const Equilibrate& equilibrate,
                          FieldIntegral* integral);

/// Collective. A jump of U at the time t, as polynomials of the lifting's degree on the cells that have any.
Residual jump_at(double t, const algebra::Field& jump, const mesh::Grid& grid, const data::Model& model);

/// An error at the time t of which only a bound in L² is known.
Residual error_at(double t, double norm);

}  // namespace equiflux::goal
