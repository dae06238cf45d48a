#pragma once

#include "equiflux/algebra/kronecker.h"
#include "equiflux/data/domain.h"
#include "equiflux/data/expansion.h"

/// One product Gauss rule on a part of a cell and a slab. A row of values runs through space, then time.
namespace equiflux::data {

/// Axes 0, 1 and 2 are those of a basis::Region.
constexpr int time_axis = 3;

struct Window {
  basis::Region region;
  formula::Interval times{0, 1};  ///< fractions of the slab
  std::array<int, 4> points{1, 1, 1, 1};

  int space_points() const { return points[0] * points[1] * points[2]; }
  double width(int axis) const { return axis == time_axis ? times.width() : region.size[axis]; }
  Window half(int axis, int which) const;
};

Domain domain_of(const Integrand& integrand);

/// A window's rule in space, and the values of the cell's modes at its points.
struct SpaceRule : basis::Rule {
  SpaceRule(const ReferenceCell& cell, int degree, const Window& window, int time_modes);
  algebra::Kronecker evaluate, integrate;  ///< for all modes in time at once; `integrate` lacks the weights

  /// Each row's coefficients, from its values at the points.
  Matrix project(const Matrix& values) const { return integrate(weighted(values)); }
  /// Each row's sum of squares with the weights, over all modes in time.
  Vector mean_squares(const Matrix& values) const;
  Matrix weighted(const Matrix& values) const;
  std::size_t bytes() const { return evaluate.bytes() + integrate.bytes() + 2 * bytes_of(points); }
};

/// The same from a cache, since the windows that cubature cuts recur from cell to cell.
std::shared_ptr<const SpaceRule> space_rule(const ReferenceCell& cell, int degree, const Window& window,
                                            int time_modes);

/// What samples tell about a function on a window, as root mean squares there.
struct Roughness {
  std::array<double, 4> top{};    ///< of the two highest Legendre modes along each axis
  std::array<double, 4> decay{};  ///< their ratio to the two before
  double size = 0;
};

/// The samples of several integrands, one row each, which share a formula and a reference cell.
struct Samples {
  Matrix time_moments;  ///< against the slab's Legendre polynomials, at the points in space
  Vector time_tail;     ///< the mean square beyond them, if the window spans the slab; else that of all
  std::vector<Roughness> roughness;
};
Samples sample(const std::vector<const Integrand*>& integrands, const Window& window, const SpaceRule& rule,
               const basis::Step& step, int time_degree);

/// The steps of sample(). `at` holds points of the domains' reference cell.
Matrix values_of(const std::vector<const Integrand*>& integrands, const Matrix& at,
                 const std::vector<double>& times);
std::vector<Roughness> roughness_of(const Matrix& values, const Window& window);
Samples analyse(Matrix values, const Window& window, const SpaceRule& rule, int time_degree);

}  // namespace equiflux::data
