#include "equiflux/data/cubature.h"

#include "equiflux/basis/operators.h"
#include "equiflux/data/cuts.h"

#include <algorithm>
#include <utility>

namespace equiflux::data {
namespace {

/// A singularity of the formula's intervals that no sample confirms is taken as removable at this width.
constexpr double singular_width = 1.0 / 8192;
constexpr double least_width = 1e-13;
constexpr int most_points = 20;

struct Leaf {
  Window window;
  Samples samples;
  Doubt doubt;
  double cost;
  unsigned uncut_jumps =
      0;  ///< the variables of a jump that its samples show, until it has been cut along lines
  double dropped_in_time = 0, dropped_in_space = 0;
};

bool is_cheaper(const Leaf& a, const Leaf& b) {
  return std::pair(a.doubt.axis >= 0, a.cost) < std::pair(b.doubt.axis >= 0, b.cost);
}

/// Of the axes along which the wild variables change, the one that has been halved least.
int wild_axis(const Integrand& integrand, const Window& window, unsigned variables) {
  const int axis = longest_axis(domain_of(integrand), window.region, variables);
  const bool in_time = (variables & formula::time_mask) != 0 && window.points[time_axis] > 1;
  return in_time && (axis < 0 || window.width(time_axis) >= window.width(axis)) ? time_axis : axis;
}

/// Integrates a leaf across its jumps, if that leaves less doubt.
void cut_along_lines(const Integrand& integrand, const basis::Step& step, int time_degree, Leaf& leaf) {
  const unsigned jumps = std::exchange(leaf.uncut_jumps, 0);
  const std::array<double, 4>& top = leaf.samples.roughness[0].top;
  const auto axis = static_cast<int>(std::max_element(top.begin(), top.begin() + time_axis) - top.begin());
  std::optional<CutSamples> cut =
      sample_across_jumps(integrand, leaf.window, axis, (jumps & formula::time_mask) != 0, step, time_degree);
  if (!cut) return;

  Roughness across = cut->samples.roughness[0];
  across.top[axis] = 0;
  Doubt doubt = doubt_about(integrand, leaf.window, across, step, nullptr);
  const Doubt of_means = doubt_about(integrand, leaf.window, cut->of_means, step, nullptr);
  doubt.estimated.mean = of_means.estimated.mean;
  const double cost = doubt.cost(integrand.price);
  if (cost >= leaf.cost) return;
  if (integrand.price.mean * doubt.estimated.mean > cost / 2) doubt.axis = of_means.axis;
  doubt.smooth = false;
  leaf = {leaf.window, std::move(cut->samples), doubt, cost, 0, cut->time_square, cut->space_square};
}

/// Π_q f on a region, from the leaves that overlap it, each of which covers only a part of the slab.
class Assembly {
 public:
  Assembly(const ReferenceCell& cell, int degree, int time_modes)
      : cell_(cell), degree_(degree), time_modes_(time_modes) {}

  void visit(const basis::Region& region, const std::vector<const Leaf*>& leaves) {
    for (int axis = 0; axis < cell_.dim(); ++axis) {
      const auto is_narrower = [&](const Leaf* leaf) { return leaf->window.width(axis) < region.size[axis]; };
      // An axis that cuts no leaf apart keeps the regions few.
      if (std::all_of(leaves.begin(), leaves.end(), is_narrower)) return split(region, leaves, axis);
    }
    for (const Leaf* leaf : leaves)
      for (int axis = 0; axis < cell_.dim(); ++axis)
        if (leaf->window.width(axis) < region.size[axis]) return split(region, leaves, axis);
    add(region, leaves);
  }

  Matrix coefficients() const {
    Matrix sum = Matrix::Zero(1, Index{cell_.modes(degree_)} * time_modes_);
    for (const auto& [rule, values] : parts_) sum += rule->project(values);
    return sum;
  }

  /// The mean square of Π_q f less a polynomial.
  double distance(const Matrix& coefficients) const {
    double sum = 0;
    for (const auto& [rule, values] : parts_)
      sum += rule->mean_squares(values - rule->evaluate(coefficients))[0];
    return sum;
  }

  /// The mean square of f − Π_q f.
  double time_square(const std::vector<Leaf>& leaves) const {
    double sum = 0;
    for (const Leaf& leaf : leaves) sum += leaf.samples.time_tail[0];
    return std::max(sum - split_square_, 0.0) + 1e-15 * split_square_;
  }

 private:
  void split(const basis::Region& region, const std::vector<const Leaf*>& leaves, int axis) {
    for (const int half : {0, 1}) {
      const basis::Region part = half_of(region, axis, half);
      std::vector<const Leaf*> inside;
      for (const Leaf* leaf : leaves)
        if (const basis::Region& r = leaf->window.region;
            r.low[axis] < part.low[axis] + part.size[axis] && part.low[axis] < r.low[axis] + r.size[axis])
          inside.push_back(leaf);
      visit(part, inside);
    }
  }

  void add(const basis::Region& region, const std::vector<const Leaf*>& leaves) {
    Window window{region};
    for (const Leaf* leaf : leaves)
      for (int axis = 0; axis < 3; ++axis)
        window.points[axis] = std::max(window.points[axis], leaf->window.points[axis]);
    Matrix values = Matrix::Zero(1, Index{window.space_points()} * time_modes_);
    for (const Leaf* leaf : leaves) values += interpolation(leaf->window, window)(leaf->samples.time_moments);
    const SpaceRule& rule =
        *parts_.emplace_back(space_rule(cell_, degree_, window, time_modes_), values).first;
    if (leaves.size() > 1) split_square_ += rule.mean_squares(values)[0];
  }

  algebra::Kronecker interpolation(const Window& from, const Window& to) const {
    algebra::Kronecker result;
    for (int axis = 0; axis < cell_.dim(); ++axis) {
      const int n = from.points[axis];
      if (n == to.points[axis] && from.width(axis) == to.width(axis)) {
        result.keep(n);
        continue;
      }
      const Vector at = to.region.low[axis] - from.region.low[axis] +
                        to.width(axis) * basis::gauss_line(to.points[axis]).points.col(0).array();
      result.then(algebra::times(basis::projection(ReferenceCell(1), n - 1, n).dense(),
                                 basis::legendre(n - 1, at / from.width(axis))));
    }
    return result.keep(time_modes_);
  }

  ReferenceCell cell_;
  int degree_;
  int time_modes_;
  std::vector<std::pair<std::shared_ptr<const SpaceRule>, Matrix>> parts_;
  double split_square_ = 0;  ///< of Π_q f where the slab is split, so that the leaves hold all of f's square
};

}  // namespace

double Doubt::cost(const Tail& price) const {
  // Estimated tails add in squares to larger ones, so they weigh less than their size.
  return 0.1 * (price.time * estimated.time + price.space * estimated.space) + price.mean * estimated.mean +
         (hidden > 0 ? (price.time + price.space) * hidden : 0);
}

void Doubt::add(const Doubt& other) {
  estimated = {std::sqrt(square(estimated.time) + square(other.estimated.time)),
               std::sqrt(square(estimated.space) + square(other.estimated.space)),
               estimated.mean + other.estimated.mean};
  hidden = std::sqrt(square(hidden) + square(other.hidden));
}

Tail Doubt::widen(double time_square, double space_square, bool with_hidden) const {
  const double extra = with_hidden ? hidden : 0;
  return {std::sqrt(time_square + square(estimated.time)) + extra,
          std::sqrt(space_square + square(estimated.space)) + extra, estimated.mean, extra};
}

formula::Enclosure enclose_window(const Integrand& integrand, const Window& window, const basis::Step& step) {
  int points = most_points;
  for (int axis = 0; axis < time_axis; ++axis)
    points = window.points[axis] > 1 ? std::min(points, window.points[axis]) : points;
  const int in_time = window.points[time_axis];
  if (window.space_points() == 1) points = in_time;
  formula::Box box = box_around(domain_of(integrand), window.region,
                                {step.time(window.times.low), step.time(window.times.high)});
  formula::Enclosure result = enclose(*integrand.formula, box, points);
  if (result.wild != 0 || in_time == 1 || in_time >= points) return result;

  // The fewer points in time have to follow only what changes at a fixed place.
  for (int axis = 0; axis < time_axis; ++axis)
    box[axis].low = box[axis].high = (box[axis].low + box[axis].high) / 2;
  result.wild = enclose(*integrand.formula, box, in_time).wild & formula::time_mask;
  return result;
}

Doubt doubt_about(const Integrand& integrand, const Window& window, const Roughness& roughness,
                  const basis::Step& step, const formula::Enclosure* enclosure) {
  const ReferenceCell cell = domain_of(integrand).reference();
  double space = window.region.size.prod();
  for (int axis = 1; axis < cell.dim() && cell.is_simplex(); ++axis)
    space *= (axis + 1) * std::pow(1 - window.region.low[axis], axis);
  space = std::min(space, 1.0);
  const double time = window.times.width();
  const double on_norm = std::sqrt(space * time);
  const double on_mean = space * std::min(std::sqrt(time), step.modes() * time);

  Doubt doubt;
  const int wild = enclosure != nullptr ? wild_axis(integrand, window, enclosure->wild) : -1;
  double worst = 0;
  double shown = 0;
  for (int axis = 0; axis < 4; ++axis) {
    const double top = roughness.top[axis];
    const double decay = wild >= 0 && enclosure->jumps != 0 ? 1 : roughness.decay[axis];
    (axis == time_axis ? doubt.estimated.time : doubt.estimated.space) += on_norm * top * decay;
    // The rule errs first at twice the top degree. A tame function is trusted to decay over two thirds of
    // that way.
    const double reach = wild < 0 ? std::max(2.0, window.points[axis] / 3.0) : 2;
    if (top > 0)
      doubt.estimated.mean +=
          on_mean * top * std::pow(decay, reach) * (axis == time_axis ? 1 : 2.0 / window.points[axis]);
    shown += top;
    if (top * decay > worst && window.width(axis) > least_width) {
      worst = top * decay;
      doubt.axis = axis;
      doubt.smooth = wild < 0 && decay < 0.3 && window.points[axis] < most_points;
    }
  }
  if (wild < 0) return doubt;

  const mesh::Shape& shape = *integrand.cell->shape;
  const double density = integrand.face < 0 ? shape.greatest_density() : shape.greatest_area(integrand.face);
  const double range = enclosure->width() * (integrand.weighted ? density : 1);
  const bool is_shown = range <= 30 * shown;
  if (is_shown || ((enclosure->has_pole || std::isinf(range)) && window.width(wild) <= singular_width))
    return doubt;
  doubt.hidden = on_norm * range;
  doubt.estimated.mean += on_mean * range;
  doubt.axis = window.width(wild) > least_width ? wild : -1;
  doubt.smooth = false;
  return doubt;
}

double hint_of(const Integrand& integrand, int degree, const View& coefficients, double time_square,
               double space_square) {
  if (integrand.hint_price == 0) return 0;
  const ReferenceCell cell = domain_of(integrand).reference();
  const std::vector<basis::Exponents>& modes = basis::exponents(cell, degree);
  for (Index m = 0; m < count(modes); ++m)
    if (basis::degree_of(cell, modes[m]) > integrand.hint_degree)
      for (Index j = m; j < coefficients.cols(); j += count(modes))
        space_square += square(coefficients(0, j));
  return std::sqrt(square(integrand.hint_price) * space_square + square(integrand.price.time) * time_square);
}

Integral integrate_adaptively(const Integrand& integrand, const Window& root, int degree, int time_degree,
                              const basis::Step& step, const Effort& effort) {
  const ReferenceCell cell = domain_of(integrand).reference();
  const Tail& price = integrand.price;
  std::vector<Leaf> leaves;
  int spent = 0;
  const auto add_leaf = [&](const Window& window, bool tame) {
    Leaf leaf{
        window, sample({&integrand}, window, *space_rule(cell, 0, window, 1), step, time_degree), {}, 0};
    const formula::Enclosure enclosure =
        tame ? formula::Enclosure() : enclose_window(integrand, window, step);
    leaf.doubt = doubt_about(integrand, window, leaf.samples.roughness[0], step, tame ? nullptr : &enclosure);
    leaf.cost = leaf.doubt.cost(price);
    if ((enclosure.jumps & formula::space_mask) != 0 && leaf.doubt.hidden == 0 && !enclosure.has_pole &&
        window.space_points() > 1)
      leaf.uncut_jumps = enclosure.jumps;
    leaves.push_back(std::move(leaf));
    std::push_heap(leaves.begin(), leaves.end(), is_cheaper);
    ++spent;
  };
  const auto total = [&] {
    Doubt sum;
    for (const Leaf& leaf : leaves) sum.add(leaf.doubt);
    return sum;
  };
  const auto refine_worst = [&] {
    std::pop_heap(leaves.begin(), leaves.end(), is_cheaper);
    if (leaves.back().uncut_jumps != 0) {
      cut_along_lines(integrand, step, time_degree, leaves.back());
      spent += 8;
      return std::push_heap(leaves.begin(), leaves.end(), is_cheaper);
    }
    Window window = leaves.back().window;
    const Doubt doubt = leaves.back().doubt;
    leaves.pop_back();
    if (!doubt.smooth) {
      for (const int half : {0, 1}) add_leaf(window.half(doubt.axis, half), false);
      return;
    }
    window.points[doubt.axis] += 3;
    add_leaf(window, true);
  };
  const auto can_refine = [&] { return spent < effort.budget && leaves.front().doubt.axis >= 0; };

  add_leaf(root, false);
  for (int next_review = 64;; next_review *= 4) {
    while (can_refine() && spent < next_review && total().cost(price) > effort.threshold)
      for (int round = 1 + count(leaves) / 16; round > 0 && can_refine(); --round) refine_worst();

    Assembly assembly(cell, degree, time_degree + 1);
    std::vector<const Leaf*> all(leaves.size());
    std::transform(leaves.begin(), leaves.end(), all.begin(), [](const Leaf& leaf) { return &leaf; });
    assembly.visit({}, all);
    const Matrix coefficients = assembly.coefficients();
    double time_square = assembly.time_square(leaves);
    double space_square = assembly.distance(coefficients);
    for (const Leaf& leaf : leaves) {
      time_square += leaf.dropped_in_time;
      space_square += leaf.dropped_in_space;
    }
    const Doubt doubt = total();
    // What the search has found may outweigh all that the first samples hinted at.
    const double found =
        effort.accuracy.relative
            ? *effort.accuracy.relative * (price.time + price.space) * coefficients.norm()
            : doubt_share * hint_of(integrand, degree, coefficients, time_square, space_square);
    if (!can_refine() || doubt.cost(price) <= std::max(effort.threshold, found))
      return {coefficients, doubt.widen(time_square, space_square, effort.accuracy.for_bound)};
  }
}

}  // namespace equiflux::data
