#pragma once

#include "equiflux/basis/reference_cell.h"
#include "equiflux/problem/settings.h"

namespace equiflux::geometry {

/// A named or numbered set of cells or faces.
struct Group {
  std::string name;  ///< may be empty
  std::optional<long> number;

  /// The name, else the number.
  std::string title() const { return name.empty() ? std::to_string(number.value_or(0)) : name; }
};

/// A mesh as a file or a built-in shape lists it, unchecked.
struct RawMesh {
  struct Element {
    basis::ReferenceCell kind;
    std::vector<int> nodes;   ///< in the reference cell's order
    std::vector<int> groups;  ///< positions in `groups`
    long label = 0;           ///< the file's number for it
  };

  std::string source;  ///< what messages name
  std::vector<Point> nodes;
  std::vector<Element> elements;  ///< of all dimensions
  std::vector<Group> groups;
  bool curved = false;  ///< whether nodes of higher order were dropped

  /// Adds an element whose corners go round its base and then round its top, as all formats list them.
  void add(const basis::ReferenceCell& kind, std::vector<int> corners, std::vector<int> in_groups,
           long label);

  /// The position of a group, which is added if it is new.
  int group(const Group& wanted);
};

/// A box, the L-shape or the Fichera corner.
RawMesh built_in_shape(const problem::Geometry& geometry);

}  // namespace equiflux::geometry
