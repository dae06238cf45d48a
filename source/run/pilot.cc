#include "equiflux/run/pilot.h"

#include "equiflux/adapt/schedule.h"
#include "equiflux/mesh/regularity.h"
#include "equiflux/run/rehearsal.h"

#include <utility>

namespace equiflux::run {
namespace {

struct Pilots {
  const problem::Settings& settings;
  const data::Model& model;
  mesh::Forest& forest;
  const PilotObserver& observer;
  Briefing briefing;

  /// Returns whether the sweep reached the end.
  bool fly(Sweep& sweep, const Sweep::Observer& on_slab) {
    while (!sweep.is_done()) {
      const std::optional<output::AttemptReport> report = sweep.attempt(on_slab);
      if (!report) break;
      observer(sweep.record(), *report, sweep.dofs());
    }
    briefing.seconds += sweep.record().seconds;
    briefing.attempts += sweep.record().attempts;
    return sweep.is_done();
  }

  std::optional<adapt::Plan> survey(const std::vector<double>& stops, int extra_steps);
  void make_plan();
  void find_norm();
};

bool is_worth_planning(const problem::Settings& settings, const mesh::CoarseMesh& mesh) {
  const problem::Adaptivity& adaptivity = settings.adaptivity;
  return adaptivity.space != problem::Adaptation::none && adaptivity.time != problem::Adaptation::none &&
         !settings.discretization.mesh_moves() && mesh::is_unstructured_solid(mesh);
}

adapt::Plan::Stage stage_of(const output::Finished& finished, const estimate::Totals& before) {
  const estimate::Figures& total = finished.indicators.total;
  const adapt::Causes causes = adapt::causes_in_pilot(finished.slab, finished.indicators, before);
  return {{finished.slab.step, causes.time, total.hints.top_mode},
          causes.space - causes.start,
          total.hints.energy};
}

// A pilot whose few steps miss what the data do in time tells nothing, and leaves no plan.
std::optional<adapt::Plan> Pilots::survey(const std::vector<double>& stops, int extra_steps) {
  constexpr double greatest_doubt = 0.7, greatest_doubt_in_time = 0.2;
  problem::Settings graded = settings;
  graded.adaptivity.space = problem::Adaptation::none;
  graded.discretization.steps = 0;
  graded.discretization.time_points = adapt::pilot_times(stops, settings.physics.end_time, extra_steps);

  Sweep sweep(graded, model, forest, std::nullopt, false);
  sweep.solve_roughly();
  const output::Record& record = sweep.record();
  adapt::Plan plan;
  estimate::Totals before = record.totals;
  double in_time = 0;
  const auto take_stage = [&](const output::Finished& finished, const scheme::Start* /*start*/,
                              int /*attempts*/) {
    before.initial = record.totals.initial;
    adapt::Plan::Stage& stage =
        plan.stages.emplace_back(stage_of(finished, std::exchange(before, record.totals)));
    stage.is_rough =
        stage.step().start == 0 || std::binary_search(stops.begin(), stops.end(), stage.step().start);
    in_time += stage.in_time.error;
  };
  if (!fly(sweep, take_stage) || !record.bound()) return std::nullopt;

  const double norm = std::sqrt(record.energy);
  plan.dofs = record.max_dofs;
  plan.doubt = *record.bound() / norm;
  if (!(plan.doubt < greatest_doubt && std::sqrt(in_time) < greatest_doubt_in_time * norm))
    return std::nullopt;
  return plan;
}

void Pilots::make_plan() {
  constexpr int most_stops = 20;
  const std::vector<double> stops =
      adapt::first_stops(settings.physics, model, *forest.coarse(), most_stops + 1);
  if (count(stops) > most_stops) return;
  std::optional<adapt::Plan> plan = survey(stops, 0);
  if (!plan) return;
  const problem::Adaptivity& asked = settings.adaptivity;
  const double tolerance = *asked.tolerance * (asked.relative ? std::sqrt(plan->energy(0, HUGE_VAL)) : 1);
  if (const int missing = plan->missing_steps(square(tolerance)); missing > 0) plan = survey(stops, missing);
  if (!plan) return;

  output::Record record;
  rehearse(settings, model, forest, plan->greatest_challenge(square(tolerance)), record,
           [&](const output::AttemptReport& report) { observer(record, report, report.dofs); });
  briefing.seconds += record.seconds;
  briefing.attempts += record.attempts;
  briefing.tolerance = tolerance;
  briefing.plan = std::move(plan);
  briefing.first_mesh = forest.grid()->leaves();
}

// A sweep with the norm N and the bound B shows that the solution's norm is at least N − B, and the final
// sweep's norm is at most its own bound below that.
void Pilots::find_norm() {
  constexpr int last_round = 8;
  constexpr double telling = 0.3;  // a bound that is this part of the norm is good enough
  constexpr double aim = 0.2, deepest_cut = 0.02, least_trusted = 0.5;
  const double wanted = *settings.adaptivity.tolerance;
  std::optional<double> tolerance;
  for (int round = 0;; ++round) {
    Sweep sweep(settings, model, forest, tolerance, false);
    if (!fly(sweep, [](const output::Finished&, const scheme::Start*, int) {})) return;
    const double norm = std::sqrt(sweep.record().energy);
    const std::optional<double> bound = sweep.record().indicator();
    // Fixed steps may miss a switch of the boundary temperature that adaptive ones find.
    if (!bound && round == 0 && norm > 0) {
      tolerance = aim * norm;
      continue;
    }
    if (!bound || *bound == 0) return;
    if (*bound <= telling * norm || round == last_round || (tolerance && *bound > *tolerance)) {
      briefing.tolerance = wanted * std::max(norm - *bound, least_trusted * norm) / (1 + wanted);
      return;
    }
    tolerance = std::max(aim * norm, deepest_cut * *bound);
  }
}

}  // namespace

Briefing fly_pilots(const problem::Settings& settings, const data::Model& model, mesh::Forest& forest,
                    const PilotObserver& observer) {
  Pilots pilots{settings, model, forest, observer, {}};
  if (!settings.adaptivity.tolerance) return {};
  if (!settings.adaptivity.relative) pilots.briefing.tolerance = settings.adaptivity.tolerance;
  if (model.nonlinearity() == nullptr && is_worth_planning(settings, *forest.coarse())) pilots.make_plan();
  if (!pilots.briefing.tolerance) pilots.find_norm();
  return std::move(pilots.briefing);
}

}  // namespace equiflux::run
