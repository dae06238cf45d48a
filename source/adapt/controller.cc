#include "equiflux/adapt/controller.h"

#include "equiflux/adapt/schedule.h"
#include "equiflux/mesh/prescription.h"
#include "equiflux/mesh/regularity.h"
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
      tolerance_(tolerance),
      has_edges_(tolerance && mesh::is_unstructured_solid(*forest.coarse())) {
  const basis::Step first = prescribed_step(settings, 0);
  memory_.next_step = {first.length(), first.degree};
}

void Controller::follow(Plan plan) {
  memory_.plan = std::move(plan);
  memory_.residual = greatest_residual;
  memory_.next_step = memory_.plan->step_from(0, {}, budget_for({}, 0).remaining(), adapts_time_degree());
}

Budget Controller::budget(const Progress& progress, const Progress& known) const {
  const Plan* plan = memory_.plan ? &*memory_.plan : nullptr;
  const problem::Adaptivity& asked = settings_.adaptivity;
  double tolerance = *tolerance_;
  if (plan != nullptr && asked.relative)
    tolerance = *asked.tolerance * std::sqrt(known.energy + plan->energy_to_come(known.time));
  return {tolerance, settings_.physics.end_time, progress, plan};
}

Budget Controller::budget_for(const Progress& progress, double length) const {
  Progress expected = progress;
  expected.time += length;
  if (memory_.plan) expected.energy += memory_.plan->energy(progress.time, expected.time);
  return budget(progress, expected);
}

Policy Controller::policy(const Budget& budget, double t, double length) const {
  return memory_.plan ? planned_policy(memory_.plan->shares(t, length, budget.remaining())) : Policy();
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

  basis::Step step = !itinerary_.empty() ? itinerary_[progress.slabs]
                     : adapts_time()     ? adapted_step(progress.time)
                                         : prescribed_step(settings_, progress.time);
  if (step.length() > slab_.longest) step.end = step.start + slab_.longest;
  if (itinerary_.empty() && !adapts_space() && settings_.discretization.mesh_moves())
    mesh::prescribe(forest_, settings_.discretization, step.end);
  return {step,
          {{allowance_for_data(step), settings_.discretization.quadrature_tolerance},
           settings_.solver.tolerance.value_or(memory_.residual),
           settings_.physics.end_time}};
}

// Steps that close in on a time beyond which there is no solution would never end, hence the second limit.
bool Controller::shorten(const basis::Step& step) {
  constexpr int most_failures = 16;
  constexpr double shrinking = 4, shortest = 1e-6;  // of the time so far
  slab_.longest = step.length() / shrinking;
  memory_.next_step.length = std::min(memory_.next_step.length, slab_.longest);
  return !model_.is_steady() && ++slab_.failures <= most_failures && slab_.longest > shortest * step.start;
}

basis::Step Controller::adapted_step(double t) const {
  constexpr double steps_ahead = 3;  // so that the steps before a switch can be evened out
  const double length = std::max(memory_.next_step.length, limits::shortest_step * t);
  // A plan's stages end at all breakpoints and switches.
  const double stop =
      memory_.plan ? memory_.plan->stage_after(t).step().end
                   : next_stop(settings_.physics, model_, *forest_.coarse(), t, t + steps_ahead * length);
  const double end = step_end(t, stop, length);
  return {t, end, adapts_time_degree() ? memory_.next_step.degree : prescribed_time_degree(settings_, end)};
}

// Without a tolerance, what no later slab can take back sets the scale for the integrals of data.
double Controller::allowance_for_data(const basis::Step& step) const {
  if (tolerance_) return std::sqrt(budget_for(slab_.before, step.length()).allowance(step.length(), 0));
  const double so_far = slab_.before.totals.slabs + slab_.before.totals.initial;
  return std::isfinite(so_far) ? std::sqrt(so_far * step.length() / settings_.physics.end_time) : 0;
}

Judgement Controller::judge(const Attempt& attempt) {
  slab_.failures = 0;
  if (steer_solver(attempt)) return {Verdict::solve_again};
  if (!tolerance_) return {Verdict::accepted};

  const basis::Step& step = attempt.slab.step;
  const Progress known{step.end, 0, {}, slab_.before.energy + attempt.indicators.total.hints.energy};
  const Budget& now = slab_.budget.emplace(budget(slab_.before, known));
  slab_.policy = policy(now, step.start, step.length());
  const Causes causes =
      find_causes(attempt.slab, attempt.indicators, attempt.initial, slab_.before.totals, now);
  const Progress after = including(slab_.before, attempt, causes);
  const double allowance = allowance_for(attempt, causes);
  const double spent = now.spent_beyond(after.totals).value_or(causes.total());

  Judgement judgement{Verdict::accepted, causes.space / allowance, causes.time / allowance,
                      spent / allowance};
  if (!(spent <= most_to_spend(allowance, now.remaining(), slab_.policy)))
    judgement.verdict = retry(attempt, causes, allowance);
  if (judgement.verdict == Verdict::accepted_at_limit) note_limits(causes);
  if (judgement.accepts() && after.time < settings_.physics.end_time)
    memory_.plan ? prepare_planned_slab(attempt, causes, after) : prepare_next_slab(attempt, causes, after);
  return judgement;
}

// Returns whether the slab must be solved again.
bool Controller::steer_solver(const Attempt& attempt) {
  if (!attempt.slab.is_iterative || settings_.solver.tolerance) return false;
  const auto& [terms, paper, hints] = attempt.indicators.total;
  const double tau = attempt.slab.step.length();
  const double allowance = tolerance_ ? budget_for(slab_.before, tau).allowance(tau, 0) : 0;
  const double others = std::max({terms.space + terms.jump, allowance, round_off(hints)});
  const double lifetime = std::min(settings_.physics.end_time, square(model_.friedrichs()));
  // The economical flux turns most of the solver's error into a part of η_F, where it adds only in squares.
  constexpr double weight_in_squares = 0.01;
  const double unsolved = hints.unsolved * lifetime + weight_in_squares * attempt.slab.solver_error;
  const Solve solve{memory_.residual, std::sqrt(unsolved / others), unsolved / slab_.unsolved,
                    attempt.slab.stalled};
  const bool again = must_solve_again(solve);
  slab_.unsolved = again ? unsolved : HUGE_VAL;
  memory_.residual = next_residual(solve);
  return again;
}

double Controller::allowance_for(const Attempt& attempt, const Causes& causes) {
  const Budget& now = *slab_.budget;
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
      aim_of_retry(causes.space, share_out(allowance, causes, 1, slab_.limits, slab_.policy).space,
                   causes.time, slab_.policy);
  if (slab_.limits.space || !aim) return false;
  Forecast forecast{causes.space_by_cell, {}, attempt.slab.step.length(), attempt.start};
  for (int i = 0; i < count(forecast.errors); ++i) forecast.errors[i] += causes.start_by_cell[i];
  forecast.has_edges = has_edges_;
  const auto [has_changed, limit] = remesh_(attempt.slab, forecast, *aim);
  slab_.limits.space = limit;
  return has_changed;
}

// Returns whether the step has changed.
bool Controller::retry_in_time(const Attempt& attempt, const Causes& causes, double allowance) {
  const auto aim = aim_of_retry(causes.time, share_out(allowance, causes, 1, slab_.limits, slab_.policy).time,
                                causes.space, slab_.policy);
  if (slab_.limits.time || !aim) return false;
  const basis::Step& step = attempt.slab.step;
  const estimate::Hints& hints = attempt.indicators.total.hints;
  const Budget& now = *slab_.budget;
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
    if (limit && !(limit == Limit::fixed_steps && model_.is_steady())) memory_.limits.insert(*limit);
}

void Controller::prepare_next_slab(const Attempt& attempt, const Causes& causes, const Progress& after) {
  const basis::Step& step = attempt.slab.step;
  const estimate::Hints& hints = attempt.indicators.total.hints;
  const Budget next = budget(after, after);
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
                          false,
                          has_edges_};
  remesh_(attempt.slab, forecast, aims_for(length).space);
}

void Controller::prepare_planned_slab(const Attempt& attempt, const Causes& causes, const Progress& after) {
  const Plan& plan = *memory_.plan;
  const basis::Step& step = attempt.slab.step;
  const TimeError last{step, causes.time, attempt.indicators.total.hints.top_mode};
  memory_.next_step = plan.step_from(step.end, last, budget(after, after).remaining(), adapts_time_degree());
  const double length = adapted_step(step.end).length();

  const double so_far = plan.error_in_space(step.start, step.end);
  const double growth =
      so_far > 0 ? plan.error_in_space(step.end, step.end + length) / so_far : length / step.length();
  const Budget next = budget_for(after, length);
  const Causes lasting{causes.space - causes.start, causes.time, 0, 0, causes.remainder, {}, {}};
  slab_.limits.space.reset();  // coarsening may make room
  const Aims aims = share_out(next.allowance(length, 0), lasting, length / step.length(), slab_.limits,
                              policy(next, step.end, length));

  Forecast forecast{causes.space_by_cell, std::vector<double>(causes.space_by_cell.size(), growth), length};
  forecast.has_edges = has_edges_;
  const Remeshing remeshing =
      remeshing_for(growth * lasting.space, aims.space,
                    static_cast<double>(attempt.slab.dofs) / static_cast<double>(plan.dofs));
  if (remeshing == Remeshing::keep) return;
  forecast.is_for_retry = remeshing == Remeshing::refine;
  forecast.margin = coarsening_margin(next.usage());
  remesh_(attempt.slab, forecast, aims.space);
}

}  // namespace equiflux::adapt
