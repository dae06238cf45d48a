#pragma once

#include "equiflux/data/window.h"

namespace equiflux::data {

/// The difference in a formula's values on a site that counts as round-off: 1e-11 of the greatest value, or a
/// multiple of the rounding error if terms cancel. It is taken from samples on the site alone, in so many
/// windows, which close in on the greatest values. So it may come out too small, but never too large.
double round_off_of(const formula::Program& program, const Site& site, int windows);

}  // namespace equiflux::data
