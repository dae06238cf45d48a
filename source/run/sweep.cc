#include "equiflux/run/sweep.h"

#include "equiflux/estimate/nonlinear_terms.h"
#include "equiflux/mesh/prescription.h"
#include "equiflux/scheme/unsolved.h"
#include "equiflux/support/interruption.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/parallel.h"
#include "equiflux/support/stopwatch.h"

#include <numeric>

namespace equiflux::run {
namespace {

/// The integrals of data, and of the true error, may leave open this part of what they are compared with.
constexpr double share_of_integrals = 0.1;

/// So many equal steps repay a factorisation.
constexpr long many_steps = 16;

bool has_equal_steps(const adapt::Itinerary& steps) {
  constexpr double round_off = 1e-9;
  return count(steps) >= many_steps &&
         std::abs(steps.front().length() / steps.back().length() - 1) < round_off;
}

}  // namespace

Sweep::Sweep(const problem::Settings& settings, const data::Model& model, mesh::Forest& forest,
             std::optional<double> tolerance, bool measures_error)
    : Sweep(settings, model, forest, tolerance, measures_error,
            !tolerance && !settings.discretization.mesh_moves() &&
                settings.discretization.steps >= many_steps) {
  timed(record_.seconds.adapt, [&] { mesh::prescribe(forest, settings.discretization, 0); });
}

Sweep::Sweep(const problem::Settings& settings, const data::Model& model, mesh::Forest& forest,
             adapt::Itinerary steps, bool measures_error)
    : Sweep(settings, model, forest, std::nullopt, measures_error, has_equal_steps(steps)) {
  controller_.follow(std::move(steps));
  if (!settings.questions.empty()) estimate_.serve_quantities();
}

Sweep::Sweep(const problem::Settings& settings, const data::Model& model, mesh::Forest& forest,
             std::optional<double> tolerance, bool measures_error, bool repeats)
    : settings_(settings),
      model_(model),
      forest_(forest),
      flux_(estimate::choose_flux(settings.discretization.flux, *forest.coarse())),
      solver_(forest, model, {settings.solver.method, repeats, flux_},
              {record_.seconds.assemble, record_.seconds.solve, record_.seconds.estimate}),
      estimate_(model, flux_, settings.physics.end_time),
      check_temperature_(model, *forest.coarse()),
      controller_(settings, model, forest, solver_, tolerance) {
  record_.tolerance = tolerance;
  record_.totals.friedrichs = model.friedrichs();
  record_.totals.underflow = model.is_at_rest() ? 0 : limits::underflow;
  if (const data::Nonlinearity* nonlinearity = model.nonlinearity()) {
    record_.nonlinear.emplace();
    record_.proof = nonlinearity->proof();
  }
  record_.heat.entered.resize(forest.coarse()->boundaries.size());
  if (measures_error && settings.physics.exact)
    measure_error_.emplace(*settings.physics.exact, model, forest.coarse()->dim());
}

void Sweep::follow(adapt::Plan plan, const std::vector<mesh::Leaf>& first_mesh) {
  controller_.follow(std::move(plan));
  timed(record_.seconds.adapt, [&] { forest_.adapt(mesh::wishes_for(first_mesh)); });
}

void Sweep::resume(output::Checkpoint checkpoint) {
  checkpoint.record.totals.underflow = record_.totals.underflow;
  checkpoint.record.proof = record_.proof;
  record_ = std::move(checkpoint.record);
  controller_.memory() = std::move(checkpoint.controller);
  state_ = std::move(checkpoint.state);
  forest_.adapt(mesh::wishes_for(checkpoint.next_mesh));
  if (!record_.no_bound.empty()) controller_.give_up();
}

output::Checkpoint Sweep::checkpoint() {
  return {record_, controller_.memory(), {}, state_, forest_.grid()->leaves()};
}

// An adaptive mesh takes the initial value along; a prescribed one has its own mesh at t = 0.
const scheme::Start* Sweep::find_start() {
  if (record_.slabs > 0 || model_.is_steady()) return nullptr;
  if (!start_ || (controller_.adapts_space() && start_->grid != forest_.grid())) {
    model_.before_start() != nullptr ? solve_steady_start() : project_initial_value();
    if (!controller_.adapts_space()) initial_.clear();
    state_ = start_->state;
  }
  return &*start_;
}

void Sweep::project_initial_value() {
  start_ = solver_.project_initial_value(
      {{share_of_integrals * record_.tolerance.value_or(0), settings_.discretization.quadrature_tolerance}});
  initial_ = timed(record_.seconds.estimate, [&] { return estimate::initial_indicators(*start_, model_); });
  record_.totals.initial = parallel::sum(std::accumulate(initial_.begin(), initial_.end(), 0.0));
  if (record_.nonlinear) record_.nonlinear->heat = estimate::initial_heat_error(*start_, model_, initial_);
}

// The steady problem's bound gives η_init, which the cells share as they do that bound.
void Sweep::solve_steady_start() {
  const problem::Settings settings = problem::as_steady(settings_);
  Sweep steady(settings, *model_.before_start(), forest_, adapt::Itinerary{{0, 1, 0}}, false);
  const auto take = [&](const output::Finished& finished, const scheme::Start* none, int attempts) {
    start_ = scheme::Start{forest_.grid(), finished.slab.end, {}};
    const estimate::Indicators& indicators = finished.indicators;
    const double norm = steady.record().nonlinear
                            ? steady.record().error_at_end
                            : estimate::steady_error_in_values(indicators.total.terms, model_.friedrichs());
    record_.totals.initial = square(norm);
    if (record_.nonlinear) {
      record_.nonlinear->heat = estimate::steady_start_heat_error(
          *start_, model_, norm + std::sqrt(indicators.total.terms.lifting_at_end));
      record_.nonlinear->unproved = indicators.nonlinear.unproved;
    }
    const auto weight = [](const estimate::Figures& cell) {
      return cell.terms.space + cell.terms.jump + cell.terms.layer_energy;
    };
    const double total = weight(indicators.total);
    initial_.clear();
    for (const estimate::Figures& cell : indicators.cells)
      initial_.push_back(
          record_.totals.initial *
          (total > 0 ? weight(cell) / total : 1 / static_cast<double>(start_->grid->global_size())));
    if (on_steady_start_) on_steady_start_(finished, none, attempts);
  };
  while (!steady.is_done())
    if (!steady.attempt(take)) throw interruption::Interrupted();
  const output::Record& record = steady.record();
  start_->initial_value.findings = {record.no_bound, record.assumptions, record.warnings};
  record_.seconds += record.seconds;
}

void Sweep::withdraw_bound(const std::string& reason) {
  if (record_.no_bound.empty()) record_.no_bound = reason;
  controller_.give_up();
}

// A step whose equations cannot be solved is shortened, for as long as the controller has hope.
scheme::Slab Sweep::solve_next_slab() {
  for (;; ++record_.attempts) {
    const auto [step, precision] = timed(record_.seconds.adapt, [&] {
      return controller_.propose({record_.time, record_.slabs, record_.totals, record_.energy});
    });
    try {
      return model_.is_steady() ? solver_.solve_steady(precision) : solver_.solve(state_, step, precision);
    } catch (const scheme::Unsolved& failure) {
      if (controller_.shorten(step)) continue;
      if (failure.is_bad_input) throw InputError(failure.what());
      throw scheme::Unsolved(
          model_.is_steady()
              ? fmt::format("{} on the steady problem. It may have no solution; a "
                            "transient run shows where the temperature goes.",
                            failure.what())
              : fmt::format(
                    "{} at t = {:g}, even with a step of {:.1e}. The results so far are kept.\nThe "
                    "temperature may run away there. If a formula jumps with u, give it a ramp instead.",
                    failure.what(), step.start, step.length()),
          false);
    }
  }
}

std::optional<Sweep::Candidate> Sweep::try_next_slab() try {
  const interruption::Allowed allowed;
  interruption::check();
  const scheme::Start* start = find_start();
  scheme::Slab slab = solve_next_slab();
  interruption::check();
  estimate::Estimator::Estimate estimate =
      timed(record_.seconds.estimate, [&] { return estimate_(slab, record_.totals); });
  interruption::check();
  return Candidate{start, std::move(slab), std::move(estimate)};
} catch (const interruption::Interrupted&) {
  return std::nullopt;
}

std::optional<output::AttemptReport> Sweep::attempt(const Observer& observer) {
  std::optional<Candidate> candidate = try_next_slab();
  if (!candidate) return std::nullopt;
  ++record_.attempts;
  const scheme::Slab& slab = candidate->slab;
  const estimate::Indicators& indicators = candidate->estimate.indicators;
  data::Findings findings = timed(record_.seconds.estimate,
                                  [&] { return findings_about(slab.step, indicators, candidate->start); });
  if (!findings.failure.empty()) withdraw_bound(findings.failure);
  const output::AttemptReport report{record_.slabs + 1, controller_.attempts(), slab.step, slab.dofs,
                                     judge(slab, indicators, candidate->start)};
  if (report.judgement.accepts()) accept(*candidate, std::move(findings), report.attempt, observer);
  return report;
}

void Sweep::accept(Candidate& candidate, data::Findings findings, int attempts, const Observer& observer) {
  scheme::Slab& slab = candidate.slab;
  const estimate::Estimator::Estimate& estimate = candidate.estimate;
  record_.assumptions.merge(findings.assumptions);
  record_.warnings.merge(findings.warnings);
  enter(slab, estimate.indicators);
  check(slab, estimate.sigma);
  if (estimate.second) check(slab, *estimate.second);
  const estimate::Errors errors =
      timed(record_.seconds.error, [&] { return measure_errors(slab, estimate.indicators); });
  timed(record_.seconds.output, [&] {
    observer({slab, estimate.sigma, estimate.indicators, errors.cells, measure_error_.has_value()},
             candidate.start, attempts);
  });
  state_ = std::move(slab.end);
  start_.reset();
  initial_.clear();
}

data::Findings Sweep::findings_about(const basis::Step& step, const estimate::Indicators& indicators,
                                     const scheme::Start* start) {
  data::Findings findings = model_.findings();
  findings.add(check_temperature_(step));
  if (start != nullptr) findings.add(start->initial_value.findings);
  findings.add(indicators.findings);
  return findings;
}

adapt::Judgement Sweep::judge(const scheme::Slab& slab, const estimate::Indicators& indicators,
                              const scheme::Start* start) {
  output::Seconds& seconds = record_.seconds;
  const double assembly = seconds.assemble;
  const adapt::Judgement judgement = timed(seconds.adapt, [&] {
    return controller_.judge({slab, indicators, controller_.adapts_space() ? start : nullptr, initial_});
  });
  seconds.adapt -= seconds.assemble - assembly;  // the controller asks for the next space's dimension
  return judgement;
}

estimate::Errors Sweep::measure_errors(const scheme::Slab& slab, const estimate::Indicators& indicators) {
  if (!measure_error_) return {};
  const data::Accuracy accuracy{share_of_integrals * std::sqrt(indicators.total.paper.flux),
                                settings_.discretization.quadrature_tolerance, false};
  estimate::Errors errors = (*measure_error_)(slab, indicators, accuracy);
  record_.error += errors.solution;
  record_.reconstruction_error += errors.reconstruction;
  record_.local_efficiency = std::max(record_.local_efficiency, errors.local_efficiency);
  return errors;
}

void Sweep::enter(const scheme::Slab& slab, const estimate::Indicators& indicators) {
  record_.time = slab.step.end;
  ++record_.slabs;
  record_.max_dofs = std::max(record_.max_dofs, slab.dofs);
  record_.space_time_dofs += slab.dofs * slab.step.modes();
  record_.max_iterations = std::max(record_.max_iterations, slab.iterations);
  record_.newton_steps += slab.newton_steps;
  record_.stalls += slab.stalled ? 1 : 0;

  const auto& [terms, paper, hints] = indicators.total;
  record_.totals.add(terms, slab.step);
  bound_error_at_end(slab, indicators);
  record_.paper.add(paper, model_.friedrichs_of_box());
  record_.energy += hints.energy;
  record_.temperature_scale = std::hypot(record_.temperature_scale, std::sqrt(hints.size));
  record_.equilibration = std::max(record_.equilibration, indicators.equilibration);
  record_.heat += indicators.heat;
}

void Sweep::bound_error_at_end(const scheme::Slab& slab, const estimate::Indicators& indicators) {
  const estimate::Terms& terms = indicators.total.terms;
  if (record_.nonlinear) {
    estimate::NonlinearTotals& totals = *record_.nonlinear;
    totals.add(indicators.nonlinear, terms, slab.step, record_.totals, model_);
    record_.error_at_end = totals.error_at_end(terms, model_);
    if (!std::isfinite(record_.mean_bound(model_).value_or(0)))
      totals.unproved = fmt::format(
          "up to t = {:g} the computed temperature strays too far, or comes too near to values at which a "
          "coefficient is not positive. Refine, or set a tolerance",
          slab.step.end);
  } else if (model_.is_steady()) {
    record_.error_at_end = estimate::steady_error_in_values(terms, model_.friedrichs()) +
                           std::sqrt(terms.lifting_at_end) + record_.totals.underflow;
  } else {
    record_.decay.add(terms, slab.step, model_.friedrichs());
    record_.error_at_end = record_.decay.bound_at_end(record_.totals);
  }
}

// Withdraws the bound if what the proof takes for granted does not hold.
void Sweep::check(const scheme::Slab& slab, const flux::Flux& sigma) {
  const estimate::Jumps jumps =
      timed(record_.seconds.estimate, [&] { return check_continuity_(slab, sigma, model_); });
  record_.jumps = {std::max(record_.jumps.solution, jumps.solution),
                   std::max(record_.jumps.flux, jumps.flux)};
  if (!jumps.are_negligible())
    withdraw_bound(
        fmt::format("a self-check failed at t = {:g}: the temperature jumps by {:.1e} of its size between "
                    "cells, and the heat flux by {:.1e}. Please report this with the input",
                    record_.time, jumps.solution, jumps.flux));
  if (!std::isfinite(record_.totals.bound()))
    withdraw_bound(
        fmt::format("the data are singular, or vary too finely to be integrated, between t = {:g} and {:g}. "
                    "Check the formulas, or refine there",
                    slab.step.start, slab.step.end));
}

}  // namespace equiflux::run
