#include "equiflux/data/poles.h"

namespace equiflux::data {
namespace {

/// The magnitudes of a formula at some Gauss points of a window, in rising order.
std::vector<double> magnitudes(const formula::Program& program, const Site& site, const Window& window) {
  constexpr int points = 4;  // an even number misses a pole in the middle
  const Matrix& line = basis::gauss_line(points).points;
  std::vector<double> result;
  for (int n = 0; n < points << 2 * site.dim(); ++n) {
    Fractions at = middle;
    at[time_axis] = line(n % points, 0);
    for (int axis = 0; axis < site.dim(); ++axis) at[axis] = line((n >> 2 * (axis + 1)) % points, 0);
    const double value = std::abs(program.unchecked(site.event_at(window, at)));
    result.push_back(std::isnan(value) ? HUGE_VAL : value);
  }
  std::sort(result.begin(), result.end());
  return result;
}

/// A window around a narrow one, whose widths are the roots of that one's.
Window surroundings(Window window) {
  for (Interval& side : window.sides) {
    const double width = std::sqrt(side.width());
    side.low = std::clamp(side.middle() - width / 2, 0.0, 1 - width);
    side.high = side.low + width;
  }
  return window;
}

}  // namespace

bool is_narrow(const Window& window, const Extent& extent, int axis, formula::Program::Origin origin) {
  // Terms that cancel only on paper need ever more points as the windows close in, so those end sooner.
  const double narrow = origin == formula::Program::Origin::derived ? 0x1p-14 : 0x1p-36;
  return window.width(axis) <= narrow || !can_close_in(window, extent, axis);
}

bool can_close_in(const Window& window, const Extent& extent, int axis) {
  constexpr double ulps = 1e5;
  return can_halve(window, extent, axis) && extent.resolves(axis, ulps);
}

// Near a pole of the order α in d dimensions, the integral of the square falls like the measure to the power
// 1 − 2α/d. Medians tell that power wherever in the window the pole lies.
Pole examine_pole(const Integrand& integrand, const Site& site, const Window& window) {
  constexpr double least_power = 0.15;
  constexpr double safety = 4;
  const Window wider = surroundings(window);
  const std::vector<double> near = magnitudes(*integrand.formula, site, window);
  const std::vector<double> far = magnitudes(*integrand.formula, site, wider);
  const double shrinkage = site.share_in_space(window) * window.width(time_axis) /
                           (site.share_in_space(wider) * wider.width(time_axis));
  const double allowed_growth = std::pow(shrinkage, (least_power - 1) / 2);
  return {safety * near.back() * density_on(integrand, window).greatest,
          std::isfinite(near.back()) && near[near.size() / 2] <= allowed_growth * far[far.size() / 2]};
}

}  // namespace equiflux::data
