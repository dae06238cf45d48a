#include "equiflux/mesh/labels.h"

#include "equiflux/geometry/sides.h"
#include "equiflux/support/text.h"

#include <algorithm>

namespace equiflux::mesh {
namespace {

using geometry::FaceKey;

struct TreeFace {
  FaceKey key;
  int tree, face;

  bool operator<(const TreeFace& other) const {
    return std::tie(key, tree, face) < std::tie(other.key, other.tree, other.face);
  }
};

/// The faces of all cells, sorted so that those with the same vertices follow each other.
std::vector<TreeFace> sorted_faces(const CoarseMesh& mesh) {
  std::vector<TreeFace> faces;
  faces.reserve(mesh.trees.size() * mesh.reference.faces());
  std::vector<int> vertices;
  for (int t = 0; t < count(mesh.trees); ++t) {
    const Tree& tree = mesh.trees[t];
    for (int f = 0; f < tree.map.reference().faces(); ++f) {
      vertices = tree.map.reference().face(f).corners;
      for (int& v : vertices) v = tree.vertices[v];
      faces.push_back({geometry::key_of(vertices), t, f});
    }
  }
  std::sort(faces.begin(), faces.end());
  return faces;
}

/// The faces that only one cell has. Checks that the others have one cell on each side.
std::vector<TreeFace> outer_faces(const std::vector<TreeFace>& faces, const RawMesh& raw,
                                  const CoarseMesh& mesh) {
  const auto outward = [&](const TreeFace& side) {
    const Map& map = mesh.trees[side.tree].map;
    return map.area_vector(side.face,
                           map.reference().face(side.face).placement(map.reference().face_cell().centre()));
  };
  std::vector<TreeFace> outer;
  for (auto first = faces.begin(), end = first; first != faces.end(); first = end) {
    end = std::find_if(first, faces.end(), [&](const TreeFace& other) { return other.key != first->key; });
    if (end - first == 1)
      outer.push_back(*first);
    else if (end - first > 2 || outward(first[0]).dot(outward(first[1])) > 0)
      refuse("{}: elements {} and {} overlap: the mesh is tangled. Mesh that place again.", raw.source,
             mesh.trees[first->tree].label, mesh.trees[end[-1].tree].label);
  }
  return outer;
}

bool by_place(const TreeFace& a, const TreeFace& b) {
  return std::pair(a.tree, a.face) < std::pair(b.tree, b.face);
}

void warn_of_stray(const RawMesh& raw, const RawMesh::Element& stray, long strays, CoarseMesh& mesh) {
  mesh.warnings.push_back(
      fmt::format("{}: {} elements of a lower dimension are no part of any cell, such as element {} of "
                  "\"{}\". They are left out: sheets and "
                  "wires conduct no heat here, and a boundary must share its nodes with the cells.",
                  raw.source, strays, stray.label, text::excerpt(raw.groups[stray.groups[0]].title())));
}

}  // namespace

int Regions::operator()(std::vector<int> groups) {
  std::sort(groups.begin(), groups.end());
  groups.erase(std::unique(groups.begin(), groups.end()), groups.end());
  const auto [entry, is_new] = numbers_.try_emplace(std::move(groups), count(regions_));
  if (is_new) {
    regions_.emplace_back();
    for (const int g : entry->first) regions_.back().push_back(raw_.groups[g]);
  }
  return entry->second;
}

void check_faces(const RawMesh& raw, const CoarseMesh& mesh) {
  outer_faces(sorted_faces(mesh), raw, mesh);
}

void label_boundaries(const RawMesh& raw, const std::vector<int>& numbers, CoarseMesh& mesh) {
  const std::vector<TreeFace> faces = sorted_faces(mesh);
  std::vector<TreeFace> outer = outer_faces(faces, raw, mesh);
  std::map<std::pair<int, int>, std::vector<int>> tagged;  // by tree and face
  std::vector<const RawMesh::Element*> strays;
  for (const RawMesh::Element& element : raw.elements) {
    if (element.kind.dim() == mesh.dim() || element.groups.empty()) continue;
    std::vector<int> vertices = element.nodes;
    for (int& v : vertices) v = numbers[v];
    bool is_part = std::count(vertices.begin(), vertices.end(), -1) == 0;
    if (is_part && element.kind.dim() + 1 == mesh.dim()) {
      const FaceKey key = geometry::key_of(vertices);
      auto face = std::lower_bound(faces.begin(), faces.end(), TreeFace{key, 0, 0});
      for (is_part = false; face != faces.end() && face->key == key; ++face, is_part = true) {
        std::vector<int>& groups = tagged[{face->tree, face->face}];
        groups.insert(groups.end(), element.groups.begin(), element.groups.end());
      }
    }
    if (!is_part && element.kind.dim() > 0) strays.push_back(&element);
  }
  if (!strays.empty()) warn_of_stray(raw, *strays[0], count(strays), mesh);

  std::sort(outer.begin(), outer.end(), by_place);
  Regions boundary(raw, mesh.boundaries);
  for (const TreeFace& side : outer) {
    auto entry = tagged.extract({side.tree, side.face});
    mesh.trees[side.tree].boundaries[side.face] =
        boundary(entry ? std::move(entry.mapped()) : std::vector<int>());
  }
  Regions surface(raw, mesh.surfaces);
  for (const auto& [side, groups] : tagged) mesh.trees[side.first].surfaces[side.second] = surface(groups);
}

}  // namespace equiflux::mesh
