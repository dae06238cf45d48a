#pragma once

#include "equiflux/adapt/budget.h"
#include "equiflux/estimate/indicators.h"

#include <vector>

namespace equiflux::adapt {

/// What a slab spends of the budget, by what would reduce it. All are squares.
struct Causes {
  double space = 0;  ///< over all ranks, `start` included
  double time = 0;
  double start = 0;      ///< η_init and switches, which the next slab will not see again
  double settling = 0;   ///< the jump with which the solution settles into a refined space
  double remainder = 0;  ///< which adaptivity does not reduce

  std::vector<double> space_by_cell;  ///< without `start`
  std::vector<double> start_by_cell;

  double total() const { return space + time + settling + remainder; }
};

/// Collective. `initial` holds η_init² for each cell, on the first slab only.
Causes find_causes(const scheme::Slab& slab, const estimate::Indicators& indicators,
                   const std::vector<double>& initial, const estimate::Totals& before, const Budget& budget);

/// Collective. The same for a slab that has no tolerance to meet.
Causes causes_in_pilot(const scheme::Slab& slab, const estimate::Indicators& indicators,
                       const estimate::Totals& before);

}  // namespace equiflux::adapt
