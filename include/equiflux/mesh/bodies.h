#pragma once

#include "equiflux/mesh/coarse_mesh.h"

namespace equiflux::mesh {

/// The number of sets of cells that are joined by their nodes.
int count_bodies(const CoarseMesh& mesh);

/// Two coarse cells that share a face, and its numbers in them.
struct Joint {
  std::array<int, 2> trees, faces;
};
std::vector<Joint> joints(const CoarseMesh& mesh);
/// Those of the faces with a contact conductance, which joints() leaves out.
std::vector<Joint> contact_joints(const CoarseMesh& mesh);

/// For each coarse cell, the first of those that it can reach through these joints.
std::vector<int> first_of_body(const CoarseMesh& mesh, const std::vector<Joint>& joints);

/// A point at which a boundary face lies against or inside another cell, so that heat should probably cross
/// it. Each face is tried at its centre and next to its corners.
std::optional<Point> find_unjoined_contact(const CoarseMesh& mesh);

}  // namespace equiflux::mesh
