#include "equiflux/data/refinement.h"

#include <utility>

namespace equiflux::data {
namespace {

/// The nearest power of a base, or 0.
double nearest_power(double base, double value) {
  return value > 0 ? std::pow(base, std::round(std::log(value) / std::log(base))) : 0;
}

}  // namespace

Refinement Refiner::operator()(const Integrand& integrand, const basis::Step& step, const Demand& demand,
                               const Effort& effort, const Matrix& guess) {
  const double unit = demand.price.aliased;
  if (cache_ == nullptr || integrand.formula->expression().depends_on(formula::time_mask) || unit == 0)
    return compute(integrand, step, demand, effort, guess);

  Demand usual = demand;
  usual.price = {0, nearest_power(2, demand.price.space / unit), 1,
                 nearest_power(2, demand.price.mean / unit)};
  Effort rounded = effort;
  rounded.threshold = nearest_power(3, effort.threshold / unit);
  rounded.budget = static_cast<int>(nearest_power(2, effort.budget));
  const std::tuple question(name_, integrand.formula, integrand.cell->id, integrand.entity, demand.degree,
                            demand.is_initial_value, usual.price.space, usual.price.mean, rounded.threshold,
                            rounded.budget, effort.rough_discount);
  Refinement result =
      *cache_->get<Refinement>(question, [&] { return compute(integrand, {}, usual, rounded, guess); });
  result.subdivision.cost *= unit;
  return result;
}

Refinement Refiner::compute(const Integrand& integrand, const basis::Step& step, const Demand& demand,
                            const Effort& effort, const Matrix& guess) {
  const Site site = site_of(integrand, step);
  Subdivision subdivision = subdivide(integrand, site, demand, effort, brancher_);
  const std::vector<Piece> pieces = std::exchange(subdivision.pieces, {});
  return {project_pieces(integrand, site, demand, pieces, guess), std::move(subdivision)};
}

}  // namespace equiflux::data
