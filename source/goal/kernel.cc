#include "equiflux/goal/kernel.h"

#include "equiflux/basis/operators.h"
#include "equiflux/estimate/decay.h"

#include <algorithm>
#include <array>

namespace equiflux::goal {
namespace {

/// A window's modes (rows) at some times (columns).
Matrix modes_at(const basis::Step& window, const Vector& times) {
  const Vector fractions = (times.array() - window.start) / window.length();
  return basis::legendre(window.degree, fractions.cwiseMax(0).cwiseMin(1));
}

/// A range of lags on which the correlation is a polynomial.
struct Piece {
  double start, length;
  Matrix modes;  ///< a column of all its entries for each Legendre mode
};

std::vector<Piece> pieces_of(const basis::Step& primal, const basis::Step& dual) {
  std::array kinks{primal.start - dual.end, primal.start - dual.start, primal.end - dual.end,
                   primal.end - dual.start};
  std::sort(kinks.begin(), kinks.end());
  const int points = primal.modes() + dual.modes();
  const basis::Rule& rule = basis::gauss_line(points);
  std::vector<Piece> pieces;
  for (int n = 0; n + 1 < count(kinks); ++n) {
    const double start = std::max(kinks[n], 0.0);
    const double length = kinks[n + 1] - start;
    if (!(length > 0)) continue;
    Matrix samples(primal.modes() * dual.modes(), points);
    for (int j = 0; j < points; ++j)
      samples.col(j) = correlation(primal, dual, start + length * rule.points(j, 0)).reshaped();
    pieces.push_back(
        {start, length, basis::projection(basis::ReferenceCell(1), points - 1, points)(samples)});
  }
  return pieces;
}

/// k(λ), entry by entry.
Vector kernel_at(const std::vector<Piece>& pieces, double rate, Index entries) {
  Vector sum = Vector::Zero(entries);
  for (const Piece& piece : pieces)
    sum.noalias() += std::exp(-rate * piece.start) * piece.modes *
                     exponential_moments(rate * piece.length, static_cast<int>(piece.modes.cols()));
  return sum;
}

/// Bounds on |C| at all lags, from |L_k| ≤ √(2k + 1) and from Cauchy–Schwarz.
Vector greatest_correlations(const basis::Step& primal, const basis::Step& dual) {
  const double a = primal.length();
  const double b = dual.length();
  Matrix bounds(primal.modes(), dual.modes());
  for (int k = 0; k < primal.modes(); ++k)
    for (int l = 0; l < dual.modes(); ++l)
      bounds(k, l) = b == 0
                         ? std::sqrt(2 * k + 1)
                         : std::min({std::sqrt(2 * k + 1) * b, std::sqrt(2 * l + 1) * a, std::sqrt(a * b)});
  return bounds.reshaped();
}

/// The rates between which k is sampled, and what it can differ from its limits beyond them, per unit of |C|.
struct Range {
  double lowest, highest;
  double below, above;
};

Range range_of_rates(const basis::Step& primal, const basis::Step& dual, double gap, double least_rate) {
  constexpr double small = 0.01;
  constexpr double decays_across_gap = 20;
  const double greatest_lag = primal.end - dual.start;
  Range range{small / greatest_lag, 0, small * (greatest_lag - gap) / greatest_lag, small};
  if (least_rate >= range.lowest) range = {least_rate, 0, 0, small};
  if (gap > 0) {
    range.highest = std::max(decays_across_gap / gap, range.lowest);
    range.above = std::exp(-range.highest * gap);
  } else {
    // |k − C(0)| ≤ max |C′| / λ, and max |C′| ≤ 4 modes² max |C| / the shorter length.
    const double shorter = dual.length() > 0 ? std::min(primal.length(), dual.length()) : primal.length();
    range.highest = 4 * square(std::max(primal.modes(), dual.modes())) / (small * shorter);
  }
  return range;
}

/// a · b, where 0 wins over infinity.
double times(double a, double b) {
  return a == 0 || b == 0 ? 0 : a * b;
}

}  // namespace

Matrix correlation(const basis::Step& primal, const basis::Step& dual, double lag) {
  Matrix zero = Matrix::Zero(primal.modes(), dual.modes());
  if (primal.length() == 0) {
    const double s = primal.start - lag;
    return dual.start < s && s <= dual.end ? Matrix(modes_at(dual, Vector::Constant(1, s)).transpose())
                                           : zero;
  }
  if (dual.length() == 0) {
    const double s = dual.start + lag;
    return primal.start <= s && s < primal.end ? modes_at(primal, Vector::Constant(1, s)) : zero;
  }
  const double start = std::max(dual.start, primal.start - lag);
  const double length = std::min(dual.end, primal.end - lag) - start;
  if (!(length > 0)) return zero;
  const basis::Rule& rule = basis::gauss_line(std::max(primal.modes(), dual.modes()));
  const Vector times = start + length * rule.points.col(0).array();
  return length * modes_at(primal, times.array() + lag) * rule.weights.asDiagonal() *
         modes_at(dual, times).transpose();
}

// They are (−1)^m √(2m + 1) x e^(−z) i_m(z), with z = x/2 and the modified spherical Bessel functions. The
// recurrence for the ratios of these is stable downwards, and upwards too while z is large.
Vector exponential_moments(double x, int count) {
  const double z = x / 2;
  Vector ratios(count);
  if (z > square(count)) {
    double ratio = 1 / std::tanh(z) - 1 / z;
    for (int m = 1; m < count; ++m) {
      ratios[m] = ratio;
      ratio = 1 / ratio - (2 * m + 1) / z;
    }
  } else {
    double ratio = 0;
    for (int m = count + 8 + static_cast<int>(7 * std::sqrt(z)); m > 0; --m) {
      ratio = z / (2 * m + 1 + z * ratio);
      if (m < count) ratios[m] = ratio;
    }
  }
  Vector moments(count);
  double bessel = -std::expm1(-x);
  for (int m = 0; m < count; ++m) {
    if (m > 0) bessel *= -ratios[m];
    moments[m] = std::sqrt(2 * m + 1) * bessel;
  }
  return moments;
}

Matrix coupling(const basis::Step& primal, const basis::Step& dual, const Spectrum& spectrum) {
  const Matrix half = correlation(primal, dual, 0) / 2;
  if (spectrum.is_steady) return half.cwiseAbs();

  const double gap = std::max(primal.start - dual.end, 0.0);
  const double spread = primal.end - dual.start - gap;
  const std::vector<Piece> pieces = pieces_of(primal, dual);
  const Vector greatest = greatest_correlations(primal, dual);
  const Range range = range_of_rates(primal, dual, gap, spectrum.least_rate);
  const auto distance_at = [&](double rate) {
    return Vector((kernel_at(pieces, rate, half.size()) - half.reshaped()).cwiseAbs());
  };

  Vector bound = half.reshaped().cwiseAbs() + std::max(range.below, range.above) * greatest;
  constexpr double stride = M_LN2 / 4;  // in log λ
  Vector left = distance_at(range.lowest);
  for (double rate = range.lowest; rate < range.highest;) {
    const double next = rate * std::exp(stride);
    const Vector right = distance_at(next);
    // The second derivative by log λ is at most ∫ λ e^(−λu/2) |C| du.
    const double curvature = next * std::exp(-rate * gap / 2) * std::min(spread, 2 / rate);
    bound = bound.cwiseMax(left.cwiseMax(right) + square(stride) / 8 * curvature * greatest);
    left = right;
    rate = next;
  }
  return bound.reshaped(half.rows(), half.cols());
}

// |k(λ)| is at most e^(−λ · gap) times each of three bounds, with the powers 0, ½ and 1 of λ. Each part that
// tests values takes away half a power.
double loose_product(const Part& primal, const Part& dual, double gap, const Spectrum& spectrum) {
  const double of_integrals = times(primal.integral, dual.integral);
  if (spectrum.is_steady || of_integrals == 0) return of_integrals;
  const std::array bounds{
      std::min({primal.integral * dual.maximum, primal.root_square * dual.root_square,
                primal.maximum * dual.integral}),
      M_SQRT1_2 * std::min(primal.integral * dual.root_square, primal.root_square * dual.integral),
      of_integrals};
  const int on_values = (primal.tests == Tests::values ? 1 : 0) + (dual.tests == Tests::values ? 1 : 0);
  double least = HUGE_VAL;
  for (int n = 0; n < count(bounds); ++n)
    if (std::isfinite(bounds[n]))
      least = std::min(least, bounds[n] * estimate::peak((n - on_values) / 2.0, gap, spectrum.least_rate));
  return least;
}

}  // namespace equiflux::goal
