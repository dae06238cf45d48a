#pragma once

#include "equiflux/data/model.h"

namespace equiflux::data {

/// A proved C_F with ∫ c v² ≤ C_F² a(v, v) for all v that vanish on the Dirichlet boundary, whatever the
/// other conditions are. It is infinite if a body is insulated all over.
/// doc/method.md, "The Friedrichs constant", has the proof. `more_transfer`, unless it is empty, is added to
/// α on each boundary, and likewise `weights` multiply c in each material.
double friedrichs_constant(const Model& model, const mesh::CoarseMesh& mesh,
                           const std::vector<double>& more_transfer = {},
                           const std::vector<double>& weights = {});

/// Whether each body has a face with a temperature or with convection, likewise.
bool is_grounded(const Model& model, const mesh::CoarseMesh& mesh, const std::vector<double>& more_transfer);

/// C_F for a boundary that is all Dirichlet.
double friedrichs_of_bounding_box(const Model& model, const mesh::CoarseMesh& mesh);

/// Throws an InputError, which says why, unless the model's C_F is finite.
void require_unique_steady_state(const Model& model, const mesh::CoarseMesh& mesh);

}  // namespace equiflux::data
