#pragma once

#include "equiflux/geometry/raw_mesh.h"
#include "equiflux/support/files.h"

#include <map>
#include <string>

/// Mesh files. Every reader throws an InputError that names the file and the line or element.
namespace equiflux::geometry {

/// Reads a file of any of the formats below, which it tells apart by their content.
RawMesh import_mesh(const files::Path& path);

/// The same for a file's content. `name` is what messages call it.
RawMesh read_mesh(const std::string& content, const std::string& name);

/// Gmsh 2.2 or 4.1, ASCII or binary, through Gmsh's library, which sees only a checked private copy.
RawMesh read_gmsh(const std::string& content, const std::string& name);
/// Legacy VTK unstructured grids, ASCII or binary.
RawMesh read_vtk(const std::string& content, const std::string& name);
RawMesh read_abaqus(const std::string& content, const std::string& name);
RawMesh read_ucd(const std::string& content, const std::string& name);

/// Refuses a wedge, a pyramid or another kind of element that is no simplex or box.
[[noreturn]] void refuse_element(const std::string& place, long label, const std::string& kind);

/// The positions of a file's numbered nodes, for its element `label`.
std::vector<int> find_nodes(const std::map<long, int>& positions, const std::vector<long>& numbers,
                            const std::string& place, long label);

}  // namespace equiflux::geometry
