#include "equiflux/solvers/condensation.h"

namespace equiflux::solvers {

using algebra::times;
using algebra::times_transposed;

std::vector<CellKind> cell_kinds(const Space& space, const data::Model& model) {
  const mesh::Grid& grid = space.grid();
  std::vector<std::shared_ptr<const Element>> elements(grid.size());
  for (int i = 0; i < grid.size(); ++i) elements[i] = spaces::element_for(grid[i], grid.degree(i), model);
  const auto kind = [&](int i) {
    return std::tuple(elements[i].get(), model.coefficients(grid[i]).thermal_mass(),
                      model.coefficients(grid[i]).conductance());
  };
  std::vector<CellKind> kinds;
  for (algebra::Batch& cells :
       algebra::batches(grid.size(), kind, [&](int i) { return elements[i]->outer(); })) {
    const int i = cells[0];
    kinds.push_back({elements[i], model.coefficients(grid[i]).thermal_mass(),
                     model.coefficients(grid[i]).conductance(), std::move(cells)});
  }
  // Batches of one kind follow each other, so that they can share what is computed for it.
  std::stable_sort(kinds.begin(), kinds.end(), [&](const CellKind& a, const CellKind& b) {
    const auto order = [&](const CellKind& k) {
      return std::tuple(grid[k.cells[0]].shape->id(), k.element->outer(), k.capacity);
    };
    return order(a) < order(b);
  });
  return kinds;
}

Matrix ShiftedSystems::times_shifts(const CellKind& kind, Matrix stacked) const {
  const ComplexVector factors = (kind.capacity * shifts_).replicate(count(kind.cells), 1);
  as_complex(stacked).array().colwise() *= factors.array();
  return stacked;
}

Matrix ShiftedSystems::solve_inner(const CellKind& kind, Matrix loads) const {
  auto values = as_complex(loads);
  const Index shifts = shifts_.size();
  for (Index m = 0; m < values.cols(); ++m)
    for (Index s = 0; s < shifts; ++s) {
      const Complex pivot =
          kind.capacity * shifts_[s] + tau_ * kind.conductance * kind.element->eigenvalues[m];
      const Complex inverse = std::conj(pivot) / std::norm(pivot);
      for (Index row = s; row < values.rows(); row += shifts) values(row, m) *= inverse;
    }
  return loads;
}

Matrix ShiftedSystems::load_on_outer(const CellKind& kind, const Matrix& inner) const {
  return times_transposed(times_shifts(kind, inner), kind.element->coupling);
}

Matrix ShiftedSystems::load_on_inner(const CellKind& kind, const Matrix& outer) const {
  return times_shifts(kind, times(outer, kind.element->coupling));
}

Matrix ShiftedSystems::operator()(const Matrix& function) const {
  Matrix result = Matrix::Zero(function.rows(), function.cols());
  for (const CellKind& kind : kinds_) {
    const Matrix outer = space_.gather(function, kind.cells, kind.element->outer());
    Matrix loads = times_shifts(kind, times(outer, kind.element->mass));
    loads += tau_ * kind.conductance * times(outer, kind.element->stiffness);
    if (kind.element->inner() > 0)
      loads -= load_on_outer(kind, solve_inner(kind, load_on_inner(kind, outer)));
    space_.scatter(loads, kind.cells, result);
  }
  space_.halo().sum(result);
  clear_fixed(space_, result);
  return result;
}

ComplexMatrix ShiftedSystems::cell_matrix(const CellKind& kind, Complex shift) const {
  const Element& element = *kind.element;
  const Complex mass = shift * kind.capacity;
  const double stiffness = tau_ * kind.conductance;
  const ComplexVector weights =
      mass * mass / (mass + stiffness * element.eigenvalues.array().cast<Complex>());
  ComplexMatrix result(element.outer(), element.outer());
  result.real() = mass.real() * element.mass + stiffness * element.stiffness -
                  times_transposed(element.coupling * weights.real().asDiagonal(), element.coupling);
  result.imag() = mass.imag() * element.mass -
                  times_transposed(element.coupling * weights.imag().asDiagonal(), element.coupling);
  return result;
}

void clear_fixed(const Space& space, Matrix& function) {
  for (const int unknown : space.fixed()) function.col(unknown).setZero();
}

std::vector<int> free_unknowns(const Space& space, int cell) {
  std::vector<int> unknowns;
  for (const Space::Term& term : space.terms(cell))
    if (!space.block_of(term.unknown).is_fixed) unknowns.push_back(term.unknown);
  std::sort(unknowns.begin(), unknowns.end());
  unknowns.erase(std::unique(unknowns.begin(), unknowns.end()), unknowns.end());
  return unknowns;
}

}  // namespace equiflux::solvers
