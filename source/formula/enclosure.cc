#include "equiflux/formula/enclosure.h"

#include <algorithm>
#include <cfloat>
#include <cmath>

namespace equiflux::formula {
namespace {

constexpr double infinity = HUGE_VAL;
constexpr Interval everything{-infinity, infinity};

bool has_zero(Interval a) {
  return a.low <= 0 && a.high >= 0;
}

Interval magnitude(Interval a) {
  return {has_zero(a) ? 0 : std::min(std::abs(a.low), std::abs(a.high)), std::max(-a.low, a.high)};
}

Interval hull(Interval a, Interval b) {
  return {std::min(a.low, b.low), std::max(a.high, b.high)};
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
  if (!(a.width() < 2 * M_PI) || magnitude(a).high > 1e8) return {-1, 1};
  const auto reaches = [&](double phase) {
    return std::floor((a.high - phase) / (2 * M_PI)) >= std::ceil((a.low - phase) / (2 * M_PI));
  };
  const Interval ends = between(calculate(op, a.low, 0, 0), calculate(op, a.high, 0, 0));
  return {reaches(peak + M_PI) ? -1 : ends.low, reaches(peak) ? 1 : ends.high};
}

Interval power_range(Interval a, Interval b) {
  const auto pow = [](double x, double y) { return std::pow(x, y); };
  if (a.low >= 0) return at_corners({std::abs(a.low), a.high}, b, pow);
  const Interval size = at_corners(magnitude(a), b, pow);
  if (b.width() > 0) return {-size.high, size.high};
  if (b.low != std::floor(b.low)) return at_corners({0, std::max(a.high, 0.0)}, b, pow);
  if (std::fmod(b.low, 2) == 0) return size;
  return b.low < 0 && has_zero(a) ? everything : at_corners(a, b, pow);
}

bool crosses_cut(Interval y, Interval x) {
  return has_zero(y) && x.low <= 0 && (y.low < 0 || has_zero(x));
}

Interval truth(bool surely, bool possibly) {
  return {surely ? 1.0 : 0.0, possibly ? 1.0 : 0.0};
}

Interval range(Op op, Interval a, Interval b) {
  const auto f = [op](double x, double y = 0) { return calculate(op, x, y, 0); };
  switch (op) {
    case Op::square: return {f(magnitude(a).low), f(magnitude(a).high)};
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
    case Op::atan2: return crosses_cut(a, b) ? Interval{-M_PI, M_PI} : at_corners(a, b, f);
    case Op::min:
    case Op::max: return {f(a.low, b.low), f(a.high, b.high)};
    case Op::less: return truth(a.high < b.low, a.low < b.high);
    case Op::less_equal: return truth(a.high <= b.low, a.low <= b.high);
    case Op::equal: return truth(a.low == b.high && a.high == b.low, a.low <= b.high && b.low <= a.high);
    default: return between(f(a.low), f(a.high));
  }
}

bool is_stepwise(Op op) {
  return op == Op::floor || op == Op::less || op == Op::less_equal || op == Op::equal;
}

/// Whether the operation itself can hide a feature between samples. `reach` is how many e-foldings or
/// radians the samples follow.
bool is_wild(Op op, Interval a, Interval b, Interval result, double reach) {
  const auto nears_zero = [&](Interval x) { return !(magnitude(x).high <= 2 * reach * magnitude(x).low); };
  switch (op) {
    // A peak that falls by the factor exp(−n²) over the box still shows at one of n points.
    case Op::exp: return !(a.width() <= std::max(reach, reach * reach / 8)) && result.high > 0;
    case Op::sin:
    case Op::cos: return !(a.width() <= reach);
    case Op::tanh:
    case Op::erf:
    case Op::erfc: return !(a.width() <= reach) && result.width() > 0;
    case Op::atan: return !(a.width() <= reach * std::max(1.0, magnitude(a).low));
    case Op::sqrt:
    case Op::log: return nears_zero(a);
    case Op::divide: return nears_zero(b);
    case Op::power:
      if (b.width() == 0 && b.low > 8) return !(b.low * a.width() <= 2 * reach * magnitude(a).high);
      return nears_zero(a) || !(magnitude(result).high <= std::exp(reach) * magnitude(result).low);
    case Op::atan2: return crosses_cut(a, b) || nears_zero(range(Op::max, magnitude(a), magnitude(b)));
    case Op::abs: return a.low < 0 && a.high > 0;
    case Op::min:
    case Op::max: return a.low < b.high && b.low < a.high;
    default: return is_stepwise(op) && result.width() > 0;
  }
}

/// Roots count too: what is divided by one has a pole, which the root would blur.
bool has_pole(Op op, Interval a, Interval b) {
  const auto touches_zero = [](Interval x) { return !(1e-8 * magnitude(x).high < magnitude(x).low); };
  return op == Op::divide
             ? touches_zero(b)
             : (op == Op::log || op == Op::sqrt || (op == Op::power && b.low < 1)) && touches_zero(a);
}

/// Covers the rounding errors of one operation, the C library's included.
Interval padded(Interval a) {
  if (std::isnan(a.low) || std::isnan(a.high)) return everything;
  constexpr double ulps = 4 * DBL_EPSILON;
  return {a.low * (a.low > 0 ? 1 - ulps : 1 + ulps), a.high * (a.high > 0 ? 1 + ulps : 1 - ulps)};
}

void inherit(Enclosure& result, const Enclosure& operand) {
  result.wild |= operand.wild;
  result.jumps |= operand.jumps;
  result.has_pole = result.has_pole || operand.has_pole;
  result.switches_in_time = result.switches_in_time || operand.switches_in_time;
}

void mark_jump(Enclosure& result, unsigned variables) {
  result.wild |= variables;
  result.jumps |= variables;
  result.switches_in_time = result.switches_in_time || variables == time_mask;
}

Enclosure selection(const Enclosure& condition, unsigned variables, const Enclosure& yes,
                    const Enclosure& no) {
  if (!has_zero(condition)) return yes;
  if (condition.width() == 0) return no;
  Enclosure result{hull(yes, no)};
  if (result.width() == 0) return result;
  for (const Enclosure* part : {&condition, &yes, &no}) inherit(result, *part);
  if (condition.jumps == 0) mark_jump(result, variables);
  return result;
}

}  // namespace

Enclosure enclose(const Program& program, const Box& box, int points) {
  static std::vector<Enclosure> values;
  const auto& code = program.instructions();
  values.resize(code.size());
  const double reach = 2.5 * points;
  for (std::size_t i = 0; i < code.size(); ++i) {
    const auto& [op, operands, value, variables] = code[i];
    const Enclosure& a = values[operands[0]];
    const Enclosure& b = values[operands[1]];
    Enclosure result;
    if (op == Op::constant) {
      result = {{value, value}};
    } else if (op == Op::variable) {
      result = {box[static_cast<int>(value)]};
    } else if (op == Op::select) {
      result = selection(a, code[operands[0]].variables, b, values[operands[2]]);
    } else if (a.width() == 0 && b.width() == 0 && std::isfinite(calculate(op, a.low, b.low, 0))) {
      result.low = result.high = calculate(op, a.low, b.low, 0);
    } else {
      const Interval exact = range(op, a, b);
      const bool rounds = !is_stepwise(op) && op != Op::min && op != Op::max;
      result = {rounds ? padded(exact) : exact};
      if (exact.width() != 0) {
        inherit(result, a);
        inherit(result, b);
        result.has_pole = result.has_pole || has_pole(op, a, b);
        if (is_wild(op, a, b, exact, reach))
          result.wild |= op == Op::divide ? code[operands[1]].variables : variables;
        if (is_stepwise(op) || (op == Op::atan2 && crosses_cut(a, b))) mark_jump(result, variables);
      }
    }
    values[i] = result;
  }
  return values.back();
}

std::optional<double> first_switch(const Program& program, Box box) {
  // Depth first and from the left; conditions that intervals cannot decide use up the budget.
  std::vector<Interval> pending{box[time_variable]};
  for (int budget = 2000; !pending.empty() && budget > 0; --budget) {
    const Interval times = box[time_variable] = pending.back();
    pending.pop_back();
    if (!enclose(program, box).switches_in_time) continue;
    const double middle = times.low + times.width() / 2;
    if (times.width() <= 16 * DBL_EPSILON * times.high) return middle;
    pending.push_back({middle, times.high});
    pending.push_back({times.low, middle});
  }
  return std::nullopt;
}

}  // namespace equiflux::formula
