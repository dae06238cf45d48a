#pragma once

#include "equiflux/estimate/indicators.h"

#include <array>
#include <vector>

namespace equiflux::estimate {

/// Squared energy norms over a slab.
struct Errors {
  std::vector<double> cells;  ///< of u − u_hτ on the current cells
  double solution = 0;        ///< their sum over all ranks
  double reconstruction = 0;  ///< of u − ℐu
  /// Not squared: the greatest ratio of √(η_F² + η_J²) on a cell to the paper's ℰ_X on the patches of its
  /// vertices.
  double local_efficiency = 0;
};

/// Measures the error against an exact solution, by the adaptive cubature that the data get.
class ErrorMeter {
 public:
  ErrorMeter(const formula::Program& exact, const data::Model& model, int dim);

  /// Collective.
  Errors operator()(const scheme::Slab& slab, const Indicators& indicators,
                    const data::Accuracy& accuracy) const;

 private:
  using Squares = std::vector<std::array<double, 2>>;
  void add_conduction(const scheme::Slab& slab, const data::Accuracy& accuracy, Squares& squares) const;
  void add_convection(const scheme::Slab& slab, const data::Accuracy& accuracy, Squares& squares) const;
  void add_contact(const scheme::Slab& slab, Squares& squares) const;

  const formula::Program& exact_;
  const data::Model& model_;
  std::vector<formula::Program> gradient_;
};

}  // namespace equiflux::estimate
