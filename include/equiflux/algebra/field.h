#pragma once

#include "equiflux/algebra/dense.h"

namespace equiflux::algebra {

/// One small matrix for each cell or face, in one allocation. As everywhere in Equiflux,
/// a row is a mode in time and a column a mode in space.
class Field {
 public:
  Field() = default;

  /// Zero matrices with `columns(i)` columns for i < size.
  template <class Columns>
  Field(int rows, int size, const Columns& columns) : Field(unset(rows, size, columns)) {
    values_.setZero();
  }

  /// The same with undefined values.
  template <class Columns>
  static Field unset(int rows, int size, const Columns& columns) {
    Field field;
    field.rows_ = rows;
    field.starts_.resize(size + 1);
    for (int i = 0; i < size; ++i) field.starts_[i + 1] = field.starts_[i] + columns(i);
    field.values_.resize(field.starts_.back() * rows);
    field.ask_for_huge_pages();
    return field;
  }

  int rows() const { return rows_; }
  int size() const { return count(starts_) - 1; }
  Index columns(int i) const { return starts_[i + 1] - starts_[i]; }

  Eigen::Map<Matrix> operator[](int i) { return {values_.data() + starts_[i] * rows_, rows_, columns(i)}; }
  Eigen::Map<const Matrix> operator[](int i) const {
    return {values_.data() + starts_[i] * rows_, rows_, columns(i)};
  }

  /// The matrices side by side.
  Eigen::Map<Matrix> all() { return {values_.data(), rows_, starts_.back()}; }
  Eigen::Map<const Matrix> all() const { return {values_.data(), rows_, starts_.back()}; }

  /// The field whose rows are the combinations `weights` · rows.
  Field combined(const View& weights) const;
  Matrix combined(const View& weights, int member) const;

  /// Equally wide matrices, one below the other: the form in which kernels take a batch of cells.
  Matrix stack(const std::vector<int>& members) const { return stack(members, 0, columns(members[0])); }
  Matrix stack(const std::vector<int>& members, Index first, Index width) const;
  /// Adds each part of a stack to its member, from column `first` on.
  void add(const std::vector<int>& members, const View& stacked, Index first = 0);
  /// The reverse of stack().
  void set(const std::vector<int>& members, const Matrix& stacked);

 private:
  void ask_for_huge_pages();

  int rows_ = 0;
  std::vector<Index> starts_{0};
  Vector values_;
};

/// `weights` · part for each part of a stack.
Matrix combine_rows(const View& weights, const Matrix& stacked);

/// The sum of squares of each part of a stack.
Vector squared_norms(const View& stacked, int rows_each);

}  // namespace equiflux::algebra
