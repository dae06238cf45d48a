#include "equiflux/mesh/sectors.h"

#include "equiflux/mesh/preparation.h"

#include <boost/pending/disjoint_sets.hpp>

namespace equiflux::mesh {
namespace {

struct Member {
  std::uint32_t tree;
  const basis::Entity* entity;
};

/// For each entity of a contact face, all cells that have it.
std::map<std::vector<int>, std::vector<Member>> cells_around(const CoarseMesh& mesh) {
  const ReferenceCell& cell = mesh.reference;
  std::map<std::vector<int>, std::vector<Member>> around;
  std::vector<bool> is_on_contact(mesh.vertices.size());
  for (const Tree& tree : mesh.trees)
    for (int f = 0; f < cell.faces(); ++f) {
      if (tree.boundaries[f] != mesh.contact_region) continue;
      for (const int c : cell.face(f).corners) is_on_contact[tree.vertices[c]] = true;
      for (const basis::Entity& entity : cell.entities())
        if (cell.face(f).contains(entity)) around[vertices_of(tree, entity)];
    }
  for (std::uint32_t t = 0; t < mesh.trees.size(); ++t)
    for (const basis::Entity& entity : cell.entities())
      if (is_on_contact[mesh.trees[t].vertices[entity.corners[0]]])
        if (const auto found = around.find(vertices_of(mesh.trees[t], entity)); found != around.end())
          found->second.push_back({t, &entity});
  return around;
}

/// Two of the cells around an entity that share a face, and its numbers in them.
struct Meeting {
  std::array<int, 2> members, faces;
};

std::vector<Meeting> meetings_of(const std::vector<Member>& members, const CoarseMesh& mesh) {
  std::map<std::vector<int>, std::pair<int, int>> first_at;
  std::vector<Meeting> meetings;
  for (int m = 0; m < count(members); ++m)
    for (int f = 0; f < mesh.reference.faces(); ++f) {
      if (!mesh.reference.face(f).contains(*members[m].entity)) continue;
      const auto [entry, is_new] =
          first_at.try_emplace(vertices_of(mesh.trees[members[m].tree], mesh.reference.face(f)), m, f);
      if (!is_new) meetings.push_back({{entry->second.first, m}, {entry->second.second, f}});
    }
  return meetings;
}

}  // namespace

Sectors::Sectors(const CoarseMesh& mesh) {
  if (!mesh.contact_region) return;
  for (const auto& entry : cells_around(mesh)) {
    const std::vector<Member>& members = entry.second;
    const std::vector<Meeting> meetings = meetings_of(members, mesh);
    boost::disjoint_sets_with_storage<> sets(members.size());
    for (const auto& [pair, faces] : meetings)
      if (mesh.trees[members[pair[0]].tree].boundaries[faces[0]] < 0) sets.union_set(pair[0], pair[1]);

    std::map<std::size_t, int> numbers;
    std::vector<View> views(members.size());
    for (int m = 0; m < count(members); ++m)
      views[m].own = numbers.try_emplace(sets.find_set(m), count(numbers)).first->second;
    for (const auto& [pair, faces] : meetings)
      for (const int side : {0, 1}) views[pair[side]].beyond[faces[side]] = views[pair[1 - side]].own;
    for (int m = 0; m < count(members); ++m)
      views_[{members[m].tree, members[m].entity->corner_set}] = {size_, count(numbers), views[m].own,
                                                                  views[m].beyond};
    size_ += count(numbers);
    most_ = std::max(most_, count(numbers));
  }
}

const Sectors::View* Sectors::at(std::uint32_t tree, unsigned corners) const {
  const auto found = views_.find({tree, corners});
  return found != views_.end() ? &found->second : nullptr;
}

int Sectors::number(std::uint32_t tree, const basis::Entity& entity) const {
  const View* view = at(tree, entity.corner_set);
  return view != nullptr ? view->first + view->own : -1;
}

}  // namespace equiflux::mesh
