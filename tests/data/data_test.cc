#include "equiflux/data/jumps.h"
#include "harness.h"
#include "refusal.h"

namespace equiflux::tests {
namespace {

using testing::HasSubstr;

/// The heat that a source supplies to the unit box in one step on the coarse mesh.
double supplied(const Assignments& cells, const std::string& source) {
  return Trial(cells + Assignments{"Problem/Source=" + source, "Discretization/Refinement level=0",
                                   "Discretization/Time steps=1"})
      .run()
      .heat.supplied;
}

TEST(Data, PeaksAndPulsesAThousandTimesNarrowerThanCellAndStepAreFound) {
  for (const char* cells : {"Geometry/Cells=as given", "Geometry/Cells=simplices"}) {
    EXPECT_NEAR(supplied({cells}, "1e9*exp(-((x-0.613)^2 + (y-0.289)^2 + (t-0.371)^2)/1e-6)"),
                std::pow(M_PI, 1.5), 0.02);
    EXPECT_NEAR(supplied({cells}, "if(t > 0.4321 && t < 0.4331, 1000, 0)"), 1, 0.01);
    EXPECT_NEAR(supplied({cells}, "if((x-0.3)^2 + (y-0.6)^2 < 1e-6, 1e6, 0)"), M_PI, 0.03);
  }
}

TEST(Data, JumpsThroughCellsAndIntegrableSingularitiesAreIntegrated) {
  for (const char* cells : {"Geometry/Cells=as given", "Geometry/Cells=simplices"}) {
    const Assignments exactly{cells, "Discretization/Quadrature tolerance=1e-5"};
    EXPECT_NEAR(supplied(exactly, "if(x + 2*y < 1, 4*t, 0)"), 0.5, 1e-5);
    EXPECT_NEAR(supplied(exactly, "if((x-0.4)^2 + (y-0.55)^2 < 0.09, 1, 0)"), 0.09 * M_PI, 1e-5);
  }
  EXPECT_NEAR(supplied({"Dimension=1", "Discretization/Quadrature tolerance=1e-5"}, "if(x < t^2, 1, 0)"),
              1.0 / 3, 1e-4);
  EXPECT_NEAR(supplied({"Dimension=1"}, "x^(-1/3)"), 1.5, 2e-3);
}

TEST(Data, CoefficientsMustBeConstantOnCoarseCells) {
  EXPECT_THAT(refusal([] {
                Trial({"Problem/Conductivity=if(x < 0.501, 1, 2)", "Geometry/Subdivisions=2"});
              }),
              HasSubstr("not constant"));
  EXPECT_THAT(refusal([] { Trial({"Problem/Heat capacity=1 + t"}); }), HasSubstr("depends on t"));
  EXPECT_THAT(refusal([] { Trial({"Boundary/Heat flux=xmn: 1"}); }), HasSubstr("Did you mean \"xmin\""));
}

TEST(Data, ABoundaryTemperatureThatJumpsLeavesNoBound) {
  const auto reason = [](const std::string& temperature) {
    return Trial({"Discretization/Time steps=2", "Boundary/Temperature=" + temperature}).run().no_bound;
  };
  EXPECT_THAT(reason("xmin: 100; ymin: 0"), testing::AllOf(HasSubstr("at (0, 0"), HasSubstr("convective")));
  EXPECT_THAT(reason("xmin: if(y < 0.3, 1, 0)"), HasSubstr("at (0, 0.3"));
  EXPECT_THAT(reason("xmin: if(t < 0.3, 1, 0)"), HasSubstr("Breakpoints"));
  EXPECT_EQ(reason("xmin: 100; xmax: 0"), "");
  EXPECT_EQ(reason("xmin: if(y < 0.3, y, 0.3); ymin: x"), "");
  EXPECT_EQ(reason("xmin: if(t < 0.5, 1, 0)"), "");
}

}  // namespace
}  // namespace equiflux::tests
