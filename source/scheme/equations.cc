#include "equiflux/scheme/equations.h"

#include "equiflux/basis/operators.h"
#include "equiflux/basis/polynomials.h"
#include "equiflux/basis/quadrature.h"
#include "equiflux/data/jumps.h"
#include "equiflux/scheme/moments.h"
#include "equiflux/support/parallel.h"

namespace equiflux::scheme {
namespace {

using algebra::Batch;
using algebra::combine_rows;
using algebra::Field;

/// Gauss points for a polynomial's products with a response.
int points_for(int degree) {
  return degree + 2 + degree / 4;
}

/// Fractions of the slab, of which the last is its end.
struct TimeRule {
  Vector fractions, weights;
};

TimeRule gauss_rule_and_end(int degree) {
  const basis::Rule& gauss = basis::gauss_line(points_for(degree));
  TimeRule rule{Vector::Ones(gauss.weights.size() + 1), Vector::Zero(gauss.weights.size() + 1)};
  rule.fractions.head(gauss.weights.size()) = gauss.points.col(0);
  rule.weights.head(gauss.weights.size()) = gauss.weights;
  return rule;
}

/// With no more points than modes, the enthalpies there could serve as the unknowns. With more, a steep
/// enthalpy can make the derivative singular.
TimeRule radau_rule(int degree) {
  TimeRule rule{Vector::Ones(degree + 1), Vector::Constant(degree + 1, 1 / square(degree + 1))};
  if (degree == 0) return rule;
  const basis::Rule inner = basis::gauss_part(degree, 0, 1, 1);
  rule.fractions.head(degree) = inner.points.col(0);
  rule.weights.head(degree) = inner.weights.array() / (2 * (1 - inner.points.col(0).array()));
  return rule;
}

/// Where a front lies the rule converges only in first order, so it gets as many as are cheap.
int points_at_front(int degree, int dim) {
  return std::max(2 * degree + 2, dim == 1 ? 48 : dim == 2 ? 14 : 6);
}

/// Whether a temperature comes so near to a capacity's jump that a step may take it across.
bool is_near_seam(const data::Response& storage, const View& temperature) {
  constexpr double reach = 6;  // in standard deviations over the cell
  const double deviation = temperature.rightCols(temperature.cols() - 1).norm();
  return std::any_of(storage.seams.begin(), storage.seams.end(), [&](const data::Seam& seam) {
    return std::abs(seam.where.middle() - temperature(0, 0)) <= reach * deviation;
  });
}

/// The positions in a batch, by a key.
template <class KeyOf>
auto positions_by(const Batch& batch, const KeyOf& key_of) {
  std::vector<std::pair<decltype(key_of(0)), Batch>> parts;
  for (int i = 0; i < count(batch); ++i) {
    const auto key = key_of(batch[i]);
    auto part =
        std::find_if(parts.begin(), parts.end(), [&](const auto& other) { return other.first == key; });
    if (part == parts.end()) part = parts.insert(part, {key, {}});
    part->second.push_back(i);
  }
  return parts;
}

Batch picked(const Batch& batch, Batch positions) {
  for (int& position : positions) position = batch[position];
  return positions;
}

}  // namespace

Equations::Equations(const Slab& slab, const data::Model& model, const Field* before)
    : mesh_(*slab.mesh),
      model_(model),
      nonlinearity_(*model.nonlinearity()),
      step_(slab.step),
      before_(before) {
  const int q = step_.degree;
  const auto [fractions, weights] =
      before == nullptr || nonlinearity_.has_storage() ? radau_rule(q) : gauss_rule_and_end(q);
  for (const double fraction : fractions) times_.push_back(before != nullptr ? step_.time(fraction) : 0);
  times_.back() = std::max(times_[0], data::just_before(times_.back()));
  to_times_ = basis::legendre(q, fractions).transpose();
  to_modes_ = to_times_.transpose() * weights.asDiagonal();
  to_rates_ = -basis::time_derivative(q).transpose() * to_modes_;
  to_rates_.rightCols(1) += basis::value_at(q, 1).transpose();
  form_groups();
}

void Equations::form_groups() {
  const basis::ReferenceCell& reference = mesh_.reference();
  const auto group_of = [&](const Batch& subcells, int face, bool is_at_front) {
    const int p = mesh_[subcells[0]].degree;
    const int points = is_at_front ? points_at_front(p, reference.dim()) : points_for(p);
    const Matrix& at = basis::gauss(face < 0 ? reference : reference.face_cell(), points).points;
    return Group{subcells, p, points, SampleSites(mesh_, subcells, face, at, times_)};
  };
  const auto responses = [&](int m) {
    const data::Material& material = model_.material(*mesh_[m].cell);
    return std::tuple(material.conduction, material.storage,
                      material.storage != nullptr && is_near_seam(*material.storage, (*before_)[m]));
  };
  for (const Batch& batch : mesh_.batches())
    for (const auto& [kind, positions] : positions_by(batch, responses)) {
      const auto [conduction, storage, is_at_front] = kind;
      Cells& cells = cells_.emplace_back(
          Cells{group_of(picked(batch, positions), -1, is_at_front), conduction, storage});
      if (storage != nullptr)
        cells.before =
            basis::evaluation(reference, cells.degree, cells.points)(before_->stack(cells.subcells));
    }
  for (const SlabMesh::FaceBatch& batch : mesh_.boundary_batches())
    for (const auto& [loss, positions] : positions_by(
             batch.subcells, [&](int m) { return model_.condition(*mesh_[m].cell, batch.face).loss; }))
      if (loss != nullptr)
        faces_.push_back({group_of(picked(batch.subcells, positions), batch.face, false), batch.face,
                          picked(batch.numbers, positions), loss});
}

Matrix Equations::sampled(const basis::ReferenceCell& cell, const Group& group, const Matrix& stacked) const {
  return combine_rows(to_times_, basis::evaluation(cell, group.degree, group.points)(stacked));
}

Matrix Equations::projected(const basis::ReferenceCell& cell, const Group& group, const Matrix& weights,
                            const Matrix& samples) const {
  return basis::projection(cell, group.degree, group.points)(combine_rows(weights, samples));
}

Matrix Equations::trace_of(const Field& function, const Faces& faces) const {
  return basis::trace(mesh_.reference(), faces.degree, faces.face)(function.stack(faces.subcells));
}

StandIns Equations::empty_stand_ins() const {
  const basis::ReferenceCell& reference = mesh_.reference();
  const auto modes = [&](int m) { return reference.modes(mesh_[m].degree); };
  StandIns empty;
  if (nonlinearity_.has_storage()) empty.rate = {step_.modes(), mesh_.size(), modes};
  if (nonlinearity_.has_conduction())
    empty.drive = {step_.modes(), mesh_.size(), [&](int m) { return reference.dim() * modes(m); }};
  empty.loss = {step_.modes(), count(mesh_.boundary()), [&](int b) {
                  const auto [m, f] = mesh_.boundary()[b];
                  return model_.condition(*mesh_[m].cell, f).loss != nullptr
                             ? reference.face_cell().modes(mesh_[m].degree)
                             : 0;
                }};
  return empty;
}

void Equations::linearize(Cells& cells, const Matrix& u) {
  const basis::ReferenceCell& reference = mesh_.reference();
  if (cells.conduction != nullptr || cells.storage != nullptr)
    cells.temperatures = sampled(reference, cells, u);

  if (cells.storage != nullptr) {
    cells.capacities = cells.sites.positive(*cells.storage, cells.temperatures);
    const Matrix stored =
        stored_since(cells.sites, nonlinearity_, *cells.storage, cells.before, cells.temperatures);
    stand_ins_.rate.add(cells.subcells, projected(reference, cells, to_rates_, stored));
  } else if (nonlinearity_.has_storage()) {
    const Matrix jump = before_->stack(cells.subcells) - combine_rows(basis::value_at(step_.degree, 0), u);
    stand_ins_.rate.add(cells.subcells, reconstructed_rates(u, jump, step_.degree));
  }

  if (!nonlinearity_.has_conduction()) return;
  Components drive = spaces::gradient_of(reference, u, cells.degree);
  if (cells.conduction != nullptr) {
    cells.conductivities =
        holds_conductivities_ ? cells.held : cells.sites.positive(*cells.conduction, cells.temperatures);
    const Matrix slopes = holds_conductivities_ ? Matrix::Zero(cells.held.rows(), cells.held.cols()).eval()
                                                : cells.sites(cells.conduction->slope, cells.temperatures);
    cells.slopes.clear();
    for (Matrix& component : drive) {
      const Matrix gradient = sampled(reference, cells, component);
      cells.slopes.emplace_back(slopes.cwiseProduct(gradient));
      component = projected(reference, cells, to_modes_, cells.conductivities.cwiseProduct(gradient));
    }
  }
  for (int axis = 0; axis < count(drive); ++axis)
    stand_ins_.drive.add(cells.subcells, drive[axis], axis * u.cols());
}

void Equations::linearize(const Field& u) {
  const basis::ReferenceCell face = mesh_.reference().face_cell();
  stand_ins_ = empty_stand_ins();
  parallel::together([&] {
    for (Cells& cells : cells_) linearize(cells, u.stack(cells.subcells));
    for (Faces& faces : faces_) {
      faces.temperatures = sampled(face, faces, trace_of(u, faces));
      stand_ins_.loss.add(faces.numbers, projected(face, faces, to_modes_,
                                                   faces.sites(faces.loss->value, faces.temperatures)));
      faces.slopes = faces.sites(faces.loss->slope, faces.temperatures);
    }
  });
}

Field Equations::at(const Field& u) {
  const Field on_subcells = mesh_.from_current(u);
  linearize(on_subcells);
  return moments(stand_ins_, on_subcells, before_);
}

void Equations::freeze(const Field& temperature) {
  linearize(temperature.combined(Matrix::Identity(step_.modes(), 1)));
}

// Half way, since a steep conductivity would swing to and fro.
void Equations::relax_held_conductivities() {
  for (Cells& cells : cells_) {
    if (cells.conduction == nullptr) continue;
    const Matrix now = cells.sites.positive(*cells.conduction, cells.temperatures);
    cells.held = cells.held.size() > 0 ? Matrix((cells.held + now) / 2) : now;
  }
}

Field Equations::derivative(const Field& direction) const {
  const basis::ReferenceCell& reference = mesh_.reference();
  const Field v = mesh_.from_current(direction);
  StandIns change = empty_stand_ins();
  for (const Cells& cells : cells_) {
    const Matrix own = v.stack(cells.subcells);
    const Matrix values = cells.temperatures.size() > 0 ? sampled(reference, cells, own) : Matrix();
    if (nonlinearity_.has_storage())
      change.rate.add(cells.subcells,
                      cells.storage != nullptr
                          ? projected(reference, cells, to_rates_, cells.capacities.cwiseProduct(values))
                          : combine_rows(basis::upwind_derivative(step_.degree), own));
    if (!nonlinearity_.has_conduction()) continue;
    Components drive = spaces::gradient_of(reference, own, cells.degree);
    for (int axis = 0; axis < count(drive); ++axis) {
      if (cells.conduction != nullptr)
        drive[axis] = projected(reference, cells, to_modes_,
                                cells.conductivities.cwiseProduct(sampled(reference, cells, drive[axis])) +
                                    cells.slopes[axis].cwiseProduct(values));
      change.drive.add(cells.subcells, drive[axis], axis * own.cols());
    }
  }
  for (const Faces& faces : faces_)
    change.loss.add(
        faces.numbers,
        projected(reference.face_cell(), faces, to_modes_,
                  faces.slopes.cwiseProduct(sampled(reference.face_cell(), faces, trace_of(v, faces)))));
  return moments(change, v, nullptr);
}

// A null `before` stands for 0.
Field Equations::moments(const StandIns& stand_ins, const Field& u, const Field* before) const {
  const basis::ReferenceCell& reference = mesh_.reference();
  const int rows = step_.modes();
  const double tau = step_.length();
  Moments sum(mesh_, rows);
  for (const Batch& subcells : mesh_.batches()) {
    const int p = mesh_[subcells[0]].degree;
    const Shapes shapes = mesh_.shapes(subcells);
    const Matrix own = u.stack(subcells);
    Components drive(reference.dim());
    if (stand_ins.drive.size() == 0) drive = spaces::gradient_of(reference, own, p);
    for (int axis = 0; axis < reference.dim() && stand_ins.drive.size() > 0; ++axis)
      drive[axis] = stand_ins.drive.stack(subcells, axis * own.cols(), own.cols());
    const Components flow = spaces::conducted(shapes, std::move(drive), p);
    Matrix moments = Matrix::Zero(own.rows(), own.cols());
    for (int axis = 0; axis < reference.dim(); ++axis)
      moments += basis::derivative(reference, p, axis).transposed()(flow[axis]);
    moments.array().colwise() *= algebra::by_row(subcells, rows, [&](int m) {
                                   return tau * model_.coefficients(*mesh_[m].cell).conductance();
                                 }).array();

    if (before_ != nullptr) {
      Matrix rate = stand_ins.rate.size() > 0 ? stand_ins.rate.stack(subcells)
                                              : combine_rows(basis::upwind_derivative(step_.degree), own);
      if (stand_ins.rate.size() == 0 && before != nullptr)
        rate -= combine_rows(basis::value_at(step_.degree, 0).transpose(), before->stack(subcells));
      const Vector masses = algebra::by_row(
          subcells, rows, [&](int m) { return model_.coefficients(*mesh_[m].cell).thermal_mass(); });
      moments += masses.asDiagonal() * times_mass(shapes, rate, p, p);
    }
    sum.add(subcells, moments);
  }

  const Field across = mesh_.across_contacts(u);
  for (const SlabMesh::FaceBatch& faces : mesh_.boundary_batches()) {
    const int p = mesh_[faces.subcells[0]].degree;
    Matrix leaving = film_drive(mesh_, model_, faces, u, across);
    for (Index i = 0; i < count(faces.numbers); ++i)
      if (stand_ins.loss.columns(faces.numbers[i]) > 0)
        leaving.middleRows(i * rows, rows) +=
            mesh_[faces.subcells[i]].cell->size_to(reference.dim() - 1) * stand_ins.loss[faces.numbers[i]];
    if (!leaving.isZero(0))
      sum.add(faces.subcells,
              basis::trace(reference, p, faces.face)
                  .transposed()(tau * times_film(mesh_.shapes(faces.subcells), faces.face, leaving, p, p)));
  }
  return std::move(sum.on_cells);
}

void Equations::check() const {
  parallel::together([&] {
    for (const Cells& cells : cells_)
      for (const data::Response* response : {cells.conduction, cells.storage})
        if (response != nullptr) {
          cells.sites.check_positive(*response, cells.temperatures);
          check_reach(cells.sites, nonlinearity_, *response, cells.temperatures);
        }
    for (const Faces& faces : faces_)
      check_reach(faces.sites, nonlinearity_, *faces.loss, faces.temperatures);
  });
}

}  // namespace equiflux::scheme
