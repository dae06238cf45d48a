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

/// Collective. A cell's error falls only if its neighbours are refined too, so they share it: each cell hands
/// a part of its error to its vertices, which give it back evenly.
std::vector<double> smoothed(const spaces::SlabMesh& mesh, std::vector<double> errors) {
  constexpr double shared = 0.3;
  const int corners = mesh.reference().corners();
  Matrix sums = Matrix::Zero(2, count(mesh.vertices()));
  for (int i = 0; i < count(errors); ++i)
    for (int c = 0; c < corners; ++c) sums.col(mesh.vertex(i, c)) += Eigen::Vector2d(errors[i], 1);
  mesh.halo().sum(sums);
  for (int i = 0; i < count(errors); ++i) {
    errors[i] *= 1 - shared;
    for (int c = 0; c < corners; ++c)
      errors[i] += shared / corners * sums(0, mesh.vertex(i, c)) / sums(1, mesh.vertex(i, c));
  }
  return errors;
}

/// No degree helps where a coefficient jumps inside a cell or face, however smooth the solution looks.
bool has_rough_coefficients(const mesh::Cell& cell) {
  constexpr double far = 0.01;  // from any polynomial
  const mesh::Shape& shape = *cell.shape;
  if (shape.is_affine()) return false;
  for (int f = 0; f < cell.reference().faces(); ++f)
    if (cell.boundaries[f] >= 0 &&
        shape.film_fit(f).gap > far * shape.greatest_area(f) * shape.greatest_transfer(f))
      return true;
  return shape.accuracy().conduction > far || shape.accuracy().mass > far * shape.greatest_mass();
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
      has_edges_(forecast.has_edges),
      only_splits_(forecast.only_splits),
      margin_(forecast.margin),
      inertia_(slab.step.modes() / forecast.next_length),
      menus_(grid_.size()) {
  write_menus(slab, forecast);
  if (forecast.is_for_retry)
    undo_coarsening(*slab.mesh);
  else
    write_family_menus(slab, forecast);
}

Vector Marking::spectrum_on(int cell, const scheme::Slab& slab, const Forecast& forecast) const {
  if (forecast.spectra != nullptr) return (*forecast.spectra)[cell].transpose();
  const int p = grid_.degree(cell);
  Vector spectrum = slab.step.length() * energy_spectrum(grid_[cell], model_, slab.on_cells[cell], p);
  if (forecast.start == nullptr) return spectrum;
  const Matrix start = forecast.start->state.temperature[cell];
  // The error of a steady start is one in energy, times C_F.
  if (model_.before_start() != nullptr)
    return spectrum + square(model_.friedrichs()) * energy_spectrum(grid_[cell], model_, start, p);
  return spectrum + value_spectrum(grid_[cell], model_, start, p);
}

void Marking::write_menus(const scheme::Slab& slab, const Forecast& forecast) {
  constexpr double surge = 10;  // a rise of the error's rate that announces an approaching front
  const double tau = slab.step.length();
  const std::vector<double> errors = has_edges_ ? smoothed(*slab.mesh, forecast.errors) : forecast.errors;
  for (int i = 0; i < grid_.size(); ++i) {
    const int p = grid_.degree(i);
    const Vector spectrum = spectrum_on(i, slab, forecast);
    const double growth = forecast.growth_on(i);
    const double error = growth * errors[i];
    Menu& menu = menus_[i];
    menu.push_back({error, cost(p), grid_[i].id.depth, p});
    offer_finer(i, error, decay_of(forecast.errors[i], spectrum), growth * tau > surge * forecast.next_length,
                menu);
    if (!forecast.is_for_retry && adapts_degrees_ && !(has_edges_ && p == 2))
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

// In 3D the patch problems, or the matrices of cells that all differ, take most of the time. Their work grows
// much faster than the unknowns.
double Marking::cost(int degree) const {
  constexpr double for_being_a_cell = 100;
  const double modes = grid_.reference().modes(degree);
  return grid_.reference().dim() < 3 ? modes : modes * modes + (has_edges_ ? for_being_a_cell : 0);
}

void Marking::offer_finer(int cell, double error, double decay, bool is_surging, Menu& menu) const {
  constexpr double hopeless_decay = 0.95;
  const int p = grid_.degree(cell);
  const bool is_last_resort = grid_[cell].id.depth >= deepest(grid_.reference()) && decay < hopeless_decay;
  if (has_rough_coefficients(grid_[cell]))
    offer_splits(cell, error, 1, menu);
  else if (has_edges_ && adapts_degrees_)
    offer_at_edges(cell, error, decay, menu);
  else if (adapts_degrees_ && p < limits::space_degree &&
           (is_smooth(decay, p) || p < least_telling_degree || is_last_resort))
    offer_degrees(cell, error, decay, is_surging, menu);
  else
    offer_splits(cell, error, decay, menu);
}

// Along an edge the error falls only like a power of p, and of h with half that order. A cell of high degree
// must not be split, since all its children would be as dear; so the splitting is done first, at a low
// degree.
void Marking::offer_at_edges(int cell, double error, double decay, Menu& menu) const {
  constexpr double least_order = 1.15, greatest_order = 2.5;  // in p; the first is that of a reentrant edge
  constexpr double optimism = 1.2;                            // a decay includes the bound's effectivity
  constexpr unsigned most_levels = 6;
  constexpr int longest_stride = 3;
  // Each level doubles the cells along the edge. Conformity multiplies their number by so much.
  const double closure = only_splits_ ? 12 : 30;
  const int p = grid_.degree(cell);
  const int highest = std::max(only_splits_ ? 7 : 10, p);
  const unsigned dim = grid_.reference().dim();
  const unsigned depth = grid_[cell].id.depth;

  const double order_in_p =
      std::clamp(optimism * std::log(decay) / std::log((p - 0.5) / (p + 0.5)), least_order, greatest_order);
  const double order_in_h = std::min<double>(order_in_p - least_order / 2, p);
  for (unsigned levels = 0; levels <= most_levels && depth + levels * dim <= deepest(grid_.reference());
       ++levels)
    for (int goal = levels == 0 ? p + 1 : p; goal <= highest; ++goal)
      menu.push_back({error * square(std::pow(1.0 * p / goal, order_in_p) * std::exp2(-order_in_h * levels)),
                      (levels == 0 ? 1 : closure * std::exp2(levels)) * cost(goal),
                      depth + std::min(levels, 1U) * dim,
                      only_splits_ ? p : std::min(goal, p + longest_stride)});
  drop_dominated(menu);
}

// Keeps the menus of large meshes short. The first entry, which is to stay, remains the first.
void Marking::drop_dominated(Menu& menu) {
  std::sort(menu.begin() + 1, menu.end(), [](const Option& a, const Option& b) { return a.cost < b.cost; });
  auto kept = menu.begin();
  for (auto option = menu.begin() + 1; option != menu.end(); ++option)
    if (option->error < kept->error) *++kept = *option;
  menu.erase(kept + 1, menu.end());
  menu.shrink_to_fit();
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
  // Where the cells all differ, degree 1 is hardly cheaper than 2.
  const int lowest = !adapts_degrees_ ? highest : has_edges_ && highest >= 2 ? 2 : 1;
  for (int p = highest; p >= lowest; --p) {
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
