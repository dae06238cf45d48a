#include "equiflux/scheme/loads.h"

#include "equiflux/basis/operators.h"
#include "equiflux/scheme/moments.h"

namespace equiflux::scheme {
namespace {

/// About what a unit of each tail adds to the bound, for data that are multiplied by `measure`.
data::Tail prices(const mesh::Cell& cell, double measure, const data::Model& model, const basis::Step& step,
                  double end_time) {
  const double scale = measure * std::sqrt(step.length());
  const double on_value = scale / std::sqrt(model.coefficients(cell).thermal_mass());
  const double reach = std::sqrt(basis::oscillation_constant(step.degree) * step.length() / 2);
  const double on_gradient =
      scale * cell.shape->poincare() / std::sqrt(model.coefficients(cell).conductance());
  return {on_value * std::min(model.friedrichs(), reach), on_gradient, on_gradient,
          on_value * std::min(model.friedrichs(), std::sqrt(end_time))};
}

/// The moments of a slab's data.
class Loads : public Moments {
 public:
  Loads(const Slab& slab, const data::Model& model)
      : Moments(*slab.mesh, slab.step.modes()),
        slab_(slab),
        model_(model),
        mesh_(*slab.mesh),
        reference_(mesh_.reference()),
        duration_(slab.step.length()) {}

  Matrix of_source(const algebra::Batch& subcells) const {
    const Vector weights = algebra::by_row(subcells, on_cells.rows(), [&](int m) {
      return duration_ * mesh_[m].cell->size_to(reference_.dim());
    });
    return weights.asDiagonal() * basis::with_degree(reference_, slab_.source.coefficients.stack(subcells),
                                                     mesh_.flux_degree(subcells[0]),
                                                     mesh_[subcells[0]].degree);
  }

  /// Of c times a temperature.
  Matrix of_stored(const algebra::Batch& subcells, const algebra::Field& temperature) const {
    const int p = mesh_[subcells[0]].degree;
    const Vector masses = algebra::by_row(
        subcells, 1, [&](int m) { return model_.coefficients(*mesh_[m].cell).thermal_mass(); });
    return masses.asDiagonal() * times_mass(mesh_.shapes(subcells), temperature.stack(subcells), p, p);
  }

  void add_inflow() {
    for (int b = 0; b < count(mesh_.boundary()); ++b) {
      const auto [m, f] = mesh_.boundary()[b];
      const data::Condition& condition = model_.condition(*mesh_[m].cell, f);
      if (condition.inflow->is_zero() && condition.datum == 0 && condition.loss == nullptr) continue;
      Matrix inflow = basis::with_degree(reference_.face_cell(), slab_.inflow.coefficients[b],
                                         mesh_.flux_degree(m), mesh_[m].degree);
      // By the very rule of the cell's stiffness, so that the datum itself is kept exactly.
      if (const int p = mesh_[m].degree; condition.datum != 0)
        inflow.row(0) +=
            times_film({mesh_[m].cell->shape.get()}, f,
                       condition.transfer * condition.datum * Matrix::Identity(1, inflow.cols()), p, p);
      add(m, duration_ * mesh_[m].cell->size_to(reference_.dim() - 1) *
                 basis::trace(reference_, mesh_[m].degree, f).transposed()(inflow));
    }
  }

 private:
  const Slab& slab_;
  const data::Model& model_;
  const SlabMesh& mesh_;
  basis::ReferenceCell reference_;
  double duration_;
};

/// Collective. On an axial cell the tail in time of r f says nothing about the norm of f, which has the
/// weight r and not r². So it is replaced by that of f, times the `factor` that makes up for the weight.
template <class Factor>
void replace_axial_time_tails(const std::vector<data::Integrand>& integrands, const basis::Step& step,
                              const data::Accuracy& accuracy, const Factor& factor,
                              data::Expansion& expansion) {
  std::vector<int> members;
  std::vector<data::Integrand> bare;
  for (int i = 0; i < count(integrands); ++i)
    if (integrands[i].cell->shape->is_axial() &&
        integrands[i].formula->expression().depends_on(formula::time_mask)) {
      members.push_back(i);
      data::Integrand& integrand = bare.emplace_back(integrands[i]);
      integrand.weighted = false;
      integrand.price = {integrand.price.time, 0, 0, 0};
      integrand.hint_price = 0;
    }
  const data::Expansion unweighted = data::expand(bare, step, accuracy);
  for (int n = 0; n < count(members); ++n)
    expansion.tails[members[n]].time = factor(members[n]) * unweighted.tails[n].time;
  expansion.findings.add(unweighted.findings);
}

data::Integrand initial_integrand(const mesh::Grid& grid, int i, const formula::Program* formula,
                                  double price) {
  return {formula,        &grid[i], nullptr, grid.degree(i) + 2, true, {0, 3 * price, price, price},
          grid.degree(i), price};
}

}  // namespace

void expand_data(Slab& slab, const data::Model& model, const Precision& precision, data::Refiner& refiner) {
  const SlabMesh& mesh = *slab.mesh;
  const int dim = mesh.reference().dim();
  const auto integrand = [&](int m, int face, const formula::Program* formula) {
    const mesh::Cell& cell = *mesh[m].cell;
    const data::Tail price =
        prices(cell, cell.size_to(face < 0 ? dim : dim - 1), model, slab.step, precision.end_time);
    const int p = mesh[m].degree;
    return data::Integrand{formula,
                           &cell,
                           face < 0 ? nullptr : &mesh.reference().face(face),
                           mesh.flux_degree(m),
                           true,
                           price,
                           p,
                           price.space / (2 * p + 2)};
  };
  std::vector<data::Integrand> integrands;
  integrands.reserve(mesh.size());
  for (int m = 0; m < mesh.size(); ++m)
    integrands.push_back(integrand(m, -1, model.material(*mesh[m].cell).source));
  slab.source = data::expand(integrands, slab.step, precision.data, refiner);
  slab.has_datums = true;
  const bool has_axis = mesh.grid().coarse().is_axisymmetric;
  const auto in_cell = [&](int m) {
    const mesh::Shape& shape = *mesh[m].cell->shape;
    return std::sqrt(shape.greatest_density() * shape.least_mass() / shape.least_capacity());
  };
  if (has_axis) replace_axial_time_tails(integrands, slab.step, precision.data, in_cell, slab.source);

  integrands.clear();
  for (const auto [m, f] : mesh.boundary())
    integrands.push_back(integrand(m, f, model.condition(*mesh[m].cell, f).inflow));
  slab.inflow = data::expand(integrands, slab.step, precision.data, refiner);
  const auto on_face = [&](int b) {
    return integrands[b].cell->shape->greatest_area(mesh.boundary()[b].face);
  };
  if (has_axis) replace_axial_time_tails(integrands, slab.step, precision.data, on_face, slab.inflow);
}

algebra::Field slab_loads(const Slab& slab, const data::Model& model, const algebra::Field& before) {
  Loads loads(slab, model);
  const Matrix start = basis::value_at(slab.step.degree, 0).transpose();
  for (const algebra::Batch& subcells : slab.mesh->batches())
    loads.add(subcells,
              loads.of_source(subcells) + algebra::combine_rows(start, loads.of_stored(subcells, before)));
  loads.add_inflow();
  return std::move(loads.on_cells);
}

algebra::Field data_loads(const Slab& slab, const data::Model& model) {
  Loads loads(slab, model);
  for (const algebra::Batch& subcells : slab.mesh->batches()) loads.add(subcells, loads.of_source(subcells));
  loads.add_inflow();
  return std::move(loads.on_cells);
}

data::Expansion expand_initial_value(const mesh::Grid& grid, const data::Model& model,
                                     const data::Accuracy& accuracy, data::Refiner& refiner) {
  // The formula of the initial heat has the capacity's own size, which the mass leaves out.
  const auto unit = [&](int i) {
    return model.material(grid[i]).initial_heat != nullptr ? model.material(grid[i]).capacity : 1;
  };
  std::vector<data::Integrand> integrands;
  for (int i = 0; i < grid.size(); ++i) {
    const data::Material& material = model.material(grid[i]);
    integrands.push_back(initial_integrand(
        grid, i, material.initial_heat != nullptr ? material.initial_heat : material.initial_value,
        std::sqrt(model.coefficients(grid[i]).thermal_mass()) / unit(i)));
  }
  data::Expansion expansion = data::expand(integrands, {}, accuracy, refiner);
  for (int i = 0; i < grid.size(); ++i) {
    expansion.coefficients[i] /= unit(i);
    data::Tail& tail = expansion.tails[i];
    tail = {0, tail.space / unit(i), tail.aliased / unit(i), tail.mean / unit(i)};
  }
  return expansion;
}

data::Expansion expand_initial_value_on_axis(const mesh::Grid& grid, const data::Model& model,
                                             const data::Accuracy& accuracy) {
  const formula::Program zero;
  std::vector<data::Integrand> integrands;
  for (int i = 0; i < grid.size(); ++i) {
    integrands.push_back(
        initial_integrand(grid, i, grid[i].shape->is_axial() ? model.material(grid[i]).initial_value : &zero,
                          std::sqrt(model.coefficients(grid[i]).thermal_mass())));
    integrands.back().weighted = false;
  }
  return data::expand(integrands, {}, accuracy);
}

void take_loss_off_inflow(Slab& slab) {
  const SlabMesh& mesh = *slab.mesh;
  for (int b = 0; b < count(mesh.boundary()); ++b) {
    if (slab.stand_ins.loss.columns(b) == 0) continue;
    const auto [m, f] = mesh.boundary()[b];
    const Shapes shape{mesh[m].cell->shape.get()};
    const Matrix loss = slab.stand_ins.loss[b];
    slab.inflow.coefficients[b] -= times_film(shape, f, loss, mesh[m].degree, mesh.flux_degree(m));
    const Missed missed = missed_by_times_film(shape, f, loss, mesh[m].degree, mesh.flux_degree(m));
    data::Tail& tail = slab.inflow.tails[b];
    tail.space += std::sqrt(missed.tail.sum());
    tail.aliased += std::sqrt(missed.doubt.sum());
    tail.mean += std::sqrt(missed.doubt.sum());
  }
}

}  // namespace equiflux::scheme
