#pragma once

#include "equiflux/mesh/coarse_mesh.h"
#include "equiflux/problem/parameters.h"

namespace equiflux::output {

/// A commented parameter file that runs as it is, with a mesh's own names and stand-in values. `path` leads
/// from that file to the mesh.
std::string starting_file(const std::string& path, const mesh::CoarseMesh& mesh,
                          const problem::Parameters& given);

}  // namespace equiflux::output
