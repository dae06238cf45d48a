#include "equiflux/algebra/field.h"

#include "equiflux/algebra/batches.h"

#include <sys/mman.h>

#include <array>
#include <memory>

namespace equiflux::algebra {
namespace {

/// Fixed sizes let the compiler vectorise across the columns.
template <int outputs, int inputs>
void mix_few_rows(const View& matrix, Index columns, const double* in, double* out) {
  std::array<double, std::size_t{outputs} * inputs> weights;
  Eigen::Map<Matrix>(weights.data(), outputs, inputs) = matrix;
#pragma omp simd
  for (Index j = 0; j < columns; ++j) {
#pragma GCC unroll 4
    for (int i = 0; i < outputs; ++i) {
      double sum = 0;
#pragma GCC unroll 4
      for (int k = 0; k < inputs; ++k) sum += weights[i + k * outputs] * in[j * inputs + k];
      out[j * outputs + i] = sum;
    }
  }
}

/// out = weights · in for many short columns.
void mix_rows(const View& weights, Index columns, const double* in, double* out) {
  using Kernel = void (*)(const View&, Index, const double*, double*);
  static constexpr std::array<std::array<Kernel, 3>, 3> kernels{
      {{mix_few_rows<1, 1>, mix_few_rows<1, 2>, mix_few_rows<1, 3>},
       {mix_few_rows<2, 1>, mix_few_rows<2, 2>, mix_few_rows<2, 3>},
       {mix_few_rows<3, 1>, mix_few_rows<3, 2>, mix_few_rows<3, 3>}}};
  if (weights.rows() <= 3 && weights.cols() <= 3)
    return kernels[weights.rows() - 1][weights.cols() - 1](weights, columns, in, out);
  multiply(weights.rows(), weights.cols(), columns, weights.data(), weights.outerStride(),
           {in, 1, weights.cols()}, out);
}

}  // namespace

// Kernels jump between the cells of large fields, and so between more small pages than a processor can track.
void Field::ask_for_huge_pages() {
  constexpr std::size_t page = std::size_t{2} << 20;
  void* start = values_.data();
  std::size_t bytes = bytes_of(values_);
  if (std::align(page, page, start, bytes) != nullptr) madvise(start, bytes / page * page, MADV_HUGEPAGE);
}

// Like stack(), it waits for the memory unless it fetches the next member while it copies one.
void Field::set(const std::vector<int>& members, const Matrix& stacked) {
  const Index stride = stacked.rows();
  const Index width = stacked.cols();
  with_rows(rows_, [&](auto rows) {
    for (Index m = 0; m < count(members); ++m) {
      const double* from = stacked.data() + m * rows;
      double* to = values_.data() + starts_[members[m]] * rows;
      const double* next =
          values_.data() + starts_[members[std::min<Index>(m + 1, count(members) - 1)]] * rows;
      for (Index j = 0; j < width; ++j, from += stride, to += rows) {
        __builtin_prefetch(next + j * rows, 1);
        copy(rows, from, to);
      }
    }
  });
}

Field Field::combined(const View& weights) const {
  Field result = unset(static_cast<int>(weights.rows()), size(), [&](int i) { return columns(i); });
  mix_rows(weights, starts_.back(), values_.data(), result.values_.data());
  return result;
}

Matrix Field::combined(const View& weights, int member) const {
  Matrix result(weights.rows(), columns(member));
  mix_rows(weights, columns(member), (*this)[member].data(), result.data());
  return result;
}

Matrix Field::stack(const std::vector<int>& members, Index first, Index width) const {
  const Index height = Index{rows_} * count(members);
  Matrix result(height, width);
  with_rows(rows_, [&](auto rows) {
    for (Index m = 0; m < count(members); ++m) {
      const double* from = values_.data() + (starts_[members[m]] + first) * rows;
      double* to = result.data() + m * rows;
      const double* next =
          values_.data() + (starts_[members[std::min<Index>(m + 1, count(members) - 1)]] + first) * rows;
      for (Index j = 0; j < width; ++j, from += rows, to += height) {
        __builtin_prefetch(next + j * rows);
        copy(rows, from, to);
      }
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
  mix_rows(weights, parts * stacked.cols(), stacked.data(), result.data());
  return result;
}

Vector squared_norms(const View& stacked, int rows_each) {
  Vector sums = Vector::Zero(stacked.rows());
  for (Index j = 0; j < stacked.cols(); ++j) sums += stacked.col(j).cwiseAbs2();
  return sums.reshaped(rows_each, sums.size() / rows_each).colwise().sum().transpose();
}

}  // namespace equiflux::algebra
