#include "equiflux/algebra/batches.h"
#include "equiflux/basis/operators.h"
#include "equiflux/data/cubature.h"
#include "equiflux/support/cache.h"
#include "equiflux/support/parallel.h"

#include <numeric>

namespace equiflux::data {
namespace {

/// The first rule for an integrand, and the degrees beyond which its expansion is 0.
struct Start {
  Window window;
  int degree = 0;
  int time_degree = 0;
};

Start start_for(const Integrand& integrand, const basis::Step& step, const Accuracy& accuracy) {
  const formula::Expression& f = integrand.formula->expression();
  const int spare = accuracy.relative && *accuracy.relative < 1e-6 ? 7 : 3;
  Start start;
  if (f.depends_on(formula::time_mask) && step.length() > 0) {
    start.time_degree = step.degree;
    start.window.points[time_axis] = std::max(step.degree + spare, 4);
  }
  if (f.depends_on(formula::space_mask) || !integrand.cell->map.is_affine()) {
    start.degree = integrand.degree;
    std::fill_n(start.window.points.begin(), domain_of(integrand).reference().dim(),
                std::max(integrand.degree + spare, 4));
  }
  return start;
}

/// Marks the integrands that may be wild, clearing whole stretches of cells with one enclosure.
void screen(const std::vector<Integrand>& integrands, const basis::Step& step, int first, int last,
            std::vector<bool>& suspect) {
  if (last - first <= 2) {
    std::fill(suspect.begin() + first, suspect.begin() + last, true);
    return;
  }
  const formula::Program* program = integrands[first].formula;
  Point low = Point::Constant(HUGE_VAL);
  Point high = -low;
  int end = first;
  for (; end < last && integrands[end].formula == program; ++end) {
    const mesh::Map& map = integrands[end].cell->map;
    Point least = map.term(0);
    Point most = least;
    for (int set = 1; set < 1 << map.reference().dim(); ++set) {
      least += map.term(set).cwiseMin(0);
      most += map.term(set).cwiseMax(0);
    }
    low = low.cwiseMin(least);
    high = high.cwiseMax(most);
  }
  const formula::Box box{{{low[0], high[0]}, {low[1], high[1]}, {low[2], high[2]}, {step.start, step.end}}};
  if (end == last && enclose(*program, box).wild == 0) return;
  screen(integrands, step, first, (first + last) / 2, suspect);
  screen(integrands, step, (first + last) / 2, last, suspect);
}

class Expander {
 public:
  Expander(const std::vector<Integrand>& integrands, const basis::Step& step, const Accuracy& accuracy)
      : integrands_(integrands),
        step_(step),
        accuracy_(accuracy),
        costs_(integrands.size()),
        suspect_(integrands.size()) {
    result_.coefficients = algebra::Field(step.modes(), count(integrands),
                                          [&](int i) { return reference(i).modes(integrands[i].degree); });
    result_.tails.resize(integrands.size());
  }

  Expansion run() {
    parallel::together([&] { sample_once(); });
    std::vector<double> sums{hint_square_, size_square_, static_cast<double>(integrands_.size())};
    parallel::sum(sums);
    const double size = std::sqrt(sums[1]);
    double goal = std::max(doubt_share * std::max(std::sqrt(sums[0]), accuracy_.allowance), 1e-13 * size);
    if (accuracy_.relative) goal = std::max(*accuracy_.relative, 1e-14) * size;

    // Cells below an equal share of half the goal are done; the others share the rest.
    const auto above = [&](double threshold) {
      return [threshold](double cost) { return cost > threshold; };
    };
    const double even = goal / std::sqrt(2 * std::max(sums[2], 1.0));
    const double rough = std::max(
        1.0, parallel::sum(static_cast<double>(std::count_if(costs_.begin(), costs_.end(), above(even)))));
    const double threshold = goal / std::sqrt(2 * rough);
    parallel::together([&] {
      for (int i = 0; i < count(costs_); ++i)
        if (costs_[i] > threshold) refine(i, threshold, rough);
    });
    return std::move(result_);
  }

 private:
  ReferenceCell reference(int i) const { return domain_of(integrands_[i]).reference(); }

  void sample_once() {
    screen(integrands_, step_, 0, count(integrands_), suspect_);
    const auto kind = [&](int i) {
      return std::tuple(integrands_[i].formula, integrands_[i].degree, integrands_[i].cell->map.is_affine());
    };
    const auto numbers = [&](int i) {
      return Index{reference(i).modes(integrands_[i].degree + 2)} * step_.modes();
    };
    for (const algebra::Batch& batch : algebra::batches(count(integrands_), kind, numbers))
      if (!integrands_[batch[0]].formula->is_zero()) sample_batch(batch);
  }

  void sample_batch(const algebra::Batch& batch) {
    const Start start = start_for(integrands_[batch[0]], step_, accuracy_);
    const ReferenceCell cell = reference(batch[0]);
    const auto rule = space_rule(cell, start.degree, start.window, start.time_degree + 1);
    std::vector<const Integrand*> members;
    for (const int i : batch) members.push_back(&integrands_[i]);
    const Samples samples = sample(members, start.window, *rule, step_, start.time_degree);
    const Matrix coefficients = rule->project(samples.time_moments);
    const Vector space_squares = rule->mean_squares(samples.time_moments - rule->evaluate(coefficients));
    const Matrix by_member = coefficients.transpose();
    for (int m = 0; m < count(batch); ++m) {
      const int i = batch[m];
      const Integrand& integrand = integrands_[i];
      const formula::Enclosure enclosure =
          suspect_[i] ? enclose_window(integrand, start.window, step_) : formula::Enclosure();
      const Doubt doubt = doubt_about(integrand, start.window, samples.roughness[m], step_,
                                      enclosure.wild != 0 ? &enclosure : nullptr);
      const Eigen::Map<const Matrix> row(&by_member(0, m), 1, by_member.rows());
      store(i, start, row, doubt.widen(samples.time_tail[m], space_squares[m], accuracy_.for_bound));
      costs_[i] = doubt.cost(integrand.price);
      hint_square_ += square(hint_of(integrand, start.degree, row, samples.time_tail[m], space_squares[m]));
      size_square_ += square((integrand.price.time + integrand.price.space) * samples.roughness[m].size);
    }
  }

  void refine(int i, double threshold, double rough_cells) {
    const Start start = start_for(integrands_[i], step_, accuracy_);
    // The samples that one slab may spend on its rough cells, but enough in each for one narrow feature.
    constexpr double samples = 1e8;
    const double windows =
        samples / rough_cells / (300 + start.window.space_points() * start.window.points[time_axis]);
    const Effort effort{threshold, static_cast<int>(std::clamp(windows, 300.0, 20'000.0)), accuracy_};
    const Integral integral =
        integrate_adaptively(integrands_[i], start.window, start.degree, start.time_degree, step_, effort);
    store(i, start, integral.coefficients, integral.tail);
  }

  void store(int i, const Start& start, const View& row, const Tail& tail) {
    const Index modes = row.cols() / (start.time_degree + 1);
    auto target = result_.coefficients[i];
    for (Index j = 0; j <= start.time_degree; ++j)
      for (Index m = 0; m < modes; ++m) target(j, m) = row(0, j * modes + m);
    result_.tails[i] = tail;
    if (start.window.points[time_axis] == 1) result_.tails[i].time = 0;
  }

  const std::vector<Integrand>& integrands_;
  const basis::Step& step_;
  const Accuracy& accuracy_;
  Expansion result_;
  std::vector<double> costs_;
  std::vector<bool> suspect_;
  double hint_square_ = 0;
  double size_square_ = 0;
};

}  // namespace

Expansion expand(const std::vector<Integrand>& integrands, const basis::Step& step,
                 const Accuracy& accuracy) {
  return Expander(integrands, step, accuracy).run();
}

}  // namespace equiflux::data
