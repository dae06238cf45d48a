#include "equiflux/formula/factors.h"

#include "equiflux/formula/branches.h"

#include <optional>

namespace equiflux::formula {
namespace {

/// A formula is a graph, in which the walks below could meet a node exponentially often. So they end here.
constexpr int deepest = 12;

bool has_u(const Expression& formula) {
  return formula.depends_on(temperature_mask);
}

Expression operand(const Expression& formula, int n) {
  return Expression(formula.node()->operands[n]);
}

Expression plain_slope(const Expression& formula) {
  return weak_derivative(formula, temperature_variable);
}

/// The temperature at which u − a or a − u vanishes, if a formula is written so.
std::optional<Expression> root_of(const Expression& formula) {
  const auto [without, with] = parted(formula, temperature_variable);
  const auto is_u = [](const Expression& part) { return part.node()->op == Op::variable; };
  return is_u(with) ? std::optional(-without) : is_u(-with) ? std::optional(without) : std::nullopt;
}

/// n, if a formula is seen to be homogeneous of the degree n in u − root on either side of the root.
std::optional<double> degree_in(const Expression& formula, const Expression& root, int depth) {
  if (!has_u(formula)) return 0;
  if (const std::optional<Expression> own = root_of(formula); own && are_alike(*own, root)) return 1;
  const Op op = formula.node()->op;
  if (depth == 0 || op == Op::variable) return std::nullopt;
  const std::optional<double> a = degree_in(operand(formula, 0), root, depth - 1);
  if (!a || op == Op::negate || op == Op::abs) return a;
  if (op == Op::square || op == Op::sqrt) return *a * (op == Op::square ? 2 : 0.5);
  if (op == Op::power && operand(formula, 1).constant()) return *a * operand(formula, 1).node()->value;
  if (op == Op::max && operand(formula, 1).constant() == 0.0) return a;
  if (op != Op::multiply && op != Op::divide) return std::nullopt;
  const std::optional<double> b = degree_in(operand(formula, 1), root, depth - 1);
  return b ? std::optional(op == Op::multiply ? *a + *b : *a - *b) : std::nullopt;
}

/// (u − root) times the derivative, by Euler's theorem where that applies.
Expression scaled_slope(const Expression& formula, const Expression& root, int depth) {
  if (const std::optional<double> degree = degree_in(formula, root, depth)) return *degree * formula;
  const Op op = formula.node()->op;
  const auto of = [&](int n) { return scaled_slope(operand(formula, n), root, depth - 1); };
  if (depth > 0 && op == Op::add) return of(0) + of(1);
  if (depth > 0 && op == Op::multiply) return of(0) * operand(formula, 1) + operand(formula, 0) * of(1);
  if (depth > 0 && op == Op::square) return 2 * operand(formula, 0) * of(0);
  if (depth > 0 && op == Op::divide && !has_u(operand(formula, 1))) return of(0) / operand(formula, 1);
  return (Expression::variable(temperature_variable) - root) * plain_slope(formula);
}

Expression slope_of(const Expression& formula, int depth) {
  const Op op = formula.node()->op;
  if (depth == 0 || !has_u(formula) || op == Op::variable) return plain_slope(formula);
  const auto of = [&](int n) { return slope_of(operand(formula, n), depth - 1); };
  if (op == Op::negate) return -of(0);
  if (op == Op::add) return of(0) + of(1);
  if (op == Op::subtract) return of(0) - of(1);
  if (op != Op::multiply) return plain_slope(formula);
  for (const int n : {0, 1}) {
    const Expression other = operand(formula, 1 - n);
    if (!has_u(other)) return other * of(n);
    if (const std::optional<Expression> root = root_of(operand(formula, n)))
      return plain_slope(operand(formula, n)) * (other + scaled_slope(other, *root, deepest));
  }
  return plain_slope(formula);
}

}  // namespace

Expression core_of(const Expression& formula) {
  const Op op = formula.node()->op;
  if (op == Op::negate || ((op == Op::multiply || op == Op::divide) && !has_u(operand(formula, 1))))
    return core_of(operand(formula, 0));
  return op == Op::multiply && !has_u(operand(formula, 0)) ? core_of(operand(formula, 1)) : formula;
}

bool are_alike(const Expression& a, const Expression& b) {
  return are_equal(Program(a), Program(b));
}

Expression slope_of(const Expression& formula) {
  return slope_of(formula, deepest);
}

}  // namespace equiflux::formula
