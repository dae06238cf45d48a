#pragma once

#include "equiflux/geometry/arrays.h"
#include "equiflux/geometry/listing.h"

/// One reader for each format; doc/parameters.md says what they read, ignore and refuse. Text arrives
/// decoded, with line feeds. `name` is what messages call the file.
namespace equiflux::geometry {

Listing read_gmsh(std::string_view content, const std::string& name);
Listing read_abaqus(std::string_view content, const std::string& name);
Listing read_nastran(std::string_view content, const std::string& name);
Listing read_unv(std::string_view content, const std::string& name);
Listing read_ucd(std::string_view content, const std::string& name);
Listing read_medit(std::string_view content, const std::string& name);
Listing read_binary_medit(std::string_view content, const std::string& name);

/// `group_array` is empty, or the name of the array that holds the groups.
Listing read_vtk(std::string_view content, const std::string& name, const std::string& group_array);
Listing read_vtu(std::string_view content, const std::string& name, const std::string& group_array);

Listing read_exodus(const Arrays& arrays);
Listing read_med(const Arrays& arrays);

}  // namespace equiflux::geometry
