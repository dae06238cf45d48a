#include "equiflux/scheme/loads.h"

#include "equiflux/basis/operators.h"

namespace equiflux::scheme {
namespace {

/// About what a unit of each tail adds to the bound, for data that are multiplied by `measure`.
data::Tail prices(const mesh::Cell& cell, double measure, const data::Model& model, const basis::Step& step,
                  double end_time) {
  const double scale = measure * std::sqrt(step.length());
  const double on_value = scale / std::sqrt(model.capacity(cell));
  const double reach = std::sqrt(basis::oscillation_constant(step.degree) * step.length() / 2);
  const double on_gradient = scale * cell.shape->poincare() / std::sqrt(model.conductance(cell));
  return {on_value * std::min(model.friedrichs(), reach), on_gradient, on_gradient,
          on_value * std::min(model.friedrichs(), std::sqrt(end_time))};
}

}  // namespace

void expand_data(Slab& slab, const data::Model& model, const Precision& precision, data::Refiner& refiner) {
  const Cover& cover = *slab.cover;
  const int dim = cover.reference().dim();
  const auto integrand = [&](int m, int face, const formula::Program* formula) {
    const mesh::Cell& cell = *cover[m].cell;
    const data::Tail price =
        prices(cell, cell.size_to(face < 0 ? dim : dim - 1), model, slab.step, precision.end_time);
    const int p = cover[m].degree;
    return data::Integrand{formula,
                           &cell,
                           face < 0 ? nullptr : &cover.reference().face(face),
                           cover.flux_degree(m),
                           true,
                           price,
                           p,
                           price.space / (2 * p + 2)};
  };
  std::vector<data::Integrand> integrands;
  integrands.reserve(cover.size());
  for (int m = 0; m < cover.size(); ++m)
    integrands.push_back(integrand(m, -1, model.material(*cover[m].cell).source));
  slab.source = data::expand(integrands, slab.step, precision.data, refiner);

  integrands.clear();
  for (const auto [m, f] : cover.boundary())
    integrands.push_back(integrand(m, f, model.condition(*cover[m].cell, f).inflow));
  slab.inflow = data::expand(integrands, slab.step, precision.data, refiner);
}

algebra::Field slab_loads(const Slab& slab, const data::Model& model, const algebra::Field& before) {
  const Cover& cover = *slab.cover;
  const basis::ReferenceCell& reference = cover.reference();
  const int rows = slab.step.modes();
  const double tau = slab.step.length();
  algebra::Field loads(rows, cover.grid().size(),
                       [&](int i) { return reference.modes(cover.grid().degree(i)); });
  const auto add = [&](int m, const View& moments) {
    const int degree = cover.grid().degree(cover[m].current);
    const Matrix own = basis::with_degree(reference, moments, cover[m].degree, degree);
    loads[cover[m].current] +=
        cover[m].in_current == nullptr
            ? own
            : basis::restriction(reference, degree, *cover[m].in_current)->to_whole(own);
  };

  const Matrix start = basis::value_at(slab.step.degree, 0).transpose();
  for (const algebra::Batch& members : cover.batches()) {
    const int p = cover[members[0]].degree;
    const Matrix stored =
        algebra::by_row(members, 1, [&](int m) { return model.capacity(*cover[m].cell); }).asDiagonal() *
        times_density(cover.shapes(members), before.stack(members), p, p);
    Matrix moments = basis::with_degree(reference, slab.source.coefficients.stack(members),
                                        cover.flux_degree(members[0]), p);
    moments.array().colwise() *= algebra::by_row(members, rows, [&](int m) {
                                   return tau * cover[m].cell->size_to(reference.dim());
                                 }).array();
    moments += algebra::combine_rows(start, stored);

    algebra::Batch whole_cells;
    for (const int m : members)
      if (cover[m].in_current == nullptr && cover.grid().degree(cover[m].current) == p)
        whole_cells.push_back(cover[m].current);
    if (whole_cells.size() == members.size())
      loads.add(whole_cells, moments);
    else
      for (Index i = 0; i < count(members); ++i) add(members[i], moments.middleRows(i * rows, rows));
  }

  for (int b = 0; b < count(cover.boundary()); ++b) {
    const auto [m, f] = cover.boundary()[b];
    if (model.condition(*cover[m].cell, f).inflow->is_zero()) continue;
    const Matrix inflow = basis::with_degree(reference.face_cell(), slab.inflow.coefficients[b],
                                             cover.flux_degree(m), cover[m].degree);
    add(m, tau * cover[m].cell->size_to(reference.dim() - 1) *
               basis::trace(reference, cover[m].degree, f).transposed()(inflow));
  }
  return loads;
}

data::Expansion expand_initial_value(const mesh::Grid& grid, const data::Model& model,
                                     const data::Accuracy& accuracy, data::Refiner& refiner) {
  std::vector<data::Integrand> integrands;
  for (int i = 0; i < grid.size(); ++i) {
    const double price = std::sqrt(model.capacity(grid[i]));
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
