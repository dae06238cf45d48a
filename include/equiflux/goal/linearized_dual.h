#pragma once

#include "equiflux/estimate/departures.h"
#include "equiflux/estimate/nonlinear_totals.h"
#include "equiflux/goal/answers.h"
#include "equiflux/goal/residual.h"
#include "equiflux/goal/sensitivity.h"
#include "equiflux/scheme/solver.h"

namespace equiflux::goal {

/// Intervals for a steady problem that is not linear, from dual problems that are linearised at its solution.
/// Their radius is a product of two errors, but for what the linearisation leaves: doc/nonlinear.md, "A dual
/// for steady problems".
class LinearizedDuals {
 public:
  /// Collective. The slab must be on the forest's grid. All must outlive it.
  LinearizedDuals(const problem::Settings& settings, const data::Model& model, mesh::Forest& forest,
                  const scheme::Slab& slab, const flux::Flux& sigma, const estimate::NonlinearTotals& totals,
                  std::vector<double> films);

  /// Collective. What a quantity has beyond its gauge's reading; nothing if its dual has no bound.
  struct Correction {
    Ball ball;
    double magnitude;
  };
  std::optional<Correction> operator()(const Quantity& quantity, const Sensitivity& sensitivity) const;

 private:
  /// Norms of the dual solution on a face with a loss, plus 1 if the quantity is that face's heat flow.
  struct Trace {
    double norm, greatest;
  };

  scheme::Solver::Linearization linearization(const Quantity& quantity) const;
  std::vector<Trace> traces(const scheme::Slab& dual, const scheme::Solver::Linearization& used) const;

  /// What the misfits and the lifting add to R(Z).
  double of_misfits(double energy, const std::vector<Trace>& traces) const;

  /// What the linearisations leave.
  double beside_films(const scheme::Solver::Linearization& used, const std::vector<Trace>& traces) const;
  double beside_weight(const Quantity& quantity, const Sensitivity& sensitivity) const;

  /// A bound on |y| over a quantity's materials alone, which for a small one is far less.
  double error_in(const Quantity& quantity) const;

  /// The errors in degrees at which those are split. They double from far below the mean error.
  Vector reaches() const;

  /// The temperatures within a distance of some computed ones that the true one can have, with those between.
  formula::Interval within(formula::Interval computed, double distance) const;

  /// The values of the conductivity at some temperatures; 1 if it is constant.
  formula::Interval conductivities(formula::Interval range) const;
  double typical_conductivity(int cell) const;

  const problem::Settings& settings_;
  const data::Model& model_;
  mesh::Forest& forest_;
  const scheme::Slab& slab_;
  const estimate::NonlinearTotals& totals_;
  std::vector<double> films_;
  const data::Response* conduction_;
  estimate::Indicators linear_;
  estimate::Departures departures_;
  Residual residual_;  ///< only its moments and their doubts
};

}  // namespace equiflux::goal
