#pragma once

#include "equiflux/flux/patches.h"

#include <map>
#include <memory>
#include <vector>

namespace equiflux::flux {

/// The slots of a subcell whose patches have one degree and are solved in one way. The cell problem is
/// linear, so one solve serves them all.
struct Part {
  int subcell;
  int degree;
  bool is_tensor;
  bool leads = false;  ///< true for one of a subcell's parts of the highest degree
  int slots = 0;
  std::array<unsigned char, 8> slot{};
};

/// Parts that go through the kernels together.
struct PartBatch {
  std::vector<Part> parts;
  algebra::Batch subcells;
};

/// All that the flux needs to know of a slab's mesh, whatever the step.
struct Layout {
  /// Collective.
  Layout(std::shared_ptr<const spaces::SlabMesh> shared, const data::Model& model);

  std::shared_ptr<const spaces::SlabMesh> mesh;
  LoadedFaces loaded_faces;
  Patches patches;
  std::vector<PartBatch> batches;
};

}  // namespace equiflux::flux
