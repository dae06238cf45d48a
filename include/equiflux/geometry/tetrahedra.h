#pragma once

#include "equiflux/geometry/listing.h"

namespace equiflux::geometry {

/// Splits all cells into tetrahedra that fit each other, if there are wedges or pyramids, or if a hexahedron
/// meets two triangles at one face. Groups and the volume of each are kept. Throws an InputError for a cell
/// that is too distorted.
void split_mixed_cells(Listing& listing);

/// Makes a triangle, tetrahedron, wedge or pyramid of each element that stands for one by repeating its
/// nodes.
void collapse_repeated_corners(Listing& listing);

}  // namespace equiflux::geometry
