#pragma once

#include "equiflux/mesh/grid.h"
#include "equiflux/problem/settings.h"

/// How much memory a slab takes, and how much it may. All in bytes, for one rank.
namespace equiflux::adapt {

/// Collective. `Solver/Memory`, or what the machine has.
double memory_at_hand(const problem::Settings& settings);

/// The part of it that is for the cache.
double cache_budget(double memory);

/// The part of it that is for the slab, beside the cache and the program itself.
double slab_budget(double memory);

/// Of a slab with so many cells, if they share their matrices. `modes` counts those of their fluxes.
double shared_footprint(double cells, double modes, int dim, int time_modes);

/// Collective. Of a slab on a grid, on the rank that needs most.
double footprint(const mesh::Grid& grid, int time_modes);

}  // namespace equiflux::adapt
