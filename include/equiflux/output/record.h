#pragma once

#include "equiflux/adapt/verdict.h"
#include "equiflux/data/proof.h"
#include "equiflux/estimate/balance.h"
#include "equiflux/estimate/bound.h"
#include "equiflux/estimate/continuity.h"
#include "equiflux/estimate/decay.h"
#include "equiflux/estimate/nonlinear_totals.h"
#include "equiflux/estimate/paper.h"
#include "equiflux/output/extremes.h"

#include <optional>
#include <string>
#include <vector>

namespace equiflux::output {

/// Wall time over all attempts.
struct Seconds {
  double total = 0, assemble = 0, solve = 0, estimate = 0, adapt = 0, error = 0, output = 0;

  Seconds& operator+=(const Seconds& other) {
    for (const auto part : {&Seconds::assemble, &Seconds::solve, &Seconds::estimate, &Seconds::adapt,
                            &Seconds::error, &Seconds::output})
      this->*part += other.*part;
    return *this;
  }
};

/// What became of an attempt at a slab.
struct AttemptReport {
  long slab;    ///< from 1
  int attempt;  ///< at that slab, from 1
  basis::Step step;
  long dofs;
  adapt::Judgement judgement;
};

/// All that is known of a run so far.
struct Record {
  double time = 0;
  long slabs = 0, attempts = 0, max_dofs = 0, space_time_dofs = 0;
  int max_iterations = 0;
  long stalls = 0, newton_steps = 0;
  std::optional<double> tolerance;  ///< absolute; for a relative one, what the pilot sweeps made of it
  estimate::Totals totals;
  estimate::Decay decay;
  std::optional<estimate::NonlinearTotals> nonlinear;
  data::Proof proof = data::Proof::energy;
  double error_at_end = 0;  ///< the bound on |u − u_hτ| at `time`
  estimate::PaperTotals paper;
  double energy = 0;                           ///< ‖u_hτ‖²
  double error = 0, reconstruction_error = 0;  ///< squared
  double local_efficiency = 0;
  double temperature_scale = 0;  ///< the energy norm that round-off in the temperature is a part of
  estimate::Jumps jumps;
  double equilibration = 0;
  estimate::Heat heat;
  Extremes temperature;
  std::string no_bound;                                      ///< why there is none, if so
  std::map<std::string, std::string> assumptions, warnings;  ///< as in data::Findings
  Seconds seconds;

  /// What adaptivity steers by: the bound, or where there is no proof the figure that would be one.
  std::optional<double> indicator() const;

  /// Why no bound of any kind is claimed; empty if one is.
  std::string why_unbounded() const;

  /// In the energy norm.
  std::optional<double> bound() const;

  /// The bound on the root mean square, weighted by heat capacity, of the temperature's error at `time`.
  std::optional<double> rms_bound(const data::Model& model) const;

  /// That on the mean of its size.
  std::optional<double> mean_bound(const data::Model& model) const;
};

}  // namespace equiflux::output
