#pragma once

#include "equiflux/estimate/bound.h"

#include <optional>
#include <vector>

/// The error in degrees, which forgets old residuals: doc/answers.md, "The error in degrees".
namespace equiflux::estimate {

/// The supremum of λ^power · exp(−λ · age) over all λ ≥ `least_rate`.
double peak(double power, double age, double least_rate);

/// The most that a residual with b = 1 in a window of time adds to |E| at the time `age` after its end.
double echo(double length, double age, double least_rate);

/// The residuals of a run so far, in windows that get longer with their age.
struct Decay {
  struct Window {
    double start, end;
    double energy;    ///< Σ b_n²
    double heat;      ///< the sum of what tests only values: M, Z, L and the means
    double integral;  ///< Σ √τ b_n
  };
  std::vector<Window> windows;

  /// The initial error as a part in H⁻¹ and one in L², if it has been split so.
  struct Split {
    double on_gradient, on_value;
  };
  std::optional<Split> initial;

  void add(const Terms& terms, const basis::Step& step, double friedrichs);

  /// What is left at the time t of an initial error with the norm η_init.
  double from_start(double initial_norm, double t, double least_rate) const;

  /// The guaranteed bound on |u − u_hτ| at the last slab's end.
  double bound_at_end(const Totals& totals) const;
};

/// The guaranteed bound on |u − u_h − w| for a steady slab.
double steady_error_in_values(const Terms& terms, double friedrichs);

}  // namespace equiflux::estimate
