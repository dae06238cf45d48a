#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>

namespace equiflux::formula {

/// The primitive operations. All other functions of the formula language are composed from them.
/// Those with one operand come before `add`.
// clang-format off
enum class Op : std::uint8_t {
  constant, variable,
  negate, square, sqrt, exp, log, sin, cos, atan, tanh, erf, erfc, abs, floor, table,
  add, subtract, multiply, divide, power, atan2, min, max, less, less_equal, equal,
  select
};
// clang-format on

/// Variables 0, 1 and 2 are x, y and z.
constexpr int time_variable = 3;
constexpr int temperature_variable = 4;

/// Sets of variables, one bit each.
constexpr unsigned space_mask = 0b0111;
constexpr unsigned time_mask = 0b1000;
constexpr unsigned temperature_mask = 0b10000;

class Table;

/// An immutable expression in x, y, z, t and the temperature u. Copies share their operands.
class Expression {
 public:
  struct Node {
    Op op = Op::constant;
    double value = 0;  ///< of a constant, or the number of a variable
    std::array<std::shared_ptr<const Node>, 3> operands;
    unsigned variables = 0;
    int depth = 0;
    std::shared_ptr<const Table> table = nullptr;
  };

  Expression(double value = 0);  // NOLINT(google-explicit-constructor): numbers are expressions
  explicit Expression(std::shared_ptr<const Node> node) : node_(std::move(node)) {}
  static Expression variable(int number);

  const std::shared_ptr<const Node>& node() const { return node_; }
  bool depends_on(unsigned mask) const { return (node_->variables & mask) != 0; }

  /// The value, if it depends on no variable.
  std::optional<double> constant() const;

 private:
  std::shared_ptr<const Node> node_;
};

/// The operation, unless it is a table, on numbers. Comparisons give 0 or 1, and NaN if an operand is NaN.
double calculate(Op op, double a, double b, double c);

/// The operation on expressions, with constants folded and neutral elements dropped.
Expression apply(Op op, const Expression& a);
Expression apply(Op op, const Expression& a, const Expression& b);
Expression select(const Expression& condition, const Expression& yes, const Expression& no);

Expression look_up(std::shared_ptr<const Table> table, const Expression& argument);

Expression operator-(const Expression& a);
Expression operator+(const Expression& a, const Expression& b);
Expression operator-(const Expression& a, const Expression& b);
Expression operator*(const Expression& a, const Expression& b);
Expression operator/(const Expression& a, const Expression& b);
Expression power(const Expression& base, const Expression& exponent);

/// The partial derivative, wherever the expression is smooth.
Expression derivative(const Expression& expression, int variable);

/// The same, but 0 and not NaN where the operand of a root is 0, as it is all over one side of `sqrt(max(x,
/// 0))`.
Expression weak_derivative(const Expression& expression, int variable);

/// The expression with others in the places of some variables.
Expression substituted(const Expression& expression, const std::map<int, Expression>& replacements);

inline Expression at_time(const Expression& expression, double t) {
  return substituted(expression, {{time_variable, t}});
}

/// The quotient by a variable, which is cancelled where it is seen to be a factor.
Expression divided_by_variable(const Expression& expression, int variable);

/// An expression as a sum of one without a variable and one with it. Sums are multiplied out as far as that
/// parts the two.
struct Terms {
  Expression without, with;
};
Terms parted(const Expression& expression, int variable);

}  // namespace equiflux::formula
