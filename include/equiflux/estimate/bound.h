#pragma once

#include "equiflux/basis/time.h"
#include "equiflux/estimate/indicators.h"

namespace equiflux::estimate {

/// b_n, from a slab's terms and the Friedrichs constant.
double slab_bound(const Terms& terms, const basis::Step& step, double friedrichs);

/// The sums over the slabs so far, from which the bound and the paper's estimators follow.
struct Totals {
  double initial = 0;  ///< η_init²
  double slabs = 0;    ///< Σ b_n²
  double mean_integral = 0, mean_squares = 0;
  double layer_heat = 0;  ///< Σ L
  double flux = 0, jump = 0, oscillation = 0, residual = 0;
  double eta_x_slabs = 0, eta_y_slabs = 0;
  double energy = 0;
  double lifting_at_end = 0;
  double friedrichs = 0;
  double underflow = 0;  ///< limits::underflow, unless all data are 0

  void add(const Terms& terms, const basis::Step& step);

  /// What a switch of the boundary temperature adds to `slabs`: it adds linearly to the bound so far.
  double switch_cost(const Terms& terms) const;

  double remainder() const;
  /// The guaranteed bound on the energy norm of u − u_hτ.
  double bound() const;
  /// The guaranteed bound on the c-weighted L² norm of u − u_hτ at the last slab's end.
  double bound_at_end() const;
  double eta_x() const;
  double eta_y() const;
};

}  // namespace equiflux::estimate
