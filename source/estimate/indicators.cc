#include "equiflux/estimate/indicators.h"

#include "equiflux/basis/operators.h"
#include "equiflux/basis/polynomials.h"
#include "equiflux/estimate/leftover_terms.h"
#include "equiflux/estimate/lifting_terms.h"
#include "equiflux/flux/localization.h"
#include "equiflux/support/cache.h"
#include "equiflux/support/parallel.h"

#include <cstring>
#include <utility>

namespace equiflux::estimate {
namespace {

using algebra::Batch;
using spaces::Components;
using spaces::Metric;
using Numbers = std::array<double, sizeof(Terms) / sizeof(double)>;

Numbers numbers_of(const Terms& terms) {
  Numbers numbers;
  std::memcpy(numbers.data(), &terms, sizeof terms);
  return numbers;
}

Terms terms_of(const double* numbers) {
  Terms terms;
  std::memcpy(static_cast<void*>(&terms), numbers, sizeof terms);
  return terms;
}

/// Columns that sum a residual's squared modes: the mean, the others, and the others times π²/Λ, by which
/// their dual norm is below what Poincaré's inequality gives.
const Matrix& residual_weights(const basis::ReferenceCell& cell, int degree) {
  static std::map<std::pair<int, int>, Matrix> table;
  return remember(table, {cell.key(), degree}, [&] {
    Matrix weights(cell.modes(degree), 3);
    weights.row(0) << 1, 0, 0;
    for (Index m = 1; m < weights.rows(); ++m)
      weights.row(m) << 0, 1, M_PI * M_PI / basis::stiffness_bound(cell, basis::exponents(cell, degree)[m]);
    return weights;
  });
}

/// The terms inside the subcells.
class Interior {
 public:
  Interior(const scheme::Slab& slab, const flux::Flux& sigma, const data::Model& model)
      : terms(slab.mesh->size()),
        residuals(terms.size()),
        slab_(slab),
        sigma_(sigma),
        model_(model),
        mesh_(*slab.mesh),
        cell_(mesh_.reference()),
        rows_(slab.step.modes()),
        tau_(slab.step.length()) {
    for (const Batch& subcells : mesh_.batches()) {
      Components field = sigma.components(subcells, cell_.dim());
      add_residuals(subcells, field);
      add_energies(subcells, std::move(field));
    }
  }

  std::vector<Terms> terms;
  std::vector<Residual> residuals;
  double stored = 0, supplied = 0;
  double greatest_defect = 0, greatest_flux = 0;  ///< squared

 private:
  void add_energies(const Batch& subcells, Components field) {
    const int p = mesh_[subcells[0]].degree;
    const int degree = mesh_.flux_degree(subcells[0]) + 1;
    const std::vector<const mesh::Shape*> shapes = mesh_.shapes(subcells);
    const Matrix u = slab_.temperature.stack(subcells);
    const Vector conductances = scheme::conductances(slab_, model_, subcells, rows_);

    // On affine cells the gradient needs only its own modes; elsewhere all share the flux's points.
    const Metric fine(shapes, rows_, degree);
    const Metric for_gradient = fine.is_affine() ? Metric(shapes, rows_, p) : fine;
    const Components gradient = for_gradient.sampled(spaces::gradient_of(cell_, u, p), p);
    const Components conducted = for_gradient.times_metric(gradient);
    Components gap = fine.sampled(std::move(field), degree);
    for (int axis = 0; axis < cell_.dim(); ++axis)
      for (int n = 0; n < conducted[axis].cols(); ++n)
        gap[axis].col(fine.is_affine() ? embedding(p, degree)[n] : n) +=
            conductances.cwiseProduct(conducted[axis].col(n));
    const auto [flux, flux_pairs] = fine.inverse_metric_products(gap);
    const auto [energy, energy_pairs] = Metric::products(gradient, conducted);

    const Metric for_jump(shapes, 1, fine.is_affine() ? p : degree);
    const Components jump_gradient =
        for_jump.sampled(spaces::gradient_of(cell_, slab_.jump.stack(subcells), p), p);
    const Vector jump = Metric::dot(jump_gradient, for_jump.times_metric(jump_gradient));
    Vector cross = Vector::Zero(count(subcells));
    for (int axis = 0; axis < cell_.dim(); ++axis)
      for (int n = 0; n < jump_gradient[axis].cols(); ++n)
        cross += jump_gradient[axis].col(n).cwiseProduct(gap[axis](
            Eigen::seqN(rows_ - 1, count(subcells), rows_), fine.is_affine() ? embedding(p, degree)[n] : n));

    const double weight = basis::jump_weight(slab_.step);
    const double radau = basis::radau_polynomial(rows_ - 1)[rows_ - 1];
    for (Index i = 0; i < count(subcells); ++i) {
      Terms& own = terms[subcells[i]];
      const Index first = i * rows_;
      const double s = conductances[first];
      const double safety = 1 + shapes[i]->quadrature_defect();
      own.flux = safety * tau_ * flux.segment(first, rows_).sum() / s;
      own.jump = safety * weight * s * jump[i];
      own.reconstructed_flux = std::max(own.flux + 2 * tau_ * radau * cross[i] + own.jump, 0.0);
      own.energy = tau_ * s * energy.segment(first, rows_).sum();
      own.top_mode = tau_ * s * energy[first + rows_ - 1];
      own.size = tau_ * s * square(u(first, 0));
      greatest_flux = std::max(greatest_flux, s * s * energy.segment(first, rows_).sum());
      // Round-off in a nearly uniform temperature is no defect of its tiny flux.
      greatest_flux =
          std::max(greatest_flux,
                   square(1e-3 * (s + model_.coefficients(*mesh_[subcells[i]].cell).thermal_mass() / tau_) *
                          u(first, 0)));
      for (int j = 1; j < rows_; ++j) {
        const double coupling = 2 * j / std::sqrt(4.0 * j * j - 1) * tau_;
        own.flux_trend += coupling * flux_pairs[first + j - 1] / s;
        own.energy_trend += coupling * energy_pairs[first + j - 1] * s;
      }
    }
  }

  void add_residuals(const Batch& subcells, const Components& field) {
    const int k = mesh_.flux_degree(subcells[0]);
    const Matrix divergence = flux::divergence(cell_, field, k + 1);

    const Matrix source = scheme::net_source(slab_, model_, subcells, k + 1);
    const Matrix sums = algebra::times((source - divergence).cwiseAbs2(), residual_weights(cell_, k + 1));
    const double tail_weight = M_PI / std::sqrt(basis::stiffness_bound(cell_, {k + 1, 0, 0}));
    const Matrix balance = sigma_.balance.stack(subcells);
    const std::vector<int>& columns = basis::embedding(cell_, k, k + 1);
    Vector defects = Vector::Zero(balance.rows());
    for (int n = 0; n < count(columns); ++n)
      defects += (divergence.col(columns[n]) - balance.col(n)).cwiseAbs2();
    greatest_defect = std::max(greatest_defect, defects.maxCoeff());
    greatest_flux = std::max(greatest_flux, algebra::squared_norms(balance, 1).maxCoeff());

    for (Index i = 0; i < count(subcells); ++i) {
      const int m = subcells[i];
      const mesh::Cell& cell = *mesh_[m].cell;
      const mesh::Shape& shape = *cell.shape;
      const data::Material& material = model_.material(cell);
      const double volume = cell.size_to(cell_.dim());
      const data::Tail& tail = slab_.source.tails[m];
      const double mean_square = sums.col(0).segment(i * rows_, rows_).sum();
      // Off affine cells J ∂ₜℐu reaches into the source's tail, so the two are not orthogonal.
      const auto with_tail = [&](double squared, double weight) {
        return shape.is_affine() ? std::sqrt(squared + square(weight * volume * tail.space))
                                 : std::sqrt(squared) + weight * volume * tail.space;
      };
      const double aliased = volume * tail.aliased;
      const double rest = with_tail(sums.col(1).segment(i * rows_, rows_).sum(), 1) + aliased;
      const double dual =
          std::min(rest, with_tail(sums.col(2).segment(i * rows_, rows_).sum(), tail_weight) + aliased);
      residuals[m] = {shape.poincare() * dual / std::sqrt(model_.coefficients(cell).conductance()),
                      std::sqrt(mean_square) + volume * tail.mean};

      const double to_norm = tau_ / (volume * shape.least_density());
      const double squared = to_norm * (square(rest) + mean_square + square(volume * tail.time));
      terms[m].time_tail = to_norm * square(volume * tail.time) / material.capacity;
      terms[m].unsolved = to_norm * mean_square / material.capacity;
      terms[m].residual = squared / material.capacity;
      terms[m].oscillation = (1 + M_SQRT2) / 2 * squared *
                             (tau_ / M_PI / material.capacity +
                              square(cell.size * shape.diameter() / M_PI) / material.conductivity);

      const double heat = tau_ * volume * slab_.source.coefficients[m](0, 0);
      supplied += heat;
      stored += heat - tau_ * source(i * rows_, 0);
    }
  }

  const std::vector<int>& embedding(int low, int high) {
    if (embedded_ != std::pair(low, high)) columns_ = &basis::embedding(cell_, low, high);
    embedded_ = {low, high};
    return *columns_;
  }

  const scheme::Slab& slab_;
  const flux::Flux& sigma_;
  const data::Model& model_;
  const spaces::SlabMesh& mesh_;
  const basis::ReferenceCell cell_;
  const int rows_;
  const double tau_;
  std::pair<int, int> embedded_{};
  const std::vector<int>* columns_ = nullptr;
};

/// Convection belongs to the energy.
void add_convection(const scheme::Slab& slab, const data::Model& model, std::vector<Terms>& terms) {
  const spaces::SlabMesh& mesh = *slab.mesh;
  int last = -1;
  for (const auto [m, f] : mesh.boundary()) {
    if (model.coefficients(*mesh[m].cell).transfer(f) == 0 || std::exchange(last, m) == m) continue;
    const Vector energy = slab.step.length() * scheme::convective_energy(*mesh[m].cell, model,
                                                                         slab.temperature[m], mesh[m].degree);
    terms[m].energy += energy.sum();
    terms[m].top_mode += energy[slab.step.degree];
    terms[m].jump += basis::jump_weight(slab.step) *
                     scheme::convective_energy(*mesh[m].cell, model, slab.jump[m], mesh[m].degree).sum();
  }
}

void sum_over_ranks(Indicators& result) {
  for (const Terms& terms : result.cells) result.total += terms;
  const Numbers numbers = numbers_of(result.total);
  std::vector<double> sums = result.heat.entered;
  sums.insert(sums.end(), {result.heat.supplied, result.heat.stored});
  sums.insert(sums.end(), numbers.begin(), numbers.end());
  parallel::sum(sums);
  const double* rest = sums.data() + result.heat.entered.size();
  result.heat = {rest[0], rest[1], {std::as_const(sums).data(), rest}};
  result.total = terms_of(rest + 2);
}

}  // namespace

Terms& Terms::operator+=(const Terms& other) {
  Numbers sum = numbers_of(*this);
  algebra::add_scaled(sum.size(), 1, numbers_of(other).data(), sum.data());
  return *this = terms_of(sum.data());
}

Indicators indicators(const scheme::Slab& slab, const flux::Flux& sigma, const data::Model& model) {
  const spaces::SlabMesh& mesh = *slab.mesh;
  Interior interior(slab, sigma, model);
  std::vector<Terms>& terms = interior.terms;
  Indicators result{
      std::vector<Terms>(mesh.grid().size()),
      {},
      {interior.supplied, interior.stored, std::vector<double>(mesh.grid().coarse().boundaries.size())},
      0,
      {}};
  add_convection(slab, model, terms);
  for (Terms& own : terms) own.lifted_jump = own.jump;
  add_boundary_terms(slab, sigma, model, terms, interior.residuals, result.heat);
  if (model.needs_lifting()) add_lifting_terms(slab, model, terms, interior.residuals);

  const double tau = slab.step.length();
  double known = 0;
  for (int m = 0; m < mesh.size(); ++m) {
    const mesh::Cell& cell = *mesh[m].cell;
    terms[m].space = square(std::sqrt(terms[m].flux) + std::sqrt(tau) * interior.residuals[m].on_gradient);
    terms[m].mean = tau * square(interior.residuals[m].on_mean) /
                    (model.coefficients(cell).thermal_mass() * cell.shape->least_density());
    result.cells[mesh[m].current] += terms[m];
    known += terms[m].space + terms[m].lifted_jump;
  }
  if (model.needs_lifting())
    result.findings = add_leftover_terms(slab, model, result.cells, std::sqrt(parallel::sum(known)));
  result.findings.add(slab.source.findings);
  result.findings.add(slab.inflow.findings);
  sum_over_ranks(result);

  std::vector<double> greatest{interior.greatest_defect, interior.greatest_flux};
  parallel::max(greatest);
  result.equilibration = greatest[0] > 0 ? std::sqrt(greatest[0] / greatest[1]) : 0;
  return result;
}

std::vector<double> initial_indicators(const scheme::Start& start, const data::Model& model) {
  const mesh::Grid& grid = *start.grid;
  std::vector<double> squares(grid.size());
  for (int i = 0; i < grid.size(); ++i) {
    const int p = grid.degree(i);
    const Matrix gap = start.initial_value.coefficients[i] -
                       scheme::times_density({grid[i].shape.get()}, start.state.temperature[i], p, p + 2);
    const data::Tail& tail = start.initial_value.tails[i];
    double norm = std::sqrt(model.coefficients(grid[i]).thermal_mass() / grid[i].shape->least_density()) *
                  std::hypot(gap.norm() + tail.aliased, tail.space);
    if (start.state.lifting.columns(i) > 0)
      norm += std::sqrt(stored_squares(grid[i], model, start.state.lifting[i],
                                       p + scheme::lifting_degrees(grid.reference()))
                            .sum());
    squares[i] = square(norm);
  }
  return squares;
}

}  // namespace equiflux::estimate
