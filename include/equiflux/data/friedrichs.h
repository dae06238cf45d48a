#pragma once

#include "equiflux/data/model.h"

namespace equiflux::data {

/// A proved C_F with ∫ c v² ≤ C_F² a(v, v) for all v that vanish on the Dirichlet boundary, whatever the
/// other conditions are. It is infinite if a body is insulated all over, or the coarse mesh is very large.
/// doc/method.md, "The Friedrichs constant", has the proof.
double friedrichs_constant(const Model& model, const mesh::CoarseMesh& mesh);

}  // namespace equiflux::data
