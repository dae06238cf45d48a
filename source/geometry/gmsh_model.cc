#include "equiflux/geometry/gmsh_model.h"

#include <climits>

#include <algorithm>

namespace equiflux::geometry {
namespace {

/// The positions of the groups, by their dimensions and their numbers as the file has them.
std::map<GmshModel::Tag, int> list_groups(GmshModel& model, Listing& listing) {
  std::map<GmshModel::Tag, std::set<long>> of_elements;
  for (const auto& [key, batch] : model.batches)
    of_elements[key.first].insert(batch.physicals.begin(), batch.physicals.end());
  std::map<GmshModel::Tag, int> groups;
  const auto add = [&](long dim, long physical) {
    // A sign only tells the group's orientation.
    const long number = std::abs(std::max(physical, -LONG_MAX));
    groups[{dim, physical}] = listing.group({model.names[{dim, number}], number});
  };
  for (const auto& [entity, physicals] : model.physicals)
    for (const long physical : physicals) add(entity.first, physical);
  for (const auto& [entity, physicals] : of_elements)
    for (const long physical : physicals)
      if (physical != 0) add(entity.first, physical);
  return groups;
}

}  // namespace

void list_model(GmshModel model, Listing& listing) {
  std::stable_sort(model.nodes.begin(), model.nodes.end(),
                   [](const auto& a, const auto& b) { return a.first < b.first; });
  Numbering numbering(model.nodes.size());
  for (const auto& [number, x] : model.nodes) add_node(listing, numbering, number, x);

  const std::map<GmshModel::Tag, int> groups = list_groups(model, listing);
  for (auto& [key, batch] : model.batches) {
    const GmshModel::Tag& entity = key.first;
    const GmshType type = gmsh_type(key.second).value();
    std::vector<int> of_entity;
    for (const long physical : model.physicals[entity])
      if (model.cuts.count(entity) == 0) of_entity.push_back(groups.at({entity.first, physical}));
    auto first = batch.nodes.begin();
    for (std::size_t e = 0; e < batch.labels.size(); ++e, first += type.nodes) {
      const long label = batch.labels[e];
      const int element =
          listing.add(type.kind, find_nodes(listing, numbering, {first, first + type.nodes}, label), label,
                      Convention::gmsh);
      const bool has_own = !batch.physicals.empty() && batch.physicals[e] != 0;
      listing.elements[element].groups =
          has_own ? std::vector{groups.at({entity.first, batch.physicals[e]})} : of_entity;
    }
    batch = {};
  }
}

}  // namespace equiflux::geometry
