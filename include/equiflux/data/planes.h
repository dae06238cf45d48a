#pragma once

#include "equiflux/data/sampling.h"

/// Linear functions that stand for formulas on small windows, with proved errors.
namespace equiflux::data {

/// A function that is linear in the reference cell's coordinates and in the fraction of the slab.
struct Plane {
  Point centre = Point::Zero();
  double centre_time = 0;
  double value = 0;  ///< at the centre
  Point slope = Point::Zero();
  double rate = 0;

  double operator()(const Point& x, double fraction) const {
    return value + slope.dot(x - centre) + rate * (fraction - centre_time);
  }
};

/// A plane, and a bound on its greatest distance from a formula on a window.
struct PlaneFit {
  Plane plane;
  double error = 0;
  std::array<double, 4> bend{};  ///< about how much of the error each axis causes
};

/// The fit in space and time to a formula that `survey` has shown to be analytic.
PlaneFit fit_level(const Site& site, const Window& window, Survey& survey);

/// The fits in space to such a formula times an integrand's density, one for each of some times.
std::vector<PlaneFit> fit_at_times(const Integrand& integrand, const Site& site, const Window& window,
                                   const TimeRule& rule, Survey& survey);

/// The range of a plane on a window.
Interval range_on(const Site& site, const Window& window, const Plane& plane);

}  // namespace equiflux::data
