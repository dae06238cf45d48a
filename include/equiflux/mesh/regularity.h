#pragma once

#include "equiflux/mesh/coarse_mesh.h"

namespace equiflux::mesh {

/// Whether a mesh is 3D and has so many different shapes that its cells and patches can share little.
bool is_unstructured_solid(const CoarseMesh& mesh);

}  // namespace equiflux::mesh
