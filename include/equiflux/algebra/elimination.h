#pragma once

#include "equiflux/algebra/dense.h"

namespace equiflux::algebra {

/// The order in which a sum of dense symmetric element matrices is factored, found by CHOLMOD.
struct Elimination {
  /// A dense block of the factor.
  struct Front {
    std::vector<int> unknowns;  ///< in order of elimination
    int pivots = 0;             ///< so many leading unknowns are eliminated here
    std::vector<int> elements;  ///< those first needed here
    std::vector<int> children;  ///< earlier fronts that pass their rest to this one
  };

  /// Block b holds the unknowns from block_starts[b] to block_starts[b + 1], which are eliminated together
  /// and in their order. Each element lists its unknowns; a negative entry marks a row to be ignored.
  Elimination(const std::vector<int>& block_starts, std::vector<std::vector<int>> element_unknowns);

  std::size_t bytes() const;

  int size = 0;
  std::vector<std::vector<int>> elements;
  std::vector<Front> fronts;
};

}  // namespace equiflux::algebra
