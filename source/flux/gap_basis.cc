#include "equiflux/flux/gap_basis.h"

#include "equiflux/flux/raviart_thomas.h"

namespace equiflux::flux {

GapBasis::GapBasis(const basis::ReferenceCell& cell, int k, Cache& cache)
    : faces(cell.faces()), face_modes(cell.face_cell().modes(k)), divergence_modes(cell.modes(k) - 1) {
  // The edges of a regular simplex meet at 60°.
  const Tensor regular =
      cell.is_simplex() ? Tensor((Tensor::Identity() + Tensor::Ones()) / 2) : Tensor::Identity();
  const auto dual = dual_basis(cell, k, cache);
  const Matrix mass = dual->mass(regular);
  const Index data = dual->data;
  const Index bubbles = mass.rows() - data;

  // Orthonormal bubbles, and the other fields orthogonal to them.
  const Matrix rotation =
      algebra::eigenpairs(Matrix::Identity(bubbles, bubbles), mass.bottomRightCorner(bubbles, bubbles))
          .vectors;
  const Matrix own_bubbles = algebra::times(dual->columns.rightCols(bubbles), rotation);
  const Matrix least =
      dual->columns.leftCols(data) -
      algebra::times(own_bubbles, algebra::transposed_times(rotation, mass.bottomLeftCorner(bubbles, data)));
  columns.resize(least.rows(), mass.rows());
  columns.leftCols(on_faces()) = least.rightCols(on_faces());
  columns.middleCols(on_faces(), bubbles) = own_bubbles;
  columns.rightCols(divergence_modes) = least.leftCols(divergence_modes);

  const Index width = cell.modes(k + 1);
  diagonals.resize(size(), count(dual->masses));
  for (int i = 0, entry = 0; i < cell.dim(); ++i)
    for (int j = 0; j <= i; ++j)
      diagonals.col(entry++) = (i == j ? 1 : 2) * columns.middleRows(i * width, width)
                                                      .cwiseProduct(columns.middleRows(j * width, width))
                                                      .colwise()
                                                      .sum();
}

Vector GapBasis::energies(const mesh::Shape& shape) const {
  Vector sum = Vector::Zero(size());
  for (int i = 0, entry = 0; entry < diagonals.cols(); ++i)
    for (int j = 0; j <= i; ++j) sum += shape.inverse_metric()(i, j) * diagonals.col(entry++);
  return sum;
}

std::shared_ptr<const GapBasis> gap_basis(const basis::ReferenceCell& cell, int k, Cache& cache) {
  return cache.get<GapBasis>(std::pair(cell.key(), k), [&] { return GapBasis(cell, k, cache); });
}

}  // namespace equiflux::flux
