#pragma once

#include "equiflux/estimate/indicators.h"

namespace equiflux::estimate {

/// What a subcell's residual r is as a functional, apart from its tail in time.
struct Residual {
  double on_gradient = 0;  ///< it is at most this times the energy norm of the test function,
  double on_mean = 0;      ///< plus this times the test function's mean over the reference cell
};

/// Adds the terms of the boundary faces without a prescribed temperature, and the heat through all faces.
void add_boundary_terms(const scheme::Slab& slab, const flux::Flux& sigma, const data::Model& model,
                        std::vector<Terms>& terms, std::vector<Residual>& residuals, Heat& heat);

}  // namespace equiflux::estimate
