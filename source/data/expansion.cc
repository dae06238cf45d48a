#include "equiflux/algebra/batches.h"
#include "equiflux/basis/polynomials.h"
#include "equiflux/data/refinement.h"
#include "equiflux/data/sampling.h"
#include "equiflux/data/screening.h"
#include "equiflux/data/separation.h"
#include "equiflux/support/interruption.h"
#include "equiflux/support/parallel.h"

namespace equiflux::data {
namespace {

/// The part of the hinted error, or of the allowance, that the doubt may cost.
constexpr double doubt_share = 0.01;

/// The doubt about jumps falls only like the square of the windows' width, so it may cost ten times as much.
constexpr double rough_discount = 0.1;

/// The samples that one expansion may spend on subdivided cells, and the least and most windows for each.
constexpr double samples_to_spend = 1e8;
constexpr double least_windows = 600;
constexpr double most_windows = 20'000;

/// The degrees beyond which an integrand's expansion is 0, and the points that they need. `spare` more
/// points show the tails.
Demand demand_of(const Integrand& integrand, const basis::Step& step, int spare) {
  const formula::Expression& f = integrand.formula->expression();
  Demand demand;
  demand.price = integrand.price;
  demand.is_initial_value = step.length() == 0 && (integrand.weighted || integrand.entity == nullptr);
  if (f.depends_on(formula::time_mask) && step.length() > 0) {
    demand.time_degree = step.degree;
    demand.least[time_axis] = std::max(step.degree + 1, 2) + spare;
  }
  const int dim = integrand.entity != nullptr ? integrand.entity->dim : integrand.cell->reference().dim();
  if (dim > 0 && (f.depends_on(formula::space_mask) ||
                  (integrand.weighted && !integrand.cell->shape->has_unit_density()))) {
    demand.degree = integrand.degree;
    std::fill_n(demand.least.begin(), dim,
                std::max({integrand.degree + 1 + spare, density_degree(integrand) + 1, 3}));
  }
  return demand;
}

/// What is known of one integrand's expansion.
struct Progress {
  Tail sampled;  ///< the stand-in's own tails
  Tail doubt;
  double cost = 0;  ///< of the doubt
  double hint = 0;  ///< at the error of the discretisation
  double size = 0;  ///< what the integrand would cost if it were all error
};

/// Samples all integrands to learn how accurate they need to be, then proves that accuracy.
class Expander {
 public:
  Expander(const std::vector<Integrand>& integrands, const basis::Step& step, const Accuracy& accuracy,
           Refiner& refiner)
      : integrands_(integrands),
        step_(step),
        accuracy_(accuracy),
        refiner_(refiner),
        progress_(integrands.size()) {
    result_.coefficients = algebra::Field(step.modes(), count(integrands),
                                          [&](int i) { return reference(i).modes(integrands[i].degree); });
    for (int i = 0; i < count(integrands); ++i)
      if (!integrands[i].formula->is_zero()) active_.push_back(i);
  }

  Expansion run() {
    parallel::together([&] { sample(active_, [&](int i) { return first_demand(i).least; }); });
    const Goal first = goal();
    parallel::together([&] { screen(first.threshold); });
    // What a search finds may outweigh all that the first samples hinted at, so short ones come first.
    for (const int budget : {32, 512, INT_MAX}) {
      const Goal now = goal();
      if (now.open_cells == 0) break;
      parallel::together([&] {
        for (const int i : active_)
          if (progress_[i].cost > 2 * now.threshold) {
            interruption::poll();
            refine(i, now, budget);
          }
      });
    }
    return finish();
  }

 private:
  /// The cost of doubt that is allowed in all, and for each cell that still has more than an equal share.
  struct Goal {
    double total, threshold, open_cells;
  };

  ReferenceCell reference(int i) const {
    const Integrand& integrand = integrands_[i];
    return integrand.entity != nullptr ? integrand.cell->reference().of_dim(integrand.entity->dim)
                                       : integrand.cell->reference();
  }

  Demand first_demand(int i) const { return demand_of(integrands_[i], step_, 2); }

  /// Collective.
  Goal goal() const {
    std::vector<double> sums{0, 0, static_cast<double>(active_.size())};
    for (const int i : active_) {
      sums[0] += square(progress_[i].hint);
      sums[1] += square(progress_[i].size);
    }
    parallel::sum(sums);
    const double size = std::sqrt(sums[1]);
    const double total =
        accuracy_.relative
            ? std::max(*accuracy_.relative, 1e-14) * size
            : std::max(doubt_share * std::max(std::sqrt(sums[0]), accuracy_.allowance), 1e-13 * size);
    const double equal_share = total / std::sqrt(2 * std::max(sums[2], 1.0));
    const double open_cells = parallel::sum(static_cast<double>(std::count_if(
        active_.begin(), active_.end(), [&](int i) { return progress_[i].cost > 2 * equal_share; })));
    return {total, open_cells > 0 ? total / std::sqrt(2 * open_cells) : equal_share, open_cells};
  }

  /// Expands some integrands with one rule each, in batches.
  template <class Counts>
  void sample(const std::vector<int>& members, const Counts& counts_of) {
    const auto kind = [&](int m) {
      const Integrand& integrand = integrands_[members[m]];
      return std::tuple(integrand.formula, integrand.degree, reference(members[m]).dim(),
                        counts_of(members[m]));
    };
    const auto numbers = [&](int m) {
      return Index{reference(members[m]).modes(integrands_[members[m]].degree + 2)} * step_.modes();
    };
    for (const algebra::Batch& batch : algebra::batches(count(members), kind, numbers)) {
      std::vector<const Integrand*> stack;
      interruption::poll();
      for (const int m : batch) stack.push_back(&integrands_[members[m]]);
      const Demand demand = first_demand(members[batch[0]]);
      const Projection projection = project_whole(stack, step_, demand, counts_of(members[batch[0]]));
      for (int row = 0; row < count(batch); ++row) store(members[batch[row]], demand, projection, row);
    }
  }

  /// Proves the doubt about each first rule, and takes more points where that is enough.
  void screen(double threshold) {
    Screen rule_for(step_, threshold);
    std::map<int, PointCounts> finer;
    std::vector<int> members;
    for (const int i : active_) {
      const Demand demand = first_demand(i);
      const WholeRule rule = rule_for(integrands_[i], demand);
      progress_[i].doubt = rule.doubt;
      progress_[i].cost = demand.cost(rule.doubt);
      if (rule.counts == demand.least) continue;
      finer[i] = rule.counts;
      members.push_back(i);
    }
    sample(members, [&](int i) { return finer.at(i); });
  }

  void refine(int i, const Goal& goal, int budget) {
    const Integrand& integrand = integrands_[i];
    const Demand demand = demand_of(integrand, step_, 0);
    Progress& progress = progress_[i];
    const auto& [a, b, c, d] = demand.least;
    const double affordable = std::clamp(samples_to_spend / goal.open_cells / (300 + 2 * a * b * c * d),
                                         least_windows, most_windows);
    const bool is_last = budget == INT_MAX;
    // While the samples have shown nothing the goal is 0, and an early search must not chase it.
    const double least_threshold = is_last || !std::isfinite(progress.cost) ? 0 : 1e-9 * progress.cost;
    const Effort effort{std::max(goal.threshold, least_threshold),
                        std::min(budget, static_cast<int>(affordable)),
                        accuracy_.relative ? 1 : rough_discount, accuracy_.for_bound};
    const Matrix guess = result_.coefficients[i]
                             .topLeftCorner(demand.time_degree + 1, reference(i).modes(demand.degree))
                             .transpose();
    auto [projection, subdivision] = refiner_(integrand, step_, demand, effort, guess);
    store(i, demand, projection, 0);
    progress.doubt = subdivision.doubt;
    progress.cost = subdivision.cost;

    if (!subdivision.worst_place.empty() && subdivision.cost > goal.total / doubt_share)
      subdivision.findings.warnings[integrand.formula->label()] = fmt::format(
          "{} varies too finely near {} to be integrated as well as wanted. The bound includes what that "
          "leaves open.",
          integrand.formula->label(), subdivision.worst_place);
    findings_[i] = std::move(subdivision.findings);
  }

  void store(int i, const Demand& demand, const Projection& projection, Index row) {
    const Integrand& integrand = integrands_[i];
    const ReferenceCell cell = reference(i);
    const int modes = cell.modes(demand.degree);
    auto target = result_.coefficients[i];
    for (Index j = 0; j <= demand.time_degree; ++j)
      for (Index m = 0; m < modes; ++m) target(j, m) = projection.coefficients(row, j * modes + m);
    const double time_square = demand.least[time_axis] > 1 ? projection.time_squares[row] : 0;
    const double space_square = demand.degree > 0 ? projection.space_squares[row] : 0;

    double unresolved = space_square;
    const std::vector<basis::Exponents>& exponents = basis::exponents(cell, demand.degree);
    for (int m = 0; m < modes; ++m)
      if (basis::degree_of(cell, exponents[m]) > integrand.hint_degree)
        unresolved += target.col(m).squaredNorm();
    const double norm = target.norm();
    Progress& progress = progress_[i];
    progress.sampled = {std::sqrt(time_square), std::sqrt(space_square)};
    progress.size = (integrand.price.time + integrand.price.space) * norm;
    progress.hint =
        std::sqrt(square(integrand.hint_price) * unresolved + square(integrand.price.time) * time_square);
    // However poorly the mesh resolves the data, the heat that they supply should be right.
    if (integrand.price.mean > 0) progress.hint = std::min(progress.hint, 0.1 * integrand.price.mean * norm);
  }

  Expansion finish() {
    for (const auto& entry : findings_)
      if (accuracy_.for_bound) result_.findings.add(entry.second);
    result_.findings.share();
    const bool is_proved = accuracy_.for_bound && result_.findings.failure.empty();
    result_.tails.resize(integrands_.size());
    for (const int i : active_) {
      const Progress& progress = progress_[i];
      const Tail doubt = is_proved ? progress.doubt : Tail();
      const Demand demand = first_demand(i);
      // What does not depend on a variable has no tail in it.
      result_.tails[i] = {demand.least[time_axis] > 1 ? progress.sampled.time + doubt.time : 0,
                          demand.degree > 0 ? progress.sampled.space + doubt.space : 0,
                          demand.degree > 0 ? doubt.aliased : doubt.mean, doubt.mean};
    }
    return std::move(result_);
  }

  const std::vector<Integrand>& integrands_;
  const basis::Step& step_;
  const Accuracy& accuracy_;
  Refiner& refiner_;
  std::vector<int> active_;  ///< the integrands that are not simply 0
  std::vector<Progress> progress_;
  std::map<int, Findings> findings_;  ///< of each subdivided integrand's last search
  Expansion result_;
};

}  // namespace

Expansion expand(const std::vector<Integrand>& integrands, const basis::Step& step, const Accuracy& accuracy,
                 Refiner& refiner) {
  if (std::none_of(integrands.begin(), integrands.end(), Separation::applies_to))
    return Expander(integrands, step, accuracy, refiner).run();
  const Separation separation(integrands);
  return separation.multiplied(Expander(separation.factors(), step, accuracy, refiner).run());
}

Expansion expand(const std::vector<Integrand>& integrands, const basis::Step& step,
                 const Accuracy& accuracy) {
  Refiner refiner;
  return expand(integrands, step, accuracy, refiner);
}

}  // namespace equiflux::data
