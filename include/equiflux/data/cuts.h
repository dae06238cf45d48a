#pragma once

#include "equiflux/data/doubt.h"
#include "equiflux/data/planes.h"
#include "equiflux/formula/branches.h"

/// Windows through which a switch runs. A plane stands for the switch, and is proved to be within a thin
/// strip of it, whose width falls like the square of the window's.
namespace equiflux::data {

/// Where a switch lies in a window.
struct Level {
  PlaneFit fit;
  Interval range;    ///< of the plane on the window
  double round_off;  ///< of the two quantities that the switch compares; it is part of the fit's error

  /// Whether the window lies above (true) or below the switch, but for round-off on its rim.
  std::optional<bool> side() const;
  /// A bound on the part of the window that may then be on the other side.
  double stray_share() const;
};

/// Nothing unless the level is analytic on the window, and not 0 all over it. `values` holds the switch as
/// its first obstacle.
std::optional<Level> level_on(const Site& site, const Window& window, const formula::Enclosures& values,
                              const formula::Branches& branches);

/// An axis and a fraction of it that part the window just at the switch, if the level varies along no other.
struct Split {
  int axis;
  double fraction = 0.5;
};
std::optional<Split> split_at_switch(const Site& site, const Window& window,
                                     const formula::Branches& branches);

/// The same at the middle one of a table's knots in the window, if its argument is linear along one axis
/// alone.
std::optional<Split> split_at_knot(const Site& site, const Window& window, const formula::Enclosures& values,
                                   int instruction);

/// The stand-in on a cut window. On each side it is linear in space, and interpolates in time.
struct Cut {
  Plane level;
  TimeRule times;
  /// Below and above the level. Each row is for a time: the value at the level's centre, then the slopes.
  std::array<Matrix, 2> sides;
  Tail doubt;      ///< per unit of the window's measure
  int worst_axis;  ///< halving which should lower the doubt most
};

/// Nothing unless both branches are analytic on the window. `target` sets the number of points in time.
std::optional<Cut> cut_along(const Level& level, const formula::Branches& branches,
                             const Integrand& integrand, const Site& site, const Window& window,
                             const Demand& demand, double target);

}  // namespace equiflux::data
