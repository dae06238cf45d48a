#include "equiflux/solvers/condensation.h"

#include "equiflux/support/interruption.h"

namespace equiflux::solvers {

using algebra::times;
using algebra::times_transposed;

std::vector<CellKind> cell_kinds(const Space& space, const data::Model& model) {
  return cell_kinds(space, [&](int i) { return spaces::Sizes(space.grid()[i], model); });
}

std::vector<CellKind> cell_kinds(const Space& space, const std::function<spaces::Sizes(int)>& sizes_of) {
  const mesh::Grid& grid = space.grid();
  const int dim = grid.reference().dim();
  std::vector<CellKind> own(grid.size());
  for (int i = 0; i < grid.size(); ++i) {
    interruption::poll();
    const spaces::Sizes sizes = sizes_of(i);
    own[i] = {spaces::element_for(grid[i], grid.degree(i), sizes),
              sizes.capacity * grid[i].size_to(dim),
              sizes.conductivity * grid[i].size_to(dim - 2),
              {}};
  }
  const auto kind = [&](int i) {
    return std::tuple(own[i].element.get(), own[i].capacity, own[i].conductance);
  };
  std::vector<CellKind> kinds;
  for (algebra::Batch& cells :
       algebra::batches(grid.size(), kind, [&](int i) { return own[i].element->outer(); })) {
    kinds.push_back(own[cells[0]]);
    kinds.back().cells = std::move(cells);
  }
  // Batches of one kind follow each other, so that they can share what is computed for it.
  // Otherwise they keep the order of the cells, which is that of the memory.
  std::map<decltype(kind(0)), int> first_cell_of_kind;
  std::vector<int> first_alike(grid.size());
  for (const CellKind& batch : kinds)
    first_alike[batch.cells[0]] =
        first_cell_of_kind.try_emplace(kind(batch.cells[0]), batch.cells[0]).first->second;
  std::stable_sort(kinds.begin(), kinds.end(), [&](const CellKind& a, const CellKind& b) {
    return first_alike[a.cells[0]] < first_alike[b.cells[0]];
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

// The inner function stores heat and conducts it in series.
Complex ShiftedSystems::response(const CellKind& kind, Complex shift, Index inner) const {
  const Complex mass = shift * kind.capacity;
  const double stiffness = tau_ * kind.conductance * kind.element->eigenvalues[inner];
  const Complex sum = mass + stiffness;
  return mass * (stiffness / std::norm(sum) * std::conj(sum));
}

void ShiftedSystems::apply_to_stack(const CellKind& kind, const Matrix& function, Matrix& result) const {
  const Element& element = *kind.element;
  const Matrix outer = space_.gather(function, kind.cells, element.outer());
  Matrix loads = times_shifts(kind, times(outer, element.frame->mass));
  loads += tau_ * kind.conductance * times(outer, element.stiffness);
  if (element.inner() > 0) {
    Matrix inner = times(outer, element.coupling);
    auto values = as_complex(inner);
    for (Index m = 0; m < values.cols(); ++m)
      for (Index s = 0; s < shifts_.size(); ++s) {
        const Complex factor = response(kind, shifts_[s], m);
        for (Index row = s; row < values.rows(); row += shifts_.size()) values(row, m) *= factor;
      }
    loads += times_transposed(inner, element.coupling);
  }
  space_.scatter(loads, kind.cells, result);
}

// Here the vector registers run along the cell's functions, and each shift has two columns.
void ShiftedSystems::apply_to_cell(const CellKind& kind, int cell, const Matrix& function, Matrix& result,
                                   Matrix& scratch) const {
  const Element& element = *kind.element;
  const Index size = element.outer();
  const Index rows = function.rows();
  if (scratch.rows() < size * rows) scratch.resize(size * rows, 3);
  Eigen::Map<Matrix> outer(scratch.col(0).data(), size, rows);
  Eigen::Map<Matrix> stored(scratch.col(1).data(), size, rows);
  Eigen::Map<Matrix> loads(scratch.col(2).data(), size, rows);

  outer.setZero();
  for (Index row = 0; row < rows; ++row)
    for (const Space::Term& term : space_.terms(cell))
      outer(term.mode, row) += term.weight * function(row, term.unknown);
  algebra::multiply(size, size, rows, element.stiffness.data(), size, {outer.data(), 1, size}, loads.data());
  algebra::multiply(size, size, rows, element.frame->mass.data(), size, {outer.data(), 1, size},
                    stored.data());

  const double conductance = tau_ * kind.conductance;
  for (Index re = 0, im = 1; re < rows; re += 2, im += 2) {
    const Complex mass = kind.capacity * shifts_[re / 2];
    loads.col(re) = conductance * loads.col(re) + mass.real() * stored.col(re) - mass.imag() * stored.col(im);
    loads.col(im) = conductance * loads.col(im) + mass.real() * stored.col(im) + mass.imag() * stored.col(re);
    for (Index m = 0; m < element.inner(); ++m) {
      const auto coupling = element.coupling.col(m);
      const Complex inner = response(kind, shifts_[re / 2], m) *
                            Complex(coupling.dot(outer.col(re)), coupling.dot(outer.col(im)));
      loads.col(re) += inner.real() * coupling;
      loads.col(im) += inner.imag() * coupling;
    }
  }
  for (Index row = 0; row < rows; ++row)
    for (const Space::Term& term : space_.terms(cell))
      result(row, term.unknown) += term.weight * loads(term.mode, row);
}

Matrix ShiftedSystems::operator()(const Matrix& function) const {
  constexpr int least_worth_stacking = 6;
  Matrix result = Matrix::Zero(function.rows(), function.cols());
  Matrix scratch;
  for (const CellKind& kind : kinds_)
    if (count(kind.cells) >= least_worth_stacking)
      apply_to_stack(kind, function, result);
    else
      for (const int cell : kind.cells) apply_to_cell(kind, cell, function, result, scratch);
  space_.halo().sum(result);
  clear_fixed(space_, result);
  return result;
}

Matrix ShiftedSystems::part_of_matrix(const CellKind& kind, Complex shift, Complex turn) const {
  const Element& element = *kind.element;
  Matrix result = (turn * shift).real() * kind.capacity * element.frame->mass +
                  turn.real() * tau_ * kind.conductance * element.stiffness;
  if (element.inner() == 0) return result;
  Vector weights(element.inner());
  for (Index m = 0; m < weights.size(); ++m) weights[m] = (turn * response(kind, shift, m)).real();
  result += times_transposed(element.coupling * weights.asDiagonal(), element.coupling);
  return result;
}

Matrix ShiftedSystems::cell_matrix(const CellKind& kind, double shift) const {
  return part_of_matrix(kind, shift, 1);
}

ComplexMatrix ShiftedSystems::cell_matrix(const CellKind& kind, Complex shift) const {
  ComplexMatrix result(kind.element->outer(), kind.element->outer());
  result.real() = part_of_matrix(kind, shift, 1);
  result.imag() = part_of_matrix(kind, shift, {0, -1});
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
