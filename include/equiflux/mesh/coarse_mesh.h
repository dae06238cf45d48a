#pragma once

#include "equiflux/geometry/raw_mesh.h"
#include "equiflux/mesh/shape.h"

namespace equiflux::mesh {

using geometry::Group;
using geometry::RawMesh;

/// A coarse cell: the root of a refinement tree.
struct Tree {
  Map map;
  std::array<int, 8> vertices{};  ///< of a simplex: in the order that starts newest-vertex bisection
  int material = 0;
  std::array<int, 6> boundaries{-1, -1, -1, -1, -1, -1};  ///< for each face; −1 inside the domain
  long label = 0;                                         ///< the file's number for it
  std::array<int, 6> surfaces{-1, -1, -1, -1, -1, -1};  ///< for the faces inside the domain that have a name
  /// data::furnish() sets these two.
  std::optional<Typical> typical = std::nullopt;
  std::shared_ptr<const Medium> medium = nullptr;

  /// The number of each face that is on a boundary, else −1.
  std::array<int, 6> outer_faces() const;
};

/// The cells, or boundary faces, that belong to exactly the same groups.
using Region = std::vector<Group>;

/// A valid, conforming mesh of one kind of cell. Every rank holds all of it.
struct CoarseMesh {
  ReferenceCell reference;
  std::vector<Point> vertices;
  std::vector<Tree> trees;
  std::vector<Region> materials, boundaries, surfaces;
  /// The faces with a contact conductance are a boundary of both their cells, with this number and no name.
  std::optional<int> contact_region;
  bool is_axisymmetric = false;
  std::vector<std::string> warnings;
  std::map<std::string, std::string> assumptions;  ///< about it and its coefficients, as in data::Findings
  /// For the shapes of its cells and their descendants, and all matrices made from them. A run sets its own
  /// budget.
  std::shared_ptr<Cache> cache = std::make_shared<Cache>(1e9);

  int dim() const { return reference.dim(); }
  /// The halvings by which a cell is refined or coarsened at once.
  int halvings() const { return reference.is_simplex() ? 1 : dim(); }
  bool is_curved() const;
  double volume() const;
  double volume(const Tree& tree) const;
  double area(const Tree& tree, int face) const;
  bool lies_on_axis(const Tree& tree, int face) const;
  /// As Cell::shape and Cell::size_to(), with the tree's own order of corners.
  std::shared_ptr<const Shape> shape(const Tree& tree) const;
  double size_to(const Tree& tree, int n) const;
  std::pair<Point, Point> bounding_box() const;
};

/// Checks, cleans, splits and orients a mesh. Throws an InputError that names the element at fault.
CoarseMesh make_coarse_mesh(RawMesh raw, const problem::Geometry& geometry);

/// The built-in shape or the file that the parameters name.
CoarseMesh make_coarse_mesh(const problem::Geometry& geometry);

/// For each face of a cell with the given corners inside `outer`, the label of the face of `outer` that
/// holds it, or −1.
std::array<int, 6> inherited_faces(const ReferenceCell& cell, const std::array<Point, 8>& corners,
                                   const ReferenceCell& outer, const std::array<int, 6>& labels);

}  // namespace equiflux::mesh
