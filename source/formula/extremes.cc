#include "equiflux/formula/extremes.h"

#include <algorithm>
#include <cfloat>
#include <map>
#include <optional>

namespace equiflux::formula {
namespace {

constexpr int variables = 5;
constexpr int most_halvings = 1000;

/// Only u moves, along the first axis.
constexpr Motion along_temperature{{{}, {}, {}, {}, {1, 0, 0, 0}}};

/// Halves a box along the variable that does most to lower `least` on it. Where none stands out they take
/// turns.
template <class Least>
std::array<Box, 2> halves(const Box& box, const Expression& formula, int turn, const Least& least) {
  int best = temperature_variable;
  double highest = NAN;
  for (int n = 0; n < variables; ++n) {
    const int variable = (turn + n) % variables;
    if (!formula.depends_on(1U << variable) || box[variable].width() == 0) continue;
    Box slice = box;
    slice[variable].low = slice[variable].high = centre_of(box[variable]);
    if (const double value = least(slice); std::isnan(highest) || value > highest) {
      highest = value;
      best = variable;
    }
  }
  std::array parts{box, box};
  parts[0][best].high = parts[1][best].low = centre_of(box[best]);
  return parts;
}

/// Looks at the centre and at two opposite corners.
void sample(const Program& program, const Box& box, double sign, Extreme& extreme) {
  for (const int corner : {-1, 0, 1}) {
    std::array<double, variables> at{};
    for (int i = 0; i < variables; ++i)
      at[i] = corner < 0 ? box[i].low : corner > 0 ? box[i].high : centre_of(box[i]);
    if (const double value = sign * program.unchecked({at[0], at[1], at[2], at[3]}, at[4]);
        value < extreme.seen) {
      extreme.seen = value;
      extreme.where = at;
    }
  }
}

/// The least of `sign` times the formula. It halves the box with the lowest bound until `is_done` accepts.
template <class IsDone>
Extreme search(const Program& program, const std::vector<Box>& boxes, double sign, const IsDone& is_done) {
  const auto least = [&](const Box& box) {
    const Interval values = enclose(program, box);
    return sign > 0 ? values.low : -values.high;
  };
  Extreme extreme{HUGE_VAL, HUGE_VAL, {}};
  std::multimap<double, Box> open;
  const auto add = [&](const Box& box) {
    open.emplace(least(box), box);
    sample(program, box, sign, extreme);
  };
  for (const Box& box : boxes) add(box);
  for (int turn = 0; !open.empty(); ++turn) {
    extreme.bound = open.begin()->first;
    if (turn == most_halvings || is_done(extreme)) break;
    const Box box = open.extract(open.begin()).mapped();
    for (const Box& half : halves(box, program.expression(), turn, least)) add(half);
  }
  return extreme;
}

bool is_close(const Extreme& extreme) {
  constexpr double accuracy = 1e-3;
  return extreme.bound >= extreme.seen - accuracy * std::abs(extreme.seen);
}

/// How often an instruction itself can jump while u runs through its range.
double switches_of(const Enclosures& values, int instruction) {
  const auto& [op, operands, value, depends] = values.program().instructions()[instruction];
  if ((depends & temperature_mask) == 0 || values[instruction].width() == 0) return 0;
  const Enclosure& a = values[operands[0]];
  const Enclosure& b = values[operands[1]];
  switch (op) {
    case Op::less:
    case Op::less_equal: return std::max(a.degrees[0], b.degrees[0]) <= 1 ? 1 : HUGE_VAL;
    case Op::equal:
    case Op::floor:
    case Op::atan2: return HUGE_VAL;
    case Op::divide: return b.has_zero() ? HUGE_VAL : 0;
    case Op::log: return a.low <= 0 ? HUGE_VAL : 0;
    case Op::power: return a.low <= 0 && b.low <= 0 ? HUGE_VAL : 0;
    // A condition that only takes steps has been counted where it takes them.
    case Op::select: {
      const Op condition = values.program().instructions()[operands[0]].op;
      const bool is_counted = condition == Op::less || condition == Op::less_equal || condition == Op::select;
      return is_counted || a.degrees[0] == 0 || !a.has_zero() ? 0 : HUGE_VAL;
    }
    default: return 0;
  }
}

/// A distance that rounding does not lose.
double beside(double value) {
  return 4 * DBL_EPSILON * std::abs(value) + DBL_MIN;
}

/// A temperature well inside the box with which u is compared, if there is one.
std::optional<double> threshold_in(const Enclosures& values, Interval u) {
  for (const Program::Instruction& instruction : values.program().instructions())
    for (int side = 0; side < 2 && (instruction.op == Op::less || instruction.op == Op::less_equal); ++side) {
      const Enclosure& moving = values[instruction.operands[side]];
      const Enclosure& fixed = values[instruction.operands[1 - side]];
      if (moving.degrees[0] > 0 && fixed.width() == 0 && u.low < fixed.low - 2 * beside(fixed.low) &&
          fixed.low + 2 * beside(fixed.low) < u.high)
        return fixed.low;
    }
  return std::nullopt;
}

}  // namespace

std::vector<Box> with_temperatures(std::vector<Box> boxes, Interval u) {
  for (Box& box : boxes) box[temperature_variable] = u;
  return boxes;
}

double centre_of(Interval range) {
  constexpr double wide = 1e3;
  const double inner = std::max(range.least(), 1.0);
  if (range.greatest() < wide * inner) return range.middle();
  if (range.low < 0 && range.high > 0) return 0;
  return std::copysign(std::sqrt(inner * range.greatest()), range.middle());
}

Extreme least_on(const Program& program, const std::vector<Box>& boxes) {
  return search(program, boxes, 1, is_close);
}

Extreme greatest_on(const Program& program, const std::vector<Box>& boxes) {
  const Extreme negated = search(program, boxes, -1, is_close);
  return {-negated.bound, -negated.seen, negated.where};
}

bool is_never_negative(const Program& program, const std::vector<Box>& boxes) {
  const auto is_decided = [](const Extreme& extreme) { return extreme.bound >= 0 || extreme.seen < 0; };
  return search(program, boxes, 1, is_decided).bound >= 0;
}

// Where the slope vanishes or a formula has its seam, intervals never decide. There the box shrinks until the
// formula's whole change on it is round-off, against that in its vicinity.
bool is_rising(const Program& program, const Program& slope, const std::vector<Box>& boxes) {
  constexpr double round_off = 1e-12, vicinity = 1e-6;  // of the temperature
  constexpr int most_boxes = 20'000;
  const auto least_slope = [&](const Box& box) { return enclose(slope, box).low; };
  std::vector<Box> open = boxes;
  for (int turn = 0; !open.empty(); ++turn) {
    const Box box = open.back();
    open.pop_back();
    const Variation variation(program, slope, box);
    if (!(variation.slopes.high >= 0) || turn == most_boxes + static_cast<int>(boxes.size())) return false;
    if (variation.slopes.low >= 0 && variation.jumps == 0 && std::isfinite(variation.values.width()))
      continue;

    const Interval u = box[temperature_variable];
    const double scale = std::max(u.greatest(), 1.0);
    if (u.width() <= round_off * scale) {
      const Box around = with_temperatures({box}, {u.low - vicinity * scale, u.high + vicinity * scale})[0];
      const double allowed = 100 * round_off / vicinity * Variation(program, slope, around).values.width();
      // A pole may lie just on the rim, with a calm box on either side.
      const Box with_rim = with_temperatures({box}, {u.low - u.width(), u.high + u.width()})[0];
      if (std::isfinite(allowed) && enclose(program, with_rim).width() <= allowed) continue;
      return false;
    }
    const Expression moved =
        variation.slopes.low >= 0 ? Expression::variable(temperature_variable) : slope.expression();
    for (const Box& half : halves(box, moved, turn, least_slope)) open.push_back(half);
  }
  return true;
}

Variation::Variation(const Program& program, const Program& slope, const Box& box) {
  const Enclosures all(program, box, along_temperature);
  values = all.result();
  if (values.width() == 0) return;
  slopes = enclose(slope, box);
  if (all.result().jump == 0) return;

  // The branches of a formula in pieces may be wild where they are not taken, so each piece is enclosed by
  // itself.
  const Interval u = box[temperature_variable];
  if (const std::optional<double> at = slopes.greatest() > 0 ? threshold_in(all, u) : std::nullopt) {
    const auto on = [&](double low, double high) {
      return Variation(program, slope, with_temperatures({box}, {low, high})[0]);
    };
    const double near = beside(*at);
    *this = on(u.low, *at - near);
    for (const Variation& piece : {on(*at - near, *at + near), on(*at + near, u.high)}) {
      values = hull(values, piece.values);
      slopes = hull(slopes, piece.slopes);
      jumps += piece.jumps;
    }
    return;
  }

  double switches = 0;
  for (int i = 0; i < static_cast<int>(program.instructions().size()); ++i) switches += switches_of(all, i);
  if (switches > 0) jumps = switches * std::min(all.result().jump, values.width());
}

}  // namespace equiflux::formula
