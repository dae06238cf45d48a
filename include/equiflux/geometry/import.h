#pragma once

#include "equiflux/geometry/raw_mesh.h"

namespace equiflux::geometry {

/// Reads Geometry/File, whose format it tells by the content. Throws an InputError that names the file, the
/// place and the cause.
RawMesh import_mesh(const problem::Geometry& geometry);

/// The same for a file's content. `name` is what messages call it, and included files are looked for beside
/// it.
RawMesh read_mesh(std::string content, const std::string& name, const problem::Geometry& geometry = {});

}  // namespace equiflux::geometry
