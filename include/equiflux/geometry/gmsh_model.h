#pragma once

#include "equiflux/geometry/gmsh_types.h"
#include "equiflux/geometry/listing.h"

#include <set>

namespace equiflux::geometry {

/// What all versions of Gmsh's format hold, by the file's own numbers.
struct GmshModel {
  /// A dimension and a number, of a geometric entity or a physical group.
  using Tag = std::pair<long, long>;

  /// The elements of one entity and type, in the file's order.
  struct Batch {
    std::vector<long> labels, nodes;
    std::vector<long> physicals;  ///< up to format 2 each element has its own, or 0
  };

  std::vector<std::pair<long, Point>> nodes;
  std::map<std::pair<Tag, long>, Batch> batches;  ///< by entity and type
  std::map<Tag, std::vector<long>> physicals;     ///< of the entities
  /// Entities between partitions. They repeat the groups of what they cut, whose numbers mean others in their
  /// own dimension.
  std::set<Tag> cuts;
  std::map<Tag, std::string> names;  ///< of the physical groups
};

/// Orders nodes by their numbers, and groups and elements by entity and type. So all versions give the same
/// mesh, and the one that checkpoints were written for.
void list_model(GmshModel model, Listing& listing);

}  // namespace equiflux::geometry
