#include "equiflux/adapt/plan.h"

#include <numeric>

namespace equiflux::adapt {
namespace {

using Stage = Plan::Stage;

/// After a rough start the solution changes about as much in each period that ends this many times later.
constexpr double time_ratio = 4;

/// Of the time at which it starts. Shorter steps would lose their length to round-off.
constexpr double shortest_step = 1e-9;

/// See first_share(). Halving a squared error takes about twice the work in space, but a fifth more steps.
constexpr double power_in_space = 0.55, power_in_time = 0.25;
/// The parts of the budget between which the error in time is held.
constexpr double least_for_time = 0.01, most_for_time = 0.15;

/// A stage stays one slab if its error in time is at most so many shares, with up to so many more degrees.
constexpr double leniency = 2.5;
constexpr int most_added_degrees = 2;

/// The part of a stage that lies between two times.
double overlap(const Stage& stage, double start, double end) {
  const basis::Step& step = stage.step();
  return std::max(std::min(end, step.end) - std::max(start, step.start), 0.0) / step.length();
}

double sum_between(const std::vector<Stage>& stages, double Stage::*member, double start, double end) {
  double sum = 0;
  for (const Stage& stage : stages) sum += overlap(stage, start, end) * stage.*member;
  return sum;
}

/// The first one's share of `pool`, for stages that now have these errors. If to lower an error by a factor
/// costs a power of that factor, the best shares are a power of the errors. No stage takes much more than it
/// has.
double first_share(const std::vector<double>& errors, double pool, double power) {
  const double total = std::accumulate(errors.begin(), errors.end(), 0.0);
  if (!(total > 0)) return pool / count(errors);
  if (total <= pool) return errors[0] + (pool - total) / count(errors);
  const auto share = [&](double error, double level) {
    return std::min(error, level * std::pow(error / total, power));
  };

  constexpr double evenly = 0.03;  // so that a stage without error can afford a change of the space
  constexpr int bisections = 50;
  double low = pool / count(errors);
  double high = total;
  for (int step = 0; step < bisections; ++step) {
    const double level = std::sqrt(low) * std::sqrt(high);
    double sum = 0;
    for (const double error : errors) sum += share(error, level);
    (sum <= pool ? low : high) = level;
  }
  return (1 - evenly) * share(errors[0], low) + evenly * pool / count(errors);
}

}  // namespace

const Stage& Plan::stage_after(double t) const {
  return *std::partition_point(stages.begin(), stages.end() - 1,
                               [&](const Stage& stage) { return stage.step().end <= t; });
}

double Plan::error_in_space(double start, double end) const {
  return sum_between(stages, &Stage::in_space, start, end);
}

double Plan::energy(double start, double end) const {
  return sum_between(stages, &Stage::energy, start, end);
}

// Counting on too much would let the early slabs spend what the run does not have.
double Plan::energy_to_come(double t) const {
  return (1 - doubt) * energy(t, HUGE_VAL);
}

Aims Plan::shares(double t, double length, double remaining) const {
  std::vector<double> in_space;
  std::vector<double> in_time;
  for (auto stage = stages.begin() + (&stage_after(t) - stages.data()); stage != stages.end(); ++stage) {
    const double part = overlap(*stage, t, HUGE_VAL);
    in_space.push_back(part * stage->in_space);
    // What is left of a rough stage is smooth, and gets along with little.
    in_time.push_back((stage->is_rough && part < 1 ? least_for_time : part) * stage->in_time.error);
  }
  const double needed_in_space = std::accumulate(in_space.begin(), in_space.end(), 0.0);
  const double needed_in_time = std::accumulate(in_time.begin(), in_time.end(), 0.0);
  const double for_time =
      std::max(std::clamp(needed_in_time, least_for_time * remaining, most_for_time * remaining),
               (remaining - needed_in_space) / 2);

  const Stage& stage = stage_after(t);
  double part = std::min(length / (stage.step().end - t), 1.0);
  if (stage.is_rough) part = std::sqrt(part);  // most of its error comes early
  return {part * first_share(in_space, remaining - for_time, power_in_space),
          part * first_share(in_time, for_time, power_in_time)};
}

StepSize Plan::step_from(double t, const TimeError& last, double remaining, bool adapts_degree) const {
  const Stage& stage = stage_after(t);
  const basis::Step& whole = stage.step();
  const double since_start = t - whole.start;
  const Target target = [&](double length) { return shares(t, length, remaining).time; };
  const bool has_grown_geometrically = stage.is_rough && last.step.length() > since_start / 2;
  if (since_start > 0 && has_grown_geometrically) return {(time_ratio - 1) * since_start, last.step.degree};
  if (since_start > 0)
    return step_for_next_slab(last, target, time_ratio * last.step.length(), adapts_degree);

  const int highest = whole.degree + (adapts_degree && !stage.is_rough ? most_added_degrees : 0);
  if (const auto degree = degree_for(stage.in_time, leniency * target(whole.length()), highest))
    return {whole.length(), *degree};
  if (stage.is_rough) return {length_after_rough_start(stage.in_time, target), whole.degree};
  return step_for_next_slab(stage.in_time, target, whole.length(), adapts_degree);
}

int Plan::missing_steps(double budget) const {
  const Stage& first = stages[0];
  const double length = step_from(0, {}, budget, false).length;
  return static_cast<int>(std::ceil(std::log(first.step().length() / length) / std::log(time_ratio)));
}

Plan::Challenge Plan::greatest_challenge(double budget) const {
  std::vector<double> errors;
  for (const Stage& stage : stages) errors.push_back(stage.in_space);
  const auto greatest = std::max_element(errors.begin(), errors.end());
  const Stage& stage = stages[greatest - errors.begin()];
  std::iter_swap(errors.begin(), greatest);
  return {stage.step().end, first_share(errors, (1 - most_for_time) * budget, power_in_space) / errors[0]};
}

std::vector<double> pilot_times(const std::vector<double>& stops, double end_time, int extra_steps) {
  const int steps_each = (stops.empty() ? 4 : 3) + extra_steps;
  std::vector<double> times{0};
  for (int n = 0; n <= count(stops); ++n) {
    const double start = times.back();
    const double end = n < count(stops) ? stops[n] : end_time;
    for (int k = steps_each - 1; k > 0; --k) {
      const double length = (end - start) / std::pow(time_ratio, k);
      if (length > shortest_step * start) times.push_back(start + length);
    }
    times.push_back(end);
  }
  return times;
}

}  // namespace equiflux::adapt
