// Shape's choice of Gauss points, and the proof of what they miss.

#include "equiflux/mesh/shape.h"

#include <cmath>

namespace equiflux::mesh {
namespace {

/// A polynomial whose ratio to a positive function varies by at most the factor `spread`.
struct Approximant {
  int degree = 0;
  double spread = 1;
};

/// If the range of a function has the ratio k², its reciprocal is within this relative distance of a
/// polynomial of degree m in it (Chebyshev).
double chebyshev_distance(double ratio, int m) {
  const double rho = (std::sqrt(ratio) - 1) / (std::sqrt(ratio) + 1);
  return 2 * std::pow(rho, m + 1) / (1 + std::pow(rho, 2 * m + 2));
}

double spread_for(double relative_distance) {
  return (1 + relative_distance) / (1 - relative_distance);
}

/// For the reciprocal of a polynomial of some degree, whose range has this ratio.
Approximant for_reciprocal(int degree, double ratio, double wanted_defect, int highest_degree) {
  if (degree == 0) return {};
  int m = 0;
  while (spread_for(chebyshev_distance(ratio, m)) > 1 + wanted_defect && (m + 1) * degree <= highest_degree)
    ++m;
  return {m * degree, spread_for(chebyshev_distance(ratio, m))};
}

/// The fit of a tensor, or else the least multiple of the central one, which serves however rough it is.
Approximant for_tensor(const Medium::Fit& fit) {
  const double of_constant = fit.greatest / fit.least;
  if (fit.gap < fit.least && spread_for(fit.gap / fit.least) < of_constant)
    return {fit.degree, spread_for(fit.gap / fit.least)};
  return {0, of_constant};
}

}  // namespace

// Only 1/J is no polynomial, and the rule has room for that degree in it.
void Shape::choose_rule_of_straight_box() {
  const int dim = map_.reference().dim();
  const int most = dim == 2 ? 24 : 8;
  for (extra_points_ = 1;; ++extra_points_) {
    const int degree = (2 * extra_points_ - 1) / (dim - 1);
    accuracy_.of_norms = accuracy_.of_moments =
        spread_for(chebyshev_distance(greatest_density_ / least_density_, degree)) - 1;
    if (accuracy_.of_norms < (dim == 2 ? 1e-7 : 1e-4) || extra_points_ == most) return;
  }
}

// The rule must be exact for the square of F σ̂ + r κ adj Fᵀ ∇̂u, times polynomials that stand for κ⁻¹, 1/J and
// 1/r; and for the square of the mass times u.
void Shape::choose_rule() {
  const bool is_solid = map_.reference().dim() == 3;
  const Map::Degrees degrees = map_.degrees();
  const int of_radius = radius() != nullptr ? degrees.position : 0;
  const Medium::Fit& kappa = details_->conduction.fit;

  // Only the defect of 1/J enters a quantity's interval by itself, so the others may be larger.
  const Approximant by_jacobian =
      for_reciprocal(degrees.density, details_->greatest_jacobian / details_->least_jacobian,
                     is_solid ? 1e-3 : 1e-7, is_solid ? 15 : 40);
  const Approximant by_radius =
      of_radius == 0 || is_axial()
          ? Approximant()
          : for_reciprocal(of_radius, radius()->greatest() / radius()->least(), 1e-3, 20);
  const Approximant conductivity = for_tensor(kappa);
  const Approximant resistivity = for_tensor(details_->conduction.inverse_fit);

  // On a simplex the gradient has one degree less than u.
  const int beyond_u =
      of_radius + conductivity.degree + degrees.cofactors - (map_.reference().is_simplex() ? 1 : 0);
  const int for_weights = (by_jacobian.degree + by_radius.degree + resistivity.degree + 1) / 2;
  extra_points_ = std::max({1, std::max(degrees.jacobian, beyond_u) + for_weights,
                            degrees.density + of_radius + details_->capacity.degree});

  const bool follows_fit = conductivity.spread < kappa.greatest / kappa.least;
  accuracy_ = {by_jacobian.spread * by_radius.spread * std::max(conductivity.spread, resistivity.spread) - 1,
               by_jacobian.spread - 1,
               follows_fit ? kappa.gap / kappa.least : 1 - kappa.least / kappa.greatest,
               greatest_density_ * details_->capacity.gap};
}

}  // namespace equiflux::mesh
