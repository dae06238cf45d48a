#include "equiflux/formula/program.h"

#include "equiflux/support/error.h"

#include <cmath>
#include <cstring>
#include <map>
#include <tuple>
#include <unordered_map>

namespace equiflux::formula {
namespace {

class Compiler {
 public:
  explicit Compiler(std::vector<Program::Instruction>& code) : code_(code) {}

  int emit(const Expression::Node& node) {
    if (const auto found = visited_.find(&node); found != visited_.end()) return found->second;
    std::array<int, 3> operands{};
    for (int i = 0; i < 3; ++i) operands[i] = node.operands[i] ? emit(*node.operands[i]) : operands[0];
    Op op = node.op;
    if (op == Op::multiply && operands[0] == operands[1]) op = Op::square;
    std::uint64_t bits = 0;
    std::memcpy(&bits, &node.value, sizeof bits);
    const auto [entry, is_new] = known_.try_emplace({op, operands, bits}, code_.size());
    if (is_new) code_.push_back({op, operands, node.value, node.variables});
    return visited_[&node] = entry->second;
  }

 private:
  std::vector<Program::Instruction>& code_;
  std::unordered_map<const Expression::Node*, int> visited_;
  std::map<std::tuple<Op, std::array<int, 3>, std::uint64_t>, int> known_;
};

}  // namespace

Program::Program(const Expression& expression, std::string label, Origin origin)
    : expression_(expression), label_(std::move(label)), origin_(origin) {
  Compiler(instructions_).emit(*expression.node());
  for (int i = 0; i < static_cast<int>(instructions_.size()); ++i) {
    const unsigned variables = instructions_[i].variables;
    stages_[(variables & space_mask) == 0 ? 0 : (variables & time_mask) == 0 ? 1 : 2].push_back(i);
  }
  assign_registers();
}

// Registers are reused within a stage, so that the working set stays in the first-level cache.
void Program::assign_registers() {
  std::vector<int> last_use(instructions_.size(), -1);
  for (const int stage : {1, 2})
    for (const int i : stages_[stage])
      if (instructions_[i].op != Op::variable)
        for (const int operand : instructions_[i].operands) last_use[operand] = i;

  registers_.assign(instructions_.size(), -1);
  std::vector<int> spare;
  for (const int stage : {1, 2})
    for (const int i : stages_[stage]) {
      if (spare.empty()) spare.push_back(register_count_++);
      registers_[i] = spare.back();
      spare.pop_back();
      for (const int operand : instructions_[i].operands) {
        const bool same_stage =
            ((instructions_[operand].variables ^ instructions_[i].variables) & time_mask) == 0;
        if (last_use[operand] != i || registers_[operand] < 0 || !same_stage) continue;
        spare.push_back(registers_[operand]);
        last_use[operand] = -1;
      }
    }
}

double Program::unchecked(const std::array<double, 4>& at) const {
  static std::vector<double> values;
  values.resize(instructions_.size());
  for (std::size_t i = 0; i < instructions_.size(); ++i) {
    const auto& [op, operands, value, variables] = instructions_[i];
    values[i] = op == Op::constant ? value
                : op == Op::variable
                    ? at[static_cast<int>(value)]
                    : calculate(op, values[operands[0]], values[operands[1]], values[operands[2]]);
  }
  return values.back();
}

double Program::operator()(const std::array<double, 4>& at) const {
  const double value = unchecked(at);
  if (!std::isfinite(value))
    refuse(
        "{} gives {} at x = {:g}, y = {:g}, z = {:g}, t = {:g}.\nGuard the formula there with if(condition, "
        "a, b).",
        label_, std::isnan(value) ? "NaN" : "infinity", at[0], at[1], at[2], at[3]);
  return value;
}

}  // namespace equiflux::formula
