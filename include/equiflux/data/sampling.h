#pragma once

#include "equiflux/algebra/kronecker.h"
#include "equiflux/basis/quadrature.h"
#include "equiflux/data/expansion.h"
#include "equiflux/data/survey.h"

/// The values of integrands at Gauss points. A row of values or coefficients runs through space, then time.
namespace equiflux::data {

Site site_of(const Integrand& integrand, const basis::Step& step);

/// The integrand's density at points of its domain's reference cell, and what is known of it on a window.
Vector density_at(const Integrand& integrand, const Matrix& points);
Density density_on(const Integrand& integrand, const Window& window);
/// Its Density::degree.
int density_degree(const Integrand& integrand);

/// The Gauss points of a window's own weight in space, and the values of the cell's modes there. With more
/// points than the degree, it is exact for all products of modes and interpolants.
struct SpaceRule : basis::Rule {
  SpaceRule(const ReferenceCell& cell, int degree, const Window& window, const PointCounts& counts,
            int time_modes);
  algebra::Kronecker evaluate, integrate;  ///< for all modes in time at once; `integrate` lacks the weights

  /// Each row's coefficients, from its values at the points.
  Matrix project(const Matrix& values) const;
  /// Each row's sum of squares with the weights, over all modes in time.
  Vector mean_squares(const Matrix& values) const;
  std::size_t bytes() const { return evaluate.bytes() + integrate.bytes() + 2 * bytes_of(points); }
};

/// The same from a cache, since windows recur from cell to cell.
std::shared_ptr<const SpaceRule> space_rule(const ReferenceCell& cell, int degree, const Window& window,
                                            const PointCounts& counts, int time_modes, Cache& cache);

/// Gauss points in time, as fractions of the slab.
struct TimeRule {
  Vector fractions, weights;

  TimeRule() = default;
  TimeRule(Interval during, int points);
  void append(const TimeRule& other);
  std::vector<double> times(Interval slab) const;
};

/// One row for each integrand, which share a formula and a reference cell. `at` holds points of that cell.
Matrix values_of(const std::vector<const Integrand*>& integrands, const Matrix& at,
                 const std::vector<double>& times);

}  // namespace equiflux::data
