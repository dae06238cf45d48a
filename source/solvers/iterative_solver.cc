#include "equiflux/solvers/iterative_solver.h"

#include "equiflux/solvers/preconditioner.h"
#include "equiflux/support/interruption.h"

#include <utility>

namespace equiflux::solvers {
namespace {

constexpr int most_iterations = 500;

class IterativeSolver : public CondensedSolver {
 public:
  IterativeSolver(const ShiftedSystems& systems, std::shared_ptr<const Preconditioner> preconditioner)
      : systems_(systems), preconditioner_(std::move(preconditioner)) {
    for (const Space::Block& block : systems.space().blocks())
      for (int i = 0; i < block.size && block.owner == parallel::rank(); ++i)
        owned_.push_back(static_cast<int>(block.first) + i);
  }

  Report solve(Matrix& function, double tolerance) override {
    Matrix residual = std::exchange(function, Matrix::Zero(function.rows(), function.cols()));
    Matrix direction = precondition(residual);
    Products now = products(residual, direction);
    const double goal = square(tolerance) * now.norm;
    double least = now.norm;
    Report report;
    for (int since_progress = 0; now.norm > goal; ++report.iterations, ++since_progress) {
      if (report.iterations == most_iterations || since_progress == 50)
        return {report.iterations, true, now.norm};
      interruption::check();
      Matrix image = systems_(direction);
      const ComplexVector length = quotient(now.bilinear, products(direction, image).bilinear);
      as_complex(function) += length.asDiagonal() * as_complex(direction);
      as_complex(residual) -= length.asDiagonal() * as_complex(image);
      image = precondition(residual);
      const Products before = std::exchange(now, products(residual, image));
      as_complex(direction) =
          as_complex(image) + quotient(now.bilinear, before.bilinear).asDiagonal() * as_complex(direction);
      if (now.norm < 0.9 * least) {
        least = now.norm;
        since_progress = 0;
      }
    }
    report.error = now.norm;
    return report;
  }

 private:
  struct Products {
    ComplexVector bilinear;  ///< for each shift, without conjugation
    double norm;             ///< the real inner product, over all shifts
  };

  static ComplexVector quotient(const ComplexVector& a, const ComplexVector& b) {
    return (b.array() == Complex(0)).select(Complex(0), a.array() / b.array());
  }

  Products products(const Matrix& a, const Matrix& b) const {
    const Index rows = a.rows();
    std::vector<double> sums(rows + 1);
    for (Index s = 0; s < rows; s += 2) {
      std::array<double, 3> parts{};
      for (const int u : owned_) {
        parts[0] += a(s, u) * b(s, u);
        parts[1] += a(s + 1, u) * b(s + 1, u);
        parts[2] += a(s, u) * b(s + 1, u) + a(s + 1, u) * b(s, u);
      }
      sums[s] = parts[0] - parts[1];
      sums[s + 1] = parts[2];
      sums[rows] += parts[0] + parts[1];
    }
    parallel::sum(sums);
    return {Eigen::Map<const ComplexVector>(reinterpret_cast<const Complex*>(sums.data()), rows / 2),
            sums[rows]};
  }

  Matrix precondition(const Matrix& residual) const { return (*preconditioner_)(systems_, residual); }

  const ShiftedSystems& systems_;
  std::shared_ptr<const Preconditioner> preconditioner_;
  std::vector<int> owned_;
};

}  // namespace

std::unique_ptr<CondensedSolver> make_iterative_solver(const ShiftedSystems& systems,
                                                       std::shared_ptr<const Preconditioner>& kept) {
  if (!kept || !kept->suits(systems)) {
    kept.reset();  // so that two are never in memory
    kept = std::make_shared<const Preconditioner>(systems);
  }
  return std::make_unique<IterativeSolver>(systems, kept);
}

}  // namespace equiflux::solvers
