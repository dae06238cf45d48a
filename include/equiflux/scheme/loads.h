#pragma once

#include "equiflux/scheme/slab.h"

/// The data of a slab: their expansions, and the right-hand side that the scheme makes of them.
namespace equiflux::scheme {

/// How well a slab's data are integrated and its system is solved.
struct Precision {
  data::Accuracy data;
  double residual = 1e-8;  ///< relative, for the iterative solver
  double end_time = 1;     ///< over which the errors of all slabs' means add up
};

/// Collective. Sets the slab's source and inflow.
void expand_data(Slab& slab, const data::Model& model, const Precision& precision, data::Refiner& refiner);

/// For each current cell, τ (f, v) + τ (inflow, v) + (c u(t_{n−1}), v(t_{n−1}+)) for its orthonormal modes v,
/// integrated on the subcells. `before` is u(t_{n−1}) on them.
algebra::Field slab_loads(const Slab& slab, const data::Model& model, const algebra::Field& before);

/// The same without the last term.
algebra::Field data_loads(const Slab& slab, const data::Model& model);

/// Collective. The mass times the initial value above its datum, on the cells of a grid, with two degrees
/// more than they have.
data::Expansion expand_initial_value(const mesh::Grid& grid, const data::Model& model,
                                     const data::Accuracy& accuracy, data::Refiner& refiner);

/// Collective. The initial value itself on the axial cells, whose norm that cannot give; 0 on the others.
data::Expansion expand_initial_value_on_axis(const mesh::Grid& grid, const data::Model& model,
                                             const data::Accuracy& accuracy);

/// Enters the stand-ins for the boundary's losses as data, with the tails of their products with the faces'
/// areas.
void take_loss_off_inflow(Slab& slab);

}  // namespace equiflux::scheme
