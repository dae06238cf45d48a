#pragma once

#include "equiflux/goal/ledger.h"
#include "equiflux/goal/pairing.h"

namespace equiflux::goal {

/// A residual with what the ledgers need to know of it.
struct Source {
  Residual residual;
  Profile profile;
  std::optional<SlabId> slab;
};

/// A solved dual problem, window by window, and the blame that its pairings have put on each.
class Dual {
 public:
  Dual(Shelf& shelf, Spectrum spectrum) : shelf_(shelf), spectrum_(spectrum) {}

  /// To which the residual of each new window must be added.
  FieldIntegral& integral() { return integral_; }

  /// Collective. Windows come in the order of their times.
  void add_impulse(Source source);
  void add_slab(Source source, const scheme::Slab& slab, const data::Model& model);

  /// Frees what only new windows need.
  void close();

  /// Collective. What a residual of the primal problem adds to the answers at these times.
  std::vector<Contribution> pair_with(const Residual& primal, const std::vector<double>& times);

  void enter_blames(Ledger& ledger) const;

  /// A number that differs if the solution does.
  double signature() const;

 private:
  struct Share {
    Profile profile;
    std::optional<SlabId> slab;
    Blame blame;
  };
  struct Window {
    DualWindow dual;
    Share own;
    double integral_norm;  ///< of P* from s = 0 to this window's end
    Share of_integral;
  };
  void add(DualWindow dual, Source source, Profile of_integral);
  Contribution pair_at(double t, const Residual& primal, std::vector<Pair>& pairs);

  Shelf& shelf_;
  Spectrum spectrum_;
  std::vector<Window> windows_;
  FieldIntegral integral_;
  scheme::Slab integrated_;  ///< ∫ Z ds as the solution of a slab of length 1
};

}  // namespace equiflux::goal
