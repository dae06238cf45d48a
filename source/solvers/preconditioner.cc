#include "equiflux/solvers/preconditioner.h"

namespace equiflux::solvers {
namespace {

/// The factor by which the mass may be off against the stiffness, if setting up takes as long as a solve.
constexpr double greatest_mismatch = 12;
/// That is so if more than this part of the stars differ.
constexpr double dear_share = 0.5;

double mean_shift(const ShiftedSystems& systems) {
  return systems.shifts().cwiseAbs().mean();
}

CellMatrices real_matrices(const ShiftedSystems& systems) {
  const double shift = mean_shift(systems);
  CellMatrices matrices(systems.space().grid().size());
  const CellKind* last = nullptr;
  std::shared_ptr<const Matrix> matrix;
  for (const CellKind& kind : systems.kinds()) {
    if (last == nullptr || !kind.is_like(*last))
      matrix = std::make_shared<const Matrix>(systems.cell_matrix(kind, shift));
    last = &kind;
    for (const int cell : kind.cells) matrices[cell] = matrix;
  }
  return matrices;
}

}  // namespace

Preconditioner::Preconditioner(const ShiftedSystems& systems)
    : Preconditioner(systems, real_matrices(systems)) {}

Preconditioner::Preconditioner(const ShiftedSystems& systems, const CellMatrices& matrices)
    : shift_(mean_shift(systems)),
      tau_(systems.tau()),
      stars_(systems.space(), matrices),
      multigrid_(systems.space(), matrices),
      was_dear_(parallel::sum(static_cast<double>(stars_.distinct())) >
                dear_share * parallel::sum(static_cast<double>(stars_.size()))) {}

bool Preconditioner::suits(const ShiftedSystems& systems) const {
  const double mismatch = mean_shift(systems) / systems.tau() / (shift_ / tau_);
  return was_dear_ && mismatch < greatest_mismatch && mismatch > 1 / greatest_mismatch;
}

Matrix Preconditioner::operator()(const ShiftedSystems& systems, const Matrix& residual) const {
  Matrix correction = stars_(residual);
  multigrid_.add(residual, correction);
  if (systems.tau() != tau_) correction *= tau_ / systems.tau();
  systems.space().halo().distribute(correction);
  return correction;
}

}  // namespace equiflux::solvers
