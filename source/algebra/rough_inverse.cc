#include "equiflux/algebra/rough_inverse.h"

#include "equiflux/support/error.h"

#include <Eigen/Cholesky>

#include <optional>

namespace equiflux::algebra {
namespace {

using Lanes = RoughInverse::Lanes;
constexpr Index width = Lanes::SizeAtCompileTime;

Index lanes_for(Index entries) {
  return (entries + width - 1) / width;
}

float& entry(Lanes* lanes, Index i) {
  return lanes[i / width][i % width];
}

/// L⁻¹ for the Cholesky factor L, or nothing if the matrix is not definite in this precision. Solving for a
/// few columns at a time spares the zeros above them.
template <class Dense>
std::optional<Eigen::MatrixXf> inverse_factor(Dense matrix) {
  if (Eigen::LLT<Eigen::Ref<Dense>>(matrix).info() != Eigen::Success) return std::nullopt;
  const Index block = std::max<Index>(24, matrix.rows() / 8);
  Dense inverse = Dense::Identity(matrix.rows(), matrix.rows());
  for (Index first = 0, rest = matrix.rows(); rest > 0; first += block, rest -= block)
    matrix.bottomRightCorner(rest, rest)
        .template triangularView<Eigen::Lower>()
        .solveInPlace(inverse.block(first, first, rest, std::min(block, rest)));
  return inverse.template cast<float>();
}

/// y += Wᵀ W x for two vectors that lie `stride` apart, in one pass over W.
void add_product(const Lanes* row, Index size, Index stride, const Lanes* x, Lanes* y) {
  for (Index i = 0; i < size; row += lanes_for(++i)) {
    const Index length = lanes_for(i + 1);
    Lanes first = Lanes::Zero();
    Lanes second = Lanes::Zero();
    for (Index n = 0; n < length; ++n) {
      first += row[n] * x[n];
      second += row[n] * x[stride + n];
    }
    const float a = first.sum();
    const float b = second.sum();
    for (Index n = 0; n < length; ++n) {
      y[n] += a * row[n];
      y[stride + n] += b * row[n];
    }
  }
}

}  // namespace

RoughInverse::RoughInverse(const Matrix& matrix) : scale_(matrix.diagonal().cwiseSqrt().cwiseInverse()) {
  const auto scaled = scale_.asDiagonal() * matrix * scale_.asDiagonal();
  std::optional<Eigen::MatrixXf> factor = inverse_factor<Eigen::MatrixXf>(scaled.cast<float>());
  if (!factor) factor = inverse_factor<Matrix>(scaled);
  if (!factor) fail("A cell's matrix is not positive definite. Improve the flattest cells.");

  Index total = 0;
  for (Index i = 0; i < factor->rows(); ++i) total += lanes_for(i + 1);
  rows_.assign(total, Lanes::Zero());
  Lanes* row = rows_.data();
  for (Index i = 0; i < factor->rows(); row += lanes_for(++i))
    Eigen::Map<Eigen::RowVectorXf>(row->data(), i + 1) = factor->row(i).head(i + 1);
}

void RoughInverse::add(const int* columns, const Matrix& in, Matrix& out, std::vector<Lanes>& scratch) const {
  const Index size = scale_.size();
  const Index stride = lanes_for(size);
  for (Index row = 0; row < in.rows(); row += 2) {
    double largest = 0;
    for (Index i = 0; i < size; ++i)
      largest =
          std::max(largest, scale_[i] * (std::abs(in(row, columns[i])) + std::abs(in(row + 1, columns[i]))));
    if (!std::isnormal(largest)) continue;

    scratch.assign(4 * stride, Lanes::Zero());
    Lanes* x = scratch.data();
    Lanes* y = x + 2 * stride;
    const double to_unit = 1 / largest;
    for (Index i = 0; i < size; ++i)
      for (const Index part : {0, 1})
        entry(x + part * stride, i) = static_cast<float>(in(row + part, columns[i]) * scale_[i] * to_unit);
    add_product(rows_.data(), size, stride, x, y);
    for (Index i = 0; i < size; ++i)
      for (const Index part : {0, 1})
        out(row + part, columns[i]) += entry(y + part * stride, i) * largest * scale_[i];
  }
}

}  // namespace equiflux::algebra
