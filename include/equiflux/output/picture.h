#pragma once

#include "equiflux/output/fields.h"
#include "equiflux/output/skin.h"

namespace equiflux::output {

/// What the report shows of the last slab.
struct Picture {
  Skin skin;                   ///< at the slab's end
  std::vector<double> errors;  ///< the sums of the indicators, by material region
  bool is_of_goal =
      false;  ///< whether they are what the cells add to a quantity's half-width, or to the squared bound
};

/// Collective. Only the first rank gets the skin.
Picture picture_of(const Finished& finished);

}  // namespace equiflux::output
