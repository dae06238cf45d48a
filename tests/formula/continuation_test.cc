#include "equiflux/formula/continuation.h"

#include "adversary.h"
#include "equiflux/formula/parser.h"

namespace equiflux::tests {
namespace {

using formula::Rectangle;

std::optional<Rectangle> continued(const std::string& text, const Rectangle& x) {
  const formula::Program program(formula::parse(text));
  const double quarter = x.real.width() / 4;
  const formula::Enclosures real(program, {{{x.real.low + quarter, x.real.high - quarter}}});
  // A part that has underflowed or saturated on the real interval is a constant to the program, but not to
  // Arb.
  for (int i = 0; i < count(program.instructions()); ++i)
    if (program.instructions()[i].variables != 0 && real[i].width() == 0) return std::nullopt;
  return continuation(real, 0, {x});
}

TEST(Continuation, RectanglesHoldAllComplexValues) {
  int enclosed = 0;
  for (unsigned seed = 0; seed < 1500; ++seed) {
    Dice dice(seed);
    const std::string text = Profile(dice, dice.whole(0, 2), Smoothness::analytic).of("x");
    const double low = dice.real(0, 1);
    const double size = std::pow(10, dice.real(-4, -0.5));
    const Rectangle x{{low, low + size}, size * dice.real(0, 2)};
    const std::optional<Rectangle> values = continued(text, x);
    if (!values) continue;
    ++enclosed;
    for (const double fraction : {0.0, dice.real(0, 1), 1.0}) {
      const std::complex<double> value = true_value(text, {x.real.at(fraction), x.imaginary});
      const double round_off = 1e-11 * (1 + std::abs(value));
      ASSERT_NEAR(value.real(), values->real.middle(), values->real.width() * (0.5 + 1e-12) + round_off)
          << text;
      ASSERT_LE(std::abs(value.imag()), values->imaginary + round_off) << text;
    }
  }
  EXPECT_GT(enclosed, 500);
}

TEST(Continuation, StopsAtPolesAndBranchPoints) {
  // Each is singular at x = ±i.
  for (const char* text :
       {"1/(1 + x^2)", "sqrt(1 + x^2)", "log(1 + x^2)", "atan(x)", "tanh(pi/2*x)", "atan2(x, 1)"}) {
    EXPECT_TRUE(continued(text, {{-0.1, 0.1}, 0.9})) << text;
    EXPECT_FALSE(continued(text, {{-0.1, 0.1}, 1.1})) << text;
  }
}

}  // namespace
}  // namespace equiflux::tests
