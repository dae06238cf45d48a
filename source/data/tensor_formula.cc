#include "equiflux/data/tensor_formula.h"

#include "equiflux/data/survey.h"

#include <Eigen/Cholesky>
#include <Eigen/LU>

#include <map>

namespace equiflux::data {
namespace {

using formula::Expression;

/// T with T · unit · Tᵀ = 1.
Tensor whitening(const Tensor& unit) {
  return Tensor(unit.llt().matrixL()).inverse();
}

/// A bound, in multiples of `unit`, on all symmetric matrices whose entries are at most those of `sizes`.
double norm_against(const Tensor& sizes, const Tensor& unit) {
  if (!sizes.allFinite()) return HUGE_VAL;
  const Tensor to_unit = whitening(unit).cwiseAbs();
  return (to_unit * sizes * to_unit.transpose()).rowwise().sum().maxCoeff();
}

/// Of the axes that move a formula, the one along which a window is longest in space.
std::optional<int> longest_axis(const Window& window, const Extent& extent, const formula::Degrees& degrees) {
  std::optional<int> best;
  const auto length = [&](int axis) {
    return extent.reach[axis][0] + extent.reach[axis][1] + extent.reach[axis][2];
  };
  for (int axis = 0; axis < time_axis; ++axis)
    if (degrees[axis] > 0 && can_halve(window, extent, axis) && (!best || length(axis) > length(*best)))
      best = axis;
  return best;
}

/// The distance, at any point, of a formula from its interpolant of a degree at Chebyshev's points. Their
/// Lebesgue constant Λ magnifies the error along one axis by (1 + Λ)/2, and by Λ for each other axis.
double distance_from_degree(Survey& survey, int degree) {
  constexpr double lebesgue = 3.1;  // up to 24 points
  double sum = 0;
  double factor = (1 + lebesgue) / 2;
  for (int axis = 0; axis < time_axis; ++axis) {
    if (survey.has_degree(axis, degree)) continue;
    survey.explore(axis, degree + 1);
    sum += factor * survey.error(axis, degree + 1);
    factor *= lebesgue;
  }
  return sum;
}

}  // namespace

TensorFormula::TensorFormula(const std::array<Expression, 9>& entries, int size, const std::string& label)
    : size_(size) {
  for (int i = 0; i < size; ++i) entries_.push_back({i, i, formula::Program(entries[3 * i + i], label)});
  for (int i = 0; i < size; ++i)
    for (int j = 0; j < i; ++j)
      if (entries[3 * i + j].constant() != 0.0)
        entries_.push_back({i, j, formula::Program(entries[3 * i + j], label)});
}

Expression TensorFormula::entry(int row, int column) const {
  for (const Entry& known : entries_)
    if (known.row == std::max(row, column) && known.column == std::min(row, column))
      return known.program.expression();
  return row == column ? 1 : 0;
}

TensorFormula TensorFormula::inverse() const {
  const auto cofactor = [&](int i, int j) {
    return entry((i + 1) % 3, (j + 1) % 3) * entry((i + 2) % 3, (j + 2) % 3) -
           entry((i + 1) % 3, (j + 2) % 3) * entry((i + 2) % 3, (j + 1) % 3);
  };
  const Expression determinant =
      entry(0, 0) * cofactor(0, 0) + entry(0, 1) * cofactor(0, 1) + entry(0, 2) * cofactor(0, 2);
  const bool is_diagonal = count(entries_) == size_;
  std::array<Expression, 9> entries;
  for (const int i : {0, 1, 2})
    for (int j = is_diagonal ? i : 0; j <= i; ++j)
      entries[3 * i + j] = is_diagonal ? 1 / entry(i, i) : cofactor(i, j) / determinant;
  return {entries, size_, label()};
}

std::vector<Tensor> TensorFormula::operator()(const Matrix& points) const {
  std::vector<Tensor> tensors(points.rows(), Tensor::Identity());
  for (const auto& [row, column, program] : entries_) {
    const Matrix values = evaluate(program, points, {0});
    for (int n = 0; n < count(tensors); ++n) tensors[n](row, column) = tensors[n](column, row) = values(n);
  }
  return tensors;
}

// Intervals alone would let (x < a) + (x >= a) be anything from 0 to 2.
Interval TensorFormula::range_over_branches(const formula::Program& program, const formula::Box& box,
                                            int depth) const {
  const formula::Enclosures values(program, box);
  const formula::Branches* branches =
      depth > 0 && values.result().jump > 0 ? brancher_(values, values.result().jumper) : nullptr;
  if (branches == nullptr) return values.result();
  Interval range{HUGE_VAL, -HUGE_VAL};
  for (const formula::Program* side : {&branches->below, &branches->on, &branches->above})
    range = hull(range, range_over_branches(*side, box, depth - 1));
  return {std::max(range.low, values.result().low), std::min(range.high, values.result().high)};
}

// A full matrix is its middle, times 1 plus what the entries' radii can add.
Interval TensorFormula::relative_range(const std::vector<Interval>& entries, const Tensor& unit) const {
  Interval range{HUGE_VAL, -HUGE_VAL};
  if (count(entries_) == size_) {
    for (int i = 0; i < size_; ++i)
      range = hull(range, {entries[i].low / unit(i, i), entries[i].high / unit(i, i)});
    return range;
  }
  Tensor middle = Tensor::Identity();
  Tensor radius = Tensor::Zero();
  for (int n = 0; n < count(entries_); ++n) {
    const auto& [row, column, program] = entries_[n];
    middle(row, column) = middle(column, row) = entries[n].middle();
    radius(row, column) = radius(column, row) = entries[n].width() / 2;
  }
  if (!radius.allFinite()) return {-HUGE_VAL, HUGE_VAL};
  const Tensor to_unit = whitening(unit);
  const Matrix against_unit = (to_unit * middle * to_unit.transpose()).topLeftCorner(size_, size_);
  const Vector eigenvalues = algebra::eigenpairs(against_unit, Matrix::Identity(size_, size_)).values;
  range = {eigenvalues.minCoeff(), eigenvalues.maxCoeff()};
  if (!(range.low > 0)) return radius.isZero(0) ? range : Interval{-HUGE_VAL, HUGE_VAL};
  const double spread = norm_against(radius, middle);
  return {range.low * (1 - spread), range.high * (1 + spread)};
}

// At the window's corners and its middle.
void TensorFormula::sample(const Site& site, const Window& window, const Tensor& unit, Range& range,
                           double& greatest_seen) const {
  for (int corner = -1; corner < 1 << site.dim(); ++corner) {
    const std::array<double, 4> at = site.event_at(window, corner < 0 ? middle : corner_fractions(corner));
    std::vector<Interval> values;
    for (const Entry& entry : entries_) {
      const double value = corner < 0 ? entry.program(at) : entry.program.unchecked(at);
      values.push_back({value, value});
    }
    const Interval there = relative_range(values, unit);
    if (!std::isfinite(there.width())) continue;
    greatest_seen = std::max(greatest_seen, there.high);
    if (there.low < range.least_seen)
      std::tie(range.least_seen, range.place) = std::pair(there.low, Point(at[0], at[1], at[2]));
  }
}

TensorFormula::Range TensorFormula::range(const Site& site, const Tensor& unit, int budget, Rim rim) const {
  constexpr double narrow = 1.5, near_samples = 1.2;
  constexpr int switches_at_once = 3;
  // Only the site's own rim is left out: a rule may have points on the rims of its windows.
  std::vector<formula::Box> cores;
  cores.reserve(entries_.size());
  for (const Entry& entry : entries_)
    cores.push_back(rim == Rim::included ? site.extent({}).box
                                         : Survey(entry.program, site.extent({})).core());
  struct Part {
    Window window;
    Interval values;
    std::optional<int> axis;
  };
  std::multimap<double, Part> parts;  // by the ratio of their ends, which is least where they are worst
  const auto add = [&](const Window& window) {
    const Extent extent = site.extent(window);
    std::vector<Interval> values;
    formula::Degrees degrees{};
    for (int n = 0; n < count(entries_); ++n) {
      formula::Box box = extent.box;
      for (int i = 0; i < time_axis; ++i)
        box[i] = {std::clamp(box[i].low, cores[n][i].low, cores[n][i].high),
                  std::clamp(box[i].high, cores[n][i].low, cores[n][i].high)};
      values.push_back(range_over_branches(entries_[n].program, box, switches_at_once));
      const formula::Degrees own =
          formula::Enclosures(entries_[n].program, box, extent.motion()).result().degrees;
      for (int axis = 0; axis < time_axis; ++axis) degrees[axis] |= own[axis];
    }
    const Interval relative = relative_range(values, unit);
    const bool is_finite = std::isfinite(relative.width());
    parts.emplace(!is_finite         ? -HUGE_VAL
                  : relative.low > 0 ? relative.low / relative.high
                                     : relative.low,
                  Part{window, relative, longest_axis(window, extent, degrees)});
  };

  Range range{{HUGE_VAL, -HUGE_VAL}};
  double greatest_seen = 0;
  double least_low = HUGE_VAL;
  Point worst_place = Point::Zero();
  for (add({}); !parts.empty();) {
    const Part part = parts.extract(parts.begin()).mapped();
    const bool is_narrow = part.values.low > 0 && part.values.high <= narrow * part.values.low;
    if (!is_narrow) sample(site, part.window, unit, range, greatest_seen);
    const bool is_sharp = is_narrow || (part.values.low * near_samples >= range.least_seen &&
                                        part.values.high <= near_samples * greatest_seen);
    if (!is_sharp && part.axis && range.least_seen >= 0 && budget-- > 0) {
      for (const Window& half : part.window.split(*part.axis)) add(half);
      continue;
    }
    range.values = hull(range.values, part.values);
    if (const double low = std::isfinite(part.values.high) ? part.values.low : -HUGE_VAL; low < least_low)
      std::tie(least_low, worst_place) =
          std::pair(low, site.domain(site.reference_point(part.window, middle)));
  }
  if (range.least_seen > 0) range.place = worst_place;
  return range;
}

mesh::Medium::Fit TensorFormula::fit(const Site& site, const Tensor& unit, Interval values, double wanted,
                                     int highest) const {
  constexpr double worthwhile = 0.5;  // of the gap, for which a degree is added
  mesh::Medium::Fit best{values.low, values.high, 0, values.width() / 2};
  const Extent extent = site.extent({});
  std::vector<Survey> surveys;
  for (const Entry& entry : entries_)
    if (!surveys.emplace_back(entry.program, extent).is_analytic()) return best;
  for (int degree = 0; degree <= highest && best.gap > wanted; ++degree) {
    Tensor distances = Tensor::Zero();
    for (int n = 0; n < count(entries_); ++n)
      distances(entries_[n].row, entries_[n].column) = distances(entries_[n].column, entries_[n].row) =
          distance_from_degree(surveys[n], degree);
    if (const double gap = norm_against(distances, unit); gap < worthwhile * best.gap)
      std::tie(best.degree, best.gap) = std::pair(degree, gap);
  }
  return best;
}

}  // namespace equiflux::data
