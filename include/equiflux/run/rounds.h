#pragma once

#include "equiflux/goal/steering.h"
#include "equiflux/run/pilot.h"

#include <memory>

namespace equiflux::run {

/// A run that wants answers in degrees or watts. Each round solves the dual problems and then the primal one,
/// all on one mesh; if a tolerance is missed, the next has a finer mesh and finer steps. Its methods are
/// collective.
class Rounds {
 public:
  /// Throws an InputError for a quantity that cannot be had.
  Rounds(const problem::Settings& settings, const data::Model& model, mesh::Forest& forest);

  /// Makes the forest the user's mesh, for the first round.
  void begin();
  /// Or goes to the round of a checkpoint.
  void resume(const output::Checkpoint& checkpoint);

  /// Solves the duals, and returns the primal sweep at t = 0. After a signal the duals are left unfinished.
  std::unique_ptr<Sweep> open_round(const PilotObserver& observer);

  /// For a checkpoint in the middle of this round: takes its sums, if they belong to the same dual solutions.
  bool continue_from(const goal::Standing& stored);

  /// To be called with each slab of the primal sweep. Returns the cells' `eta_goal`.
  std::vector<double> add(Sweep& sweep, const output::Finished& finished, const scheme::Start* start);

  /// After the primal sweep: prepares another round, if one is needed and can help.
  bool prepare_another(const output::Record& record);

  /// The end time of the dual that is being solved.
  double horizon() const { return horizon_; }
  const goal::Standing& standing() const { return standing_; }
  std::vector<goal::Answer> answers(const output::Record& record) const;

 private:
  void solve_dual(int dual, const PilotObserver& observer, output::Record& total);
  std::vector<goal::Miss> misses(const output::Record& record);

  problem::Settings settings_;  ///< with the round's accuracy of data
  const data::Model& model_;
  mesh::Forest& forest_;
  std::vector<goal::Quantity> quantities_;
  std::vector<goal::DualProblem> duals_;
  goal::Standing standing_;
  std::optional<goal::Round> round_;
  double horizon_ = 0;
  bool has_seen_all_slabs_ = true;
  scheme::Slab last_;       ///< its mesh, step and size
  output::Record earlier_;  ///< the seconds and attempts of the rounds before
};

}  // namespace equiflux::run
