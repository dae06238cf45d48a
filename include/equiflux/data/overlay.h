#pragma once

#include "equiflux/data/subdivision.h"

namespace equiflux::data {

/// Divides interpolating pieces in space until those that follow each other in time have the same region.
/// Only then can the tails in space and in time be told apart. A doubt that holds on a window holds on its
/// parts. Returns the pieces unchanged if that would make too many.
std::vector<Piece> overlaid(const std::vector<Piece>& pieces);

}  // namespace equiflux::data
