#pragma once

#include "equiflux/adapt/budget.h"

#include <vector>

namespace equiflux::adapt {

/// What a slab spends of the budget, by what would reduce it. All are squares.
struct Blame {
  std::vector<double> cells;  ///< the space's part on each cell, without `once`
  std::vector<double> once;   ///< the same for what the next slab will not see again: η_init and switches
  double space = 0;           ///< the sum of both over all ranks
  double once_total = 0;
  double time = 0;
  double relaxation = 0;  ///< the jump that follows a refinement
  double rest = 0;        ///< the remainder, which adaptivity does not reduce

  double total() const { return space + time + relaxation + rest; }
};

/// Collective. `initial` holds η_init² for each cell, on the first slab only.
Blame blame(const scheme::Slab& slab, const estimate::Indicators& indicators,
            const std::vector<double>& initial, const estimate::Totals& before, const Budget& budget);

}  // namespace equiflux::adapt
