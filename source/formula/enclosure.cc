#include "equiflux/formula/enclosure.h"

#include "equiflux/formula/table.h"

#include <cfloat>
#include <cmath>

namespace equiflux::formula {
namespace {

/// How an operation itself behaves on the ranges of its operands, if its result is not constant.
enum class Behaviour { analytic, continuous, jumps };

Behaviour behaviour_of_power(Interval base, Interval exponent) {
  const bool is_whole = exponent.width() == 0 && exponent.low == std::floor(exponent.low);
  if (base.low > 0 || (is_whole && (exponent.low > 0 || !base.has_zero()))) return Behaviour::analytic;
  return exponent.low > 0 ? Behaviour::continuous : Behaviour::jumps;
}

Behaviour behaviour_of(Op op, Interval a, Interval b) {
  switch (op) {
    case Op::sqrt: return a.low > 0 ? Behaviour::analytic : Behaviour::continuous;
    case Op::log: return a.low > 0 ? Behaviour::analytic : Behaviour::jumps;
    case Op::divide: return b.has_zero() ? Behaviour::jumps : Behaviour::analytic;
    case Op::power: return behaviour_of_power(a, b);
    case Op::atan2: return angle_jumps(a, b) ? Behaviour::jumps : Behaviour::analytic;
    case Op::abs: return a.low < 0 && a.high > 0 ? Behaviour::continuous : Behaviour::analytic;
    case Op::min:
    case Op::max: return Behaviour::continuous;
    case Op::floor:
    case Op::less:
    case Op::less_equal:
    case Op::equal: return Behaviour::jumps;
    default: return Behaviour::analytic;
  }
}

/// The degree along one axis, from those of the operands. A unary operation's operand repeats.
std::uint8_t degree_of(Op op, Behaviour behaviour, int a, int b) {
  const auto capped = [](int degree) {
    return static_cast<std::uint8_t>(std::min<int>(degree, not_polynomial));
  };
  if (a == 0 && b == 0) return 0;
  switch (op) {
    case Op::negate:
    case Op::add:
    case Op::subtract: return capped(std::max(a, b));
    case Op::square:
    case Op::multiply: return capped(a + b);
    case Op::divide: return b == 0 ? capped(a) : not_polynomial;
    case Op::abs: return behaviour == Behaviour::analytic ? capped(a) : not_polynomial;
    default: return not_polynomial;
  }
}

/// A bound on the jumps that an operation passes on from its operands.
double inherited_jump(Op op, const Enclosure& a, const Enclosure& b) {
  if (a.jump == 0 && b.jump == 0) return 0;
  const auto times = [](double jump, double size) { return jump == 0 ? 0 : jump * size; };
  switch (op) {
    case Op::negate: return a.jump;
    case Op::add:
    case Op::subtract: return a.jump + b.jump;
    case Op::multiply: return times(a.jump, b.greatest()) + times(b.jump, a.greatest());
    default: return HUGE_VAL;
  }
}

void inherit_troubles(Enclosure& result, const Enclosure& operand) {
  result.obstacle = std::min(result.obstacle, operand.obstacle);
  result.jumper = std::min(result.jumper, operand.jumper);
  if (!std::isfinite(result.width())) result.pole = std::min(result.pole, operand.pole);
  result.switches_in_time = result.switches_in_time || operand.switches_in_time;
}

void mark_jump(Enclosure& result, int instruction, bool is_switch_in_time) {
  result.obstacle = std::min(result.obstacle, instruction);
  result.jumper = std::min(result.jumper, instruction);
  result.jump = result.width();
  result.switches_in_time = result.switches_in_time || is_switch_in_time;
}

}  // namespace

Enclosures::Enclosures(const Program& program, const Box& box, const Motion& motion) : program_(&program) {
  const auto& code = program.instructions();
  values_.reserve(code.size());
  for (int i = 0; i < static_cast<int>(code.size()); ++i) {
    const Op op = code[i].op;
    if (op == Op::constant) {
      values_.push_back({{code[i].value, code[i].value}});
    } else if (op == Op::variable) {
      const auto variable = static_cast<int>(code[i].value);
      values_.push_back({box[variable], motion[variable]});
    } else if (const std::optional<int> chosen = chosen_operand(i)) {
      values_.push_back(values_[*chosen]);
    } else if (op == Op::table) {
      values_.push_back(looked_up(i));
    } else {
      values_.push_back(op == Op::select ? undecided_selection(i) : operation(i));
    }
    if (!std::isfinite(values_[i].width())) values_[i].pole = std::min(values_[i].pole, i);
  }
}

std::optional<int> Enclosures::chosen_operand(int instruction) const {
  const auto& [op, operands, value, variables] = program_->instructions()[instruction];
  if (op != Op::select && op != Op::min && op != Op::max) return std::nullopt;
  const Enclosure& a = values_[operands[0]];
  const Enclosure& b = values_[operands[1]];
  if (op == Op::select) {
    if (!a.has_zero()) return operands[1];
    if (a.width() == 0) return operands[2];
  } else {
    if (a.high <= b.low) return operands[op == Op::min ? 0 : 1];
    if (b.high <= a.low) return operands[op == Op::min ? 1 : 0];
  }
  return std::nullopt;
}

std::array<int, 2> Enclosures::deciding_operands(int instruction) const {
  const auto& [op, operands, value, variables] = program_->instructions()[instruction];
  if (op == Op::constant || op == Op::variable) return {instruction, instruction};
  if (op == Op::divide && values_[operands[1]].has_zero()) return {operands[1], operands[1]};
  if (op == Op::select || (op == Op::power && values_[operands[0]].low <= 0))
    return {operands[0], operands[0]};
  return {operands[0], operands[1]};
}

Enclosure Enclosures::undecided_selection(int instruction) const {
  const auto& code = program_->instructions();
  const std::array<int, 3>& operands = code[instruction].operands;
  const Enclosure& condition = values_[operands[0]];
  const Enclosure& yes = values_[operands[1]];
  const Enclosure& no = values_[operands[2]];
  Enclosure result{hull(yes, no)};
  if (result.width() == 0) return result;
  for (const int operand : operands) inherit_troubles(result, values_[operand]);
  for (int axis = 0; axis < 4; ++axis)
    result.degrees[axis] =
        condition.degrees[axis] > 0 ? not_polynomial : std::max(yes.degrees[axis], no.degrees[axis]);
  mark_jump(result, instruction, code[operands[0]].variables == time_mask);
  return result;
}

Enclosure Enclosures::operation(int instruction) const {
  const auto& [op, operands, value, variables] = program_->instructions()[instruction];
  const Enclosure& a = values_[operands[0]];
  const Enclosure& b = values_[operands[1]];
  if (a.width() == 0 && b.width() == 0)
    if (const double only = calculate(op, a.low, b.low, 0); std::isfinite(only)) return {{only, only}};

  Enclosure result{rounded_range(op, a, b)};
  if (result.width() == 0) return result;
  inherit_troubles(result, a);
  inherit_troubles(result, b);
  result.jump = std::min(inherited_jump(op, a, b), result.width());
  const Behaviour behaviour = behaviour_of(op, a, b);
  for (int axis = 0; axis < 4; ++axis)
    result.degrees[axis] = degree_of(op, behaviour, a.degrees[axis], b.degrees[axis]);
  if (behaviour == Behaviour::continuous) result.obstacle = std::min(result.obstacle, instruction);
  // A pole in time is no switch at which a step could end.
  const bool is_pole = op == Op::divide || op == Op::log || op == Op::power;
  if (behaviour == Behaviour::jumps) mark_jump(result, instruction, variables == time_mask && !is_pole);
  return result;
}

// A table's kinks are no switches in time, since steps need not end there.
Enclosure Enclosures::looked_up(int instruction) const {
  const Table& table = *program_->table_of(instruction);
  const Enclosure& argument = values_[program_->instructions()[instruction].operands[0]];
  Enclosure result{table.range(argument)};
  if (result.width() == 0) return result;
  inherit_troubles(result, argument);
  result.jump = argument.jump > 0 ? result.width() : 0;
  result.degrees = argument.degrees;
  if (const auto [first, last] = table.pieces_on(argument); first == last) return result;
  for (std::uint8_t& degree : result.degrees) degree = degree > 0 ? not_polynomial : 0;
  result.obstacle = std::min(result.obstacle, instruction);
  if (!table.is_continuous()) mark_jump(result, instruction, false);
  return result;
}

std::optional<double> first_switch(const Program& program, Box box) {
  // Depth first and from the left; conditions that intervals cannot decide use up the budget.
  std::vector<Interval> pending{box[time_variable]};
  for (int budget = 2000; !pending.empty() && budget > 0; --budget) {
    const Interval times = box[time_variable] = pending.back();
    pending.pop_back();
    if (!enclose(program, box).switches_in_time) continue;
    if (times.width() <= 16 * DBL_EPSILON * times.high) return times.middle();
    pending.push_back({times.middle(), times.high});
    pending.push_back({times.low, times.middle()});
  }
  return std::nullopt;
}

}  // namespace equiflux::formula
