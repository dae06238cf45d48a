// For each term of the bounds that are not linear, a problem whose error the others do not see.

#include "goal/answered.h"

namespace equiflux::tests {
namespace {

const Assignments one_cell{"Dimension=1", "Discretization/Refinement level=0",
                           "Discretization/Space degree=1", "Discretization/Time steps=1",
                           "Quantities/Mean temperature=all"};

/// It makes the proof that by heat, and changes nothing below 100 degrees.
const Assignments in_heat{"Problem/Heat capacity=max(1, u - 99)"};

/// A uniform temperature, to a millionth.
const Assignments lumped{"Problem/Conductivity=1e7", "Problem/Initial value=1"};

/// Expects the first answer to be off by at least `least_error`, and its interval to hold the truth all the
/// same.
void expect_caught(const Assignments& problem, double truth, double least_error) {
  SCOPED_TRACE(testing::PrintToString(problem));
  Trial trial(one_cell + problem);
  const Answered answered = answer(trial);
  const goal::Answer& found = answered.answers.at(0);
  EXPECT_GT(std::abs(found.value - truth), least_error);
  expect_inside(found, truth);
  if (found.kind == goal::Quantity::Kind::mean_in_volume) {
    EXPECT_GE(answered.record.mean_bound(trial.model), std::abs(found.value - truth));
  }
}

/// The sums of the error in heat for a very narrow ramp.
estimate::HeatError::Rung narrow_rung(const Assignments& problem) {
  constexpr int rung = 10;
  return answer(one_cell + problem).record.nonlinear.value().heat.rungs[rung];
}

// The flow is the integral of κ between the two temperatures.
TEST(NonlinearTerms, APeakOfTheConductivityBetweenTheSamples) {
  const Assignments peak{"Problem/Conductivity=1 + exp(-((u - 0.3)/0.003)^2)/(0.003*sqrt(pi))",
                         "Boundary/Temperature=xmin: 1; xmax: 0"};
  expect_caught(
      peak + Assignments{"Problem/Steady=true", "Quantities/Mean temperature=", "Quantities/Heat flow=xmin"},
      2, 0.9);
  // Half of the rod then has the temperature 0.3.
  expect_caught(peak + Assignments{"Problem/Steady=true"}, 0.4, 0.09);
  expect_caught(peak + Assignments{"Problem/Initial value=1 - x", "Problem/End time=20"}, 0.4, 0.09);
}

// The temperature is x plus a shift. The peak takes up as much of the source's heat as all the rest.
TEST(NonlinearTerms, APeakOfTheCapacityBetweenTheSamples) {
  const Assignments peak{"Problem/Heat capacity=1 + exp(-((u - 0.3)/0.003)^2)/(0.003*sqrt(pi))",
                         "Problem/Conductivity=1e6", "Problem/Initial value=x",
                         "Boundary/Heat flux=xmin: -1e6; xmax: 1e6", "Problem/Source=0.01"};
  expect_caught(peak, 0.505, 0.004);
  EXPECT_GE(narrow_rung(peak).fixed, 0.005);
}

// The flux that the samples miss is the peak itself, whose square has the integral 1/(0.003 √(2π)).
TEST(NonlinearTerms, TheMissedFluxCountsInTheErrorInHeat) {
  const Assignments peak{"Problem/Conductivity=1 + exp(-((u - 0.3)/0.003)^2)/(0.003*sqrt(pi))",
                         "Boundary/Temperature=xmin: 1; xmax: 0", "Problem/Initial value=1 - x"};
  const double greatest = 1 + 1 / (0.003 * std::sqrt(M_PI));
  EXPECT_GE(narrow_rung(peak).a, 1 / (0.003 * std::sqrt(2 * M_PI)) / (4 * greatest));
}

// A uniform body passes both ends of the melting range, where c jumps by 8. A slope of 2 costs half as much
// for each degree.
TEST(NonlinearTerms, EachChangeOfTheCapacityThatIsPassedCostsItsSize) {
  const Assignments heated{"Problem/Source=6", "Boundary/Heat flux=xmin: 0"};
  EXPECT_GE(
      narrow_rung(heated + Assignments{"Problem/Latent heat=4", "Problem/Melting range=1, 1.5"}).per_degree,
      16 * (1 - 1e-12));
  EXPECT_NEAR(narrow_rung(heated + Assignments{"Problem/Heat capacity=1 + 2*u"}).per_degree, 2, 0.2);
}

// The least function that is 1 at x = 0 is 1 − 3x/2, whose norm in L¹ is 5/12.
TEST(NonlinearTerms, ASwitchCostsTheHeatThatItAdds) {
  const Assignments switched{"Boundary/Temperature=xmin: t > 0.5", "Discretization/Time steps=2",
                             "Problem/Conductivity=1e-6"};
  EXPECT_GE(narrow_rung(switched + in_heat).fixed, 5.0 / 12);
}

TEST(NonlinearTerms, ALossThatActsBetweenTheSamples) {
  const Assignments pulse = lumped + Assignments{"Boundary/Heat flux=xmax: -u*100*(abs(t - 0.3) < 0.005)"};
  expect_caught(pulse, std::exp(-1), 0.6);
  expect_caught(pulse + in_heat, std::exp(-1), 0.6);
}

// u′ = −u³. Implicit Euler is accurate in nothing but its own equation.
TEST(NonlinearTerms, TheJumpInTimeAgainstALoss) {
  const Assignments cooling =
      lumped + Assignments{"Boundary/Heat flux=xmax: -u^3", "Discretization/Time degree=0"};
  expect_caught(cooling, 1 / std::sqrt(3), 0.1);
  expect_caught(cooling + in_heat, 1 / std::sqrt(3), 0.1);
}

// u′ = 2π sin(2πt) − u/100. The source has the mean 0, so implicit Euler stays at 0.
TEST(NonlinearTerms, TheTailsOfTheDataInTime) {
  const double truth = 2 * M_PI * 2 * M_PI * (std::exp(-0.01) - 1) / (square(2 * M_PI) + 1e-4);
  const Assignments swinging{"Problem/Conductivity=1e7", "Discretization/Time degree=0"};
  for (const Assignments& proof : {Assignments(), in_heat}) {
    expect_caught(
        swinging + proof + Assignments{"Problem/Source=2*pi*sin(2*pi*t)", "Boundary/Heat flux=xmax: -u/100"},
        truth, 0.009);
    expect_caught(swinging + proof + Assignments{"Boundary/Heat flux=xmax: 2*pi*sin(2*pi*t) - u/100"}, truth,
                  0.009);
  }
}

// The body keeps some of what the pulse gave it. The linear problem's own proof tells how much.
TEST(NonlinearTerms, ABoundaryTemperatureBetweenTheSamples) {
  const Assignments pulse{"Boundary/Temperature=xmin: exp(-((t - 0.93)/0.003)^2)"};
  const goal::Answer linear =
      answer(pulse + Assignments{"Dimension=1", "Quantities/Mean temperature=all: 1e-6"}).answers.at(0);
  expect_caught(pulse + in_heat, linear.value, 0.005);
}

// The initial heat is that of H(u) = u + 99 (u − 1)₊, and the body ends uniform.
TEST(NonlinearTerms, TheInitialErrorWithTheGreatestCapacity) {
  expect_caught({"Problem/Heat capacity=1 + 99*(u > 1)", "Problem/Initial value=2*(abs(x - 0.5) < 0.0025)",
                 "Boundary/Heat flux=xmin: 0", "Problem/End time=100"},
                0.505, 0.49);
}

TEST(NonlinearTerms, WhatNewtonsMethodLeaves) {
  const Assignments sloppy{"Problem/Steady=true", "Boundary/Temperature=xmin: 10",
                           "Boundary/Heat flux=xmax: -0.01*u^4", "Problem/Temperature unit=K",
                           "Solver/Tolerance=0.9"};
  double end = 5;
  for (int n = 0; n < 20; ++n) end -= (end + 0.01 * std::pow(end, 4) - 10) / (1 + 0.04 * std::pow(end, 3));
  expect_caught(sloppy, (10 + end) / 2, 0.1);
}

// Only the film of its own secant grounds this body, whose true temperature is 2 at the end.
TEST(NonlinearTerms, ASteadyBodyThatOnlyRadiates) {
  const Answered answered =
      answer(one_cell + Assignments{"Problem/Steady=true", "Problem/Source=32*x",
                                    "Boundary/Heat flux=xmax: -u^4", "Problem/Temperature unit=K"});
  expect_inside(answered.answers.at(0), 6);
  EXPECT_LT(answered.answers.at(0).half_width(), 5);
}

// K(u) = u + u²/2 is linear in x, so u = √(1 + 3x) − 1.
TEST(NonlinearTerms, ASteadyIntervalIsOfSecondOrder) {
  const Answered answered =
      answer({"Dimension=1", "Problem/Steady=true", "Problem/Conductivity=1 + u",
              "Boundary/Temperature=xmin: 0; xmax: 1", "Discretization/Refinement level=6",
              "Discretization/Space degree=1", "Quantities/Mean temperature=all"});
  expect_inside(answered.answers.at(0), 5.0 / 9);
  EXPECT_LT(answered.answers.at(0).half_width(),
            answered.record.rms_bound(Trial({"Problem/Steady=true", "Dimension=1"}).model).value() / 10);
}

}  // namespace
}  // namespace equiflux::tests
