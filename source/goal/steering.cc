#include "equiflux/goal/steering.h"

#include "equiflux/adapt/remeshing.h"
#include "equiflux/adapt/schedule.h"
#include "equiflux/mesh/regularity.h"

namespace equiflux::goal {
namespace {

using adapt::Limit;
using problem::Adaptation;

/// Of a tolerance: where a round aims, since a near miss costs a whole round more.
constexpr double fill = 0.75;
/// Of that. Accuracy in space is much the dearest.
constexpr double time_share = 0.2, data_share = 0.03;
/// Nothing aims at less than this part of what cannot be reduced.
constexpr double least_proportion = 0.05;

/// Whether the rounds have stopped to gain.
bool has_stalled(double excess, Course& course) {
  constexpr int most_rounds = 60, most_idle_rounds = 4;
  constexpr double telling_gain = 0.9;
  course.idle_rounds = excess < telling_gain * course.least_excess ? 0 : course.idle_rounds + 1;
  if (course.idle_rounds == 0) course.least_excess = excess;
  return course.idle_rounds >= most_idle_rounds || course.round >= most_rounds;
}

/// Returns whether the accuracy has changed.
bool tighten_data(double blame, double aim, Course& course) {
  constexpr double first = 1e-5, finest = 1e-13, least_factor = 1e-3, greatest_factor = 0.1;
  if (!(blame > aim)) return false;
  if (course.data_accuracy && *course.data_accuracy <= finest) {
    course.limits.insert(Limit::remainder);
    return false;
  }
  const double factor = std::clamp(aim / blame, least_factor, greatest_factor);
  course.data_accuracy = std::max(course.data_accuracy.value_or(first) * factor, finest);
  return true;
}

/// One decision of a Steering.
struct Decision {
  const Steering& steering;
  const Ledger& ledger;
  const Round& round;
  Course& course;

  bool is_fixed(int sweep) const {
    return sweep == 0 && steering.settings.adaptivity.time == Adaptation::none;
  }
  std::vector<adapt::Leg> legs_of(int sweep) const;
  double fixed_in_time() const;
  bool refine_space(const scheme::Slab& last, double aim) const;
  bool refine_time(double aim) const;
};

std::vector<adapt::Leg> Decision::legs_of(int sweep) const {
  const problem::Physics& physics = steering.settings.physics;
  const auto is_switch = [&](const basis::Step& step, const basis::Step& before) {
    if (sweep > 0) return step.start == steering.duals[sweep - 1].period;
    return adapt::next_stop(physics, steering.model, *steering.forest.coarse(), before.start, step.end) <=
           step.start;
  };
  std::vector<adapt::Leg> legs;
  for (const adapt::TimeError& error : round.time_errors(sweep))
    legs.push_back({error, ledger.in_time({sweep, count(legs)}),
                    legs.empty() || is_switch(error.step, legs.back().in_time.step)});
  return legs;
}

double Decision::fixed_in_time() const {
  double blame = 0;
  for (int slab = 0; slab < count(course.sweeps[0]) && is_fixed(0); ++slab)
    blame += ledger.in_time({0, slab});
  return blame;
}

// As in a rehearsal, the edges of a part are split while the degrees are still low.
bool Decision::refine_space(const scheme::Slab& last, double aim) const {
  constexpr double reach_of_degrees = 0.08;
  const problem::Settings& settings = steering.settings;
  if (!(ledger.total().space > aim)) return false;
  if (settings.adaptivity.space == Adaptation::none) {
    course.limits.insert(Limit::fixed_space);
    return false;
  }
  adapt::Forecast forecast{ledger.by_cell(), {}, last.step.length()};
  forecast.spectra = &ledger.spectra();
  forecast.has_edges = mesh::is_unstructured_solid(*steering.forest.coarse());
  forecast.only_splits =
      forecast.has_edges && !course.has_raised_degrees && aim < reach_of_degrees * ledger.total().space;
  course.has_raised_degrees = !forecast.only_splits;

  double seconds = 0;
  scheme::Solver counter(steering.forest, steering.model, {settings.solver.method, false},
                         {seconds, seconds, seconds});
  const adapt::Remesher remesh{settings, steering.model, steering.forest, counter};
  adapt::Remesher::Outcome outcome = remesh(last, forecast, aim);
  if (forecast.only_splits && !outcome.has_changed) {
    forecast.only_splits = false;
    course.has_raised_degrees = true;
    outcome = remesh(last, forecast, aim);
  }
  if (outcome.limit) course.limits.insert(*outcome.limit);
  return outcome.has_changed;
}

// The sweeps share the aim by the roots of their blames, which is cheapest if work is the reciprocal of the
// error.
bool Decision::refine_time(double aim) const {
  std::vector<std::vector<adapt::Leg>> legs;
  std::vector<double> blames(course.sweeps.size());
  double total = 0;
  double roots = 0;
  for (int sweep = 0; sweep < count(blames); ++sweep) {
    for (const adapt::Leg& leg :
         legs.emplace_back(is_fixed(sweep) ? std::vector<adapt::Leg>() : legs_of(sweep)))
      blames[sweep] += leg.blame;
    total += blames[sweep];
    roots += std::sqrt(blames[sweep]);
  }
  if (!(total > aim)) return false;

  bool has_changed = false;
  for (int sweep = 0; sweep < count(blames); ++sweep) {
    if (blames[sweep] == 0) continue;
    adapt::Itinerary steps = adapt::refined(legs[sweep], aim * std::sqrt(blames[sweep]) / roots,
                                            sweep > 0 || steering.settings.adaptivity.time == Adaptation::hp);
    const auto is_same = [](const basis::Step& a, const basis::Step& b) {
      return a.end == b.end && a.degree == b.degree;
    };
    has_changed = has_changed || !std::equal(steps.begin(), steps.end(), course.sweeps[sweep].begin(),
                                             course.sweeps[sweep].end(), is_same);
    course.sweeps[sweep] = std::move(steps);
  }
  if (!has_changed) course.limits.insert(Limit::shortest_step);
  return has_changed;
}

}  // namespace

// The ledgers are scaled so that each goal is met at 1. Their sum must fall as far as the worst of them.
bool Steering::operator()(const std::vector<Miss>& misses, const Round& round, const scheme::Slab& last,
                          Course& course) const {
  Ledger ledger(*forest.grid());
  double worst = 0;
  for (const Miss& miss : misses) {
    if (miss.ledger.total().total() > 0) ledger.add(miss.ledger, miss.excess / miss.ledger.total().total());
    worst = std::max(worst, miss.excess);
  }
  const Blame& blame = ledger.total();
  if (has_stalled(worst, course) || !(blame.total() > 0)) {
    course.limits.insert(Limit::rounds);
    return false;
  }
  course.limits.clear();
  const Decision decision{*this, ledger, round, course};
  const double in_fixed_steps = decision.fixed_in_time();
  const double whole = fill * blame.total() / worst;
  if (in_fixed_steps > time_share * whole) course.limits.insert(Limit::fixed_steps);
  const double room = std::max(whole - in_fixed_steps, least_proportion * in_fixed_steps);

  // One round seldom gains more than this in space, and time need not run far ahead of that.
  constexpr double greatest_gain = 0.01;
  const double for_space = room - std::min(blame.time - in_fixed_steps, time_share * room) -
                           std::min(blame.data, data_share * room);
  const bool in_space = decision.refine_space(last, for_space);
  const double space_left = in_space ? std::max(for_space, greatest_gain * blame.space) : blame.space;
  const double others =
      in_space ? std::max(room, space_left)
               : std::max(room - space_left, least_proportion * space_left) / (time_share + data_share);
  const bool in_time = decision.refine_time(time_share * others);
  const bool in_data = tighten_data(blame.data, data_share * others, course);
  return in_space || in_time || in_data;
}

}  // namespace equiflux::goal
