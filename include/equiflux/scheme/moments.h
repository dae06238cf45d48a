#pragma once

#include "equiflux/spaces/slab_mesh.h"

namespace equiflux::scheme {

/// Moments against the orthonormal modes, taken on the subcells and summed on the current cells.
class Moments {
 public:
  Moments(const spaces::SlabMesh& mesh, int rows);

  /// A stack, for subcells of one degree.
  void add(const algebra::Batch& subcells, const Matrix& moments);
  void add(int subcell, const View& moments);

  algebra::Field on_cells;

 private:
  const spaces::SlabMesh& mesh_;
};

}  // namespace equiflux::scheme
