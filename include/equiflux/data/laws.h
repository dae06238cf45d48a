#pragma once

#include "equiflux/data/formula_medium.h"
#include "equiflux/formula/branches.h"
#include "equiflux/mesh/coarse_mesh.h"

namespace equiflux::data {

/// Finds out what a coefficient is on a coarse cell or face: a number, a constant tensor, or one that varies.
class LawReader {
 public:
  /// What it takes on trust goes to the mesh's assumptions.
  explicit LawReader(mesh::CoarseMesh& mesh) : mesh_(mesh) {}

  /// Throws an InputError unless it is positive definite on a cell, or not negative on a face.
  Law operator()(const problem::NamedFormula& item, const problem::Entry& entry, const mesh::Tree& tree,
                 const basis::Entity& entity);

  /// A 3 × 3 matrix: the item's tensor, or its scalar times the identity.
  std::array<formula::Expression, 9> entries_of(const problem::NamedFormula& item) const;

 private:
  struct Compiled {
    std::vector<formula::Program> entries;  ///< as they were typed
    std::vector<formula::Program>
        asymmetries;  ///< the differences of opposite entries that are not typed alike
    std::shared_ptr<const TensorFormula> formula, inverse;
  };
  const Compiled& compiled(const problem::NamedFormula& item, const problem::Entry& entry);
  bool is_constant(const formula::Program& program, double value, const mesh::Tree& tree,
                   const basis::Entity& entity);

  mesh::CoarseMesh& mesh_;
  std::map<const problem::NamedFormula*, Compiled> compiled_;
  std::map<std::pair<const formula::Program*, double>, formula::Program> deviations_;
  formula::Brancher brancher_;
};

}  // namespace equiflux::data
