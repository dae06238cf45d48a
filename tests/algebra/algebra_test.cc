#include "equiflux/algebra/factorization.h"
#include "equiflux/algebra/field.h"
#include "equiflux/algebra/rough_inverse.h"

#include <gtest/gtest.h>

#include <numeric>
#include <random>

namespace equiflux::algebra {
namespace {

TEST(RoughInverse, InvertsToFiveDigitsAtAnyScale) {
  for (const Index size : {1, 8, 9, 70})
    for (const double scale : {1e-90, 1.0, 1e90}) {
      const Matrix root = Matrix::Random(size, 2 * size);
      const Matrix matrix = scale * (times_transposed(root, root) + Matrix::Identity(size, size));
      std::vector<int> columns(size);
      std::iota(columns.begin(), columns.end(), 1);
      const Matrix wanted = Matrix::Random(4, size);
      Matrix loads = Matrix::Zero(4, size + 1);
      loads.rightCols(size) = times(wanted, matrix);
      Matrix sum = Matrix::Ones(4, size + 1);
      std::vector<RoughInverse::Lanes> scratch;
      RoughInverse(matrix).add(columns.data(), loads, sum, scratch);
      EXPECT_TRUE(sum.col(0).isOnes(0));
      EXPECT_LT((sum.rightCols(size).array() - 1 - wanted.array()).abs().maxCoeff(), 1e-5);
    }
}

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
