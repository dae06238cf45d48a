#pragma once

#include "equiflux/algebra/elimination.h"

#include <functional>
#include <memory>

namespace equiflux::algebra {

/// The multifrontal L D Lᵀ factorisation of a real or complex symmetric sum of element matrices.
/// It does not pivot: the real part must be definite, or each constraint must follow unknowns that fix it.
template <class Scalar>
class Factorization {
 public:
  using Dense = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic>;

  /// `element(e)` is asked once for each element's matrix, and need stay valid only until the next call.
  Factorization(std::shared_ptr<const Elimination> plan, const std::function<const Dense&(int)>& element);

  /// Replaces each row, a right-hand side, by its solution.
  void solve(Dense& rows) const;

  std::size_t bytes() const;

 private:
  struct Panel {
    Dense sweep;  ///< [L₁₁⁻¹; −L₂₁ L₁₁⁻¹], so that each substitution is one product
    Eigen::Matrix<Scalar, Eigen::Dynamic, 1> inverse_pivots;
  };
  std::shared_ptr<const Elimination> plan_;
  std::vector<Panel> panels_;
};

extern template class Factorization<double>;
extern template class Factorization<Complex>;

}  // namespace equiflux::algebra
