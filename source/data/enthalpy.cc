#include "equiflux/data/enthalpy.h"

#include "equiflux/basis/quadrature.h"
#include "equiflux/data/response.h"
#include "equiflux/formula/enclosure.h"

#include <algorithm>
#include <numeric>

namespace equiflux::data {

using formula::Interval;

double Enthalpy::operator()(double u) {
  const int side = u < origin_ ? 0 : 1;
  const double distance = std::abs(u - origin_);
  if (!std::isfinite(distance)) return NAN;
  while (sides_[side].empty() || sides_[side].back().distances.high < distance) extend(side);
  const Piece& piece =
      *std::partition_point(sides_[side].begin(), sides_[side].end(),
                            [&](const Piece& other) { return other.distances.high < distance; });
  const double fraction = (distance - piece.distances.low) / piece.distances.width();
  double sum = 0;
  for (int n = degree; n >= 0; --n) sum = sum * fraction + piece.coefficients[n];
  return side == 0 ? -sum : sum;
}

// The reach doubles each time, so the pieces do not depend on the order of the questions.
void Enthalpy::extend(int side) {
  constexpr double narrowest = 1e-11;  // of the temperature
  constexpr double gentle = 0.1;       // a relative change, over which the polynomials are exact to round-off
  constexpr double negligible = 1e-13;
  constexpr int most_pieces = 1'000'000;

  const double reached = sides_[side].empty() ? 0 : sides_[side].back().distances.high;
  const double reach = std::max(2 * reached, 1.0);
  std::vector<Interval> open{{reached, reach}};
  for (int pieces = 0; !open.empty(); ++pieces) {
    const Interval distances = open.back();
    open.pop_back();
    formula::Box box;
    box[formula::temperature_variable] = side == 0
                                             ? Interval{origin_ - distances.high, origin_ - distances.low}
                                             : Interval{origin_ + distances.low, origin_ + distances.high};
    const formula::Enclosure values = enclose(capacity_, box);
    const bool is_resolved = values.width() * distances.width() <= negligible * reach ||
                             (values.is_analytic() && values.width() <= gentle * values.least());
    if (is_resolved || !(values.high > 0) || pieces > most_pieces ||
        distances.width() <= narrowest * (reach + std::abs(origin_))) {
      append(side, distances);
    } else {
      open.push_back({distances.middle(), distances.high});
      open.push_back({distances.low, distances.middle()});
    }
  }
}

void Enthalpy::append(int side, Interval distances) {
  static const Vector nodes = basis::gauss_line(degree).points.col(0);
  static const Matrix to_powers = [] {
    Matrix powers(degree, degree);
    for (int n = 0; n < degree; ++n) powers.col(n) = nodes.array().pow(n);
    return algebra::right_inverse_and_kernel(powers);
  }();

  Vector values(degree);
  for (int n = 0; n < degree; ++n) {
    const double value = capacity_.unchecked({}, origin_ + (side == 0 ? -1 : 1) * distances.at(nodes[n]));
    values[n] = std::isfinite(value) && value > 0 ? value : instead_of_negative;
  }
  // Without its constant part, so that the round-off of the powers is that of the change alone.
  Vector powers = to_powers * (values.array() - values[0]).matrix();
  powers[0] += values[0];

  Piece piece{distances, {}};
  if (!sides_[side].empty()) {
    const auto& before = sides_[side].back().coefficients;
    piece.coefficients[0] = std::accumulate(before.rbegin(), before.rend(), 0.0);
  }
  for (int n = 0; n < degree; ++n) piece.coefficients[n + 1] = distances.width() * powers[n] / (n + 1);
  sides_[side].push_back(piece);
}

}  // namespace equiflux::data
