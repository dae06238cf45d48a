#pragma once

#include "equiflux/estimate/departures.h"
#include "equiflux/estimate/nonlinear_totals.h"
#include "equiflux/scheme/solver.h"

/// The terms of the proofs in doc/nonlinear.md. Each function is collective. It turns the indicators of the
/// linear problem that a slab's stand-ins make into those of the true one.
namespace equiflux::estimate {

/// energy_terms.cc: for losses on the boundary, and for Kirchhoff's transform. The new Terms are those of the
/// bound.
NonlinearFigures add_energy_terms(const scheme::Slab& slab, const flux::Flux& sigma, const data::Model& model,
                                  const Departures& departures, Indicators& indicators);

/// heat_terms.cc: for the error in heat. The new Terms only steer.
NonlinearFigures add_heat_terms(const scheme::Slab& slab, const data::Model& model,
                                const Departures& departures, Indicators& indicators);

/// The error in heat at t = 0, from η_init² on each cell.
HeatError initial_heat_error(const scheme::Start& start, const data::Model& model,
                             const std::vector<double>& squares);

/// The same after a steady start, of which only η_init is known.
HeatError steady_start_heat_error(const scheme::Start& start, const data::Model& model, double norm);

}  // namespace equiflux::estimate
