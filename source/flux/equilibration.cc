#include "equiflux/flux/equilibration.h"

#include "equiflux/basis/operators.h"
#include "equiflux/basis/quadrature.h"
#include "equiflux/flux/cell_problem.h"
#include "equiflux/flux/localization.h"
#include "equiflux/flux/patches.h"
#include "equiflux/scheme/element.h"

namespace equiflux::flux {
namespace {

using algebra::Batch;
using algebra::Field;
using scheme::Components;

/// The slots of a member whose patches have one degree. The cell problem is linear, so one solve serves them all.
struct Part {
  int member;
  int degree;
  int slots = 0;
  std::array<unsigned char, 8> slot{};
};

std::vector<Part> parts_of(const scheme::Cover& cover) {
  std::vector<Part> parts;
  for (int m = 0; m < cover.size(); ++m) {
    const auto first = static_cast<std::ptrdiff_t>(parts.size());
    for (int slot = 0; slot < cover.reference().corners(); ++slot) {
      const int degree = cover.vertices()[cover.vertex(cover[m].current, slot)].degree;
      auto part = std::find_if(parts.begin() + first, parts.end(), [&](const Part& p) { return p.degree == degree; });
      if (part == parts.end()) part = parts.insert(part, {m, degree});
      part->slot[part->slots++] = slot;
    }
  }
  return parts;
}

}  // namespace

struct Equilibrator::Layout {
  Layout(std::shared_ptr<const scheme::Cover> shared, const data::Model& model) : cover(std::move(shared)), patches(*cover, model), parts(parts_of(*cover)) {
    const auto shape = [&](const Part& part) { return (*cover)[part.member].cell->shape.get(); };
    if (cover->reference().is_simplex())
      std::stable_sort(parts.begin(), parts.end(), [&](const Part& a, const Part& b) { return shape(a)->id() < shape(b)->id(); });
    const auto kind = [&](int i) {
      const Part& part = parts[i];
      return std::tuple((*cover)[part.member].degree, part.degree, cover->flux_degree(part.member), part.slots, shape(part)->extra_points());
    };
    batches = algebra::batches(count(parts), kind, [&](int i) { return cover->reference().modes(parts[i].degree + 1); });
    for (int b = 0; b < count(cover->boundary()); ++b) {
      const auto [m, f] = cover->boundary()[b];
      if (const data::Condition& condition = model.condition(*(*cover)[m].cell, f); condition.transfer > 0 || !condition.inflow->is_zero()) loaded_faces.emplace(m, b);
    }
  }

  std::shared_ptr<const scheme::Cover> cover;
  Patches patches;
  std::vector<Part> parts;
  std::vector<Batch> batches;            ///< of parts
  std::multimap<int, int> loaded_faces;  ///< by member, the boundary faces whose prescribed flux is not 0
};

/// The work on one slab.
class Equilibrator::Pass {
 public:
  Pass(const Layout& layout, const scheme::Slab& slab, const data::Model& model)
      : layout_(layout), slab_(slab), model_(model), cover_(*slab.cover), cell_(cover_.reference()), rows_(slab.step.modes()),
        shares_(layout.patches.zero_shares(rows_)) {}

  Flux run() {
    std::vector<Data> data;
    data.reserve(layout_.batches.size());
    for (const Batch& parts : layout_.batches) data.push_back(localize(parts));
    layout_.patches.solve(shares_);

    Flux flux{Field(rows_, cover_.size(), [&](int m) { return cell_.dim() * cell_.modes(cover_.flux_degree(m) + 1); }),
              Field(rows_, cover_.size(), [&](int m) { return cell_.modes(cover_.flux_degree(m)); })};
    for (std::size_t b = 0; b < data.size(); ++b) recover(layout_.batches[b], std::move(data[b]), flux);
    return flux;
  }

 private:
  /// The stacked data of the cell problems, summed over each part's slots, and κ∇u.
  struct Data {
    Matrix divergence, fluxes;
    Components conducted;
  };

  Batch members_of(const Batch& parts) const {
    Batch members(parts.size());
    for (std::size_t i = 0; i < parts.size(); ++i) members[i] = layout_.parts[parts[i]].member;
    return members;
  }

  /// Π_p (κ hᵈ⁻² G ∇̂u), by the scheme's own quadrature.
  Components conducted(const Batch& members) const {
    const int p = cover_[members[0]].degree;
    const Matrix scaled = scheme::conductances(slab_, model_, members, rows_).asDiagonal() * slab_.temperature.stack(members);
    const scheme::Metric metric(cover_.shapes(members), rows_, p);
    Components field = metric.times_metric(metric.sampled(scheme::gradient_of(cell_, scaled, p), p));
    for (Matrix& component : field) component = metric.projected(component, p);
    return field;
  }

  /// Applies a method of the cell problems to a stack, at once for neighbours in it that have the same shape.
  Matrix by_shape(const Batch& members, int k, const Matrix& divergence, const Matrix& fluxes,
                  Matrix (CellProblem::*method)(const View&, const View&) const) const {
    Matrix result;
    for (Index first = 0, last = 0; first < count(members); first = last) {
      const auto& shape = cover_[members[first]].cell->shape;
      while (last < count(members) && cover_[members[last]].cell->shape == shape) ++last;
      const Index height = (last - first) * rows_;
      Matrix part = (*cell_problem(*shape, k).*method)(divergence.middleRows(first * rows_, height), fluxes.middleRows(first * rows_, height));
      if (height == fluxes.rows()) return part;
      result.resize(fluxes.rows(), part.cols());
      result.middleRows(first * rows_, height) = part;
    }
    return result;
  }

  /// Calls `work(share, stack)` with each column of the open faces of the parts' j-th slots.
  template <class Work>
  void for_open_columns(const Batch& parts, int j, Matrix& stacked, const Work& work) {
    const Index width = stacked.cols() / cell_.faces();
    algebra::with_rows(rows_, [&](auto rows) {
      for (Index i = 0; i < count(parts); ++i) {
        const int share = share_of(parts[i], j);
        double* column = shares_[share].data() + rows;
        for (unsigned faces = layout_.patches.open_faces(share); faces != 0; faces &= faces - 1) {
          double* in_stack = &stacked(i * rows, __builtin_ctz(faces) * width);
          for (Index m = 0; m < width; ++m, column += rows, in_stack += stacked.rows()) work(rows, column, in_stack);
        }
      }
    });
  }

  int share_of(int part, int j) const { return layout_.parts[part].member * cell_.corners() + layout_.parts[part].slot[j]; }

  /// Adds the flux that the boundary conditions prescribe to values on the faces.
  void add_prescribed(const Batch& members, int k, Matrix& on_faces) const {
    const Index points = on_faces.cols() / cell_.faces();
    for (Index i = 0; i < count(members) && !layout_.loaded_faces.empty(); ++i)
      for (auto [entry, end] = layout_.loaded_faces.equal_range(members[i]); entry != end; ++entry)
        on_faces.block(i * rows_, cover_.boundary()[entry->second].face * points, rows_, points) +=
            basis::evaluation(cell_.face_cell(), k, k + 1)(scheme::prescribed_outflow(slab_, model_, entry->second, k));
  }

  /// Fills the parts' shares.
  Data localize(const Batch& parts) {
    const Batch members = members_of(parts);
    const int k = layout_.parts[parts[0]].degree;
    const Localization& local = localization(cell_, cover_[members[0]].degree, k);
    Data sum{{}, {}, conducted(members)};
    Localization::Residuals residuals = local.residuals(scheme::net_source(slab_, model_, members, k), sum.conducted);
    add_prescribed(members, k, residuals.on_faces);

    Matrix hats(Index{rows_} * count(parts), cell_.corners());
    for (int j = 0; j < layout_.parts[parts[0]].slots; ++j) {
      for (Index i = 0; i < count(parts); ++i) hats.middleRows(i * rows_, rows_).rowwise() = cover_.hats(members[i]).row(layout_.parts[parts[i]].slot[j]);
      const Matrix divergence = local.weighted_projection(residuals, hats);
      const Matrix fluxes = local.weighted_fluxes(residuals.on_faces, hats);
      Vector outflow = divergence.col(0);
      for (int f = 0; f < cell_.faces(); ++f) outflow -= fluxes.col(f * (fluxes.cols() / cell_.faces()));
      for (Index i = 0; i < count(parts); ++i) shares_[share_of(parts[i], j)].col(0) = outflow.segment(i * rows_, rows_);
      Matrix reactions = by_shape(members, k, divergence, fluxes, &CellProblem::reactions);
      for_open_columns(parts, j, reactions, [](auto rows, double* share, const double* stack) { algebra::copy(rows, stack, share); });
      sum.divergence = j == 0 ? divergence : sum.divergence + divergence;
      sum.fluxes = j == 0 ? fluxes : sum.fluxes + fluxes;
    }
    return sum;
  }

  /// Adds the parts' σ_a to the flux. The part of the highest degree subtracts κ∇u for all.
  void recover(const Batch& parts, Data data, Flux& flux) {
    const Batch members = members_of(parts);
    const int p = cover_[members[0]].degree;
    const int k = layout_.parts[parts[0]].degree;
    const int top = cover_.flux_degree(members[0]);
    for (int j = 0; j < layout_.parts[parts[0]].slots; ++j)
      for_open_columns(parts, j, data.fluxes, [](auto rows, const double* share, double* stack) { algebra::add_scaled(rows, 1, share, stack); });
    Matrix field = by_shape(members, k, data.divergence, data.fluxes, &CellProblem::field);

    const Index width = cell_.modes(k + 1);
    if (k == top) {
      const std::vector<int>& columns = basis::embedding(cell_, p, k + 1);
      for (int axis = 0; axis < cell_.dim(); ++axis)
        for (int m = 0; m < count(columns); ++m) field.col(axis * width + columns[m]) -= data.conducted[axis].col(m);
      flux.values.add(members, field);
      flux.balance.add(members, data.divergence - basis::with_degree(cell_, divergence(cell_, data.conducted, p), p, k));
      return;
    }
    for (int axis = 0; axis < cell_.dim(); ++axis)
      flux.values.add(members, basis::with_degree(cell_, field.middleCols(axis * width, width), k + 1, top + 1), Index{axis} * cell_.modes(top + 1));
    flux.balance.add(members, basis::with_degree(cell_, data.divergence, k, top));
  }

  const Layout& layout_;
  const scheme::Slab& slab_;
  const data::Model& model_;
  const scheme::Cover& cover_;
  const basis::ReferenceCell cell_;
  const int rows_;
  Field shares_;
};

Components Flux::components(const Batch& members, int dim) const {
  const Index width = values.columns(members[0]) / dim;
  Components result(dim);
  for (int axis = 0; axis < dim; ++axis) result[axis] = values.stack(members, axis * width, width);
  return result;
}

Equilibrator::Equilibrator(const data::Model& model) : model_(model) {}

Equilibrator::~Equilibrator() = default;

Flux Equilibrator::operator()(const scheme::Slab& slab) {
  if (!layout_ || layout_->cover != slab.cover) {
    layout_.reset();
    layout_ = std::make_unique<Layout>(slab.cover, model_);
  }
  return Pass(*layout_, slab, model_).run();
}

}  // namespace equiflux::flux
