#pragma once

#include "equiflux/mesh/coarse_mesh.h"

/// The steps of make_coarse_mesh that give cells and faces their regions.
namespace equiflux::mesh {

/// Gives each distinct set of groups one region.
class Regions {
 public:
  Regions(const RawMesh& raw, std::vector<Region>& regions) : raw_(raw), regions_(regions) {}

  /// The groups may come in any order, and several times.
  int operator()(std::vector<int> groups);

 private:
  const RawMesh& raw_;
  std::vector<Region>& regions_;
  std::map<std::vector<int>, int> numbers_;
};

/// Throws an InputError unless each face has one cell, or one on each side.
void check_faces(const RawMesh& raw, const CoarseMesh& mesh);

/// Does that too, and gives the outer faces and the named inner ones their regions. `numbers` are the
/// vertices of the nodes. Warns of elements in a group that are no part of any cell.
void label_boundaries(const RawMesh& raw, const std::vector<int>& numbers, CoarseMesh& mesh);

}  // namespace equiflux::mesh
