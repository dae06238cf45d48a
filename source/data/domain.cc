#include "equiflux/data/domain.h"

#include <cfloat>
#include <deque>

namespace equiflux::data {
namespace {

Point corner_of(const Domain& domain, const basis::Region& region, int corner) {
  const Point x =
      region.low + region.size.cwiseProduct(ReferenceCell(domain.reference().dim()).corner(corner));
  return domain(basis::collapse(domain.reference(), x));
}

formula::Interval drawn_in(double low, double high) {
  const double margin =
      std::min((high - low) / 4, 1e-13 * (high - low) + 64 * DBL_EPSILON * std::max(-low, high));
  return {low + margin, high - margin};
}

}  // namespace

formula::Box box_around(const Domain& domain, const basis::Region& region, formula::Interval times) {
  Point low = corner_of(domain, region, 0);
  Point high = low;
  for (int c = 1; c < 1 << domain.reference().dim(); ++c) {
    const Point x = corner_of(domain, region, c);
    low = low.cwiseMin(x);
    high = high.cwiseMax(x);
  }
  return {drawn_in(low[0], high[0]), drawn_in(low[1], high[1]), drawn_in(low[2], high[2]),
          drawn_in(times.low, times.high)};
}

basis::Region half_of(basis::Region region, int axis, int half) {
  region.size[axis] /= 2;
  region.low[axis] += half * region.size[axis];
  return region;
}

int longest_axis(const Domain& domain, const basis::Region& region, unsigned mask) {
  const int dim = domain.reference().dim();
  const Point used((mask & 1U) != 0 ? 1 : 0, (mask & 2U) != 0 ? 1 : 0, (mask & 4U) != 0 ? 1 : 0);
  std::array<Point, 8> corners;
  for (int c = 0; c < 1 << dim; ++c) corners[c] = corner_of(domain, region, c).cwiseProduct(used);
  int best = -1;
  double longest = 0;
  for (int axis = 0; axis < dim; ++axis)
    for (int c = 0; c < 1 << dim; ++c)
      if (const double length = (corners[c] - corners[c ^ (1 << axis)]).norm(); length > 1.001 * longest) {
        longest = length;
        best = axis;
      }
  return best;
}

Matrix evaluate(const formula::Program& program, const Matrix& points, const std::vector<double>& times) {
  Matrix values(points.rows(), count(times));
  const double* x = points.data();
  program.evaluate({{x, x + points.rows(), x + 2 * points.rows()}, points.rows()}, times, values.data());
  return values;
}

std::optional<double> constant_on(const formula::Program& program, const Domain& domain) {
  const auto at_centre = [&](const basis::Region& region) {
    Point x = region.low + region.size / 2;
    x.tail(3 - domain.reference().dim()).setZero();
    return program(event(domain(basis::collapse(domain.reference(), x)), 0));
  };
  const double value = at_centre({});
  const double slack = 1e-13 * std::abs(value);
  // Intervals clear most of the domain; the rest is sampled ever more finely.
  std::deque<basis::Region> open(1);
  for (int budget = 20'000; !open.empty() && budget > 0; --budget, open.pop_front()) {
    const basis::Region region = open.front();
    if (std::abs(at_centre(region) - value) > slack) return std::nullopt;
    const formula::Enclosure range = enclose(program, box_around(domain, region, {}));
    const int axis = longest_axis(domain, region, program.expression().node()->variables);
    if (range.width() <= slack || axis < 0 || region.size[axis] < 1e-6) continue;
    for (const int half : {0, 1}) open.push_back(half_of(region, axis, half));
  }
  return value;
}

}  // namespace equiflux::data
