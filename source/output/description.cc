#include "equiflux/output/description.h"

#include "equiflux/support/text.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <set>

namespace equiflux::output {
namespace {

std::string item_lines(const std::vector<mesh::Item>& items, const char* pieces, int measured_dim, int dim) {
  std::string lines;
  for (const mesh::Item& item : items)
    lines += fmt::format("  {}{}: {} {}, {} {:.10g}, from {}\n",
                         item.title.empty() ? "in no group" : as_typed(item.title),
                         item.number ? fmt::format(" (number {})", *item.number) : "", item.pieces, pieces,
                         measure_name(measured_dim), item.measure, in_words(item.low, item.high, dim));
  return lines;
}

std::string body_lines(const mesh::CoarseMesh& mesh) {
  constexpr int most_shown = 20;
  const std::vector<mesh::Item> bodies = list_bodies(mesh);
  std::string lines = fmt::format("Separate bodies: {}\n", bodies.size());
  for (int b = 0; b < std::min(count(bodies), most_shown) && bodies.size() > 1; ++b) {
    std::set<std::string> titles;
    for (const int region : bodies[b].regions)
      for (const geometry::Group& group : mesh.materials[region]) titles.insert(as_typed(group.title()));
    lines += fmt::format("  {} cells, {} {:.10g}, from {}{}{}\n", bodies[b].pieces,
                         measure_name(mesh.is_axisymmetric ? 3 : mesh.dim()), bodies[b].measure,
                         in_words(bodies[b].low, bodies[b].high, mesh.dim()), titles.empty() ? "" : ", of ",
                         text::excerpt(text::join({titles.begin(), titles.end()}, ", ")));
  }
  return count(bodies) > most_shown
             ? lines + fmt::format("  and {} smaller ones\n", count(bodies) - most_shown)
             : lines;
}

}  // namespace

std::string as_typed(const std::string& title) {
  std::string name = title;
  std::replace_if(
      name.begin(), name.end(), [](unsigned char letter) { return letter < ' '; }, ' ');
  return name.find_first_of(":;#,()") == std::string::npos ? name : '"' + name + '"';
}

const char* measure_name(int dim) {
  return std::array{"count", "length", "area", "volume"}[dim];
}

std::pair<Point, Point> span_of(const std::vector<mesh::Item>& items) {
  std::pair<Point, Point> box{items.at(0).low, items.at(0).high};
  for (const mesh::Item& item : items) box = {box.first.cwiseMin(item.low), box.second.cwiseMax(item.high)};
  return box;
}

// Adding 0 turns −0 into 0.
std::string in_words(const Point& low, const Point& high, int dim) {
  const Point from = low.array() + 0.0;
  const Point to = high.array() + 0.0;
  return fmt::format("({:g}) to ({:g})", fmt::join(from.data(), from.data() + dim, ", "),
                     fmt::join(to.data(), to.data() + dim, ", "));
}

std::string describe_file(const std::string& census, const mesh::CoarseMesh& mesh) {
  const int dim = mesh.dim();
  const int measured = mesh.is_axisymmetric ? 3 : dim;
  const char* kind = std::array{
      "lines", "", "quadrilaterals", "triangles", "hexahedra", "tetrahedra"}[mesh.reference.key() - 2];
  const std::string used = fmt::format("{} {}", mesh.trees.size(), kind);
  const bool is_as_given = census == used || mesh.trees.size() == 1;
  const std::vector<mesh::Item> materials = list_materials(mesh);
  const auto [low, high] = span_of(materials);
  std::string lines =
      fmt::format("Dimension: {}{}\nCells: {}{}{}\nVertices: {}\nBounding box: {}\nTotal {}: {:.10g}\n", dim,
                  mesh.is_axisymmetric ? ", axisymmetric" : "", census,
                  is_as_given ? "" : ", which run as " + used, mesh.is_curved() ? ", curved" : "",
                  mesh.vertices.size(), in_words(low, high, dim), measure_name(measured), mesh.volume());
  lines += "Materials:\n" + item_lines(materials, "cells", measured, dim);
  lines += "Boundaries:\n" + item_lines(list_boundaries(mesh), "faces", measured - 1, dim);
  if (!mesh.surfaces.empty())
    lines += "Interior surfaces:\n" + item_lines(list_surfaces(mesh), "faces", measured - 1, dim);
  return lines + body_lines(mesh);
}

}  // namespace equiflux::output
