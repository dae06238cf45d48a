#include "equiflux/geometry/sides.h"
#include "equiflux/geometry/tetrahedra.h"
#include "equiflux/support/text.h"

#include <algorithm>
#include <set>

namespace equiflux::geometry {
namespace {

using Names = std::set<std::string>;
using Offer = Listing::Offer;

std::string folded_name(const Group& group) {
  return text::folded(text::plain(group.name));
}

/// The names and numbers of the groups that are always there, and have elements of this dimension.
Names names_in(const Listing& listing, int dim) {
  std::vector<bool> is_used(listing.groups.size());
  for (const Listing::Element& element : listing.elements)
    for (const int g : element.groups) is_used[g] = is_used[g] || element.dim() == dim;
  if (dim < listing.dim())
    for (const Listing::Set& set : listing.free_faces) is_used[set.group] = true;
  Names names;
  for (int g = 0; g < count(listing.groups); ++g) {
    if (!is_used[g] || listing.offers[g] == Offer::spare) continue;
    names.insert(folded_name(listing.groups[g]));
    if (listing.groups[g].number) names.insert(std::to_string(*listing.groups[g].number));
  }
  return names;
}

bool lacks_any(const problem::NamesInUse& wanted, const Names& materials, const Names& boundaries) {
  return !std::includes(materials.begin(), materials.end(), wanted.materials.begin(),
                        wanted.materials.end()) ||
         !std::includes(boundaries.begin(), boundaries.end(), wanted.boundaries.begin(),
                        wanted.boundaries.end()) ||
         std::any_of(wanted.either.begin(), wanted.either.end(), [&](const std::string& name) {
           return materials.count(name) + boundaries.count(name) == 0;
         });
}

template <class Item, class Test>
void erase_if(std::vector<Item>& items, const Test& test) {
  items.erase(std::remove_if(items.begin(), items.end(), test), items.end());
}

/// Meshers give each material a node set of the same name, which is not meant as a boundary.
void drop_node_sets_of_materials(Listing& listing) {
  const int dim = listing.dim();
  std::vector<std::vector<int>> cells_in(listing.groups.size());
  for (int e = 0; e < count(listing.elements); ++e)
    if (listing.elements[e].dim() == dim)
      for (const int g : listing.elements[e].groups) cells_in[g].push_back(e);
  std::map<std::string, int> materials;
  for (int g = 0; g < count(listing.groups); ++g)
    if (!cells_in[g].empty()) materials.emplace(text::folded(listing.groups[g].title()), g);

  for (Listing::Set& set : listing.node_sets) std::sort(set.members.begin(), set.members.end());
  erase_if(listing.node_sets, [&](const Listing::Set& set) {
    const auto holds_node = [&](int node) {
      return std::binary_search(set.members.begin(), set.members.end(), node);
    };
    const auto holds_cell = [&](int e) {
      const Listing::Element& cell = listing.elements[e];
      return std::all_of(cell.corners.begin(), cell.corners.begin() + topology(cell.kind).corners,
                         holds_node);
    };
    const Group& group = listing.groups[set.group];
    const auto material = materials.find(text::folded(group.name));
    return material != materials.end() &&
           std::all_of(cells_in[material->second].begin(), cells_in[material->second].end(), holds_cell);
  });
}

/// A group of faces has the better claim to a name or number than a node set.
void yield_names_to_faces(Listing& listing, const Names& boundaries) {
  erase_if(listing.node_sets, [&](const Listing::Set& set) {
    const Group& group = listing.groups[set.group];
    return !group.name.empty() && boundaries.count(folded_name(group)) > 0;
  });
  for (Listing::Set& set : listing.node_sets) {
    const Group group = listing.groups[set.group];
    if (group.number && boundaries.count(std::to_string(*group.number)) > 0)
      set.group =
          listing.group({group.name.empty() ? "nodes " + group.title() : group.name, {}}, Offer::spare);
  }
}

void settle_spare_groups(Listing& listing, const std::optional<problem::NamesInUse>& wanted) {
  if (std::count(listing.offers.begin(), listing.offers.end(), Offer::spare) == 0) return;
  const Names boundaries = names_in(listing, listing.dim() - 1);
  if (!wanted || lacks_any(*wanted, names_in(listing, listing.dim()), boundaries)) {
    drop_node_sets_of_materials(listing);
    return yield_names_to_faces(listing, boundaries);
  }
  const auto is_spare = [&](int group) { return listing.offers[group] == Offer::spare; };
  for (Listing::Element& element : listing.elements) erase_if(element.groups, is_spare);
  for (auto* sets : {&listing.node_sets, &listing.free_faces})
    erase_if(*sets, [&](const Listing::Set& set) { return is_spare(set.group); });
}

/// As in "12 hexahedra, 4 wedges".
std::string census_of(const Listing& listing) {
  const int dim = listing.dim();
  std::map<Kind, long> counts;
  for (const Listing::Element& element : listing.elements)
    if (element.dim() == dim) ++counts[element.kind];
  std::vector<std::string> parts;
  parts.reserve(counts.size());
  for (const auto& [kind, cells] : counts)
    parts.push_back(
        fmt::format("{} {}", cells, cells == 1 ? topology(kind).singular : topology(kind).plural));
  return text::join(parts, ", ");
}

}  // namespace

RawMesh to_raw_mesh(Listing listing, const problem::Geometry& geometry) {
  RawMesh mesh;
  settle_spare_groups(listing, geometry.names_in_use);
  add_faces_of_sets(listing);
  collapse_repeated_corners(listing);
  mesh.census = census_of(listing);
  if (!geometry.is_curved) listing.middles.clear();
  split_mixed_cells(listing);

  mesh.elements.reserve(listing.elements.size());
  for (Listing::Element& element : listing.elements) {
    const Topology& shape = topology(element.kind);
    mesh.add(basis::ReferenceCell(shape.dim, shape.corners == shape.dim + 1),
             {element.corners.begin(), element.corners.begin() + shape.corners}, std::move(element.groups),
             element.label);
  }
  mesh.source = std::move(listing.source);
  mesh.nodes = std::move(listing.nodes);
  mesh.groups = std::move(listing.groups);
  mesh.middles = std::move(listing.middles);
  mesh.is_axisymmetric = listing.is_axisymmetric;
  mesh.is_split = listing.is_split;
  mesh.order = listing.order;
  for (const auto& warning : listing.warnings) mesh.warnings.push_back(warning.second);
  return mesh;
}

}  // namespace equiflux::geometry
