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

/// The relative residuals between which the iterative solver is steered. Below the first it stalls.
constexpr double least_residual = 1e-13, greatest_residual = 1e-4;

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

/// How a slab's allowance is used.
struct Policy {
  double fill = 0.7;          ///< at which it aims, which leaves room for a poor prediction
  double space_share = 0.85;  ///< of that; accuracy in space is much the dearer
  double caution = 0.7;  ///< lowers the aims of a retry: a second rejection costs more than some accuracy
  double loan = 0.15;    ///< the part that it may take of what the later slabs have
  double greatest_loan = 1.5;  ///< over its own allowance
};

/// The most that a slab may spend and still be accepted.
double most_to_spend(double allowance, double remaining, const Policy& policy = {});

/// What keeps space and time from getting finer on a slab.
struct Limits {
  std::optional<Limit> space, time;
};

/// The errors at which space and time aim.
struct Aims {
  double space, time;
};
/// For a slab whose causes are `scale` times these. What a limit fixes is taken off the allowance first.
Aims share_out(double allowance, const Causes& causes, double scale, const Limits& limits,
               const Policy& policy = {});

/// The policy of a run with a plan, whose slabs are few and dear, for a slab with these shares.
Policy planned_policy(const Aims& shares);

/// After a rejection: the error at which space or time should aim, or nothing if it is not at fault.
/// `other` is the error of the other one.
std::optional<double> aim_of_retry(double error, double aim, double other, const Policy& policy = {});

/// Whether the jump after a refinement is large enough to be worth a shorter step.
bool is_still_settling(const Causes& causes);

/// Whether the remainder is a reason why a slab overspent.
bool is_limited_by_remainder(const Causes& causes);

/// The factor by which a square that changes exponentially during this slab will be larger on the next.
double growth_of(double trend, double squared);

/// What a run with a plan does to a space whose error on the next slab would be `expected`, and which has
/// `enlargement` times the pilot's unknowns.
enum class Remeshing { keep, refine, coarsen };
Remeshing remeshing_for(double expected, double aim, double enlargement);

/// How many times what it loses a coarsening is charged, so that cells do not change back and forth.
/// `usage` is what the run has spent, over what it might have by now.
double coarsening_margin(double usage);

}  // namespace equiflux::adapt
