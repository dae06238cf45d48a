#pragma once

#include "equiflux/data/model.h"
#include "equiflux/data/nonlinearity.h"
#include "equiflux/spaces/slab_mesh.h"

namespace equiflux::scheme {

/// Where and when a stack of samples lies: a column for each point, and for each member a row for each time.
class SampleSites {
 public:
  /// `points` are those of the cells' reference cell, or of that of a `face` unless it is −1.
  SampleSites(const spaces::SlabMesh& mesh, algebra::Batch subcells, int face, const Matrix& points,
              std::vector<double> times);

  /// A formula at these temperatures. Throws an InputError for NaN or infinity.
  Matrix operator()(const formula::Program& program, const Matrix& temperatures) const;

  /// The same for a conductivity or a capacity, with data::instead_of_negative where it is not positive.
  Matrix positive(const data::Response& response, const Matrix& temperatures) const;

  /// Throws an InputError if that is anywhere.
  void check_positive(const data::Response& response, const Matrix& temperatures) const;

  /// x, y, z and t of a sample.
  std::array<double, 4> event(Index row, Index column) const;

 private:
  const std::array<Matrix, 3>& coordinates() const;

  const spaces::SlabMesh* mesh_;
  algebra::Batch subcells_;
  Matrix points_;
  std::vector<double> times_;
  mutable std::array<Matrix, 3> coordinates_;  ///< like the stack; made when a formula needs them
};

/// The integral of a capacity from the temperatures `before`, one row for each member, to those of a stack.
Matrix stored_since(const SampleSites& sites, const data::Nonlinearity& nonlinearity,
                    const data::Response& storage, const Matrix& before, const Matrix& temperatures);

/// Throws an InputError if a stack of temperatures leaves a response's tables, or lies below absolute zero.
/// What the true temperature cannot reach is only an overshoot, and is passed over.
void check_reach(const SampleSites& sites, const data::Nonlinearity& nonlinearity,
                 const data::Response& response, const Matrix& temperatures);

}  // namespace equiflux::scheme
