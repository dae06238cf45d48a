#pragma once

#include "equiflux/geometry/import.h"
#include "equiflux/mesh/inventory.h"
#include "equiflux/support/text.h"
#include "refusal.h"

#include <boost/algorithm/string/replace.hpp>

namespace equiflux::tests {

using boost::replace_all_copy;
using testing::HasSubstr;

/// By a group's title; "" is what lies in none.
using Measures = std::map<std::string, double>;

/// What a mesh file comes to.
struct Measured {
  explicit Measured(const std::string& content, const problem::Geometry& geometry = {},
                    const std::string& name = "part.file")
      : mesh(mesh::make_coarse_mesh(geometry::read_mesh(content, name, geometry), geometry)),
        warnings(text::join(mesh.warnings, "\n")) {
    for (const mesh::Item& item : list_materials(mesh)) materials[item.title] = rounded(item.measure);
    for (const mesh::Item& item : list_boundaries(mesh)) boundaries[item.title] = rounded(item.measure);
  }

  static double rounded(double value) { return std::round(value * 1e9) / 1e9; }

  /// The corners of the box around a material or boundary, or around all if no title is given.
  std::vector<double> box(const std::string& title = "") const {
    auto [low, high] = mesh.bounding_box();
    for (const auto& items : {list_materials(mesh), list_boundaries(mesh)})
      for (const mesh::Item& item : items)
        if (!title.empty() && item.title == title) std::tie(low, high) = std::pair(item.low, item.high);
    std::vector<double> corners;
    for (const Point& corner : {low, high})
      for (int axis = 0; axis < mesh.dim(); ++axis) corners.push_back(rounded(corner[axis]));
    return corners;
  }

  mesh::CoarseMesh mesh;
  std::string warnings;
  Measures materials, boundaries;
};

inline std::string mesh_refusal(const std::string& content, const std::string& name = "part.file") {
  return refusal([&] { Measured(content, {}, name); });
}

}  // namespace equiflux::tests
