#include "equiflux/data/cuts.h"

#include "equiflux/basis/operators.h"
#include "equiflux/data/clipping.h"
#include "equiflux/formula/table.h"

#include <cfloat>
#include <numeric>

namespace equiflux::data {
namespace {

/// One branch of a cut window.
struct Side {
  Matrix planes;
  double error = 0;  ///< the root mean square of the branch less its stand-in, over the whole window
  std::array<double, 4> bend{};
};

Side side_of(Survey& survey, const Integrand& integrand, const Site& site, const Window& window,
             const TimeRule& times) {
  const int n = count(times.weights);
  const std::vector<PlaneFit> fits = fit_at_times(integrand, site, window, times, survey);
  Side side{Matrix(n, 4)};
  for (int j = 0; j < n; ++j) {
    side.planes.row(j) << fits[j].plane.value, fits[j].plane.slope.transpose();
    side.error = std::max(side.error, fits[j].error);
    for (int axis = 0; axis < time_axis; ++axis)
      side.bend[axis] = std::max(side.bend[axis], fits[j].bend[axis]);
  }
  survey.explore(time_axis, n);
  side.bend[time_axis] = survey.error(time_axis, n);
  side.error += side.bend[time_axis] + survey.sliver();
  return side;
}

/// The size of the step between the two sides' stand-ins.
struct Step {
  double greatest = 0;
  double time_tail = 0;  ///< the greatest root mean square of its part beyond the expansion's degree in time
};

// Both are convex in space, so they are greatest at a corner. Legendre's polynomial j is at most √(2j + 1).
Step step_of(const Cut& cut, const Site& site, const Window& window, int time_degree) {
  const int n = count(cut.times.weights);
  const Matrix modes =
      basis::projection(ReferenceCell(1), n - 1, n)((cut.sides[1] - cut.sides[0]).transpose());
  const Eigen::ArrayXd heights = Eigen::ArrayXd::LinSpaced(n, 1, 2 * n - 1).sqrt();
  Step step;
  for (int corner = 0; corner < 1 << site.dim(); ++corner) {
    const Point offset = site.reference_point(window, corner_fractions(corner)) - cut.level.centre;
    const Vector there = modes.transpose() * Eigen::Vector4d(1, offset[0], offset[1], offset[2]);
    step.greatest = std::max(step.greatest, (there.array().abs() * heights).sum());
    step.time_tail = std::max(step.time_tail, there.tail(n - 1 - time_degree).norm());
  }
  return step;
}

int points_in_time(std::array<Survey, 2>& surveys, const Demand& demand, double target) {
  const double enough = 0.1 * target / demand.cost(uniform_doubt(1));
  const int most = demand.least[time_axis] + 9;
  int n = demand.least[time_axis];
  for (Survey& survey : surveys)
    for (survey.explore(time_axis, n, enough); survey.error(time_axis, n) > enough && n < most;)
      survey.explore(time_axis, ++n, enough);
  return n;
}

}  // namespace

std::optional<bool> Level::side() const {
  if (range.low > fit.error || range.high < -fit.error) return range.low > 0;
  const bool is_exact = fit.error <= 4 * round_off && range.width() > 1e4 * round_off;
  if (is_exact && range.least() <= 4 * round_off && std::min(-range.low, range.high) <= 4 * round_off)
    return range.high > -range.low;
  return std::nullopt;
}

// In four dimensions, at most four times as much of a convex window is near one end of a plane's range as in
// one.
double Level::stray_share() const {
  return range.least() > fit.error ? 0 : 4 * (fit.error + 4 * round_off) / range.width();
}

std::optional<Level> level_on(const Site& site, const Window& window, const formula::Enclosures& values,
                              const formula::Branches& branches) {
  Survey survey(branches.level, site.extent(window));
  if (!survey.is_analytic()) return std::nullopt;
  const auto [a, b] = values.deciding_operands(values.result().obstacle);
  Level level{fit_level(site, window, survey),
              {},
              16 * DBL_EPSILON * std::max(values[a].greatest(), values[b].greatest()) + DBL_MIN};
  level.fit.error += level.round_off;
  if (!std::isfinite(level.fit.error)) return std::nullopt;
  level.range = range_on(site, window, level.fit.plane);
  // An analytic level that is not constant vanishes only on a set of measure 0.
  if (level.range.width() <= 2 * level.fit.error && level.range.least() <= level.fit.error)
    return std::nullopt;
  return level;
}

std::optional<Split> split_at_switch(const Site& site, const Window& window,
                                     const formula::Branches& branches) {
  const Extent extent = site.extent(window);
  const formula::Degrees degrees =
      formula::Enclosures(branches.level, extent.box, extent.motion()).result().degrees;
  if (std::count(degrees.begin(), degrees.end(), 0) != 3) return std::nullopt;
  const auto axis = static_cast<int>(std::max_element(degrees.begin(), degrees.end()) - degrees.begin());
  const auto is_above = [&](double fraction) {
    Fractions at = middle;
    at[axis] = fraction;
    return branches.level.unchecked(site.event_at(window, at)) > 0;
  };
  // A switch nearer to the rim is reached by halving first, so that no part is too thin to be resolved.
  constexpr double inset = 1e-6;
  Interval bracket{inset, 1 - inset};
  const bool starts_above = is_above(bracket.low);
  if (!can_halve(window, extent, axis) || starts_above == is_above(bracket.high)) return std::nullopt;
  while (bracket.width() > DBL_EPSILON * bracket.high)
    (is_above(bracket.middle()) == starts_above ? bracket.low : bracket.high) = bracket.middle();
  const std::array<Window, 2> parts = window.split(axis, bracket.low);
  return std::min(parts[0].width(axis), parts[1].width(axis)) > 0 ? std::optional(Split{axis, bracket.low})
                                                                  : std::nullopt;
}

std::optional<Split> split_at_knot(const Site& site, const Window& window, const formula::Enclosures& values,
                                   int instruction) {
  const formula::Program& program = values.program();
  if (instruction == formula::no_instruction || program.instructions()[instruction].op != formula::Op::table)
    return std::nullopt;
  const int argument = program.instructions()[instruction].operands[0];
  const formula::Degrees& degrees = values[argument].degrees;
  if (std::accumulate(degrees.begin(), degrees.end(), 0) != 1) return std::nullopt;
  const auto axis = static_cast<int>(std::max_element(degrees.begin(), degrees.end()) - degrees.begin());
  const auto argument_at = [&](double fraction) {
    Fractions at = middle;
    at[axis] = fraction;
    const auto [x, y, z, t] = site.event_at(window, at);
    return formula::Enclosures(program, {{{x, x}, {y, y}, {z, z}, {t, t}}})[argument].low;
  };
  const formula::Table& table = *program.table_of(instruction);
  const auto [first, last] = table.pieces_on(values[argument]);
  // Away from the rim, where the argument may switch.
  const double early = argument_at(0.25);
  const double fraction =
      0.25 + (table.knot((first + last - 1) / 2) - early) / (2 * (argument_at(0.75) - early));
  constexpr double inset = 1e-6;
  if (!(fraction > inset && fraction < 1 - inset) || !can_halve(window, site.extent(window), axis))
    return std::nullopt;
  const std::array<Window, 2> parts = window.split(axis, fraction);
  return std::min(parts[0].width(axis), parts[1].width(axis)) > 0 ? std::optional(Split{axis, fraction})
                                                                  : std::nullopt;
}

std::optional<Cut> cut_along(const Level& level, const formula::Branches& branches,
                             const Integrand& integrand, const Site& site, const Window& window,
                             const Demand& demand, double target) {
  const Extent extent = site.extent(window);
  const Density density = density_on(integrand, window);
  std::array surveys{Survey(branches.below, extent, density), Survey(branches.above, extent, density)};
  if (!surveys[0].is_analytic() || !surveys[1].is_analytic()) return std::nullopt;

  const TimeRule times(window.sides[time_axis], points_in_time(surveys, demand, target));
  const std::array sides{side_of(surveys[0], integrand, site, window, times),
                         side_of(surveys[1], integrand, site, window, times)};
  const double beside = std::hypot(sides[0].error, sides[1].error);
  if (!std::isfinite(beside)) return std::nullopt;
  Cut cut{level.fit.plane, times, {sides[0].planes, sides[1].planes}, {}, 0};

  // In the strip, the stand-in may be that of the wrong side.
  const Step step = step_of(cut, site, window, demand.time_degree);
  const double strip = share_near(site, window, cut.level, level.fit.error);
  const bool moves = cut.level.rate != 0 || level.fit.bend[time_axis] > 0;
  const double on_mean =
      step.greatest * (moves ? std::min(std::sqrt(strip), (demand.time_degree + 1) * strip) : strip);
  cut.doubt = uniform_doubt(beside + step.greatest * std::sqrt(strip));
  cut.doubt.mean = beside + on_mean;
  if (!moves && window.spans_slab()) cut.doubt.time = beside + step.time_tail * std::sqrt(strip);

  // A twist is the fault of two axes alike; the power of the width makes them take turns.
  std::array<double, 4> faults{};
  for (int axis = 0; axis < 4; ++axis)
    faults[axis] =
        (on_mean * level.fit.bend[axis] / level.fit.error + sides[0].bend[axis] + sides[1].bend[axis]) *
        std::pow(window.width(axis), 0.25);
  cut.worst_axis = static_cast<int>(std::max_element(faults.begin(), faults.end()) - faults.begin());
  return cut;
}

}  // namespace equiflux::data
