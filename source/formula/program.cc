#include "equiflux/formula/program.h"

#include "equiflux/formula/table.h"
#include "equiflux/support/error.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <map>
#include <tuple>
#include <unordered_map>

namespace equiflux::formula {
namespace {

class Compiler {
 public:
  Compiler(std::vector<Program::Instruction>& code, std::vector<std::shared_ptr<const Table>>& tables)
      : code_(code), tables_(tables) {}

  int emit(const Expression::Node& node) {
    if (const auto found = visited_.find(&node); found != visited_.end()) return found->second;
    std::array<int, 3> operands{};
    for (int i = 0; i < 3; ++i) operands[i] = node.operands[i] ? emit(*node.operands[i]) : operands[0];
    Op op = node.op;
    if (op == Op::multiply && operands[0] == operands[1]) op = Op::square;
    const double value = op == Op::table ? number_of(node.table) : node.value;
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    const auto [entry, is_new] = known_.try_emplace({op, operands, bits}, code_.size());
    if (is_new) code_.push_back({op, operands, value, node.variables});
    return visited_[&node] = entry->second;
  }

 private:
  double number_of(const std::shared_ptr<const Table>& table) {
    const auto number = std::find(tables_.begin(), tables_.end(), table) - tables_.begin();
    if (tables_.begin() + number == tables_.end()) tables_.push_back(table);
    return static_cast<double>(number);
  }

  std::vector<Program::Instruction>& code_;
  std::vector<std::shared_ptr<const Table>>& tables_;
  std::unordered_map<const Expression::Node*, int> visited_;
  std::map<std::tuple<Op, std::array<int, 3>, std::uint64_t>, int> known_;
};

}  // namespace

Program::Program(const Expression& expression, std::string label, Origin origin)
    : expression_(expression), label_(std::move(label)), origin_(origin) {
  Compiler(instructions_, tables_).emit(*expression.node());
  for (int i = 0; i < static_cast<int>(instructions_.size()); ++i) {
    const unsigned variables = instructions_[i].variables;
    stages_[(variables & ~time_mask) == 0 ? 0 : (variables & time_mask) == 0 ? 1 : 2].push_back(i);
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

double Program::step(int instruction, const double* values, const std::array<double, 4>& at, double u) const {
  const auto& [op, operands, value, variables] = instructions_[instruction];
  if (op == Op::constant) return value;
  if (op == Op::variable) return variables == temperature_mask ? u : at[static_cast<int>(value)];
  if (op == Op::table && (variables & temperature_mask) != 0)
    return table_of(instruction)->held(values[operands[0]]);
  if (op == Op::table) return (*table_of(instruction))(values[operands[0]]);
  return calculate(op, values[operands[0]], values[operands[1]], values[operands[2]]);
}

double Program::unchecked(const std::array<double, 4>& at, double u) const {
  static std::vector<double> values;
  values.resize(instructions_.size());
  for (int i = 0; i < static_cast<int>(values.size()); ++i) values[i] = step(i, values.data(), at, u);
  return values.back();
}

// Follows a NaN back from the result to where it arose.
void Program::check_tables(const std::array<double, 4>& at, double u) const {
  std::vector<double> values(instructions_.size());
  for (int i = 0; i < static_cast<int>(values.size()); ++i)
    values[i] = instructions_[i].op == Op::table ? (*table_of(i))(values[instructions_[i].operands[0]])
                                                 : step(i, values.data(), at, u);
  for (int i = static_cast<int>(values.size()) - 1;
       std::isnan(values[i]) && instructions_[i].op > Op::variable;) {
    const auto& [a, b, c] = instructions_[i].operands;
    if (instructions_[i].op == Op::table && !std::isnan(values[a]))
      refuse("{}: {}", label_, table_of(i)->excess(values[a]));
    i = std::isnan(values[a]) ? a : instructions_[i].op == Op::select && values[a] == 0 ? c : b;
  }
}

double Program::operator()(const std::array<double, 4>& at, double u) const {
  const double value = unchecked(at, u);
  if (std::isnan(value)) check_tables(at, u);
  if (!std::isfinite(value))
    refuse(
        "{} gives {} at x = {:g}, y = {:g}, z = {:g}, t = {:g}{}.\nGuard the formula there with "
        "if(condition, "
        "a, b).",
        label_, std::isnan(value) ? "NaN" : "infinity", at[0], at[1], at[2], at[3],
        expression_.depends_on(temperature_mask) ? fmt::format(", u = {:g}", u) : "");
  return value;
}

}  // namespace equiflux::formula
