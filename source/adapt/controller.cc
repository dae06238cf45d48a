#include "equiflux/adapt/controller.h"

#include "equiflux/adapt/schedule.h"
#include "equiflux/data/jumps.h"
#include "equiflux/mesh/prescription.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/parallel.h"

#include <cfloat>
#include <utility>

namespace equiflux::adapt {
namespace {

using problem::Adaptation;

constexpr int most_attempts = 200;
constexpr double fill = 0.7;          ///< the part of its allowance at which a slab aims
constexpr double space_share = 0.85;  ///< of that, if space and time both adapt
constexpr double balance = 0.05;      ///< neither aims at less than this part of the other's error
constexpr double most_step_growth = 3;

/// The squared error below which round-off takes over.
double round_off(const estimate::Terms& terms) {
  return 1e-26 * terms.size + 1e-24 * terms.energy + DBL_MIN;
}

/// The factor by which a square that changes exponentially during this slab will be larger on the next.
/// Its trend is Langevin's function of half the exponent, which is inverted here by Cohen's formula.
double growth_of(double trend, double squared) {
  const double m = squared > 0 ? std::clamp(trend / squared, -0.9, 0.9) : 0;
  return std::clamp(std::exp(2 * m * (3 - m * m) / (1 - m * m)), 0.5, 1e4);
}

/// Without a tolerance, what no later slab can take back sets the scale for the integrals of data.
double share_of_bound_so_far(const estimate::Totals& totals, const basis::Step& step, double end_time) {
  const double squared = totals.slabs + totals.initial;
  return std::isfinite(squared) ? std::sqrt(squared * step.length() / end_time) : 0;
}

/// The totals once an attempt is accepted.
estimate::Totals including(estimate::Totals totals, const Attempt& attempt, const Blame& blame) {
  totals.add(attempt.indicators.total, attempt.slab.step);
  if (attempt.start != nullptr) totals.initial = blame.once_total;
  return totals;
}

}  // namespace

Controller::Controller(const problem::Settings& settings, const data::Model& model, mesh::Forest& forest,
                       scheme::Solver& solver, std::optional<double> tolerance)
    : settings_(settings), model_(model), forest_(forest), solver_(solver), tolerance_(tolerance) {
  const basis::Step first = prescribed_step(settings, 0);
  course_.pace = {first.length(), first.degree};
  precision_.end_time = settings.physics.end_time;
  precision_.data.relative = settings.discretization.quadrature_tolerance;
}

basis::Step Controller::propose(double t, long slabs, const estimate::Totals& totals) {
  if (t != start_) {
    start_ = t;
    attempts_ = 0;
    rejected_ = {};
    unsolved_ = HUGE_VAL;
    space_limit_ = settings_.adaptivity.space == Adaptation::none ? "Adaptivity/Space = none" : "";
    time_limit_ = settings_.adaptivity.time == Adaptation::none ? "Adaptivity/Time = none" : "";
  }
  ++attempts_;
  slabs_ = slabs;
  totals_ = totals;
  if (slabs == 0 && adapts_space()) totals_.initial = 0;  // it is the first slab's to spend

  basis::Step step = prescribed_step(settings_, t);
  if (adapts_time()) {
    double stop = next_stop(settings_.physics, t);
    const double length = std::max(course_.pace.length, limits::shortest_step * t);
    const double soon = t * (1 + limits::shortest_step);
    if (const auto found = data::next_switch(model_, *forest_.coarse(), soon, std::min(stop, t + 3 * length));
        found && *found * (1 + limits::shortest_step) < stop)
      stop = *found;
    const double steps = std::ceil((stop - t) / length - 0.1);
    step.end = steps <= 1 ? stop : t + (stop - t) / steps;
    step.degree = settings_.adaptivity.time == Adaptation::hp ? course_.pace.degree
                                                              : prescribed_time_degree(settings_, step.end);
  }
  if (!adapts_space() && settings_.discretization.mesh_moves())
    mesh::prescribe(forest_, settings_.discretization, step.end);

  precision_.residual = settings_.solver.tolerance.value_or(course_.residual);
  precision_.data.allowance = tolerance_ ? std::sqrt(budget(totals_, slabs).allowance(t, step.length(), 0))
                                         : share_of_bound_so_far(totals_, step, settings_.physics.end_time);
  return step;
}

// The solver's residual adds to the bound linearly, so it is held to a hundredth of the rest.
bool Controller::must_solve_again(const Attempt& attempt) {
  if (!attempt.slab.is_iterative || settings_.solver.tolerance) return false;
  const estimate::Terms& terms = attempt.indicators.total;
  const double rest = std::max({terms.space + terms.lifted_jump,
                                tolerance_ ? square(precision_.data.allowance) : 0, round_off(terms)});
  const double excess =
      std::sqrt(terms.unsolved * std::min(settings_.physics.end_time, square(model_.friedrichs())) / rest) /
      0.01;
  const bool again =
      excess > 3 && course_.residual > 1e-13 && terms.unsolved < 0.25 * unsolved_ && !attempt.slab.stalled;
  unsolved_ = again ? terms.unsolved : HUGE_VAL;
  course_.residual = std::clamp(course_.residual * std::clamp(0.3 / excess, 1e-5, 10.0), 1e-13, 1e-4);
  return again;
}

Controller::Aims Controller::aims(const Blame& blame, double allowance, double scale) const {
  const double space = scale * blame.space;
  const double time = scale * blame.time;
  const double fixed =
      scale * blame.rest + (space_limit_.empty() ? 0 : space) + (time_limit_.empty() ? 0 : time);
  const double room = std::max(fill * allowance - fixed, balance * fixed);
  const bool is_shared = space_limit_.empty() && time_limit_.empty();
  return {is_shared ? space_share * room : room, is_shared ? (1 - space_share) * room : room};
}

bool Controller::fits(const Attempt& attempt, const Blame& blame, double allowance) {
  const Budget now = budget(totals_, slabs_);
  const estimate::Totals after = including(totals_, attempt, blame);
  // A slab that overspends a little is cheaper to make up for than to repeat.
  const double most = allowance + std::clamp(0.15 * (now.remaining() - allowance), 0.0, 1.5 * allowance);
  return (std::isfinite(now.spent(totals_)) ? now.spent(after) - now.spent(totals_) : blame.total()) <= most;
}

bool Controller::accepts(const Attempt& attempt) {
  if (must_solve_again(attempt)) return false;
  if (!tolerance_) return true;
  const Budget now = budget(totals_, slabs_);
  const basis::Step& step = attempt.slab.step;
  const Blame blamed = blame(attempt.slab, attempt.indicators, attempt.initial, totals_, now);
  double allowance = now.allowance(step.start, step.length(), attempt.indicators.total.energy);
  allowance += std::min(blamed.once_total, 0.2 * (now.remaining() - allowance));
  if (const double floor = round_off(attempt.indicators.total); floor > allowance) {
    allowance = floor;
    course_.limits.insert("round-off");
  }

  if (!fits(attempt, blamed, allowance)) {
    if (attempts_ < most_attempts && retry(attempt, blamed, allowance)) return false;
    if (attempts_ >= most_attempts)
      course_.limits.insert(fmt::format("{} attempts at one slab", most_attempts));
    for (const std::string& limit : {space_limit_, time_limit_})
      if (!limit.empty()) course_.limits.insert(limit);
    if (blamed.rest > 0.3 * blamed.total())
      course_.limits.insert("the accuracy of the solver and of the integrals of data");
  }
  if (step.end < settings_.physics.end_time) advance(attempt, blamed);
  return true;
}

// Returns false if nothing that could help is left to change.
bool Controller::retry(const Attempt& attempt, const Blame& blame, double allowance) {
  const basis::Step& step = attempt.slab.step;
  const Budget now = budget(totals_, slabs_);
  const double energy_rate = attempt.indicators.total.energy / step.length();
  const auto relative_allowance = [&](double length) {
    return now.allowance(step.start, length, energy_rate * length) /
           now.allowance(step.start, step.length(), energy_rate * step.length());
  };
  if (time_limit_.empty() &&
      (step.length() <= std::max(2 * limits::shortest_step * step.end, 1e-30 * settings_.physics.end_time) ||
       slabs_ >= limits::steps))
    time_limit_ = slabs_ >= limits::steps ? "the number of steps" : "the shortest step";

  bool has_changed = false;
  if (const double aim =
          std::max(aims(blame, allowance, 1).space, balance * std::min(blame.time, 1e-10 * DBL_MAX));
      space_limit_.empty() && blame.space > 1.1 * aim) {
    Forecast forecast{blame.cells, {}, step.length(), attempt.start};
    for (int i = 0; i < count(blame.once); ++i) forecast.errors[i] += blame.once[i];
    has_changed = adapt_space(attempt.slab, forecast, 0.7 * aim);
  }

  const double aim = std::max(aims(blame, allowance, 1).time, balance * blame.space);
  course_.pace = {step.length(), step.degree};
  if (time_limit_.empty() && blame.time > 1.1 * aim) {
    const TimeError last{step, blame.time, attempt.indicators.total.top_mode};
    course_.pace = retry_pace(
        last, std::exchange(rejected_, last),
        [&](double length) { return 0.7 * aim * relative_allowance(length); },
        settings_.adaptivity.time == Adaptation::hp);
    return true;
  }
  if (has_changed) return true;
  if (!time_limit_.empty() || blame.relaxation < 0.1 * blame.total()) return false;
  course_.pace.length /= 2;
  return true;
}

void Controller::advance(const Attempt& attempt, const Blame& blame) {
  const basis::Step& step = attempt.slab.step;
  const estimate::Terms& total = attempt.indicators.total;
  const estimate::Totals after = including(totals_, attempt, blame);
  const Budget next = budget(after, slabs_ + 1);
  Blame lasting = blame;
  lasting.space -= blame.once_total;
  const auto aims_for = [&](double length) {
    const double scale = length / step.length();
    return aims(lasting,
                std::max(next.allowance(step.end, length, scale * total.energy), scale * round_off(total)),
                scale);
  };

  double length = prescribed_step(settings_, step.end).length();
  if (adapts_time()) {
    const double longest = std::max(most_step_growth * step.length(), course_.pace.length);
    course_.pace = next_pace(
        {step, blame.time, total.top_mode}, [&](double tau) { return aims_for(tau).time; }, longest,
        settings_.adaptivity.time == Adaptation::hp);
    course_.pace.length = std::max(course_.pace.length, step.length() / 2);
    length = std::min(course_.pace.length, settings_.physics.end_time - step.end);
  }
  if (!adapts_space()) return;

  // A run that has spent far less than it may needs no margin.
  const double usage = next.spent(after) / (square(next.tolerance()) * step.end / settings_.physics.end_time);
  Forecast forecast{blame.cells, {}, length, nullptr, std::clamp(usage / 0.15, 0.05, 1.0) * greatest_margin};
  for (const estimate::Terms& cell : attempt.indicators.cells)
    forecast.growth.push_back(
        length / step.length() *
        std::max(growth_of(cell.flux_trend, cell.flux), growth_of(cell.energy_trend, cell.energy)));
  space_limit_.clear();
  adapt_space(attempt.slab, forecast, aims_for(length).space);
}

// Returns whether the grid has changed. Notes the limit if it cannot get finer.
bool Controller::adapt_space(const scheme::Slab& slab, const Forecast& forecast, double target) {
  const bool adapts_degrees = settings_.adaptivity.space == Adaptation::hp;
  const mesh::Grid& grid = slab.mesh->grid();
  const Marking marking(slab, model_, forecast, adapts_degrees);
  const long most = std::max(settings_.adaptivity.maximum_dofs, slab.dofs);
  double growth = static_cast<double>(most) / static_cast<double>(std::max(slab.dofs, 1L));
  // Balance and conformity add cells that the marking does not foresee.
  for (int round = 0; round < 6; ++round) {
    const Marking::Choice choice = marking.choose(target, growth);
    forest_.adapt(choice.wishes);
    if (!adapts_degrees) mesh::prescribe_degrees(forest_, settings_.discretization, slab.step.end);
    const long dofs = solver_.dofs();
    if (dofs > most) {
      growth =
          1 +
          (growth - 1) * 0.8 * static_cast<double>(most - slab.dofs) / static_cast<double>(dofs - slab.dofs) -
          (forecast.growth.empty() ? 0 : 0.02);
      continue;
    }
    const bool has_changed = forest_.grid().get() != &grid;
    if (choice.is_stuck) space_limit_ = "the deepest refinement level";
    if ((choice.is_capped || round > 0) && dofs < slab.dofs + slab.dofs / 50 + 1)
      space_limit_ = "Adaptivity/Maximum DoFs";
    return has_changed;
  }
  forest_.adapt(mesh::wishes_for(grid.leaves()));
  space_limit_ = "Adaptivity/Maximum DoFs";
  return false;
}

}  // namespace equiflux::adapt
