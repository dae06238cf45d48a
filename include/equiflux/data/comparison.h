#pragma once

#include "equiflux/data/model.h"
#include "equiflux/data/response.h"

/// The comparison principle: doc/nonlinear.md, "The range of the temperature".
namespace equiflux::data {

/// A box that holds a coarse cell, or one of its entities, during some time.
formula::Box box_around(const mesh::Tree& tree, const basis::Entity* entity, Interval times);

/// Temperatures between which the solution stays up to the end time. An end that is not found is ± `hottest`.
Interval confined_temperatures(const Model& model, const mesh::CoarseMesh& mesh, double end_time);

/// Whether it is shown that a steady problem has no solution above `coldest` that leaves such a range.
bool holds_all_steady_states(const Model& model, const mesh::CoarseMesh& mesh, Interval range,
                             double coldest);

/// About the uniform temperature at which a steady body loses what it gains. Nothing is proved of it.
double balanced_temperature(const Model& model, const mesh::CoarseMesh& mesh);

}  // namespace equiflux::data
