#include "equiflux/data/doubt.h"

namespace equiflux::data {
namespace {

/// The tails beyond an expansion's degrees join larger terms in squares, or with the small weights of high
/// modes.
constexpr double tail_weight = 0.3;

/// Beyond twice the least points, halving is cheaper; but few points converge too slowly to be worth halving.
int most_points(int least) {
  return std::min(std::max(2 * least, least + 9), std::max(least, 32));
}

// n points reproduce the degrees below n, and give the exact moments up to degree k of those below 2n − k.
Tail doubt_along(const Survey& survey, const Demand& demand, int axis, int n) {
  const double whole = survey.error(axis, n);
  if (whole == 0) return {};
  if (axis != time_axis)
    return {whole, whole, survey.error(axis, 2 * n - demand.degree), survey.error(axis, 2 * n)};
  const double aliased = survey.error(axis, 2 * n - demand.time_degree);
  return {whole, aliased, aliased, aliased};
}

}  // namespace

double Demand::cost(const Tail& doubt) const {
  const auto charge = [](double rate, double size) { return rate > 0 ? rate * size : 0; };
  return charge(tail_weight * price.time, least[time_axis] > 1 ? doubt.time : 0) +
         charge(tail_weight * price.space, doubt.space) + charge(price.aliased, doubt.aliased) +
         charge(price.mean, doubt.mean);
}

// A thin sliver of a source acts through its heat alone, but one of an initial value through its norm.
Tail Demand::sliver_doubt(double mean, double range) const {
  const double norm = is_initial_value && mean > 0 ? std::sqrt(mean * range) : mean;
  return {norm, norm, norm, mean};
}

Tail interpolation_doubt(const Survey& survey, const Demand& demand, const PointCounts& counts,
                         bool spans_slab) {
  Tail doubt = uniform_doubt(survey.is_analytic() ? 0 : HUGE_VAL);
  for (int axis = 0; axis < 4 && survey.is_analytic(); ++axis) {
    doubt = summed(doubt, doubt_along(survey, demand, axis, counts[axis]));
  }
  // Where the integrand has no tail in time, none can be missed.
  if (spans_slab && survey.has_degree(time_axis, demand.time_degree)) doubt.time = 0;
  const Tail sliver = demand.sliver_doubt(survey.sliver(), survey.spread());
  for (const auto part : {&Tail::time, &Tail::space, &Tail::aliased, &Tail::mean})
    doubt.*part = std::min(doubt.*part + sliver.*part, survey.spread());
  return doubt;
}

// A polynomial of degree q in time is at most q + 1 times its root mean square.
Tail share_of_doubt(const Tail& per_unit, double share_in_space, double share_in_time, int time_degree) {
  const double root = std::sqrt(share_in_space * share_in_time);
  return {
      root * per_unit.time, root * per_unit.space, root * per_unit.aliased,
      share_in_space * std::min(std::sqrt(share_in_time), (time_degree + 1) * share_in_time) * per_unit.mean};
}

Tail summed(const Tail& a, const Tail& b) {
  return {a.time + b.time, a.space + b.space, a.aliased + b.aliased, a.mean + b.mean};
}

Tail joined(const Tail& a, const Tail& b) {
  const auto in_squares = [](double x, double y) { return std::sqrt(x * x + y * y); };
  return {in_squares(a.time, b.time), in_squares(a.space, b.space), in_squares(a.aliased, b.aliased),
          a.mean + b.mean};
}

PointChoice choose_points(Survey& survey, const Demand& demand, double target) {
  PointChoice choice{demand.least, {}};
  if (demand.cost(uniform_doubt(survey.spread())) <= target) return choice;
  int axes = 0;
  for (int axis = 0; axis < 4; ++axis) axes += survey.has_degree(axis, demand.least[axis] - 1) ? 0 : 1;
  const double enough = target / std::max(axes, 1);

  for (int axis = 0; axis < 4; ++axis) {
    int& n = choice.counts[axis];
    const auto cost = [&] { return demand.cost(doubt_along(survey, demand, axis, n)); };
    const double small_error = enough / demand.cost({1, 1, 0.1, 0.1});
    const int most = most_points(n);
    // More points favour larger ellipses, so the search goes on as they are added.
    for (survey.explore(axis, n, small_error); (choice.costs[axis] = cost()) > enough && n < most;)
      survey.explore(axis, ++n, small_error);
  }
  if (*std::max_element(choice.costs.begin(), choice.costs.end()) > target) choice.counts = demand.least;
  return choice;
}

}  // namespace equiflux::data
