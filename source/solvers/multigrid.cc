#include "equiflux/solvers/multigrid.h"

#include <Epetra_FECrsMatrix.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_MultiVector.h>
#include <ml_MultiLevelPreconditioner.h>

namespace equiflux::solvers {

struct Multigrid::Hierarchy {
  Hierarchy(int owned, int row_length) : map(-1, owned, 0, communicator), matrix(Copy, map, row_length) {}

  Epetra_MpiComm communicator{MPI_COMM_WORLD};
  Epetra_Map map;
  Epetra_FECrsMatrix matrix;
  std::unique_ptr<ML_Epetra::MultiLevelPreconditioner> cycle;
};

Multigrid::Multigrid(const Space& space, const CellMatrices& matrices) {
  const auto is_free_vertex = [](const Space::Block& block) { return block.is_vertex && !block.is_fixed; };
  const std::vector<long> numbers = space.global_numbers(is_free_vertex);
  for (const Space::Block& block : space.blocks())
    if (is_free_vertex(block) && block.owner == parallel::rank())
      owned_.push_back(static_cast<int>(block.first));
  if (!parallel::any(!owned_.empty())) return;

  const basis::ReferenceCell& reference = space.grid().reference();
  hierarchy_ = std::make_unique<Hierarchy>(count(owned_), reference.corners() * reference.corners());
  Constrainer<Matrix> constrain(space);
  Matrix matrix;
  for (int cell = 0; cell < space.grid().size(); ++cell) {
    std::vector<int> vertices;
    for (int c = 0; c < reference.corners(); ++c)
      if (numbers[space.hat(cell, c)] >= 0) vertices.push_back(space.hat(cell, c));
    constrain(cell, *matrices[cell], vertices, matrix);
    for (int& vertex : vertices) vertex = static_cast<int>(numbers[vertex]);
    if (hierarchy_->matrix.InsertGlobalValues(count(vertices), vertices.data(), matrix.data()) < 0)
      fail("Trilinos cannot store the coarse matrix.");
  }
  hierarchy_->matrix.GlobalAssemble();

  Teuchos::ParameterList options;
  ML_Epetra::SetDefaults("SA", options);
  options.set("ML output", 0);
  options.set("aggregation: type", "Uncoupled");
  options.set("aggregation: threshold", 0.01);
  options.set("smoother: type", "Chebyshev");
  options.set("smoother: sweeps", 2);
  options.set("smoother: Chebyshev alpha", 10.0);
  options.set("coarse: max size", 500);
  hierarchy_->cycle = std::make_unique<ML_Epetra::MultiLevelPreconditioner>(hierarchy_->matrix, options);
}

Multigrid::~Multigrid() = default;

void Multigrid::add(const Matrix& residual, Matrix& correction) const {
  if (!hierarchy_) return;
  const auto rows = static_cast<int>(residual.rows());
  Epetra_MultiVector loads(hierarchy_->map, rows, false);
  Epetra_MultiVector solutions(hierarchy_->map, rows);
  for (int row = 0; row < rows; ++row)
    for (int i = 0; i < count(owned_); ++i) loads[row][i] = residual(row, owned_[i]);
  hierarchy_->cycle->ApplyInverse(loads, solutions);
  for (int row = 0; row < rows; ++row)
    for (int i = 0; i < count(owned_); ++i) correction(row, owned_[i]) += solutions[row][i];
}

}  // namespace equiflux::solvers
