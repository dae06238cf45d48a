#pragma once

#include "equiflux/formula/expression.h"
#include "equiflux/mesh/map.h"

namespace equiflux::mesh {

/// A coarse cell's coefficients if they are plain numbers; else values that are typical of them.
struct Typical {
  double conductivity = 1, capacity = 1;
  std::array<double, 6> transfer{};  ///< α, or the contact conductance, on each face
};

/// The coefficients of a coarse cell on which they are not all plain numbers. Shapes take them in, so that
/// the rest of the program sees only each coefficient's `Typical` number, and all values here are multiples
/// of that. data/formula_medium.h makes them from formulas.
class Medium {
 public:
  virtual ~Medium() = default;

  /// The coefficients themselves, for data that are derived from them. Plain numbers have none.
  struct Formulas {
    std::optional<std::array<formula::Expression, 9>> conductivity;
    std::optional<formula::Expression> capacity;
    std::array<std::optional<formula::Expression>, 6> transfer;
  };
  virtual const Formulas& formulas() const = 0;

  /// Whether anything depends on the place. If not, the conductivity is a constant tensor.
  virtual bool varies() const = 0;

  /// A coefficient lies between `least` and `greatest`, and within `gap` of a polynomial that has this degree
  /// along each axis of the cube. For a tensor these are multiples of a given one.
  struct Fit {
    double least = 1, greatest = 1;
    int degree = 0;
    double gap = 0;
  };

  /// On a part of the coarse cell. The fits are of κ and κ⁻¹, against their values at the part's centre.
  struct Conduction {
    Tensor central = Tensor::Identity();
    Fit fit, inverse_fit;
  };
  virtual Conduction conduction_on(const Map& part) const = 0;
  virtual Fit capacity_on(const Map& part) const = 0;
  /// For a face of the part, which lies on this face of the coarse cell.
  virtual Fit transfer_on(const Map& part, int face, int coarse_face) const = 0;

  /// At points of the part's reference cell, or of that of its face. Unused axes are those of the identity.
  virtual std::vector<Tensor> conductivities(const Map& part, const Matrix& points) const = 0;
  virtual Vector capacities(const Map& part, const Matrix& points) const = 0;
  virtual Vector transfers(const Map& part, int face, int coarse_face, const Matrix& points) const = 0;
};

}  // namespace equiflux::mesh
