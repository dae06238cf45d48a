#pragma once

#include "equiflux/mesh/coarse_mesh.h"

namespace equiflux::data {

/// Gives a mesh what its cells' shapes depend on: each tree its coefficients, and contact faces their
/// boundary. It comes before the forest and the Model. Throws an InputError, with the place, for a
/// coefficient that is missing or cannot be shown to be admissible.
void furnish(const problem::Physics& physics, mesh::CoarseMesh& mesh);

}  // namespace equiflux::data
