#pragma once

#include "equiflux/algebra/field.h"
#include "equiflux/basis/time.h"
#include "equiflux/solvers/direct_solver.h"
#include "equiflux/solvers/iterative_solver.h"

#include <optional>

namespace equiflux::solvers {

/// The (q+1)-block system (G ⊗ M + τ I ⊗ A) u = loads of one slab, with G = basis::upwind_derivative(q).
/// Diagonalising G leaves one shifted system for each real eigenvalue and each conjugate pair.
/// With q = 0 and τ = 0 this is the L² projection; with G = 0 it is the steady problem.
class SlabSystem {
 public:
  /// G and τ.
  struct Form {
    Matrix upwind;
    double tau;

    static Form of(const basis::Step& step) { return {basis::upwind_derivative(step.degree), step.length()}; }
    static Form projection() { return of({}); }
    static Form steady() { return {Matrix::Zero(1, 1), 1}; }
  };

  /// What the systems on one space share.
  struct Reusable {
    std::optional<DirectPlan> plan;
    std::shared_ptr<const Preconditioner> preconditioner;
  };

  /// Collective. Solves by sparse factorisation if there is a plan, else iteratively.
  SlabSystem(const Space& space, const std::vector<CellKind>& kinds, Reusable& reusable, const Form& form);
  SlabSystem(const SlabSystem&) = delete;
  SlabSystem& operator=(const SlabSystem&) = delete;

  /// Whether this is the system of a form, up to the round-off in τ.
  bool fits(const Form& form) const {
    return form.upwind.rows() == upwind_.rows() && form.upwind == upwind_ &&
           std::abs(form.tau - tau_) <= 1e-12 * tau_;
  }

  /// A function of the slab: the space's unknowns, and each kind's stacked interior coefficients.
  struct Function {
    Matrix outer;
    std::vector<Matrix> inner;
  };

  /// The function with these unknowns and harmonic interiors.
  Function extend(Matrix outer) const;

  /// Collective. Corrects all but the fixed unknowns of `u` until the residual has fallen by `tolerance`.
  /// `loads` holds each cell's moments against its orthonormal modes.
  CondensedSolver::Report solve(const algebra::Field& loads, Function& u, double tolerance) const;

  /// Each cell's orthonormal coefficients.
  algebra::Field on_cells(const Function& u) const;

 private:
  struct Diagonal {
    ComplexVector shifts;
    Matrix to_shifts, from_shifts;
  };
  static Diagonal diagonalize(const Matrix& upwind);
  CondensedSolver::Report correct(const algebra::Field& loads, Function& u, double tolerance) const;

  const Space& space_;
  const std::vector<CellKind>& kinds_;
  double tau_;
  Matrix upwind_;
  Diagonal diagonal_;
  ShiftedSystems systems_;
  bool is_direct_;
  std::unique_ptr<CondensedSolver> solver_;
};

}  // namespace equiflux::solvers
