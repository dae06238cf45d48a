#pragma once

#include "equiflux/geometry/listing.h"

namespace equiflux::geometry {

/// The corners of a face, sorted and filled up with −1. All cells that have the face agree on it.
using FaceKey = std::array<int, 4>;
FaceKey key_of(const std::vector<int>& nodes);

/// Turns a listing's node sets and free faces into faces.
void add_faces_of_sets(Listing& listing);

}  // namespace equiflux::geometry
