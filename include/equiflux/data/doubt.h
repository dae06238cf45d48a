#pragma once

#include "equiflux/data/expansion.h"
#include "equiflux/data/survey.h"

/// An expansion is exact for a stand-in: on each window, a polynomial through samples of the integrand. The
/// doubt bounds the parts of their difference, in the terms of Tail. doc/data.md has the proofs.
namespace equiflux::data {

/// What is asked of one integrand's windows.
struct Demand {
  int degree = 0, time_degree = 0;  ///< of the expansion
  PointCounts least{1, 1, 1, 1};    ///< more than those degrees
  Tail price;
  bool is_initial_value = false;

  /// The doubt about a sliver of round-off width, from its mean absolute value and the range there.
  Tail sliver_doubt(double mean, double range) const;

  /// About what a doubt adds to the bound.
  double cost(const Tail& doubt) const;
};

/// The doubt per unit of a window's measure, if the stand-in interpolates at these numbers of Gauss points.
Tail interpolation_doubt(const Survey& survey, const Demand& demand, const PointCounts& counts,
                         bool spans_slab);

/// The same without any smoothness, from a bound on the root mean square of the difference.
inline Tail uniform_doubt(double size) {
  return {size, size, size, size};
}

/// A window's share of the doubt about its cell.
Tail share_of_doubt(const Tail& per_unit, double share_in_space, double share_in_time, int time_degree);

/// The doubt about the sum of two functions.
Tail summed(const Tail& a, const Tail& b);

/// The doubt about two sets of windows that do not overlap.
Tail joined(const Tail& a, const Tail& b);

/// The fewest points with which a doubt costs at most `target`. If an axis would need too many, they are
/// the least ones.
struct PointChoice {
  PointCounts counts;
  std::array<double, 4> costs;  ///< of each axis, with the most points that were tried
};
PointChoice choose_points(Survey& survey, const Demand& demand, double target);

}  // namespace equiflux::data
