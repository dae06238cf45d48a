#pragma once

#include "equiflux/spaces/element.h"
#include "equiflux/spaces/space.h"

namespace equiflux::solvers {

using spaces::Element;
using spaces::Space;

/// Cells with the same matrices.
struct CellKind {
  std::shared_ptr<const Element> element;
  double capacity;
  double conductance;
  algebra::Batch cells;

  bool is_like(const CellKind& other) const {
    return element == other.element && capacity == other.capacity && conductance == other.conductance;
  }
};

/// A condensed matrix for each of a rank's cells.
using CellMatrices = std::vector<std::shared_ptr<const Matrix>>;

std::vector<CellKind> cell_kinds(const Space& space, const data::Model& model);

/// The same with any coefficients on each cell.
std::vector<CellKind> cell_kinds(const Space& space, const std::function<spaces::Sizes(int)>& sizes_of);

/// The operators λ M + τ A for several complex shifts λ, with the cells' interiors condensed.
/// Functions have two rows for each shift: its real and its imaginary part.
class ShiftedSystems {
 public:
  ShiftedSystems(const Space& space, const std::vector<CellKind>& kinds, ComplexVector shifts, double tau)
      : space_(space), kinds_(kinds), shifts_(std::move(shifts)), tau_(tau) {}

  const Space& space() const { return space_; }
  const std::vector<CellKind>& kinds() const { return kinds_; }
  const ComplexVector& shifts() const { return shifts_; }
  double tau() const { return tau_; }

  /// Solves the interior equations of a stack of cells for loads.
  Matrix solve_inner(const CellKind& kind, Matrix loads) const;

  /// The loads that inner coefficients put on the outer functions, and the other way round.
  Matrix load_on_outer(const CellKind& kind, const Matrix& inner) const;
  Matrix load_on_inner(const CellKind& kind, const Matrix& outer) const;

  /// Collective. The condensed operators on a function; 0 for the fixed unknowns.
  Matrix operator()(const Matrix& function) const;

  /// A cell's condensed matrix for any shift.
  Matrix cell_matrix(const CellKind& kind, double shift) const;
  ComplexMatrix cell_matrix(const CellKind& kind, Complex shift) const;

 private:
  /// What an inner function adds to the condensed matrix, over the product of its couplings.
  Complex response(const CellKind& kind, Complex shift, Index inner) const;
  /// The real part of `turn` times the condensed matrix.
  Matrix part_of_matrix(const CellKind& kind, Complex shift, Complex turn) const;
  void apply_to_stack(const CellKind& kind, const Matrix& function, Matrix& result) const;
  void apply_to_cell(const CellKind& kind, int cell, const Matrix& function, Matrix& result,
                     Matrix& scratch) const;
  Matrix times_shifts(const CellKind& kind, Matrix stacked) const;

  const Space& space_;
  const std::vector<CellKind>& kinds_;
  ComplexVector shifts_;
  double tau_;
};

/// Rows in pairs, as complex rows.
inline Eigen::Map<ComplexMatrix> as_complex(Matrix& pairs) {
  return {reinterpret_cast<Complex*>(pairs.data()), pairs.rows() / 2, pairs.cols()};
}

/// Sets the fixed unknowns to 0.
void clear_fixed(const Space& space, Matrix& function);

/// The unknowns of a cell that are not fixed, each once.
std::vector<int> free_unknowns(const Space& space, int cell);

/// Puts matrices on cells' outer functions in terms of a space's unknowns. It keeps its scratch space.
template <class Dense>
class Constrainer {
 public:
  explicit Constrainer(const Space& space) : space_(space), position_(space.size(), -1) {}

  /// Only these of the cell's unknowns are kept, in this order.
  void operator()(int cell, const Dense& matrix, const std::vector<int>& unknowns, Dense& result) {
    for (int i = 0; i < count(unknowns); ++i) position_[unknowns[i]] = i;
    half_.setZero(matrix.rows(), count(unknowns));
    for (const Space::Term& term : space_.terms(cell))
      if (const int i = position_[term.unknown]; i >= 0) half_.col(i) += term.weight * matrix.col(term.mode);
    result.setZero(count(unknowns), count(unknowns));
    for (const Space::Term& term : space_.terms(cell))
      if (const int i = position_[term.unknown]; i >= 0)
        result.col(i) += term.weight * half_.row(term.mode).transpose();
    for (const int unknown : unknowns) position_[unknown] = -1;
  }

 private:
  const Space& space_;
  std::vector<int> position_;
  Dense half_;
};

/// Solves the condensed systems.
class CondensedSolver {
 public:
  virtual ~CondensedSolver() = default;

  struct Report {
    int iterations = 0;
    bool stalled = false;
    double error = 0;  ///< about what the solve leaves, as a squared energy over the slab
  };

  /// Collective. Replaces summed loads by the solution, to a relative residual of `tolerance` at least.
  virtual Report solve(Matrix& function, double tolerance) = 0;
};

}  // namespace equiflux::solvers
