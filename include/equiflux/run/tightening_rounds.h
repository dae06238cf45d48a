#pragma once

#include "equiflux/goal/norm_books.h"
#include "equiflux/run/rounds.h"

namespace equiflux::run {

/// Those of a problem that is not linear. The first has the user's mesh and steps. The others adapt from slab
/// to slab, so they follow a front, each to a tolerance in energy that the round before has shown to be
/// needed.
class TighteningRounds : public Rounds {
 public:
  /// Throws an InputError for a quantity that cannot be had.
  TighteningRounds(const problem::Settings& settings, const data::Model& model, mesh::Forest& forest);

  void begin() override;
  void resume(const output::Checkpoint& checkpoint) override;
  std::unique_ptr<Sweep> open_round(const PilotObserver& observer) override;
  bool continue_from(const goal::Standing& stored) override;
  std::optional<std::vector<double>> add(Sweep& sweep, const output::Finished& finished,
                                         const scheme::Start* start) override;
  bool prepare_another(const output::Record& record) override;
  double horizon() const override { return settings_.physics.end_time; }
  const goal::Standing& standing() const override { return standing_; }
  std::vector<goal::Answer> answers(const output::Record& record) const override;

 private:
  /// The greatest ratio of an error to what was asked.
  double excess(const output::Record& record) const;

  const problem::Settings& settings_;
  const data::Model& model_;
  mesh::Forest& forest_;
  std::vector<goal::Quantity> quantities_;
  goal::NormBooks books_;
  goal::Standing standing_;
  std::optional<double> tolerance_;
  output::Record earlier_;  ///< the seconds and attempts of the rounds before
};

}  // namespace equiflux::run
