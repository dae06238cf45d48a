#pragma once

#include "equiflux/flux/flux.h"

namespace equiflux::flux {

/// The economical flux, which needs no patches: it averages −κ∇u_hτ·n on each face, balances the cells' means
/// by one scalar solve, and lowers what remains by a few steps of conjugate gradients.
class EconomicalEquilibrator : public Equilibrator {
 public:
  /// Heat that stays unbalanced adds up in the bound for the time `lifetime`.
  EconomicalEquilibrator(const data::Model& model, double lifetime);
  ~EconomicalEquilibrator() override;

  /// With usual_slack().
  Flux operator()(const scheme::Slab& slab) override { return with_slack(slab, usual_slack(slab.step)); }

  /// Collective.
  Flux with_slack(const scheme::Slab& slab, const Slack& slack);

  /// From now on all slabs get the slack of the whole lifetime.
  void fix_horizon() { has_fixed_horizon_ = true; }

  /// The slack that suits a residual which has lasted since t = 0.
  Slack lasting_slack(const basis::Step& step) const;
  /// That, unless the paper's η_X is to be reported, which needs every cell in balance.
  Slack usual_slack(const basis::Step& step) const;

 private:
  struct Setup;
  const Setup& setup_for(const scheme::Slab& slab, const Slack& slack);

  const data::Model& model_;
  double lifetime_;
  bool has_fixed_horizon_ = false;
  std::vector<int> bodies_;
  std::unique_ptr<Setup> setup_;
};

}  // namespace equiflux::flux
