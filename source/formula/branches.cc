#include "equiflux/formula/branches.h"

#include "equiflux/formula/table.h"

#include <cmath>
#include <functional>

namespace equiflux::formula {
namespace {

using Code = std::vector<Program::Instruction>;
using Expressions = std::vector<Expression>;

/// Gives an expression to stand for an instruction, or none to keep it. It sees those before.
using Rewrite = std::function<std::optional<Expression>(int, const Expressions&)>;

/// The expression of each instruction.
Expressions rebuilt(const Program& program, const Rewrite& rewrite = {}) {
  Expressions parts;
  for (const auto& [op, operands, value, variables] : program.instructions()) {
    const auto other = rewrite ? rewrite(static_cast<int>(parts.size()), parts) : std::nullopt;
    if (other)
      parts.push_back(*other);
    else if (op == Op::constant)
      parts.emplace_back(value);
    else if (op == Op::variable)
      parts.push_back(Expression::variable(static_cast<int>(value)));
    else if (op == Op::table)
      parts.push_back(look_up(program.tables()[static_cast<int>(value)], parts[operands[0]]));
    else if (op == Op::select)
      parts.push_back(select(parts[operands[0]], parts[operands[1]], parts[operands[2]]));
    else
      parts.push_back(op < Op::add ? apply(op, parts[operands[0]])
                                   : apply(op, parts[operands[0]], parts[operands[1]]));
  }
  return parts;
}

/// An instruction's value, or else a number.
struct Quantity {
  int instruction = no_instruction;
  double number = 0;

  Expression among(const Expressions& parts) const {
    return instruction != no_instruction ? parts[instruction] : Expression(number);
  }
  bool operator==(const Quantity& other) const {
    return instruction == other.instruction && number == other.number;
  }
};

bool compares(Op op) {
  return op == Op::less || op == Op::less_equal || op == Op::equal || op == Op::min || op == Op::max ||
         op == Op::abs;
}

enum class Side { below, on, above };

/// A switch at which `left` passes `right`.
class Switch {
 public:
  /// `step` is the whole number at which a floor switches, or a table's knot.
  Switch(const Program& program, int instruction, double step)
      : program_(program), code_(program.instructions()), instruction_(instruction), step_(step) {
    std::tie(left_, right_) = compared_by(instruction);
  }

  Expression level() const {
    const Expressions parts = rebuilt(program_);
    return left_.among(parts) - right_.among(parts);
  }

  /// The formula on one side, with further changes.
  Expression formula_on(Side side, const Rewrite& rewrite = {}) const {
    return rebuilt(program_,
                   [&](int i, const Expressions& parts) {
                     const std::optional<Expression> decided = on_side(i, parts, side);
                     return decided || !rewrite ? decided : rewrite(i, parts);
                   })
        .back();
  }

  /// Puts one of the two compared quantities in the place of the other: a number, or else the earlier one.
  Rewrite equating() const {
    const bool keeps_left = right_.instruction != no_instruction &&
                            (left_.instruction == no_instruction || left_.instruction < right_.instruction);
    return [kept = keeps_left ? left_ : right_, replaced = keeps_left ? right_ : left_](
               int i, const Expressions& parts) {
      return i == replaced.instruction ? std::optional(kept.among(parts)) : std::nullopt;
    };
  }

 private:
  Quantity quantity(int instruction) const {
    return code_[instruction].op == Op::constant ? Quantity{no_instruction, code_[instruction].value}
                                                 : Quantity{instruction, 0};
  }

  std::pair<Quantity, Quantity> compared_by(int instruction) const {
    const auto& [op, operands, value, variables] = code_[instruction];
    if (op == Op::floor || op == Op::table) return {quantity(operands[0]), {no_instruction, step_}};
    if (op == Op::abs || op == Op::atan2) return {quantity(operands[0]), {}};
    return {quantity(operands[0]), quantity(operands[1])};
  }

  /// What an instruction is on one side, if it is this switch or compares the same two quantities.
  std::optional<Expression> on_side(int i, const Expressions& parts, Side side) const {
    const Op op = code_[i].op;
    if (i != instruction_ && !compares(op) && op != Op::atan2) return std::nullopt;
    const auto [left, right] = compared_by(i);
    const bool is_swapped = left == right_ && right == left_;
    if (!is_swapped && !(left == left_ && right == right_)) return std::nullopt;

    const bool is_equal = side == Side::on;
    const bool is_less = side == (is_swapped ? Side::above : Side::below);
    const Expression& a = parts[code_[i].operands[0]];
    const Expression& b = parts[code_[i].operands[1]];
    switch (op) {
      case Op::min: return is_less ? a : b;
      case Op::max: return is_less ? b : a;
      case Op::abs: return is_less ? -a : a;
      case Op::floor: return is_less ? step_ - 1 : step_;
      case Op::table: {
        const Table& table = *program_.table_of(i);
        const Table::Piece& line = table.piece(table.pieces_on({step_, step_}).first - (is_less ? 1 : 0));
        return line.value + line.slope * (a - line.start);
      }
      case Op::atan2: {
        const Expression across_cut = (is_less ? -M_PI : M_PI) + apply(Op::atan, a / b);
        return i == instruction_ ? across_cut
                                 : select(apply(Op::less, b, 0), across_cut, apply(Op::atan2, a, b));
      }
      case Op::less: return is_less ? 1 : 0;
      case Op::less_equal: return is_less || is_equal ? 1 : 0;
      default: return is_equal ? 1 : 0;
    }
  }

  const Program& program_;
  const Code& code_;
  int instruction_;
  double step_;
  Quantity left_, right_;
};

/// Moves one variable to where the level is 0, if the level is linear in it. There that changes nothing.
Rewrite solving_for(const Code& code, const Expression& level, int variable) {
  const std::optional<double> slope = derivative(level, variable).constant();
  if (!slope || *slope == 0) return {};
  return
      [&code, variable, solved = Expression::variable(variable) - level / *slope](int i, const Expressions&) {
        return code[i].op == Op::variable && code[i].value == variable ? std::optional(solved) : std::nullopt;
      };
}

Branches branches_of(const Program& program, const Switch& at) {
  const auto compiled = [&](const Expression& expression) {
    return Program(expression, program.label(), program.origin());
  };
  Branches result{compiled(at.level()),
                  compiled(at.formula_on(Side::below)),
                  compiled(at.formula_on(Side::on)),
                  compiled(at.formula_on(Side::above)),
                  {}};
  std::vector<Rewrite> rewrites{Rewrite(), at.equating()};
  for (int variable = 0; variable < 4; ++variable)
    if (Rewrite rewrite = solving_for(program.instructions(), result.level.expression(), variable))
      rewrites.push_back(std::move(rewrite));
  for (const Side side : {Side::below, Side::above}) {
    if (are_equal(side == Side::below ? result.below : result.above, result.on)) continue;
    std::vector<Program>& gaps = result.gaps.emplace_back();
    for (const Rewrite& rewrite : rewrites)
      gaps.push_back(compiled(at.formula_on(side, rewrite) - at.formula_on(Side::on, rewrite)));
  }
  return result;
}

/// If an instruction has just two sides, the `step` of its Switch.
std::optional<double> step_between_sides(const Enclosures& values, int instruction) {
  const auto& [op, operands, value, variables] = values.program().instructions()[instruction];
  const auto only_if = [](bool has_two, double step) { return has_two ? std::optional(step) : std::nullopt; };
  if (op == Op::floor) return only_if(values[instruction].width() == 1, values[instruction].high);
  if (op == Op::table) {
    const Table& table = *values.program().table_of(instruction);
    const auto [first, last] = table.pieces_on(values[operands[0]]);
    return last == first + 1 ? std::optional(table.knot(first)) : std::nullopt;
  }
  if (op == Op::atan2) return only_if(values[operands[1]].high < 0, 0);
  return only_if(op == Op::abs || (compares(op) && operands[0] != operands[1]), 0);
}

}  // namespace

const Branches* Brancher::operator()(const Enclosures& values, int instruction) {
  const std::optional<double> step =
      instruction != no_instruction ? step_between_sides(values, instruction) : std::nullopt;
  if (!step) return nullptr;
  const Program& program = values.program();
  const auto key = std::tuple(&program, instruction, *step);
  auto found = known_.find(key);
  if (found == known_.end())
    found = known_.emplace(key, branches_of(program, Switch(program, instruction, *step))).first;
  return &found->second;
}

Expression with_decided_comparisons(const Enclosures& values) {
  const auto decide = [&](int i, const Expressions& /*parts*/) {
    const Op op = values.program().instructions()[i].op;
    const bool is_decided = (op == Op::less || op == Op::less_equal) && values[i].width() == 0;
    return is_decided ? std::optional(Expression(values[i].low)) : std::nullopt;
  };
  return rebuilt(values.program(), decide).back();
}

bool are_equal(const Program& a, const Program& b) {
  return a.tables() == b.tables() &&
         std::equal(a.instructions().begin(), a.instructions().end(), b.instructions().begin(),
                    b.instructions().end(), [](const Program::Instruction& x, const Program::Instruction& y) {
                      return x.op == y.op && x.operands == y.operands && x.value == y.value;
                    });
}

}  // namespace equiflux::formula
