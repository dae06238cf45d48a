#pragma once

#include "equiflux/run/pilot.h"
#include "equiflux/run/sweep.h"
#include "equiflux/support/limits.h"

#include <algorithm>

namespace equiflux::run {

/// A run that wants answers in degrees or watts. It sweeps in rounds, each finer than the last, until they
/// are accurate enough. Its methods are collective.
class Rounds {
 public:
  virtual ~Rounds() = default;

  /// Prepares the first round.
  virtual void begin() = 0;

  /// Or goes to the round of a checkpoint.
  virtual void resume(const output::Checkpoint& checkpoint) = 0;

  /// Returns the primal sweep at t = 0. The observer is told of other sweeps that must come first; after a
  /// signal they are left unfinished.
  virtual std::unique_ptr<Sweep> open_round(const PilotObserver& observer) = 0;

  /// For a checkpoint in the middle of this round: takes its sums, if they can be continued.
  virtual bool continue_from(const goal::Standing& stored) = 0;

  /// To be called with each slab of the primal sweep. Returns the cells' `eta_goal`, if it has one.
  virtual std::optional<std::vector<double>> add(Sweep& sweep, const output::Finished& finished,
                                                 const scheme::Start* start) = 0;

  /// After the primal sweep: prepares another round, if one is needed and can help.
  virtual bool prepare_another(const output::Record& record) = 0;

  /// The end time of the dual that is being solved.
  virtual double horizon() const = 0;

  virtual const goal::Standing& standing() const = 0;
  virtual std::vector<goal::Answer> answers(const output::Record& record) const = 0;
};

/// Whether a record's time is that of an answer.
inline bool is_answer_due(const problem::Settings& settings, const output::Record& record) {
  const std::vector<double> times = settings.answer_times();
  return *std::lower_bound(times.begin(), times.end(), record.time * (1 - limits::shortest_step)) <=
         record.time * (1 + limits::shortest_step);
}

}  // namespace equiflux::run
