#include "equiflux/flux/layout.h"

#include "equiflux/flux/localization.h"

namespace equiflux::flux {
namespace {

std::vector<Part> parts_of(const scheme::Cover& cover) {
  std::vector<Part> parts;
  for (int m = 0; m < cover.size(); ++m) {
    const auto first = static_cast<std::ptrdiff_t>(parts.size());
    for (int slot = 0; slot < cover.reference().corners(); ++slot) {
      const int degree = cover.vertices()[cover.vertex(cover[m].current, slot)].degree;
      auto part =
          std::find_if(parts.begin() + first, parts.end(), [&](const Part& p) { return p.degree == degree; });
      if (part == parts.end()) part = parts.insert(part, {m, degree});
      part->slot[part->slots++] = slot;
    }
  }
  // Neighbours in a batch that have the same shape share one product.
  const auto shape = [&](const Part& part) { return cover[part.member].cell->shape->id(); };
  if (cover.reference().is_simplex())
    std::stable_sort(parts.begin(), parts.end(),
                     [&](const Part& a, const Part& b) { return shape(a) < shape(b); });
  return parts;
}

/// Whole cells with equal shape, degrees and open faces have the same localization_matrix().
using Likeness = std::tuple<long, int, int, OpenFaces>;

}  // namespace

Layout::Layout(std::shared_ptr<const scheme::Cover> shared, const data::Model& model)
    : cover(std::move(shared)), patches(*cover, model) {
  for (int b = 0; b < count(cover->boundary()); ++b) {
    const auto [m, f] = cover->boundary()[b];
    if (const data::Condition& condition = model.condition(*(*cover)[m].cell, f);
        condition.transfer > 0 || !condition.inflow->is_zero())
      loaded_faces.emplace(m, b);
  }

  const basis::ReferenceCell& reference = cover->reference();
  const std::vector<Part> parts = parts_of(*cover);
  std::vector<Likeness> likeness(parts.size());
  std::map<Likeness, int> alike;
  for (int i = 0; i < count(parts); ++i) {
    const int m = parts[i].member;
    const mesh::Shape& shape = *(*cover)[m].cell->shape;
    if (parts[i].slots < reference.corners() || !cover->has_plain_hats(m) || !shape.is_affine() ||
        loaded_faces.count(m) > 0)
      continue;
    OpenFaces faces{};
    for (int slot = 0; slot < reference.corners(); ++slot)
      faces[slot] = patches.open_faces(m * reference.corners() + slot);
    ++alike[likeness[i] = {shape.id(), (*cover)[m].degree, parts[i].degree, faces}];
  }
  // A matrix costs as much to make as some hundred cells do, and loses to sum factorisation at high degrees.
  for (int i = 0; i < count(parts); ++i)
    if (const int modes = reference.modes(parts[i].degree); modes > 130 || alike[likeness[i]] < modes)
      likeness[i] = {};

  const auto kind = [&](int i) {
    const int m = parts[i].member;
    return std::tuple(likeness[i], (*cover)[m].degree, parts[i].degree, cover->flux_degree(m), parts[i].slots,
                      (*cover)[m].cell->shape->extra_points());
  };
  for (const algebra::Batch& numbers :
       algebra::batches(count(parts), kind, [&](int i) { return reference.modes(parts[i].degree + 1); })) {
    PartBatch& batch = batches.emplace_back();
    for (const int i : numbers) batch.members.push_back(batch.parts.emplace_back(parts[i]).member);
    if (const auto& [shape, p, k, faces] = likeness[numbers[0]]; shape != 0)
      batch.matrix = localization_matrix(*(*cover)[batch.members[0]].cell->shape, p, k, faces);
  }
}

}  // namespace equiflux::flux
