#pragma once

#include "equiflux/data/model.h"
#include "equiflux/problem/settings.h"

namespace equiflux::goal {

/// A question, bound to the cells or faces that it is about.
struct Quantity {
  enum class Kind { mean_in_volume, mean_on_boundary, heat_flow };
  Kind kind;
  problem::Question question;
  std::vector<bool> regions;  ///< of the coarse mesh's materials or boundaries
  formula::Program weight{1};

  bool is_on_boundary() const { return kind != Kind::mean_in_volume; }
  bool covers(const mesh::Tree& tree) const { return !is_on_boundary() && regions[tree.material]; }
  bool covers(const mesh::Tree& tree, int face) const {
    return is_on_boundary() && tree.boundaries[face] >= 0 && regions[tree.boundaries[face]];
  }

  /// What the temperature on a covered face is multiplied by, unless it is prescribed: a factor and a
  /// formula.
  double factor_on(const data::Condition& condition) const {
    return kind != Kind::heat_flow ? 1 : condition.varying_transfer != nullptr ? -1 : -condition.transfer;
  }
  const formula::Program& weight_on(const data::Condition& condition) const {
    return kind == Kind::heat_flow && condition.varying_transfer != nullptr ? *condition.varying_transfer
                                                                            : weight;
  }

  /// Its name in the results, such as "mean chip".
  std::string key() const { return (kind == Kind::heat_flow ? "heat " : "mean ") + question.name; }
};

/// Throws an InputError for an unknown name, and for a heat flow that has no finite bound.
std::vector<Quantity> bind_quantities(const problem::Settings& settings, const mesh::CoarseMesh& mesh,
                                      const data::Model& model);

/// The data of a quantity's dual problem. One on a boundary is integrated over a `period` of time.
data::DualData dual_data(const Quantity& quantity, const mesh::CoarseMesh& mesh, const data::Model& model,
                         std::optional<double> period);

}  // namespace equiflux::goal
