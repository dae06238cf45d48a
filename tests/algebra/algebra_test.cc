#include "equiflux/algebra/factorization.h"
#include "equiflux/algebra/field.h"

#include <gtest/gtest.h>

#include <numeric>
#include <random>

namespace equiflux::algebra {
namespace {

TEST(Products, MatchThePlainSumForAllSmallSizes) {
  for (int rows = 1; rows <= 30; ++rows)
    for (int columns = 1; columns <= 9; ++columns) {
      const Matrix a = Matrix::Random(rows, 4);
      const Matrix b = Matrix::Random(4, columns);
      const Matrix wanted = a.lazyProduct(b);
      ASSERT_TRUE(times(a, b).isApprox(wanted));
      ASSERT_TRUE(times_transposed(a, b.transpose()).isApprox(wanted));
      ASSERT_TRUE(combine_rows(a, b).isApprox(wanted));
    }
}

TEST(Factorization, SolvesARandomComplexSymmetricSum) {
  constexpr int size = 300;
  std::mt19937 random(1);
  std::vector<std::vector<int>> elements;
  std::vector<ComplexMatrix> matrices;
  ComplexMatrix whole = ComplexMatrix::Zero(size, size);
  for (int e = 0; e < size; ++e) {
    const std::vector<int>& unknowns = elements.emplace_back(
        std::vector{e, (e + 1) % size, (e + 2 + static_cast<int>(random() % 40)) % size});
    const Matrix root = Matrix::Random(3, 3);
    whole(unknowns, unknowns) +=
        matrices.emplace_back(Complex(1, 3) * Matrix::Identity(3, 3) + times_transposed(root, root));
  }
  std::vector<int> starts(size + 1);
  std::iota(starts.begin(), starts.end(), 0);
  const Factorization<Complex> factors(std::make_shared<const Elimination>(starts, elements),
                                       [&](int e) -> const ComplexMatrix& { return matrices[e]; });
  const ComplexMatrix solution = ComplexMatrix::Random(2, size);
  ComplexMatrix loads = solution.lazyProduct(whole);
  factors.solve(loads);
  EXPECT_TRUE(loads.isApprox(solution, 1e-12));
}

}  // namespace
}  // namespace equiflux::algebra
