#include "equiflux/data/subdivision.h"

#include "equiflux/data/overlay.h"
#include "equiflux/data/poles.h"

#include <fmt/format.h>

#include <cfloat>

namespace equiflux::data {
namespace {

/// Enclosures beyond this count as infinite, since their squares are summed.
constexpr double huge = 1e140;

enum class State {
  analytic,
  rough,      ///< a switch or a singularity may be inside, and the range is finite
  cut,        ///< a plane stands for the switch
  unbounded,  ///< the range is not finite
  trusted     ///< likewise, but the window is narrow around a pole
};

struct Leaf {
  Piece piece;
  State state = State::analytic;
  Tail doubt;  ///< its share of the cell's
  double cost = 0;
  double size = 0;          ///< a bound on the integrand
  std::optional<int> axis;  ///< the one to halve, unless the window is rough
  bool is_final = false;    ///< whether nothing can lower its doubt
};

bool is_less_urgent(const Leaf& a, const Leaf& b) {
  return std::pair(!a.is_final, a.cost) < std::pair(!b.is_final, b.cost);
}

/// The dearest axis of an analytic window. A singularity next to the window's bounding box can make several
/// infinitely dear, though only the longest is at fault. Space and time then take turns.
int axis_to_halve(const std::array<double, 4>& costs, const Window& window, const Extent& extent) {
  const auto urgency = [&](int axis) {
    const auto& [x, y, z, t] = extent.reach[axis];
    return std::pair(costs[axis], x + y + z);
  };
  int in_space = 0;
  for (const int axis : {1, 2})
    if (urgency(axis) > urgency(in_space)) in_space = axis;
  return std::pair(costs[time_axis], window.width(time_axis)) >
                 std::pair(costs[in_space], window.width(in_space))
             ? time_axis
             : in_space;
}

class Subdivider {
 public:
  Subdivider(const Integrand& integrand, const Site& site, const Demand& demand, const Effort& effort,
             formula::Brancher& brancher)
      : integrand_(integrand), site_(site), demand_(demand), effort_(effort), brancher_(brancher) {}

  Subdivision run() {
    add(leaf_on({}, integrand_.formula, HUGE_VAL));
    const auto can_go_on = [&] {
      return spent_ < effort_.budget && !leaves_.front().is_final && result_.findings.failure.empty();
    };
    // Summing the doubt takes a pass over all leaves, so several are improved between two sums.
    while (can_go_on() && total_cost() > effort_.threshold)
      for (int round = 1 + count(leaves_) / 16; round > 0 && can_go_on(); --round) {
        std::pop_heap(leaves_.begin(), leaves_.end(), is_less_urgent);
        Leaf worst = std::move(leaves_.back());
        leaves_.pop_back();
        improve(std::move(worst));
      }
    return finish();
  }

 private:
  void add(Leaf leaf) {
    leaves_.push_back(std::move(leaf));
    std::push_heap(leaves_.begin(), leaves_.end(), is_less_urgent);
  }

  /// What a window's doubt may cost per unit of its measure. A tiny window may have a hundredth of all.
  double target_on(const Window& window) const {
    const double measure = site_.share_in_space(window) * window.width(time_axis);
    return effort_.threshold * std::max(0.5, 0.01 / std::sqrt(measure));
  }

  Tail share_of(const Tail& per_unit, const Window& window) const {
    return share_of_doubt(per_unit, site_.share_in_space(window), window.width(time_axis),
                          demand_.time_degree);
  }

  /// The coefficients of a function are at most the number of modes times its mean absolute value, and the
  /// doubt about the mean of a window that is not analytic bounds that value.
  Tail with_small_support(Tail doubt) const {
    doubt.aliased = std::min(doubt.aliased, site_.domain.reference().modes(demand_.degree) * doubt.mean);
    return doubt;
  }

  void set_doubt(Leaf& leaf, const Tail& per_unit) const {
    leaf.doubt = share_of(per_unit, leaf.piece.window);
    leaf.cost = leaf.state == State::analytic
                    ? demand_.cost(leaf.doubt)
                    : effort_.rough_discount * demand_.cost(with_small_support(leaf.doubt));
  }

  Leaf leaf_on(const Window& window, const formula::Program* formula, double parent_size) {
    ++spent_;
    const Extent extent = site_.extent(window);
    Survey survey(*formula, extent, density_on(integrand_, window));
    Leaf leaf;
    leaf.piece = {window, formula, demand_.least, nullptr};
    leaf.size = survey.whole().greatest();
    if (!(survey.spread() < huge)) return without_bound(std::move(leaf), survey, extent);

    leaf.state = survey.is_analytic() ? State::analytic : State::rough;
    const double round_off = DBL_EPSILON * demand_.cost(uniform_doubt(leaf.size));
    if (leaf.state == State::analytic) {
      const PointChoice choice = choose_points(survey, demand_, std::max(target_on(window), round_off));
      leaf.piece.counts = choice.counts;
      leaf.axis = axis_to_halve(choice.costs, window, extent);
    }
    const Tail per_unit = interpolation_doubt(survey, demand_, leaf.piece.counts, window.spans_slab());
    set_doubt(leaf, per_unit);
    const double sliver_cost = demand_.cost(demand_.sliver_doubt(survey.sliver(), survey.spread()));
    if (leaf.state == State::analytic &&
        sliver_cost > std::max(demand_.cost(per_unit) / 2, target_on(window)))
      leaf.axis =
          deciding_axis(site_, window, {*formula, extent.box, extent.motion()}, survey.whole().obstacle);
    // Round-off is no reason to stop while halving still shrinks the enclosure that it is judged by.
    leaf.is_final =
        demand_.cost(per_unit) <=
            round_off +
                demand_.cost(uniform_doubt(std::min(survey.sliver(), 1e3 * DBL_EPSILON * leaf.size))) &&
        parent_size <= 16 * leaf.size;
    return leaf;
  }

  Leaf without_bound(Leaf leaf, const Survey& survey, const Extent& extent) {
    const Window& window = leaf.piece.window;
    const int last = count(leaf.piece.formula->instructions()) - 1;
    leaf.axis = deciding_axis(site_, window, survey.values(), std::min(survey.whole().pole, last));
    leaf.state = State::unbounded;
    leaf.cost = HUGE_VAL;
    const auto origin = effort_.for_bound ? leaf.piece.formula->origin() : formula::Program::Origin::derived;
    if (leaf.axis && !is_narrow(window, extent, *leaf.axis, origin)) return leaf;

    const Pole pole = examine_pole(integrand_, site_, window);
    leaf.state = State::trusted;
    set_doubt(leaf, uniform_doubt(std::min(pole.size, huge)));
    // Where poles cancel, the samples end as round-off, which grows like a pole but stays negligible.
    const bool is_noise =
        origin == formula::Program::Origin::derived && leaf.cost <= 1e-3 * effort_.threshold;
    leaf.is_final =
        !leaf.axis || !can_close_in(window, extent, *leaf.axis) || is_noise || !pole.is_integrable;
    if (!pole.is_integrable && !is_noise && effort_.for_bound)
      result_.findings.failure = fmt::format(
          "{} is too singular near {}: its square does not seem to be integrable. Check the formula, or "
          "round it off there",
          integrand_.formula->label(), site_.place(window));
    return leaf;
  }

  void improve(Leaf leaf) {
    const Window window = leaf.piece.window;
    if (leaf.state == State::rough) {
      const Survey survey(*leaf.piece.formula, site_.extent(window));
      if (follow_switch(leaf, survey.values())) return;
      leaf.axis = deciding_axis(site_, window, survey.values(), survey.values().result().obstacle);
    }
    if (leaf.axis && can_halve(window, site_.extent(window), *leaf.axis)) return split(leaf, {*leaf.axis});
    leaf.is_final = true;
    add(std::move(leaf));
  }

  void split(const Leaf& leaf, const Split& at) {
    for (const Window& part : leaf.piece.window.split(at.axis, at.fraction))
      add(leaf_on(part, leaf.piece.formula, leaf.size));
  }

  /// Replaces a rough leaf, if its first obstacle is a switch that can be split at, ruled out, or cut along.
  bool follow_switch(const Leaf& leaf, const formula::Enclosures& values) {
    const Window& window = leaf.piece.window;
    if (const std::optional<Split> at = split_at_knot(site_, window, values, values.result().obstacle)) {
      // At one point a table's rows are few enough for all to be followed.
      if (site_.dim() == 0) spent_ -= 2;
      split(leaf, *at);
      return true;
    }
    const formula::Branches* branches = brancher_(values, values.result().obstacle);
    if (branches == nullptr) return false;
    if (const std::optional<Split> at = split_at_switch(site_, window, *branches)) {
      split(leaf, *at);
      return true;
    }
    const std::optional<Level> level = level_on(site_, window, values, *branches);
    if (!level) return false;
    if (const std::optional<bool> is_above = level->side()) {
      const double spread = values.result().width() * density_on(integrand_, window).greatest;
      strays_ =
          summed(strays_, share_of(demand_.sliver_doubt(level->stray_share() * spread, spread), window));
      add(leaf_on(window, *is_above ? &branches->above : &branches->below, leaf.size));
      return true;
    }
    return demand_.degree > 0 && try_cut(leaf, *level, *branches);
  }

  bool try_cut(const Leaf& rough, const Level& level, const formula::Branches& branches) {
    const Window& window = rough.piece.window;
    std::optional<Cut> cut =
        cut_along(level, branches, integrand_, site_, window, demand_, target_on(window));
    if (!cut) return false;
    Leaf leaf = rough;
    leaf.state = State::cut;
    leaf.axis = cut->worst_axis;
    set_doubt(leaf, cut->doubt);
    // A plane that gains little is a poor guide to the axis as well.
    if (!(leaf.cost < 0.7 * rough.cost)) return false;
    spent_ += cut->level.rate == 0 ? 1 : 4;  // a moving plane needs a rule for each time
    leaf.piece.cut = std::make_shared<const Cut>(std::move(*cut));
    add(std::move(leaf));
    return true;
  }

  /// The doubt about the analytic leaves, and about the others.
  std::array<Tail, 2> total_doubt() const {
    std::array<Tail, 2> sums{};
    for (const Leaf& leaf : leaves_) {
      Tail& sum = sums[leaf.state == State::analytic ? 0 : 1];
      sum = joined(sum, leaf.state == State::unbounded ? uniform_doubt(HUGE_VAL) : leaf.doubt);
    }
    return {sums[0], with_small_support(sums[1])};
  }

  double total_cost() const {
    const auto [smooth, rough] = total_doubt();
    return demand_.cost(smooth) + effort_.rough_discount * demand_.cost(rough);
  }

  Subdivision finish() {
    const auto [smooth, rough] = total_doubt();
    result_.doubt = joined(smooth, rough);
    result_.doubt.aliased = smooth.aliased + rough.aliased;
    result_.doubt = summed(result_.doubt, strays_);
    result_.cost = total_cost();
    const Leaf& worst = *std::max_element(leaves_.begin(), leaves_.end(),
                                          [](const Leaf& a, const Leaf& b) { return a.cost < b.cost; });
    if (result_.cost > effort_.threshold && spent_ >= effort_.budget)
      result_.worst_place = site_.place(worst.piece.window);

    const std::string& label = integrand_.formula->label();
    Findings& findings = result_.findings;
    if (worst.state == State::unbounded && findings.failure.empty())
      findings.failure = fmt::format(
          "it is unknown whether {} can be integrated: the search for a finite range ran out of budget near "
          "{}. "
          "Check the formula there, or write it without terms that cancel",
          label, site_.place(worst.piece.window));
    if (!findings.failure.empty()) result_.cost = HUGE_VAL;
    for (Leaf& leaf : leaves_) {
      if (leaf.state == State::trusted && findings.assumptions.empty())
        findings.assumptions[label] = fmt::format(
            "{} may have a pole near {}. In the narrow window around it, it is taken to be as small as its "
            "samples suggest",
            label, site_.place(leaf.piece.window));
      result_.pieces.push_back(std::move(leaf.piece));
    }
    const auto is_divisible = [](const Leaf& leaf) {
      return leaf.state == State::analytic || leaf.state == State::rough;
    };
    if (std::all_of(leaves_.begin(), leaves_.end(), is_divisible)) result_.pieces = overlaid(result_.pieces);
    return std::move(result_);
  }

  const Integrand& integrand_;
  const Site& site_;
  const Demand& demand_;
  const Effort& effort_;
  formula::Brancher& brancher_;
  std::vector<Leaf> leaves_;  ///< a heap
  Tail strays_;               ///< the doubt about slivers on the wrong side of switches that were ruled out
  int spent_ = 0;
  Subdivision result_;
};

}  // namespace

Subdivision subdivide(const Integrand& integrand, const Site& site, const Demand& demand,
                      const Effort& effort, formula::Brancher& brancher) {
  return Subdivider(integrand, site, demand, effort, brancher).run();
}

}  // namespace equiflux::data
