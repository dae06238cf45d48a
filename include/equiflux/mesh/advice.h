#pragma once

#include "equiflux/mesh/coarse_mesh.h"

namespace equiflux::mesh {

/// Warnings about a mesh that is valid, but perhaps not the body that was meant.

/// Of nodes that coincide, and of cells that touch without sharing nodes.
void warn_of_gaps(CoarseMesh& mesh);

/// Of a boundary that turns a little at many edges, as the straight facets of a round body do.
void warn_of_facets(CoarseMesh& mesh);

}  // namespace equiflux::mesh
