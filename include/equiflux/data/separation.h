#pragma once

#include "equiflux/data/expansion.h"

namespace equiflux::data {

/// A table in t has a window for each of its rows, which every cell or face would search anew. But a formula
/// in t alone, times a density, is a product, so each factor can be expanded once.
class Separation {
 public:
  /// Whether an integrand is such a product, with a table in it.
  static bool applies_to(const Integrand& integrand);

  explicit Separation(const std::vector<Integrand>& integrands);

  /// The integrands with 1 in the place of those formulas, followed by each of the formulas at a point.
  const std::vector<Integrand>& factors() const { return factors_; }

  /// The expansion of the integrands, from that of the factors.
  Expansion multiplied(const Expansion& of_factors) const;

 private:
  std::vector<Integrand> factors_;
  std::vector<int> in_time_;  ///< for each integrand, the position of its formula among the factors, or −1
};

}  // namespace equiflux::data
