// The bound against conservation of heat. On the unit box, with c = κ = 1 and all sides but x = 0 insulated,
// ψ = exp(λ²(t − 1)) cos λ(1 − x) solves the backward heat equation. If it fits the condition at x = 0, then
// ∫ u ψ at t = 1 is an integral of the data, which Arb gives. For λ = 0 that is the heat in the body.
#include "adversary.h"
#include "equiflux/basis/operators.h"
#include "equiflux/formula/functions.h"

namespace equiflux::tests {
namespace {

enum class Slot { source, initial_value, heat_flux, ambient_temperature, temperature };
constexpr int slots = 5;

struct Problem {
  Assignments assignments;
  double lambda = 0;
  Ball moment;  ///< ∫ u ψ at t = 1
};

/// A product of profiles along some axes, and its integral times ψ.
std::pair<std::string, Ball> random_data(Dice& dice, int dim, Slot slot, double lambda) {
  const bool is_inside = slot == Slot::source || slot == Slot::initial_value;
  std::vector<int> axes;
  for (int axis = is_inside ? 0 : 1; axis < dim; ++axis) axes.push_back(axis);
  if (slot != Slot::initial_value) axes.push_back(formula::time_variable);
  std::array<Profile, 4> profiles;
  const Smoothness smoothness = slot == Slot::temperature ? Smoothness::continuous : Smoothness::jumping;
  for (const int deepest : {0, dim == 1 ? 3 : 2})
    profiles[axes[dice.whole(0, count(axes) - 1)]] = Profile(dice, dice.whole(0, deepest), smoothness);

  const auto& [x, y, z, t] = profiles;
  const Ball in_x = is_inside ? x.integral(fmt::format("cos({}*(1 - x))", lambda)) : Ball{1};
  const Ball in_t = slot == Slot::initial_value ? Ball{std::exp(-square(lambda))}
                                                : t.integral(fmt::format("exp({}^2*(x - 1))", lambda));
  return {fmt::format("{}*{}*{}*{}", x.of("x"), y.of("y"), z.of("z"), t.of("t")),
          in_x * y.integral() * z.integral() * in_t};
}

Problem random_problem(Dice& dice, int dim, Slot slot) {
  const double lambda = slot == Slot::temperature           ? M_PI_2
                        : slot == Slot::ambient_temperature ? dice.real(0.1, 1.5)
                                                            : 0;
  const auto [data, integral] = random_data(dice, dim, slot, lambda);
  const double transfer = lambda * std::tan(lambda);
  switch (slot) {
    case Slot::source: return {{"Problem/Source=" + data, "Boundary/Heat flux=0"}, 0, integral};
    case Slot::initial_value: return {{"Problem/Initial value=" + data, "Boundary/Heat flux=0"}, 0, integral};
    case Slot::heat_flux: return {{"Boundary/Heat flux=xmin: " + data}, 0, integral};
    case Slot::temperature: return {{"Boundary/Temperature=xmin: " + data}, lambda, integral * Ball{lambda}};
    default:
      return {{"Boundary/Ambient temperature=xmin: " + data,
               fmt::format("Boundary/Transfer coefficient=xmin: {}", transfer)},
              lambda,
              integral * Ball{transfer * std::cos(lambda)}};
  }
}

Assignments random_discretization(Dice& dice, const Kind& kind) {
  Assignments result{
      fmt::format("Geometry/Subdivisions={}", kind.distortion > 0 && !kind.simplex ? 2 : 1),
      fmt::format("Discretization/Refinement level={}", dice.whole(0, kind.dim == 1 ? 4 : 3 - kind.dim)),
      fmt::format("Discretization/Space degree={}", dice.whole(1, 5 - kind.dim)),
      fmt::format("Discretization/Time degree={}", dice.whole(0, 2)),
      fmt::format("Discretization/Time steps={}", dice.whole(1, 2))};
  return kind.assignments() + result;
}

/// ∫ u_hτ ψ at the end of a slab that ends at t = 1.
double moment_of(const scheme::Slab& slab, double lambda) {
  constexpr int points = 10;
  const mesh::Grid& grid = slab.mesh->grid();
  const basis::Rule& rule = basis::gauss(grid.reference(), points);
  double sum = 0;
  for (int i = 0; i < grid.size(); ++i) {
    const Matrix values =
        basis::evaluation(grid.reference(), grid.degree(i), points)(slab.end.temperature[i]);
    for (Index n = 0; n < values.size(); ++n)
      sum += rule.weights[n] * std::abs(grid[i].map.density(rule.points.row(n))) * values(n) *
             std::cos(lambda * (1 - grid[i].map(rule.points.row(n))[0]));
  }
  return sum;
}

/// The bound at the end over a proved lower bound on that error. Nothing if the run claims no bound, or if
/// Arb finds no value.
std::optional<double> bound_over_error(unsigned seed) {
  Dice dice(seed);
  // Lines are cheapest and leave the least slack, so half of the problems have them.
  const Kind& kind = all_kinds[dice.whole(0, 1) == 0 ? 0 : dice.whole(1, dice.whole(0, 3) == 0 ? 6 : 3)];
  const Problem problem = random_problem(dice, kind.dim, static_cast<Slot>(seed % slots));
  const Assignments assignments = problem.assignments + random_discretization(dice, kind);
  SCOPED_TRACE(testing::PrintToString(assignments));

  double moment = 0;
  const output::Record record =
      Trial(assignments, [&](geometry::RawMesh& raw) {
        dice.distort(raw, kind.distortion);
      }).run([&](const output::Finished& finished) { moment = moment_of(finished.slab, problem.lambda); });
  if (!record.bound() || !(problem.moment.radius < 1e-6 * (1 + std::abs(moment)))) return std::nullopt;
  const double psi_norm =
      problem.lambda == 0 ? 1 : std::sqrt(0.5 + std::sin(2 * problem.lambda) / (4 * problem.lambda));
  const double round_off = 1e-12 * (1 + std::abs(moment));
  const double error = std::max(problem.moment.distance_from(moment) - round_off, 0.0) / psi_norm;
  EXPECT_GE(record.error_at_end, error) << "seed " << seed;
  return error > 0 ? record.error_at_end / error : HUGE_VAL;
}

TEST(Adversary, NoDataInAnySlotBeatTheBound) {
  const int trials = trials_or(150);
  int judged = 0;
  double least = HUGE_VAL;
  for (int seed = 0; seed < trials; ++seed)
    if (const std::optional<double> ratio = bound_over_error(seed)) {
      ++judged;
      least = std::min(least, *ratio);
    }
  fmt::print("{} of {} problems had a bound and a true value. The least bound over error is {:.4f}.\n",
             judged, trials, least);
  EXPECT_GE(judged, 0.9 * trials);
}

TEST(Adversary, KnowsEveryFunction) {
  for (const auto& [name, function] : formula::functions())
    EXPECT_THAT(profile_forms(), testing::Contains(testing::ContainsRegex("(^|[^a-z])" + name + "\\(")));
}

}  // namespace
}  // namespace equiflux::tests
