#include "equiflux/scheme/outflows.h"

#include "equiflux/basis/hierarchical.h"
#include "equiflux/basis/operators.h"

namespace equiflux::scheme {
namespace {

using algebra::times;

/// What is summed for each vertex.
enum Row { reaction, area, rows };

class Reactions {
 public:
  Reactions(const Slab& slab, const data::Model& model)
      : slab_(slab),
        model_(model),
        mesh_(*slab.mesh),
        cell_(mesh_.reference()),
        sums_(Matrix::Zero(rows, count(mesh_.vertices()))) {}

  std::vector<double> outflows() {
    std::vector<double> result(mesh_.boundary().size());
    for (const SlabMesh::FaceBatch& batch : mesh_.boundary_batches()) add_faces(batch, result);
    if (model_.temperatures().empty()) return result;

    for (int m = 0; m < mesh_.size(); ++m)
      if (touches_dirichlet(m)) add_subcell(m);
    mesh_.halo().sum(sums_);
    for (int b = 0; b < count(result); ++b) {
      const auto [m, f] = mesh_.boundary()[b];
      if (!is_dirichlet(m, f)) continue;
      const Vector areas = hat_integrals(m, f);
      for (int slot = 0; slot < cell_.corners(); ++slot)
        if (areas[slot] > 0)
          result[b] += sums_(reaction, vertex(m, slot)) * areas[slot] / sums_(area, vertex(m, slot));
    }
    return result;
  }

 private:
  int vertex(int m, int slot) const { return mesh_.vertex(mesh_[m].current, slot); }
  bool is_dirichlet(int m, int face) const { return model_.condition(*mesh_[m].cell, face).is_dirichlet(); }

  bool touches_dirichlet(int m) const {
    for (int slot = 0; slot < cell_.corners(); ++slot)
      if (mesh_.vertices()[vertex(m, slot)].is_dirichlet) return true;
    return false;
  }

  /// A subcell's hat functions, as rows of its modes.
  Matrix hats(int m) const {
    return basis::with_degree(cell_, times(mesh_.hats(m), basis::hierarchical(cell_, 1)), 1, mesh_[m].degree);
  }

  /// About their integrals over a face.
  Vector hat_integrals(int m, int face) const {
    const mesh::Cell& cell = *mesh_[m].cell;
    return cell.size_to(cell_.dim() - 1) * cell.shape->greatest_area(face) *
           mesh_.hats(m)(Eigen::all, cell_.face(face).corners).rowwise().mean();
  }

  void add(Row row, int m, const Vector& by_slot) {
    for (int slot = 0; slot < cell_.corners(); ++slot) sums_(row, vertex(m, slot)) += by_slot[slot];
  }

  void add_faces(const SlabMesh::FaceBatch& batch, std::vector<double>& outflows) {
    const int p = mesh_[batch.subcells[0]].degree;
    const Matrix prescribed = prescribed_outflows(slab_, model_, batch, p);
    for (Index i = 0; i < count(batch.subcells); ++i) {
      const int m = batch.subcells[i];
      const auto mean_in_time = prescribed.row(i * slab_.step.modes());
      outflows[batch.numbers[i]] = mean_in_time[0];
      if (is_dirichlet(m, batch.face))
        add(area, m, hat_integrals(m, batch.face));
      else if (touches_dirichlet(m))
        add(reaction, m, -basis::trace(cell_, p, batch.face)(hats(m)) * mean_in_time.transpose());
    }
  }

  /// (f − c ∂ₜℐu, ψ) − (κ∇u_hτ, ∇ψ)
  void add_subcell(int m) {
    const int p = mesh_[m].degree;
    const Components slopes = spaces::gradient_of(cell_, hats(m), p);
    const Components flows = conducted(slab_, model_, {m});
    Vector residuals = hats(m) * net_source(slab_, model_, {m}, p).row(0).transpose();
    for (int axis = 0; axis < cell_.dim(); ++axis) residuals -= slopes[axis] * flows[axis].row(0).transpose();
    add(reaction, m, residuals);
  }

  const Slab& slab_;
  const data::Model& model_;
  const SlabMesh& mesh_;
  basis::ReferenceCell cell_;
  Matrix sums_;
};

}  // namespace

std::vector<double> weak_outflows(const Slab& slab, const data::Model& model) {
  return Reactions(slab, model).outflows();
}

}  // namespace equiflux::scheme
