#pragma once

#include "equiflux/scheme/response_samples.h"
#include "equiflux/scheme/slab.h"
#include "equiflux/spaces/element.h"

namespace equiflux::scheme {

/// The left-hand side of a slab's equations where they are not linear, and its derivative. For v of the
/// degree q,
///
///     (H(u(t_n)), v(t_n)) − (H(u(t_{n−1})), v(t_{n−1}+)) + ∫ −(H(u), ∂ₜv) + (κ(u) ∇u, ∇v) + (α u + loss(u),
///     v)_Γ dt,
///
/// with H′ = c. Each response is sampled and projected to one of the StandIns, which the
/// linear scheme's own integrals take from there. Functions are on the current cells. All methods are
/// collective.
class Equations {
 public:
  /// `before` is u(t_{n−1}) on the subcells, or null for a steady problem. All must outlive it.
  Equations(const Slab& slab, const data::Model& model, const algebra::Field* before);

  /// Its moments at u, where it is linearised from now on. Throws an InputError if a response has no value
  /// there.
  algebra::Field at(const algebra::Field& u);

  /// Linearises at a temperature on the subcells that is constant in time.
  void freeze(const algebra::Field& temperature);

  /// Then, the part of the left-hand side that a linear problem with these sizes lacks. With it that problem
  /// is a linearly implicit step from there.
  algebra::Field beside_linear(const algebra::Field& temperature,
                               const std::vector<spaces::Sizes>& sizes) const;

  /// The conductivities can be held at values near those of the last temperatures, or follow the temperature
  /// again. What held ones are off is a part of the drive's misfit.
  void relax_held_conductivities();
  void hold_conductivities(bool holds) { holds_conductivities_ = holds; }

  /// The moments of its derivative in a direction.
  algebra::Field derivative(const algebra::Field& direction) const;

  /// The coefficients of a linear problem that is near the derivative. They are rounded, so that cells share
  /// their matrices and systems last.
  std::vector<spaces::Sizes> sizes() const;

  /// Throws an InputError if the last temperature has left a table, is below absolute zero, or makes a
  /// coefficient negative.
  void check() const;

  const StandIns& stand_ins() const { return stand_ins_; }

 private:
  /// Subcells, or one face of each, that share their degree and their responses.
  struct Group {
    algebra::Batch subcells;
    int degree, points;
    SampleSites sites;
    Matrix temperatures = {};  ///< at the sites, as last sampled
  };
  struct Cells : Group {
    const data::Response *conduction, *storage;
    Matrix before = {};  ///< u(t_{n−1}) at the points
    Matrix capacities = {}, conductivities = {}, held = {};
    Components slopes = {};  ///< κ′(u) ∇̂u
  };
  struct Faces : Group {
    int face;
    algebra::Batch numbers;
    const data::Response* loss;
    Matrix slopes = {};
  };

  void form_groups();
  Matrix sampled(const basis::ReferenceCell& cell, const Group& group, const Matrix& stacked) const;
  Matrix projected(const basis::ReferenceCell& cell, const Group& group, const Matrix& weights,
                   const Matrix& samples) const;
  Matrix trace_of(const algebra::Field& function, const Faces& faces) const;

  /// The face of its current cell that holds a subcell's boundary face.
  int current_face(int subcell, int face) const;

  StandIns empty_stand_ins() const;
  void linearize(const algebra::Field& u);
  void linearize(Cells& cells, const Matrix& u);
  algebra::Field moments(const StandIns& stand_ins, const algebra::Field& u,
                         const algebra::Field* before) const;

  const SlabMesh& mesh_;
  const data::Model& model_;
  const data::Nonlinearity& nonlinearity_;
  basis::Step step_;
  const algebra::Field* before_;

  /// The last of the samples in time is at the slab's end.
  std::vector<double> times_;
  Matrix to_times_;
  Matrix to_modes_;  ///< their projection
  Matrix to_rates_;  ///< from those of H(u) − H(u(t_{n−1})) to the modes of τ ∂ₜH

  std::vector<Cells> cells_;
  std::vector<Faces> faces_;
  StandIns stand_ins_;
  bool holds_conductivities_ = false;
};

}  // namespace equiflux::scheme
