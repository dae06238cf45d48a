#include "equiflux/run/rehearsal.h"

#include "equiflux/adapt/remeshing.h"
#include "equiflux/estimate/estimator.h"
#include "equiflux/support/interruption.h"
#include "equiflux/support/stopwatch.h"

namespace equiflux::run {
namespace {

constexpr int most_rounds = 8;
/// Two or three more degrees lower a squared error this far.
constexpr double reach_of_degrees = 0.12;
/// The rest of the limits on unknowns and memory is left for the degrees.
constexpr double share_of_limits = 0.2;
/// A round that adds fewer cells than this part is the last.
constexpr double telling_growth = 0.3;

}  // namespace

void rehearse(const problem::Settings& settings, const data::Model& model, mesh::Forest& forest,
              const adapt::Plan::Challenge& challenge, output::Record& record,
              const std::function<void(const output::AttemptReport&)>& observer) try {
  if (!(challenge.reduction < reach_of_degrees) || settings.adaptivity.space != problem::Adaptation::hp)
    return;
  const interruption::Allowed allowed;
  output::Seconds& seconds = record.seconds;
  const problem::FluxKind flux = problem::FluxKind::economical;
  scheme::Solver solver(forest, model, {settings.solver.method, false, flux},
                        {seconds.assemble, seconds.solve, seconds.estimate});
  const adapt::Remesher remesh{settings, model, forest, solver, share_of_limits};
  const basis::Step step{0, challenge.time / 2, 0};
  const scheme::Precision precision{
      {0, settings.discretization.quadrature_tolerance}, adapt::greatest_residual, step.end};
  estimate::Totals totals;
  totals.friedrichs = model.friedrichs();

  double target = 0;
  for (int round = 1; round <= most_rounds; ++round) {
    const scheme::Slab slab = solver.solve(solver.project_initial_value(precision).state, step, precision);
    interruption::check();
    const estimate::Indicators indicators = timed(seconds.estimate, [&] {
      return estimate::Estimator(model, flux, step.end)(slab, totals).indicators;
    });
    interruption::check();
    const adapt::Causes causes = adapt::causes_in_pilot(slab, indicators, totals);
    if (round == 1) target = challenge.reduction * causes.space;
    if (!(target > 0 && causes.space > target)) return;

    adapt::Forecast forecast{causes.space_by_cell, {}, step.length()};
    forecast.has_edges = forecast.only_splits = true;
    const double assembly = seconds.assemble;
    timed(seconds.adapt, [&] { remesh(slab, forecast, target); });
    seconds.adapt -= seconds.assemble - assembly;
    ++record.attempts;
    observer({1, round, step, slab.dofs, {adapt::Verdict::refine_space}});
    const auto cells_before = static_cast<double>(slab.mesh->grid().global_size());
    if (static_cast<double>(forest.grid()->global_size()) < (1 + telling_growth) * cells_before) return;
  }
} catch (const interruption::Interrupted&) {
  return;
}

}  // namespace equiflux::run
