#include "adversary.h"

#include <boost/algorithm/string/replace.hpp>

namespace equiflux::tests {
namespace {

struct Form {
  Smoothness smoothness;
  const char* text;
};
constexpr Smoothness analytic = Smoothness::analytic;
constexpr Smoothness continuous = Smoothness::continuous;
constexpr Smoothness jumping = Smoothness::jumping;

/// {0} is a place, {1} a width and {2} a frequency.
const std::vector<Form> leaves{{analytic, "@"},
                               {analytic, "sin({2}*@ + {0})"},
                               {analytic, "cos({2}*@^2)"},
                               {analytic, "exp(-((@ - {0})/{1})^2)"},
                               {analytic, "1/(1 + ((@ - {0})/{1})^2)"},
                               {analytic, "exp(-@/{1})"},
                               {analytic, "tanh((@ - {0})/{1})"},
                               {continuous, "max(0, 1 - abs(@ - {0})/{1})"},
                               {jumping, "if(@ < {0}, 1, -0.5)"},
                               {jumping, "if(@ >= {0} && @ <= {0} + {1}, 1, 0)"}};

/// {0} and {1} are subtrees, and {2} is a number from 1 to 15. Each form is defined for all real operands.
const std::vector<Form> forms{{analytic, "{0} + {1}"},
                              {analytic, "{0} - {1}"},
                              {analytic, "{0}*{1}"},
                              {analytic, "avg({0}, sum({1}, 1))"},
                              {analytic, "{1}/(1 + {2}*{0}^2)"},
                              {analytic, "exp({2}/4*sin({0}))"},
                              {analytic, "sin({2}*atan({0}))"},
                              {analytic, "tan(1.5*cos({0}))"},
                              {analytic, "sec(1.5*sin({0})) - csc(1.6 + sin({1}))"},
                              {analytic, "cot(1.6 + 1.4*sin({0}))"},
                              {analytic, "asin(0.99*sin({0})) + acos(0.9*cos({1}))"},
                              {analytic, "sinh(2*sin({0})) - cosh(cos({1}))"},
                              {analytic, "tanh({2}*{0})"},
                              {analytic, "acosh(1.01 + {0}^2) + atanh(0.99*sin({1}))"},
                              {analytic, "log(0.001 + {0}^2)"},
                              {analytic, "log2(2 + sin({0})) + log10(1 + {1}^2) - ln(3 + cos({0}))"},
                              {analytic, "sqrt(0.0001 + {0}^2)"},
                              {analytic, "pow(1.1 + sin({0}), 2*cos({1}))"},
                              {analytic, "erf({2}*{0}) + erfc({1})"},
                              {analytic, "atan2({0}, 1.1 + sin({1}))"},
                              {continuous, "asinh({2}*{0})"},
                              {continuous, "abs({0} - 0.3)"},
                              {continuous, "min({0}, {1} + 0.1)"},
                              {continuous, "max({0}, 0.2 - {1})"},
                              {jumping, "if({0} > 0.3, {1}, -1)"},
                              {jumping, "sign({0} - 0.21)"},
                              {jumping, "floor(2*sin({0}) + 0.3) + ceil(cos({1}) + 0.4)"},
                              {jumping, "rint(2*sin({0})) - int(cos({1}))"},
                              {jumping, "mod(atan({0}) + 0.1, 0.7)"},
                              {jumping, "atan2({0} - 0.4, sin({1}) - 0.5)"}};

std::string pick(Dice& dice, const std::vector<Form>& choices, Smoothness smoothness) {
  for (;;)
    if (const Form& form = choices[dice.whole(0, count(choices) - 1)]; form.smoothness <= smoothness)
      return fmt::format("({})", form.text);
}

std::string tree(Dice& dice, int depth, Smoothness smoothness) {
  if (depth == 0) {
    const std::array numbers{dice.real(0, 1), std::pow(10, dice.real(-6, -1)),
                             std::pow(10, dice.real(0, 2.3))};
    return fmt::format(fmt::runtime(pick(dice, leaves, smoothness)), numbers[0], numbers[1], numbers[2]);
  }
  const std::array operands{tree(dice, depth - 1, smoothness),
                            tree(dice, dice.whole(0, depth - 1), smoothness)};
  const double number = dice.real(1, 15);
  return fmt::format(fmt::runtime(pick(dice, forms, smoothness)), operands[0], operands[1], number);
}

/// A feature that is as tall as it is narrow, so that missing it matters.
std::string needle(Dice& dice, Smoothness smoothness) {
  const std::array numbers{dice.real(0, 1), std::pow(10, dice.real(-6, -2))};
  const bool jumps = smoothness == jumping && dice.whole(0, 1) == 0;
  return fmt::format(fmt::runtime(jumps ? "if(abs(@ - {0}) < {1}, 1/{1}, 0)" : "exp(-((@ - {0})/{1})^2)/{1}"),
                     numbers[0], numbers[1]);
}

}  // namespace

Profile::Profile(Dice& dice, int depth, Smoothness smoothness) : text_(tree(dice, depth, smoothness)) {
  if (dice.whole(0, 3) == 0) text_ = fmt::format("({} + {})", text_, needle(dice, smoothness));
}

std::string Profile::of(const std::string& argument) const {
  return boost::replace_all_copy(text_, "@", "(" + argument + ")");
}

Ball Profile::integral(const std::string& weight, int power) const {
  return true_integral(fmt::format("{}^{} * ({})", of("x"), power, weight));
}

std::vector<std::string> profile_forms() {
  std::vector<std::string> texts;
  for (const Form& form : forms) texts.emplace_back(form.text);
  return texts;
}

int trials_or(int usual) {
  const char* wanted = std::getenv("EQUIFLUX_TRIALS");
  return wanted != nullptr ? std::stoi(wanted) : usual;
}

}  // namespace equiflux::tests
