#pragma once

#include "equiflux/mesh/shape.h"

#include <memory>

namespace equiflux::flux {

/// On one cell: the Raviart–Thomas field of degree k and least energy with a given divergence and given
/// outward fluxes through all faces. The divergence's mean is ignored, since the fluxes fix it.
///
/// A divergence is a row of coefficients of degree k; fluxes are such rows for the faces, side by side.
/// A field has its reference components, of degree k + 1, side by side. The energy of a cell that is not
/// affine is that of its centre's metric, which costs the bound only in second order.
class CellProblem {
 public:
  virtual ~CellProblem() = default;

  virtual Matrix field(const View& divergence, const View& fluxes) const = 0;

  /// Half the derivative of the field's energy by the fluxes.
  virtual Matrix reactions(const View& divergence, const View& fluxes) const = 0;

  /// The matrix of reactions() for the fluxes.
  const Matrix& stiffness() const { return stiffness_; }

  virtual std::size_t bytes() const = 0;

 protected:
  Matrix stiffness_;
};

std::shared_ptr<const CellProblem> cell_problem(const mesh::Shape& shape, int degree);

/// For boxes with right angles, direction by direction.
std::unique_ptr<CellProblem> make_brick_problem(const mesh::Shape& shape, int degree);
/// For any shape, by dense matrices.
std::unique_ptr<CellProblem> make_dense_problem(const mesh::Shape& shape, int degree);

}  // namespace equiflux::flux
