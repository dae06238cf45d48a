#include "equiflux/formula/functions.h"

#include <cmath>

namespace equiflux::formula {
namespace {

using Arguments = const std::vector<Expression>&;

template <Op op>
Expression unary(Arguments a) {
  return apply(op, a[0]);
}

template <Op op>
Expression folded(Arguments a) {
  if (a.size() == 1) return a[0];
  const auto middle = a.begin() + static_cast<std::ptrdiff_t>(a.size() / 2);
  return apply(op, folded<op>({a.begin(), middle}), folded<op>({middle, a.end()}));
}

Expression sign(Arguments a) {
  return apply(Op::less, 0, a[0]) - apply(Op::less, a[0], 0);
}

Expression rounded(Arguments a) {
  return select(apply(Op::less, a[0], 0), -apply(Op::floor, 0.5 - a[0]), apply(Op::floor, a[0] + 0.5));
}

Expression cosh(Arguments a) {
  return 0.5 * (apply(Op::exp, a[0]) + apply(Op::exp, -a[0]));
}

Expression cosine_from_sine(const Expression& sine) {
  return apply(Op::sqrt, 1 - sine * sine);
}

Expression asinh(Arguments a) {
  const auto positive = [](const Expression& x) { return apply(Op::log, x + apply(Op::sqrt, x * x + 1)); };
  return select(apply(Op::less, a[0], 0), -positive(-a[0]), positive(a[0]));
}

}  // namespace

const std::map<std::string, Function>& functions() {
  static const std::map<std::string, Function> table = {
      {"abs", {1, unary<Op::abs>}},
      {"acos", {1, [](Arguments a) { return apply(Op::atan2, cosine_from_sine(a[0]), a[0]); }}},
      {"acosh", {1, [](Arguments a) { return apply(Op::log, a[0] + apply(Op::sqrt, a[0] * a[0] - 1)); }}},
      {"asin", {1, [](Arguments a) { return apply(Op::atan2, a[0], cosine_from_sine(a[0])); }}},
      {"asinh", {1, asinh}},
      {"atan", {1, unary<Op::atan>}},
      {"atan2", {2, folded<Op::atan2>}},
      {"atanh", {1, [](Arguments a) { return 0.5 * apply(Op::log, (1 + a[0]) / (1 - a[0])); }}},
      {"avg", {0, [](Arguments a) { return folded<Op::add>(a) / static_cast<double>(a.size()); }}},
      {"ceil", {1, [](Arguments a) { return -apply(Op::floor, -a[0]); }}},
      {"cos", {1, unary<Op::cos>}},
      {"cosh", {1, cosh}},
      {"cot", {1, [](Arguments a) { return apply(Op::cos, a[0]) / apply(Op::sin, a[0]); }}},
      {"csc", {1, [](Arguments a) { return 1 / apply(Op::sin, a[0]); }}},
      {"erf", {1, unary<Op::erf>}},
      {"erfc", {1, unary<Op::erfc>}},
      {"exp", {1, unary<Op::exp>}},
      {"floor", {1, unary<Op::floor>}},
      {"if", {3, [](Arguments a) { return select(a[0], a[1], a[2]); }}},
      {"int", {1, rounded}},
      {"ln", {1, unary<Op::log>}},
      {"log", {1, unary<Op::log>}},
      {"log10", {1, [](Arguments a) { return apply(Op::log, a[0]) / M_LN10; }}},
      {"log2", {1, [](Arguments a) { return apply(Op::log, a[0]) / M_LN2; }}},
      {"max", {0, folded<Op::max>}},
      {"min", {0, folded<Op::min>}},
      {"mod", {2, [](Arguments a) { return a[0] - a[1] * apply(Op::floor, a[0] / a[1]); }}},
      {"pow", {2, [](Arguments a) { return power(a[0], a[1]); }}},
      {"rint", {1, rounded}},
      {"sec", {1, [](Arguments a) { return 1 / apply(Op::cos, a[0]); }}},
      {"sign", {1, sign}},
      {"sin", {1, unary<Op::sin>}},
      {"sinh", {1, [](Arguments a) { return apply(Op::tanh, a[0]) * cosh(a); }}},
      {"sqrt", {1, unary<Op::sqrt>}},
      {"sum", {0, folded<Op::add>}},
      {"tan", {1, [](Arguments a) { return apply(Op::sin, a[0]) / apply(Op::cos, a[0]); }}},
      {"tanh", {1, unary<Op::tanh>}},
  };
  return table;
}

}  // namespace equiflux::formula
