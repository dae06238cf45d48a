#include "equiflux/formula/expression.h"

#include "equiflux/formula/table.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>

namespace equiflux::formula {
namespace {

using Node = Expression::Node;

Expression make(Op op, std::initializer_list<Expression> operands) {
  Node node;
  node.op = op;
  std::array<double, 3> values{};
  int i = 0;
  for (const Expression& operand : operands) {
    node.variables |= operand.node()->variables;
    node.depth = std::max(node.depth, operand.node()->depth + 1);
    values[i] = operand.node()->value;
    node.operands[i++] = operand.node();
  }
  if (node.variables == 0) return calculate(op, values[0], values[1], values[2]);
  return Expression(std::make_shared<const Node>(std::move(node)));
}

class Differentiator {
 public:
  Differentiator(int variable, bool guards_roots) : mask_(1U << variable), guards_roots_(guards_roots) {}

  Expression operator()(const std::shared_ptr<const Node>& node) {
    if (!node || (node->variables & mask_) == 0) return 0;
    if (const auto found = done_.find(node.get()); found != done_.end()) return found->second;
    Expression result = by_chain_rule(Expression(node));
    return done_.emplace(node.get(), std::move(result)).first->second;
  }

 private:
  Expression by_chain_rule(const Expression& f) {
    const auto& operands = f.node()->operands;
    const Expression a(operands[0]);
    const Expression b(operands[1]);
    const Expression da = (*this)(operands[0]);
    const Expression db = (*this)(operands[1]);
    switch (f.node()->op) {
      case Op::variable: return 1;
      case Op::negate: return -da;
      case Op::square: return 2 * a * da;
      case Op::sqrt: return unless_zero(a, da * (0.5 / f));
      case Op::exp: return f * da;
      case Op::log: return da / a;
      case Op::sin: return apply(Op::cos, a) * da;
      case Op::cos: return -(apply(Op::sin, a) * da);
      case Op::atan: return da / (1 + a * a);
      case Op::tanh: return (1 - f * f) * da;
      case Op::erf: return M_2_SQRTPI * apply(Op::exp, -(a * a)) * da;
      case Op::erfc: return -M_2_SQRTPI * apply(Op::exp, -(a * a)) * da;
      case Op::abs: return select(apply(Op::less, a, 0), -da, da);
      case Op::table: return f.node()->table->slope() ? look_up(f.node()->table->slope(), a) * da : 0;
      case Op::add: return da + db;
      case Op::subtract: return da - db;
      case Op::multiply: return da * b + a * db;
      case Op::divide: return (da - f * db) / b;
      case Op::power: {
        const Expression slope = b * power(a, b - 1) * da + f * apply(Op::log, a) * db;
        return b.constant() >= 1.0 ? slope : unless_zero(a, slope);
      }
      case Op::atan2: return (b * da - a * db) / (a * a + b * b);
      case Op::min: return select(apply(Op::less, a, b), da, db);
      case Op::max: return select(apply(Op::less, a, b), db, da);
      case Op::select: return select(a, db, (*this)(operands[2]));
      default: return 0;
    }
  }

  Expression unless_zero(const Expression& operand, const Expression& slope) const {
    return guards_roots_ ? select(apply(Op::equal, operand, 0), 0, slope) : slope;
  }

  unsigned mask_;
  bool guards_roots_;
  std::unordered_map<const Node*, Expression> done_;
};

class Substituter {
 public:
  explicit Substituter(const std::map<int, Expression>& replacements) : replacements_(replacements) {
    for (const auto& replacement : replacements) mask_ |= 1U << replacement.first;
  }

  Expression operator()(const Expression& f) {
    const Node& node = *f.node();
    if (!f.depends_on(mask_)) return f;
    if (node.op == Op::variable) return replacements_.at(static_cast<int>(node.value));
    if (const auto found = done_.find(&node); found != done_.end()) return found->second;
    const auto operand = [&](int i) { return (*this)(Expression(node.operands[i])); };
    Expression result = node.op == Op::select  ? select(operand(0), operand(1), operand(2))
                        : node.op == Op::table ? looked_up(node, operand(0))
                        : node.op < Op::add    ? apply(node.op, operand(0))
                                               : apply(node.op, operand(0), operand(1));
    return done_.emplace(&node, std::move(result)).first->second;
  }

 private:
  /// A table of the temperature holds its last value beyond its rows.
  static Expression looked_up(const Node& node, const Expression& argument) {
    const std::optional<double> value = argument.constant();
    return value && (node.variables & temperature_mask) != 0 ? node.table->held(*value)
                                                             : look_up(node.table, argument);
  }

  const std::map<int, Expression>& replacements_;
  unsigned mask_ = 0;
  std::unordered_map<const Node*, Expression> done_;
};

class Canceller {
 public:
  explicit Canceller(int variable) : variable_(variable) {}

  /// Nothing if the variable is not seen to be a factor.
  std::optional<Expression> operator()(const std::shared_ptr<const Node>& node) {
    if (!node || (node->variables >> variable_ & 1U) == 0) return std::nullopt;
    if (const auto found = done_.find(node.get()); found != done_.end()) return found->second;
    std::optional<Expression> result = quotient(*node);
    return done_.emplace(node.get(), std::move(result)).first->second;
  }

 private:
  std::optional<Expression> quotient(const Node& node) {
    if (node.op == Op::variable) return 1;
    const Expression a(node.operands[0]);
    const Expression b(node.operands[1]);
    const std::optional<Expression> of_a = (*this)(node.operands[0]);
    const std::optional<Expression> of_b = (*this)(node.operands[1]);
    if (node.op == Op::multiply && of_b) return a * *of_b;
    if (!of_a) return std::nullopt;
    switch (node.op) {
      case Op::negate: return -*of_a;
      case Op::square: return *of_a * a;
      case Op::multiply: return *of_a * b;
      case Op::divide: return *of_a / b;
      case Op::add:
      case Op::subtract: return of_b ? std::optional(apply(node.op, *of_a, *of_b)) : std::nullopt;
      default: return std::nullopt;
    }
  }

  int variable_;
  std::unordered_map<const Node*, std::optional<Expression>> done_;
};

class Parter {
 public:
  explicit Parter(int variable) : mask_(1U << variable) {}

  Terms operator()(const Expression& f) {
    if (!f.depends_on(mask_)) return {f, 0};
    if (const auto found = done_.find(f.node().get()); found != done_.end()) return found->second;
    Terms result = terms_of(f);
    return done_.emplace(f.node().get(), std::move(result)).first->second;
  }

 private:
  Terms terms_of(const Expression& f) {
    const Op op = f.node()->op;
    if (op != Op::negate && op != Op::add && op != Op::subtract && op != Op::multiply && op != Op::divide)
      return {0, f};
    const Terms a = (*this)(Expression(f.node()->operands[0]));
    if (op == Op::negate) return {-a.without, -a.with};
    const Terms b = (*this)(Expression(f.node()->operands[1]));
    if (op == Op::add) return {a.without + b.without, a.with + b.with};
    if (op == Op::subtract) return {a.without - b.without, a.with - b.with};
    if (b.with.depends_on(mask_) && (op == Op::divide || a.with.depends_on(mask_))) return {0, f};
    if (op == Op::divide) return {a.without / b.without, a.with / b.without};
    return {a.without * b.without, a.with * b.without + a.without * b.with};
  }

  unsigned mask_;
  std::unordered_map<const Node*, Terms> done_;
};

}  // namespace

Expression::Expression(double value)
    : node_(std::make_shared<const Node>(Node{Op::constant, value, {}, 0, 0})) {}

Expression Expression::variable(int number) {
  return Expression(
      std::make_shared<const Node>(Node{Op::variable, static_cast<double>(number), {}, 1U << number, 0}));
}

std::optional<double> Expression::constant() const {
  if (node_->op != Op::constant) return std::nullopt;
  return node_->value;
}

double calculate(Op op, double a, double b, double c) {
  const auto unless_nan = [&](double result) { return std::isunordered(a, b) ? NAN : result; };
  switch (op) {
    case Op::negate: return -a;
    case Op::square: return a * a;
    case Op::sqrt: return std::sqrt(a);
    case Op::exp: return std::exp(a);
    case Op::log: return std::log(a);
    case Op::sin: return std::sin(a);
    case Op::cos: return std::cos(a);
    case Op::atan: return std::atan(a);
    case Op::tanh: return std::tanh(a);
    case Op::erf: return std::erf(a);
    case Op::erfc: return std::erfc(a);
    case Op::abs: return std::abs(a);
    case Op::floor: return std::floor(a);
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide: return a / b;
    case Op::power: return std::pow(a, b);
    case Op::atan2: return std::atan2(a + 0.0, b);  // so that the sign of a zero decides nothing
    case Op::min: return unless_nan(std::min(a, b));
    case Op::max: return unless_nan(std::max(a, b));
    case Op::less: return unless_nan(a < b ? 1 : 0);
    case Op::less_equal: return unless_nan(a <= b ? 1 : 0);
    case Op::equal: return unless_nan(a == b ? 1 : 0);
    case Op::select: return std::isnan(a) ? a : a != 0 ? b : c;
    default: return a;
  }
}

Expression apply(Op op, const Expression& a) {
  return make(op, {a});
}

Expression apply(Op op, const Expression& a, const Expression& b) {
  return make(op, {a, b});
}

Expression select(const Expression& condition, const Expression& yes, const Expression& no) {
  if (const auto value = condition.constant()) return std::isnan(*value) ? condition : *value != 0 ? yes : no;
  if (yes.node() == no.node() || (yes.constant() && yes.constant() == no.constant())) return yes;
  return make(Op::select, {condition, yes, no});
}

Expression look_up(std::shared_ptr<const Table> table, const Expression& argument) {
  if (const std::optional<double> value = argument.constant()) return (*table)(*value);
  const Node& operand = *argument.node();
  return Expression(std::make_shared<const Node>(
      Node{Op::table, 0, {argument.node()}, operand.variables, operand.depth + 1, std::move(table)}));
}

Expression operator-(const Expression& a) {
  return a.node()->op == Op::negate ? Expression(a.node()->operands[0]) : apply(Op::negate, a);
}

Expression operator+(const Expression& a, const Expression& b) {
  if (a.constant() == 0.0) return b;
  return b.constant() == 0.0 ? a : apply(Op::add, a, b);
}

Expression operator-(const Expression& a, const Expression& b) {
  if (a.constant() == 0.0) return -b;
  return b.constant() == 0.0 ? a : apply(Op::subtract, a, b);
}

Expression operator*(const Expression& a, const Expression& b) {
  if (a.constant() == 0.0 || b.constant() == 0.0) return 0;
  if (a.constant() == 1.0) return b;
  if (b.constant() == 1.0) return a;
  return a.node() == b.node() ? apply(Op::square, a) : apply(Op::multiply, a, b);
}

Expression operator/(const Expression& a, const Expression& b) {
  if (b.constant() == 1.0 || (a.constant() == 0.0 && b.constant() != 0.0)) return a;
  return apply(Op::divide, a, b);
}

Expression power(const Expression& base, const Expression& exponent) {
  const std::optional<double> n = exponent.constant();
  if (n == 0.5) return apply(Op::sqrt, base);
  // Higher powers stay whole, so that enclosures can tell how sharp a peak they make.
  if (!n || *n != std::floor(*n) || std::abs(*n) > 8) return apply(Op::power, base, exponent);
  if (*n == 0) return 1;
  if (*n < 0) return 1 / power(base, -*n);
  const Expression half = power(base, std::floor(*n / 2));
  return std::fmod(*n, 2) == 0 ? half * half : half * half * base;
}

Expression derivative(const Expression& expression, int variable) {
  return Differentiator(variable, false)(expression.node());
}

Expression weak_derivative(const Expression& expression, int variable) {
  return Differentiator(variable, true)(expression.node());
}

Expression substituted(const Expression& expression, const std::map<int, Expression>& replacements) {
  return Substituter(replacements)(expression);
}

Expression divided_by_variable(const Expression& expression, int variable) {
  return Canceller(variable)(expression.node()).value_or(expression / Expression::variable(variable));
}

Terms parted(const Expression& expression, int variable) {
  return Parter(variable)(expression);
}

}  // namespace equiflux::formula
