#pragma once

#include "equiflux/geometry/raw_mesh.h"
#include "equiflux/support/files.h"

namespace equiflux::geometry {

/// What Gmsh's library reads from a file, which it would run if it were a script.
RawMesh open_with_gmsh(const files::Path& path, const std::string& name);

}  // namespace equiflux::geometry
