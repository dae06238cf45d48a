#include "equiflux/goal/gauge.h"

#include "equiflux/basis/operators.h"
#include "equiflux/data/window.h"
#include "equiflux/goal/residual.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/parallel.h"

namespace equiflux::goal {
namespace {

/// The relative accuracy of the gauge's own integrals, unless the run has found that it needs another.
constexpr double usual_accuracy = 1e-6;

data::Integrand integrand(const formula::Program& formula, const mesh::Cell& cell, int face, int degree) {
  const double measure = cell.size_to(cell.reference().dim() - (face < 0 ? 0 : 1));
  return {&formula, &cell, face < 0 ? nullptr : &cell.reference().face(face),
          degree,   true,  {0, 0, measure, measure}};
}

/// Adds `factor` times the mean of the n-th function of an expansion.
void add_mean(const data::Expansion& expansion, int n, double factor, Reading& reading) {
  const double value = factor * expansion.coefficients[n](0, 0);
  reading.value += value;
  reading.magnitude += factor * expansion.coefficients[n].stableNorm();
  reading.error.data += factor * expansion.tails[n].mean;
}

void sum_over_ranks(Reading& reading) {
  parallel::sum({&reading.value, &reading.error.data, &reading.magnitude});
}

}  // namespace

Gauge::Gauge(const Quantity& quantity, const data::Model& model, const spaces::SlabMesh& mesh,
             std::optional<double> accuracy)
    : quantity_(quantity),
      model_(model),
      accuracy_{0, std::min(accuracy.value_or(1), usual_accuracy)},
      extra_degrees_(model.needs_lifting() ? scheme::lifting_degrees(mesh.reference()) : 0) {
  find_places(mesh);
  std::vector<data::Integrand> integrands;
  for (const Place& place : places_) {
    const mesh::Cell& cell = *mesh[place.cell].cell;
    integrands.push_back(
        integrand(place.face < 0 ? quantity.weight : quantity.weight_on(model.condition(cell, place.face)),
                  cell, place.face, mesh[place.cell].degree + extra_degrees_));
  }
  weights_ = data::expand(integrands, {}, accuracy_);
  findings_ = weights_.findings;
  bound_weight(mesh);

  if (quantity.kind == Quantity::Kind::heat_flow) {
    measure_.value = 1;
    return;
  }
  for (int n = 0; n < count(places_); ++n) add_mean(weights_, n, integrands[n].price.mean, measure_);
  sum_over_ranks(measure_);
  // A weight that changes its sign can have an integral that is all round-off.
  constexpr double round_off = 1e-14;
  measure_.error.data += round_off * (measure_.magnitude - std::abs(measure_.value)) + limits::underflow;
}

// A Dirichlet face is a place too, for its area, but the temperature there comes from the data.
void Gauge::find_places(const spaces::SlabMesh& mesh) {
  const std::vector<mesh::Tree>& trees = mesh.grid().coarse().trees;
  const int dim = mesh.reference().dim();
  for (int m = 0; m < mesh.size(); ++m)
    if (quantity_.covers(trees[mesh[m].cell->id.tree]))
      places_.push_back({m, -1, mesh[m].cell->size_to(dim)});
  for (int b = 0; b < count(mesh.boundary()); ++b) {
    const auto [m, f] = mesh.boundary()[b];
    const mesh::Cell& cell = *mesh[m].cell;
    if (!quantity_.covers(trees[cell.id.tree], cell.boundaries[f])) continue;
    const data::Condition& condition = model_.condition(cell, f);
    covered_faces_.push_back(b);
    places_.push_back(
        {m, f, condition.is_dirichlet() ? 0 : quantity_.factor_on(condition) * cell.size_to(dim - 1)});
  }
}

// On a face, by the trace inequality.
void Gauge::bound_weight(const spaces::SlabMesh& mesh) {
  std::vector<double> sizes(mesh.size());
  std::vector<double> slopes(mesh.size());
  for (int n = 0; n < count(places_); ++n) {
    const mesh::Cell& cell = *mesh[places_[n].cell].cell;
    double size = weights_.coefficients[n].norm() + weights_.tails[n].in_space();
    // Near the axis only a weight that is itself a multiple of r tests nothing but the norm.
    if (places_[n].face < 0 && cell.shape->is_axial())
      size = cell.shape->greatest_density() *
             enclose(quantity_.weight, data::Site{data::Domain(cell.map), {}}.extent({}).box).greatest();
    sizes[places_[n].cell] += std::abs(places_[n].factor) * size;
    if (places_[n].face >= 0)
      slopes[places_[n].cell] += std::abs(places_[n].factor) * size *
                                 (cell.shape->face_poincare(places_[n].face) +
                                  (cell.shape->is_axial() ? cell.shape->poincare() : 0));
  }
  for (int m = 0; m < mesh.size(); ++m) {
    const mesh::Cell& cell = *mesh[m].cell;
    on_values_ += square(sizes[m]) / (model_.coefficients(cell).thermal_mass() * cell.shape->least_mass());
    on_gradient_ += square(slopes[m]) / model_.coefficients(cell).conductance();
  }
  parallel::sum({&on_values_, &on_gradient_});
  on_values_ = std::sqrt(on_values_);
  on_gradient_ = std::sqrt(on_gradient_);
}

// ℐu + w at the slab's end in a cell, and its mean in time on a face; for a heat flow, above the datum.
Matrix Gauge::temperature_on(const scheme::Slab& slab, const Place& place) const {
  const basis::ReferenceCell& reference = slab.mesh->reference();
  const int m = place.cell;
  const int p = (*slab.mesh)[m].degree;
  const bool is_lifted = extra_degrees_ > 0 && slab.lifting.values.columns(m) > 0;
  Matrix temperature =
      basis::with_degree(reference,
                         place.face < 0 ? slab.temperature.combined(basis::value_at(slab.step.degree, 1), m)
                                        : Matrix(reconstruction(slab, {m}).topRows(1)),
                         p, p + extra_degrees_);
  if (is_lifted) {
    const Matrix w = slab.lifting.values[m];
    temperature += place.face < 0 ? Matrix(basis::value_at(static_cast<int>(w.rows()) - 1, 1) * w)
                                  : Matrix(w.topRows(1));
  }
  if (quantity_.kind == Quantity::Kind::heat_flow)
    temperature(0, 0) -= model_.condition(*(*slab.mesh)[m].cell, place.face).datum;
  return place.face < 0 ? temperature : basis::trace(reference, p + extra_degrees_, place.face)(temperature);
}

// The means over a slab of b for a heat flow, and of g for a mean.
void Gauge::add_data(const scheme::Slab& slab, Reading& reading) {
  const spaces::SlabMesh& mesh = *slab.mesh;
  std::vector<data::Integrand> temperatures;
  for (const int b : covered_faces_) {
    const auto [m, f] = mesh.boundary()[b];
    const mesh::Cell& cell = *mesh[m].cell;
    const data::Condition& condition = model_.condition(cell, f);
    if (quantity_.kind == Quantity::Kind::heat_flow)
      add_mean(slab.inflow, b, cell.size_to(mesh.reference().dim() - 1), reading);
    else if (condition.is_dirichlet())
      temperatures.push_back(integrand(*model_.temperatures()[condition.temperature], cell, f, 0));
  }
  if (quantity_.kind != Quantity::Kind::mean_on_boundary) return;
  const data::Expansion expansion =
      data::expand(temperatures, {slab.step.start, slab.step.end, 0}, accuracy_);
  findings_.add(expansion.findings);
  for (int n = 0; n < count(temperatures); ++n) add_mean(expansion, n, temperatures[n].price.mean, reading);
}

Reading Gauge::operator()(const scheme::Slab& slab, const estimate::Figures& total) {
  Reading reading;
  for (int n = 0; n < count(places_); ++n) {
    const double factor = places_[n].factor;
    if (factor == 0) continue;
    const Matrix temperature = temperature_on(slab, places_[n]);
    const double value = factor * temperature.cwiseProduct(weights_.coefficients[n]).sum();
    reading.value += value;
    reading.magnitude += std::abs(value);
    reading.error.data += std::abs(factor) * weights_.tails[n].aliased * temperature.norm();
  }
  if (quantity_.is_on_boundary()) add_data(slab, reading);
  sum_over_ranks(reading);

  // The layer w_γ has at most the norm L at any time.
  const estimate::Terms& terms = total.terms;
  const double tau = slab.step.length();
  if (terms.layer_heat > 0)
    reading.error += Blame::of_layer(total.hints.layer_heat_in_space, terms.layer_heat) *
                     (on_values_ * terms.layer_heat + on_gradient_ * std::sqrt(terms.layer_energy / tau));
  if (!quantity_.is_on_boundary()) return reading;
  return {tau * reading.value, reading.error * tau, tau * reading.magnitude};
}

}  // namespace equiflux::goal
