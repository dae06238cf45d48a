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
};

/// The cells, or boundary faces, that belong to exactly the same groups.
using Region = std::vector<Group>;

/// A valid, conforming mesh of one kind of cell. Every rank holds all of it.
struct CoarseMesh {
  ReferenceCell reference;
  std::vector<Point> vertices;
  std::vector<Tree> trees;
  std::vector<Region> materials, boundaries;
  std::vector<std::string> warnings;
  /// For the shapes of its cells and their descendants, and all matrices made from them. A run sets its own
  /// budget.
  std::shared_ptr<Cache> cache = std::make_shared<Cache>(1e9);

  int dim() const { return reference.dim(); }
  /// The halvings by which a cell is refined or coarsened at once.
  int halvings() const { return reference.is_simplex() ? 1 : dim(); }
  double volume() const;
  std::pair<Point, Point> bounding_box() const;
};

/// Checks, cleans, splits and orients a mesh. Throws an InputError that names the element at fault.
CoarseMesh make_coarse_mesh(const RawMesh& raw, problem::Cells cells);

/// The built-in shape or the file that the parameters name.
CoarseMesh make_coarse_mesh(const problem::Geometry& geometry);

/// For each face of a cell with the given corners inside `outer`, the label of the face of `outer` that
/// holds it, or −1.
std::array<int, 6> inherited_faces(const ReferenceCell& cell, const std::array<Point, 8>& corners,
                                   const ReferenceCell& outer, const std::array<int, 6>& labels);

}  // namespace equiflux::mesh
