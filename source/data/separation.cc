#include "equiflux/data/separation.h"

#include "equiflux/data/sampling.h"
#include "equiflux/formula/enclosure.h"

namespace equiflux::data {

bool Separation::applies_to(const Integrand& integrand) {
  return !integrand.formula->tables().empty() &&
         !integrand.formula->expression().depends_on(formula::space_mask);
}

Separation::Separation(const std::vector<Integrand>& integrands)
    : factors_(integrands), in_time_(integrands.size(), -1) {
  static const formula::Program one(1);
  std::map<const formula::Program*, int> positions;
  for (int i = 0; i < count(integrands); ++i) {
    const Integrand& whole = integrands[i];
    if (!applies_to(whole)) continue;
    const auto [entry, is_new] = positions.try_emplace(whole.formula, count(factors_));
    if (is_new)
      factors_.push_back(
          {whole.formula, whole.cell, whole.cell->reference().entities().data(), 0, false, {}});
    in_time_[i] = entry->second;

    const double density = density_on(whole, {}).greatest;
    Tail& price = factors_[entry->second].price;
    price = {std::hypot(price.time, density * whole.price.time), 0,
             std::hypot(price.aliased, density * whole.price.aliased),
             std::hypot(price.mean, density * whole.price.mean)};
    factors_[i].formula = &one;
    // A density is smooth, so it may as well be integrated to the accuracy of a formula of its own size.
    const double size = enclose(*whole.formula, {{{}, {}, {}, {-HUGE_VAL, HUGE_VAL}}}).greatest();
    const double scale = std::isfinite(size) ? size : 1;
    factors_[i].price = {0, scale * whole.price.space, scale * whole.price.aliased, scale * whole.price.mean};
    factors_[i].hint_price *= scale;
  }
}

// Each factor is its coefficients, plus their error, plus its tail.
Expansion Separation::multiplied(const Expansion& of_factors) const {
  const algebra::Field& known = of_factors.coefficients;
  Expansion result{{known.rows(), count(in_time_), [&](int i) { return known.columns(i); }},
                   {of_factors.tails.begin(), of_factors.tails.begin() + count(in_time_)},
                   of_factors.findings};
  for (int i = 0; i < count(in_time_); ++i) {
    result.coefficients[i] = in_time_[i] < 0 ? Matrix(known[i]) : known[in_time_[i]] * known[i].row(0);
    if (in_time_[i] < 0) continue;
    const Tail& of_formula = of_factors.tails[in_time_[i]];
    const Tail& of_density = of_factors.tails[i];
    const double formula = known[in_time_[i]].norm();
    const double density = known[i].norm() + of_density.aliased;
    result.tails[i] = {
        of_formula.time * std::hypot(density, of_density.space),
        (formula + of_formula.aliased) * of_density.space,
        of_formula.aliased * density + formula * of_density.aliased,
        of_formula.aliased * (std::abs(known[i](0, 0)) + of_density.mean) + formula * of_density.mean};
  }
  return result;
}

}  // namespace equiflux::data
