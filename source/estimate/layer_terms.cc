#include "equiflux/estimate/layer_terms.h"

#include "equiflux/estimate/leftover.h"
#include "equiflux/support/parallel.h"

namespace equiflux::estimate {
namespace {

/// The squared norms of the leftover times the constants of data::Layer, with a row for each codimension.
class LayerSums {
 public:
  void add(const Leftover& piece, double tau) {
    const data::Layer& layer = *piece.layer;
    Eigen::Array<double, 1, 6> row;
    row << tau * layer.across * square(piece.value), tau * layer.along * square(piece.slope),
        tau * layer.convection * square(piece.value), layer.capacity * square(piece.at_start),
        layer.capacity * square(piece.rate), layer.capacity * square(piece.at_end);
    sums_.row(layer.codimension - 1) += piece.share * row;
  }

  /// Collective.
  void sum_over_ranks() {
    std::vector<double> numbers(sums_.data(), sums_.data() + sums_.size());
    parallel::sum(numbers);
    std::copy(numbers.begin(), numbers.end(), sums_.data());
  }

  /// X² = ∫ a(w_γ, w_γ) dt, for a layer of the thickness δ.
  double energy(double delta) const {
    return (powers(delta) * ((sums_.col(across).sqrt() / delta + sums_.col(along).sqrt()).square() +
                             sums_.col(convection) / delta))
        .sum();
  }

  /// L = |w_γ(t_{n−1}+)| + ∫ |∂ₜw_γ| dt + |w_γ(t_n−)|
  double heat(double delta) const { return heat_squares(delta).sqrt().sum(); }

  /// Like the squares of X and L, but additive, so that they tell each piece's part.
  double energy_weight(double delta) const {
    return (powers(delta) *
            (sums_.col(across) / square(delta) + sums_.col(along) + sums_.col(convection) / delta))
        .sum();
  }
  double heat_weight(double delta) const { return heat_squares(delta).sum(); }

 private:
  enum Column { across, along, convection };  // then the three of L

  static Eigen::Array3d powers(double delta) { return {delta, square(delta), square(delta) * delta}; }
  Eigen::Array3d heat_squares(double delta) const {
    return (sums_.rightCols<3>().colwise() * powers(delta)).colwise().sum();
  }

  Eigen::Array<double, 3, 6> sums_ = Eigen::Array<double, 3, 6>::Zero();
};

/// Any δ up to 1 gives a bound. A thin layer stores little heat, and a thick one has a gentle gradient.
double best_thickness(const LayerSums& sums, const basis::Step& step) {
  constexpr double thinnest = 1e-30;
  const auto cost = [&](double delta) {
    return std::sqrt(sums.energy(delta)) + weight_of_layer_heat(step) * sums.heat(delta);
  };
  double delta = 1;
  while (delta > thinnest && cost(delta / 2) < cost(delta)) delta /= 2;
  return delta;
}

bool is_constant(const formula::Program* temperature) {
  return temperature->expression().constant().has_value();
}

}  // namespace

data::Findings add_layer_terms(const scheme::Slab& slab, const data::Model& model,
                               std::vector<Figures>& cells, double allowance) {
  data::Findings findings;
  // Constants are fitted exactly, wherever there is a bound at all.
  if (std::all_of(model.temperatures().begin(), model.temperatures().end(), is_constant)) return findings;
  const std::vector<Leftover> pieces = measure_leftovers(slab, model, allowance, findings);
  LayerSums all;
  for (const Leftover& piece : pieces) all.add(piece, slab.step.length());
  all.sum_over_ranks();

  const double delta = best_thickness(all, slab.step);
  const auto per_weight = [](double term, double weight) { return weight == 0 ? 0 : term / weight; };
  const double energy_rate = per_weight(all.energy(delta), all.energy_weight(delta));
  const double heat_rate = per_weight(all.heat(delta), all.heat_weight(delta));
  for (const Leftover& piece : pieces) {
    LayerSums own;
    own.add(piece, slab.step.length());
    const double energy = energy_rate * own.energy_weight(delta);
    const double heat = heat_rate * own.heat_weight(delta);
    Figures& cell = cells[(*slab.mesh)[piece.subcell].current];
    cell.terms.layer_energy += energy;
    cell.terms.layer_heat += heat;
    cell.hints.layer_energy_in_space += piece.space_share * energy;
    cell.hints.layer_heat_in_space += piece.space_share * heat;
  }
  return findings;
}

}  // namespace equiflux::estimate
