#pragma once

#include "equiflux/basis/reference_cell.h"

#include <functional>

namespace equiflux::basis {

/// Bernstein's coefficients of a polynomial on the unit cube, with a row for each; the first axis runs
/// fastest. All its values lie in their convex hull, so a convex function of them is greatest at one.
/// `degree` must hold along each axis.
Matrix bernstein_coefficients(int dim, int degree, const std::function<Vector(const Point&)>& polynomial);

/// The same for a polynomial on a reference cell. Duffy's map makes one on the cube of it, whose degree along
/// each axis is at most the total degree on a simplex.
Matrix bernstein_coefficients(const ReferenceCell& cell, int degree,
                              const std::function<Vector(const Point&)>& polynomial);

/// Bounds on a scalar one, from its coefficients on so many parts of each axis.
std::pair<double, double> bernstein_range(const ReferenceCell& cell, int degree, int parts,
                                          const std::function<double(const Point&)>& polynomial);

}  // namespace equiflux::basis
