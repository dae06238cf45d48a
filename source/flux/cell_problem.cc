#include "equiflux/flux/cell_problem.h"

#include "equiflux/basis/operators.h"
#include "equiflux/basis/polynomials.h"
#include "equiflux/basis/quadrature.h"
#include "equiflux/support/cache.h"

namespace equiflux::flux {
namespace {

using algebra::times;
using algebra::times_transposed;
using basis::ReferenceCell;

/// A basis of RTN_k on a simplex, or of RT_[k] on a box, as fields.
Matrix raviart_thomas(const ReferenceCell& cell, int k) {
  const std::vector<basis::Exponents>& modes = basis::exponents(cell, k + 1);
  const Index size = count(modes);
  Matrix fields = Matrix::Zero(cell.dim() * size, cell.dim() * size);
  Index rows = 0;
  for (int axis = 0; axis < cell.dim(); ++axis)
    for (Index m = 0; m < size; ++m) {
      basis::Exponents mode = modes[m];
      if (!cell.is_simplex()) mode[axis] = 0;
      if (basis::degree_of(cell, mode) <= k) fields(rows++, axis * size + m) = 1;
    }
  if (!cell.is_simplex()) return fields.topRows(rows);

  // x times the modes of degree k, less what the fields above span.
  const Index top = cell.modes(k) - cell.modes(k - 1);
  const Index beyond = size - cell.modes(k);
  const Matrix& points = basis::gauss(cell, k + 2).points;
  const Matrix values = basis::modes_at(cell, k, points).bottomRows(top);
  for (int axis = 0; axis < cell.dim(); ++axis)
    fields.block(rows, (axis + 1) * size - beyond, top, beyond) =
        basis::projection(cell, k + 1, k + 2)(values * points.col(axis).asDiagonal()).rightCols(beyond);
  return fields.topRows(rows + top);
}

/// The basis that is dual to the divergence's modes and the fluxes, followed by the fields that have neither.
struct DualBasis {
  DualBasis(const ReferenceCell& cell, int k) {
    const Matrix fields = raviart_thomas(cell, k);
    const Index size = cell.modes(k + 1);
    const Index inner = cell.modes(k) - 1;
    const Index on_face = cell.face_cell().modes(k);
    data = inner + cell.faces() * on_face;
    Matrix measures = Matrix::Zero(fields.rows(), data);
    for (int axis = 0; axis < cell.dim(); ++axis) {
      const Matrix component = fields.middleCols(axis * size, size);
      measures.leftCols(inner) +=
          basis::with_degree(cell, basis::derivative(cell, k + 1, axis)(component), k + 1, k)
              .rightCols(inner);
      for (int f = 0; f < cell.faces(); ++f)
        measures.middleCols(inner + f * on_face, on_face) +=
            cell.normal(f)[axis] *
            basis::with_degree(cell.face_cell(), basis::trace(cell, k + 1, f)(component), k + 1, k);
    }
    columns = algebra::transposed_times(fields, algebra::right_inverse_and_kernel(measures.transpose()));
    for (int i = 0; i < cell.dim(); ++i)
      for (int j = 0; j <= i; ++j) {
        const Matrix mass =
            algebra::transposed_times(columns.middleRows(i * size, size), columns.middleRows(j * size, size));
        masses.push_back(i == j ? mass : Matrix(mass + mass.transpose()));
      }
  }

  std::size_t bytes() const { return bytes_of(columns) + masses.size() * bytes_of(masses[0]); }

  Index data;
  Matrix columns;
  std::vector<Matrix> masses;  ///< for each entry in the lower half of the metric
};

class DenseProblem : public CellProblem {
 public:
  DenseProblem(const mesh::Shape& shape, int k) {
    const ReferenceCell& cell = shape.map().reference();
    basis_ = shape.cache().get<DualBasis>(std::pair(cell.key(), k), [&] { return DualBasis(cell, k); });

    Matrix mass = Matrix::Zero(basis_->columns.cols(), basis_->columns.cols());
    for (int i = 0, entry = 0; i < cell.dim(); ++i)
      for (int j = 0; j <= i; ++j) mass += shape.inverse_metric()(i, j) * basis_->masses[entry++];
    const Index data = basis_->data;
    const Index free = mass.rows() - data;
    const Index fluxes = Index{cell.faces()} * cell.face_cell().modes(k);
    to_free_ =
        -algebra::solve_positive(mass.bottomRightCorner(free, free), mass.bottomLeftCorner(free, data));
    const Matrix reactions = mass.block(data - fluxes, 0, fluxes, data) +
                             times(mass.block(data - fluxes, data, fluxes, free), to_free_);
    coupling_ = reactions.leftCols(data - fluxes);
    stiffness_ = reactions.rightCols(fluxes);
  }

  Matrix field(const View& divergence, const View& fluxes) const override {
    Matrix coefficients(fluxes.rows(), basis_->columns.cols());
    coefficients.leftCols(basis_->data) << divergence.rightCols(coupling_.cols()), fluxes;
    coefficients.rightCols(to_free_.rows()) = times_transposed(coefficients.leftCols(basis_->data), to_free_);
    return times_transposed(coefficients, basis_->columns);
  }

  Matrix reactions(const View& divergence, const View& fluxes) const override {
    return times_transposed(divergence.rightCols(coupling_.cols()), coupling_) +
           times_transposed(fluxes, stiffness_);
  }

  std::size_t bytes() const override {
    return bytes_of(to_free_) + bytes_of(coupling_) + bytes_of(stiffness_);
  }

 private:
  std::shared_ptr<const DualBasis> basis_;
  Matrix to_free_, coupling_;
};

}  // namespace

std::unique_ptr<CellProblem> make_dense_problem(const mesh::Shape& shape, int degree) {
  return std::make_unique<DenseProblem>(shape, degree);
}

std::shared_ptr<const CellProblem> cell_problem(const mesh::Shape& shape, int degree) {
  struct Entry {
    std::shared_ptr<const CellProblem> problem;
    std::size_t bytes() const { return problem->bytes(); }
  };
  // Up to this size one dense product beats several small ones.
  const bool is_small = shape.map().reference().modes(degree) <= 25;
  return shape.cache()
      .get<Entry>(std::pair(shape.id(), degree),
                  [&] {
                    return Entry{(shape.is_brick() && !is_small ? make_brick_problem : make_dense_problem)(
                        shape, degree)};
                  })
      ->problem;
}

}  // namespace equiflux::flux
