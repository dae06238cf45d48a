#pragma once

#include "equiflux/mesh/coarse_mesh.h"

namespace equiflux::mesh {

/// Adds the groups of Geometry/Materials and Geometry/Boundaries, which replace any of the same name. Throws
/// an InputError for one that selects nothing.
void select_groups(const problem::Geometry& geometry, CoarseMesh& mesh);

}  // namespace equiflux::mesh
