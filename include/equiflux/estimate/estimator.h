#pragma once

#include "equiflux/estimate/bound.h"
#include "equiflux/estimate/indicators.h"
#include "equiflux/flux/economical_flux.h"

namespace equiflux::estimate {

/// The flux that the parameters ask for on this mesh; never `automatic`.
problem::FluxKind choose_flux(problem::FluxKind asked, const mesh::CoarseMesh& mesh);

/// Equilibrates a slab and takes its indicators.
///
/// To balance all heat makes the bound loose in slow cells and behind thick films. Where much of it comes
/// from there, an economical flux with more slack gives a second opinion, and the bound takes the better one.
class Estimator {
 public:
  Estimator(const data::Model& model, problem::FluxKind kind, double end_time);

  struct Estimate {
    flux::Flux sigma;                  ///< of the kind that was asked for; all but the Terms are its figures
    std::optional<flux::Flux> second;  ///< from which the Terms come, if not from that
    Indicators indicators;
  };
  /// Collective. For the slab after these totals.
  Estimate operator()(const scheme::Slab& slab, const Totals& before);

  /// From now on there is one flux a slab, made for residuals that are paired with those of the whole run.
  void serve_quantities();

  /// Collective. Just the flux of the kind that was asked for.
  flux::Flux equilibrate(const scheme::Slab& slab) { return paper_ ? (*paper_)(slab) : economical_(slab); }

 private:
  void ask_second_opinion(const scheme::Slab& slab, const Totals& before, const flux::Slack& slack,
                          Estimate& estimate);

  const data::Model& model_;
  std::unique_ptr<flux::Equilibrator> paper_;  ///< null if the economical flux comes first
  flux::EconomicalEquilibrator economical_;
  bool asks_second_opinions_ = true;
};

}  // namespace equiflux::estimate
