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

  /// A node of a cell of second order, in the middle between some of its corners.
  struct Middle {
    std::vector<int> corners;
    int node;
    int dim;  ///< of the cell
    long label;
  };
  std::vector<Middle> middles;
  bool is_axisymmetric = false;  ///< whether the file says so
  int order = 1;                 ///< the highest; above 2 only the corners are kept

  std::string census;     ///< of a file's cells, as in "12 hexahedra, 4 wedges"
  bool is_split = false;  ///< whether those were of mixed kinds, and have become tetrahedra
  std::vector<std::string> warnings;

  /// Adds an element whose corners go round its base and then round its top, as all formats list them.
  void add(const basis::ReferenceCell& kind, std::vector<int> corners, std::vector<int> in_groups,
           long label);

  /// The position of a group, which is added if it is new.
  int group(const Group& wanted);
};

/// A box, the L-shape or the Fichera corner.
RawMesh built_in_shape(const problem::Geometry& geometry);

}  // namespace equiflux::geometry
