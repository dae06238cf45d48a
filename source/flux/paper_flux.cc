#include "equiflux/flux/paper_flux.h"

#include "equiflux/basis/operators.h"
#include "equiflux/basis/quadrature.h"
#include "equiflux/flux/cell_problem.h"
#include "equiflux/flux/layout.h"
#include "equiflux/flux/localization.h"
#include "equiflux/support/interruption.h"

namespace equiflux::flux {
namespace {

using algebra::Batch;
using algebra::Field;
using spaces::Components;

/// The work on one slab: from the cells to the patches, and back.
class Pass {
 public:
  Pass(const Layout& layout, const scheme::Slab& slab, const data::Model& model)
      : layout_(layout),
        slab_(slab),
        model_(model),
        mesh_(*slab.mesh),
        cell_(mesh_.reference()),
        rows_(slab.step.modes()),
        shares_(layout.patches.make_shares(rows_)) {
    std::vector<int> degrees(mesh_.size(), -1);
    for (const PartBatch& batch : layout.batches)
      for (const Part& part : batch.parts)
        if (part.is_tensor) degrees[part.subcell] = part.degree;
    const auto on_faces = [&](int m, int degree) {
      return degrees[m] < 0 ? 0 : cell_.faces() * cell_.face_cell().modes(degree);
    };
    tensors_ = {Field::unset(rows_, mesh_.size(), [&](int m) { return cell_.modes(degrees[m]); }),
                Field::unset(rows_, mesh_.size(), [&](int m) { return on_faces(m, degrees[m] - 1); }),
                Field(rows_, mesh_.size(), [&](int m) { return on_faces(m, degrees[m]); })};
  }

  Flux run() {
    std::vector<Data> data;
    data.reserve(layout_.batches.size());
    parallel::together([&] {
      for (const PartBatch& batch : layout_.batches) data.push_back(localize(batch));
    });
    layout_.patches.solve(tensors_);
    layout_.patches.solve(shares_);

    Flux flux{Field::unset(rows_, mesh_.size(),
                           [&](int m) { return cell_.dim() * cell_.modes(mesh_.flux_degree(m) + 1); }),
              Field::unset(rows_, mesh_.size(), [&](int m) { return cell_.modes(mesh_.flux_degree(m)); }),
              std::nullopt};
    for (const bool leads : {true, false})
      for (std::size_t b = 0; b < data.size(); ++b)
        if (const PartBatch& batch = layout_.batches[b]; batch.parts[0].leads == leads)
          recover(batch, std::move(data[b]), flux);
    return flux;
  }

 private:
  /// The stacked data of the cell problems, summed over each part's slots.
  struct Data {
    Matrix divergence, fluxes;
    Components conducted;  ///< κ∇u
  };

  /// Applies a method of the cell problems to a stack, at once for neighbours in it that have the same shape.
  Matrix by_shape(const Batch& subcells, int k, const Matrix& divergence, const Matrix& fluxes,
                  Matrix (CellProblem::*method)(const View&, const View&) const) const {
    Matrix result;
    for (Index first = 0, last = 0; first < count(subcells); first = last) {
      const auto& shape = mesh_[subcells[first]].cell->shape;
      while (last < count(subcells) && mesh_[subcells[last]].cell->shape == shape) ++last;
      const Index height = (last - first) * rows_;
      Matrix part = (*cell_problem(*shape, k).*method)(divergence.middleRows(first * rows_, height),
                                                       fluxes.middleRows(first * rows_, height));
      if (height == fluxes.rows()) return part;
      result.resize(fluxes.rows(), part.cols());
      result.middleRows(first * rows_, height) = part;
    }
    return result;
  }

  /// Calls `work(share, stack)` with each column of the open faces of the parts' j-th slots.
  template <class Work>
  void for_open_columns(const std::vector<Part>& parts, int j, Matrix& stacked, const Work& work) {
    const Index width = stacked.cols() / cell_.faces();
    algebra::with_rows(rows_, [&](auto rows) {
      for (Index i = 0; i < count(parts); ++i) {
        const int share = share_of(parts[i], j);
        double* column = shares_[share].data() + rows;
        for (const int face : layout_.patches.open_faces(share)) {
          double* in_stack = &stacked(i * rows, face * width);
          for (Index m = 0; m < width; ++m, column += rows, in_stack += stacked.rows())
            work(rows, column, in_stack);
        }
      }
    });
  }

  int share_of(const Part& part, int j) const { return part.subcell * cell_.corners() + part.slot[j]; }

  /// Adds the flux that the boundary conditions prescribe to values on the faces.
  void add_prescribed(const Batch& subcells, int k, Matrix& on_faces) const {
    const Index points = on_faces.cols() / cell_.faces();
    for (Index i = 0; i < count(subcells) && !layout_.loaded_faces.empty(); ++i)
      for (auto [entry, end] = layout_.loaded_faces.equal_range(subcells[i]); entry != end; ++entry) {
        const int face = mesh_.boundary()[entry->second].face;
        const Matrix outflow =
            scheme::prescribed_outflows(slab_, model_, {face, {entry->second}, {subcells[i]}}, k);
        on_faces.block(i * rows_, face * points, rows_, points) +=
            basis::evaluation(cell_.face_cell(), k, k + 1)(outflow);
      }
  }

  /// Fills the parts' shares, or the data of their tensor patches.
  Data localize(const PartBatch& batch) {
    interruption::poll();
    const auto& [parts, subcells] = batch;
    const int p = mesh_[subcells[0]].degree;
    const int k = parts[0].degree;
    const Localization& local = localization(cell_, p, k);
    Data sum{{}, {}, scheme::conducted(slab_, model_, subcells)};
    Localization::Residuals residuals =
        local.residuals(scheme::net_source(slab_, model_, subcells, k), sum.conducted);
    if (parts[0].is_tensor) {
      tensors_.inside.set(subcells, residuals.inside);
      tensors_.on_faces.set(subcells, residuals.on_faces);
      if (parts[0].slots == cell_.corners())
        return {summed_projection(cell_, k)(residuals.inside), {}, std::move(sum.conducted)};
    }
    residuals = local.sampled(std::move(residuals));
    add_prescribed(subcells, k, residuals.on_faces);

    Matrix hats(Index{rows_} * count(parts), cell_.corners());
    for (int j = 0; j < parts[0].slots; ++j) {
      for (Index i = 0; i < count(parts); ++i)
        hats.middleRows(i * rows_, rows_).rowwise() = mesh_.hats(subcells[i]).row(parts[i].slot[j]);
      const auto [divergence, fluxes, outflow] =
          local.weighted(residuals, hats, *mesh_.grid().coarse().cache);
      sum.divergence = j == 0 ? divergence : sum.divergence + divergence;
      if (parts[0].is_tensor) continue;
      for (Index i = 0; i < count(parts); ++i)
        shares_[share_of(parts[i], j)].col(0) = outflow.segment(i * rows_, rows_);
      Matrix reactions = by_shape(subcells, k, divergence, fluxes, &CellProblem::reactions);
      for_open_columns(parts, j, reactions, [](auto rows, double* share, const double* stack) {
        algebra::copy(rows, stack, share);
      });
      sum.fluxes = j == 0 ? fluxes : sum.fluxes + fluxes;
    }
    return sum;
  }

  /// Adds the parts' σ_a to the flux. The leading part comes first, and subtracts κ∇u for all.
  void recover(const PartBatch& batch, Data data, Flux& flux) {
    const auto& [parts, subcells] = batch;
    const int p = mesh_[subcells[0]].degree;
    const int k = parts[0].degree;
    const int top = mesh_.flux_degree(subcells[0]);
    if (parts[0].is_tensor) data.fluxes = tensors_.fluxes.stack(subcells);
    for (int j = 0; j < parts[0].slots && !parts[0].is_tensor; ++j)
      for_open_columns(parts, j, data.fluxes, [](auto rows, const double* share, double* stack) {
        algebra::add_scaled(rows, 1, share, stack);
      });
    Matrix field = by_shape(subcells, k, data.divergence, data.fluxes, &CellProblem::field);

    const Index width = cell_.modes(k + 1);
    if (parts[0].leads) {
      const std::vector<int>& columns = basis::embedding(cell_, p, k + 1);
      for (int axis = 0; axis < cell_.dim(); ++axis)
        for (int m = 0; m < count(columns); ++m)
          field.col(axis * width + columns[m]) -= data.conducted[axis].col(m);
      flux.values.set(subcells, field);
      flux.balance.set(
          subcells, data.divergence - basis::with_degree(cell_, divergence(cell_, data.conducted, p), p, k));
      return;
    }
    for (int axis = 0; axis < cell_.dim(); ++axis)
      flux.values.add(subcells,
                      basis::with_degree(cell_, field.middleCols(axis * width, width), k + 1, top + 1),
                      Index{axis} * cell_.modes(top + 1));
    flux.balance.add(subcells, basis::with_degree(cell_, data.divergence, k, top));
  }

  const Layout& layout_;
  const scheme::Slab& slab_;
  const data::Model& model_;
  const spaces::SlabMesh& mesh_;
  const basis::ReferenceCell cell_;
  const int rows_;
  Field shares_;
  TensorData tensors_;
};

class PaperEquilibrator : public Equilibrator {
 public:
  explicit PaperEquilibrator(const data::Model& model) : model_(model) {}

  Flux operator()(const scheme::Slab& slab) override {
    if (!layout_ || layout_->mesh != slab.mesh) layout_.emplace(slab.mesh, model_);
    return Pass(*layout_, slab, model_).run();
  }

 private:
  const data::Model& model_;
  std::optional<Layout> layout_;
};

}  // namespace

std::unique_ptr<Equilibrator> make_paper_equilibrator(const data::Model& model) {
  return std::make_unique<PaperEquilibrator>(model);
}

}  // namespace equiflux::flux
