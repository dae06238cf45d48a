#pragma once

#include "equiflux/data/conditions.h"
#include "equiflux/data/enthalpy.h"
#include "equiflux/data/proof.h"
#include "equiflux/data/response.h"

#include <deque>
#include <memory>
#include <string>

namespace equiflux::data {

class Model;

/// All of a problem that depends on the temperature, by the regions of the coarse mesh.
class Nonlinearity {
 public:
  /// Null for a linear problem. Throws an InputError for parameters that contradict each other.
  static std::unique_ptr<Nonlinearity> of(const problem::Physics& physics, const mesh::CoarseMesh& mesh,
                                          bool is_steady);

  /// Each is null where it does not depend on u.
  const Response* conduction(int material) const { return conduction_[material]; }
  const Response* storage(int material) const { return storage_[material]; }
  const Response* loss(int boundary) const { return loss_[boundary]; }

  bool has_conduction() const { return !conductions_.empty(); }
  bool has_storage() const { return !storages_.empty(); }
  bool has_loss() const { return !losses_.empty(); }

  /// What a boundary's exchange holds beside its loss: data like any other.
  const formula::Expression& gain(int boundary) const { return gain_[boundary]; }

  /// The integral of a storage by u. Null if that depends on the place.
  Enthalpy* enthalpy(const Response& storage) const;

  /// Confines the temperature, and finds the proof whose hypotheses hold there. It completes a model. Throws
  /// an InputError for an emissivity or an absolute temperature that cannot be.
  void examine(const Model& model, const problem::Physics& physics, const mesh::CoarseMesh& mesh);

  /// After a steady start, whose error is known only in L².
  void require_limited_capacities();

  /// Withdraws the proof.
  void give_up(const std::string& reason);

  double reference_temperature() const { return reference_; }
  std::optional<double> absolute_zero() const { return absolute_zero_; }

  /// The true temperature lies in it, by the comparison principle. An open end is ± `hottest`.
  Interval range() const { return range_; }

  Proof proof() const { return proof_; }
  const std::string& why_unproved() const { return why_unproved_; }

 private:
  Nonlinearity(const problem::Physics& physics, const mesh::CoarseMesh& mesh, bool is_steady,
               const std::vector<BoundaryItems>& boundaries);

  void bind_conduction(const problem::Physics& physics, const mesh::CoarseMesh& mesh);
  void bind_storage(const problem::Physics& physics, const mesh::CoarseMesh& mesh);
  void bind_losses(const std::vector<BoundaryItems>& boundaries, bool is_steady);
  void place(const mesh::CoarseMesh& mesh, Interval times);
  void choose_proof(const Model& model);

  double reference_;
  std::optional<double> absolute_zero_;
  std::deque<Response> conductions_, storages_, losses_;
  std::vector<Response*> conduction_, storage_, loss_;
  std::vector<formula::Expression> gain_;
  mutable std::map<const Response*, Enthalpy> enthalpies_;
  Interval range_{-hottest, hottest};
  Proof proof_ = Proof::energy;
  std::string why_unproved_;
};

}  // namespace equiflux::data
