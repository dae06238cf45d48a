#include "equiflux/data/screening.h"

#include "equiflux/data/sampling.h"

namespace equiflux::data {
namespace {

/// A neighbourhood is at least this many cells wide.
constexpr double cells_across = 4;

/// A cell's own survey takes about as long as this many samples.
constexpr int survey_samples = 300;

int samples_of(const PointCounts& counts) {
  return counts[0] * counts[1] * counts[2] * counts[3];
}

/// The least power of two above a number, with room for round-off in numbers that are such powers.
double power_of_two_above(double value) {
  return value > 0 ? std::ldexp(1.0, std::ilogb(value * (1 + 1e-9)) + 1) : 0;
}

}  // namespace

WholeRule Screen::operator()(const Integrand& integrand, const Demand& demand) {
  if (is_polynomial(integrand, demand)) return {demand.least, {}};
  if (const std::optional<WholeRule> shared = of_neighbourhood(integrand, demand);
      shared && demand.cost(shared->doubt) <= target_ &&
      samples_of(shared->counts) <= samples_of(demand.least) + survey_samples)
    return *shared;
  return from({*integrand.formula, site_of(integrand, step_).extent({}), density_on(integrand, {})}, demand);
}

bool Screen::is_polynomial(const Integrand& integrand, const Demand& demand) {
  auto found = everywhere_.find(integrand.formula);
  if (found == everywhere_.end()) {
    // Every axis in space may move x, y and z. The box is so wide that no operation looks constant on it.
    constexpr formula::Motion oblique{{{1, 0, 0, 0}, {1, 0, 0, 0}, {1, 0, 0, 0}, {0, 0, 0, 1}}};
    constexpr Interval all{-HUGE_VAL, HUGE_VAL};
    found = everywhere_
                .emplace(integrand.formula,
                         formula::Enclosures(*integrand.formula, {all, all, all, all}, oblique).result())
                .first;
  }
  const formula::Enclosure& enclosure = found->second;
  const Density density = density_on(integrand, {});
  return enclosure.obstacle == formula::no_instruction && density.warp[0] + density.warp[1] == 0 &&
         integrand.cell->map.degrees().position * enclosure.degrees[0] + density.degree < demand.least[0] &&
         enclosure.degrees[time_axis] < demand.least[time_axis];
}

std::optional<WholeRule> Screen::of_neighbourhood(const Integrand& integrand, const Demand& demand) {
  const mesh::Map& map = integrand.cell->map;
  if (integrand.entity != nullptr || !integrand.cell->shape->has_unit_density()) return std::nullopt;
  const int dim = map.reference().dim();
  // The box around the cell's edges from its first corner holds the cell, and every line through it.
  Point low = map.term(0);
  Point size = Point::Zero();
  for (int axis = 0; axis < dim; ++axis) {
    low += map.term(1 << axis).cwiseMin(0);
    size += map.term(1 << axis).cwiseAbs();
  }
  const double largest = power_of_two_above(size.maxCoeff());
  const double width = cells_across * largest;
  const Point corner = width * (low / width).array().floor();
  Demand dearest = demand;
  for (double* price :
       {&dearest.price.time, &dearest.price.space, &dearest.price.aliased, &dearest.price.mean})
    *price = power_of_two_above(*price);

  const auto& [time, space, aliased, mean] = dearest.price;
  const std::pair key(integrand.formula,
                      std::array{corner[0], corner[1], corner[2], width, static_cast<double>(demand.degree),
                                 time, space, aliased, mean});
  if (const auto found = neighbourhoods_.find(key); found != neighbourhoods_.end()) return found->second;
  Extent extent;
  for (int i = 0; i < dim; ++i) {
    extent.box[i] = {corner[i], corner[i] + width + largest};
    for (int axis = 0; axis < dim; ++axis) extent.reach[axis][i] = largest / 2;
  }
  extent.box[formula::time_variable] = {step_.start, step_.end};
  extent.reach[time_axis][formula::time_variable] = step_.length() / 2;
  Survey survey(*integrand.formula, extent);
  // A sliver on the neighbourhood's rim could be a large part of one small cell.
  const WholeRule rule = survey.whole().is_analytic() ? from(std::move(survey), dearest)
                                                      : WholeRule{demand.least, uniform_doubt(HUGE_VAL)};
  return neighbourhoods_.emplace(key, rule).first->second;
}

WholeRule Screen::from(Survey survey, const Demand& demand) const {
  const PointCounts counts =
      survey.is_analytic() ? choose_points(survey, demand, target_).counts : demand.least;
  return {counts, interpolation_doubt(survey, demand, counts, true)};
}

}  // namespace equiflux::data
