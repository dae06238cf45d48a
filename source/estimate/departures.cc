#include "equiflux/estimate/departures.h"

#include "equiflux/data/jumps.h"
#include "equiflux/estimate/boundary_terms.h"
#include "equiflux/support/interruption.h"
#include "equiflux/support/parallel.h"

namespace equiflux::estimate {
namespace {

/// Of the solution's own energy. Nothing is gained below it.
constexpr double round_off = 1e-13;

/// A share of the other errors of each cell, or of those of an average cell.
std::vector<double> wanted_doubts(const scheme::Slab& slab, const Indicators& linear, double share) {
  const auto error = [](const Figures& figures) {
    return figures.terms.space + figures.terms.jump +
           square(round_off) * (figures.hints.energy + figures.hints.size);
  };
  const double average = error(linear.total) / static_cast<double>(slab.mesh->grid().global_size());
  std::vector<double> wanted;
  for (const Figures& cell : linear.cells)
    wanted.push_back(share * std::sqrt(std::max(error(cell), average)));
  return wanted;
}

void add_subcell(const scheme::Slab& slab, const data::Model& model, int m, double wanted,
                 Departures& departures) {
  const data::Material& material = model.material(*(*slab.mesh)[m].cell);
  if (material.conduction == nullptr && material.storage == nullptr) return;
  const History history(slab, model, m);
  Departures::Cell& cell = departures.cells[(*slab.mesh)[m].current];
  cell.range = hull(cell.range, history.range);
  cell.greatest_jump = std::max(cell.greatest_jump, history.greatest_jump);
  if (material.conduction != nullptr) {
    const GradientNorms norms = gradient_norms(history);
    cell.gradient += square(norms.plain);
    cell.gradient_with_radau += square(norms.with_radau);
  }

  // Both test the gradient on this subcell, so they add up before they are squared.
  Misfit misfit =
      material.conduction != nullptr ? conduction_misfit(history, *material.conduction, wanted) : Misfit();
  cell.aliased += square(misfit.aliased);
  if (material.storage != nullptr) {
    const StorageMisfit stored = storage_misfit(history, *material.storage, wanted);
    departures.stores.push_back({m, history.range, stored});
    const double size = misfit.size + stored.on_gradient.size;
    const double share = stored.on_gradient.size < size ? stored.on_gradient.size / size : 1;
    misfit = {size, (1 - share) * misfit.time_share + share * stored.on_gradient.time_share};
  }
  cell.misfit.add(square(misfit.size), misfit.time_share);
}

Departures::Face face_with_loss(const scheme::Slab& slab, const data::Model& model, int number,
                                double wanted) {
  const auto [m, f] = slab.mesh->boundary()[number];
  const mesh::Cell& cell = *(*slab.mesh)[m].cell;
  const mesh::CoarseMesh& coarse = slab.mesh->grid().coarse();
  const double area = cell.size_to(coarse.dim() - 1) * cell.shape->greatest_area(f);

  // The misfit tests the trace, which the coarse cell bounds.
  const auto [on_value, mixed] = coarse_trace_constants(model, coarse, cell.id.tree, cell.boundaries[f], 1);
  const double time = model.is_steady() ? square(model.friedrichs()) : slab.step.end;
  const double cost = std::sqrt(slab.step.length() * area * (on_value * time + mixed * std::sqrt(time)));
  const basis::Step step = data::interior_of(slab.step);
  return {face_misfit(slab, model, number, wanted / cost),
          number,
          m,
          f,
          area,
          model.condition(cell, f).loss,
          box_of({data::Domain(cell.map, &cell.reference().face(f)), {step.start, step.end}}, {}, {})};
}

}  // namespace

bool is_estimated_in_heat(const data::Model& model) {
  return !model.is_steady() &&
         (model.nonlinearity()->has_conduction() || model.nonlinearity()->has_storage());
}

formula::Variation Departures::Face::variation(double distance) const {
  formula::Box with_range = box;
  with_range[formula::temperature_variable] = widened(range, distance);
  return {response->value, response->slope, with_range};
}

// The product is negative only where u lies between the two, which are d = ℐu − u_hτ apart.
double Departures::Face::against_jump(const basis::Step& step, double shift) const {
  if (jump == 0) return 0;
  const formula::Variation loss = variation(shift);
  const double squared = basis::jump_weight(step) * square(jump);
  return area * std::fmin(loss.slopes.greatest() * squared / 4,
                          loss.values.width() * std::sqrt(step.length() * squared));
}

Departures::Departures(const scheme::Slab& slab, const data::Model& model, const Indicators& linear,
                       double share)
    : cells(linear.cells.size()) {
  const spaces::SlabMesh& mesh = *slab.mesh;
  const std::vector<double> wanted = wanted_doubts(slab, linear, share);
  const Lifting lifts = is_estimated_in_heat(model) ? Lifting::left_out : Lifting::included;
  parallel::together([&] {
    for (int m = 0; m < mesh.size(); ++m) {
      interruption::poll();
      add_subcell(slab, model, m, wanted[mesh[m].current], *this);
      double& lifting = cells[mesh[m].current].lifting;
      if (lifts == Lifting::included && model.nonlinearity()->has_conduction())
        lifting = std::max(lifting, greatest_lifting(slab, m));
    }
    for (int b = 0; b < count(mesh.boundary()); ++b) {
      const auto [m, f] = mesh.boundary()[b];
      const data::Condition& condition = model.condition(*mesh[m].cell, f);
      Cell& cell = cells[mesh[m].current];
      if (condition.loss != nullptr) faces.push_back(face_with_loss(slab, model, b, wanted[mesh[m].current]));
      if (condition.is_dirichlet())
        cell.leftover = std::max(cell.leftover, greatest_leftover(slab, model, b, lifts));
      leftover = std::max(leftover, cell.leftover);
    }
  });
  leftover = parallel::max(leftover);
  // The layer is nowhere greater than its trace.
  for (Cell& cell : cells) cell.lifting += leftover;
  for (Face& face : faces) face.lifting = face.greatest_lifting + leftover;
}

}  // namespace equiflux::estimate
