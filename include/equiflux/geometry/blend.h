#pragma once

#include "equiflux/geometry/listing.h"

namespace equiflux::geometry {

/// The middle nodes of edges and faces, by their sorted corners.
using MiddleNodes = std::map<std::vector<int>, int>;

/// Where a corner lies in the unit hexahedron, wedge or pyramid.
Point unit_corner(Kind kind, int corner);

/// The point of such a cell that belongs to a point of the unit one. On a quadrilateral face it depends on
/// that face's nodes alone, and passes through them.
Point blend(const Listing::Element& cell, const Point& unit, const std::vector<Point>& nodes,
            const MiddleNodes& middles);

}  // namespace equiflux::geometry
