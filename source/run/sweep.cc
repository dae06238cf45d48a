#include "equiflux/run/sweep.h"

#include "equiflux/mesh/prescription.h"
#include "equiflux/support/interruption.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/parallel.h"
#include "equiflux/support/stopwatch.h"

#include <numeric>

namespace equiflux::run {
namespace {

/// The integrals of data, and of the true error, may leave open this part of what they are compared with.
constexpr double share_of_integrals = 0.1;

scheme::Solver::Options solver_options(const problem::Settings& settings, bool adapts,
                                       problem::FluxKind flux) {
  constexpr long many_steps = 16;
  const problem::Discretization& prescribed = settings.discretization;
  return {settings.solver.method, !adapts && !prescribed.mesh_moves() && prescribed.steps >= many_steps,
          flux};
}

}  // namespace

Sweep::Sweep(const problem::Settings& settings, const data::Model& model, mesh::Forest& forest,
             std::optional<double> tolerance, bool measures_error)
    : settings_(settings),
      model_(model),
      forest_(forest),
      flux_(estimate::choose_flux(settings.discretization.flux, *forest.coarse())),
      solver_(forest, model, solver_options(settings, tolerance.has_value(), flux_),
              {record_.seconds.assemble, record_.seconds.solve, record_.seconds.estimate}),
      estimate_(model, flux_, settings.physics.end_time),
      check_temperature_(model, *forest.coarse()),
      controller_(settings, model, forest, solver_, tolerance) {
  record_.tolerance = tolerance;
  record_.totals.friedrichs = model.friedrichs();
  record_.totals.underflow = model.is_at_rest() ? 0 : limits::underflow;
  record_.heat.entered.resize(forest.coarse()->boundaries.size());
  if (measures_error && settings.physics.exact)
    measure_error_.emplace(*settings.physics.exact, model, forest.coarse()->dim());
  timed(record_.seconds.adapt, [&] { mesh::prescribe(forest, settings.discretization, 0); });
}

void Sweep::follow(adapt::Plan plan, const std::vector<mesh::Leaf>& first_mesh) {
  controller_.follow(std::move(plan));
  timed(record_.seconds.adapt, [&] { forest_.adapt(mesh::wishes_for(first_mesh)); });
}

void Sweep::resume(output::Checkpoint checkpoint) {
  checkpoint.record.totals.underflow = record_.totals.underflow;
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
const scheme::Start* Sweep::project_initial_value() {
  if (record_.slabs > 0) return nullptr;
  if (!start_ || (controller_.adapts_space() && start_->grid != forest_.grid())) {
    start_ = solver_.project_initial_value({{share_of_integrals * record_.tolerance.value_or(0),
                                             settings_.discretization.quadrature_tolerance}});
    initial_ = timed(record_.seconds.estimate, [&] { return estimate::initial_indicators(*start_, model_); });
    record_.totals.initial = parallel::sum(std::accumulate(initial_.begin(), initial_.end(), 0.0));
    if (!controller_.adapts_space()) initial_.clear();
    state_ = start_->state;
  }
  return &*start_;
}

void Sweep::withdraw_bound(const std::string& reason) {
  if (record_.no_bound.empty()) record_.no_bound = reason;
  controller_.give_up();
}

std::optional<Sweep::Candidate> Sweep::try_next_slab() try {
  const interruption::Allowed allowed;
  interruption::check();
  const scheme::Start* start = project_initial_value();
  const adapt::Controller::Proposal proposal = timed(record_.seconds.adapt, [&] {
    return controller_.propose({record_.time, record_.slabs, record_.totals, record_.energy});
  });
  scheme::Slab slab = solver_.solve(state_, proposal.step, proposal.precision);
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
  record_.stalls += slab.stalled ? 1 : 0;

  const auto& [terms, paper, hints] = indicators.total;
  record_.totals.add(terms, slab.step);
  record_.paper.add(paper, model_.friedrichs_of_box());
  record_.energy += hints.energy;
  record_.temperature_scale = std::hypot(record_.temperature_scale, std::sqrt(hints.size));
  record_.equilibration = std::max(record_.equilibration, indicators.equilibration);
  record_.heat += indicators.heat;
}

// Withdraws the bound if what the proof takes for granted does not hold.
void Sweep::check(const scheme::Slab& slab, const flux::Flux& sigma) {
  const estimate::Jumps jumps =
      timed(record_.seconds.estimate, [&] { return check_continuity_(slab, sigma); });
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
