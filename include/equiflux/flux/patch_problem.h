#pragma once

#include "equiflux/algebra/factorization.h"
#include "equiflux/mesh/faces.h"

#include <memory>
#include <optional>
#include <vector>

namespace equiflux::flux {

/// A vertex patch up to position and scale. Patches of one pattern share their factors.
struct Pattern {
  struct Cell {
    std::shared_ptr<const mesh::Shape> shape;
    float resistance;  ///< 1 / (κ hᵈ⁻²), relative to the first cell's
    float capacity;    ///< likewise
  };

  int degree = 0;  ///< p_a
  std::vector<Cell> cells;
  std::vector<mesh::Side> sides;  ///< those whose flux is unknown, cell by cell
  std::vector<mesh::Contact> contacts;

  /// All of the above as plain numbers, which keep no shape alive.
  struct Key {
    int degree;
    std::vector<std::tuple<long, float, float>> cells;  ///< the shape's id, the resistance and the capacity
    std::vector<std::array<int, 4>> sides;              ///< the cell, the face, the holder and the placement

    friend bool operator<(const Key& a, const Key& b) {
      return std::tie(a.degree, a.cells, a.sides) < std::tie(b.degree, b.cells, b.sides);
    }
  };
  Key key() const;
};

/// The paper's mixed problem on a patch, reduced to the fluxes through its faces: they minimise the sum of
/// the cell problems' energies, while each cell lets out the heat that it must.
class PatchProblem {
 public:
  explicit PatchProblem(const Pattern& pattern);

  /// A row holds for each cell its outflow, then the reactions of its sides to zero flux.
  /// The reactions are replaced by the outward fluxes.
  void solve(Matrix& rows) const;

  Index columns() const { return columns_; }
  std::size_t bytes() const;

 private:
  struct Side {
    Index column;
    Index unknown;
    double sign;
    double resistance;
    const Matrix* transfer;  ///< from the holder's flux; null for a mere sign
  };
  struct Balance {
    Index column;
    Index unknown = -1;  ///< none for one cell of a closed part, which the others imply
    int part = -1;       ///< the closed part that it lies in, if any
    double share = 0;    ///< of that part's capacity
  };

  std::vector<int> order_unknowns(const Pattern& pattern);
  Matrix cell_matrix(const Pattern& pattern, int cell, int first_side, int sides) const;

  Index columns_ = 0;
  Index face_modes_;
  Index unknowns_ = 0;
  int closed_parts_ = 0;
  std::vector<Side> sides_;
  std::vector<Balance> balances_;
  std::optional<algebra::Factorization<double>> factors_;
  Matrix inverse_;  ///< instead of the factors, if it is small
};

}  // namespace equiflux::flux
