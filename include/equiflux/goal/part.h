#pragma once

#include <cmath>

/// Guaranteed intervals for mean temperatures and heat flows. doc/answers.md has the proofs.
namespace equiflux::goal {

/// A share of a radius, by what would reduce it.
struct Blame {
  double space = 0, time = 0;
  double data = 0;   ///< the integrals of formulas
  double layer = 0;  ///< space too, but only where the layer along a boundary temperature lies

  double total() const { return space + time + data + layer; }
  Blame& operator+=(const Blame& other) {
    return *this = {space + other.space, time + other.time, data + other.data, layer + other.layer};
  }
  Blame operator*(double factor) const {
    return {space * factor, time * factor, data * factor, layer * factor};
  }

  /// Shares that sum to 1.
  static Blame with_time_share(double share) { return {1 - share, share, 0}; }
  /// The same for a term of the layer, of which so much comes from space.
  static Blame of_layer(double in_space, double whole) {
    const double share = whole > 0 ? std::fmin(in_space / whole, 1) : 1;
    return {0, 1 - share, 0, share};
  }
};

/// What a part of a residual tests: the energy of a test function, or its values with the weight c.
enum class Tests { gradient, values };

/// A part of a residual of which only the size is known.
struct Part {
  Tests tests;
  /// Over its window of time: the integral of its norm, the root of that of the square, and the maximum.
  double integral, root_square, maximum;
  Blame shares;

  /// A polynomial in time, with the root mean square `size`.
  static Part polynomial(Tests tests, double size, int degree, double length, Blame shares) {
    return {tests, length * size, std::sqrt(length) * size, (degree + 1) * size, shares};
  }
  /// Any function of time, with this root of the integral of its square.
  static Part rough(Tests tests, double root_square, double length, Blame shares) {
    return {tests, std::sqrt(length) * root_square, root_square, HUGE_VAL, shares};
  }
  /// One impulse or many.
  static Part impulse(Tests tests, double integral, Blame shares) {
    return {tests, integral, HUGE_VAL, HUGE_VAL, shares};
  }
};

}  // namespace equiflux::goal
