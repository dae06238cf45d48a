#pragma once

#include "equiflux/flux/flux.h"

namespace equiflux::estimate {

/// The polynomials of which the indicators are norms, stacked for a batch of subcells, and their mean
/// squares. They live on the reference cell; mesh::Shape explains the metric G, and flux::Flux the field σ̂.
struct BatchFields {
  BatchFields(const scheme::Slab& slab, const flux::Flux& sigma, const data::Model& model,
              const algebra::Batch& subcells);

  /// The entries of the batch's i-th subcell in a column: one for each mode in time.
  template <class Column>
  auto of(Index i, const Column& column) const {
    return column.segment(i * rows, rows);
  }

  /// For each subcell, the mean of ∇̂⟦u⟧ times the gap's highest mode in time.
  Vector jump_times_gap() const;

  /// σ̂ + κ hᵈ⁻² G ∇̂u_hτ, as a spaces::Metric of the degree flux_degree() + 1 samples it.
  const spaces::Components& gap() const { return gap_; }

  const algebra::Batch& subcells;
  int rows;

  int source_degree = 0;
  Matrix source;      ///< hᵈ J (f − c ∂ₜℐu), but for the tails of f
  Matrix divergence;  ///< ∇̂·σ̂, of the degree flux_degree() + 1

  // For each row.
  spaces::Metric::Products gap_squares;  ///< of the gap σ̂ + κ hᵈ⁻² G ∇̂u, with the weight G⁻¹
  spaces::Metric::Products gradient_squares;  ///< of ∇̂u, with the weight G
  Vector mean_temperature;
  /// Of the residual, source − divergence: its mean, its other modes, and those times π²/Λ.
  Vector residual_mean_squares, residual_rest_squares, residual_dual_squares;

  scheme::Missed storage;  ///< what `source` misses of the mass times ∂ₜℐu

  /// By their positions in the batch, the bounds that axial cells have instead of the gap's squares.
  std::map<Index, mesh::Shape::AxialNorms> axial_gaps;

  Vector jump_squares;  ///< of ∇̂⟦u⟧ with the weight G, for each subcell

 private:
  void measure_residual(const scheme::Slab& slab, const data::Model& model, const spaces::Components& flux);
  void measure_gap(const scheme::Slab& slab, const data::Model& model, spaces::Components flux);
  void measure_jump(const scheme::Slab& slab);
  Index column_in_gap(Index n) const { return gradient_modes_ != nullptr ? (*gradient_modes_)[n] : n; }

  spaces::Components gap_, jump_gradient_;
  /// On affine cells a gradient keeps only its own modes, which have these columns in the gap. On the others
  /// both have their values at the same points.
  const std::vector<int>* gradient_modes_ = nullptr;
};

}  // namespace equiflux::estimate
