#pragma once

#include "equiflux/algebra/dense.h"

namespace equiflux::algebra {

/// The inverse of a small symmetric positive definite matrix to about six digits, for preconditioners that
/// hold many. It is Wᵀ W with a triangular W in single precision: a quarter of the memory, and still
/// definite.
class RoughInverse {
 public:
  explicit RoughInverse(const Matrix& matrix);

  /// Eight entries of a row or a vector.
  using Lanes = Eigen::Array<float, 8, 1>;

  /// Adds the inverse times `in` to `out`, both at some columns. They have rows in pairs.
  void add(const int* columns, const Matrix& in, Matrix& out, std::vector<Lanes>& scratch) const;

 private:
  Vector scale_;             ///< which gives the matrix a unit diagonal, and so keeps W in range
  std::vector<Lanes> rows_;  ///< of W, one after the other, each filled up with zeros
};

}  // namespace equiflux::algebra
