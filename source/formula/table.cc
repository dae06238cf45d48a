#include "equiflux/formula/table.h"

#include <fmt/format.h>

#include <algorithm>
#include <cfloat>
#include <cmath>

namespace equiflux::formula {

Table::Table(std::vector<double> knots, std::vector<Piece> pieces, Origin origin)
    : knots_(std::move(knots)), pieces_(std::move(pieces)), origin_(std::move(origin)) {
  build_tree();
}

Table::Table(std::vector<double> knots, const std::vector<double>& values, Origin origin)
    : knots_(std::move(knots)), pieces_{{knots_[0], values[0], 0}}, origin_(std::move(origin)) {
  for (std::size_t i = 0; i + 1 < knots_.size(); ++i)
    pieces_.push_back({knots_[i], values[i], (values[i + 1] - values[i]) / (knots_[i + 1] - knots_[i])});
  pieces_.push_back({knots_.back(), values.back(), 0});
  build_tree();

  std::vector<Piece> slopes = pieces_;
  for (Piece& piece : slopes) piece = {piece.start, piece.slope, 0};
  // NOLINTNEXTLINE(modernize-make-shared): the constructor is private
  slope_.reset(new Table(knots_, std::move(slopes), origin_));
}

// The leaves follow the inner nodes, and node i has the children 2i and 2i + 1.
void Table::build_tree() {
  const std::size_t size = pieces_.size();
  tree_.resize(2 * size);
  for (std::size_t i = 0; i < size; ++i) {
    const double end = pieces_[i](knots_[std::min(i, size - 2)]);
    tree_[size + i] = hull({pieces_[i].value, pieces_[i].value}, {end, end});
  }
  for (std::size_t i = size - 1; i > 0; --i) tree_[i] = hull(tree_[2 * i], tree_[2 * i + 1]);
}

bool Table::covers(double argument) const {
  constexpr double round_off = 1e-9;  // of the span, since files round their digits
  const double margin = round_off * (knots_.back() - knots_.front());
  return argument >= knots_.front() - margin && argument <= knots_.back() + margin;
}

std::string Table::excess(double argument) const {
  const bool is_before = argument < knots_.front();
  return fmt::format(
      "{0}({1:.10g}) is needed, but the table {2} at {3:.10g} ({4}:{5}).\nAdd rows, change the run, or hold "
      "the value there with {0}({6}(…, {3:.10g})).\nDates count in seconds from the first row; plain numbers "
      "count as they stand.",
      origin_.name, argument, is_before ? "starts" : "ends", is_before ? knots_.front() : knots_.back(),
      origin_.file, is_before ? origin_.first_line : origin_.last_line, is_before ? "max" : "min");
}

double Table::operator()(double argument) const {
  return covers(argument) ? held(argument) : NAN;
}

double Table::held(double argument) const {
  return std::isnan(argument) ? NAN : pieces_[pieces_on({argument, argument}).first](argument);
}

std::pair<int, int> Table::pieces_on(Interval arguments) const {
  const auto first = std::upper_bound(knots_.begin(), knots_.end(), arguments.low);
  const auto last = std::lower_bound(first, knots_.end(), arguments.high);
  return {static_cast<int>(first - knots_.begin()), static_cast<int>(last - knots_.begin())};
}

Interval Table::range(Interval arguments) const {
  const auto [first, last] = pieces_on(arguments);
  Interval values{HUGE_VAL, -HUGE_VAL};
  const auto include = [&](double value) { values = hull(values, {value, value}); };
  include(pieces_[first](arguments.low));
  include(pieces_[last](arguments.high));
  if (first < last) {
    include(pieces_[first](knots_[first]));
    include(pieces_[last].value);
  }
  for (std::size_t from = pieces_.size() + first + 1, to = pieces_.size() + last; from < to;
       from /= 2, to /= 2) {
    if (from % 2 == 1) values = hull(values, tree_[from++]);
    if (to % 2 == 1) values = hull(values, tree_[--to]);
  }
  const double round_off = values.width() > 0 ? 4 * DBL_EPSILON * values.greatest() : 0;
  return {values.low - round_off, values.high + round_off};
}

}  // namespace equiflux::formula
