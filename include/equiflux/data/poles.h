#pragma once

#include "equiflux/data/sampling.h"

/// Windows on which a formula has no finite enclosure. Nothing is proved there: once such a window is very
/// narrow, its samples are taken on trust, and the run says so.
namespace equiflux::data {

/// Whether a window is narrow enough for that, along the axis that brings it closest to the pole.
bool is_narrow(const Window& window, const Extent& extent, int axis, formula::Program::Origin origin);

/// Whether it can be halved with its Gauss points still apart from the pole.
bool can_close_in(const Window& window, const Extent& extent, int axis);

struct Pole {
  double size;         ///< a generous guess at the integrand's root mean square on the window
  bool is_integrable;  ///< whether the integral of its square falls as windows close in on the pole
};
Pole examine_pole(const Integrand& integrand, const Site& site, const Window& window);

}  // namespace equiflux::data
