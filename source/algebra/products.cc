#include "equiflux/algebra/dense.h"

#include <array>
#include <cstring>

namespace equiflux::algebra {
namespace {

#if defined(__AVX512F__)
constexpr int widest = 8;
constexpr int tallest = 3;
#elif defined(__AVX__)
constexpr int widest = 4;
constexpr int tallest = 3;
#else
constexpr int widest = 2;
constexpr int tallest = 2;
#endif

struct Product {
  Index rows, inner, columns;
  const double* a;
  Index a_stride;
  Strided b;
  double* out;
};

/// A block of `height` vectors by `breadth` columns, summed in registers. The last vector may overlap
/// the one before it, which spares a scalar loop for the remaining rows. Inlined, it is slower.
template <int width, int height, int breadth>
[[gnu::noinline]] void tile(const Product& p, Index row, Index column) {
  typedef double Lanes __attribute__((vector_size(8 * width)));  // NOLINT(modernize-use-using): GCC needs it
  Lanes sums[height][breadth] = {};
  Index starts[height];
#pragma GCC unroll 4
  for (Index i = 0; i < height; ++i) starts[i] = std::min(row + i * width, p.rows - width);
  const double* a = p.a;
  const double* b = p.b.data + column * p.b.column_stride;
  for (Index k = 0; k < p.inner; ++k, a += p.a_stride, b += p.b.row_stride) {
    Lanes x[height];
#pragma GCC unroll 4
    for (int i = 0; i < height; ++i) std::memcpy(&x[i], a + starts[i], sizeof(Lanes));
#pragma GCC unroll 4
    for (int j = 0; j < breadth; ++j) {
      const double factor = b[j * p.b.column_stride];
#pragma GCC unroll 4
      for (int i = 0; i < height; ++i) sums[i][j] += x[i] * factor;
    }
  }
#pragma GCC unroll 4
  for (int j = 0; j < breadth; ++j) {
#pragma GCC unroll 4
    for (int i = 0; i < height; ++i) {
      const Lanes sum = sums[i][j];
      std::memcpy(p.out + starts[i] + (column + j) * p.rows, &sum, sizeof sum);
    }
  }
}

template <int width, int height>
void stripe(const Product& p, Index row) {
  Index column = 0;
  for (; column + 4 <= p.columns; column += 4) tile<width, height, 4>(p, row, column);
  if (p.columns - column == 3) tile<width, height, 3>(p, row, column);
  if (p.columns - column == 2) tile<width, height, 2>(p, row, column);
  if (p.columns - column == 1) tile<width, height, 1>(p, row, column);
}

template <int width>
void by_stripes(const Product& p) {
  if constexpr (width > 1)
    if (p.rows < width) return by_stripes<width / 2>(p);
  Index row = 0;
  if constexpr (width == widest)
    for (; p.rows - row > Index{2} * width; row += Index{tallest} * width) stripe<width, tallest>(p, row);
  if (p.rows - row > width)
    stripe<width, 2>(p, row);
  else if (p.rows > row)
    stripe<width, 1>(p, row);
}

/// For a short inner dimension, as in sum factorisation: a stripe of `a` stays in registers for all columns.
template <int inner>
void from_registers(const Product& p) {
  typedef double Lanes __attribute__((vector_size(8 * widest)));  // NOLINT(modernize-use-using): GCC needs it
  constexpr Index height = inner <= 4 ? 3 : 2;
  const auto [rows, unused, columns, a, a_stride, b, out] = p;  // copies, which the stores cannot change
  for (Index next = 0; next < rows; next += height * widest) {
    const Index row = std::min(next, rows - height * widest);
    Lanes x[inner][height];
#pragma GCC unroll 8
    for (Index k = 0; k < inner; ++k) {
#pragma GCC unroll 4
      for (Index i = 0; i < height; ++i)
        std::memcpy(&x[k][i], a + k * a_stride + row + i * widest, sizeof(Lanes));
    }
    for (Index j = 0; j < columns; ++j) {
      const double* factors = b.data + j * b.column_stride;
      Lanes sums[height] = {};
#pragma GCC unroll 8
      for (Index k = 0; k < inner; ++k) {
#pragma GCC unroll 4
        for (Index i = 0; i < height; ++i) sums[i] += x[k][i] * factors[k];
      }
#pragma GCC unroll 4
      for (Index i = 0; i < height; ++i) {
        const Lanes sum = sums[i];
        std::memcpy(out + j * rows + row + i * widest, &sum, sizeof sum);
      }
    }
  }
}

/// Beyond this size the operands leave the cache, and Eigen's packed product wins.
bool is_large(Index rows, Index inner, Index columns) {
  return rows > 96 && inner > 96 && columns > 96;
}

}  // namespace

void multiply(Index rows, Index inner, Index columns, const double* a, Index a_stride, Strided b,
              double* out) {
  static constexpr std::array short_kernels{from_registers<1>, from_registers<2>, from_registers<3>,
                                            from_registers<4>, from_registers<5>, from_registers<6>};
  const Product product{rows, inner, columns, a, a_stride, b, out};
  if (inner > 0 && inner <= count(short_kernels) && rows >= Index{3} * widest && b.row_stride == 1)
    short_kernels[inner - 1](product);
  else
    by_stripes<widest>(product);
}

Matrix times(const View& a, const View& b) {
  eigen_assert(a.cols() == b.rows());
  if (is_large(a.rows(), a.cols(), b.cols())) return a * b;
  Matrix out(a.rows(), b.cols());
  multiply(a.rows(), a.cols(), b.cols(), a.data(), a.outerStride(), {b.data(), 1, b.outerStride()},
           out.data());
  return out;
}

Matrix times_transposed(const View& a, const View& b) {
  eigen_assert(a.cols() == b.cols());
  if (is_large(a.rows(), a.cols(), b.rows())) return a * b.transpose();
  if (a.rows() < 4 && b.rows() >= 8) {
    // So few rows would leave the vector registers empty.
    Matrix turned(b.rows(), a.rows());
    multiply(b.rows(), b.cols(), a.rows(), b.data(), b.outerStride(), {a.data(), a.outerStride(), 1},
             turned.data());
    return turned.transpose();
  }
  Matrix out(a.rows(), b.rows());
  multiply(a.rows(), a.cols(), b.rows(), a.data(), a.outerStride(), {b.data(), b.outerStride(), 1},
           out.data());
  return out;
}

Matrix transposed_times(const View& a, const View& b) {
  return times(a.transpose(), b);
}

}  // namespace equiflux::algebra
