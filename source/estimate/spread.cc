#include "equiflux/estimate/spread.h"

#include "equiflux/support/parallel.h"

namespace equiflux::estimate {

void Spread::Square::add(double squared, double time_share) {
  whole += squared;
  in_time += time_share > 0 ? time_share * squared : 0;
}

// An infinite size stays on the cells that cause it.
Spread::Spread(const std::vector<Square>& squares) : parts_(count(squares)), in_space_(count(squares)) {
  for (int i = 0; i < count(squares); ++i) {
    parts_[i] = squares[i].whole;
    in_space_[i] = std::isfinite(parts_[i]) ? std::max(parts_[i] - squares[i].in_time, 0.0) : HUGE_VAL;
  }
  size_ = std::sqrt(parallel::sum(parts_.sum()));
  if (!(size_ > 0 && std::isfinite(size_))) return;
  parts_ /= size_;
  in_space_ /= size_;
}

Spread Spread::operator+(const Spread& other) const {
  Spread sum = *this;
  sum.size_ += other.size_;
  sum.parts_ += other.parts_;
  sum.in_space_ += other.in_space_;
  return sum;
}

Spread Spread::operator*(double factor) const {
  const auto scaled = [&](double value) { return value == 0 || factor == 0 ? 0 : value * factor; };
  Spread product = *this;
  product.size_ = scaled(size_);
  product.parts_ = parts_.unaryExpr(scaled);
  product.in_space_ = in_space_.unaryExpr(scaled);
  return product;
}

void Spread::add_to_jumps(double factor, std::vector<Figures>& cells) const {
  const Spread added = *this * factor;
  for (int i = 0; i < count(cells); ++i) {
    cells[i].terms.jump += added.parts_[i];
    cells[i].hints.lifting_in_space += added.in_space_[i];
  }
}

void Spread::add_to_layer_heat(double factor, std::vector<Figures>& cells) const {
  const Spread added = *this * factor;
  for (int i = 0; i < count(cells); ++i) {
    cells[i].terms.layer_heat += added.parts_[i];
    cells[i].hints.layer_heat_in_space += added.in_space_[i];
  }
}

}  // namespace equiflux::estimate
