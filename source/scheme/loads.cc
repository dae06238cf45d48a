#include "equiflux/scheme/loads.h"

#include "equiflux/basis/operators.h"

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

  integrands.clear();
  for (const auto [m, f] : mesh.boundary())
    integrands.push_back(integrand(m, f, model.condition(*mesh[m].cell, f).inflow));
  slab.inflow = data::expand(integrands, slab.step, precision.data, refiner);
}

algebra::Field slab_loads(const Slab& slab, const data::Model& model, const algebra::Field& before) {
  const SlabMesh& mesh = *slab.mesh;
  const basis::ReferenceCell& reference = mesh.reference();
  const int rows = slab.step.modes();
  const double tau = slab.step.length();
  algebra::Field loads(rows, mesh.grid().size(),
                       [&](int i) { return reference.modes(mesh.grid().degree(i)); });
  const auto add = [&](int m, const View& moments) {
    const int degree = mesh.grid().degree(mesh[m].current);
    const Matrix own = basis::with_degree(reference, moments, mesh[m].degree, degree);
    loads[mesh[m].current] +=
        mesh[m].in_current == nullptr
            ? own
            : basis::restriction(reference, degree, *mesh[m].in_current, *mesh.grid().coarse().cache)
                  ->to_whole(own);
  };

  const Matrix start = basis::value_at(slab.step.degree, 0).transpose();
  for (const algebra::Batch& subcells : mesh.batches()) {
    const int p = mesh[subcells[0]].degree;
    const Matrix stored =
        algebra::by_row(subcells, 1, [&](int m) { return model.coefficients(*mesh[m].cell).thermal_mass(); })
            .asDiagonal() *
        times_density(mesh.shapes(subcells), before.stack(subcells), p, p);
    Matrix moments = basis::with_degree(reference, slab.source.coefficients.stack(subcells),
                                        mesh.flux_degree(subcells[0]), p);
    moments.array().colwise() *= algebra::by_row(subcells, rows, [&](int m) {
                                   return tau * mesh[m].cell->size_to(reference.dim());
                                 }).array();
    moments += algebra::combine_rows(start, stored);

    algebra::Batch whole_cells;
    for (const int m : subcells)
      if (mesh[m].in_current == nullptr && mesh.grid().degree(mesh[m].current) == p)
        whole_cells.push_back(mesh[m].current);
    if (whole_cells.size() == subcells.size())
      loads.add(whole_cells, moments);
    else
      for (Index i = 0; i < count(subcells); ++i) add(subcells[i], moments.middleRows(i * rows, rows));
  }

  for (int b = 0; b < count(mesh.boundary()); ++b) {
    const auto [m, f] = mesh.boundary()[b];
    if (model.condition(*mesh[m].cell, f).inflow->is_zero()) continue;
    const Matrix inflow = basis::with_degree(reference.face_cell(), slab.inflow.coefficients[b],
                                             mesh.flux_degree(m), mesh[m].degree);
    add(m, tau * mesh[m].cell->size_to(reference.dim() - 1) *
               basis::trace(reference, mesh[m].degree, f).transposed()(inflow));
  }
  return loads;
}

data::Expansion expand_initial_value(const mesh::Grid& grid, const data::Model& model,
                                     const data::Accuracy& accuracy, data::Refiner& refiner) {
  std::vector<data::Integrand> integrands;
  for (int i = 0; i < grid.size(); ++i) {
    const double price = std::sqrt(model.coefficients(grid[i]).thermal_mass());
    integrands.push_back({model.material(grid[i]).initial_value,
                          &grid[i],
                          nullptr,
                          grid.degree(i) + 2,
                          true,
                          {0, 3 * price, price, price},
                          grid.degree(i),
                          price});
  }
  return data::expand(integrands, {}, accuracy, refiner);
}

}  // namespace equiflux::scheme
