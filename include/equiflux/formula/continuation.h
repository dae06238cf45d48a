#pragma once

#include "equiflux/formula/enclosure.h"

/// Interval arithmetic in the complex plane. A formula that stays analytic and small far from the real axis
/// is close to a polynomial on it, which is how the integrals of data are proved.
namespace equiflux::formula {

/// The complex numbers with a real part in `real` and an imaginary part of at most `imaginary` in size.
/// A real formula maps conjugates to conjugates, so rectangles about the real axis lose nothing.
struct Rectangle {
  Interval real;
  double imaginary = 0;
};

/// Of x, y, z, t and u.
using Rectangles = std::array<Rectangle, 5>;

/// Encloses the analytic continuation of a formula from a real box, on which `real` has shown it to be
/// analytic, to `variables`, which surround that box and differ from it only where `axis` moves them.
/// Switches keep the branches that they take on the box. Gives nothing if a singularity may be inside.
std::optional<Rectangle> continuation(const Enclosures& real, int axis, const Rectangles& variables);

}  // namespace equiflux::formula
