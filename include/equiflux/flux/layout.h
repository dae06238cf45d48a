#pragma once

#include "equiflux/flux/patches.h"

#include <map>
#include <memory>
#include <vector>

namespace equiflux::flux {

/// The slots of a member whose patches have one degree. The cell problem is linear, so one solve serves them
/// all.
struct Part {
  int member;
  int degree;
  int slots = 0;
  std::array<unsigned char, 8> slot{};
};

/// Parts that go through the kernels together.
struct PartBatch {
  std::vector<Part> parts;
  algebra::Batch members;
  /// For a common kind of whole cells, localization_matrix().
  std::shared_ptr<const Matrix> matrix;
};

/// All that the flux needs to know of a cover, whatever the step.
struct Layout {
  /// Collective.
  Layout(std::shared_ptr<const scheme::Cover> shared, const data::Model& model);

  std::shared_ptr<const scheme::Cover> cover;
  Patches patches;
  std::vector<PartBatch> batches;
  std::multimap<int, int> loaded_faces;  ///< by member, the boundary faces whose prescribed flux is not 0
};

}  // namespace equiflux::flux
