// Most cells are ruled out by the sizes of their coefficients. The others are sampled on a lattice, and from
// the best samples a pattern search climbs to the top.

#include "equiflux/output/hot_spot.h"

#include "equiflux/basis/polynomials.h"
#include "equiflux/output/lagrange.h"
#include "equiflux/support/cache.h"
#include "equiflux/support/parallel.h"

#include <algorithm>

namespace equiflux::output {
namespace {

using algebra::times;
using basis::ReferenceCell;
using Spot = Extremes::Spot;

/// A lattice has so many more intervals than its polynomials have degrees.
constexpr int extra_points = 2;

struct Lattice {
  Matrix points;  ///< as rows
  Matrix modes;   ///< their values, with a column for each point
  Vector peaks;   ///< the greatest size of each there
};

const Lattice& lattice_of(const ReferenceCell& cell, int degree) {
  static std::map<std::pair<int, int>, Lattice> table;
  return remember(table, {cell.key(), degree}, [&] {
    Lattice lattice{lagrange_nodes(cell, degree + extra_points), {}, {}};
    lattice.modes = basis::modes_at(cell, degree, lattice.points);
    lattice.peaks = lattice.modes.cwiseAbs().rowwise().maxCoeff();
    return lattice;
  });
}

Point clamped(const ReferenceCell& cell, Point x) {
  x = x.cwiseMax(0).cwiseMin(1);
  return cell.is_simplex() && x.sum() > 1 ? Point(x / x.sum()) : x;
}

/// The steps along which a search can follow any edge of the cell.
std::vector<Point> directions_in(const ReferenceCell& cell) {
  std::vector<Point> directions{Point::Zero()};
  for (int a = 0; a < cell.dim(); ++a)
    for (int b = cell.is_simplex() ? 0 : a; b <= a; ++b) {
      directions.emplace_back(b == a ? Point(Point::Unit(a)) : Point(Point::Unit(a) - Point::Unit(b)));
      directions.emplace_back(-directions.back());
    }
  return directions;
}

/// The search for the greatest value of `sign` times a field on a grid, over a step.
class Search {
 public:
  Search(const mesh::Grid& grid, const algebra::Field& field, basis::Step step, double sign)
      : grid_(grid),
        field_(field),
        step_(step),
        sign_(sign),
        instants_(Vector::LinSpaced(step.degree == 0 ? 1 : 2 * step.degree + 1, 1, 0)) {
    if (step.degree == 0) instants_[0] = 1;
    in_time_ = basis::legendre(step.degree, instants_);
  }

  /// Improves on `best`, if this rank's cells can.
  void improve(Spot& best) const {
    constexpr std::size_t most_climbs = 4;
    double record = sign_ * best.value;
    std::vector<Sample> samples;
    for (int i = 0; i < grid_.size(); ++i) {
      if (!(ceiling(i) > record)) continue;
      const Sample sample = best_sample(i);
      record = std::max(record, sample.value);
      if (sample.hope >= record) samples.push_back(sample);
    }
    const auto end = samples.begin() + static_cast<long>(std::min(samples.size(), most_climbs));
    std::partial_sort(samples.begin(), end, samples.end(),
                      [](const Sample& a, const Sample& b) { return a.value > b.value; });
    for (auto sample = samples.begin(); sample != end && sample->hope >= record; ++sample) {
      climb(*sample);
      const Point x = grid_[sample->cell].map(sample->at);
      if (sample->value > sign_ * best.value)
        best = {sign_ * sample->value, {x[0], x[1], x[2]}, step_.time(sample->fraction)};
    }
  }

 private:
  struct Sample {
    int cell;
    Point at;
    double fraction, value;
    double hope;  ///< about the most that climbing could make of the value
  };

  double ceiling(int cell) const {
    const auto u = field_[cell];
    const Vector& peaks = lattice_of(grid_.reference(), grid_.degree(cell)).peaks;
    double sum = sign_ * u(0, 0) - std::abs(u(0, 0));
    for (Index n = 0; n < u.rows(); ++n)
      sum += std::abs(in_time_(n, 0)) * u.row(n).cwiseAbs().dot(peaks.transpose());
    return sum;
  }

  Sample best_sample(int cell) const {
    constexpr double gain = 0.2;  // of the range of the samples
    const Lattice& lattice = lattice_of(grid_.reference(), grid_.degree(cell));
    const Matrix values = sign_ * algebra::transposed_times(in_time_, times(field_[cell], lattice.modes));
    Index instant = 0;
    Index point = 0;
    const double value = values.maxCoeff(&instant, &point);
    return {cell, lattice.points.row(point), instants_[instant], value,
            value + gain * (value - values.minCoeff())};
  }

  void climb(Sample& sample) const {
    constexpr double finest = 1e-4;  // of the cell and the step; the value is then right to about its square
    constexpr int most_moves = 100;
    const ReferenceCell& cell = grid_.reference();
    const std::vector<Point> directions = directions_in(cell);
    double stride = 0.5 / (grid_.degree(sample.cell) + extra_points);
    for (int move = 0; move < most_moves && stride > finest; ++move) {
      Matrix points(directions.size(), 3);
      for (int n = 0; n < count(directions); ++n)
        points.row(n) = clamped(cell, sample.at + stride * directions[n]);
      const Vector fractions = (sample.fraction + stride * Eigen::Array3d(0, -1, 1)).max(0).min(1);
      const Matrix values =
          sign_ * algebra::transposed_times(
                      basis::legendre(step_.degree, fractions),
                      times(field_[sample.cell], basis::modes_at(cell, grid_.degree(sample.cell), points)));
      Index instant = 0;
      Index point = 0;
      const double value = values.maxCoeff(&instant, &point);
      if (value > values(0, 0))
        sample = {sample.cell, points.row(point), fractions[instant], value, sample.hope};
      else
        stride /= 4;
    }
  }

  const mesh::Grid& grid_;
  const algebra::Field& field_;
  basis::Step step_;
  double sign_;
  Vector instants_;  ///< fractions of the step, from its end
  Matrix in_time_;   ///< the modes in time there
};

void improve(Extremes::Pair& pair, const mesh::Grid& grid, const algebra::Field& field,
             const basis::Step& step) {
  Search(grid, field, step, 1).improve(pair.hottest);
  Search(grid, field, step, -1).improve(pair.coldest);
}

void merge(Extremes::Pair& pair, const Extremes::Pair& other) {
  if (other.hottest.value > pair.hottest.value) pair.hottest = other.hottest;
  if (other.coldest.value < pair.coldest.value) pair.coldest = other.coldest;
}

}  // namespace

void search_extremes(const scheme::Slab& slab, const scheme::Start* start, bool shows_end,
                     Extremes& extremes) {
  const mesh::Grid& grid = slab.mesh->grid();
  if (start != nullptr) improve(extremes.overall, *start->grid, start->state.temperature, {0, 0, 0});
  if (shows_end)
    improve(extremes.shown, grid, slab.on_cells.combined(basis::value_at(slab.step.degree, 1)),
            {slab.step.end, slab.step.end, 0});
  merge(extremes.overall, extremes.shown);
  improve(extremes.overall, grid, slab.on_cells, slab.step);
  if (parallel::size() == 1) return;
  const std::vector<Extremes> of_ranks = parallel::all_gather(std::vector{extremes});
  extremes = of_ranks[0];
  for (const Extremes& other : of_ranks) {
    merge(extremes.overall, other.overall);
    merge(extremes.shown, other.shown);
  }
}

}  // namespace equiflux::output
