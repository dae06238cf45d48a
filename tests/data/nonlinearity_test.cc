// The range of the temperature, the choice of the proof, and what is known of the responses.

#include "equiflux/data/nonlinearity.h"

#include "equiflux/formula/parser.h"
#include "harness.h"

namespace equiflux::tests {
namespace {

using data::hottest;
using data::Proof;

const Assignments rod{"Dimension=1", "Problem/Initial value=20", "Problem/Conductivity=1 + u/1000"};

formula::Interval range_of(const Assignments& more) {
  return Trial(rod + more).model.nonlinearity()->range();
}

Proof proof_of(const Assignments& assignments) {
  return Trial(Assignments{"Dimension=1", "Geometry/Subdivisions=2", "Geometry/Materials=a: x < 0.5; b: 1"} +
               assignments)
      .model.nonlinearity()
      ->proof();
}

TEST(Comparison, TheSurroundingsLimitTheTemperature) {
  const formula::Interval range = range_of({"Problem/Temperature unit=C", "Boundary/Emissivity=xmax: 0.5",
                                            "Boundary/Radiation temperature=20 + 345*log10(8*t + 1)"});
  EXPECT_NEAR(range.low, 20, 1e-9);
  const double hottest_gas = 20 + 345 * std::log10(9);
  EXPECT_THAT(range.high, testing::AllOf(testing::Ge(hottest_gas), testing::Le(hottest_gas + 1e-3)));
}

TEST(Comparison, AHeatFluxIsLimitedOnlyByALossOnTheSameFace) {
  EXPECT_EQ(range_of({"Boundary/Heat flux=xmin: 100"}).high, hottest);
  EXPECT_NEAR(range_of({"Boundary/Heat flux=xmin: 100 - 2*(u - 20)"}).high, 70, 1e-6);
  EXPECT_EQ(range_of({"Boundary/Heat flux=xmin: -100"}).low, -hottest);
}

TEST(Comparison, ASourceMovesTheLimitByTheHeatThatItGives) {
  const Assignments heated{"Boundary/Heat flux=xmin: 0", "Problem/Heat capacity=4", "Problem/End time=3"};
  EXPECT_NEAR(range_of(heated + Assignments{"Problem/Source=8*x"}).high, 26, 1e-6);
  EXPECT_NEAR(range_of(heated + Assignments{"Problem/Source=-8"}).low, 14, 1e-6);
  EXPECT_EQ(range_of({"Problem/Steady=true", "Problem/Source=1"}).high, hottest);
}

TEST(Proofs, FollowTheModel) {
  EXPECT_EQ(proof_of({"Boundary/Heat flux=xmax: 1 - u^3"}), Proof::energy);
  EXPECT_EQ(proof_of({"Problem/Latent heat=b: 1", "Problem/Melting range=b: 0, 1"}), Proof::heat);
  EXPECT_EQ(proof_of({"Problem/Steady=true", "Problem/Conductivity=a: 2*(1 + u); b: (1 + u)/3"}),
            Proof::kirchhoff);
  EXPECT_EQ(proof_of({"Problem/Steady=true", "Problem/Conductivity=a: 1 + u; b: 2 + u"}), Proof::none);
  EXPECT_EQ(proof_of({"Problem/Steady=true", "Problem/Conductivity=a: 1 + u; b: 2"}), Proof::none);
  EXPECT_EQ(proof_of({"Problem/Steady=true", "Problem/Conductivity=1 + u + x"}), Proof::none);
  EXPECT_EQ(proof_of({"Problem/Steady=true", "Problem/Conductivity=1 + u",
                      "Boundary/Contact conductance=a | b: 1"}),
            Proof::none);
}

TEST(Proofs, NeedTheirHypothesesOnTheWholeRangeAndNoFurther) {
  EXPECT_EQ(proof_of({"Problem/Initial value=1.5", "Boundary/Heat flux=xmax: -sin(u)"}), Proof::energy);
  EXPECT_EQ(proof_of({"Problem/Initial value=1.6", "Boundary/Heat flux=xmax: -sin(u)"}), Proof::none);
  EXPECT_EQ(proof_of({"Problem/Heat capacity=2 - u", "Boundary/Temperature=xmin: 1.9"}), Proof::heat);
  EXPECT_EQ(proof_of({"Problem/Heat capacity=2 - u", "Boundary/Heat flux=xmin: 0.1"}), Proof::none);
}

TEST(Proofs, NeedASteadyStateToBeTheOnlyOne) {
  const Assignments free{"Problem/Steady=true", "Boundary/Ambient temperature=xmin: 30"};
  EXPECT_EQ(proof_of(free + Assignments{"Boundary/Transfer coefficient=xmin: min(max(u - 20, 0), 10)"}),
            Proof::none);
  EXPECT_EQ(proof_of(free + Assignments{"Boundary/Transfer coefficient=xmin: abs(u - 30)^(1/3)"}),
            Proof::energy);
  const Assignments held{"Problem/Steady=true", "Boundary/Temperature=xmin: 20"};
  EXPECT_EQ(proof_of(held + Assignments{"Boundary/Heat flux=xmax: min(10*max(u - 60, 0), 400)"}),
            Proof::none);
  EXPECT_EQ(proof_of(held + Assignments{"Boundary/Heat flux=xmax: (10 - u)*(2 + sin(max(u, 30)))"}),
            Proof::energy);
  EXPECT_EQ(proof_of(held + Assignments{"Boundary/Heat flux=xmax: 1e-4 - u^4", "Problem/Temperature unit=K"}),
            Proof::energy);
}

TEST(Proofs, NeedALimitedCapacityAfterASteadyStart) {
  const Assignments heated{"Problem/Initial value=steady", "Problem/Source=1"};
  EXPECT_EQ(proof_of(heated + Assignments{"Problem/Heat capacity=1 + u"}), Proof::none);
  EXPECT_EQ(proof_of(heated + Assignments{"Problem/Heat capacity=min(1 + u, 5)"}), Proof::heat);
}

TEST(Responses, APoleInABranchThatIsNotTakenDoesNotCount) {
  const formula::Expression steel =
      formula::parse("if(u < 735, 666 + 13002/(738 - u), 545 + 17820/(u - 731))");
  const formula::Variation variation(formula::Program(steel),
                                     formula::Program(derivative(steel, formula::temperature_variable)),
                                     {{{}, {}, {}, {}, {600, 900}}});
  EXPECT_NEAR(variation.values.high, 5000, 1e-6);
  EXPECT_LT(variation.jumps, 1e-6);
}

TEST(Responses, TheEnthalpyMissesNeitherANeedleNorAJump) {
  const formula::Program capacity(formula::parse("1 + u/100 + 1e5*exp(-1e8*(u - 735)^2) + 50*(u < -3)"));
  data::Enthalpy enthalpy(capacity, 20);
  EXPECT_NEAR(enthalpy(1000) - enthalpy(-5), 1005 + (1e6 - 25) / 200 + 10 * std::sqrt(M_PI) + 100, 1e-7);
}

TEST(Responses, SeamsHoldTheJumpsWithTheirSizes) {
  const Trial trial({"Dimension=1", "Boundary/Temperature=xmin: 5", "Problem/Heat capacity=if(u < 4, 1, 3)",
                     "Problem/Latent heat=6", "Problem/Melting range=1, 1.5"});
  const std::vector<data::Seam>& seams = trial.model.material(0).storage->seams;
  ASSERT_EQ(seams.size(), 3);
  const std::array<std::pair<double, double>, 3> jumps{{{1, 12}, {1.5, 12}, {4, 2}}};
  for (int n = 0; n < 3; ++n) {
    EXPECT_NEAR(seams[n].where.middle(), jumps[n].first, 1e-12);
    EXPECT_NEAR(seams[n].size, jumps[n].second, 1e-12);
  }
}

TEST(Responses, TheLeastSecantOfRadiationIsThatTowardsAbsoluteZero) {
  const formula::Program one(1);
  const double secant =
      data::least_secant(formula::Program(formula::parse("4*u^3")), one, one, std::vector<formula::Box>(1),
                         {2, 3}, formula::Interval{0, hottest});
  EXPECT_THAT(secant, testing::AllOf(testing::Le(8), testing::Ge(7)));
}

}  // namespace
}  // namespace equiflux::tests
