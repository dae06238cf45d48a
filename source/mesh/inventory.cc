#include "equiflux/mesh/inventory.h"

#include "equiflux/mesh/bodies.h"

#include <algorithm>

namespace equiflux::mesh {
namespace {

void add_piece(Item& item, double measure, const Tree& tree, const basis::Entity& piece,
               const CoarseMesh& mesh) {
  ++item.pieces;
  item.measure += measure;
  for (const int c : piece.corners) {
    item.low = item.low.cwiseMin(mesh.vertices[tree.vertices[c]]);
    item.high = item.high.cwiseMax(mesh.vertices[tree.vertices[c]]);
  }
}

void add_cell(Item& item, const Tree& tree, const CoarseMesh& mesh) {
  add_piece(item, mesh.volume(tree), tree, mesh.reference.entities().back(), mesh);
}

void add_region(Item& item, int region, const Item& part) {
  if (part.pieces == 0 || (!item.regions.empty() && item.regions.back() == region)) return;
  item.regions.push_back(region);
  item.pieces += part.pieces;
  item.measure += part.measure;
  item.low = item.low.cwiseMin(part.low);
  item.high = item.high.cwiseMax(part.high);
}

/// From an item for each region.
std::vector<Item> by_group(const std::vector<Region>& regions, const std::vector<Item>& parts) {
  std::map<std::string, Item> groups;
  Item rest;
  for (int r = 0; r < count(regions); ++r) {
    if (regions[r].empty()) add_region(rest, r, parts[r]);
    for (const Group& group : regions[r]) {
      Item& item = groups[group.title()];
      item.title = group.title();
      if (!group.name.empty() && !item.number) item.number = group.number;
      add_region(item, r, parts[r]);
    }
  }
  std::vector<Item> items;
  for (auto& entry : groups)
    if (entry.second.pieces > 0) items.push_back(std::move(entry.second));
  if (rest.pieces > 0) items.push_back(std::move(rest));
  return items;
}

std::vector<Item> parts_of_faces(const CoarseMesh& mesh, std::array<int, 6> Tree::*labels,
                                 std::size_t regions) {
  std::vector<Item> parts(regions);
  for (const Tree& tree : mesh.trees)
    for (int f = 0; f < mesh.reference.faces(); ++f)
      if (const int region = (tree.*labels)[f]; region >= 0)
        add_piece(parts[region], mesh.area(tree, f), tree, mesh.reference.face(f), mesh);
  return parts;
}

}  // namespace

std::vector<Item> list_materials(const CoarseMesh& mesh) {
  std::vector<Item> parts(mesh.materials.size());
  for (const Tree& tree : mesh.trees) add_cell(parts[tree.material], tree, mesh);
  return by_group(mesh.materials, parts);
}

std::vector<Item> list_boundaries(const CoarseMesh& mesh) {
  std::vector<Item> parts = parts_of_faces(mesh, &Tree::boundaries, mesh.boundaries.size());
  if (mesh.contact_region) parts[*mesh.contact_region] = {};
  return by_group(mesh.boundaries, parts);
}

std::vector<Item> list_surfaces(const CoarseMesh& mesh) {
  std::vector<Item> parts = parts_of_faces(mesh, &Tree::surfaces, mesh.surfaces.size());
  // Each face has been seen from both sides.
  for (Item& part : parts) {
    part.pieces /= 2;
    part.measure /= 2;
  }
  return by_group(mesh.surfaces, parts);
}

std::vector<Item> list_bodies(const CoarseMesh& mesh) {
  const std::vector<int> first = first_of_body(mesh, joints(mesh));
  std::map<int, Item> by_first;
  for (int t = 0; t < count(mesh.trees); ++t) {
    Item& body = by_first[first[t]];
    add_cell(body, mesh.trees[t], mesh);
    const int material = mesh.trees[t].material;
    if (const auto at = std::lower_bound(body.regions.begin(), body.regions.end(), material);
        at == body.regions.end() || *at != material)
      body.regions.insert(at, material);
  }
  std::vector<Item> bodies;
  bodies.reserve(by_first.size());
  for (auto& entry : by_first) bodies.push_back(std::move(entry.second));
  std::stable_sort(bodies.begin(), bodies.end(),
                   [](const Item& a, const Item& b) { return a.measure > b.measure; });
  return bodies;
}

}  // namespace equiflux::mesh
