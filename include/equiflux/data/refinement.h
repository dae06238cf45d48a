#pragma once

#include "equiflux/data/projection.h"
#include "equiflux/support/cache.h"

namespace equiflux::data {

/// One integrand's expansion from a subdivision of its cell, whose pieces are not kept.
struct Refinement {
  Projection projection;
  Subdivision subdivision;

  std::size_t bytes() const { return bytes_of(projection.coefficients); }
};

/// Subdivides and projects. A formula without t poses the same question on every slab, so those answers are
/// kept. The questions are rounded first, so that no answer depends on what was asked before.
class Refiner {
 public:
  /// Keeps no answers.
  Refiner() = default;
  explicit Refiner(Cache& cache) : cache_(&cache), name_(cache.new_name()) {}

  /// The formulas must outlive it. `guess` is as for project_pieces().
  Refinement operator()(const Integrand& integrand, const basis::Step& step, const Demand& demand,
                        const Effort& effort, const Matrix& guess);

 private:
  Refinement compute(const Integrand& integrand, const basis::Step& step, const Demand& demand,
                     const Effort& effort, const Matrix& guess);

  Cache* cache_ = nullptr;
  long name_ = 0;  ///< in the cache, where another refiner's formulas may have had the same addresses
  formula::Brancher brancher_;
};

}  // namespace equiflux::data
