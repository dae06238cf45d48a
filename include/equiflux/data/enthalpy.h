#pragma once

#include "equiflux/formula/interval.h"
#include "equiflux/formula/program.h"

#include <array>
#include <vector>

namespace equiflux::data {

/// The integral of a formula in u alone, as a piecewise polynomial that grows with the temperatures that it
/// is asked for. Enclosures place its pieces, so it misses no peak. Only the scheme uses it, never a bound.
class Enthalpy {
 public:
  /// The formula must outlive it. The integral starts at `origin`.
  Enthalpy(const formula::Program& capacity, double origin) : capacity_(capacity), origin_(origin) {}

  double operator()(double u);

 private:
  static constexpr int degree = 8;

  /// In the distance from the origin.
  struct Piece {
    formula::Interval distances;
    std::array<double, degree + 1> coefficients;  ///< of the powers of the fraction of the piece
  };
  void extend(int side);
  void append(int side, formula::Interval distances);

  const formula::Program& capacity_;
  double origin_;
  std::array<std::vector<Piece>, 2> sides_;  ///< below and above the origin
};

}  // namespace equiflux::data
