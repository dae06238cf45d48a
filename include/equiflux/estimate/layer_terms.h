#pragma once

#include "equiflux/estimate/terms.h"
#include "equiflux/scheme/slab.h"

namespace equiflux::estimate {

/// Collective. Adds X and L to the current cells: the terms of the layer that lifts what the polynomials of
/// ℐu + w leave of the boundary temperature. `allowance` is about the size of the slab's other terms.
data::Findings add_layer_terms(const scheme::Slab& slab, const data::Model& model,
                               std::vector<Figures>& cells, double allowance);

}  // namespace equiflux::estimate
