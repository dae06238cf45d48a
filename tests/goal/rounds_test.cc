#include "equiflux/output/answers.h"
#include "equiflux/support/shelf.h"
#include "equiflux/support/text.h"
#include "goal/answered.h"

#include <numeric>

namespace equiflux::tests {
namespace {

/// The mean of the unit square's temperature under a unit source, by its double sine series.
double mean_of_heated_square() {
  double sum = 0;
  for (int m = 1; m < 20000; m += 2)
    sum += 8 / std::pow(m * M_PI, 4) * (1 - std::tanh(m * M_PI / 2) / (m * M_PI / 2));
  return sum;
}

TEST(Rounds, MeetAHalfWidthInASteadyProblem) {
  const Answered run =
      answer({"Problem/Steady=true", "Problem/Source=1", "Quantities/Mean temperature=all: 1e-8"});
  expect_inside(run.answers.at(0), mean_of_heated_square());
  EXPECT_LE(run.answers[0].half_width(), 1e-8);
  EXPECT_GT(run.rounds, 1);
}

// The primal and the dual problem are then the same, and the true value is the interval's upper end.
TEST(Rounds, TheRadiusIsNearlyReachedWhenTheDualIsThePrimal) {
  const Answered run = answer({"Problem/Steady=true", "Problem/Source=1", "Quantities/Mean temperature=all"});
  EXPECT_LT(expect_inside(run.answers.at(0), mean_of_heated_square()), 1.5);
}

// So it is long after the start, when nearly all of the radius is that of the dual's gathered impulse.
TEST(Rounds, TheImpulseOfTheDualsFirstWindowsIsNeeded) {
  const Answered run =
      answer({"Dimension=1", "Problem/Source=1", "Problem/End time=100", "Discretization/Space degree=1",
              "Discretization/Time points=0, 0.1, 0.4, 1.6, 6, 100", "Discretization/Time degree=2",
              "Quantities/Mean temperature=all"});
  EXPECT_LT(expect_inside(run.answers.at(0), 1.0 / 12), 2);
}

TEST(Rounds, MeetRelativeHalfWidthsAtEachOutputTime) {
  const Answered run = answer({"Dimension=1", "Problem/Initial value=sin(pi*x)", "Problem/End time=0.3",
                               "Output/Times=0.1, 0.2", "Quantities/Mean temperature=all: 0.01%",
                               "Quantities/Heat flow=xmax: 0.1%"});
  ASSERT_EQ(run.answers.size(), 6);
  const auto mean_at = [](double t) { return 2 / M_PI * std::exp(-M_PI * M_PI * t); };
  for (const goal::Answer& found : run.answers) {
    const bool is_flow = found.kind == goal::Quantity::Kind::heat_flow;
    expect_inside(found, is_flow ? (mean_at(found.time) - mean_at(found.since)) / 0.2 : mean_at(found.time));
    EXPECT_LE(found.half_width(), (is_flow ? 1e-3 : 1e-4) * std::abs(found.value));
  }
}

// With the dual's initial error in L² instead of H⁻¹, the radius is twenty times larger or more.
TEST(Rounds, TheMeanOfAHotSpotIsSharpWhateverTheBoundaryTemperature) {
  for (const std::string temperature : {"20", "20 + 1e-6*t*sin(y)"}) {
    const Answered run = answer({"Problem/Definitions=spot = x < 0.25 && y < 0.25", "Problem/Source=spot",
                                 "Problem/Initial value=20", "Boundary/Temperature=xmax: " + temperature,
                                 "Discretization/Time points=0, 0.06, 0.25, 1",
                                 "Discretization/Time degree=4", "Quantities/Mean temperature=spot"});
    EXPECT_LT(run.answers.at(0).half_width(), 1e-3 * (run.answers[0].value - 20));
  }
}

// A tenth of that memory holds less than half of the dual.
TEST(Rounds, ADualOnDiskGivesTheSameInterval) {
  const Assignments quench{"Problem/Initial value=1", "Problem/End time=0.1",
                           "Discretization/Refinement level=5", "Discretization/Time steps=4",
                           "Quantities/Mean temperature=all"};
  const goal::Answer held = answer(quench).answers.at(0);
  const goal::Answer shelved = answer(quench + Assignments{"Solver/Memory=0.02"}).answers.at(0);
  EXPECT_NEAR(shelved.value, held.value, 1e-12);
  EXPECT_NEAR(shelved.half_width(), held.half_width(), 1e-12);
}

TEST(Rounds, AnInsulatedBodyKeepsItsHeat) {
  const Answered run =
      answer({"Boundary/Heat flux=xmin: 3*t", "Problem/Source=x > 0.3", "Problem/Initial value=y",
              "Problem/Heat capacity=2", "Quantities/Mean temperature=all: 1e-6"});
  expect_inside(run.answers.at(0), 0.5 + (1.5 + 0.7) / 2);
  EXPECT_LE(run.answers[0].half_width(), 1e-6);
}

TEST(Rounds, MeetAToleranceInDegreesAndOneInEnergyTogether) {
  const Answered run = answer({"Problem/Exact solution=sin(3*x + 2*y)*cos(4*t)",
                               "Adaptivity/Temperature tolerance=1e-6", "Adaptivity/Tolerance=1e-5"});
  EXPECT_LE(run.record.error_at_end, 1e-6);
  EXPECT_LE(run.record.totals.bound(), 1e-5);
  EXPECT_GE(run.record.totals.bound(), std::sqrt(run.record.error));
}

// The root mean square of the error is at least that of the mean, which the series gives.
TEST(Rounds, TheErrorInDegreesForgetsARoughStart) {
  Trial trial({"Dimension=1", "Problem/Initial value=1", "Problem/End time=0.5",
               "Adaptivity/Temperature tolerance=1e-5"});
  double mean = 0;
  const Answered run = answer(trial, [&](const output::Finished& finished) {
    mean = 0;
    for (int i = 0; i < finished.slab.mesh->size(); ++i)
      mean += finished.slab.mesh->grid()[i].size * finished.slab.end.temperature[i](0, 0);
  });
  EXPECT_LE(run.record.error_at_end, 1e-5);
  EXPECT_GE(run.record.error_at_end, std::abs(mean - 8 / square(M_PI) * std::exp(-square(M_PI) / 2)));
  EXPECT_GT(run.record.totals.bound(), 100 * run.record.error_at_end);
}

TEST(Rounds, AToleranceInDegreesCostsNoMoreInAVeryLongRun) {
  const auto unknowns = [](const std::string& end) {
    const Answered run =
        answer({"Problem/Source=1", "Problem/End time=" + end, "Adaptivity/Temperature tolerance=1e-5"});
    EXPECT_LE(run.record.error_at_end, 1e-5);
    return run.record.max_dofs;
  };
  EXPECT_LT(unknowns("1e6"), 2 * unknowns("1"));
}

TEST(Rounds, ASlowBodyKeepsItsSteadyStart) {
  const Answered run = answer({"Dimension=1", "Geometry/Corners=0 : 1000", "Problem/Conductivity=2",
                               "Problem/Heat capacity=2e6", "Problem/End time=3e9",
                               "Problem/Initial value=steady", "Boundary/Temperature=xmin: 280; xmax: 310",
                               "Quantities/Mean temperature=all", "Quantities/Heat flow=xmax"});
  expect_inside(run.answers.at(0), 295);
  expect_inside(run.answers.at(1), 0.06);
  EXPECT_LT(run.answers[0].half_width(), 1e-8);
}

TEST(Rounds, OutputTimesThatDifferByRoundOffAreOne) {
  const Answered run =
      answer({"Dimension=1", "Problem/Source=1", "Boundary/Heat flux=xmin: 0", "Problem/End time=0.1+0.2+0.3",
              "Output/Times=0.3, 0.1+0.2, 0.6", "Quantities/Mean temperature=all"});
  ASSERT_EQ(run.answers.size(), 2);
  for (const goal::Answer& found : run.answers) expect_inside(found, found.time);
}

TEST(Rounds, APeriodEndsAtABreakpointThatIsAnOutputTimeButForRoundOff) {
  for (const goal::Answer& found :
       answer({"Dimension=1", "Boundary/Heat flux=xmin: 1", "Quantities/Heat flow=xmin",
               "Output/Times=0.5, 0.500000000002", "Problem/Breakpoints=0.49999999999996"})
           .answers)
    expect_inside(found, 1);
}

TEST(Rounds, AFastBodyKeepsItsSteadyStart) {
  const Answered run = answer({"Dimension=1", "Problem/End time=1e18", "Problem/Initial value=steady",
                               "Boundary/Temperature=xmin: 0.7", "Boundary/Transfer coefficient=xmax: 1",
                               "Boundary/Ambient temperature=xmax: 2.7", "Quantities/Mean temperature=xmax",
                               "Quantities/Heat flow=xmin"});
  expect_inside(run.answers.at(0), 1.7);
  expect_inside(run.answers.at(1), -1);
}

// All of a pulse's heat but what is left at t = 1 has gone out through the cold end.
TEST(Rounds, AVeryShortSlabHasAValidIntervalOrNone) {
  double left = 0;
  for (int k = 1; k < 9; k += 2) left += 8 / square(k * M_PI) * std::exp(-square(k * M_PI / 2));
  for (const double length : {1e-10, 1e-11, 2e-12, 1e-13, 1e-20}) {
    const goal::Answer found =
        answer({"Dimension=1", fmt::format("Problem/Source=(t < {0})/{0}", length),
                "Boundary/Temperature=xmin: 0", fmt::format("Problem/Breakpoints={}", length),
                "Quantities/Heat flow=xmin: 1e-8", "Adaptivity/Time=none", "Discretization/Time degree=8",
                "Discretization/Space degree=8"})
            .answers.at(0);
    if (length > 1e-12)
      expect_inside(found, left - 1);
    else
      EXPECT_THAT(found.failure, testing::HasSubstr("less than 1e-12 of the end time"));
  }
}

TEST(Rounds, NumbersWhoseSquaresUnderflowGiveNoFalseInterval) {
  const Assignments rod{"Dimension=1", "Problem/Steady=true", "Discretization/Space degree=1"};
  for (const std::string weight : {"1e-170", "exp(-(x - 1.02)^2/1e-6)"})
    EXPECT_FALSE(answer(rod + Assignments{"Problem/Source=1", "Problem/Definitions=w = " + weight,
                                          "Quantities/Mean temperature=w"})
                     .answers.at(0)
                     .interval);
  const goal::Answer faint =
      answer(rod + Assignments{"Problem/Source=1e-170", "Quantities/Mean temperature=all"}).answers.at(0);
  EXPECT_GE(faint.interval.value_or(std::pair(0.0, 0.0)).second, 1e-170 / 12);
  EXPECT_GT(answer({"Dimension=1", "Boundary/Heat flux=xmin: 1e-170*sin(900*t)", "Quantities/Heat flow=xmin"})
                .answers.at(0)
                .half_width(),
            0);
}

TEST(Rounds, AWeightWithoutAnIntegralGivesNoInterval) {
  const Answered run =
      answer({"Problem/Definitions=odd = x - 0.5", "Problem/Source=1", "Quantities/Mean temperature=odd"});
  EXPECT_FALSE(run.answers.at(0).interval);
  EXPECT_THAT(run.answers[0].failure, testing::HasSubstr("weight"));
}

TEST(Rounds, RefuseWhatCannotBeAnswered) {
  const auto message = [](const Assignments& assignments) {
    try {
      answer(assignments);
    } catch (const InputError& error) {
      return std::string(error.what());
    }
    return std::string();
  };
  using testing::HasSubstr;
  EXPECT_THAT(message({"Quantities/Mean temperature=xmn"}), HasSubstr("Did you mean \"xmin\""));
  EXPECT_THAT(message({"Quantities/Mean temperature=all: 0"}), HasSubstr("not positive"));
  EXPECT_THAT(message({"Quantities/Heat flow=all: -1%"}), HasSubstr("not positive"));
  EXPECT_THAT(message({"Quantities/Heat flow=all; all"}), HasSubstr("twice"));
  EXPECT_THAT(message({"Quantities/Heat flow=xmin"}), HasSubstr("no finite bound"));
  EXPECT_THAT(message({"Problem/Definitions=w = t", "Quantities/Mean temperature=w"}),
              HasSubstr("depends on t"));
  EXPECT_THAT(message({"Quantities/Mean temperature=all", "Discretization/Refinement level=t"}),
              HasSubstr("one mesh"));
  for (const char* steady : {"Problem/Steady=true", "Problem/Initial value=steady"})
    EXPECT_THAT(message({steady, "Boundary/Heat flux=xmin: 1"}), HasSubstr("no unique steady state"));
}

TEST(Answers, AreRoundedOutwards) {
  using Ends = std::pair<std::string, std::string>;
  EXPECT_EQ(output::rounded_outwards(17.1549, 17.1951), Ends("17.154", "17.196"));
  EXPECT_EQ(output::rounded_outwards(-5.651, -5.449), Ends("-5.66", "-5.44"));
  EXPECT_EQ(output::rounded_outwards(-0.001, 250), Ends("-10", "250"));
  Dice dice(1);
  for (int trial = 0; trial < 2000; ++trial) {
    const double lower = dice.real(-1, 1) * std::pow(10, dice.real(-30, 30));
    const double upper = lower + std::abs(lower) * std::pow(10, dice.real(-17, 2));
    const auto [low, high] = output::rounded_outwards(lower, upper);
    EXPECT_LE(text::number(low).value(), lower);
    EXPECT_GE(text::number(high).value(), upper);
    EXPECT_LE(text::number(high).value() - text::number(low).value(),
              1.3 * (upper - lower) + 1e-12 * std::abs(lower));
  }
}

TEST(Shelf, GivesBackWhatDidNotFitIntoMemory) {
  std::vector<double> values(120'000);
  std::iota(values.begin(), values.end(), 0);
  Shelf shelf(1000);
  for (const std::size_t size : {99, 120'000, 60, 70'002}) {
    const int number = shelf.put(values.data(), size);
    std::vector<double> back(size);
    shelf.read(number, 3, [&](const double* piece, std::size_t offset, std::size_t length) {
      EXPECT_EQ(length % 3, 0);
      std::copy_n(piece, length, &back[offset]);
    });
    EXPECT_TRUE(std::equal(back.begin(), back.end(), values.begin()));
  }
}

}  // namespace
}  // namespace equiflux::tests
