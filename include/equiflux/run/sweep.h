#pragma once

#include "equiflux/adapt/controller.h"
#include "equiflux/data/temperature_check.h"
#include "equiflux/estimate/estimator.h"
#include "equiflux/estimate/true_error.h"
#include "equiflux/output/checkpoint.h"

#include <functional>
#include <optional>

namespace equiflux::run {

/// One pass from t = 0 to the end time, slab by slab. It writes nothing and keeps nothing outside itself, so
/// sweeps for different data can follow each other on one forest. All its methods are collective.
class Sweep {
 public:
  /// Told of each accepted slab, with the start if it is the first, and the attempts that it took.
  using Observer = std::function<void(const output::Finished&, const scheme::Start*, int)>;

  /// Starts at t = 0, on the mesh that the parameters prescribe. Adapts if there is a tolerance.
  Sweep(const problem::Settings& settings, const data::Model& model, mesh::Forest& forest,
        std::optional<double> tolerance, bool measures_error);

  /// Takes these steps on the forest's mesh as it is, with fluxes that suit quantities.
  Sweep(const problem::Settings& settings, const data::Model& model, mesh::Forest& forest,
        adapt::Itinerary steps, bool measures_error);

  /// Jumps to where a checkpoint was taken.
  void resume(output::Checkpoint checkpoint);
  /// All of a checkpoint but the bookmark.
  output::Checkpoint checkpoint();

  /// Before the first attempt.
  void follow(adapt::Plan plan, const std::vector<mesh::Leaf>& first_mesh);
  /// Lets the iterative solver start with its loosest tolerance, as suits a pilot.
  void solve_roughly() { controller_.memory().residual = adapt::greatest_residual; }

  /// The observer is told of the steady problem's slab, if the initial value comes from one.
  void watch_steady_start(Observer observer) { on_steady_start_ = std::move(observer); }

  /// Makes one attempt at the next slab. After a signal it abandons that, and returns nothing.
  std::optional<output::AttemptReport> attempt(const Observer& observer);

  bool is_done() const { return record_.time >= settings_.physics.end_time; }
  output::Record& record() { return record_; }
  /// Of the space on which the next attempt is made.
  long dofs() { return solver_.dofs(); }
  long own_unknowns() { return solver_.own_unknowns(); }
  /// For another slab on the mesh of the last.
  flux::Flux equilibrate(const scheme::Slab& slab) { return estimate_.equilibrate(slab); }
  const std::set<adapt::Limit>& limits() { return controller_.memory().limits; }

 private:
  Sweep(const problem::Settings& settings, const data::Model& model, mesh::Forest& forest,
        std::optional<double> tolerance, bool measures_error, bool repeats);

  /// A slab that is solved and estimated, and has changed nothing yet.
  struct Candidate {
    const scheme::Start* start;
    scheme::Slab slab;
    estimate::Estimator::Estimate estimate;
  };
  std::optional<Candidate> try_next_slab();
  scheme::Slab solve_next_slab();
  void accept(Candidate& candidate, data::Findings findings, int attempts, const Observer& observer);

  const scheme::Start* find_start();
  void project_initial_value();
  void solve_steady_start();
  void withdraw_bound(const std::string& reason);
  data::Findings findings_about(const basis::Step& step, const estimate::Indicators& indicators,
                                const scheme::Start* start);
  adapt::Judgement judge(const scheme::Slab& slab, const estimate::Indicators& indicators,
                         const scheme::Start* start);
  estimate::Errors measure_errors(const scheme::Slab& slab, const estimate::Indicators& indicators);
  void check(const scheme::Slab& slab, const flux::Flux& sigma);
  void enter(const scheme::Slab& slab, const estimate::Indicators& indicators);
  void bound_error_at_end(const scheme::Slab& slab, const estimate::Indicators& indicators);

  const problem::Settings& settings_;
  const data::Model& model_;
  mesh::Forest& forest_;
  output::Record record_;
  problem::FluxKind flux_;
  scheme::Solver solver_;
  estimate::Estimator estimate_;
  data::TemperatureCheck check_temperature_;
  estimate::ContinuityCheck check_continuity_;
  std::optional<estimate::ErrorMeter> measure_error_;
  adapt::Controller controller_;
  std::optional<scheme::Start> start_;
  std::vector<double> initial_;  ///< η_init² on the cells of start_
  scheme::State state_;
  Observer on_steady_start_;
};

}  // namespace equiflux::run
