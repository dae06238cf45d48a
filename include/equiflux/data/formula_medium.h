#pragma once

#include "equiflux/data/tensor_formula.h"

namespace equiflux::data {

/// A coefficient on one coarse cell or face, where it has been shown to be admissible.
struct Law {
  double typical = 1;
  /// Both are null for a plain number, and for a constant tensor.
  std::shared_ptr<const TensorFormula> formula = nullptr, inverse = nullptr;
  Tensor central =
      Tensor::Identity();  ///< its value at the centre, or for a transfer coefficient the typical one
  Interval range{1, 1};    ///< in multiples of that
  bool is_tensor = false;
};

/// The medium of a coarse cell with these laws.
std::shared_ptr<const mesh::Medium> make_medium(Law conductivity, Law capacity, std::array<Law, 6> transfer,
                                                mesh::Medium::Formulas formulas);

}  // namespace equiflux::data
