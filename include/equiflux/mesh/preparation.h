#pragma once

#include "equiflux/mesh/coarse_mesh.h"

/// The steps of make_coarse_mesh. Until the last, each tree's map tells its kind.
namespace equiflux::mesh {

/// Sets a tree's map from its vertices.
void set_map(Tree& tree, const ReferenceCell& kind, const std::vector<Point>& vertices);

/// Splits every box into simplices, each face along the diagonal from its first vertex.
void split_into_simplices(CoarseMesh& mesh);

/// Splits every cell into one box for each of its corners.
void split_into_boxes(CoarseMesh& mesh);

/// Orders each cell's vertices as p4est or bisection needs them.
void orient(CoarseMesh& mesh);

/// Turns boxes of positive volume so that neighbours agree on the direction of shared edges.
/// Returns false if no such choice exists.
bool align_edges(int dim, std::vector<std::array<int, 8>>& boxes);

}  // namespace equiflux::mesh
