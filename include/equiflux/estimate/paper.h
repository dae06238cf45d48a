#pragma once

#include "equiflux/estimate/interior_terms.h"
#include "equiflux/estimate/terms.h"

/// The paper's own estimators. They are reported beside the bound, which does not depend on them.
namespace equiflux::estimate {

/// Completes a subcell's η_F² and η_J². `jump_times_gap` is its entry of that method of BatchFields.
PaperTerms paper_terms(const Site& site, double flux, double jump, const ResidualNorms& residual,
                       double jump_times_gap);

/// The sums over the slabs so far.
struct PaperTotals {
  double flux = 0, jump = 0, oscillation = 0, residual = 0;  ///< as in PaperTerms
  double eta_x_slabs = 0, eta_y_slabs = 0;                   ///< η_X² and η_Y² without η_init²

  void add(const PaperTerms& slab, double friedrichs);

  /// For the given η_init².
  double eta_x(double initial) const { return std::sqrt(eta_x_slabs + initial); }
  double eta_y(double initial) const { return std::sqrt(eta_y_slabs + initial); }
};

}  // namespace equiflux::estimate
