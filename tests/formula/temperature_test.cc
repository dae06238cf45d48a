// Formulas in u: how they are read, parted and differentiated, and what is proved about them.

#include "equiflux/formula/extremes.h"
#include "equiflux/formula/factors.h"
#include "equiflux/formula/parser.h"
#include "harness.h"

namespace equiflux::formula {
namespace {

std::vector<Box> for_temperatures(double low, double high) {
  return {{{{0, 1}, {}, {}, {0, 1}, {low, high}}}};
}

bool rises(const std::string& text, double low, double high) {
  return is_rising(Program(parse(text)), Program(slope_of(parse(text))), for_temperatures(low, high));
}

TEST(Temperature, AUsersDefinitionWinsInAnyLetterCase) {
  EXPECT_EQ(Program(parse("2*u")).unchecked({}, 3), 6);
  EXPECT_EQ(parse("2*u", parse_definitions("u = 5")).constant(), 10);
  EXPECT_EQ(parse("2*u", parse_definitions("U = 5")).constant(), 10);
}

TEST(Temperature, PartsSumToTheFormulaAndOneLacksU) {
  const Expression formula = parse("(2 + x)*(sin(t)^4 - u^4)/3 - (1 + u)*(t - u) + 1/(u + 2)");
  const auto [without, with] = parted(formula, temperature_variable);
  EXPECT_NEAR(Program(without).unchecked({1, 0, 0, 2}), std::pow(std::sin(2), 4), 1e-15);
  EXPECT_FALSE(without.depends_on(temperature_mask));
  EXPECT_NEAR(Program(without + with - formula).unchecked({1, 0, 0, 2}, 0.7), 0, 1e-15);
}

TEST(Temperature, SlopesAgreeWithDifferences) {
  for (const char* text : {"1.3*abs(u - t)^(1/3)*(u - t)", "(x + sqrt(abs(t - u)/2))^2*(t - u)",
                           "max(u - 0.1, 0)^0.25*(u - 0.1)/3", "u*(u^2 + sin(u))",
                           "-(exp(u)*abs(u - 3)^0.2)*(u - 3) + u^4", "(1 + 1/abs(u - 3))*(u - t)"})
    for (const double u : {0.3, 1.9}) {
      const Program value(parse(text));
      const std::array<double, 4> at{0.4, 0, 0, 0.8};
      EXPECT_NEAR(Program(slope_of(parse(text)))(at, u), (value(at, u + 1e-6) - value(at, u - 1e-6)) / 2e-6,
                  1e-7)
          << text;
    }
}

TEST(Temperature, RisingIsShownOnlyWhereItIsTrue) {
  EXPECT_TRUE(rises("u^4", 0, 1e30));
  EXPECT_TRUE(rises("abs(u - 20 - sin(9*t))^(1/3)*(u - 20 - sin(9*t))", -100, 100));
  EXPECT_TRUE(rises("if(u < 3, u, 2*u - 3)", 0, 10));
  EXPECT_TRUE(rises("u^3 - 3*u^2 + 3.1*u", -1e30, 1e30));
  EXPECT_FALSE(rises("u^4", -0.01, 10));
  EXPECT_FALSE(rises("u - 1e-3*(u > 3)", 0, 10));
  EXPECT_FALSE(rises("u - 1e-5*exp(-1e14*(u - 1.234)^2)", 0, 10));
  EXPECT_FALSE(rises("u*(0.999 - x*t)", 0, 10));
  EXPECT_FALSE(rises("-1/(u - 2)", 0, 10));
  EXPECT_FALSE(rises("exp(80*(u - 1.55)) - 314*(u > 1)", 0, 2));
  EXPECT_FALSE(rises("atan(1/(1 - u))", 0, 2));
}

TEST(Temperature, ExtremesEncloseANeedle) {
  const Program needle(parse("2 - 1.5*exp(-1e12*(u - 734.5)^2)"));
  const Extreme least = least_on(needle, for_temperatures(20, 1e30));
  EXPECT_THAT(least.bound, testing::AllOf(testing::Le(0.5), testing::Ge(0.499)));
  EXPECT_NEAR(least.where[temperature_variable], 734.5, 1e-6);
  EXPECT_FALSE(is_never_negative(Program(needle.expression() - 0.6), for_temperatures(20, 1e30)));
}

TEST(Temperature, AVariationBoundsEveryChange) {
  tests::Dice dice(1);
  for (const char* text : {"1 + 20*(u > 0.2)*(u < 0.3)", "floor(7*u) - 5*u",
                           "if(u^2 < 0.3, sin(9*u), 3 + x*u)", "sqrt(abs(u - 0.5))"}) {
    const Program value(parse(text));
    const Variation variation(value, Program(slope_of(parse(text))), for_temperatures(0, 1)[0]);
    for (int n = 0; n < 1000; ++n) {
      const std::array<double, 2> u{dice.real(0, 1), dice.real(0, 1)};
      ASSERT_LE(std::abs(value({1}, u[0]) - value({1}, u[1])), variation.change(std::abs(u[0] - u[1])))
          << text;
    }
  }
}

}  // namespace
}  // namespace equiflux::formula
