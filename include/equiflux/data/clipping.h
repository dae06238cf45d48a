#pragma once

#include "equiflux/data/planes.h"

/// Gauss rules for a window that a plane cuts. Each axis is divided where the plane meets the edges along it,
/// so that the integral of a polynomial over either side is a polynomial on each piece.
namespace equiflux::data {

/// Points of the reference cell on both sides of the plane as it lies at one time. `counts` are for each
/// piece.
basis::Rule clipped_in_space(const Site& site, const Window& window, const Plane& plane, double fraction,
                             const PointCounts& counts);

/// The times at which to take such rules if the plane moves.
TimeRule clipped_in_time(const Site& site, const Window& window, const Plane& plane, int points);

/// The part of a window's measure on which the plane is at most `distance` in size.
double share_near(const Site& site, const Window& window, const Plane& plane, double distance);

}  // namespace equiflux::data
