#pragma once

#include "equiflux/data/domain.h"
#include "equiflux/formula/continuation.h"

/// The geometry of all searches and integrals of data. A domain is the image of the unit cube, which Duffy's
/// map collapses if it is a simplex. Time is a fourth axis. A window is a box in these four axes.
namespace equiflux::data {

using formula::Interval;

constexpr int time_axis = 3;

/// A fraction along each axis.
using Fractions = std::array<double, 4>;
constexpr Fractions middle{0.5, 0.5, 0.5, 0.5};

/// A number of Gauss points along each axis.
using PointCounts = std::array<int, 4>;

struct Window {
  std::array<Interval, 4> sides{{{0, 1}, {0, 1}, {0, 1}, {0, 1}}};

  double width(int axis) const { return sides[axis].width(); }
  bool spans_slab() const { return width(time_axis) == 1; }

  /// The parts before and after a fraction of the way along an axis.
  std::array<Window, 2> split(int axis, double fraction = 0.5) const;
  /// The line through the middle along an axis.
  Window line(int axis) const;
};

/// Where x, y, z and t lie on a window. They are linear along each of its axes, or on a curved cell
/// quadratic.
struct Extent {
  formula::Box box;
  /// For each axis and variable, half the greatest change from one end of the axis to the other.
  std::array<std::array<double, 4>, 4> reach{};
  /// Likewise the greatest coefficient of Chebyshev's second polynomial. The reach is never less.
  std::array<std::array<double, 4>, 4> bend{};

  formula::Motion motion() const;

  /// The variables when an axis ranges over Bernstein's ellipse for ρ, and the other axes stay real.
  formula::Rectangles on_ellipse(int axis, double rho) const;

  /// Whether some variable changes along the axis by more than so many units in its last place.
  bool resolves(int axis, double ulps) const;
};

/// A domain during a time interval, which may be an instant.
struct Site {
  Domain domain;
  Interval times;

  int dim() const { return domain.reference().dim(); }

  /// The point of the reference cell, and the values of x, y, z and t, at some fractions of a window.
  Point reference_point(const Window& window, const Fractions& at) const;
  std::array<double, 4> event_at(const Window& window, const Fractions& at) const;

  Extent extent(const Window& window) const;

  /// The part of the reference cell's measure that a window covers.
  double share_in_space(const Window& window) const;

  /// The middle of a window, for messages.
  std::string place(const Window& window) const;
};

/// The fractions of a corner, which has one bit for each axis.
Fractions corner_fractions(int corner);

/// Whether a window is still wide enough along an axis to be halved in floating point.
bool can_halve(const Window& window, const Extent& extent, int axis);

/// The axis along which the operands that decide an instruction change most, of those that can be halved.
std::optional<int> deciding_axis(const Site& site, const Window& window, const formula::Enclosures& values,
                                 int instruction);

}  // namespace equiflux::data
