#pragma once

#include "equiflux/adapt/causes.h"
#include "equiflux/adapt/limit.h"

/// The controller's decisions, each a function of a few numbers. Errors and allowances are squares.
namespace equiflux::adapt {

/// An error, cut off so that sums over all cells stay finite.
double summable(double error);

/// The error below which round-off takes over.
double round_off(const estimate::Hints& hints);

/// The end of a step from t that has about the wanted length, such that equal steps land on `stop`.
double step_end(double t, double stop, double length);

/// Why a step cannot be shortened, if so.
std::optional<Limit> limit_on_steps(const basis::Step& step, long slabs, double end_time);

/// How an iterative solve went.
struct Solve {
  double residual;  ///< the relative one that was asked for
  double share;     ///< what its error would add to the bound over the whole run, relative to the other terms
  double progress;  ///< its ‖r̄‖² over that of the last solve of this slab; 0 for the first
  bool stalled;
};
bool must_solve_again(const Solve& solve);
/// The residual to ask of the next solve, whether of this slab or the next.
double next_residual(const Solve& solve);

/// A slab's allowance with room for the error of its starting value.
double allowance_with_start(double allowance, double start, double remaining);

/// The most that a slab may spend and still be accepted.
double most_to_spend(double allowance, double remaining);

/// What keeps space and time from getting finer on a slab.
struct Limits {
  std::optional<Limit> space, time;
};

/// The errors at which space and time aim.
struct Aims {
  double space, time;
};
/// For a slab whose causes are `scale` times these. What a limit fixes is taken off the allowance first.
Aims share_out(double allowance, const Causes& causes, double scale, const Limits& limits);

/// After a rejection: the error at which space or time should aim, or nothing if it is not at fault.
/// `other` is the error of the other one.
std::optional<double> aim_of_retry(double error, double aim, double other);

/// Whether the jump after a refinement is large enough to be worth a shorter step.
bool is_still_settling(const Causes& causes);

/// Whether the remainder is a reason why a slab overspent.
bool is_limited_by_remainder(const Causes& causes);

/// The factor by which a square that changes exponentially during this slab will be larger on the next.
double growth_of(double trend, double squared);

/// How many times what it loses a coarsening is charged, so that cells do not change back and forth.
/// `usage` is what the run has spent, over what it might have by now.
double coarsening_margin(double usage);

}  // namespace equiflux::adapt
