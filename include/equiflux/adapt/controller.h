#pragma once

#include "equiflux/adapt/itinerary.h"
#include "equiflux/adapt/plan.h"
#include "equiflux/adapt/remeshing.h"
#include "equiflux/adapt/verdict.h"

#include <optional>
#include <set>

namespace equiflux::adapt {

/// All that the controller carries from slab to slab, and so into a checkpoint.
struct Memory {
  StepSize next_step;
  double residual = 1e-7;  ///< to which the iterative solver goes
  std::set<Limit> limits;  ///< that made a slab spend more than its share
  std::optional<Plan> plan;
};

/// One attempt at a slab, as the controller sees it.
struct Attempt {
  const scheme::Slab& slab;
  const estimate::Indicators& indicators;
  const scheme::Start* start;          ///< on the first slab, if the space adapts
  const std::vector<double>& initial;  ///< its η_init² on each cell
};

/// Decides which mesh, step and precision each attempt gets, by putting the functions of decisions.h in
/// order. All its methods are collective.
class Controller {
 public:
  /// Without a tolerance it follows the Discretization section.
  Controller(const problem::Settings& settings, const data::Model& model, mesh::Forest& forest,
             scheme::Solver& solver, std::optional<double> tolerance);

  /// Whether the initial value is projected anew onto each mesh that is tried for the first slab.
  bool adapts_space() const { return tolerance_ && settings_.adaptivity.space != problem::Adaptation::none; }

  struct Proposal {
    basis::Step step;
    scheme::Precision precision;
  };
  /// What to try next after these slabs. Makes the forest its mesh.
  Proposal propose(const Progress& progress);

  /// Judges an attempt at what was last proposed, and prepares the next: at this slab, or at the one after.
  Judgement judge(const Attempt& attempt);

  /// After the step that was last proposed could not be solved. Returns whether there is a shorter one to
  /// try.
  bool shorten(const basis::Step& step);

  /// Before the first slab.
  void follow(Plan plan);

  /// For a controller without a tolerance: these steps, on the mesh as it is.
  void follow(Itinerary steps) { itinerary_ = std::move(steps); }

  /// Accepts all from now on, for a run that has no bound to steer by.
  void give_up() { tolerance_.reset(); }

  /// At the current slab.
  int attempts() const { return slab_.attempts; }
  Memory& memory() { return memory_; }

 private:
  /// What the attempts at one slab have shown.
  struct SlabHistory {
    Progress before{-1};
    int attempts = 0;
    std::optional<Budget> budget;  ///< as of the last attempt
    Policy policy;
    Limits limits;
    TimeError last_too_long;    ///< the last step that was rejected for its error in time
    double longest = HUGE_VAL;  ///< the step, since longer ones could not be solved
    int failures = 0;
    double unsolved = HUGE_VAL;  ///< what the last solve left, if it had to be repeated
  };

  bool adapts_time() const { return tolerance_ && settings_.adaptivity.time != problem::Adaptation::none; }
  bool adapts_time_degree() const { return settings_.adaptivity.time == problem::Adaptation::hp; }
  /// For the slab after `progress`. A relative tolerance follows the energy that is known up to `known.time`.
  Budget budget(const Progress& progress, const Progress& known) const;
  /// The same for a slab that is still to be solved.
  Budget budget_for(const Progress& progress, double length) const;
  Policy policy(const Budget& budget, double t, double length) const;

  basis::Step adapted_step(double t) const;
  double allowance_for_data(const basis::Step& step) const;

  bool steer_solver(const Attempt& attempt);
  double allowance_for(const Attempt& attempt, const Causes& causes);
  Verdict retry(const Attempt& attempt, const Causes& causes, double allowance);
  bool retry_in_space(const Attempt& attempt, const Causes& causes, double allowance);
  bool retry_in_time(const Attempt& attempt, const Causes& causes, double allowance);
  void note_limits(const Causes& causes);
  void prepare_next_slab(const Attempt& attempt, const Causes& causes, const Progress& after);
  void prepare_planned_slab(const Attempt& attempt, const Causes& causes, const Progress& after);

  const problem::Settings& settings_;
  const data::Model& model_;
  mesh::Forest& forest_;
  Remesher remesh_;
  std::optional<double> tolerance_;
  bool has_edges_;  ///< see Forecast
  Itinerary itinerary_;
  Memory memory_;
  SlabHistory slab_;
};

}  // namespace equiflux::adapt
