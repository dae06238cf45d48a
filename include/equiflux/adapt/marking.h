#pragma once

#include "equiflux/adapt/spectrum.h"
#include "equiflux/mesh/forest.h"
#include "equiflux/scheme/solver.h"

#include <vector>

namespace equiflux::adapt {

/// What the next space should cope with.
struct Forecast {
  std::vector<double> errors;  ///< each cell's squared share of the bound, as measured on the slab
  std::vector<double> growth;  ///< by how much it is expected to grow; empty for a retry
  double next_length = 0;
  const scheme::Start* start = nullptr;  ///< if the errors include η_init
  double margin = 1;                     ///< see coarsening_margin()
  bool is_for_retry = true;              ///< which only refines
  bool has_edges = false;                ///< whether this is a real part in 3D, whose edges limit the rates
  bool only_splits = false;  ///< as if the degrees were to be raised too, but leaving that for later
  /// For errors that come from many slabs: each cell's energy_spectrum(), weighted like them.
  const algebra::Field* spectra = nullptr;

  double growth_on(int cell) const { return growth.empty() ? 1 : growth[cell]; }
};

/// Chooses each cell's fate so that the least cost buys a given error. Every cell has a menu of coarser and
/// finer versions of itself, with their predicted errors and costs, and takes the one with the least
/// error + price · cost. One price for all cells is found by bisection.
class Marking {
 public:
  Marking(const scheme::Slab& slab, const data::Model& model, const Forecast& forecast, bool adapts_degrees);

  struct Choice {
    std::vector<mesh::Wish> wishes;
    bool is_capped = false;  ///< by the size
    bool is_stuck = false;   ///< in that cells which cannot be refined hold most of the error
  };

  /// Collective. Aims at a squared error of `target`, with at most `growth` times as many unknowns as now.
  Choice choose(double target, double growth) const;

 private:
  /// The error and cost are those of a goal; the depth and degree are the first stride towards it.
  struct Option {
    double error;
    double cost;
    unsigned depth;
    int degree;
  };
  using Menu = std::vector<Option>;

  Vector spectrum_on(int cell, const scheme::Slab& slab, const Forecast& forecast) const;
  void write_menus(const scheme::Slab& slab, const Forecast& forecast);
  void undo_coarsening(const spaces::SlabMesh& mesh);
  void write_family_menus(const scheme::Slab& slab, const Forecast& forecast);

  void offer_finer(int cell, double error, double decay, bool is_surging, Menu& menu) const;
  void offer_at_edges(int cell, double error, double decay, Menu& menu) const;
  static void drop_dominated(Menu& menu);
  void offer_degrees(int cell, double error, double decay, bool is_surging, Menu& menu) const;
  void offer_splits(int cell, double error, double decay, Menu& menu) const;
  void offer_coarser(const mesh::Cell& cell, double error, const Vector& spectrum, int highest, double scale,
                     Menu& menu) const;
  double cost(int degree) const;

  struct Outcome {
    double error = 0, unknowns = 0;
  };
  /// Collective. Of the cells as they are, and of their choices at a price.
  Outcome present() const;
  Outcome outcome(double price) const;

  /// Calls `take(cell or parent, option)` along the curve.
  template <class Take>
  void select(double price, const Take& take) const;

  const mesh::Grid& grid_;
  const data::Model& model_;
  bool adapts_degrees_, has_edges_, only_splits_;
  double margin_;
  double inertia_;  ///< (q + 1) / τ of the next slab
  std::vector<Menu> menus_;
  std::vector<std::pair<Family, Menu>> families_;
};

}  // namespace equiflux::adapt
