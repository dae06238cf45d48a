#include "equiflux/data/projection.h"

#include "equiflux/basis/operators.h"
#include "equiflux/data/clipping.h"

namespace equiflux::data {
namespace {

using algebra::times;
using algebra::times_transposed;

/// Points along each axis of a cut window that integrate, exactly, the products of its stand-in with itself
/// and with the modes on each side, and those of two modes over both sides.
PointCounts counts_for_cut(const ReferenceCell& cell, const Demand& demand, int points_in_time) {
  const int k = demand.degree;
  // The total degree of a mode in the first few coordinates. Each inner integral raises a degree by one.
  const auto mode = [&](int coordinates) { return cell.is_simplex() ? k : coordinates * k; };
  PointCounts counts{};
  for (int axis = 0; axis < cell.dim(); ++axis)
    counts[axis] = std::max(2 * k + (cell.is_simplex() ? axis : 0), mode(axis + 1) + 1 + axis) / 2 + 1;
  const int stand_in = points_in_time;  // its total degree in space and time
  counts[time_axis] =
      (stand_in + std::max(stand_in, mode(cell.dim()) + demand.time_degree) + cell.dim()) / 2 + 1;
  return counts;
}

/// Sums the integrals of the stand-in less a guess, region by region.
class Projector {
 public:
  Projector(const Integrand& integrand, const Site& site, const Demand& demand, const Matrix& guess)
      : integrand_(integrand),
        site_(site),
        demand_(demand),
        cell_(site.domain.reference()),
        guess_(guess.reshaped(cell_.modes(demand.degree), demand.time_degree + 1)),
        correction_(Matrix::Zero(guess_.rows(), guess_.cols())) {}

  /// Pieces that cover the same region of the cell at different times.
  void add_interpolants(const std::vector<const Piece*>& pieces) {
    PointCounts counts = pieces[0]->counts;
    for (const Piece* piece : pieces)
      for (int axis = 0; axis < time_axis; ++axis) counts[axis] = std::max(counts[axis], piece->counts[axis]);
    const auto rule = space_rule(cell_, demand_.degree, pieces[0]->window, counts, demand_.time_degree + 1,
                                 integrand_.cell->shape->cache());

    TimeRule all_times;
    Matrix values(rule->weights.size(), 0);
    for (const Piece* piece : pieces) {
      const TimeRule own(piece->window.sides[time_axis], piece->counts[time_axis]);
      all_times.append(own);
      Integrand branch = integrand_;
      branch.formula = piece->formula;
      values.conservativeResize(values.rows(), all_times.weights.size());
      values.rightCols(own.weights.size()).reshaped() =
          values_of({&branch}, rule->points, own.times(site_.times)).transpose();
    }
    const Matrix guessed =
        rule->evaluate(guess_.reshaped().transpose()).reshaped(values.rows(), guess_.cols());
    const Matrix moments = absorb(values, guessed, rule->weights, all_times, cover_slab(pieces));
    correction_.reshaped() += rule->project(moments.reshaped().transpose()).transpose();
  }

  void add_cut(const Window& window, const Cut& cut) {
    const int n = count(cut.times.weights);
    const PointCounts counts = counts_for_cut(cell_, demand_, n);
    if (cut.level.rate == 0)
      return add_clipped(window, cut.level, cut.sides, cut.times, counts, window.spans_slab());

    const Interval& during = window.sides[time_axis];
    const TimeRule all_times = clipped_in_time(site_, window, cut.level, counts[time_axis]);
    const Matrix interpolate =
        times(basis::projection(ReferenceCell(1), n - 1, n).dense(),
              basis::legendre(n - 1, (all_times.fractions.array() - during.low) / during.width()));
    for (Index j = 0; j < all_times.weights.size(); ++j) {
      TimeRule instant;
      instant.fractions = all_times.fractions.segment(j, 1);
      instant.weights = all_times.weights.segment(j, 1);
      const auto row = interpolate.col(j).transpose();
      add_clipped(window, cut.level, {row * cut.sides[0], row * cut.sides[1]}, instant, counts, false);
    }
  }

  // Where the windows of a region do not cover the slab, the two tails cannot be told apart, so both get all.
  Projection result() const {
    constexpr double round_off = 1e-14;
    const double beyond_guess = space_square_ + mixed_square_;
    const double space_square =
        std::max(beyond_guess - correction_.squaredNorm(), 0.0) + round_off * beyond_guess;
    return {(guess_ + correction_).reshaped().transpose(),
            Vector::Constant(1, time_square_ + std::min(mixed_square_, space_square)),
            Vector::Constant(1, space_square)};
  }

 private:
  static bool cover_slab(const std::vector<const Piece*>& pieces) {
    double reached = 0;
    for (const Piece* piece : pieces)
      if (piece->window.sides[time_axis].low == reached) reached = piece->window.sides[time_axis].high;
    return reached == 1;
  }

  void add_clipped(const Window& window, const Plane& level, const std::array<Matrix, 2>& sides,
                   const TimeRule& at, const PointCounts& counts, bool covers_slab) {
    const basis::Rule rule = clipped_in_space(site_, window, level, at.fractions[0], counts);
    // The values of all modes at all points could fill the memory.
    const Index block = std::max<Index>(30'000 / guess_.rows(), 16);
    for (Index first = 0; first < rule.weights.size(); first += block) {
      const Index size = std::min(block, rule.weights.size() - first);
      add_points({rule.points.middleRows(first, size), rule.weights.segment(first, size)}, level, sides, at,
                 covers_slab);
    }
  }

  void add_points(const basis::Rule& rule, const Plane& level, const std::array<Matrix, 2>& sides,
                  const TimeRule& at, bool covers_slab) {
    Matrix offsets(rule.weights.size(), 4);
    offsets << Vector::Ones(offsets.rows()), rule.points.rowwise() - level.centre.transpose();
    Matrix values = times_transposed(offsets, sides[0]);
    const Matrix above = times_transposed(offsets, sides[1]);
    for (Index i = 0; i < values.rows(); ++i)
      if (level(rule.points.row(i), at.fractions[0]) > 0) values.row(i) = above.row(i);

    const Matrix modes = basis::modes_at(cell_, demand_.degree, rule.points);
    const Matrix moments =
        absorb(values, modes.transpose().lazyProduct(guess_), rule.weights, at, covers_slab);
    correction_ += times(modes, rule.weights.asDiagonal() * moments);
  }

  /// Adds the squares of the stand-in less the guess, and returns its moments in time at each point. `values`
  /// has a column for each time, and `guessed` one for each mode in time.
  Matrix absorb(const Matrix& values, const Matrix& guessed, const Vector& weights, const TimeRule& at,
                bool covers_slab) {
    const Matrix legendre = basis::legendre(demand_.time_degree, at.fractions);
    const auto mean_square = [&](const Matrix& samples) {
      return weights.dot(samples.cwiseAbs2() * at.weights);
    };
    const Matrix rest = values - times(guessed, legendre);
    Matrix moments = times_transposed(rest, legendre * at.weights.asDiagonal());
    if (covers_slab) {
      time_square_ += mean_square(rest - times(moments, legendre));
      space_square_ += weights.dot(moments.rowwise().squaredNorm());
    } else {
      mixed_square_ += mean_square(rest);
    }
    return moments;
  }

  const Integrand& integrand_;
  const Site& site_;
  const Demand& demand_;
  ReferenceCell cell_;
  Matrix guess_, correction_;  ///< a column for each mode in time
  double time_square_ = 0, space_square_ = 0, mixed_square_ = 0;
};

}  // namespace

Projection project_whole(const std::vector<const Integrand*>& integrands, const basis::Step& step,
                         const Demand& demand, const PointCounts& counts) {
  const Site site = site_of(*integrands[0], step);
  const int modes = demand.time_degree + 1;
  const int n = counts[time_axis];
  const auto rule = space_rule(site.domain.reference(), demand.degree, {}, counts, modes,
                               integrands[0]->cell->shape->cache());
  const TimeRule at({0, 1}, n);
  const Index rows = count(integrands);
  const Index points = rule->weights.size();

  Matrix values = values_of(integrands, rule->points, at.times(site.times));
  values.resize(rows * points, n);
  const Matrix all_moments =
      times_transposed(values, basis::legendre(n - 1, at.fractions) * at.weights.asDiagonal());
  Matrix beyond = times(all_moments.rightCols(n - modes).cwiseAbs2(), Vector::Ones(n - modes));
  beyond.resize(rows, points);
  Matrix moments = all_moments.leftCols(modes);
  moments.resize(rows, points * modes);

  Projection result{rule->project(moments), beyond * rule->weights, {}};
  result.space_squares = rule->mean_squares(moments - rule->evaluate(result.coefficients));
  return result;
}

Projection project_pieces(const Integrand& integrand, const Site& site, const Demand& demand,
                          const std::vector<Piece>& pieces, const Matrix& guess) {
  Projector projector(integrand, site, demand, guess);
  std::map<std::array<double, 6>, std::vector<const Piece*>> by_region;
  for (const Piece& piece : pieces) {
    const auto& [a, b, c, during] = piece.window.sides;
    if (piece.cut)
      projector.add_cut(piece.window, *piece.cut);
    else
      by_region[{a.low, a.high, b.low, b.high, c.low, c.high}].push_back(&piece);
  }
  for (auto& [region, members] : by_region) {
    std::sort(members.begin(), members.end(), [](const Piece* x, const Piece* y) {
      return x->window.sides[time_axis].low < y->window.sides[time_axis].low;
    });
    projector.add_interpolants(members);
  }
  return projector.result();
}

}  // namespace equiflux::data
