#pragma once

#include "equiflux/estimate/misfits.h"
#include "equiflux/estimate/spread.h"

namespace equiflux::estimate {

/// Whether a model's slabs are estimated in heat, and not in energy.
bool is_estimated_in_heat(const data::Model& model);

/// How a slab departs from the linear problem that its stand-ins make: all misfits and ranges, for the proofs
/// to use.
struct Departures {
  /// Collective. `linear` are the indicators of that problem, and a misfit's doubt may be the `share` of
  /// them.
  Departures(const scheme::Slab& slab, const data::Model& model, const Indicators& linear,
             double share = 0.1);

  /// A cell of the current grid.
  struct Cell {
    Interval range{HUGE_VAL, -HUGE_VAL};  ///< of u_hτ and ℐu; only if the cell has a response
    double greatest_jump = 0;
    Spread::Square misfit;                         ///< what conduction and storage load on the gradient
    double gradient = 0, gradient_with_radau = 0;  ///< the squares of GradientNorms
    double aliased = 0;                            ///< the square of that of conduction
    double leftover = 0;                           ///< the greatest on its Dirichlet faces
    double lifting = 0;                            ///< the greatest |w + w_γ|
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
    formula::Box box;    ///< of its place and time
    double lifting = 0;  ///< the greatest |w + w_γ|

    /// On the temperatures within a distance of its range.
    formula::Variation variation(double distance) const;

    /// A bound on −∬ (loss(u) − loss(u_hτ + s)) (u − ℐu − s), for any u, and any s that is at most `shift`.
    double against_jump(const basis::Step& step, double shift) const;
  };
  std::vector<Face> faces;

  /// Over all ranks: the greatest |g − ℐu| for the proof by heat, and the greatest |g − ℐu − w| for the
  /// others.
  double leftover = 0;
};

}  // namespace equiflux::estimate
