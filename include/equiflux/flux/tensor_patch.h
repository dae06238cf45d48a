#pragma once

#include "equiflux/algebra/batches.h"
#include "equiflux/algebra/field.h"
#include "equiflux/algebra/kronecker.h"
#include "equiflux/flux/tensor_kind.h"

#include <optional>
#include <vector>

namespace equiflux::flux {

/// What the cells give to tensor patches and get from them, by subcell.
struct TensorData {
  algebra::Field inside;  ///< Localization::Residuals, as coefficients
  algebra::Field on_faces;
  algebra::Field fluxes;  ///< of the cell problems
};

/// Solves the patch problem direction by direction, without face unknowns or a factorisation.
///
/// Along a line a field is known by its derivative d. With the multiplier λ, the least field with the jump j
/// at the vertex has d = K λ + z j. In the eigenvectors of K the derivatives along all axes sum to the
/// divergence mode by mode, which gives λ.
class TensorPatch {
 public:
  /// For cells of degree p in these octants.
  TensorPatch(const mesh::Shape& shape, int p, const TensorKind& kind, const std::vector<Octant>& octants);

  /// Adds to the fluxes. `subcells` lists the cells patch by patch.
  void solve(const std::vector<int>& subcells, TensorData& data) const;

  std::size_t bytes() const { return 10 * forward_.bytes() + 2 * modes_.size() * sizeof(Mode); }

 private:
  class Builder;

  /// Where a cell's columns, from `first` on, lie among those of the whole patch.
  struct Places {
    Index first;
    std::vector<int> columns;
  };
  /// A plane of faces, with the flux out of the cells on each side of it.
  struct Plane {
    /// On a rim, from λ to the reaction: the flux that it drives out of the first side.
    std::optional<algebra::Kronecker> contract;
    std::array<double, 2> shares;  ///< of j in each side's flux
    std::array<std::vector<std::pair<int, Places>>, 2> cells;
  };
  struct Direction {
    algebra::Kronecker weigh;             ///< from the traces to j
    algebra::Kronecker weigh_and_rotate;  ///< to j in the eigenvectors across
    algebra::Kronecker rotate_back;
    std::vector<Places> traces;  ///< by cell
    std::vector<Plane> planes;   ///< through the vertex, then the free rims
  };

  /// A product of eigenvectors, one for each axis.
  struct Mode {
    std::array<double, 3> lift{};      ///< its coefficient in each axis's z
    std::array<double, 3> reaction{};  ///< on each plane through the vertex
    std::array<int, 3> across{};       ///< the product of the other axes' eigenvectors, as a column of j
    double inverse_pivot = 0;
  };

  using ByAxis = std::array<Matrix, 3>;

  ByAxis solve_modes(const ByAxis& jumps, Matrix& lambda) const;
  void solve_batch(const int* subcells, Index patches, TensorData& data) const;

  algebra::Kronecker forward_;
  std::vector<Mode> modes_;
  std::vector<Places> inside_;
  std::vector<Direction> directions_;
};

/// The sum of ψ Π^a over all of a box's own hat functions, on the modes of degree k.
const algebra::Kronecker& summed_projection(const basis::ReferenceCell& cell, int k);

}  // namespace equiflux::flux
