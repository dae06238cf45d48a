#pragma once

#include <array>
#include <cmath>

/// The bound on the error in stored heat: doc/nonlinear.md, "The error in heat".
namespace equiflux::estimate {

/// The sums over the cells and slabs. The proof tests with a ramp that ends e degrees from the computed
/// temperature, and it is best to choose e last. So they are kept for a ladder of greatest values of e.
struct HeatError {
  /// With the margin δ and the ramp's width ε = e − δ, the bound is
  /// fixed + (e + δ) per_degree + (a + 2 e b + e² c) / ε.
  struct Rung {
    double fixed = 0, per_degree = 0, a = 0, b = 0, c = 0;

    Rung& operator+=(const Rung& other);
  };
  static constexpr int rung_count = 56;
  static double reach_of(int rung) { return std::ldexp(1, rung - 38); }

  /// A rung serves while δ is at most this part of its reach.
  static constexpr double greatest_margin = 0.25;

  std::array<Rung, rung_count> rungs;
  double margin = 0;  ///< δ, the greatest |g − ℐu|

  void add(const HeatError& other);

  /// Collective.
  void sum_over_ranks();

  /// A bound on ∫ ω |u − ℐu|, for any weight ω that is nowhere above the least capacity, and whose integral
  /// is at most `weight`.
  double bound(double weight) const;
};

}  // namespace equiflux::estimate
