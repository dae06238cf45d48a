#include "equiflux/output/skin.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace equiflux::output {
namespace {

/// Three coordinates and the temperature.
using Features = std::array<double, 4>;

Features features_of(const Skin::Vertex& vertex) {
  return {vertex.place[0], vertex.place[1], vertex.place[2], vertex.temperature};
}

/// Makes one vertex of all in the same box of a lattice, at their mean, and drops the triangles that
/// collapse.
Skin clustered(const Skin& skin, const Features& low, const Features& spacing) {
  std::map<std::array<long, 4>, std::uint32_t> boxes;
  std::vector<std::pair<Features, int>> sums;
  std::vector<std::uint32_t> box_of;
  box_of.reserve(skin.vertices.size());
  for (const Skin::Vertex& vertex : skin.vertices) {
    const Features x = features_of(vertex);
    std::array<long, 4> key{};
    for (int n = 0; n < 4; ++n) key[n] = spacing[n] > 0 ? std::lround((x[n] - low[n]) / spacing[n]) : 0;
    box_of.push_back(boxes.try_emplace(key, boxes.size()).first->second);
    sums.resize(boxes.size());
    for (int n = 0; n < 4; ++n) sums[box_of.back()].first[n] += x[n];
    ++sums[box_of.back()].second;
  }
  Skin result;
  for (const auto& [sum, members] : sums)
    result.vertices.push_back({{static_cast<float>(sum[0] / members), static_cast<float>(sum[1] / members),
                                static_cast<float>(sum[2] / members)},
                               sum[3] / members});
  for (Skin::Triangle triangle : skin.triangles) {
    auto& [a, b, c] = triangle.corners;
    for (std::uint32_t* corner : {&a, &b, &c}) *corner = box_of[*corner];
    if (a != b && b != c && c != a) result.triangles.push_back(triangle);
  }
  return result;
}

}  // namespace

Skin welded(const Skin& skin, std::size_t most) {
  if (skin.vertices.empty()) return skin;
  Features low = features_of(skin.vertices[0]);
  Features high = low;
  for (const Skin::Vertex& vertex : skin.vertices)
    for (int n = 0; n < 4; ++n) {
      low[n] = std::min(low[n], features_of(vertex)[n]);
      high[n] = std::max(high[n], features_of(vertex)[n]);
    }
  // The temperature tells the two sides of a contact apart. A coarser lattice would tear the skin along its
  // levels.
  constexpr double finest = 60'000, coarse = 1000, coarsening = 1.3;
  const double size = std::max({high[0] - low[0], high[1] - low[1], high[2] - low[2]});
  const auto with_boxes = [&](const Skin& given, double boxes, double levels) {
    // Each axis gets some boxes, so that a thin plate keeps its two sides.
    constexpr double least_boxes = 8;
    Features spacing{0, 0, 0, levels > 0 ? (high[3] - low[3]) / levels : 0};
    for (int n = 0; n < 3; ++n)
      spacing[n] = std::min(size / boxes, (high[n] - low[n]) / std::min(least_boxes, boxes));
    return clustered(given, low, spacing);
  };
  const Skin whole = with_boxes(skin, finest, coarse);
  Skin result = whole;
  for (double boxes = coarse / 2; result.triangles.size() > most; boxes /= coarsening)
    result = with_boxes(whole, boxes, 0);
  return result;
}

}  // namespace equiflux::output
