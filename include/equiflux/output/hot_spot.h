#pragma once

#include "equiflux/output/extremes.h"
#include "equiflux/scheme/solver.h"

namespace equiflux::output {

/// Collective. Adds a slab's extremes, which are searched between the nodes and inside the slab. `start` is
/// given with the first. Its end counts among the shown times if `shows_end`.
void search_extremes(const scheme::Slab& slab, const scheme::Start* start, bool shows_end,
                     Extremes& extremes);

}  // namespace equiflux::output
