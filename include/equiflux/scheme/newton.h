#pragma once

#include "equiflux/scheme/equations.h"
#include "equiflux/scheme/unsolved.h"
#include "equiflux/solvers/slab_system.h"

namespace equiflux::scheme {

/// Newton's method with damping, on one space. Each step is solved by generalised conjugate residuals with
/// the exact derivative. That is preconditioned by the linear solver, for a problem with each cell's mean
/// coefficients.
class Newton {
 public:
  /// All three must outlive it.
  Newton(const spaces::Space& space, const data::Model& model, solvers::SlabSystem::Reusable& reusable)
      : space_(space), model_(model), reusable_(reusable) {}

  /// Collective. For a slab that has its mesh, step and data: enters `on_cells`, the stand-ins, and how it
  /// went. `before` is as for Equations, and `fixed` has the boundary temperature. It goes on until a
  /// correction is the part `tolerance` of the solution's energy norm. Throws Unsolved on all ranks or on
  /// none.
  void solve(Slab& slab, const algebra::Field* before, const Matrix& fixed, double tolerance);

 private:
  struct Iterate {
    algebra::Field u, residual;
    Vector correction;  ///< what the preconditioner makes of the residual
  };

  /// Returns whether the preconditioner has changed.
  bool prepare(const Equations& equations);
  Vector weights(const Slab& slab, bool counts_values) const;
  algebra::Field linear_solution(const algebra::Field& loads, Matrix fixed, double tolerance);
  Vector corrected(const algebra::Field& residual);
  algebra::Field first_iterate(Equations& equations, const Slab& slab, const algebra::Field* before,
                               const algebra::Field& loads, const Matrix& fixed);

  /// Both go on from `now.u`, and return whether they have reached the tolerance. A `hasty` search gives up
  /// once it creeps.
  bool converge(Equations& equations, const algebra::Field& loads, double tolerance, bool is_hasty,
                Iterate& now);
  bool converge_by_fixed_point(Equations& equations, const algebra::Field& loads, double tolerance,
                               Iterate& now);

  /// Takes as much of a step as helps, and returns whether any does.
  bool advance(Equations& equations, const algebra::Field& loads, const Vector& step, bool is_noise,
               Iterate& now);

  const spaces::Space& space_;
  const data::Model& model_;
  solvers::SlabSystem::Reusable& reusable_;
  std::vector<spaces::Sizes> sizes_;
  std::vector<solvers::CellKind> kinds_;
  std::optional<solvers::SlabSystem> system_;

  // Of the slab in hand.
  solvers::SlabSystem::Form form_;
  Vector metric_, energy_;  ///< weights of the modes, with and without their values
  int steps_ = 0, most_steps_ = 0;
  int iterations_ = 0;    ///< the most that a linear solve took
  std::string obstacle_;  ///< why a whole step could not be taken, if a formula had no value
};

}  // namespace equiflux::scheme
