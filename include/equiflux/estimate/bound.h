#pragma once

#include "equiflux/basis/time.h"
#include "equiflux/estimate/terms.h"

/// From the terms of the slabs to the guaranteed bound: the formulas of doc/method.md, "The bound".
namespace equiflux::estimate {

/// b_n = √(S² + max T(θ)²), for the Friedrichs constant C_F.
double slab_bound(const Terms& terms, const basis::Step& step, double friedrichs);

/// The sums over the slabs so far.
struct Totals {
  double initial = 0;         ///< η_init²
  double slabs = 0;           ///< B_n² − η_init²
  double mean_integral = 0;   ///< Σ √τ ‖r̄‖
  double mean_squares = 0;    ///< Σ ‖r̄‖²
  double layer_heat = 0;      ///< Σ L
  double lifting_at_end = 0;  ///< |w|² at the last slab's end
  double friedrichs = 0;      ///< C_F
  double underflow = 0;       ///< limits::underflow, unless all data are 0

  void add(const Terms& terms, const basis::Step& step);

  /// What a switch of the boundary temperature adds to `slabs`, since Z adds linearly to the bound so far.
  double switch_cost(const Terms& terms) const;

  /// Likewise for M, which adds linearly to the bound with this slab.
  double unbalanced_cost(const Terms& terms, const basis::Step& step) const;

  /// Steps 4 and 7: what the residuals' means and the layer add to the bound.
  double remainder() const;
  /// The guaranteed bound on the energy norm of u − u_hτ.
  double bound() const;
  /// The guaranteed bound on the c-weighted L² norm of u − u_hτ at the last slab's end.
  double bound_at_end() const;
};

}  // namespace equiflux::estimate
