#pragma once

#include "equiflux/data/sampling.h"

namespace equiflux::data {

/// What the samples on a window leave open, in the terms of Tail.
struct Doubt {
  Tail estimated;      ///< by extrapolating the decay of the Legendre coefficients
  double hidden = 0;   ///< what intervals allow for and no sample shows
  int axis = -1;       ///< along which to refine; −1 if that cannot help
  bool smooth = true;  ///< whether more points would serve better than halving

  /// What it adds to the bound.
  double cost(const Tail& price) const;
  void add(const Doubt& other);
  Tail widen(double time_square, double space_square, bool with_hidden) const;
};

/// `enclosure` is null where the formula is known to be tame.
Doubt doubt_about(const Integrand& integrand, const Window& window, const Roughness& roughness,
                  const basis::Step& step, const formula::Enclosure* enclosure);

formula::Enclosure enclose_window(const Integrand& integrand, const Window& window, const basis::Step& step);

/// The expansion of one integrand, as a row that runs through space, then time.
struct Integral {
  Matrix coefficients;
  Tail tail;
};

/// Refines the worst window until the doubt costs less than `threshold`, or little against the integrand's
/// own hint, or `budget` windows are used.
struct Effort {
  double threshold;
  int budget;
  const Accuracy& accuracy;
};
Integral integrate_adaptively(const Integrand& integrand, const Window& root, int degree, int time_degree,
                              const basis::Step& step, const Effort& effort);

/// The error of the discretisation at which an integrand's expansion hints.
double hint_of(const Integrand& integrand, int degree, const View& coefficients, double time_square,
               double space_square);

/// The part of the hinted error that the quadrature's doubt may cost.
constexpr double doubt_share = 0.01;

}  // namespace equiflux::data
