#pragma once

#include "equiflux/flux/flux.h"
#include "equiflux/flux/gap_weights.h"

namespace equiflux::flux {

/// The sum of GapWeights for one solved slab, as a function of σ.
///
/// A point is one vector: for each batch its stack of inner unknowns, then the function on the faces. On a
/// subcell the gap has these coefficients in GapBasis, plus an offset that holds κ∇u_hτ·n and the residual.
class GapProblem {
 public:
  GapProblem(const scheme::Slab& slab, const data::Model& model, const FaceUnknowns& unknowns,
             const GapWeights& weights);

  /// Collective. Averages −κ∇u_hτ·n from both sides of each face, and balances the cells' means.
  Vector first_guess(const CellMeans& means) const;

  struct Slope {
    double value;
    Vector gradient;  ///< halved
  };
  /// Collective.
  Slope at(const Vector& point) const;
  /// Collective. The change of that gradient along a direction.
  Vector curvature(const Vector& direction) const;

  /// The inverse of the curvature's diagonal, or 0 for the unknowns that must not change.
  Vector preconditioner() const;
  /// Collective.
  double dot(const Vector& a, const Vector& b) const;

  /// Flux::values at a point.
  algebra::Field flux(const Vector& point) const;

 private:
  /// What a batch's solution contributes.
  struct Data {
    Matrix offset;                 ///< in GapBasis: the gap if σ·n and the bubbles are 0, and r is too
    Vector mean_divergence;        ///< of the gap, if r is 0
    spaces::Components conducted;  ///< κ∇u_hτ
    Index start;                   ///< of its inner unknowns in a point
  };
  Data data_of(const algebra::Batch& subcells, const GapWeights::OfBatch& weights);
  void prescribe_boundary();

  Eigen::Map<Matrix> on_faces(Vector& point) const;
  Eigen::Map<const Matrix> on_faces(const Vector& point) const;
  /// A batch's coefficients in the first `columns` fields of its basis, without the offset.
  Matrix coefficients(const Vector& point, int batch, Index columns) const;
  Matrix whole_coefficients(const Vector& point, int batch) const;
  /// The value and gradient; with `is_change`, those of the quadratic part alone.
  double evaluate(const Vector& point, bool is_change, Vector& gradient) const;
  double add_penalties_inside(const Vector& point, int batch, const Matrix& gap, bool is_change,
                              Matrix& forces) const;
  double add_penalties_on_boundary(const Vector& point, bool is_change, Vector& gradient) const;

  const scheme::Slab& slab_;
  const data::Model& model_;
  const spaces::SlabMesh& mesh_;
  const FaceUnknowns& unknowns_;
  const GapWeights& weights_;
  int rows_;
  Index inner_size_ = 0;
  std::vector<Data> data_;
  Matrix outflows_;            ///< what each subcell must let out
  algebra::Field prescribed_;  ///< the outflow that each boundary face's condition asks for
};

}  // namespace equiflux::flux
