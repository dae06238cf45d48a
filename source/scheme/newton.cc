#include "equiflux/scheme/newton.h"

#include "equiflux/basis/polynomials.h"
#include "equiflux/scheme/loads.h"
#include "equiflux/solvers/conjugate_residuals.h"
#include "equiflux/support/interruption.h"
#include "equiflux/support/parallel.h"

namespace equiflux::scheme {
namespace {

using algebra::Field;
using solvers::SlabSystem;

constexpr int most_steps = 40, most_steady_steps = 200;
constexpr int most_krylov_steps = 40;

/// The relative residual of the preconditioner's solves, if they are iterative. No step can be more accurate.
constexpr double inner_tolerance = 1e-4;

/// Of the temperature. Below it a correction is round-off, and below the second it may be if it stops
/// falling.
constexpr double round_off = 1e-14, noise = 1e-9;

constexpr int most_halvings = 14;

/// A step is only as accurate as the one before was good, and as the goal needs (Eisenstat and Walker).
double accuracy_of_step(double size, double last_size, double goal) {
  constexpr double loosest = 0.03, first = 0.003, margin = 0.3;
  const double earned = std::isfinite(last_size) ? square(size / last_size) : first;
  return std::clamp(std::max(earned, margin * goal / size), inner_tolerance, loosest);
}

Vector flat(const Field& field) {
  return field.all().reshaped();
}

Field like(Field field, const Vector& numbers) {
  field.all().reshaped() = numbers;
  return field;
}

double norm_of(const Vector& v, const Vector& weights) {
  return std::sqrt(parallel::sum(v.cwiseAbs2().dot(weights)));
}

Field difference(Field a, const Field& b) {
  a.all() -= b.all();
  return a;
}

/// Whether a system with the first coefficients still preconditions one with the second.
bool are_near(const spaces::Sizes& a, const spaces::Sizes& b) {
  constexpr double ratio = 1.5;  // one step of their rounding
  const auto is_near = [](double x, double y) { return x <= ratio * y && y <= ratio * x; };
  return is_near(a.conductivity, b.conductivity) && is_near(a.capacity, b.capacity) &&
         std::equal(a.transfer.begin(), a.transfer.end(), b.transfer.begin(), is_near);
}

}  // namespace

bool Newton::prepare(const Equations& equations) {
  std::vector<spaces::Sizes> sizes = equations.sizes();
  if (parallel::any(!system_ || !std::equal(sizes.begin(), sizes.end(), sizes_.begin(), are_near))) {
    system_.reset();
    reusable_.preconditioner.reset();
    sizes_ = std::move(sizes);
    parallel::together([&] { kinds_ = solvers::cell_kinds(space_, [&](int i) { return sizes_[i]; }); });
  }
  if (system_ && system_->fits(form_)) return false;
  system_.emplace(space_, kinds_, reusable_, form_);
  return true;
}

// About the energy of each mode, and its square with the weight c.
Vector Newton::weights(const Slab& slab, bool counts_values) const {
  const mesh::Grid& grid = space_.grid();
  Field weights(slab.step.modes(), grid.size(),
                [&](int i) { return grid.reference().modes(grid.degree(i)); });
  for (int i = 0; i < grid.size(); ++i) {
    const data::Coefficients coefficients = model_.coefficients(grid[i]);
    const std::vector<basis::Exponents>& exponents = basis::exponents(grid.reference(), grid.degree(i));
    for (int n = 0; n < count(exponents); ++n)
      weights[i].col(n).setConstant((counts_values ? coefficients.thermal_mass() : 0) +
                                    slab.step.length() * coefficients.conductance() *
                                        basis::stiffness_bound(grid.reference(), exponents[n]));
  }
  return flat(weights);
}

Field Newton::linear_solution(const Field& loads, Matrix fixed, double tolerance) {
  SlabSystem::Function u = system_->extend(std::move(fixed));
  iterations_ = std::max(iterations_, system_->solve(loads, u, tolerance).iterations);
  return system_->on_cells(u);
}

Vector Newton::corrected(const Field& residual) {
  return flat(linear_solution(residual, Matrix::Zero(residual.rows(), space_.size()), inner_tolerance));
}

// A linearly implicit step.
Field Newton::first_iterate(Equations& equations, const Slab& slab, const Field* before, const Field& loads,
                            const Matrix& fixed) {
  constexpr double tolerance = 1e-6;
  Field start(1, slab.mesh->size(),
              [&](int m) { return slab.mesh->reference().modes((*slab.mesh)[m].degree); });
  for (int m = 0; m < start.size(); ++m) start[m](0, 0) = model_.typical_temperature();
  if (before != nullptr) start = *before;
  equations.freeze(start);
  prepare(equations);
  return linear_solution(difference(loads, equations.beside_linear(start, sizes_)), fixed, tolerance);
}

// The correction must fall, which needs no scale of the residual (Deuflhard's natural monotonicity test).
bool Newton::advance(Equations& equations, const Field& loads, const Vector& step, bool is_noise,
                     Iterate& now) {
  const double size = norm_of(now.correction, metric_);
  for (int halvings = 0; halvings <= most_halvings; ++halvings) try {
      const double damping = std::exp2(-halvings);
      Iterate next{like(now.u, flat(now.u) + damping * step), {}, {}};
      next.residual = difference(loads, equations.at(next.u));
      next.correction = corrected(next.residual);
      if (!is_noise && !(norm_of(next.correction, metric_) < (1 - damping / 10) * size)) continue;
      now = std::move(next);
      return true;
    } catch (const InputError& error) {
      if (halvings == 0) obstacle_ = error.what();
    }
  equations.at(now.u);
  return false;
}

bool Newton::converge(Equations& equations, const Field& loads, double tolerance, bool is_hasty,
                      Iterate& now) {
  constexpr double creeping = 0.95;
  constexpr int most_creeping_steps = 3;
  now.residual = difference(loads, equations.at(now.u));
  double last_size = HUGE_VAL;
  for (int n = 0, crept = 0;; ++n, ++steps_) {
    interruption::check();
    if (prepare(equations) || n == 0) now.correction = corrected(now.residual);
    const double size = norm_of(now.correction, metric_);
    const double whole = norm_of(flat(now.u), metric_);
    const double goal = std::max(tolerance * norm_of(flat(now.u), energy_), round_off * whole);
    const bool is_noise = size <= noise * whole;
    if (size <= goal || (is_noise && size > last_size / 2)) return true;
    crept += size > creeping * last_size ? 1 : 0;
    if (n == most_steps_ || (is_hasty && crept == most_creeping_steps)) return false;

    const auto apply = [&](const Vector& v) { return corrected(equations.derivative(like(now.u, v))); };
    const Vector step = solvers::conjugate_residuals(
        apply, now.correction, metric_, accuracy_of_step(size, last_size, goal), most_krylov_steps);
    last_size = size;
    if (!advance(equations, loads, step, is_noise, now)) return false;
  }
}

// Where the conductivity is steep within a cell, the derivative can be singular, and at a jump there may be
// no solution at all. With held conductivities there is one, and Newton's method may succeed from near it.
bool Newton::converge_by_fixed_point(Equations& equations, const Field& loads, double tolerance,
                                     Iterate& now) {
  constexpr int passes = 12;
  constexpr double rough = 1e-3;
  equations.hold_conductivities(true);
  for (int pass = 0; pass < passes; ++pass) {
    parallel::together([&] { equations.relax_held_conductivities(); });
    if (!converge(equations, loads, rough, false, now)) return false;
  }
  equations.hold_conductivities(false);
  if (Iterate again = now; converge(equations, loads, tolerance, true, again)) {
    now = std::move(again);
    return true;
  }
  equations.hold_conductivities(true);
  return converge(equations, loads, tolerance, false, now);
}

void Newton::solve(Slab& slab, const Field* before, const Matrix& fixed, double tolerance) try {
  form_ = before != nullptr ? SlabSystem::Form::of(slab.step) : SlabSystem::Form::steady();
  metric_ = weights(slab, true);
  energy_ = weights(slab, false);
  steps_ = iterations_ = 0;
  most_steps_ = before != nullptr ? most_steps : most_steady_steps;
  obstacle_.clear();
  const Field loads = data_loads(slab, model_);
  Equations equations(slab, model_, before);
  Iterate now{first_iterate(equations, slab, before, loads, fixed), {}, {}};

  const bool may_hold = model_.nonlinearity()->has_conduction();
  const bool is_solved = converge(equations, loads, tolerance, may_hold, now) ||
                         (may_hold && converge_by_fixed_point(equations, loads, tolerance, now));
  equations.check();
  if (!is_solved && !obstacle_.empty()) throw InputError(obstacle_);
  if (!is_solved) throw Unsolved("Newton's method does not converge", false);

  slab.on_cells = std::move(now.u);
  slab.stand_ins = equations.stand_ins();
  slab.newton_steps = steps_;
  slab.iterations = iterations_;
  slab.solver_error = square(norm_of(now.correction, energy_));
} catch (const InputError& error) {
  throw Unsolved(error.what(), true);
}

}  // namespace equiflux::scheme
