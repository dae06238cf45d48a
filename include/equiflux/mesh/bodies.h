#pragma once

#include "equiflux/mesh/coarse_mesh.h"

namespace equiflux::mesh {

/// The number of sets of cells that are joined by their nodes.
int count_bodies(const CoarseMesh& mesh);

/// A point at which a boundary face lies against or inside another cell, so that heat should probably cross
/// it. Each face is tried at its centre and next to its corners.
std::optional<Point> find_unjoined_contact(const CoarseMesh& mesh);

}  // namespace equiflux::mesh
