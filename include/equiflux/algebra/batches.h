#pragma once

#include "equiflux/algebra/dense.h"

#include <map>

namespace equiflux::algebra {

using Batch = std::vector<int>;

/// How many members a batch should have so that a stack of `numbers_each` per member stays in the cache.
inline int batch_size(Index numbers_each) {
  constexpr Index numbers = 4096;
  const auto members =
      static_cast<int>(std::clamp<Index>(numbers / std::max<Index>(numbers_each, 1), 2, 128));
  // Products take twelve rows at a time, and columns that are a power of two apart would share cache sets.
  return members > 12 ? (members + 4) / 12 * 12 : members;
}

/// Groups 0 … size − 1 into batches of equal `kind(i)`, of at most batch_size(numbers(i)) members each.
template <class Kind, class Numbers>
std::vector<Batch> batches(int size, const Kind& kind, const Numbers& numbers) {
  struct Open {
    int batch = 0;
    int room = 0;
  };
  std::map<decltype(kind(0)), Open> open;
  std::vector<Batch> result;
  for (int i = 0; i < size; ++i) {
    Open& entry = open[kind(i)];
    if (entry.room == 0) {
      entry = {count(result), batch_size(numbers(i))};
      result.emplace_back();
    }
    result[entry.batch].push_back(i);
    --entry.room;
  }
  return result;
}

/// Calls `work` with the number of rows, as a constant if it is small, so that loops over them unroll.
template <class Work>
void with_rows(int rows, const Work& work) {
  switch (rows) {
    case 1: return work(std::integral_constant<int, 1>());
    case 2: return work(std::integral_constant<int, 2>());
    case 3: return work(std::integral_constant<int, 3>());
    case 4: return work(std::integral_constant<int, 4>());
    default: return work(rows);
  }
}

/// to += factor · from, for arrays that do not overlap.
template <class Size>
void add_scaled(Size size, double factor, const double* from, double* to) {
#pragma omp simd
  for (Index i = 0; i < static_cast<Index>(size); ++i) to[i] += factor * from[i];
}

template <class Size>
void copy(Size size, const double* from, double* to) {
#pragma omp simd
  for (Index i = 0; i < static_cast<Index>(size); ++i) to[i] = from[i];
}

/// `value(member)` on each of that member's rows in a stack.
template <class Value>
Vector by_row(const Batch& batch, int rows_each, const Value& value) {
  Vector result(Index{rows_each} * count(batch));
  for (Index m = 0; m < count(batch); ++m)
    std::fill_n(result.data() + m * rows_each, rows_each, value(batch[m]));
  return result;
}

}  // namespace equiflux::algebra
