#pragma once

#include "equiflux/mesh/forest.h"

/// Meshes given by the formulas of the Discretization section.
namespace equiflux::mesh {

/// A degree formula's rounded value. Throws an InputError outside least … most.
int degree_at(const formula::Program& degree, const Point& x, double t, int least, int most);

/// The size of the prescribed mesh before balancing, estimated from a bounded sample of its cells.
/// Throws an InputError if the formulas go past the limits on levels and degrees.
struct SizeEstimate {
  double cells = 0;
  double modes = 0;  ///< the sum of cell_weight()
};
SizeEstimate estimate_size(const CoarseMesh& coarse, const problem::Discretization& formulas, double t);

/// Collective. Makes the forest the mesh that the formulas give for time t.
void prescribe(Forest& forest, const problem::Discretization& formulas, double t);

/// Collective. The same for the degrees alone.
void prescribe_degrees(Forest& forest, const problem::Discretization& formulas, double t);

}  // namespace equiflux::mesh
