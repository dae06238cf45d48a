#pragma once

#include "equiflux/goal/steering.h"
#include "equiflux/run/pilot.h"
#include "equiflux/run/rounds.h"

#include <memory>

namespace equiflux::run {

/// Those of a linear problem. Each solves the dual problems and then the primal one, all on one mesh; if a
/// tolerance is missed, the next has a finer mesh and finer steps.
class DualRounds : public Rounds {
 public:
  /// Throws an InputError for a quantity that cannot be had.
  DualRounds(const problem::Settings& settings, const data::Model& model, mesh::Forest& forest);

  void begin() override;
  void resume(const output::Checkpoint& checkpoint) override;
  std::unique_ptr<Sweep> open_round(const PilotObserver& observer) override;
  bool continue_from(const goal::Standing& stored) override;
  std::optional<std::vector<double>> add(Sweep& sweep, const output::Finished& finished,
                                         const scheme::Start* start) override;
  bool prepare_another(const output::Record& record) override;
  double horizon() const override { return horizon_; }
  const goal::Standing& standing() const override { return standing_; }
  std::vector<goal::Answer> answers(const output::Record& record) const override;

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
