#pragma once

#include "equiflux/estimate/indicators.h"

#include <vector>

namespace equiflux::estimate {

/// A norm over all ranks, shared out among the cells so that adaptivity knows where it comes from. Only its
/// size enters a bound.
class Spread {
 public:
  /// A cell's part of the square, and how much of that a shorter step would remove.
  struct Square {
    double whole = 0, in_time = 0;

    void add(double squared, double time_share);
  };

  /// Collective.
  explicit Spread(const std::vector<Square>& squares);

  double size() const { return size_; }

  /// Both for the same cells. Sizes add up by the triangle inequality.
  Spread operator+(const Spread& other) const;
  Spread operator*(double factor) const;

  /// Adds `factor` times the size to the sum of the cells' J², or of their L.
  void add_to_jumps(double factor, std::vector<Figures>& cells) const;
  void add_to_layer_heat(double factor, std::vector<Figures>& cells) const;

 private:
  double size_;
  Vector parts_, in_space_;  ///< which sum to the size
};

}  // namespace equiflux::estimate
