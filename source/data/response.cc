#include "equiflux/data/response.h"

#include "equiflux/formula/factors.h"

#include <algorithm>
#include <cfloat>
#include <utility>

namespace equiflux::data {
namespace {

using formula::Box;
using formula::Expression;
using formula::Op;

Box hull(Box a, const Box& b) {
  for (std::size_t i = 0; i < a.size(); ++i) a[i] = formula::hull(a[i], b[i]);
  return a;
}

Interval values_on(const formula::Program& program, const std::vector<Box>& places, Interval u) {
  Interval values{HUGE_VAL, -HUGE_VAL};
  for (Box box : places) {
    box[formula::temperature_variable] = u;
    values = formula::hull(values, enclose(program, box));
    if (!program.expression().depends_on(formula::space_mask)) break;
  }
  return values;
}

}  // namespace

Response::Response(const Expression& typed, double unit, const std::string& label)
    : typed(typed, label), unit(unit) {
  hold_beyond({-hottest, hottest});
}

void Response::hold_beyond(Interval temperatures) {
  Expression u = Expression::variable(formula::temperature_variable);
  if (temperatures.low > -hottest) u = apply(Op::max, u, temperatures.low);
  if (temperatures.high < hottest) u = apply(Op::min, u, temperatures.high);
  value =
      formula::Program(substituted(typed.expression(), {{formula::temperature_variable, u}}), typed.label());
  slope = formula::Program(substituted(slope_of(typed.expression()), {{formula::temperature_variable, u}}) *
                               derivative(u, formula::temperature_variable),
                           "the derivative of " + typed.label());
}

void Response::find_seams() {
  constexpr int most_halvings = 5000;
  constexpr double round_off = 1e-13;
  const auto jumps_on = [&](Interval u) {
    double greatest = 0;
    for (const Box& box : at(u)) greatest = std::max(greatest, formula::Variation(value, slope, box).jumps);
    return greatest;
  };

  // Level by level, so that a search that runs out of budget leaves all seams equally wide.
  std::vector<Interval> open{{-hottest, hottest}};
  for (int halvings = 0, before = -1; halvings > before && halvings < most_halvings;) {
    before = halvings;
    for (const Interval& u : std::exchange(open, {})) {
      if (u.width() <= round_off * std::max(u.greatest(), 1.0)) {
        open.push_back(u);
        continue;
      }
      ++halvings;
      for (const Interval half : {Interval{u.low, centre_of(u)}, Interval{centre_of(u), u.high}})
        if (jumps_on(half) > 0) open.push_back(half);
    }
  }

  for (const Interval& u : open)
    if (!seams.empty() && seams.back().where.high == u.low)
      seams.back().where.high = u.high;
    else
      seams.push_back({u, 0});
  for (Seam& seam : seams) seam.size = jumps_on(seam.where);
}

void Cover::add(const Box& box) {
  constexpr int most_boxes = 64;
  if (in_last_ == 0) boxes_.push_back(box);
  boxes_.back() = hull(boxes_.back(), box);
  in_last_ = (in_last_ + 1) % each_;
  if (in_last_ > 0 || count(boxes_) < most_boxes) return;
  for (std::size_t n = 0; n < most_boxes / 2; ++n) boxes_[n] = hull(boxes_[2 * n], boxes_[2 * n + 1]);
  boxes_.resize(most_boxes / 2);
  each_ *= 2;
}

// A ratio of sums lies between the ratios of their parts. So it is enough to look at `from` itself, and at
// the integrals from its ends outwards, in steps on which both integrands are bounded by constants.
double least_secant(const formula::Program& above, const formula::Program& below,
                    const formula::Program& conductivity, const std::vector<Box>& places, Interval from,
                    Interval to) {
  constexpr double first_step = 1e-3, growth = 1.15;
  const std::vector<Box> near = with_temperatures(places, from);
  const double nearby = std::max(least_on(above, near).bound, 0.0) / greatest_on(below, near).bound;
  double least = nearby;
  for (const double direction : {-1.0, 1.0}) {
    const double end = direction < 0 ? to.low : to.high;
    double step = first_step * std::max({from.width(), first_step * from.greatest(), first_step});
    double upper = 0;
    double lower = 0;
    for (double u = direction < 0 ? from.low : from.high; direction * (end - u) > 0; step *= growth) {
      const double next = u + direction * std::min(step, direction * (end - u));
      const Interval passed{std::min(u, next), std::max(u, next)};
      if (values_on(conductivity, places, passed).high < 0) break;
      upper += passed.width() * std::max(values_on(above, places, passed).low, 0.0);
      lower += passed.width() * values_on(below, places, passed).high;
      least = std::min(least, upper / lower);
      u = std::abs(next - end) <= DBL_EPSILON * std::abs(end) ? end : next;
    }
  }
  // What is left of it only because temperatures end at `hottest` would make a bound of no use.
  constexpr double negligible = 1e-6;
  return least > negligible * nearby ? least : 0;
}

}  // namespace equiflux::data
