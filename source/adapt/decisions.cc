#include "equiflux/adapt/decisions.h"

#include "equiflux/support/limits.h"

#include <cfloat>

namespace equiflux::adapt {
namespace {

/// The solver's residual adds to the bound linearly, so it gets a small share.
constexpr double solver_share = 0.01;

/// Neither space nor time aims at less than this part of the other's error: it would gain nothing.
constexpr double least_proportion = 0.05;

}  // namespace

double summable(double error) {
  constexpr double most_cells = 1e10;
  return std::min(error, DBL_MAX / most_cells);
}

double round_off(const estimate::Hints& hints) {
  // A solve keeps about thirteen digits of the temperature, and twelve of its gradient.
  return 1e-26 * hints.size + 1e-24 * hints.energy + DBL_MIN;
}

double step_end(double t, double stop, double length) {
  constexpr double stretch = 0.1;  // of a step, which is rather shared out than left over
  const double steps = std::ceil((stop - t) / length - stretch);
  return steps <= 1 ? stop : t + (stop - t) / steps;
}

std::optional<Limit> limit_on_steps(const basis::Step& step, long slabs, double end_time) {
  constexpr double shortest_first_step = 1e-30;  // of the end time; from t = 0 round-off sets no limit
  if (slabs >= limits::steps) return Limit::number_of_steps;
  if (step.length() <= std::max(2 * limits::shortest_step * step.end, shortest_first_step * end_time))
    return Limit::shortest_step;
  return std::nullopt;
}

bool must_solve_again(const Solve& solve) {
  const bool has_overspent = solve.share > 3 * solver_share;
  const bool has_halved_the_error = solve.progress < square(0.5);
  return has_overspent && solve.residual > least_residual && has_halved_the_error && !solve.stalled;
}

double next_residual(const Solve& solve) {
  constexpr double aim = 0.3 * solver_share;
  // Tightening is urgent, whereas loosening too far costs a second solve.
  constexpr double least_factor = 1e-5, greatest_factor = 10;
  return std::clamp(solve.residual * std::clamp(aim / solve.share, least_factor, greatest_factor),
                    least_residual, greatest_residual);
}

double allowance_with_start(double allowance, double start, double remaining) {
  constexpr double share_of_start = 0.2;  // of what the later slabs have
  return allowance + std::min(start, share_of_start * (remaining - allowance));
}

// A slab that overspends a little is cheaper to make up for than to repeat.
double most_to_spend(double allowance, double remaining, const Policy& policy) {
  return allowance + std::clamp(policy.loan * (remaining - allowance), 0.0, policy.greatest_loan * allowance);
}

Policy planned_policy(const Aims& shares) {
  constexpr double least_share = 0.02;
  Policy policy;
  policy.fill = 0.85;
  policy.space_share = std::clamp(shares.space / (shares.space + shares.time), least_share, 1 - least_share);
  policy.caution = 0.9;
  policy.loan = 0.2;
  policy.greatest_loan = 4;
  return policy;
}

Aims share_out(double allowance, const Causes& causes, double scale, const Limits& limits,
               const Policy& policy) {
  const double fixed = scale * causes.remainder + (limits.space ? scale * causes.space : 0) +
                       (limits.time ? scale * causes.time : 0);
  const double room = std::max(policy.fill * allowance - fixed, least_proportion * fixed);
  if (limits.space || limits.time) return {room, room};
  return {policy.space_share * room, (1 - policy.space_share) * room};
}

std::optional<double> aim_of_retry(double error, double aim, double other, const Policy& policy) {
  constexpr double near_miss = 1.1;  // is not worth a change
  aim = std::max(aim, least_proportion * summable(other));
  return error > near_miss * aim ? std::optional(policy.caution * aim) : std::nullopt;
}

bool is_still_settling(const Causes& causes) {
  constexpr double noticeable = 0.1;
  return causes.settling >= noticeable * causes.total();
}

bool is_limited_by_remainder(const Causes& causes) {
  constexpr double large_part = 0.3;
  return causes.remainder > large_part * causes.total();
}

// The trend over the square is Langevin's function of half the exponent, inverted here by Cohen's formula.
double growth_of(double trend, double squared) {
  constexpr double steepest = 0.9;  // beyond it the inverse is too sensitive
  // To count on a steep fall would coarsen too early.
  constexpr double least_growth = 0.5, greatest_growth = 1e4;
  const double m = squared > 0 ? std::clamp(trend / squared, -steepest, steepest) : 0;
  return std::clamp(std::exp(2 * m * (3 - m * m) / (1 - m * m)), least_growth, greatest_growth);
}

// A new space takes about as long to set up as a slab takes to solve, so a small gain is not worth one.
Remeshing remeshing_for(double expected, double aim, double enlargement) {
  constexpr double near_miss = 1.1, wasteful = 0.2, dear = 3;
  if (expected > near_miss * aim) return Remeshing::refine;
  return expected < wasteful * aim && enlargement > dear ? Remeshing::coarsen : Remeshing::keep;
}

double coarsening_margin(double usage) {
  constexpr double full_margin = 10;
  // A run that has spent far less than it may can afford what a hasty coarsening loses.
  constexpr double thrifty = 0.15, least_part = 0.05;
  return std::clamp(usage / thrifty, least_part, 1.0) * full_margin;
}

}  // namespace equiflux::adapt
