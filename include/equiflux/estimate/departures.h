#pragma once

#include "equiflux/estimate/misfits.h"
#include "equiflux/estimate/spread.h"

namespace equiflux::estimate {

/// How a slab departs from the linear problem that its stand-ins make: all misfits and ranges, for the proofs
/// to use.
struct Departures {
  /// Collective. `linear` are the indicators of that problem, which tell how accurate the misfits must be.
  Departures(const scheme::Slab& slab, const data::Model& model, const Indicators& linear);

  /// A cell of the current grid.
  struct Cell {
    Interval range{HUGE_VAL, -HUGE_VAL};  ///< of u_hτ and ℐu; only if the cell has a response
    double greatest_jump = 0;
    Spread::Square misfit;                         ///< what conduction and storage load on the gradient
    double gradient = 0, gradient_with_radau = 0;  ///< the squares of GradientNorms
    double leftover = 0;                           ///< the greatest |g − ℐu| on its Dirichlet faces
  };
  std::vector<Cell> cells;

  /// A subcell whose capacity depends on the temperature.
  struct Store {
    int subcell;
    Interval range;
    StorageMisfit misfit;
  };
  std::vector<Store> stores;

  /// A face with a loss.
  struct Face : FaceMisfit {
    int number, subcell, face;
    double area;  ///< at most
    const data::Response* response;
    formula::Box box;  ///< of its place and time

    /// On the temperatures within a distance of its range.
    formula::Variation variation(double distance) const;

    /// A bound on −∬ (loss(u) − loss(u_hτ + s)) (u − ℐu − s), for any u, and any s that is at most `shift`.
    double against_jump(const basis::Step& step, double shift) const;
  };
  std::vector<Face> faces;

  // Over all ranks.
  double leftover = 0;  ///< the greatest |g − ℐu|
  double lifting = 0;   ///< the greatest |w + w_γ|
};

inline Interval widened(Interval range, double distance) {
  return {range.low - distance, range.high + distance};
}

}  // namespace equiflux::estimate
