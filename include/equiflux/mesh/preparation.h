#pragma once

#include "equiflux/mesh/coarse_mesh.h"

#include <map>

/// The steps of make_coarse_mesh. Until the last, each tree's map tells its kind.
namespace equiflux::mesh {

/// The nodes in the middle of edges, faces and cells of second order, by the sorted vertices of those.
using Middles = std::map<std::vector<int>, Point>;

/// The sorted vertices of one of a tree's entities, which name it for all trees.
std::vector<int> vertices_of(const Tree& tree, const basis::Entity& entity);

/// Sets a tree's map from its vertices and the middles between them.
void set_map(Tree& tree, const ReferenceCell& kind, const CoarseMesh& mesh, const Middles& middles);

/// Splits every box into simplices, each face along the diagonal from its first vertex.
void split_into_simplices(CoarseMesh& mesh, Middles& middles);

/// Splits every cell into one box for each of its corners.
void split_into_boxes(CoarseMesh& mesh, Middles& middles);

/// Orders each cell's vertices as p4est or bisection needs them.
void orient(CoarseMesh& mesh, Middles& middles);

/// Turns boxes of positive volume so that neighbours agree on the direction of shared edges.
/// Returns false if no such choice exists.
bool align_edges(int dim, std::vector<std::array<int, 8>>& boxes);

}  // namespace equiflux::mesh
