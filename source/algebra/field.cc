#include "equiflux/algebra/field.h"

#include "equiflux/algebra/batches.h"

namespace equiflux::algebra {
Field Field::combined(const View& weights) const {
  Field result(static_cast<int>(weights.rows()), size(), [&](int i) { return columns(i); });
  multiply(weights.rows(), rows_, starts_.back(), weights.data(), weights.outerStride(), {values_.data(), 1, rows_},
           result.values_.data());
  return result;
}

Matrix Field::stack(const std::vector<int>& members, Index first, Index width) const {
  const Index height = Index{rows_} * count(members);
  Matrix result(height, width);
  with_rows(rows_, [&](auto rows) {
    for (Index m = 0; m < count(members); ++m) {
      const double* from = values_.data() + (starts_[members[m]] + first) * rows;
      double* to = result.data() + m * rows;
      for (Index j = 0; j < width; ++j, from += rows, to += height) copy(rows, from, to);
    }
  });
  return result;
}

void Field::add(const std::vector<int>& members, const View& stacked, Index first) {
  const Index stride = stacked.outerStride();
  const Index width = stacked.cols();
  with_rows(rows_, [&](auto rows) {
    for (Index m = 0; m < count(members); ++m) {
      eigen_assert(first + width <= columns(members[m]));
      const double* from = stacked.data() + m * rows;
      double* to = values_.data() + (starts_[members[m]] + first) * rows;
      for (Index j = 0; j < width; ++j, from += stride, to += rows) add_scaled(rows, 1, from, to);
    }
  });
}

Matrix combine_rows(const View& weights, const Matrix& stacked) {
  const Index parts = stacked.rows() / weights.cols();
  Matrix result(parts * weights.rows(), stacked.cols());
  multiply(weights.rows(), weights.cols(), parts * stacked.cols(), weights.data(), weights.outerStride(),
           {stacked.data(), 1, weights.cols()}, result.data());
  return result;
}

Vector squared_norms(const View& stacked, int rows_each) {
  Vector sums = Vector::Zero(stacked.rows());
  for (Index j = 0; j < stacked.cols(); ++j) sums += stacked.col(j).cwiseAbs2();
  return sums.reshaped(rows_each, sums.size() / rows_each).colwise().sum().transpose();
}

}  // namespace equiflux::algebra
