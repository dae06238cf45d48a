#pragma once

#include "equiflux/algebra/dense.h"

#include <map>

namespace equiflux::algebra {

/// Keeps columns in step that several ranks hold. It talks only to the ranks that share one.
class Halo {
 public:
  /// Consecutive local columns that one rank owns, under a name that is unique on that rank.
  struct Block {
    int owner;
    long name;
    Index first;
    int size;
  };

  Halo() = default;
  /// Collective. The owner of each block must hold it too.
  explicit Halo(const std::vector<Block>& blocks);

  /// Collective. Overwrites each copy with the owner's values.
  void distribute(Eigen::Ref<Matrix> columns) const;
  /// Collective. Adds each copy to the owner's values, and leaves the copy as it is.
  void collect(Eigen::Ref<Matrix> columns) const;
  /// Collective. Gives every holder the sum, or the greatest, of all holders' values.
  void sum(const Eigen::Ref<Matrix>& columns) const;
  void maximize(Eigen::Ref<Matrix> columns) const;

 private:
  using Lists = std::map<int, std::vector<Index>>;
  template <class Combine>
  static void move(const Lists& from, const Lists& to, Eigen::Ref<Matrix>& columns, const Combine& combine);

  Lists copies_;     ///< by owner
  Lists originals_;  ///< by the rank that has copies
};

}  // namespace equiflux::algebra
