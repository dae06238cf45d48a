#pragma once

#include "equiflux/flux/patches.h"

#include <map>
#include <memory>
#include <vector>

namespace equiflux::flux {

/// The slots of a member whose patches have one degree and are solved in one way. The cell problem is linear,
/// so one solve serves them all.
struct Part {
  int member;
  int degree;
  bool is_tensor;
  bool leads = false;  ///< true for one of a member's parts of the highest degree
  int slots = 0;
  std::array<unsigned char, 8> slot{};
};

/// Parts that go through the kernels together.
struct PartBatch {
  std::vector<Part> parts;
  algebra::Batch members;
};

/// All that the flux needs to know of a cover, whatever the step.
struct Layout {
  /// Collective.
  Layout(std::shared_ptr<const scheme::Cover> shared, const data::Model& model);

  std::shared_ptr<const scheme::Cover> cover;
  LoadedFaces loaded_faces;
  Patches patches;
  std::vector<PartBatch> batches;
};

}  // namespace equiflux::flux
