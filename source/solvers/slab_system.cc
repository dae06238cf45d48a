#include "equiflux/solvers/slab_system.h"

namespace equiflux::solvers {

using algebra::combine_rows;
using algebra::times;
using algebra::times_transposed;

SlabSystem::SlabSystem(const Space& space, const std::vector<CellKind>& kinds, Reusable& reusable,
                       const Form& form)
    : space_(space),
      kinds_(kinds),
      tau_(form.tau),
      upwind_(form.upwind),
      diagonal_(diagonalize(upwind_)),
      systems_(space, kinds, diagonal_.shifts, tau_),
      is_direct_(reusable.plan.has_value()),
      solver_(is_direct_ ? make_direct_solver(systems_, *reusable.plan)
                         : make_iterative_solver(systems_, reusable.preconditioner)) {}

SlabSystem::Diagonal SlabSystem::diagonalize(const Matrix& upwind) {
  const auto [values, vectors, inverse] = algebra::diagonalize(upwind);
  const Index shifts = (values.size() + 1) / 2;
  Diagonal result{ComplexVector(shifts), Matrix(2 * shifts, values.size()),
                  Matrix(values.size(), 2 * shifts)};
  for (Index i = 0, s = 0; i < values.size(); ++i) {
    if (values[i].imag() < 0) continue;
    const double with_conjugate = values[i].imag() > 0 ? 2 : 1;
    result.shifts[s] = values[i];
    result.to_shifts.row(2 * s) = inverse.row(i).real();
    result.to_shifts.row(2 * s + 1) = inverse.row(i).imag();
    result.from_shifts.col(2 * s) = with_conjugate * vectors.col(i).real();
    result.from_shifts.col(2 * s + 1) = -with_conjugate * vectors.col(i).imag();
    ++s;
  }
  return result;
}

SlabSystem::Function SlabSystem::extend(Matrix outer) const {
  Function u{std::move(outer), {}};
  for (const CellKind& kind : kinds_)
    u.inner.emplace_back(Matrix::Zero(upwind_.rows() * count(kind.cells), kind.element->inner()));
  return u;
}

CondensedSolver::Report SlabSystem::solve(const algebra::Field& loads, Function& u, double tolerance) const {
  // The eigenvectors of G magnify errors about 3.5 times more with each degree. A second pass removes that.
  const double magnification = std::pow(3.5, static_cast<double>(upwind_.rows() - 1));
  if (is_direct_) {
    if (magnification > 50) correct(loads, u, tolerance);
    return correct(loads, u, tolerance);
  }
  const double wanted = tolerance / std::sqrt(magnification);
  if (wanted > 1e-15 * magnification) return correct(loads, u, wanted);
  const CondensedSolver::Report first = correct(loads, u, std::sqrt(wanted));
  const CondensedSolver::Report second = correct(loads, u, std::sqrt(wanted));
  return {first.iterations + second.iterations, first.stalled || second.stalled, second.error};
}

CondensedSolver::Report SlabSystem::correct(const algebra::Field& loads, Function& u,
                                            double tolerance) const {
  Matrix change = Matrix::Zero(diagonal_.to_shifts.rows(), space_.size());
  std::vector<Matrix> inner_residuals(kinds_.size());
  const bool starts_from_zero = u.outer.isZero(0) && std::all_of(u.inner.begin(), u.inner.end(),
                                                                 [](const Matrix& m) { return m.isZero(0); });
  for (int k = 0; k < count(kinds_); ++k) {
    const CellKind& kind = kinds_[k];
    const Element& element = *kind.element;
    const Matrix moments = loads.stack(kind.cells);
    Matrix on_frame = times_transposed(moments, element.frame->outer);
    Matrix on_inner = times_transposed(moments, element.inner_functions);
    if (!starts_from_zero) {
      const Matrix outer = space_.gather(u.outer, kind.cells, element.outer());
      on_frame -= kind.capacity * combine_rows(upwind_, times(outer, element.frame->mass)) +
                  tau_ * kind.conductance * times(outer, element.stiffness);
      on_inner -= kind.capacity * combine_rows(upwind_, times(outer, element.coupling) + u.inner[k]);
    }
    if (element.inner() > 0) {
      on_frame += times_transposed(on_inner, element.coupling);
      on_inner -= tau_ * kind.conductance * (u.inner[k] * element.eigenvalues.asDiagonal());
    }
    Matrix residual = combine_rows(diagonal_.to_shifts, on_frame);
    if (element.inner() > 0) {
      inner_residuals[k] = combine_rows(diagonal_.to_shifts, on_inner);
      residual -= systems_.load_on_outer(kind, systems_.solve_inner(kind, inner_residuals[k]));
    }
    space_.scatter(residual, kind.cells, change);
  }
  space_.halo().sum(change);
  clear_fixed(space_, change);
  const CondensedSolver::Report report = solver_->solve(change, tolerance);

  u.outer += times(diagonal_.from_shifts, change);
  // Copies that differ by round-off would pass from slab to slab, and outlast a solution that decays.
  space_.halo().distribute(u.outer);
  for (int k = 0; k < count(kinds_); ++k) {
    const CellKind& kind = kinds_[k];
    if (kind.element->inner() == 0) continue;
    const Matrix outer = space_.gather(change, kind.cells, kind.element->outer());
    u.inner[k] +=
        combine_rows(diagonal_.from_shifts,
                     systems_.solve_inner(kind, inner_residuals[k] - systems_.load_on_inner(kind, outer)));
  }
  return report;
}

algebra::Field SlabSystem::on_cells(const Function& u) const {
  const mesh::Grid& grid = space_.grid();
  algebra::Field field(static_cast<int>(upwind_.rows()), grid.size(),
                       [&](int i) { return grid.reference().modes(grid.degree(i)); });
  for (int k = 0; k < count(kinds_); ++k) {
    const Element& element = *kinds_[k].element;
    const Matrix outer = space_.gather(u.outer, kinds_[k].cells, element.outer());
    Matrix coefficients = times(outer, element.frame->outer);
    if (element.inner() > 0)
      coefficients += times(times(outer, element.coupling) + u.inner[k], element.inner_functions);
    field.add(kinds_[k].cells, coefficients);
  }
  return field;
}

}  // namespace equiflux::solvers
