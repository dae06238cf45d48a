#pragma once

#include <complex>
#include <string>

/// True values from Arb's ball arithmetic, which shares nothing with the program but the parser.
namespace equiflux::tests {

/// A number that is proved to lie within `radius` of `value`.
struct Ball {
  double value = 0;
  double radius = 0;

  /// The least distance that the number can have from another.
  double distance_from(double other) const { return std::max(std::abs(value - other) - radius, 0.0); }
};

inline Ball operator*(const Ball& a, const Ball& b) {
  return {a.value * b.value, std::abs(a.value) * b.radius + a.radius * (std::abs(b.value) + b.radius)};
}

/// The integral over (0, 1) of a formula in x.
Ball true_integral(const std::string& formula);

/// Its value at a complex x, with the principal branches.
std::complex<double> true_value(const std::string& formula, std::complex<double> x);

}  // namespace equiflux::tests
