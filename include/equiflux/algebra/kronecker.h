#pragma once

#include "equiflux/algebra/dense.h"

namespace equiflux::algebra {

/// A linear map of rows of coefficients that acts one index at a time, the first index running fastest.
/// A box has a factor for each direction (sum factorisation); a simplex has one dense factor.
class Kronecker {
 public:
  /// Appends an index on which the map acts as row ↦ row · factor.
  Kronecker& then(Matrix factor);
  /// Appends an index that the map leaves alone.
  Kronecker& keep(Index size);

  /// Maps each row.
  Matrix operator()(const Matrix& rows) const;
  /// The same into memory that the caller has.
  void apply(const Matrix& rows, double* result) const;

  Kronecker transposed() const;
  Matrix dense() const;
  Index inputs() const;
  Index outputs() const;
  std::size_t bytes() const;

 private:
  struct Factor {
    Matrix matrix;  ///< empty for the identity
    Matrix transposed;
    Index inputs;
    Index outputs;
  };
  std::vector<Factor> factors_;
};

}  // namespace equiflux::algebra
