#pragma once

#include "equiflux/adapt/blame.h"
#include "equiflux/adapt/marking.h"
#include "equiflux/adapt/step_control.h"
#include "equiflux/problem/settings.h"

#include <optional>
#include <set>
#include <string>

namespace equiflux::adapt {

/// What the controller carries from slab to slab.
struct Course {
  Pace pace;
  double residual = 1e-7;        ///< to which the iterative solver goes
  std::set<std::string> limits;  ///< that made a slab spend more than its share
};

/// One attempt at a slab, as the controller sees it.
struct Attempt {
  const scheme::Slab& slab;
  const estimate::Indicators& indicators;
  const scheme::Start* start;          ///< on the first slab, if the space adapts
  const std::vector<double>& initial;  ///< its η_init² on each cell
};

/// Decides which mesh, step and precision each attempt gets. All its methods are collective.
class Controller {
 public:
  /// Without a tolerance it follows the Discretization section.
  Controller(const problem::Settings& settings, const data::Model& model, mesh::Forest& forest,
             scheme::Solver& solver, std::optional<double> tolerance);

  /// Whether the initial value is projected anew onto each mesh that is tried for the first slab.
  bool adapts_space() const { return tolerance_ && settings_.adaptivity.space != problem::Adaptation::none; }

  /// The step to try from t, after `slabs` slabs with these totals. Makes the forest its mesh.
  basis::Step propose(double t, long slabs, const estimate::Totals& totals);

  /// For the step last proposed.
  const scheme::Precision& precision() const { return precision_; }

  /// Judges an attempt, and prepares the next: another at this slab, or the first at the next.
  bool accepts(const Attempt& attempt);

  /// Accepts all from now on, for a run that has no bound to steer by.
  void give_up() { tolerance_.reset(); }

  int attempts() const { return attempts_; }
  Course& course() { return course_; }

 private:
  /// The squared errors at which space and time aim.
  struct Aims {
    double space, time;
  };

  bool adapts_time() const { return tolerance_ && settings_.adaptivity.time != problem::Adaptation::none; }
  Budget budget(const estimate::Totals& totals, long slabs) const {
    return {*tolerance_, settings_.physics.end_time, totals, slabs};
  }
  Aims aims(const Blame& blame, double allowance, double scale) const;
  bool must_solve_again(const Attempt& attempt);
  bool fits(const Attempt& attempt, const Blame& blame, double allowance);
  bool retry(const Attempt& attempt, const Blame& blame, double allowance);
  void advance(const Attempt& attempt, const Blame& blame);
  bool adapt_space(const scheme::Slab& slab, const Forecast& forecast, double target);

  const problem::Settings& settings_;
  const data::Model& model_;
  mesh::Forest& forest_;
  scheme::Solver& solver_;
  std::optional<double> tolerance_;
  Course course_;
  scheme::Precision precision_;

  // Of the current slab.
  double start_ = -1;
  long slabs_ = 0;
  estimate::Totals totals_;
  int attempts_ = 0;
  TimeError rejected_;
  double unsolved_ = 0;
  std::string space_limit_, time_limit_;
};

}  // namespace equiflux::adapt
