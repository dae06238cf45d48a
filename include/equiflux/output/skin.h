#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace equiflux::output {

/// What can be seen of a body at one time, as a limited number of triangles. A line is drawn as a narrow
/// strip.
struct Skin {
  struct Vertex {
    std::array<float, 3> place;  ///< from the lowest corner of the body's bounding box
    double temperature;
  };
  struct Triangle {
    std::array<std::uint32_t, 3> corners;
    float error;  ///< the squared indicator of its cell, per volume
  };
  std::vector<Vertex> vertices;
  std::vector<Triangle> triangles;
};

/// Joins the vertices that are equal. If more than `most` triangles are left, it joins those that are near
/// each other too.
Skin welded(const Skin& skin, std::size_t most);

}  // namespace equiflux::output
