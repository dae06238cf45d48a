#include "equiflux/adapt/marking.h"

#include "equiflux/support/limits.h"
#include "equiflux/support/parallel.h"

namespace equiflux::adapt {
namespace {

/// The greatest depth that a cell may have.
unsigned deepest(const basis::ReferenceCell& cell) {
  return limits::level(cell.dim()) * cell.dim();
}

/// The prices just below and above the least at which a condition holds that holds at all higher ones.
template <class Condition>
std::pair<double, double> bracket(double low, double high, const Condition& holds) {
  constexpr int bisections = 14;  // narrow sixteen decades to a few parts in a thousand
  for (int step = 0; step < bisections; ++step) {
    const double middle = std::sqrt(low) * std::sqrt(high);
    (holds(middle) ? high : low) = middle;
  }
  return {low, high};
}

/// About how many unknowns a cell adds to the space.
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
  write_menus(slab, forecast);
  if (forecast.is_for_retry)
    undo_coarsening(*slab.mesh);
  else
    write_family_menus(slab, forecast);
}

void Marking::write_menus(const scheme::Slab& slab, const Forecast& forecast) {
  constexpr double surge = 10;  // a rise of the error's rate that announces an approaching front
  const double tau = slab.step.length();
  for (int i = 0; i < grid_.size(); ++i) {
    const int p = grid_.degree(i);
    Vector spectrum = tau * energy_spectrum(grid_[i], model_, slab.on_cells[i], p);
    if (forecast.start != nullptr)
      spectrum += value_spectrum(grid_[i], model_, forecast.start->state.temperature[i], p);
    const double growth = forecast.growth_on(i);
    const double error = growth * forecast.errors[i];
    Menu& menu = menus_[i];
    menu.push_back({error, cost(p), grid_[i].id.depth, p});
    offer_finer(i, error, decay_of(forecast.errors[i], spectrum), growth * tau > surge * forecast.next_length,
                menu);
    if (!forecast.is_for_retry && adapts_degrees_)
      offer_coarser(grid_[i], error, spectrum, p - 1, growth, menu);
  }
}

// What a coarsening lost, no other refinement brings back. So such a cell's first stride is the way back.
void Marking::undo_coarsening(const spaces::SlabMesh& mesh) {
  const std::vector<mesh::Leaf> now = grid_.leaves();
  std::vector<mesh::Leaf> before = now;
  for (int m = 0; m < mesh.size(); ++m) {
    mesh::Leaf& leaf = before[mesh[m].current];
    if (mesh[m].in_current != nullptr)
      leaf.id.depth = now[mesh[m].current].id.depth + grid_.coarse().halvings();
    leaf.degree = std::max(leaf.degree, mesh[m].degree);
  }
  for (int i = 0; i < grid_.size(); ++i)
    for (auto option = menus_[i].begin() + 1; option != menus_[i].end() && !(before[i] == now[i]); ++option) {
      option->depth = before[i].id.depth;
      option->degree = before[i].degree;
    }
}

void Marking::write_family_menus(const scheme::Slab& slab, const Forecast& forecast) {
  for (Family& family : families(grid_)) {
    double error = 0;
    double scale = 0;
    int degree = 0;
    for (int i = family.first; i < family.first + family.size; ++i) {
      error += menus_[i][0].error;
      scale = std::max(scale, forecast.growth_on(i));
      degree = std::max(degree, grid_.degree(i));
    }
    // A box may make up for some of what it loses with a higher degree.
    if (adapts_degrees_ && !grid_.reference().is_simplex())
      degree = std::min(degree + 1, limits::space_degree);
    Menu menu;
    offer_coarser(family.parent, error, slab.step.length() * merged_spectrum(slab, model_, family, degree),
                  degree, scale, menu);
    families_.emplace_back(std::move(family), std::move(menu));
  }
}

// In 3D the patch problems, whose work grows much faster than the unknowns, take most of the time.
double Marking::cost(int degree) const {
  const double modes = grid_.reference().modes(degree);
  return grid_.reference().dim() < 3 ? modes : modes * modes;
}

void Marking::offer_finer(int cell, double error, double decay, bool is_surging, Menu& menu) const {
  constexpr double hopeless_decay = 0.95;
  const int p = grid_.degree(cell);
  const bool is_last_resort = grid_[cell].id.depth >= deepest(grid_.reference()) && decay < hopeless_decay;
  if (adapts_degrees_ && p < limits::space_degree &&
      (is_smooth(decay, p) || p < least_telling_degree || is_last_resort))
    offer_degrees(cell, error, decay, is_surging, menu);
  else
    offer_splits(cell, error, decay, menu);
}

void Marking::offer_degrees(int cell, double error, double decay, bool is_surging, Menu& menu) const {
  // A short spectrum gets the benefit of the doubt, and no spectrum is believed if it falls too steeply.
  constexpr double fastest_decay = 0.05, hoped_decay = 0.4;
  const int p = grid_.degree(cell);
  const int longest_stride = grid_.reference().dim() < 3 ? 4 : 2;
  const int reach =
      is_smooth(decay, p) || is_surging ? p + longest_stride : std::max(p + 1, least_telling_degree);
  const double factor = square(std::clamp(decay, fastest_decay, p < least_telling_degree ? hoped_decay : 1));
  for (int goal = p + 1; goal <= p + limits::space_degree; ++goal)
    menu.push_back(
        {error *= factor, cost(goal), grid_[cell].id.depth, std::min({goal, reach, limits::space_degree})});
}

void Marking::offer_splits(int cell, double error, double decay, Menu& menu) const {
  constexpr unsigned most_levels = 24;
  const unsigned dim = grid_.reference().dim();
  const int p = grid_.degree(cell);
  const unsigned depth = grid_[cell].id.depth;
  const unsigned stride = grid_.coarse().halvings();
  const bool smooth = is_smooth(decay, p);
  const double order = smooth ? p : std::max(1.0, p / 3.0);  // in h; a rough solution has a lower one
  const double factor = std::exp2(-2 * order * stride / dim);
  for (unsigned more = stride; depth + more <= deepest(grid_.reference()) && more <= most_levels * dim;
       more += stride) {
    // Towards a singularity only one child of each split has to be split again.
    const double cells = smooth || more <= dim ? std::exp2(more) : 1 + (std::exp2(dim) - 1) * more / dim;
    menu.push_back({error *= factor, cells * cost(p), depth + std::min(more, dim), p});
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

Marking::Outcome Marking::present() const {
  Outcome sum;
  for (int i = 0; i < grid_.size(); ++i) {
    sum.error += menus_[i][0].error;
    sum.unknowns += unknowns(grid_.reference(), grid_.degree(i));
  }
  parallel::sum({&sum.error, &sum.unknowns});
  return sum;
}

Marking::Outcome Marking::outcome(double price) const {
  Outcome sum;
  select(price, [&](const mesh::CellId& id, const Option& option) {
    sum.error += option.error;
    sum.unknowns += unknowns(grid_.reference(), option.degree) * (1 << (option.depth - id.depth));
  });
  parallel::sum({&sum.error, &sum.unknowns});
  return sum;
}

Marking::Choice Marking::choose(double target, double growth) const {
  // The last bit of what can be reached would cost the most.
  constexpr double distance_from_best = 1.3;
  const Outcome now = present();
  const double least_error = outcome(0).error;
  Choice choice;
  choice.is_stuck = least_error > std::max(target, now.error) / 2;
  target = std::max(target, distance_from_best * least_error);

  // At the one price any cell is worth refining, and at the other none.
  const double lowest = 1e-14 * target;
  const double highest = 10 * std::max(target, now.error);
  const auto is_small_enough = [&](double price) { return outcome(price).unknowns <= growth * now.unknowns; };
  double price = bracket(lowest, highest, [&](double p) { return outcome(p).error > target; }).first;
  choice.is_capped = !is_small_enough(price);
  if (choice.is_capped) price = bracket(lowest, highest, is_small_enough).second;
  select(price, [&](const mesh::CellId& id, const Option& option) {
    choice.wishes.push_back({id, option.depth, option.degree});
  });
  return choice;
}

}  // namespace equiflux::adapt
