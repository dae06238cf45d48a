#include "equiflux/flux/layout.h"

namespace equiflux::flux {
namespace {

LoadedFaces loaded_faces_of(const spaces::SlabMesh& mesh, const data::Model& model) {
  LoadedFaces faces;
  for (int b = 0; b < count(mesh.boundary()); ++b) {
    const auto [m, f] = mesh.boundary()[b];
    if (const data::Condition& condition = model.condition(*mesh[m].cell, f);
        condition.transfer > 0 || condition.contact > 0 || condition.loss != nullptr ||
        !condition.inflow->is_zero())
      faces.emplace(m, b);
  }
  return faces;
}

std::vector<Part> parts_of(const spaces::SlabMesh& mesh, const Patches& patches) {
  std::vector<Part> parts;
  for (int m = 0; m < mesh.size(); ++m) {
    const auto first = static_cast<std::ptrdiff_t>(parts.size());
    for (int slot = 0; slot < mesh.reference().corners(); ++slot) {
      const int vertex = mesh.vertex(mesh[m].current, slot);
      const Part kind{m, mesh.vertices()[vertex].degree, patches.is_tensor(vertex)};
      auto part = std::find_if(parts.begin() + first, parts.end(), [&](const Part& p) {
        return p.degree == kind.degree && p.is_tensor == kind.is_tensor;
      });
      if (part == parts.end()) part = parts.insert(part, kind);
      part->slot[part->slots++] = slot;
    }
    std::find_if(parts.begin() + first, parts.end(), [&](const Part& p) {
      return p.degree == mesh.flux_degree(m);
    })->leads = true;
  }
  // Neighbours in a batch that have the same shape share one product.
  const auto shape = [&](const Part& part) { return mesh[part.subcell].cell->shape->id(); };
  if (mesh.reference().is_simplex())
    std::stable_sort(parts.begin(), parts.end(),
                     [&](const Part& a, const Part& b) { return shape(a) < shape(b); });
  return parts;
}

}  // namespace

Layout::Layout(std::shared_ptr<const spaces::SlabMesh> shared, const data::Model& model)
    : mesh(std::move(shared)),
      loaded_faces(loaded_faces_of(*mesh, model)),
      patches(*mesh, model, loaded_faces) {
  const std::vector<Part> parts = parts_of(*mesh, patches);
  const auto kind = [&](int i) {
    const auto& [m, degree, is_tensor, leads, slots, slot] = parts[i];
    return std::tuple((*mesh)[m].degree, degree, mesh->flux_degree(m), is_tensor, leads, slots,
                      (*mesh)[m].cell->shape->extra_points());
  };
  for (const algebra::Batch& numbers : algebra::batches(
           count(parts), kind, [&](int i) { return mesh->reference().modes(parts[i].degree + 1); })) {
    PartBatch& batch = batches.emplace_back();
    for (const int i : numbers) batch.subcells.push_back(batch.parts.emplace_back(parts[i]).subcell);
  }
}

}  // namespace equiflux::flux
