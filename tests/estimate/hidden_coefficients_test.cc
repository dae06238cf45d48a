// Coefficients and shapes that the rules of integration miss, against solutions in closed form.

#include "goal/answered.h"
#include "random_model.h"
#include "refusal.h"

namespace equiflux::tests {
namespace {

const Assignments one_cell{"Dimension=1", "Discretization/Refinement level=0", "Discretization/Time steps=1"};

/// 1 on a stretch of the length 1e-3, which no Gauss point meets.
const std::string sliver = "(abs(x - 0.4321) < 5e-4)";

/// The value is far off although it leaves no residual at any sample, so only the doubt makes the interval
/// hold.
void expect_doubt_needed(const Assignments& problem, double truth) {
  const goal::Answer found = answer(problem).answers.at(0);
  EXPECT_GT(std::abs(found.value - truth), 0.2 * std::abs(truth));
  expect_inside(found, truth);
}

TEST(HiddenCoefficients, TheDoubtAboutTheConductivityIsNeeded) {
  const Assignments bar =
      one_cell + Assignments{"Problem/Steady=true", "Problem/Conductivity=1 - 0.999*" + sliver,
                             "Boundary/Temperature=xmin: 0", "Boundary/Heat flux=xmax: 1"};
  expect_doubt_needed(bar + Assignments{"Quantities/Mean temperature=xmax"}, 1.999);
  // The slope is 1000 instead of 1 in the sliver.
  EXPECT_GE(Trial(bar).run().bound().value_or(0), 0.999);
}

TEST(HiddenCoefficients, TheDoubtAboutTheCapacityIsNeeded) {
  // The bar conducts so well that it is uniform, with the capacity 2.
  expect_doubt_needed(
      one_cell + Assignments{"Problem/Conductivity=1e12", "Problem/Heat capacity=1 + 1000*" + sliver,
                             "Problem/Source=1", "Boundary/Heat flux=0", "Quantities/Mean temperature=all"},
      0.5);
}

TEST(HiddenCoefficients, TheDoubtAboutTheFilmIsNeeded) {
  expect_doubt_needed({"Problem/Steady=true", "Discretization/Refinement level=0", "Problem/Conductivity=1e6",
                       "Problem/Source=1", "Boundary/Transfer coefficient=ymin: 1 + 1000*" + sliver,
                       "Boundary/Ambient temperature=ymin: 0", "Quantities/Mean temperature=all"},
                      0.5);
}

TEST(HiddenCoefficients, AValueOnASwitchIsInTheRange) {
  const Answered found =
      answer(one_cell + Assignments{"Problem/Steady=true", "Problem/Conductivity=(x <= 0.5) + (x >= 0.5)",
                                    "Boundary/Temperature=xmin: 0", "Boundary/Heat flux=xmax: 1",
                                    "Quantities/Mean temperature=xmax"});
  expect_inside(found.answers.at(0), 1);
}

TEST(HiddenCoefficients, AFilmBetweenTwoRefinedCellsIsInTheRange) {
  const Answered found = answer({"Geometry/Corners=1000 : 1001", "Problem/Steady=true",
                                 "Problem/Conductivity=if(abs(x - 1000.5) < 1e-11, 1e-10, 1)",
                                 "Boundary/Temperature=xmin: 0; xmax: 1", "Quantities/Heat flow=xmax"});
  expect_inside(found.answers.at(0), 1 / 1.2);
}

TEST(HiddenCoefficients, AdaptivitySplitsACellInWhichTheConductivityJumps) {
  const goal::Answer found =
      answer({"Dimension=1", "Problem/Steady=true", "Problem/Conductivity=if(x < 0.3, 1, 10)",
              "Boundary/Temperature=xmin: 0", "Boundary/Heat flux=xmax: 1",
              "Quantities/Mean temperature=xmax: 1e-2"})
          .answers.at(0);
  expect_inside(found, 0.37);
  EXPECT_LE(found.half_width(), 1e-2);
}

TEST(HiddenCoefficients, AdaptivitySplitsAFaceOnWhichTheFilmJumps) {
  // The body conducts so well that it is uniform, to 1e-6.
  const goal::Answer found =
      answer({"Problem/Steady=true", "Problem/Conductivity=1e6", "Problem/Source=1",
              "Boundary/Transfer coefficient=xmax: if(y < 0.3, 1, 2)", "Boundary/Ambient temperature=xmax: 3",
              "Quantities/Mean temperature=all: 0.01"})
          .answers.at(0);
  expect_inside(found, 3 + 1 / 1.7);
  EXPECT_LE(found.half_width(), 0.01);
}

TEST(HiddenCoefficients, APowerIsSpreadOverTheTrueAreaOfASteepArch) {
  const auto flow_through = [](double height) {
    Trial trial({"Problem/Steady=true", "Discretization/Refinement level=0", "Boundary/Temperature=ymin: 0",
                 "Boundary/Power=ymax: 1", "Quantities/Heat flow=ymax"},
                [&](geometry::RawMesh& raw) {
                  bend(raw, [](const Point& x, const std::vector<int>& /*corners*/) { return x; });
                  for (Point& x : raw.nodes) x[1] *= 1 + height * x[0] * (4.7 - 4 * x[0]);
                });
    return answer(trial).answers.at(0);
  };
  expect_inside(flow_through(1), 1);
  EXPECT_THAT(refusal([&] { flow_through(1000); }), testing::HasSubstr("bent too sharply"));
}

TEST(HiddenCoefficients, TheBoundDoesNotDependOnTheZeroOfTheScale) {
  const auto bound_at = [](const std::string& zero) {
    return Trial({"Problem/Heat capacity=1 + (x > 0.3)", "Problem/Source=1", "Problem/Initial value=" + zero,
                  "Boundary/Transfer coefficient=ymin: 1 + abs(x - 0.3)",
                  "Boundary/Ambient temperature=ymin: " + zero})
        .run()
        .bound()
        .value_or(NAN);
  };
  EXPECT_NEAR(bound_at("1000") / bound_at("0"), 1, 1e-6);
}

// All that is supplied leaves through the film.
TEST(HiddenCoefficients, AFilmMayVanishOnAPartOfAFace) {
  for (const char* cells : {"as given", "simplices"})
    for (const char* dimension : {"Dimension=2", "Dimension=3"})
      for (const std::string alpha : {"y", "y < 0.3", "max(0, y - 0.3)"}) {
        SCOPED_TRACE(alpha);
        expect_inside(answer({dimension, std::string("Geometry/Cells=") + cells, "Problem/Steady=true",
                              "Problem/Source=1", "Boundary/Transfer coefficient=xmin: " + alpha,
                              "Boundary/Ambient temperature=xmin: 3", "Discretization/Refinement level=0",
                              "Quantities/Heat flow=xmin"})
                          .answers.at(0),
                      -1);
      }
}

}  // namespace
}  // namespace equiflux::tests
