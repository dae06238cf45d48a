#include "equiflux/formula/interval.h"

#include <cfloat>
#include <cmath>

namespace equiflux::formula {
namespace {

constexpr double infinity = HUGE_VAL;
constexpr Interval everything{-infinity, infinity};

Interval magnitude(Interval a) {
  return {a.least(), a.greatest()};
}

Interval between(double a, double b) {
  return {std::min(a, b), std::max(a, b)};
}

/// The range of a function that is monotone in each operand.
template <class Function>
Interval at_corners(Interval a, Interval b, const Function& f) {
  return hull(between(f(a.low, b.low), f(a.low, b.high)), between(f(a.high, b.low), f(a.high, b.high)));
}

Interval product(Interval a, Interval b) {
  return at_corners(a, b, [](double x, double y) { return x == 0 || y == 0 ? 0 : x * y; });
}

Interval reciprocal(Interval a) {
  if (a.low < 0 && a.high > 0) return everything;
  return {a.high == 0 ? -infinity : 1 / a.high, a.low == 0 ? infinity : 1 / a.low};
}

/// The range of sin or cos, whose maxima lie at `peak` + 2πk.
Interval wave(Op op, Interval a, double peak) {
  // Beyond this, the test for an extremum inside the interval is spoilt by the round-off of π.
  constexpr double greatest_angle = 1e8;
  if (!(a.width() < 2 * M_PI) || a.greatest() > greatest_angle) return {-1, 1};
  const auto reaches = [&](double phase) {
    return std::floor((a.high - phase) / (2 * M_PI)) >= std::ceil((a.low - phase) / (2 * M_PI));
  };
  const Interval ends = between(calculate(op, a.low, 0, 0), calculate(op, a.high, 0, 0));
  return {reaches(peak + M_PI) ? -1 : ends.low, reaches(peak) ? 1 : ends.high};
}

Interval power_range(Interval a, Interval b) {
  const auto pow = [](double x, double y) { return std::pow(x, y); };
  if (a.low >= 0) return at_corners({std::abs(a.low), std::abs(a.high)}, b, pow);
  const Interval size = at_corners(magnitude(a), b, pow);
  if (b.width() > 0) return {-size.high, size.high};
  if (b.low != std::floor(b.low)) return at_corners({0, std::max(0.0, a.high)}, b, pow);
  if (std::fmod(b.low, 2) == 0) return size;
  return b.low < 0 && a.has_zero() ? everything : at_corners(a, b, pow);
}

Interval truth(bool surely, bool possibly) {
  return {surely ? 1.0 : 0.0, possibly ? 1.0 : 0.0};
}

bool is_exact(Op op) {
  return op == Op::negate || op == Op::abs || op == Op::floor || op == Op::min || op == Op::max ||
         op == Op::less || op == Op::less_equal || op == Op::equal;
}

}  // namespace

bool angle_jumps(Interval y, Interval x) {
  return y.has_zero() && x.low <= 0 && (y.low < 0 || x.has_zero());
}

Interval range(Op op, Interval a, Interval b) {
  const auto f = [op](double x, double y = 0) { return calculate(op, x, y, 0); };
  switch (op) {
    case Op::negate: return {-a.high, -a.low};
    case Op::square: return {a.least() * a.least(), a.greatest() * a.greatest()};
    case Op::abs: return magnitude(a);
    case Op::sqrt:
    case Op::log: return {f(std::max(a.low, 0.0)), f(std::max(a.high, 0.0))};
    case Op::sin: return wave(op, a, M_PI / 2);
    case Op::cos: return wave(op, a, 0);
    case Op::add: return {a.low + b.low, a.high + b.high};
    case Op::subtract: return {a.low - b.high, a.high - b.low};
    case Op::multiply: return product(a, b);
    case Op::divide: return product(a, reciprocal(b));
    case Op::power: return power_range(a, b);
    case Op::atan2: return angle_jumps(a, b) ? Interval{-M_PI, M_PI} : at_corners(a, b, f);
    case Op::min:
    case Op::max: return {f(a.low, b.low), f(a.high, b.high)};
    case Op::less: return truth(a.high < b.low, a.low < b.high);
    case Op::less_equal: return truth(a.high <= b.low, a.low <= b.high);
    case Op::equal: return truth(a.low == b.high && a.high == b.low, a.low <= b.high && b.low <= a.high);
    default: return between(f(a.low), f(a.high));
  }
}

Interval rounded_range(Op op, Interval a, Interval b) {
  Interval result = range(op, a, b);
  // A value that overflows is still a number beyond the greatest one.
  if (result.low == infinity) result.low = DBL_MAX / 2;
  if (result.high == -infinity) result.high = -DBL_MAX / 2;
  if (std::isnan(result.width())) return everything;
  if (is_exact(op) || result.width() == 0) return result;
  constexpr double ulps = 4 * DBL_EPSILON;
  return {result.low * (result.low > 0 ? 1 - ulps : 1 + ulps),
          result.high * (result.high > 0 ? 1 + ulps : 1 - ulps)};
}

}  // namespace equiflux::formula
