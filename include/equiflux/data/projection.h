#pragma once

#include "equiflux/data/subdivision.h"

/// The exact L² projections of stand-ins.
namespace equiflux::data {

/// One row or entry for each integrand.
struct Projection {
  Matrix coefficients;   ///< a row runs through space, then time
  Vector time_squares;   ///< the mean square beyond the degree in time, or a bound on it
  Vector space_squares;  ///< likewise for the rest beyond the degree in space
};

/// Of the interpolants on whole cells and slabs, for integrands that share a formula and a reference cell.
Projection project_whole(const std::vector<const Integrand*>& integrands, const basis::Step& step,
                         const Demand& demand, const PointCounts& counts);

/// Of one integrand's stand-ins on a subdivision. Any `guess` at the coefficients gives the same result, and
/// a good one keeps digits from cancelling.
Projection project_pieces(const Integrand& integrand, const Site& site, const Demand& demand,
                          const std::vector<Piece>& pieces, const Matrix& guess);

}  // namespace equiflux::data
