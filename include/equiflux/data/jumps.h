#pragma once

#include "equiflux/basis/time.h"
#include "equiflux/data/model.h"

namespace equiflux::data {

/// A time just before or after t, on that side of a switch that next_switch() has placed at t.
double just_before(double t);
double just_after(double t);

/// A step without the round-off of its ends. At t = 0 there is none, and a negligible part is left out
/// instead, so that a temperature like √t has a bounded derivative.
basis::Step interior_of(const basis::Step& step);

/// The first time strictly inside (start, end) at which a condition on t makes some data jump.
std::optional<double> next_switch(const Model& model, const mesh::CoarseMesh& mesh, double start, double end);

}  // namespace equiflux::data
