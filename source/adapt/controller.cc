#include "equiflux/adapt/controller.h"

#include "equiflux/adapt/schedule.h"
#include "equiflux/data/jumps.h"
#include "equiflux/mesh/prescription.h"
#include "equiflux/support/limits.h"

#include <utility>

namespace equiflux::adapt {
namespace {

using problem::Adaptation;

/// From one slab to the next. An error predicts little about a step of a very different length.
constexpr double most_step_growth = 3, most_step_shrinking = 2;

/// The progress once an attempt is accepted.
Progress including(Progress progress, const Attempt& attempt, const Causes& causes) {
  progress.time = attempt.slab.step.end;
  ++progress.slabs;
  if (attempt.start != nullptr) progress.totals.initial = causes.start;
  progress.totals.add(attempt.indicators.total.terms, attempt.slab.step);
  progress.energy += attempt.indicators.total.hints.energy;
  return progress;
}

/// For each cell, the factor from its error on a slab to that on the next, which is `scale` times as long.
std::vector<double> growth_by_cell(const estimate::Indicators& indicators, double scale) {
  std::vector<double> growth;
  for (const auto& [terms, paper, hints] : indicators.cells)
    growth.push_back(scale * std::max(growth_of(hints.flux_trend, paper.flux),
                                      growth_of(hints.energy_trend, hints.energy)));
  return growth;
}

}  // namespace

Controller::Controller(const problem::Settings& settings, const data::Model& model, mesh::Forest& forest,
                       scheme::Solver& solver, std::optional<double> tolerance)
    : settings_(settings),
      model_(model),
      forest_(forest),
      remesh_{settings, model, forest, solver},
      tolerance_(tolerance) {
  const basis::Step first = prescribed_step(settings, 0);
  memory_.next_step = {first.length(), first.degree};
}

Controller::Proposal Controller::propose(const Progress& progress) {
  if (progress.time != slab_.before.time) {
    slab_ = {};
    if (settings_.adaptivity.space == Adaptation::none) slab_.limits.space = Limit::fixed_space;
    if (settings_.adaptivity.time == Adaptation::none) slab_.limits.time = Limit::fixed_steps;
  }
  ++slab_.attempts;
  slab_.before = progress;
  if (progress.slabs == 0 && adapts_space())
    slab_.before.totals.initial = 0;  // it is the first slab's to spend

  const basis::Step step =
      adapts_time() ? adapted_step(progress.time) : prescribed_step(settings_, progress.time);
  if (!adapts_space() && settings_.discretization.mesh_moves())
    mesh::prescribe(forest_, settings_.discretization, step.end);
  return {step,
          {{allowance_for_data(step), settings_.discretization.quadrature_tolerance},
           settings_.solver.tolerance.value_or(memory_.residual),
           settings_.physics.end_time}};
}

basis::Step Controller::adapted_step(double t) const {
  constexpr double steps_ahead = 3;  // so that the steps before a switch can be evened out
  const double length = std::max(memory_.next_step.length, limits::shortest_step * t);
  const auto just_after = [](double time) { return time * (1 + limits::shortest_step); };
  double stop = next_stop(settings_.physics, t);
  const std::optional<double> next_switch =
      data::next_switch(model_, *forest_.coarse(), just_after(t), std::min(stop, t + steps_ahead * length));
  if (next_switch && just_after(*next_switch) < stop) stop = *next_switch;
  const double end = step_end(t, stop, length);
  return {t, end, adapts_time_degree() ? memory_.next_step.degree : prescribed_time_degree(settings_, end)};
}

// Without a tolerance, what no later slab can take back sets the scale for the integrals of data.
double Controller::allowance_for_data(const basis::Step& step) const {
  if (tolerance_) return std::sqrt(budget(slab_.before).allowance(step.length(), 0));
  const double so_far = slab_.before.totals.slabs + slab_.before.totals.initial;
  return std::isfinite(so_far) ? std::sqrt(so_far * step.length() / settings_.physics.end_time) : 0;
}

Judgement Controller::judge(const Attempt& attempt) {
  if (steer_solver(attempt)) return {Verdict::solve_again};
  if (!tolerance_) return {Verdict::accepted};

  const Budget now = budget(slab_.before);
  const Causes causes =
      find_causes(attempt.slab, attempt.indicators, attempt.initial, slab_.before.totals, now);
  const Progress after = including(slab_.before, attempt, causes);
  const double allowance = allowance_for(attempt, causes);
  const double spent = now.spent_beyond(after.totals).value_or(causes.total());

  Judgement judgement{Verdict::accepted, causes.space / allowance, causes.time / allowance,
                      spent / allowance};
  if (!(spent <= most_to_spend(allowance, now.remaining())))
    judgement.verdict = retry(attempt, causes, allowance);
  if (judgement.verdict == Verdict::accepted_at_limit) note_limits(causes);
  if (judgement.accepts() && after.time < settings_.physics.end_time)
    prepare_next_slab(attempt, causes, after);
  return judgement;
}

// Returns whether the slab must be solved again.
bool Controller::steer_solver(const Attempt& attempt) {
  if (!attempt.slab.is_iterative || settings_.solver.tolerance) return false;
  const auto& [terms, paper, hints] = attempt.indicators.total;
  const double allowance = tolerance_ ? budget(slab_.before).allowance(attempt.slab.step.length(), 0) : 0;
  const double others = std::max({terms.space + terms.jump, allowance, round_off(hints)});
  const double lifetime = std::min(settings_.physics.end_time, square(model_.friedrichs()));
  const Solve solve{memory_.residual, std::sqrt(hints.unsolved * lifetime / others),
                    hints.unsolved / slab_.unsolved, attempt.slab.stalled};
  const bool again = must_solve_again(solve);
  slab_.unsolved = again ? hints.unsolved : HUGE_VAL;
  memory_.residual = next_residual(solve);
  return again;
}

double Controller::allowance_for(const Attempt& attempt, const Causes& causes) {
  const Budget now = budget(slab_.before);
  const estimate::Hints& hints = attempt.indicators.total.hints;
  const double allowance = allowance_with_start(now.allowance(attempt.slab.step.length(), hints.energy),
                                                causes.start, now.remaining());
  if (round_off(hints) > allowance) memory_.limits.insert(Limit::round_off);
  return std::max(allowance, round_off(hints));
}

Verdict Controller::retry(const Attempt& attempt, const Causes& causes, double allowance) {
  if (slab_.attempts >= most_attempts) return Verdict::accepted_at_limit;
  const basis::Step& step = attempt.slab.step;
  if (!slab_.limits.time)
    slab_.limits.time = limit_on_steps(step, slab_.before.slabs, settings_.physics.end_time);
  memory_.next_step = {step.length(), step.degree};

  // Space goes first: if it meets a limit, time is balanced against what it leaves.
  const bool in_space = retry_in_space(attempt, causes, allowance);
  if (retry_in_time(attempt, causes, allowance))
    return in_space ? Verdict::refine_both : Verdict::refine_time;
  if (in_space) return Verdict::refine_space;
  if (slab_.limits.time || !is_still_settling(causes)) return Verdict::accepted_at_limit;
  memory_.next_step.length /= 2;
  return Verdict::let_settle;
}

// Returns whether the space has changed.
bool Controller::retry_in_space(const Attempt& attempt, const Causes& causes, double allowance) {
  const auto aim =
      aim_of_retry(causes.space, share_out(allowance, causes, 1, slab_.limits).space, causes.time);
  if (slab_.limits.space || !aim) return false;
  Forecast forecast{causes.space_by_cell, {}, attempt.slab.step.length(), attempt.start};
  for (int i = 0; i < count(forecast.errors); ++i) forecast.errors[i] += causes.start_by_cell[i];
  const auto [has_changed, limit] = remesh_(attempt.slab, forecast, *aim);
  slab_.limits.space = limit;
  return has_changed;
}

// Returns whether the step has changed.
bool Controller::retry_in_time(const Attempt& attempt, const Causes& causes, double allowance) {
  const auto aim =
      aim_of_retry(causes.time, share_out(allowance, causes, 1, slab_.limits).time, causes.space);
  if (slab_.limits.time || !aim) return false;
  const basis::Step& step = attempt.slab.step;
  const estimate::Hints& hints = attempt.indicators.total.hints;
  const Budget now = budget(slab_.before);
  const auto allowance_at = [&](double length) {
    return now.allowance(length, hints.energy / step.length() * length);
  };
  const auto target = [&](double length) {
    return *aim * allowance_at(length) / allowance_at(step.length());
  };
  const TimeError last{step, causes.time, hints.top_mode};
  memory_.next_step =
      step_for_retry(last, std::exchange(slab_.last_too_long, last), target, adapts_time_degree());
  return true;
}

void Controller::note_limits(const Causes& causes) {
  if (slab_.attempts >= most_attempts) memory_.limits.insert(Limit::attempts);
  if (is_limited_by_remainder(causes)) memory_.limits.insert(Limit::remainder);
  for (const std::optional<Limit>& limit : {slab_.limits.space, slab_.limits.time})
    if (limit) memory_.limits.insert(*limit);
}

void Controller::prepare_next_slab(const Attempt& attempt, const Causes& causes, const Progress& after) {
  const basis::Step& step = attempt.slab.step;
  const estimate::Hints& hints = attempt.indicators.total.hints;
  const Budget next = budget(after);
  const Causes lasting{
      causes.space - causes.start, causes.time, 0, causes.settling, causes.remainder, {}, {}};
  const auto aims_for = [&](double length) {
    const double scale = length / step.length();
    const double allowance = std::max(next.allowance(length, scale * hints.energy), scale * round_off(hints));
    return share_out(allowance, lasting, scale, slab_.limits);
  };

  double length = prescribed_step(settings_, step.end).length();
  if (adapts_time()) {
    StepSize& size = memory_.next_step;
    size = step_for_next_slab(
        {step, causes.time, hints.top_mode}, [&](double tau) { return aims_for(tau).time; },
        std::max(most_step_growth * step.length(), size.length), adapts_time_degree());
    size.length = std::max(size.length, step.length() / most_step_shrinking);
    length = std::min(size.length, settings_.physics.end_time - step.end);
  }
  if (!adapts_space()) return;

  slab_.limits.space.reset();  // coarsening may make room
  const Forecast forecast{causes.space_by_cell,
                          growth_by_cell(attempt.indicators, length / step.length()),
                          length,
                          nullptr,
                          coarsening_margin(next.usage()),
                          false};
  remesh_(attempt.slab, forecast, aims_for(length).space);
}

}  // namespace equiflux::adapt
