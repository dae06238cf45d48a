#pragma once

#include "equiflux/mesh/inventory.h"

namespace equiflux::output {

/// What --describe prints. `census` is that of the file's own cells.
std::string describe_file(const std::string& census, const mesh::CoarseMesh& mesh);

/// A group's title as a parameter file has to spell it.
std::string as_typed(const std::string& title);

/// What the cells (`dim` is the mesh's) or faces (one less) of a mesh are measured by: "volume", "area",
/// "length" or "count".
const char* measure_name(int dim);

/// The corners of the box around all of some items.
std::pair<Point, Point> span_of(const std::vector<mesh::Item>& items);

/// As in "(0, 0) to (1, 2)".
std::string in_words(const Point& low, const Point& high, int dim);

}  // namespace equiflux::output
