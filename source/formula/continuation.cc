#include "equiflux/formula/continuation.h"

#include "equiflux/formula/table.h"

#include <cmath>

namespace equiflux::formula {
namespace {

/// What an operation gives if it may be singular. Every result is checked before it is used.
constexpr Rectangle singular{{-HUGE_VAL, HUGE_VAL}, HUGE_VAL};

bool is_finite(const Rectangle& z) {
  return std::isfinite(z.real.width() + z.imaginary);
}

Interval widened(Interval a, double by) {
  return {a.low - by, a.high + by};
}

/// Of finite intervals.
Interval times(Interval a, Interval b) {
  const double p = a.low * b.low;
  const double q = a.low * b.high;
  const double r = a.high * b.low;
  const double s = a.high * b.high;
  return {std::min(std::min(p, q), std::min(r, s)), std::max(std::max(p, q), std::max(r, s))};
}

double modulus(double real, double imaginary) {
  const double squared = real * real + imaginary * imaginary;
  return std::isnormal(squared) ? std::sqrt(squared) : std::hypot(real, imaginary);
}

Rectangle negated(const Rectangle& z) {
  return {{-z.real.high, -z.real.low}, z.imaginary};
}

Rectangle sum(const Rectangle& a, const Rectangle& b) {
  return {{a.real.low + b.real.low, a.real.high + b.real.high}, a.imaginary + b.imaginary};
}

Rectangle product(const Rectangle& a, const Rectangle& b) {
  if (!is_finite(a) || !is_finite(b)) return singular;
  return {widened(times(a.real, b.real), a.imaginary * b.imaginary),
          a.real.greatest() * b.imaginary + b.real.greatest() * a.imaginary};
}

Rectangle squared(const Rectangle& z) {
  const double least = z.real.least();
  const double greatest = z.real.greatest();
  return {{least * least - z.imaginary * z.imaginary, greatest * greatest}, 2 * greatest * z.imaginary};
}

// 1/z = (x − iy)/(x² + y²). The real part is least at a corner, and the imaginary part greatest where |y|
// is nearest to |x|.
Rectangle reciprocal(const Rectangle& z) {
  if (!is_finite(z) || z.real.has_zero()) return singular;
  if (z.real.high < 0) return negated(reciprocal(negated(z)));
  const auto real_part = [&](double x) { return 1 / (x + z.imaginary * (z.imaginary / x)); };
  const double y = std::min(z.imaginary, z.real.low);
  const double distance = modulus(z.real.low, y);
  return {{std::min(real_part(z.real.low), real_part(z.real.high)), 1 / z.real.low}, y / distance / distance};
}

Rectangle exponential(const Rectangle& z) {
  if (!is_finite(z)) return singular;
  const double greatest = std::exp(z.real.high);
  const double cosine = z.imaginary < M_PI ? std::cos(z.imaginary) : -1;
  return {{cosine * (cosine > 0 ? std::exp(z.real.low) : greatest), greatest},
          greatest * std::min(z.imaginary, 1.0)};
}

Rectangle logarithm(const Rectangle& z) {
  if (!(z.real.low > 0)) return singular;
  return {{std::log(z.real.low), std::log(modulus(z.real.high, z.imaginary))},
          std::atan(z.imaginary / z.real.low)};
}

// Re √z = √((|z| + x)/2) and Im √z = y / (2 Re √z).
Rectangle root(const Rectangle& z) {
  if (!(z.real.low > 0)) return singular;
  const auto real_part = [&](double x) { return std::sqrt((modulus(x, z.imaginary) + x) / 2); };
  return {{std::sqrt(z.real.low), real_part(z.real.high)}, z.imaginary / (2 * real_part(z.real.low))};
}

Rectangle whole_power(const Rectangle& z, double n) {
  if (n < 0) return whole_power(reciprocal(z), -n);
  if (n == 0) return {{1, 1}, 0};
  const Rectangle even = squared(whole_power(z, std::floor(n / 2)));
  return std::fmod(n, 2) == 0 ? even : product(even, z);
}

Rectangle power_of(const Rectangle& base, const Rectangle& exponent) {
  const double n = exponent.real.low;
  if (exponent.real.width() == 0 && exponent.imaginary == 0 && n == std::floor(n))
    return whole_power(base, n);
  return exponential(product(exponent, logarithm(base)));
}

// sin(x + iy) = sin x cosh y + i cos x sinh y, and likewise for the cosine.
Rectangle wave(Op op, const Rectangle& z) {
  const double growth = std::expm1(z.imaginary);
  const double sinh = (growth + growth / (1 + growth)) / 2;
  const double cosh = 1 + growth - sinh;
  if (!std::isfinite(cosh)) return singular;
  const Interval value = range(op, z.real);
  const double slope = std::sqrt(1 - value.least() * value.least());
  return {times(value, {1, cosh}), std::min(slope + 1e-7, 1.0) * sinh};  // the root halves the digits
}

/// f(x + iy) is within |y| times the greatest |f′| of f(x).
Rectangle by_slope(Op op, const Rectangle& z, double greatest_slope) {
  const double change = z.imaginary * greatest_slope;
  return {widened(range(op, z.real), change), change};
}

// |atan′ z| = 1 / (|z − i| |z + i|)
Rectangle arc_tangent(const Rectangle& z) {
  const double x = z.real.least();
  return by_slope(Op::atan, z, 1 / (modulus(x, std::max(1 - z.imaginary, 0.0)) * modulus(x, 1)));
}

// |tanh′ z| = 1 / (sinh² x + cos² y)
Rectangle hyperbolic_tangent(const Rectangle& z) {
  const double sinh = std::sinh(z.real.least());
  const double cosine = z.imaginary < M_PI_2 ? std::cos(z.imaginary) : 0;
  return by_slope(Op::tanh, z, 1 / (sinh * sinh + cosine * cosine));
}

// |erf′ z| = 2/√π exp(y² − x²)
Rectangle error_function(Op op, const Rectangle& z) {
  const double x = z.real.least();
  return by_slope(op, z, M_2_SQRTPI * std::exp((z.imaginary - x) * (z.imaginary + x)));
}

// atan2(y, x) = (log(x + iy) − log(x − iy)) / 2i. The conjugate of x − iy lies in the same rectangle as
// x + iy, on which the logarithm has a branch if it lacks 0. `real_angle` tells which branch.
Rectangle angle(const Rectangle& y, const Rectangle& x, double real_angle) {
  const Interval across = widened(x.real, y.imaginary);
  const Interval up = widened(y.real, x.imaginary);
  const double least = modulus(across.least(), up.least());
  if (!(least > 0)) return singular;
  Interval angles{real_angle, real_angle};
  for (const double a : {across.low, across.high})
    for (const double b : {up.low, up.high}) {
      const double corner = real_angle + std::remainder(std::atan2(b, a) - real_angle, 2 * M_PI);
      angles = hull(angles, {corner, corner});
    }
  return {angles, std::log(modulus(across.greatest(), up.greatest()) / least) / 2};
}

/// The piece of a table that holds the real arguments, continued as a line.
Rectangle along_piece(const Table& table, Interval arguments, const Rectangle& z) {
  const Table::Piece& line = table.piece(table.pieces_on(arguments).first);
  const auto [low, high] = std::minmax({line(z.real.low), line(z.real.high)});
  return {{low, high}, std::abs(line.slope) * z.imaginary};
}

/// Continues the instructions that the result needs, each once.
class Continuer {
 public:
  Continuer(const Enclosures& real, int axis, const Rectangles& variables)
      : real_(real),
        code_(real.program().instructions()),
        axis_(axis),
        variables_(variables),
        values_(code_.size(), not_yet) {}

  const Rectangle& operator()(int instruction) {
    Rectangle& value = values_[instruction];
    if (value.imaginary < 0) {
      value = real_[instruction].degrees[axis_] == 0 ? Rectangle{real_[instruction]} : continued(instruction);
      if (!is_finite(value)) value = singular;
    }
    return value;
  }

 private:
  static constexpr Rectangle not_yet{{}, -1};

  Rectangle continued(int instruction) {
    const auto& [op, operands, value, variables] = code_[instruction];
    if (op == Op::variable) return variables_[static_cast<int>(value)];
    if (op == Op::select || op == Op::min || op == Op::max) {
      const std::optional<int> chosen = real_.chosen_operand(instruction);
      return chosen ? (*this)(*chosen) : singular;
    }
    const Rectangle& a = (*this)(operands[0]);
    if (a.imaginary == HUGE_VAL) return singular;
    const Rectangle& b = (*this)(operands[1]);
    if (b.imaginary == HUGE_VAL) return singular;
    switch (op) {
      case Op::negate: return negated(a);
      case Op::add: return sum(a, b);
      case Op::subtract: return sum(a, negated(b));
      case Op::multiply: return product(a, b);
      case Op::divide: return product(a, reciprocal(b));
      case Op::square: return squared(a);
      case Op::sqrt: return root(a);
      case Op::power: return power_of(a, b);
      case Op::exp: return exponential(a);
      case Op::log: return logarithm(a);
      case Op::sin:
      case Op::cos: return wave(op, a);
      case Op::atan: return arc_tangent(a);
      case Op::tanh: return hyperbolic_tangent(a);
      case Op::erf:
      case Op::erfc: return error_function(op, a);
      case Op::atan2: return angle(a, b, real_[instruction].middle());
      case Op::abs: return real_[operands[0]].low >= 0 ? a : negated(a);
      case Op::table: return along_piece(*real_.program().table_of(instruction), real_[operands[0]], a);
      default: return singular;
    }
  }

  const Enclosures& real_;
  const std::vector<Program::Instruction>& code_;
  int axis_;
  const Rectangles& variables_;
  std::vector<Rectangle> values_;
};

}  // namespace

std::optional<Rectangle> continuation(const Enclosures& real, int axis, const Rectangles& variables) {
  if (!real.result().is_analytic()) return std::nullopt;
  const Rectangle result =
      Continuer(real, axis, variables)(static_cast<int>(real.program().instructions().size()) - 1);
  return is_finite(result) ? std::optional(result) : std::nullopt;
}

}  // namespace equiflux::formula
