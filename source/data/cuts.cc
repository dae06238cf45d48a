#include "equiflux/data/cuts.h"

#include "equiflux/basis/operators.h"
#include "equiflux/basis/polynomials.h"

namespace equiflux::data {
namespace {

using algebra::times;

/// Edges are sampled this far inside, where a jump along them does no harm.
constexpr double inset = 1e-6;

/// A line through a window, in the unit cube that collapses to the cell.
struct Line {
  const Integrand& integrand;
  Point start, direction;

  Point reference(double s) const {
    return basis::collapse(domain_of(integrand).reference(), start + s * direction);
  }
  Point operator()(double s) const { return domain_of(integrand)(reference(s)); }

  /// The share of the cell's measure per share of the cube's.
  double density(double s) const {
    const ReferenceCell cell = domain_of(integrand).reference();
    const Point x = start + s * direction;
    return !cell.is_simplex() ? 1 : 2 * (1 - x[1]) * (cell.dim() == 3 ? 3 * square(1 - x[2]) : 1);
  }

  /// Appends the points that part (low, high) into tame pieces. Returns false if the budget does not suffice.
  bool cut(double low, double high, formula::Interval times, int& budget, std::vector<double>& cuts) const {
    if (--budget < 0) return false;
    const Point a = (*this)(low);
    const Point b = (*this)(high);
    const auto side = [&](int i) { return formula::Interval{std::min(a[i], b[i]), std::max(a[i], b[i])}; };
    const formula::Enclosure range = enclose(*integrand.formula, {side(0), side(1), side(2), times}, 2);
    if (range.wild == 0 || high - low < 1e-9) return true;

    const auto value = [&](double s) {
      return integrand.formula->unchecked(event((*this)(s), (times.low + times.high) / 2));
    };
    if (std::array ends{0.0, 0.0};
        high - low < 0.02 && range.jumps != 0 &&
        (ends = {value(low), value(high)}, std::abs(ends[1] - ends[0]) > range.width() / 2)) {
      for (int step = 0; step < 22; ++step) {
        const double middle = value((low + high) / 2);
        const int nearer = std::abs(middle - ends[0]) < std::abs(middle - ends[1]) ? 0 : 1;
        (nearer == 0 ? low : high) = (low + high) / 2;
        ends[nearer] = middle;
      }
      cuts.push_back((low + high) / 2);
      return true;
    }
    const double middle = (low + high) / 2;
    if (!cut(low, middle, times, budget, cuts)) return false;
    if (range.jumps == 0 || high - low < 1e-8) cuts.push_back(middle);
    return cut(middle, high, times, budget, cuts);
  }
};

/// What one line gives for some times (columns).
struct Pieces {
  Matrix coefficients;
  Matrix dropped;  ///< at the points of the pieces, times the roots of their weights
};

std::optional<Pieces> integrate(const Line& line, int modes, const std::vector<double>& instants,
                                formula::Interval during) {
  std::vector<double> cuts{0};
  int budget = 200;
  if (!line.cut(1e-12, 1 - 1e-12, during, budget, cuts)) return std::nullopt;
  cuts.push_back(1);

  const basis::Rule& rule = basis::gauss_line(modes + 4);
  const Index n = rule.weights.size();
  Vector at(n * (count(cuts) - 1));
  Vector weights(at.size());
  for (Index c = 0; c + 1 < count(cuts); ++c) {
    at.segment(c * n, n) = cuts[c] + (cuts[c + 1] - cuts[c]) * rule.points.col(0).array();
    weights.segment(c * n, n) = (cuts[c + 1] - cuts[c]) * rule.weights;
  }
  Matrix points(at.size(), 3);
  for (Index i = 0; i < at.size(); ++i) points.row(i) = line.reference(at[i]);
  Matrix values = values_of({&line.integrand}, points, instants);
  values.resize(at.size(), count(instants));

  const Matrix legendre = basis::legendre(modes - 1, at);
  Pieces result{times(legendre * weights.asDiagonal(), values), {}};
  result.dropped = values - algebra::transposed_times(legendre, result.coefficients);
  for (Index i = 0; i < at.size(); ++i) result.dropped.row(i) *= std::sqrt(weights[i] * line.density(at[i]));
  return result;
}

/// Samples all lines of one window.
class Cutter {
 public:
  Cutter(const Integrand& integrand, const Window& window, int axis, bool moves, const basis::Step& step)
      : integrand_(integrand), window_(window), across_(window), axis_(axis), moves_(moves), step_(step) {
    across_.points[axis] = 1;
  }

  /// The lines' Legendre coefficients at the Gauss points of the other axes, but on the two edges along
  /// `edge_axis`. Each column is a line and a time, as in a row of samples.
  std::optional<Matrix> sample(int edge_axis, CutSamples& result, int time_degree) const {
    std::array<Vector, 4> at;
    for (int a = 0; a < 4; ++a)
      at[a] = a == edge_axis ? Vector(Eigen::Vector2d(inset, 1 - inset))
                             : Vector(basis::gauss_line(across_.points[a]).points.col(0));
    std::vector<double> instants;
    for (const double s : at[time_axis])
      instants.push_back(step_.time(window_.times.low + s * window_.times.width()));

    const Index lines = at[0].size() * at[1].size() * at[2].size();
    Matrix coefficients(window_.points[axis_], lines * count(instants));
    for (Index l = 0; l < lines; ++l) {
      Line line{integrand_, Point::Zero(), window_.width(axis_) * Point::Unit(axis_)};
      double weight = window_.region.size.prod() * window_.times.width();
      for (Index a = 0, rest = l; a < domain_of(integrand_).reference().dim(); rest /= at[a++].size()) {
        line.start[a] =
            window_.region.low[a] + (a == axis_ ? 0 : window_.region.size[a] * at[a][rest % at[a].size()]);
        if (edge_axis < 0) weight *= basis::gauss_line(across_.points[a]).weights[rest % at[a].size()];
      }
      for (int first = 0, size = moves_ ? 1 : count(instants); first < count(instants); first += size) {
        const auto pieces = integrate(line, window_.points[axis_],
                                      {instants.begin() + first, instants.begin() + first + size},
                                      {instants[first], instants[first + size - 1]});
        if (!pieces) return std::nullopt;
        for (int j = 0; j < size; ++j)
          coefficients.col(l + lines * (first + j)) = pieces->coefficients.col(j);
        if (edge_axis < 0) add_dropped(pieces->dropped, first, weight, time_degree, result);
      }
    }
    return coefficients;
  }

  /// The values of these polynomials at the window's points.
  Matrix values(const Matrix& coefficients) const {
    const int n = window_.points[axis_];
    const Matrix on_lines =
        algebra::transposed_times(basis::evaluation(ReferenceCell(1), n - 1, n).dense(), coefficients);
    Index before = 1;
    for (int a = 0; a < axis_; ++a) before *= window_.points[a];
    Matrix result(1, on_lines.size());
    for (Index l = 0; l < on_lines.cols(); ++l)
      for (Index i = 0; i < n; ++i) result(l % before + before * (i + n * (l / before))) = on_lines(i, l);
    return result;
  }

  /// The means of the lines, extrapolated to the two edges along an axis.
  Matrix on_edges(const Matrix& means, int edge_axis) const {
    algebra::Kronecker extrapolate;
    for (int a = 0; a < 4; ++a)
      if (const int n = across_.points[a]; a == edge_axis)
        extrapolate.then(times(basis::projection(ReferenceCell(1), n - 1, n).dense(),
                               basis::legendre(n - 1, Eigen::Vector2d(inset, 1 - inset))));
      else
        extrapolate.keep(n);
    return extrapolate(means);
  }

  const Window& across() const { return across_; }

 private:
  void add_dropped(const Matrix& dropped, int first_time, double weight, int time_degree,
                   CutSamples& result) const {
    const int n = window_.points[time_axis];
    if (dropped.cols() == n && window_.times.width() == 1) {
      const Matrix moments = basis::projection(ReferenceCell(1), n - 1, n)(dropped);
      result.space_square += weight * moments.leftCols(time_degree + 1).squaredNorm();
      result.time_square += weight * moments.rightCols(n - 1 - time_degree).squaredNorm();
      return;
    }
    // How it divides between the two tails is not known, so both get all of it.
    const double squared = weight * dropped.colwise().squaredNorm().dot(
                                        basis::gauss_line(n).weights.segment(first_time, dropped.cols()));
    result.space_square += squared;
    result.time_square += squared;
  }

  const Integrand& integrand_;
  Window window_, across_;
  int axis_;
  bool moves_;
  const basis::Step& step_;
};

}  // namespace

std::optional<CutSamples> sample_across_jumps(const Integrand& integrand, const Window& window, int axis,
                                              bool moves, const basis::Step& step, int time_degree) {
  const Cutter cutter(integrand, window, axis, moves, step);
  CutSamples result;
  const std::optional<Matrix> coefficients = cutter.sample(-1, result, time_degree);
  if (!coefficients) return std::nullopt;
  result.samples = analyse(cutter.values(*coefficients), window,
                           *space_rule(domain_of(integrand).reference(), 0, window, 1), time_degree);

  // A jump may leave the window between the last line and the edge.
  const Matrix means = coefficients->row(0);
  result.of_means = roughness_of(means, cutter.across())[0];
  for (int other = 0; other < (moves ? 4 : 3); ++other) {
    if (cutter.across().points[other] == 1) continue;
    const std::optional<Matrix> edges = cutter.sample(other, result, time_degree);
    if (!edges) return std::nullopt;
    const double miss = (edges->row(0) - cutter.on_edges(means, other)).cwiseAbs().maxCoeff();
    double& top = result.of_means.top[other];
    double& decay = result.of_means.decay[other];
    if (miss > 10 * top * decay)
      std::tie(top, decay) = std::pair(std::max(top, miss / window.points[other]), 1.0);
  }
  return result;
}

}  // namespace equiflux::data
