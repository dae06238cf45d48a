#include "equiflux/solvers/sparse_inverse.h"

#include "equiflux/algebra/factorization.h"
#include "equiflux/support/parallel.h"

#include <Epetra_FECrsMatrix.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_MultiVector.h>
#include <ml_MultiLevelPreconditioner.h>

#include <numeric>
#include <optional>

namespace equiflux::solvers {
namespace {

class MultigridCycle : public SparseInverse {
 public:
  MultigridCycle(int owned, int entries_per_row, const Assembly& assembly)
      : map_(-1, owned, 0, communicator_), matrix_(Copy, map_, entries_per_row) {
    assembly([&](const std::vector<int>& unknowns, const Matrix& values) {
      if (matrix_.InsertGlobalValues(count(unknowns), unknowns.data(), values.data()) < 0)
        fail("Trilinos cannot store a sparse matrix.");
    });
    matrix_.GlobalAssemble();

    Teuchos::ParameterList options;
    ML_Epetra::SetDefaults("SA", options);
    options.set("ML output", 0);
    options.set("aggregation: type", "Uncoupled");
    options.set("aggregation: threshold", 0.01);
    options.set("smoother: type", "Chebyshev");
    options.set("smoother: sweeps", 2);
    options.set("smoother: Chebyshev alpha", 10.0);
    options.set("coarse: max size", 500);
    cycle_ = std::make_unique<ML_Epetra::MultiLevelPreconditioner>(matrix_, options);
  }

  Matrix operator()(const Matrix& loads) const override {
    const auto rows = static_cast<int>(loads.rows());
    Epetra_MultiVector in(map_, rows, false);
    Epetra_MultiVector out(map_, rows);
    for (int row = 0; row < rows; ++row) Eigen::Map<Vector>(in[row], loads.cols()) = loads.row(row);
    cycle_->ApplyInverse(in, out);
    Matrix result(rows, loads.cols());
    for (int row = 0; row < rows; ++row) result.row(row) = Eigen::Map<const Vector>(out[row], loads.cols());
    return result;
  }

 private:
  Epetra_MpiComm communicator_{MPI_COMM_WORLD};
  Epetra_Map map_;
  Epetra_FECrsMatrix matrix_;
  std::unique_ptr<ML_Epetra::MultiLevelPreconditioner> cycle_;
};

/// On one rank.
class ExactInverse : public SparseInverse {
 public:
  ExactInverse(int size, const Assembly& assembly) {
    std::vector<std::vector<int>> elements;
    std::vector<Matrix> matrices;
    assembly([&](const std::vector<int>& unknowns, const Matrix& values) {
      elements.push_back(unknowns);
      matrices.push_back(values);
    });
    std::vector<int> starts(size + 1);
    std::iota(starts.begin(), starts.end(), 0);
    factors_.emplace(std::make_shared<const algebra::Elimination>(starts, std::move(elements)),
                     [&](int e) -> const Matrix& { return matrices[e]; });
  }

  Matrix operator()(const Matrix& loads) const override {
    Matrix solution = loads;
    factors_->solve(solution);
    return solution;
  }

 private:
  std::optional<algebra::Factorization<double>> factors_;
};

}  // namespace

std::unique_ptr<SparseInverse> make_multigrid_cycle(int owned, int entries_per_row,
                                                    const SparseInverse::Assembly& assembly) {
  return std::make_unique<MultigridCycle>(owned, entries_per_row, assembly);
}

std::unique_ptr<SparseInverse> make_sparse_inverse(int owned, int entries_per_row,
                                                   const SparseInverse::Assembly& assembly) {
  constexpr int most_to_factor = 30'000;
  if (parallel::size() == 1 && owned <= most_to_factor)
    return std::make_unique<ExactInverse>(owned, assembly);
  return make_multigrid_cycle(owned, entries_per_row, assembly);
}

}  // namespace equiflux::solvers
