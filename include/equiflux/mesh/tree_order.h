#pragma once

#include "equiflux/mesh/coarse_mesh.h"

namespace equiflux::mesh {

/// Sorts the trees so that each stretch of them is compact. A mesher lists its cells in no useful order,
/// which would scatter a rank's cells all over the body, and neighbours all over the memory.
void sort_trees(CoarseMesh& mesh);

}  // namespace equiflux::mesh
