#include "equiflux/flux/raviart_thomas.h"

#include "equiflux/basis/operators.h"
#include "equiflux/basis/polynomials.h"
#include "equiflux/basis/quadrature.h"

namespace equiflux::flux {
namespace {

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

}  // namespace

DualBasis::DualBasis(const ReferenceCell& cell, int k) {
  const Matrix fields = raviart_thomas(cell, k);
  const Index size = cell.modes(k + 1);
  const Index inner = cell.modes(k) - 1;
  const Index on_face = cell.face_cell().modes(k);
  data = inner + cell.faces() * on_face;
  Matrix measures = Matrix::Zero(fields.rows(), data);
  for (int axis = 0; axis < cell.dim(); ++axis) {
    const Matrix component = fields.middleCols(axis * size, size);
    measures.leftCols(inner) +=
        basis::with_degree(cell, basis::derivative(cell, k + 1, axis)(component), k + 1, k).rightCols(inner);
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

Matrix DualBasis::mass(const Tensor& weight) const {
  Matrix sum = Matrix::Zero(columns.cols(), columns.cols());
  for (int i = 0, entry = 0; entry < count(masses); ++i)
    for (int j = 0; j <= i; ++j) sum += weight(i, j) * masses[entry++];
  return sum;
}

std::shared_ptr<const DualBasis> dual_basis(const ReferenceCell& cell, int k, Cache& cache) {
  return cache.get<DualBasis>(std::pair(cell.key(), k), [&] { return DualBasis(cell, k); });
}

}  // namespace equiflux::flux
