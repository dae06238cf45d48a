#include "equiflux/data/expansion.h"

#include "adversary.h"
#include "equiflux/formula/parser.h"

namespace equiflux::tests {
namespace {

using Expansions = ForEachKind;

/// What an expansion says about the integrals of f and f² over the unit box and the times from 0 to 1.
struct Claims {
  Ball integral;
  double squares_at_most = 0;  ///< on affine cells
  bool has_findings = false;
};

Claims claims_about(const std::string& text, const Kind& kind, Dice& dice) {
  Trial trial(kind.assignments() + Assignments{kind.distortion > 0 && kind.dim + (kind.simplex ? 1 : 0) < 4
                                                   ? "Geometry/Subdivisions=2"
                                                   : "Geometry/Subdivisions=1"},
              [&](geometry::RawMesh& raw) { dice.distort(raw, kind.distortion); });
  const std::shared_ptr<const mesh::Grid> grid = trial.forest->grid();
  const formula::Program program(formula::parse(text));
  const int degree = dice.whole(1, 5 - kind.dim);
  std::vector<data::Integrand> integrands;
  for (int i = 0; i < grid->size(); ++i)
    integrands.push_back({&program, &(*grid)[i], nullptr, degree, true, {1, 1, 1, 1}});
  const basis::Step step{0, 1, dice.whole(0, 3)};
  // Loose goals leave much to the doubt, which is what is tested.
  const data::Expansion expansion =
      data::expand(integrands, step, {0, std::pow(10, dice.real(kind.dim - 5, 0))});

  Claims claims;
  for (int i = 0; i < grid->size(); ++i) {
    const double volume = (*grid)[i].size_to(kind.dim);
    const data::Tail& tail = expansion.tails[i];
    claims.integral.value += volume * expansion.coefficients[i](0, 0);
    claims.integral.radius += volume * tail.mean;
    claims.squares_at_most += volume * (square(expansion.coefficients[i].norm() + tail.aliased) +
                                        square(tail.space) + square(tail.time));
  }
  claims.has_findings = !expansion.findings.failure.empty() || !expansion.findings.assumptions.empty();
  return claims;
}

void expect_claims_hold(const Claims& claims, const Kind& kind, const Ball& integral, const Ball& squares) {
  const double round_off = 1e-10 * (1 + std::abs(integral.value));
  EXPECT_LE(integral.distance_from(claims.integral.value), claims.integral.radius + round_off);
  if (kind.simplex || kind.distortion == 0) {
    EXPECT_GE(claims.squares_at_most * (1 + 1e-9), squares.value - squares.radius);
  }
}

TEST_P(Expansions, TailsCoverProductsOfAdversarialProfiles) {
  const int trials = trials_or(GetParam().dim == 1 ? 60 : GetParam().dim == 2 ? 12 : 4);
  int judged = 0;
  for (int seed = 0; seed < trials; ++seed) {
    Dice dice(seed);
    const std::array profiles{Profile(dice, seed % 3, Smoothness::jumping),
                              seed % 2 == 0 ? Profile() : Profile(dice, 0, Smoothness::jumping)};
    const std::string text = profiles[0].of("x") + "*" + profiles[1].of("t");
    SCOPED_TRACE(text);
    const Claims claims = claims_about(text, GetParam(), dice);
    if (claims.has_findings) continue;
    ++judged;
    expect_claims_hold(claims, GetParam(), profiles[0].integral() * profiles[1].integral(),
                       profiles[0].integral("1", 2) * profiles[1].integral("1", 2));
  }
  EXPECT_GE(judged, 0.75 * trials);
}

TEST_P(Expansions, TailsCoverObliqueCurvedAndMovingFeatures) {
  // Each argument, and the density with which it takes its values.
  const std::string second = GetParam().dim == 1 ? "t" : "y";
  const std::vector<std::pair<std::string, std::string>> arguments{
      {"(x + " + second + ")/2", "2 - abs(4*x - 2)"},
      {"(1 + x - t)/2", "2 - abs(4*x - 2)"},
      {"(x^2 + " + second + ")/2", "if(x < 0.5, 2*sqrt(2*x), 2 - 2*sqrt(abs(2*x - 1)))"}};
  for (int seed = 0; seed < trials_or(GetParam().dim == 1 ? 30 : GetParam().dim == 2 ? 9 : 3); ++seed) {
    Dice dice(seed + 1000);
    const auto& [argument, density] = arguments[seed % arguments.size()];
    const std::string text =
        fmt::format("if({0} < {1}, 2 + sin(5*{0}), abs({0} - 0.8))", "@", dice.real(0.1, 0.7));
    const Profile profile = seed % 2 == 0 ? Profile(text) : Profile(dice, 0, Smoothness::jumping);
    SCOPED_TRACE(profile.of(argument));
    const Claims claims = claims_about(profile.of(argument), GetParam(), dice);
    ASSERT_FALSE(claims.has_findings);
    expect_claims_hold(claims, GetParam(), profile.integral(density), profile.integral(density, 2));
  }
}

INSTANTIATE_TEST_SUITE_P(Serial, Expansions, testing::ValuesIn(all_kinds), kind_name);

}  // namespace
}  // namespace equiflux::tests
