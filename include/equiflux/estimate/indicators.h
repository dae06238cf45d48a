#pragma once

#include "equiflux/flux/equilibration.h"
#include "equiflux/scheme/solver.h"

#include <vector>

namespace equiflux::estimate {

/// The terms of the bound on a cell, each squared and integrated over the slab. doc/method.md defines them.
struct Terms {
  double flux = 0;         ///< η_F²
  double jump = 0;         ///< η_J²
  double oscillation = 0;  ///< the paper's η_osc²

  double space = 0;        ///< S²: η_F with the residuals inside and on the boundary
  double lifted_jump = 0;  ///< J²: η_J with the lifting
  double time_tail = 0;    ///< O²
  double mean = 0;         ///< ‖r̄‖²
  double switched = 0;     ///< the lifting's jump at the slab's start; not integrated
  double unlifted = 0;  ///< X²: the energy of the layer that lifts what w leaves of the boundary temperature
  double layer_heat = 0;  ///< L: how much that layer's temperature changes; not squared

  /// For the inflow's tail in time: N₁², N₂² and N₃².
  double face_tail_on_value = 0, face_tail_mixed = 0, face_tail_on_energy = 0;

  double reconstructed_flux = 0;  ///< ‖σ + ∇ℐu‖², for η_Y
  double residual = 0;            ///< ‖r‖², for η_Y
  double energy = 0;              ///< of u_hτ
  double size = 0;                ///< κ hᵈ⁻² u_hτ², to which round-off is proportional
  double lifting_at_end = 0;      ///< ‖w(t_n)‖²

  double top_mode = 0;      ///< the energy of u_hτ's highest mode in time
  double flux_trend = 0;    ///< η_F² weighted from −1 at the slab's start to 1 at its end
  double energy_trend = 0;  ///< likewise for the energy
  double lifting_space =
      0;  ///< the part of J² that comes from the lifting and that only a finer space reduces
  double unlifted_space = 0;    ///< likewise for X²
  double layer_heat_space = 0;  ///< likewise for L
  double unsolved = 0;          ///< the part of ‖r̄‖² that the linear solver leaves

  Terms& operator+=(const Terms& other);
};

/// The heat of a slab.
struct Heat {
  double supplied = 0;
  double stored = 0;
  std::vector<double> entered;  ///< through each of the coarse mesh's boundary regions
};

/// What a slab adds to the bound, and where.
struct Indicators {
  std::vector<Terms> cells;  ///< of the current grid
  Terms total;               ///< over all ranks
  Heat heat;
  double equilibration = 0;  ///< the largest relative defect of ∂ₜℐu + ∇·σ = f_hτ
  data::Findings findings;   ///< about all of the slab's data
};

/// Collective. It takes σ as given: the bound holds for any σ in H(div).
Indicators indicators(const scheme::Slab& slab, const flux::Flux& sigma, const data::Model& model);

/// η_init² on each cell of the first grid, the lifting included.
std::vector<double> initial_indicators(const scheme::Start& start, const data::Model& model);

}  // namespace equiflux::estimate
