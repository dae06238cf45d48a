#pragma once

#include "equiflux/run/dual_rounds.h"
#include "equiflux/run/tightening_rounds.h"
#include "harness.h"

namespace equiflux::tests {

/// What a run in rounds has come to.
struct Answered {
  output::Record record;
  std::vector<goal::Answer> answers;
  int rounds;
};

/// Runs all rounds, without files. `observe` sees each slab of each primal sweep.
inline Answered answer(Trial& trial, const std::function<void(const output::Finished&)>& observe = {}) {
  std::unique_ptr<run::Rounds> chosen;
  if (trial.model.nonlinearity() != nullptr)
    chosen = std::make_unique<run::TighteningRounds>(trial.settings, trial.model, *trial.forest);
  else
    chosen = std::make_unique<run::DualRounds>(trial.settings, trial.model, *trial.forest);
  run::Rounds& rounds = *chosen;
  rounds.begin();
  while (true) {
    const std::unique_ptr<run::Sweep> sweep = rounds.open_round([](const auto&...) {});
    while (!sweep->is_done())
      sweep->attempt([&](const output::Finished& finished, const scheme::Start* start, int /*attempts*/) {
        rounds.add(*sweep, finished, start);
        if (observe) observe(finished);
      });
    if (!rounds.prepare_another(sweep->record()))
      return {sweep->record(), rounds.answers(sweep->record()), rounds.standing().course.round};
  }
}

inline Answered answer(const Assignments& assignments) {
  Trial trial(assignments);
  return answer(trial);
}

/// Expects the interval to hold a true value that is known to round-off. Returns its radius over the error.
inline double expect_inside(const goal::Answer& answer, double truth) {
  const auto [lower, upper] = answer.interval.value_or(std::pair(NAN, NAN));
  const double round_off = 1e-11 * (1 + std::abs(truth));
  EXPECT_TRUE(lower - round_off <= truth && truth <= upper + round_off) << fmt::format(
      "{} at {}: {} is not in [{}, {}] {}", answer.key, answer.time, truth, lower, upper, answer.failure);
  const double error = std::abs(answer.value - truth);
  return error > round_off ? answer.half_width() / error : HUGE_VAL;
}

}  // namespace equiflux::tests
