#include "equiflux/flux/layout.h"

namespace equiflux::flux {
namespace {

LoadedFaces loaded_faces_of(const scheme::Cover& cover, const data::Model& model) {
  LoadedFaces faces;
  for (int b = 0; b < count(cover.boundary()); ++b) {
    const auto [m, f] = cover.boundary()[b];
    if (const data::Condition& condition = model.condition(*cover[m].cell, f);
        condition.transfer > 0 || !condition.inflow->is_zero())
      faces.emplace(m, b);
  }
  return faces;
}

std::vector<Part> parts_of(const scheme::Cover& cover, const Patches& patches) {
  std::vector<Part> parts;
  for (int m = 0; m < cover.size(); ++m) {
    const auto first = static_cast<std::ptrdiff_t>(parts.size());
    for (int slot = 0; slot < cover.reference().corners(); ++slot) {
      const int vertex = cover.vertex(cover[m].current, slot);
      const Part kind{m, cover.vertices()[vertex].degree, patches.is_tensor(vertex)};
      auto part = std::find_if(parts.begin() + first, parts.end(), [&](const Part& p) {
        return p.degree == kind.degree && p.is_tensor == kind.is_tensor;
      });
      if (part == parts.end()) part = parts.insert(part, kind);
      part->slot[part->slots++] = slot;
    }
    std::find_if(parts.begin() + first, parts.end(), [&](const Part& p) {
      return p.degree == cover.flux_degree(m);
    })->leads = true;
  }
  // Neighbours in a batch that have the same shape share one product.
  const auto shape = [&](const Part& part) { return cover[part.member].cell->shape->id(); };
  if (cover.reference().is_simplex())
    std::stable_sort(parts.begin(), parts.end(),
                     [&](const Part& a, const Part& b) { return shape(a) < shape(b); });
  return parts;
}

}  // namespace

Layout::Layout(std::shared_ptr<const scheme::Cover> shared, const data::Model& model)
    : cover(std::move(shared)),
      loaded_faces(loaded_faces_of(*cover, model)),
      patches(*cover, model, loaded_faces) {
  const std::vector<Part> parts = parts_of(*cover, patches);
  const auto kind = [&](int i) {
    const auto& [m, degree, is_tensor, leads, slots, slot] = parts[i];
    return std::tuple((*cover)[m].degree, degree, cover->flux_degree(m), is_tensor, leads, slots,
                      (*cover)[m].cell->shape->extra_points());
  };
  for (const algebra::Batch& numbers : algebra::batches(
           count(parts), kind, [&](int i) { return cover->reference().modes(parts[i].degree + 1); })) {
    PartBatch& batch = batches.emplace_back();
    for (const int i : numbers) batch.members.push_back(batch.parts.emplace_back(parts[i]).member);
  }
}

}  // namespace equiflux::flux
