#include "equiflux/goal/residual.h"

#include "equiflux/basis/operators.h"
#include "equiflux/basis/quadrature.h"
#include "equiflux/estimate/boundary_terms.h"
#include "equiflux/estimate/hints.h"
#include "equiflux/estimate/interior_terms.h"
#include "equiflux/estimate/lifting_terms.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/parallel.h"

#include <cfloat>

namespace equiflux::goal {
namespace {

using algebra::combine_rows;
using estimate::Load;
using estimate::Site;
using spaces::Components;
using spaces::Metric;
using FaceBatch = spaces::SlabMesh::FaceBatch;

/// A stack with `rows` rows each, with one more row of zeros each.
Matrix padded(const Matrix& stacked, int rows) {
  return combine_rows(Matrix::Identity(rows + 1, rows), stacked);
}

/// Mean squares in time, summed over the cells.
struct Squares {
  double on_gradient = 0, on_values = 0;  ///< of the loads of degree q beside P
  double film_jump = 0;  ///< of ℐu − u_hτ on the faces and the axial cells that P leaves out
  double rough = 0;      ///< of the distance between κ and the polynomial for which P is made
  double lifting = 0, lifting_in_space = 0;
  double aliased_on_gradient = 0, aliased_on_values = 0;
  double doubt_on_gradient = 0,
         doubt_on_values = 0;  ///< about the coefficients, which only smaller cells lessen
  double misintegrated = 0;    ///< what the rules on twisted cells miss
  double source_tail = 0;
  double jump = 0;  ///< a(⟦u⟧, ⟦u⟧)

  void sum_over_ranks() {
    parallel::sum({&on_gradient, &on_values, &film_jump, &rough, &lifting, &lifting_in_space,
                   &aliased_on_gradient, &aliased_on_values, &doubt_on_gradient, &doubt_on_values,
                   &misintegrated, &source_tail, &jump});
  }
};

/// Gathers a slab's residual, batch by batch.
class Gatherer {
 public:
  Gatherer(const scheme::Slab& slab, const flux::Flux& sigma, const data::Model& model,
           FieldIntegral* integral)
      : slab_(slab),
        sigma_(sigma),
        model_(model),
        mesh_(*slab.mesh),
        cell_(mesh_.reference()),
        integral_(integral),
        is_primal_(integral == nullptr),
        rows_(slab.step.modes() + 1),
        squared_norms_(Vector::Zero(rows_)),
        samples_(Matrix::Zero(rows_, mesh_.size())),
        moved_(samples_),
        loads_(mesh_.size()),
        aliased_(mesh_.size()),
        doubts_(mesh_.size()),
        by_cell_(mesh_.size()) {
    if (is_primal_)
      moments_ = {model.needs_lifting() ? slab.step.modes() + scheme::lifting_time_degrees : rows_,
                  mesh_.size(), [&](int m) { return cell_.modes(mesh_[m].degree); }};
    if (!is_primal_) {
      integral->by_cell.assign(mesh_.size(), 0);
      integral->doubts.resize(mesh_.size());
    }
    for (const algebra::Batch& cells : mesh_.batches()) add_cells(cells);
    const std::vector<estimate::FaceFlux> fluxes = estimate::face_fluxes(slab, sigma, model);
    for (const FaceBatch& faces : mesh_.boundary_batches()) add_faces(faces, fluxes);
    for (int m = 0; m < mesh_.size(); ++m) finish_cell(Site(slab, sigma, model, m));
  }

  /// Collective.
  Residual finish(const basis::Step& window) {
    squares.sum_over_ranks();
    std::vector<double> sums(squared_norms_.begin(), squared_norms_.end());
    parallel::sum(sums);
    Residual residual;
    residual.window = window;
    residual.norms = Eigen::Map<Vector>(sums.data(), rows_).cwiseSqrt();
    residual.field = joined_field();
    if (is_primal_) residual.moments = moments_.all();
    residual.by_cell = std::move(by_cell_);
    return residual;
  }

  Squares squares;

 private:
  void add_cells(const algebra::Batch& cells);
  void add_cell_moments(const algebra::Batch& cells, const estimate::BatchFields& fields,
                        const Metric& metric, const Components& gap);
  void add_faces(const FaceBatch& faces, const std::vector<estimate::FaceFlux>& fluxes);
  void add_film(const FaceBatch& faces, const Matrix& unbalanced, const Matrix& jump,
                const std::vector<estimate::FaceFlux>& fluxes);
  void add_face_doubts(const FaceBatch& faces, const Matrix& jump_drive,
                       const std::vector<estimate::FaceFlux>& fluxes);
  void bound_field(const Site& site);
  void set_aside(const Site& site, const estimate::BatchFields& fields, Index i, Components& gap);
  void add_lifting(const Site& site);
  void finish_cell(const Site& site);

  void add_to_field(Matrix plain, Matrix weighted, const algebra::Batch& cells);
  void add_to_integral(const Matrix& plain, const Matrix& weighted, const algebra::Batch& cells);
  void add_moments(const algebra::Batch& cells, const Matrix& stacked);
  Matrix joined_field();

  const scheme::Slab& slab_;
  const flux::Flux& sigma_;
  const data::Model& model_;
  const spaces::SlabMesh& mesh_;
  basis::ReferenceCell cell_;
  FieldIntegral* integral_;
  bool is_primal_;
  int rows_;
  std::vector<Matrix> field_;
  Vector squared_norms_;
  /// For each mode and cell: the square of P by the cell's rule, and δ times the energy of ℐu, not squared.
  Matrix samples_, moved_;
  algebra::Field moments_;
  std::vector<Load> loads_, aliased_, doubts_;
  std::vector<double> by_cell_;
};

void Gatherer::add_to_field(Matrix plain, Matrix weighted, const algebra::Batch& cells) {
  Vector products = Vector::Zero(plain.rows());
  for (Index n = 0; n < plain.cols(); ++n) products += plain.col(n).cwiseProduct(weighted.col(n));
  for (Index i = 0; i < count(cells); ++i) samples_.col(cells[i]) += products.segment(i * rows_, rows_);
  if (!is_primal_) add_to_integral(plain, weighted, cells);
  field_.push_back(std::move(is_primal_ ? weighted : plain));
}

void Gatherer::add_to_integral(const Matrix& plain, const Matrix& weighted, const algebra::Batch& cells) {
  const int block = count(field_);
  const Matrix over_slab = slab_.step.length() * Matrix::Identity(1, rows_);
  const auto sum = [&](std::vector<Matrix>& blocks, const Matrix& more) -> const Matrix& {
    if (block == count(blocks)) return blocks.emplace_back(combine_rows(over_slab, more));
    return blocks[block] += combine_rows(over_slab, more);
  };
  const Vector products =
      sum(integral_->plain, plain).cwiseProduct(sum(integral_->weighted, weighted)).rowwise().sum();
  for (int i = 0; i < count(cells); ++i) integral_->by_cell[cells[i]] += products[i];
}

// A cell's rule errs in a norm and in a product alike, so its defect and δ count twice.
void Gatherer::bound_field(const Site& site) {
  const int m = site.subcell;
  const mesh::Shape::Accuracy& accuracy = site.shape.accuracy();
  const double safety = 1 + accuracy.of_norms;
  const Vector sampled = samples_.col(m).cwiseAbs().cwiseSqrt();
  by_cell_[m] += sampled.squaredNorm();
  if (site.shape.is_axial()) return;
  squared_norms_ += (safety * (sampled + 2 * moved_.col(m))).cwiseAbs2();
  squares.rough += safety * moved_.col(m).squaredNorm();
  squares.misintegrated += square(
      safety * (accuracy.of_moments * sampled.norm() + (2 + accuracy.of_moments) * moved_.col(m).norm()));
  if (is_primal_) return;
  integral_->doubts[m] += site.tau * moved_(0, m);
  integral_->by_cell[m] =
      square(safety * (std::sqrt(std::abs(integral_->by_cell[m])) + 2 * integral_->doubts[m]));
}

// The gap of an axial cell has no finite norm of its own, so it is a load and no part of P. Its moments have
// the defect of 1/J in norms without r, which at the rule's points varies by a known factor.
void Gatherer::set_aside(const Site& site, const estimate::BatchFields& fields, Index i, Components& gap) {
  const mesh::Shape::Accuracy& accuracy = site.shape.accuracy();
  const double flux = flux_term(site, fields, i) / site.tau;
  const double jump = (1 + accuracy.of_norms) * basis::jump_weight({0, 1, rows_ - 2}) * site.conductance *
                      fields.jump_squares[i];
  loads_[site.subcell].on_gradient += std::sqrt(flux);
  squares.film_jump += jump;
  by_cell_[site.subcell] += flux + jump;
  for (Matrix& component : gap) component.middleRows(i * rows_, rows_).setZero();

  const Vector densities = site.shape.density_at(
      basis::gauss(cell_, mesh_.flux_degree(site.subcell) + 2 + site.shape.extra_points()).points);
  const double defect = accuracy.of_moments * std::sqrt(site.shape.greatest_density() / densities.minCoeff());
  const double sampled =
      std::sqrt(fields.of(i, fields.gap_squares.of_row).sum() / site.conductance) + std::sqrt(jump);
  squares.misintegrated +=
      square((1 + accuracy.of_norms) * (defect * sampled + (2 + defect) * moved_.col(site.subcell).norm()));
}

// In a stack, the modes in time of each cell and column follow each other.
Matrix Gatherer::joined_field() {
  Index size = 0;
  for (const Matrix& block : field_) size += block.size();
  Matrix joined(rows_, size / rows_);
  double* next = joined.data();
  for (Matrix& block : field_) {
    next = std::copy_n(block.data(), block.size(), next);
    block.resize(0, 0);
  }
  return joined;
}

void Gatherer::add_moments(const algebra::Batch& cells, const Matrix& stacked) {
  if (moments_.rows() == rows_) return moments_.add(cells, stacked);
  moments_.add(cells, combine_rows(Matrix::Identity(moments_.rows(), rows_), stacked));
}

// −P is the gap σ + κ∇ℐu.
void Gatherer::add_cells(const algebra::Batch& cells) {
  const estimate::BatchFields fields(slab_, sigma_, model_, cells);
  for (Index i = 0; i < count(cells); ++i) {
    const Site site(slab_, sigma_, model_, cells[i]);
    loads_[cells[i]] = interior_load(site, residual_norms(site, fields, i), flux_term(site, fields, i));
    squares.jump += site.conductance * fields.jump_squares[i];
    doubts_[cells[i]].on_value += std::sqrt(fields.of(i, fields.storage.doubt).sum());
    if (const double delta = site.shape.accuracy().conduction; delta > 0)
      moved_.col(cells[i]) =
          delta * std::sqrt(site.conductance) *
          (padded(fields.of(i, fields.gradient_squares.of_row).cwiseSqrt(), rows_ - 1) +
           std::sqrt(fields.jump_squares[i]) * basis::radau_polynomial(rows_ - 2).cwiseAbs());
  }

  const int p = mesh_[cells[0]].degree;
  const Metric metric(mesh_.shapes(cells), rows_, mesh_.flux_degree(cells[0]) + 1);
  const Vector conductances = scheme::conductances(slab_, model_, cells, rows_);
  const Matrix jump = combine_rows(basis::radau_polynomial(slab_.step.degree), slab_.jump.stack(cells));
  Components gap = metric.times_metric(metric.sampled(spaces::gradient_of(cell_, jump, p), p));
  for (int axis = 0; axis < cell_.dim(); ++axis)
    gap[axis] = conductances.asDiagonal() * gap[axis] + padded(fields.gap()[axis], rows_ - 1);
  if (is_primal_) add_cell_moments(cells, fields, metric, gap);
  for (const auto& axial : fields.axial_gaps)
    set_aside(Site(slab_, sigma_, model_, cells[axial.first]), fields, axial.first, gap);

  const Components weighted = metric.times_inverse_metric(gap);
  for (int axis = 0; axis < cell_.dim(); ++axis)
    add_to_field(std::move(gap[axis]), conductances.cwiseInverse().asDiagonal() * weighted[axis], cells);
}

// (r, v) + (P, ∇v)
void Gatherer::add_cell_moments(const algebra::Batch& cells, const estimate::BatchFields& fields,
                                const Metric& metric, const Components& gap) {
  const int p = mesh_[cells[0]].degree;
  const Matrix divergence = basis::with_degree(cell_, fields.divergence, mesh_.flux_degree(cells[0]) + 1, p);
  Matrix moments =
      padded(basis::with_degree(cell_, fields.source, fields.source_degree, p) - divergence, rows_ - 1);
  for (int axis = 0; axis < cell_.dim(); ++axis)
    moments -= basis::derivative(cell_, p, axis).transposed()(metric.projected(gap[axis], p));
  add_moments(cells, moments);
}

// ρ = b − α ℐu + σ·n. A Dirichlet face keeps σ·n, since the dual of a heat flow does not vanish there.
void Gatherer::add_faces(const FaceBatch& faces, const std::vector<estimate::FaceFlux>& fluxes) {
  const int p = mesh_[faces.subcells[0]].degree;
  const estimate::FaceResidual face = estimate::face_residual(slab_, sigma_, model_, faces);
  const Matrix unbalanced = padded(face.residual, rows_ - 1);
  const Matrix drive = combine_rows(basis::radau_polynomial(slab_.step.degree),
                                    scheme::film_drive(mesh_, model_, faces, slab_.jump, slab_.jump_across));
  const Matrix jump = -scheme::times_film(mesh_.shapes(faces.subcells), faces.face, drive, p, face.degree);
  add_film(faces, unbalanced, jump, fluxes);
  if (!is_primal_) return;
  add_moments(faces.subcells,
              basis::trace(cell_, p, faces.face)
                  .transposed()(basis::with_degree(cell_.face_cell(), unbalanced + jump, face.degree, p)));
  add_face_doubts(faces, drive, fluxes);
}

// On the film of an affine cell ρ is a component of P, with the weight 1/α. Elsewhere it is a load, as in the
// bound; so is the part that a slow cell's flux leaves on purpose.
void Gatherer::add_film(const FaceBatch& faces, const Matrix& unbalanced, const Matrix& jump,
                        const std::vector<estimate::FaceFlux>& fluxes) {
  const flux::Slack films(model_, HUGE_VAL);
  Matrix component = Matrix::Zero(jump.rows(), jump.cols());
  Vector weights = Vector::Zero(jump.rows());
  for (Index i = 0; i < count(faces.subcells); ++i) {
    const Site site(slab_, sigma_, model_, faces.subcells[i]);
    if (model_.condition(site.cell, faces.face).is_dirichlet()) continue;
    const bool has_component = site.shape.is_affine() && films.has_film(site.cell, faces.face);
    const bool is_all_in_component = has_component && !site.is_slow();
    const auto rows = Eigen::seqN(i * rows_, rows_);
    if (has_component) {
      weights(rows).setConstant(1 / films.film(site.cell, faces.face));
      component(rows, Eigen::all) = jump(rows, Eigen::all);
      squares.jump +=
          jump(rows, Eigen::all).squaredNorm() * weights[i * rows_] / basis::jump_weight({0, 1, rows_ - 2});
    } else if (model_.coefficients(site.cell).transfer(faces.face) > 0) {
      squares.film_jump +=
          basis::jump_weight({0, 1, rows_ - 2}) *
          scheme::convective_energy(site.cell, model_, slab_.jump[site.subcell], site.degree())[0];
    }
    if (is_all_in_component) component(rows, Eigen::all) += unbalanced(rows, Eigen::all);
    const int number = faces.numbers[i];
    squares.film_jump += estimate::contact_jump_term(site, number) / site.tau;
    loads_[site.subcell] +=
        face_load(site, faces.face, is_all_in_component ? estimate::FaceFlux() : fluxes[number],
                  slab_.inflow.tails[number]);
  }
  if (!weights.isZero(0)) add_to_field(component, weights.asDiagonal() * component, faces.subcells);
}

// The error of b's coefficients, and of the film times ℐu.
void Gatherer::add_face_doubts(const FaceBatch& faces, const Matrix& jump_drive,
                               const std::vector<estimate::FaceFlux>& fluxes) {
  const int p = mesh_[faces.subcells[0]].degree;
  const Vector of_jump =
      scheme::missed_by_times_film(mesh_.shapes(faces.subcells), faces.face, jump_drive, p, p).doubt;
  for (Index i = 0; i < count(faces.subcells); ++i) {
    const Site site(slab_, sigma_, model_, faces.subcells[i]);
    const double missed = site.area() * slab_.inflow.tails[faces.numbers[i]].aliased;
    aliased_[site.subcell] += estimate::poincare_load(site, faces.face, missed, missed);
    const double doubt = fluxes[faces.numbers[i]].doubt + std::sqrt(of_jump.segment(i * rows_, rows_).sum());
    doubts_[site.subcell] += estimate::doubt_on_film(site, faces.face, doubt)
                                 .value_or(estimate::poincare_load(site, faces.face, doubt, doubt));
  }
}

// −(c ∂ₜw, v) − a(w, v). The convective part of that stays a doubt.
void Gatherer::add_lifting(const Site& site) {
  const Vector energies = estimate::lifting_energies(site) / site.tau;
  squares.lifting += energies.sum();
  squares.lifting_in_space += estimate::share_of_space(energies, slab_.step.degree) * energies.sum();
  loads_[site.subcell] += estimate::lifting_storage(site).load;
  if (!is_primal_) return;

  const int p = site.degree();
  const int degree = p + scheme::lifting_degrees(cell_);
  const Matrix w = slab_.lifting.values[site.subcell];
  const Matrix rate = algebra::times(basis::time_derivative(moments_.rows() - 1) / site.tau, w);
  moments_[site.subcell] -= site.thermal_mass * scheme::times_mass({&site.shape}, rate, degree, p);
  const Components conducted =
      spaces::conducted({&site.shape}, spaces::gradient_of(cell_, w, degree), degree);
  for (int axis = 0; axis < cell_.dim(); ++axis)
    moments_[site.subcell] -=
        site.conductance *
        basis::derivative(cell_, p, axis).transposed()(basis::with_degree(cell_, conducted[axis], degree, p));
  const mesh::Shape::Accuracy& accuracy = site.shape.accuracy();
  aliased_[site.subcell].on_gradient +=
      (accuracy.of_moments + (2 + accuracy.of_moments) * accuracy.conduction) *
      std::sqrt((1 + accuracy.of_norms) * energies.sum());
  aliased_[site.subcell].on_value += site.thermal_mass * scheme::doubt_about_mass(site.shape) * rate.norm();
  aliased_[site.subcell].on_film += std::sqrt(scheme::face_energy_bound(site.cell, model_, w, degree).sum());
}

void Gatherer::finish_cell(const Site& site) {
  const int m = site.subcell;
  if (slab_.lifting.values.size() > 0 && estimate::is_lifted(site)) add_lifting(site);
  const auto on_energy = [](const Load& load) { return square(load.on_gradient) + square(load.on_film); };
  const auto on_values = [&](double size) { return site.squared_norm(size) / site.tau; };
  aliased_[m].on_value += site.volume() * slab_.source.tails[m].aliased;
  squares.on_gradient += on_energy(site.settled(loads_[m]));
  squares.on_values += on_values(loads_[m].on_mean + loads_[m].on_value);
  squares.aliased_on_gradient += on_energy(site.settled(aliased_[m]));
  squares.aliased_on_values += on_values(aliased_[m].on_mean + aliased_[m].on_value);
  squares.doubt_on_gradient += on_energy(site.settled(doubts_[m]));
  squares.doubt_on_values += on_values(doubts_[m].on_mean + doubts_[m].on_value);
  bound_field(site);
  squares.source_tail += estimate::time_tail_term(site) / site.tau;
}

constexpr Blame on_space{1, 0, 0}, on_time{0, 1, 0}, on_data{0, 0, 1};

/// The tails in time of b, and of the source if it has this norm. By Young's inequality N₂ tests both ways.
std::vector<Part> time_tails(const estimate::Terms& terms, double of_source, double tau, double friedrichs) {
  const double reach = std::sqrt(std::min(friedrichs, std::sqrt(tau)));
  const double mixed = std::sqrt(terms.face_tail_mixed) / 2;
  return {Part::rough(Tests::gradient, std::sqrt(terms.face_tail_on_energy) + mixed * reach, tau, on_time),
          Part::rough(Tests::values, of_source + std::sqrt(terms.face_tail_on_value) + mixed / reach, tau,
                      on_time)};
}

void append(std::vector<Part>& to, const std::vector<Part>& parts) {
  std::copy_if(parts.begin(), parts.end(), std::back_inserter(to),
               [](const Part& part) { return part.integral != 0; });
}

}  // namespace

Matrix reconstruction(const scheme::Slab& slab, const algebra::Batch& cells) {
  return padded(slab.temperature.stack(cells), slab.step.modes()) +
         combine_rows(basis::radau_polynomial(slab.step.degree), slab.jump.stack(cells));
}

Residual residual_of(const scheme::Slab& slab, const flux::Flux& sigma, const estimate::Figures& total,
                     const data::Model& model, double start, double end, FieldIntegral* integral) {
  const int q = slab.step.degree;
  const double length = end - start;
  Gatherer gatherer(slab, sigma, model, integral);
  Residual residual = gatherer.finish({start, end, q + 1});
  const Squares& squares = gatherer.squares;
  const Vector of_jump = squares.jump * basis::radau_polynomial(q).cwiseAbs2();
  residual.time_shares = (of_jump.array() / (residual.norms.array().square() + DBL_MIN)).min(1);

  const auto polynomial = [&](Tests tests, double mean_square, int degree, Blame shares) {
    return Part::polynomial(tests, std::sqrt(mean_square), degree, length, shares);
  };
  const auto by_share = [](double in_space, double whole) {
    return Blame::with_time_share(whole > 0 ? std::clamp(1 - in_space / whole, 0.0, 1.0) : 0);
  };
  const auto& [terms, paper, hints] = total;
  const std::vector<Part> layer{
      Part::rough(Tests::gradient, std::sqrt(terms.layer_energy * length / slab.step.length()), length,
                  Blame::of_layer(hints.layer_energy_in_space, terms.layer_energy)),
      Part::impulse(Tests::values, terms.layer_heat,
                    Blame::of_layer(hints.layer_heat_in_space, terms.layer_heat))};

  append(residual.parts, {polynomial(Tests::gradient, squares.on_gradient, q, on_space),
                          polynomial(Tests::values, squares.on_values, q, on_space),
                          polynomial(Tests::gradient, squares.film_jump, q + 1, on_time),
                          polynomial(Tests::gradient, squares.rough, q + 1, on_space),
                          polynomial(Tests::gradient, squares.lifting, q + scheme::lifting_time_degrees,
                                     by_share(squares.lifting_in_space, squares.lifting))});
  append(residual.parts, time_tails(terms, std::sqrt(terms.time_tail), length, model.friedrichs()));
  append(residual.parts, layer);
  // What the squares of tiny numbers may have lost.
  const Part underflow =
      Part::polynomial(Tests::values, model.is_at_rest() ? 0 : limits::underflow, q + 1, length, on_data);
  append(residual.parts, {underflow});
  if (integral != nullptr) return residual;

  residual.scale = std::sqrt((hints.energy + hints.size) / slab.step.length());
  append(residual.doubts,
         {polynomial(Tests::gradient, squares.aliased_on_gradient, q + scheme::lifting_time_degrees, on_data),
          polynomial(Tests::values, squares.aliased_on_values, q + scheme::lifting_time_degrees, on_data),
          polynomial(Tests::gradient, squares.doubt_on_gradient, q + scheme::lifting_time_degrees, on_space),
          polynomial(Tests::values, squares.doubt_on_values, q + scheme::lifting_time_degrees, on_space),
          polynomial(Tests::gradient, squares.misintegrated, q + 1, on_space)});
  append(residual.doubts, layer);
  append(residual.doubts, {underflow});
  append(residual.tails,
         time_tails(terms, std::sqrt(length * squares.source_tail), length, model.friedrichs()));
  return residual;
}

}  // namespace equiflux::goal
