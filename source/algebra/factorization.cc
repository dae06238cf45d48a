#include "equiflux/algebra/factorization.h"

#include "equiflux/support/interruption.h"

namespace equiflux::algebra {
namespace {

template <class Dense>
using Block = Eigen::Ref<Dense>;

/// Subtracts L D Lᵀ of the first `done` columns from the lower trapezoid of the next `next` columns.
template <class Dense>
void update(Block<Dense> a, Index done, Index next) {
  if (next == 0) return;
  const Index below = a.rows() - done - next;
  const Dense scaled = a.block(done, 0, next, done) * a.diagonal().head(done).asDiagonal();
  a.block(done, done, next, next).template triangularView<Eigen::Lower>() -=
      a.block(done, 0, next, done) * scaled.transpose();
  if (below > 0)
    a.block(done + next, done, below, next).noalias() -= a.bottomLeftCorner(below, done) * scaled.transpose();
}

/// Overwrites a tall panel with L, and its diagonal with D.
template <class Dense>
void factor_panel(Block<Dense> a) {
  const Index n = a.cols();
  if (n > 12) {
    const Index half = n / 2;
    factor_panel<Dense>(a.leftCols(half));
    update<Dense>(a, half, n - half);
    factor_panel<Dense>(a.bottomRightCorner(a.rows() - half, n - half));
    return;
  }
  for (Index j = 0; j < n; ++j) {
    const Index rest = a.rows() - j;
    for (Index i = 0; i < j; ++i) a.col(j).tail(rest) -= (a(j, i) * a(i, i)) * a.col(i).tail(rest);
    a.col(j).tail(rest - 1) *= 1.0 / a(j, j);
  }
}

/// Adds a symmetric matrix, of which the lower half is read, to the lower half of a front.
template <class Dense>
void add_to_front(const Dense& part, const int* unknowns, const std::vector<int>& place,
                  std::vector<int>& places, Dense& front) {
  places.resize(part.rows());
  for (Index i = 0; i < part.rows(); ++i) places[i] = unknowns[i] < 0 ? -1 : place[unknowns[i]];
  for (Index j = 0; j < part.cols(); ++j) {
    const int column = places[j];
    if (column < 0) continue;
    for (Index i = j; i < part.rows(); ++i)
      if (const int row = places[i]; row >= 0)
        front(std::max(row, column), std::min(row, column)) += part(i, j);
  }
}

/// One row against a panel, by matrix-vector products.
template <class Dense>
void sweep_row(const Dense& panel, bool forward, const Dense& in, Dense& out) {
  out.resize(1, forward ? panel.rows() : panel.cols());
  using Column = Eigen::Matrix<typename Dense::Scalar, Eigen::Dynamic, 1>;
  const Eigen::Map<const Column> x(in.data(), in.size());
  Eigen::Map<Column> y(out.data(), out.size());
  if (forward)
    y.noalias() = panel * x;
  else
    y.noalias() = panel.transpose() * x;
}

template <class Dense>
void sweep(const Dense& panel, bool forward, const Dense& in, Dense& out) {
  if (in.rows() == 1) return sweep_row(panel, forward, in, out);
  if constexpr (std::is_same_v<Dense, Matrix>)
    out = forward ? times_transposed(in, panel) : times(in, panel);
  else
    out = forward ? Dense(in * panel.transpose()) : Dense(in * panel);
}

}  // namespace

template <class Scalar>
Factorization<Scalar>::Factorization(std::shared_ptr<const Elimination> plan,
                                     const std::function<const Dense&(int)>& element)
    : plan_(std::move(plan)), panels_(plan_->fronts.size()) {
  std::vector<Dense> rests(panels_.size());
  std::vector<int> place(plan_->size);
  std::vector<int> scratch;
  for (std::size_t f = 0; f < panels_.size(); ++f) {
    interruption::poll();
    const auto& [unknowns, pivots, elements, children] = plan_->fronts[f];
    const int size = count(unknowns);
    for (int i = 0; i < size; ++i) place[unknowns[i]] = i;
    Dense front = Dense::Zero(size, size);
    for (const int e : elements) add_to_front(element(e), plan_->elements[e].data(), place, scratch, front);
    for (const int child : children) {
      const Elimination::Front& from = plan_->fronts[child];
      add_to_front(rests[child], from.unknowns.data() + from.pivots, place, scratch, front);
      rests[child] = Dense();
    }
    factor_panel<Dense>(front.leftCols(pivots));
    update<Dense>(front, pivots, size - pivots);
    rests[f] = front.bottomRightCorner(size - pivots, size - pivots);

    Panel& panel = panels_[f];
    panel.inverse_pivots = front.diagonal().head(pivots).cwiseInverse();
    panel.sweep = -front.leftCols(pivots);
    panel.sweep.topRows(pivots).setIdentity();
    front.topLeftCorner(pivots, pivots)
        .template triangularView<Eigen::UnitLower>()
        .template solveInPlace<Eigen::OnTheRight>(panel.sweep);
  }
}

template <class Scalar>
void Factorization<Scalar>::solve(Dense& rows) const {
  Dense in;
  Dense out;
  const auto gather = [&](const std::vector<int>& unknowns, int size) {
    in.resize(rows.rows(), size);
    if (rows.rows() == 1)
      for (int i = 0; i < size; ++i) in(i) = rows(unknowns[i]);
    else
      for (int i = 0; i < size; ++i) in.col(i) = rows.col(unknowns[i]);
  };
  for (std::size_t f = 0; f < panels_.size(); ++f) {
    const Elimination::Front& front = plan_->fronts[f];
    gather(front.unknowns, front.pivots);
    sweep(panels_[f].sweep, true, in, out);
    for (int i = 0; i < front.pivots; ++i)
      rows.col(front.unknowns[i]) = out.col(i) * panels_[f].inverse_pivots[i];
    for (int i = front.pivots; i < count(front.unknowns); ++i) rows.col(front.unknowns[i]) += out.col(i);
  }
  for (std::size_t f = panels_.size(); f-- > 0;) {
    const Elimination::Front& front = plan_->fronts[f];
    gather(front.unknowns, count(front.unknowns));
    sweep(panels_[f].sweep, false, in, out);
    for (int i = 0; i < front.pivots; ++i) rows.col(front.unknowns[i]) = out.col(i);
  }
}

template <class Scalar>
std::size_t Factorization<Scalar>::bytes() const {
  std::size_t size = plan_->bytes();
  for (const Panel& panel : panels_) size += bytes_of(panel.sweep) + bytes_of(panel.inverse_pivots);
  return size;
}

template class Factorization<double>;
template class Factorization<Complex>;

}  // namespace equiflux::algebra
