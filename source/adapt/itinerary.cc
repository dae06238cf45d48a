#include "equiflux/adapt/itinerary.h"

#include "equiflux/support/limits.h"

#include <algorithm>

namespace equiflux::adapt {
namespace {

/// After a rough start each step ends this many times later than the one before.
constexpr double time_ratio = 4;

/// Of the whole run. A window that is seen from the run's other end must keep some digits of its length.
constexpr double shortest_step = 1e-11;

/// The greatest blame that a slab may keep, so that all together have at most `aim`.
double ceiling_for(const std::vector<Leg>& legs, double aim) {
  std::vector<double> blames(legs.size());
  std::transform(legs.begin(), legs.end(), blames.begin(), [](const Leg& leg) { return leg.blame; });
  std::sort(blames.begin(), blames.end());
  for (int n = 0; n < count(blames); aim -= blames[n++])
    if (const double even = aim / (count(blames) - n); blames[n] > even) return even;
  return HUGE_VAL;
}

void append(Itinerary& steps, const std::vector<double>& ends, int degree) {
  for (const double end : ends) steps.push_back({steps.empty() ? 0 : steps.back().end, end, degree});
}

/// For a step at whose start the solution is singular: its blame falls by about half with each cut.
std::vector<double> cut_towards_start(const basis::Step& step, double reduction, double shortest) {
  constexpr double most_cuts = 4, gain_of_cut = 2.5;
  const double cuts = std::clamp(std::ceil(-std::log(reduction) / std::log(gain_of_cut)), 1.0, most_cuts);
  return graded_times(step.start, step.end, std::max(step.length() / std::pow(time_ratio, cuts), shortest));
}

std::vector<double> cut_evenly(const basis::Step& step, double reduction) {
  constexpr double most_pieces = 4;
  const auto pieces = static_cast<int>(
      std::clamp(std::ceil(std::pow(reduction, -1.0 / (step.degree + 1))), 2.0, most_pieces));
  std::vector<double> ends;
  for (int n = 1; n < pieces; ++n) ends.push_back(step.time(1.0 * n / pieces));
  ends.push_back(step.end);
  return ends;
}

}  // namespace

Itinerary steps_ending_at(const std::vector<double>& times, int degree) {
  Itinerary steps;
  append(steps, times, degree);
  return steps;
}

std::vector<double> graded_times(double start, double end, double first) {
  const auto cuts = static_cast<int>(std::lround(std::log((end - start) / first) / std::log(time_ratio)));
  std::vector<double> ends;
  for (int k = cuts; k > 0; --k) ends.push_back(start + (end - start) / std::pow(time_ratio, k));
  ends.push_back(end);
  return ends;
}

Itinerary refined(const std::vector<Leg>& legs, double aim, bool adapts_degrees) {
  constexpr int most_added_degrees = 2, highest_degree = 6;
  constexpr int least_telling_degree = 2;  // fewer modes say little about their decay
  constexpr double power = 1.5;            // a blame lies between the error and its square
  const double ceiling = ceiling_for(legs, aim);
  const double shortest = shortest_step * legs.back().in_time.step.end;
  Itinerary steps;
  for (const auto& [in_time, blame, is_rough] : legs) {
    const basis::Step& step = in_time.step;
    const double reduction = ceiling / blame;
    const int highest =
        adapts_degrees ? std::min(step.degree + most_added_degrees, highest_degree) : step.degree;
    const bool may_split = step.length() > time_ratio * shortest && count(legs) < limits::steps / 4;
    if (!(reduction < 1) || !may_split) {
      append(steps, {step.end}, step.degree);
    } else if (const auto degree = degree_for(in_time, std::pow(reduction, power) * in_time.error, highest);
               degree > step.degree) {
      append(steps, {step.end}, *degree);
    } else if (is_rough) {
      append(steps, cut_towards_start(step, reduction, shortest), step.degree);
    } else if (const bool is_converging = degree_for(in_time, in_time.error / 4, highest) > step.degree;
               is_converging) {
      append(steps, {step.end}, highest);
    } else if (step.degree < std::min(least_telling_degree, highest)) {
      append(steps, {step.end}, least_telling_degree);
    } else {
      append(steps, cut_evenly(step, reduction), step.degree);
    }
  }
  return steps;
}

}  // namespace equiflux::adapt
