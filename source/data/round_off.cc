#include "equiflux/data/round_off.h"

#include <cfloat>
#include <map>

namespace equiflux::data {
namespace {

constexpr double part_of_value = 1e-11;

/// Rounding errors elsewhere on the site may be this many times those at the samples.
constexpr double error_margin = 1000;

/// Points of a window that no usual symmetry makes special.
constexpr std::array<Fractions, 3> samples{
    {{0.23, 0.61, 0.5, 0.17}, {0.53, 0.19, 0.5, 0.97}, {0.87, 0.79, 0.5, 0.57}}};

/// Interval arithmetic on a box of a few units in the last place tells how much rounding can change a value.
double round_off_at(const formula::Program& program, const std::array<double, 4>& at) {
  formula::Box box;
  for (int i = 0; i < 4; ++i) {
    const double ulps = 2 * DBL_EPSILON * std::abs(at[i]);
    box[i] = {at[i] - ulps, at[i] + ulps};
  }
  const formula::Enclosure value = enclose(program, box);
  return value.is_analytic() ? std::max(part_of_value * value.least(), error_margin * value.width()) : 0;
}

}  // namespace

double round_off_of(const formula::Program& program, const Site& site, int windows) {
  std::multimap<double, Window, std::greater<>> by_greatest_value{{0, Window()}};
  double result = 0;
  for (; windows > 0 && !by_greatest_value.empty(); --windows) {
    const Window window = by_greatest_value.extract(by_greatest_value.begin()).mapped();
    for (const Fractions& at : samples)
      result = std::max(result, round_off_at(program, site.event_at(window, at)));
    if (windows == 1) break;

    const Extent extent = site.extent(window);
    const formula::Degrees degrees =
        formula::Enclosures(program, extent.box, extent.motion()).result().degrees;
    std::optional<int> widest;
    for (int axis = 0; axis < 4; ++axis)
      if (degrees[axis] > 0 && can_halve(window, extent, axis) &&
          (!widest || window.width(axis) > window.width(*widest)))
        widest = axis;
    if (!widest) continue;
    // Near a pole the values say nothing about round-off elsewhere.
    for (const Window& part : window.split(*widest))
      if (const double greatest = enclose(program, site.extent(part).box).greatest();
          std::isfinite(greatest) && part_of_value * greatest > 2 * result)
        by_greatest_value.emplace(greatest, part);
  }
  return result;
}

}  // namespace equiflux::data
