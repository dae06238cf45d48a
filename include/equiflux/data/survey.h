#pragma once

#include "equiflux/data/window.h"

namespace equiflux::data {

/// What is known of the density by which a formula is multiplied on a window.
struct Density {
  double least = 1, greatest = 1;
  int degree = 0;  ///< along each axis in space; on a warped face, that of the vector whose length it is
  /// On a warped face, half the greatest change of that vector along each axis; else 0.
  std::array<double, 4> warp{};
  /// On a curved face it is a polynomial of that degree, times the root of another. These bound the other's
  /// Chebyshev coefficients along each axis, from the first on, over its least value. The warp is then half
  /// the change that they allow.
  std::optional<std::array<std::array<double, 6>, 2>> under_root = std::nullopt;
};

/// Proves how close polynomials come to a formula, times a density, on one window (doc/data.md).
class Survey {
 public:
  Survey(const formula::Program& program, const Extent& extent, const Density& density = {});

  /// The formula's enclosure on the whole window.
  const formula::Enclosure& whole() const { return whole_; }

  /// The enclosures on the window's core, and that core. It is the whole window, unless a switch may lie on
  /// the rim: then it is drawn in by the round-off of the coordinates.
  const formula::Enclosures& values() const { return values_; }
  const formula::Box& core() const { return core_; }
  bool is_analytic() const { return values_.result().is_analytic(); }

  /// A bound on the root mean square of any interpolation error at Gauss points, however rough the formula.
  double spread() const { return spread_; }

  /// A bound on the mean absolute value of what the core's formula misses outside the core.
  double sliver() const { return sliver_; }

  /// Whether the integrand is a polynomial of at most this degree along an axis.
  bool has_degree(int axis, int degree) const;

  /// E(m): twice the distance, along an axis, to the polynomials of degree below m. It is the least of
  /// 4 M ρ¹⁻ᵐ / (ρ − 1) over the ellipses explored so far, on which the integrand is at most M.
  double error(int axis, int m) const;

  /// Explores ellipses until error(axis, m) is at most `enough`, or no neighbouring ellipse lowers it.
  void explore(int axis, int m, double enough = 0);

 private:
  static constexpr int ellipses = 14;
  double log_error(int axis, int ellipse, int m);
  double size_on(int axis, double rho) const;

  Extent extent_;
  Density density_;
  formula::Enclosures values_;
  formula::Enclosure whole_;
  formula::Box core_;
  double spread_ = 0, sliver_ = 0;
  /// log(4 M / (ρ − 1)) for each axis and ellipse; NaN until explored.
  std::array<std::array<double, ellipses>, 4> log_sizes_{};
};

}  // namespace equiflux::data
