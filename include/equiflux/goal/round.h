#pragma once

#include "equiflux/estimate/decay.h"
#include "equiflux/goal/answers.h"
#include "equiflux/goal/dual.h"
#include "equiflux/goal/gauge.h"
#include "equiflux/goal/impulses.h"

namespace equiflux::goal {

/// An accepted slab of a sweep.
struct Estimated {
  const scheme::Slab& slab;
  const flux::Flux& sigma;
  const estimate::Indicators& indicators;
  const data::Model& model;
  const scheme::Start* start;  ///< on the first slab
  double initial_norm;         ///< η_init
  Equilibrate equilibrate;
};

/// The books of one round: it keeps the dual solutions, pairs each slab of the primal with them, and notes
/// where the errors come from. All its methods that take a slab are collective.
class Round {
 public:
  Round(const problem::Settings& settings, const data::Model& model, const mesh::Grid& grid,
        const std::vector<Quantity>& quantities, const std::vector<DualProblem>& duals, Standing& standing);

  /// All slabs of all duals come first.
  void add_to_dual(int dual, const Estimated& estimated);
  /// Tells these dual solutions from any others.
  double signature() const;

  /// Then the steady problem, if the run starts from one.
  void add_steady_start(const Estimated& estimated);

  /// Returns what each cell adds on this slab to a half-width, for the quantity to which the slab adds most.
  /// On the first slab it also splits the initial error for `decay`.
  std::vector<double> add_slab(const Estimated& estimated, estimate::Decay& decay);

  /// What the gauges have found out about the data.
  data::Findings findings() const;

  // After the last slab.
  Ledger ledger_of_quantity(int quantity) const;
  const Ledger& ledger_of_temperature() const { return temperature_; }
  const Ledger& ledger_of_energy() const { return energy_; }
  const std::vector<adapt::TimeError>& time_errors(int sweep) const { return time_errors_[sweep]; }

 private:
  std::vector<Source> impulses_before(const Estimated& estimated, FieldIntegral* integral) const;
  Source source_of(const Estimated& estimated, int sweep, FieldIntegral* integral, Blame& causes);
  double pair_with_duals(const Source& source, int first_answer);
  void read_gauges(const Estimated& estimated, const Source& source, int answer);
  void enter_start(const Estimated& estimated, const std::vector<Source>& impulses, estimate::Decay& decay);

  const problem::Settings& settings_;
  const data::Model& model_;
  const std::vector<Quantity>& quantities_;
  const std::vector<DualProblem>& duals_;
  Standing& standing_;
  std::vector<double> times_;
  Spectrum spectrum_;

  Shelf shelf_;
  std::vector<Dual> solved_;
  std::vector<Gauge> gauges_;
  std::vector<std::vector<adapt::TimeError>> time_errors_;  ///< of each sweep
  std::vector<Ledger> ledgers_;                             ///< of the primal's blame for each quantity
  Ledger temperature_, energy_;
};

}  // namespace equiflux::goal
