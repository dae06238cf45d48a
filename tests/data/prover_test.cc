#include "equiflux/data/prover.h"

#include "adversary.h"
#include "equiflux/formula/parser.h"

namespace equiflux::tests {
namespace {

using data::Answer;

/// Asks about a formula on the unit square, for the times from 0 to 1.
template <class Question>
Answer answer_to(const Question& question, const std::string& text) {
  const mesh::CoarseMesh square = mesh::make_coarse_mesh(settings_of({}).geometry);
  formula::Brancher brancher;
  data::Prover prover({data::Domain(square.trees[0].map), {0, 1}}, 1e-11, brancher);
  return question(prover, formula::Program(formula::parse(text))).answer;
}

Answer vanishes(const std::string& text) {
  return answer_to([](data::Prover& prover, const formula::Program& f) { return prover.vanishes(f); }, text);
}

Answer is_continuous(const std::string& text) {
  return answer_to([](data::Prover& prover, const formula::Program& f) { return prover.is_continuous(f); },
                   text);
}

TEST(Prover, ProvesIdentitiesThatIntervalsAloneCannot) {
  for (const char* text : {"sin(3*x + t)^2 + cos(3*x + t)^2 - 1", "(x + y)^2 - x^2 - 2*x*y - y^2",
                           "abs(x - 0.3) - max(x - 0.3, 0.3 - x)", "exp(x)*exp(t) - exp(x + t)"})
    EXPECT_EQ(vanishes(text), Answer::yes) << text;
}

TEST(Prover, FindsANeedleInAnIdentity) {
  for (const char* needle : {"exp(-((t - 0.303)/1e-7)^2)", "if((x - 0.3)^2 + (y - 0.7)^2 < 1e-12, 1e-6, 0)"})
    EXPECT_EQ(vanishes(fmt::format("sin(x)^2 + cos(x)^2 - 1 + {}", needle)), Answer::no) << needle;
}

TEST(Prover, ProvesThatBranchesMeet) {
  for (const char* text : {"if(x < 0.3, x, 0.3)", "if(x + y < 1, sin(x + y), sin(1))", "abs(mod(5*x, 2) - 1)",
                           "if(x^2 + y^2 < 0.5, 0.5 - (x^2 + y^2), 0)", "sqrt(abs(x - t))"})
    EXPECT_EQ(is_continuous(text), Answer::yes) << text;
}

TEST(Prover, NeverCallsAJumpContinuous) {
  for (unsigned seed = 0; seed < 60; ++seed) {
    Dice dice(seed);
    const std::string hay = Profile(dice, 1, Smoothness::continuous).of("x");
    const std::array numbers{dice.real(0.1, 0.9), std::pow(10, dice.real(-9, -1)),
                             std::pow(10, dice.real(-8, 0))};
    const std::string text =
        fmt::format("{} + if(abs({} - {}) < {}, {}, 0)", hay, std::array{"x", "t", "x*y"}[seed % 3],
                    numbers[0], numbers[1], numbers[2]);
    EXPECT_THAT(is_continuous(text), testing::AnyOf(Answer::no, Answer::unknown)) << text;
  }
}

TEST(Prover, AnswersUnknownWhenItsBudgetEnds) {
  EXPECT_EQ(vanishes("sin(1e7*x*y)^2 + cos(1e7*x*y)^2 - 1"), Answer::unknown);
}

}  // namespace
}  // namespace equiflux::tests
