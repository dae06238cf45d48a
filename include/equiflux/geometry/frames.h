#pragma once

#include "equiflux/basis/reference_cell.h"
#include "equiflux/geometry/line.h"

/// The coordinate systems of decks. Angles are in degrees, and right angles are exact.
namespace equiflux::geometry {

/// From the radius, the angle from the x axis, and the height.
Point from_cylindrical(const Point& x);

/// From the distance, the angle from the x axis, and the angle above the xy-plane.
Point from_spherical(const Point& x);

/// The columns are unit vectors: along `first`, towards `second` in their plane, and across both. Throws an
/// InputError for `line` if they span no plane.
Tensor axes_from(const Point& first, const Point& second, const Line& line);

/// The turn about the axis from a to b, by the right-hand rule.
basis::Placement turn_about(const Point& a, const Point& b, double angle, const Line& line);

}  // namespace equiflux::geometry
