#pragma once

#include "equiflux/flux/face_unknowns.h"
#include "equiflux/solvers/sparse_inverse.h"

namespace equiflux::flux {

/// Corrects the mean fluxes through the faces so that each subcell lets out the heat that it must.
///
/// The least correction flows as in a network: each face conducts, and each subcell has a potential. Slow
/// cells also leak, which leaves their heat unbalanced.
class CellMeans {
 public:
  /// For each face, and for each subcell.
  struct Network {
    Vector conductances, leaks, capacities;
  };
  /// Collective. `bodies` is mesh::first_of_body(). What a solve leaves is felt for the time `lifetime`.
  CellMeans(const spaces::SlabMesh& mesh, const FaceUnknowns& unknowns, const std::vector<int>& bodies,
            Network network, double lifetime);

  /// Collective. `outflows` has a column for each subcell.
  void balance(const Matrix& outflows, Eigen::Ref<Matrix> on_faces) const;

 private:
  void pin_closed_bodies(const std::vector<int>& bodies);
  void assemble(const solvers::SparseInverse::Add& add) const;

  /// Collective. The flow through each face that potentials drive.
  Matrix flows(const Matrix& potentials) const;
  /// What leaves each subcell by such flows.
  Matrix net_outflows(const Matrix& flows) const;
  /// Collective. Leaves what a closed body cannot let out evenly spread in it.
  void spread_surplus(Matrix& defects) const;
  Matrix potentials_for(Matrix defects) const;

  const spaces::SlabMesh& mesh_;
  const FaceUnknowns& unknowns_;
  Network network_;
  double lifetime_;
  std::vector<int> closed_body_of_;  ///< for each subcell, or −1
  std::vector<double> closed_capacities_;
  std::unique_ptr<solvers::SparseInverse> inverse_;
};

}  // namespace equiflux::flux
