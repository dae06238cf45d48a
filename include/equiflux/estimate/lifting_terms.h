#pragma once

#include "equiflux/estimate/site.h"

/// What the lifting w adds to the terms of a subcell (steps 7 and 8).
namespace equiflux::estimate {

/// Z² = |the jump of ℐu + w at the slab's start|²
double switch_term(const Site& site);

/// Whether w is not 0 on the subcell. The functions below need that.
bool is_lifted(const Site& site);

/// ∫ a(w, w) dt for each of w's modes in time. Their sum joins η_J² in J².
Vector lifting_energies(const Site& site);

/// The part −c ∂ₜw of the residual.
struct LiftingStorage {
  Load load;         ///< of its modes up to q
  double time_tail;  ///< ∬ (the others)² / c, which joins O²
};
LiftingStorage lifting_storage(const Site& site);

/// |w(t_n)|²
double lifting_at_end_term(const Site& site);

}  // namespace equiflux::estimate
