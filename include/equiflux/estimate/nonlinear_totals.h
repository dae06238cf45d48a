#pragma once

#include "equiflux/data/model.h"
#include "equiflux/estimate/bound.h"
#include "equiflux/estimate/heat_error.h"

#include <string>

/// From the slabs of a problem that is not linear to its bounds. doc/nonlinear.md has the proofs.
namespace equiflux::estimate {

/// What a slab adds, beside its Terms. All is over all ranks.
struct NonlinearFigures {
  std::string unproved;  ///< why this slab allows no bound, if so

  // For the proof by heat.
  HeatError heat;
  double undershoot =
      1;  ///< the least capacity at the computed temperatures, over that at the true ones, if less

  // For the others. The residual of a test function that need not vanish anywhere is at most the first times
  // its energy norm, plus the second times the greatest |v|.
  double on_energy = 0, on_values = 0;
  double lost_heat = 0;   ///< what ∬ |loss(u) − its stand-in| over all faces has beside the part of E
  double loss_slope = 0;  ///< within `loss_reach` of these temperatures
  double loss_reach = HUGE_VAL;
  double friedrichs = HUGE_VAL;  ///< proved, also in a steady problem
  std::vector<double> films;     ///< μ of each boundary
  std::vector<double> entered;   ///< −∬ σ·n over the Dirichlet faces of each boundary
  double least_secant = 1;       ///< of Kirchhoff's transform
};

/// The sums over the slabs so far.
struct NonlinearTotals {
  std::string unproved;
  HeatError heat;
  double undershoot = 1;
  double loss_slope = 0, loss_reach = HUGE_VAL;
  double in_energy = 0;  ///< a bound on the energy norm of E, or of the error of Kirchhoff's transform
  double in_values = 0;  ///< one on its norm with the weight c, at the last slab's end
  double greatest_in_values = 0;  ///< and at any time
  double least_secant = 1;

  /// `totals` has the slab's terms already.
  void add(const NonlinearFigures& figures, const Terms& terms, const basis::Step& step, const Totals& totals,
           const data::Model& model);

  /// The bound on |u − u_hτ| at the last slab's end, for the proofs by energy.
  double error_at_end(const Terms& terms, const data::Model& model) const;

  /// For the proof by heat: the bound on the mean of |u − u_hτ|, weighted by the least capacity.
  double mean_bound(const data::Model& model) const;
};

}  // namespace equiflux::estimate
