#include "equiflux/algebra/kronecker.h"

#include <algorithm>
#include <array>

namespace equiflux::algebra {

Kronecker& Kronecker::then(Matrix factor) {
  const Index inputs = factor.rows();
  const Index outputs = factor.cols();
  Matrix transposed = factor.transpose();
  factors_.push_back({std::move(factor), std::move(transposed), inputs, outputs});
  return *this;
}

Kronecker& Kronecker::keep(Index size) {
  factors_.push_back({{}, {}, size, size});
  return *this;
}

Matrix Kronecker::operator()(const Matrix& rows) const {
  Matrix result(rows.rows(), outputs());
  apply(rows, result.data());
  return result;
}

void Kronecker::apply(const Matrix& rows, double* result) const {
  eigen_assert(rows.cols() == inputs());
  const Index size = rows.rows() * outputs();
  auto steps =
      std::count_if(factors_.begin(), factors_.end(), [](const Factor& f) { return f.matrix.size() > 0; });
  if (size == 0 || rows.size() == 0) return static_cast<void>(std::fill_n(result, size, 0));
  if (steps == 0) return static_cast<void>(std::copy_n(rows.data(), size, result));

  std::array<Vector, 2> scratch;
  const double* in = rows.data();
  Index before = rows.rows();
  Index after = rows.cols();
  for (const Factor& factor : factors_) {
    const Index n = factor.inputs;
    const Index m = factor.outputs;
    after /= n;
    if (factor.matrix.size() > 0) {
      Vector& buffer = scratch[--steps % 2];
      if (steps > 0) buffer.resize(before * m * after);
      double* out = steps == 0 ? result : buffer.data();
      if (before == 1)
        multiply(m, n, after, factor.transposed.data(), m, {in, 1, n}, out);
      else
        for (Index i = 0; i < after; ++i)
          multiply(before, n, m, in + i * before * n, before, {factor.matrix.data(), 1, n},
                   out + i * before * m);
      in = out;
    }
    before *= m;
  }
}

Kronecker Kronecker::transposed() const {
  Kronecker result = *this;
  for (Factor& factor : result.factors_) {
    factor.matrix.swap(factor.transposed);
    std::swap(factor.inputs, factor.outputs);
  }
  return result;
}

Matrix Kronecker::dense() const {
  if (factors_.size() == 1 && factors_[0].matrix.size() > 0) return factors_[0].matrix;
  return (*this)(Matrix::Identity(inputs(), inputs()));
}

Index Kronecker::inputs() const {
  Index size = 1;
  for (const Factor& factor : factors_) size *= factor.inputs;
  return size;
}

Index Kronecker::outputs() const {
  Index size = 1;
  for (const Factor& factor : factors_) size *= factor.outputs;
  return size;
}

std::size_t Kronecker::bytes() const {
  std::size_t size = 0;
  for (const Factor& factor : factors_) size += 2 * bytes_of(factor.matrix);
  return size;
}

}  // namespace equiflux::algebra
