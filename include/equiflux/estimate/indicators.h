#pragma once

#include "equiflux/estimate/balance.h"
#include "equiflux/estimate/nonlinear_totals.h"
#include "equiflux/estimate/terms.h"
#include "equiflux/scheme/solver.h"

#include <vector>

namespace equiflux::estimate {

/// What a slab adds to the estimates, and where.
struct Indicators {
  std::vector<Figures> cells;  ///< of the current grid
  Figures total;               ///< over all ranks
  Heat heat;
  double equilibration = 0;  ///< see Balance
  data::Findings findings;   ///< about all of the slab's data
  NonlinearFigures nonlinear = {};
};

/// Collective. It takes σ as given: the bound holds for any σ in H(div).
Indicators indicators(const scheme::Slab& slab, const flux::Flux& sigma, const data::Model& model);

/// Collective. Makes the total that of the cells.
void sum_up(Indicators& indicators);

/// η_init² on each cell of the first grid.
std::vector<double> initial_indicators(const scheme::Start& start, const data::Model& model);

}  // namespace equiflux::estimate
