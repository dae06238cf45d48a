#include "equiflux/formula/enclosure.h"
#include "equiflux/formula/parser.h"
#include "refusal.h"

#include <cmath>
#include <random>

namespace equiflux::formula {
namespace {

using testing::HasSubstr;

double value_of(const std::string& text) {
  return Program(parse(text))({0.5, 2, -3, 0.25});
}

std::string random_formula(std::mt19937& random, int depth, bool smooth) {
  static const std::vector<std::string> leaves{"x", "y", "z", "t", "0.7", "-1.3"};
  static const std::vector<std::string> forms{"({0}+{1})",
                                              "({0}-{1})",
                                              "({0}*{1})",
                                              "({0}/(2+{1}^2))",
                                              "sin({0})",
                                              "cos({0})",
                                              "exp(-{0}^2)",
                                              "sqrt(1+{0}^2)",
                                              "log(2+sin({0}))",
                                              "atan({0})",
                                              "tanh({0})",
                                              "erf({0})",
                                              "(2+cos({0}))^sin({1})",
                                              "atan2({0},2+sin({1}))",
                                              "abs({0})",
                                              "min({0},{1})",
                                              "max({0},{1})",
                                              "floor({0})",
                                              "mod({0},0.6)",
                                              "if({0}<{1},{0},x)",
                                              "atan2({0},{1})"};
  if (depth == 0) return "(" + leaves[random() % leaves.size()] + ")";
  const std::string a = random_formula(random, depth - 1, smooth);
  const std::string b = random_formula(random, depth - 1, smooth);
  return fmt::format(fmt::runtime("(" + forms[random() % (smooth ? 14 : forms.size())] + ")"), a, b);
}

TEST(Formula, ReadsWhatPeopleType) {
  const std::vector<std::pair<const char*, double>> cases{{"1/3", 1.0 / 3},
                                                          {"-2^2", -4},
                                                          {"2^3^2", 512},
                                                          {"2**-1", 0.5},
                                                          {"1.E-3 + .5", 0.501},
                                                          {"Pi", M_PI},
                                                          {"\u2212x", -0.5},
                                                          {"mod(-1, 3)", 2},
                                                          {"x < 1 && !(y < 1) ? z : t", -3},
                                                          {"MAX(x, y, z)", 2},
                                                          {"if(x > 0, 1, sqrt(-1))", 1}};
  for (const auto& [text, value] : cases) EXPECT_DOUBLE_EQ(value_of(text), value) << text;
}

TEST(Formula, NamesTheMistake) {
  const std::vector<std::pair<std::string, const char*>> cases{
      {"0,5", "point"},     {"if(x=3,1,0)", "=="}, {"0<x<1", "&&"},
      {"sin(x", "bracket"}, {"sqr(x)", "sqrt"},    {std::string(5000, '(') + "1", "200"},
      {"log(z)", "0.5"}};
  for (const auto& entry : cases)
    EXPECT_THAT(tests::refusal([&] { value_of(entry.first); }), HasSubstr(entry.second));
}

TEST(Formula, DerivativesMatchDifferenceQuotients) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 400; ++trial) {
    const std::string text = random_formula(random, 3, true);
    const Program f(parse(text));
    const int variable = trial % 4;
    std::array<double, 4> low{0.3, -0.8, 1.1, 0.6};
    std::array<double, 4> high = low;
    const double slope = Program(derivative(f.expression(), variable))(low);
    low[variable] -= 1e-5;
    high[variable] += 1e-5;
    EXPECT_NEAR(slope, (f(high) - f(low)) / 2e-5, 1e-6 * (1 + std::abs(slope))) << text;
  }
}

TEST(Formula, ArraysOfPointsGiveTheValuesOfSinglePoints) {
  std::mt19937 random(2);
  std::vector<double> x(300);
  for (double& value : x) value = std::uniform_real_distribution(-2.0, 2.0)(random);
  for (int trial = 0; trial < 100; ++trial) {
    const Program f(parse(random_formula(random, 3, true)));
    std::vector<double> values(std::size_t{2} * 99);
    f.evaluate({{x.data(), &x[100], &x[200]}, 99}, {0.1, 0.7}, values.data());
    for (int n = 0; n < 99; ++n)
      ASSERT_NEAR(values[99 + n], f({x[n], x[100 + n], x[200 + n], 0.7}),
                  1e-12 * (1 + std::abs(values[99 + n])));
  }
}

TEST(Formula, NanSurvivesTheVectorisedFunctions) {
  const double x = 0.3;
  for (const char* text : {"exp(-(x - 0.6)^(2 + x))", "sin(log(-x))", "tanh(sqrt(-x))", "floor(log(-x))"})
    EXPECT_THAT(tests::refusal([&] {
                  double value = 0;
                  Program(parse(text)).evaluate({{&x, &x, &x}, 1}, {0}, &value);
                }),
                HasSubstr("0.3"))
        << text;
}

TEST(Formula, EnclosuresHoldAllValues) {
  std::mt19937 random(3);
  std::uniform_real_distribution unit(0.0, 1.0);
  for (int trial = 0; trial < 2000; ++trial) {
    const std::string text = random_formula(random, 3, false);
    const Program f(parse(text));
    Box box;
    for (Interval& side : box) {
      side.low = 4 * unit(random) - 2;
      side.high = side.low + std::pow(10, 1 - 4 * unit(random));
    }
    const Enclosure range = enclose(f, box);
    for (int sample = 0; sample < 20; ++sample) {
      std::array<double, 4> at{};
      for (int i = 0; i < 4; ++i) at[i] = box[i].low + unit(random) * box[i].width();
      ASSERT_THAT(f(at), testing::AllOf(testing::Ge(range.low), testing::Le(range.high))) << text;
    }
  }
}

TEST(Formula, AnAngleIsAnalyticAwayFromItsCentre) {
  const Program angle(parse("atan2(y, x)"));
  EXPECT_TRUE(enclose(angle, {{{0, 0.1}, {0.9, 1}, {}, {}}}).is_analytic());
  EXPECT_FALSE(enclose(angle, {{{0, 0.1}, {0, 1}, {}, {}}}).is_analytic());
}

TEST(Formula, FindsTheFirstSwitch) {
  EXPECT_NEAR(
      first_switch(Program(parse("if(mod(t, 0.2) < 0.05, x, 0)")), {{{0, 1}, {}, {}, {0.21, 1}}}).value_or(0),
      0.25, 1e-14);
}

}  // namespace
}  // namespace equiflux::formula
