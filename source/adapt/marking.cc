#include "equiflux/adapt/marking.h"

#include "equiflux/support/limits.h"
#include "equiflux/support/parallel.h"

namespace equiflux::adapt {
namespace {

/// Below this degree the spectrum is too short to tell a steep solution from a singular one.
constexpr int least_telling_degree = 4;

/// A singularity's decay slows down with the degree, and a smooth solution's does not.
double slowest_smooth_decay(int degree) {
  return degree < least_telling_degree ? 0.4 : 0.6 - 0.03 * (degree - least_telling_degree);
}

/// The factor by which one more degree should reduce an error. A symmetric solution lacks every other degree,
/// and the error may be a neighbour's, so the best of three readings counts.
double decay_of(double error, const Vector& spectrum) {
  const Index p = spectrum.size() - 1;
  if (!(error > 0)) return 0;
  double decay = std::sqrt(error / (error + spectrum[p]));
  if (p >= 2) decay = std::min(decay, 1.25 * std::pow(error / (error + spectrum.tail(2).sum()), 0.25));
  if (p >= least_telling_degree && spectrum[p - 1] > 0)
    decay = std::min(decay, 1.05 * std::sqrt(spectrum.tail(2).sum() / spectrum.segment(p - 2, 2).sum()));
  return decay;
}

double unknowns(const basis::ReferenceCell& cell, int degree) {
  return std::pow(degree, cell.dim());
}

}  // namespace

Marking::Marking(const scheme::Slab& slab, const data::Model& model, const Forecast& forecast,
                 bool adapts_degrees)
    : grid_(slab.mesh->grid()),
      model_(model),
      adapts_degrees_(adapts_degrees),
      margin_(forecast.margin),
      inertia_(slab.step.modes() / forecast.next_length),
      menus_(grid_.size()) {
  const bool is_retry = forecast.growth.empty();
  const double tau = slab.step.length();
  const auto growth = [&](int i) { return is_retry ? 1 : forecast.growth[i]; };
  std::vector<mesh::Leaf> before = grid_.leaves();
  for (int m = 0; m < slab.mesh->size(); ++m) {
    const auto& subcell = (*slab.mesh)[m];
    if (subcell.in_current != nullptr)
      before[subcell.current].id.depth = grid_[subcell.current].id.depth + grid_.coarse().halvings();
    before[subcell.current].degree = std::max(before[subcell.current].degree, subcell.degree);
  }

  for (int i = 0; i < grid_.size(); ++i) {
    const int p = grid_.degree(i);
    Vector spectrum = tau * energy_spectrum(grid_[i], model, slab.on_cells[i], p);
    if (forecast.start != nullptr)
      spectrum += value_spectrum(grid_[i], model, forecast.start->state.temperature[i], p);
    const double error = growth(i) * forecast.errors[i];
    Menu& menu = menus_[i];
    menu.push_back({error, cost(p), grid_[i].id.depth, p});
    offer_finer(i, error, decay_of(forecast.errors[i], spectrum), growth(i) * tau > 10 * forecast.next_length,
                menu);
    if (!is_retry && adapts_degrees) offer_coarser(grid_[i], error, spectrum, p - 1, growth(i), menu);

    // What a coarsening lost, no other refinement brings back.
    if (is_retry && !(before[i] == mesh::Leaf{grid_[i].id, p}))
      for (auto option = menu.begin() + 1; option != menu.end(); ++option)
        std::tie(option->depth, option->degree) = std::pair(before[i].id.depth, before[i].degree);
  }
  if (is_retry) return;

  for (Family& family : families(grid_)) {
    double error = 0;
    double scale = 0;
    int degree = 0;
    for (int i = family.first; i < family.first + family.size; ++i) {
      error += menus_[i][0].error;
      scale = std::max(scale, growth(i));
      degree = std::max(degree, grid_.degree(i));
    }
    if (adapts_degrees && !grid_.reference().is_simplex())
      degree = std::min(degree + 1, limits::space_degree);
    Menu menu;
    offer_coarser(family.parent, error, tau * merged_spectrum(slab, model, family, degree), degree, scale,
                  menu);
    families_.emplace_back(std::move(family), std::move(menu));
  }
}

// In 3D the patch problems, whose work grows much faster than the unknowns, take most of the time.
double Marking::cost(int degree) const {
  const double modes = grid_.reference().modes(degree);
  return grid_.reference().dim() < 3 ? modes : modes * modes;
}

void Marking::offer_finer(int cell, double error, double decay, bool is_surging, Menu& menu) const {
  const int dim = grid_.reference().dim();
  const int p = grid_.degree(cell);
  const unsigned depth = grid_[cell].id.depth;
  const unsigned deepest = limits::level(dim) * dim;
  const bool is_smooth = decay < slowest_smooth_decay(p);
  if (adapts_degrees_ && p < limits::space_degree &&
      (is_smooth || p < least_telling_degree || (depth >= deepest && decay < 0.95))) {
    const int highest =
        std::min(is_smooth || is_surging ? p + (dim < 3 ? 4 : 2) : std::max(p + 1, least_telling_degree),
                 limits::space_degree);
    const double factor = square(std::clamp(decay, 0.05, p < least_telling_degree ? 0.4 : 1));
    for (int more = 1; more <= 12; ++more)
      menu.push_back({error *= factor, cost(p + more), depth, std::min(p + more, highest)});
    return;
  }
  // Towards a singularity only one child of each split has to be split again.
  const double order = is_smooth ? p : std::max(1.0, p / 3.0);
  const unsigned stride = grid_.coarse().halvings();
  const double factor = std::exp2(-2 * order * stride / dim);
  for (unsigned more = stride; depth + more <= deepest && more <= 24U * dim; more += stride) {
    const double cells =
        is_smooth || more <= 1U * dim ? std::exp2(more) : 1 + (std::exp2(dim) - 1) * more / dim;
    menu.push_back({error *= factor, cells * cost(p), depth + std::min<unsigned>(more, dim), p});
  }
}

void Marking::offer_coarser(const mesh::Cell& cell, double error, const Vector& spectrum, int highest,
                            double scale, Menu& menu) const {
  for (int p = highest; p >= (adapts_degrees_ ? 1 : highest); --p) {
    // What is lost returns in η_F as h² ‖lost‖² / τ.
    const double shock = square(model_.coefficients(cell).thermal_mass() /
                                model_.coefficients(cell).conductance() * inertia_ / square(2 * p + 1));

    menu.push_back({error + margin_ * (1 + shock) * scale * spectrum.tail(spectrum.size() - p - 1).sum(),
                    cost(p), cell.id.depth, p});
  }
}

template <class Take>
void Marking::select(double price, const Take& take) const {
  const auto value = [&](const Option& option) { return option.error + price * option.cost; };
  const auto best = [&](const Menu& menu) -> const Option& {
    return *std::min_element(menu.begin(), menu.end(),
                             [&](const Option& a, const Option& b) { return value(a) < value(b); });
  };
  auto family = families_.begin();
  for (int i = 0; i < grid_.size(); ++i) {
    if (family != families_.end() && family->first.first == i) {
      const auto& [members, menu] = *family++;
      double apart = 0;
      for (int c = 0; c < members.size; ++c) apart += value(best(menus_[i + c]));
      if (value(best(menu)) < apart) {
        take(members.parent.id, best(menu));
        i += members.size - 1;
        continue;
      }
    }
    take(grid_[i].id, best(menus_[i]));
  }
}

Marking::Choice Marking::choose(double target, double growth) const {
  const auto outcome = [&](double price) {
    std::vector<double> sums(2);
    select(price, [&](const mesh::CellId& id, const Option& option) {
      sums[0] += option.error;
      sums[1] += unknowns(grid_.reference(), option.degree) * (1 << (option.depth - id.depth));
    });
    parallel::sum(sums);
    return sums;
  };
  std::vector<double> now(2);
  for (int i = 0; i < grid_.size(); ++i) {
    now[0] += menus_[i][0].error;
    now[1] += unknowns(grid_.reference(), grid_.degree(i));
  }
  parallel::sum(now);

  /// The least price at which a condition holds that holds at all higher ones.
  const auto least_price = [&](const auto& holds) {
    double low = 1e-14 * target;
    double high = 10 * std::max(target, now[0]);
    for (int step = 0; step < 14; ++step) {
      const double middle = std::sqrt(low) * std::sqrt(high);
      (holds(middle) ? high : low) = middle;
    }
    return std::pair(low, high);
  };

  Choice choice;
  const double least_error = outcome(0)[0];
  choice.is_stuck = least_error > 0.5 * std::max(target, now[0]);
  target = std::max(target, 1.3 * least_error);
  double price = least_price([&](double p) { return outcome(p)[0] > target; }).first;
  choice.is_capped = outcome(price)[1] > growth * now[1];
  if (choice.is_capped)
    price = least_price([&](double p) { return outcome(p)[1] <= growth * now[1]; }).second;
  select(price, [&](const mesh::CellId& id, const Option& option) {
    choice.wishes.push_back({id, option.depth, option.degree});
  });
  return choice;
}

}  // namespace equiflux::adapt
