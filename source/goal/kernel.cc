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
  Matrix modes;     ///< a column of all its entries for each Legendre mode
  Vector greatest;  ///< bounds on the entries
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
    Matrix modes = basis::projection(basis::ReferenceCell(1), points - 1, points)(samples);
    Vector greatest = modes.cwiseAbs() * legendre_maxima(points);
    pieces.push_back({start, length, std::move(modes), std::move(greatest)});
  }
  return pieces;
}

/// k(λ) for a correlation that is a sum of pieces. Its vectors have an entry for each pair of modes.
class Kernel {
 public:
  Kernel(std::vector<Piece> pieces, const Matrix& at_lag_zero)
      : pieces_(std::move(pieces)), half_(at_lag_zero.reshaped() / 2) {}

  /// Bounds on |k(λ) − C(0)/2| for λ = 0 and all λ ≥ least_rate.
  Vector greatest_distance(double least_rate) const {
    constexpr double stride = M_LN2 / 4;  // in log λ
    constexpr double negligible = 0.01;   // of an entry's bound
    constexpr double round_off = 1e-9;    // of the largest
    Vector bound = half_.cwiseAbs();
    if (pieces_.empty()) return bound;
    double rate = std::max(least_rate, slowest_telling_rate());
    if (rate > least_rate) bound += sum([&](const Piece& piece) { return rate * piece.length; });

    for (Vector left = distance_at(rate);;) {
      const Vector beyond = distance_from_limit(rate);
      if (!(beyond.array() > negligible * bound.array() + round_off * bound.maxCoeff()).any())
        return bound.cwiseMax(half_.cwiseAbs() + beyond);
      const double next = rate * std::exp(stride);
      const Vector right = distance_at(next);
      bound = bound.cwiseMax(left.cwiseMax(right) + square(stride) / 8 * curvature(rate, next));
      left = right;
      rate = next;
    }
  }

 private:
  /// The sum of the pieces' bounds on |C|, each times a factor.
  template <class Factor>
  Vector sum(const Factor& factor) const {
    Vector result = Vector::Zero(half_.size());
    for (const Piece& piece : pieces_) result += factor(piece) * piece.greatest;
    return result;
  }

  /// Below it |k| ≤ λ ∫ |C| is good enough.
  double slowest_telling_rate() const {
    constexpr double small = 0.005;
    double greatest_lag = 0;
    for (const Piece& piece : pieces_) greatest_lag = std::max(greatest_lag, piece.start + piece.length);
    return small / greatest_lag;
  }

  Vector distance_at(double rate) const {
    Vector distance = -half_;
    for (const Piece& piece : pieces_)
      distance.noalias() += std::exp(-rate * piece.start) * piece.modes *
                            exponential_moments(rate * piece.length, static_cast<int>(piece.modes.cols()));
    return distance.cwiseAbs();
  }

  /// Between two rates the second derivative of k by log λ is at most ∫ λ e^(−λu/2) |C| du.
  Vector curvature(double low, double high) const {
    return sum([&](const Piece& piece) {
      return high * std::exp(-low * piece.start / 2) * std::min(piece.length, 2 / low);
    });
  }

  /// A bound on |k − C(0)| from this rate on. Markov's inequality bounds the slope of a piece that starts at
  /// 0.
  Vector distance_from_limit(double rate) const {
    return sum([&](const Piece& piece) {
      const double x = rate * piece.length;
      const auto degree = static_cast<double>(piece.modes.cols() - 1);
      return piece.start > 0 ? std::exp(-rate * piece.start) : 2 * square(degree) / x + std::exp(-x);
    });
  }

  std::vector<Piece> pieces_;
  Vector half_;
};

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

Vector legendre_maxima(int count) {
  return Vector::LinSpaced(count, 1, 2 * count - 1).cwiseSqrt();
}

Matrix coupling(const basis::Step& primal, const basis::Step& dual, const Spectrum& spectrum) {
  const Matrix overlap = correlation(primal, dual, 0);
  if (spectrum.is_steady) return overlap.cwiseAbs() / 2;
  return Kernel(pieces_of(primal, dual), overlap)
      .greatest_distance(spectrum.least_rate)
      .reshaped(overlap.rows(), overlap.cols());
}

Vector coupling_beside_start(const basis::Step& primal, const basis::Step& dual, const Spectrum& spectrum) {
  if (dual.length() == 0) return Vector::Zero(primal.modes());
  const basis::Step constant{dual.start, dual.end, 0};
  std::vector<Piece> pieces = pieces_of(primal, constant);
  for (const Piece& piece : pieces_of(primal, {}))
    pieces.push_back(
        {piece.start, piece.length, -dual.length() * piece.modes, dual.length() * piece.greatest});
  return Kernel(std::move(pieces),
                correlation(primal, constant, 0) - dual.length() * correlation(primal, {}, 0))
      .greatest_distance(spectrum.least_rate);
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
