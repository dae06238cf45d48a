#include "equiflux/data/comparison.h"

#include "equiflux/data/friedrichs.h"
#include "equiflux/data/nonlinearity.h"
#include "equiflux/data/window.h"

#include <algorithm>
#include <map>

namespace equiflux::data {
namespace {

using formula::Box;
using formula::Expression;
using formula::Program;

/// The heat that enters through a face without a prescribed temperature, as a formula in u.
Expression net_inflow(const Condition& condition) {
  const Expression alpha =
      condition.varying_transfer != nullptr ? condition.varying_transfer->expression() : condition.transfer;
  return condition.inflow->expression() -
         alpha * (Expression::variable(formula::temperature_variable) - condition.datum) -
         (condition.loss != nullptr ? condition.loss->typed.expression() : 0);
}

/// The data of a model, each with the places where it holds.
struct Data {
  Data(const Model& model, const mesh::CoarseMesh& mesh, double end_time) {
    const Interval times{0, end_time};
    for (int t = 0; t < count(mesh.trees); ++t) {
      const mesh::Tree& tree = mesh.trees[t];
      const Material& material = model.material(t);
      if (!model.is_steady() && model.before_start() == nullptr)
        temperatures[material.initial_value].add(box_around(tree, nullptr, {}));
      Heated& heated = sources[{material.source, material.storage}];
      heated.cover.add(box_around(tree, nullptr, times));
      heated.capacity = std::min(heated.capacity,
                                 material.capacity * (tree.medium ? mesh.shape(tree)->least_capacity() : 1));

      for (int f = 0; f < mesh.reference.faces(); ++f) {
        const Condition& condition = model.condition(t, f);
        if (tree.boundaries[f] < 0 || mesh.lies_on_axis(tree, f)) continue;
        const Box box = box_around(tree, &mesh.reference.face(f), times);
        if (condition.is_dirichlet()) {
          temperatures[model.temperatures()[condition.temperature]].add(box);
          continue;
        }
        const double alpha = condition.varying_transfer != nullptr ? 0 : condition.transfer;
        Open& open = boundaries[{condition.inflow, condition.varying_transfer, alpha, condition.datum,
                                 condition.loss}];
        open.condition = &condition;
        open.cover.add(box);
      }
    }
  }

  struct Heated {
    Cover cover;
    double capacity = HUGE_VAL;  ///< the least, at the reference temperature
  };
  struct Open {
    Cover cover;
    const Condition* condition = nullptr;
  };
  std::map<const Program*, Cover> temperatures;
  std::map<std::pair<const Program*, const Response*>, Heated> sources;
  std::map<std::tuple<const Program*, const Program*, double, double, const Response*>, Open> boundaries;
};

/// Finds the upper end of the range if `direction` is 1, and the lower end if it is −1.
class Barrier {
 public:
  Barrier(const Data& data, double direction, double end_time)
      : data_(data), direction_(direction), end_time_(end_time) {
    for (const auto& [key, open] : data.boundaries)
      pushes_back_.emplace_back(Program(-direction * net_inflow(*open.condition)), &open.cover);
  }

  double beyond(double start) const {
    const double still = first_beyond(start, [&](double u) { return is_held_by_boundary(u); });
    if (!(std::abs(still) < hottest)) return still;

    std::vector<double> powers;
    for (const auto& [key, heated] : data_.sources)
      powers.push_back(direction_ * (direction_ > 0 ? formula::greatest_on : formula::least_on)(
                                        *key.first, heated.cover.boxes())
                                        .bound);
    if (std::all_of(powers.begin(), powers.end(), [](double power) { return power <= 0; })) return still;
    if (end_time_ == 0) return direction_ * hottest;

    const double moved =
        first_beyond(still, [&](double u) { return outruns_sources(powers, between(still, u)); });
    for (const auto& [key, open] : data_.boundaries)
      if (const Response* loss = open.condition->loss;
          loss != nullptr && !is_rising(loss->value, loss->slope, loss->at(between(still, moved))))
        return direction_ * hottest;
    return moved;
  }

  /// What the faces with one loss do to a body at all temperatures from one end of the range to a limit.
  enum class Push { unknown, never_out, back };
  Push push_of(const Response* loss, double end, double limit) const {
    constexpr double round_off = 1e-9;
    const double outside = end + direction_ * round_off * std::max(std::abs(end), 1.0);
    Push weakest = Push::back;
    auto push = pushes_back_.begin();
    for (const auto& [key, open] : data_.boundaries) {
      const Program& back = (push++)->first;
      if (open.condition->loss != loss || !(direction_ * (limit - outside) > 0)) continue;
      const std::vector<Box> beyond = with_temperatures(open.cover.boxes(), between(end, limit));
      const bool rises = is_rising(loss->value, loss->slope, beyond);
      if (!rises && !is_never_negative(back, beyond)) return Push::unknown;
      const bool is_strict =
          least_on(back, with_temperatures(beyond, between(outside, rises ? outside : limit))).bound > 0 ||
          (rises && least_on(loss->slope, with_temperatures(beyond, {outside, outside})).bound > 0);
      if (!is_strict) weakest = Push::never_out;
    }
    return weakest;
  }

 private:
  static Interval between(double a, double b) { return {std::min(a, b), std::max(a, b)}; }

  /// A temperature from `start` on that `holds` accepts, and nearly the first.
  template <class Holds>
  double first_beyond(double start, const Holds& holds) const {
    constexpr double first_step = 1e-12, growth = 2;
    constexpr int halvings = 30;
    constexpr std::array zeros{0.0, -273.15};
    if (!(std::abs(start) < hottest)) return direction_ * hottest;
    if (holds(start)) return start;
    const double scale = std::max(std::abs(start), 1.0);
    double failing = start;
    double holding = start;
    for (double step = first_step * scale; !holds(holding = start + direction_ * step); step *= growth) {
      if (step * first_step > scale) return direction_ * hottest;
      // A formula in u⁴ gains heat only in a narrow window around absolute zero, which a step may pass over.
      const auto is_window = [&](double zero) {
        return (zero - failing) * (zero - holding) < 0 && holds(zero);
      };
      if (const auto* zero = std::find_if(zeros.begin(), zeros.end(), is_window); zero != zeros.end()) {
        holding = *zero;
        break;
      }
      failing = holding;
    }
    for (int n = 0; n < halvings; ++n) {
      const double middle = (failing + holding) / 2;
      (holds(middle) ? holding : failing) = middle;
    }
    return holding;
  }

  /// Whether no face takes a body that has this temperature further out.
  bool is_held_by_boundary(double u) const {
    return std::all_of(pushes_back_.begin(), pushes_back_.end(), [&](const auto& push) {
      const Box& box = push.second->boxes()[0];
      return std::isfinite(push.first.unchecked(
                 {box[0].middle(), box[1].middle(), box[2].middle(), box[3].middle()}, u)) &&
             is_never_negative(push.first, with_temperatures(push.second->boxes(), {u, u}));
    });
  }

  /// Whether a temperature that crosses a range evenly during the run takes up more heat than any source
  /// gives.
  bool outruns_sources(const std::vector<double>& powers, Interval crossed) const {
    auto power = powers.begin();
    for (const auto& [key, heated] : data_.sources) {
      const Response* storage = key.second;
      const double capacity =
          heated.capacity * (storage != nullptr ? least_on(storage->typed, storage->at(crossed)).bound : 1);
      if (!(capacity > 0 && capacity * crossed.width() >= end_time_ * *power++)) return false;
    }
    return true;
  }

  const Data& data_;
  double direction_, end_time_;
  std::vector<std::pair<Program, const Cover*>> pushes_back_;
};

}  // namespace

Box box_around(const mesh::Tree& tree, const basis::Entity* entity, Interval times) {
  return Site{Domain(tree.map, entity), times}.extent({}).box;
}

Interval confined_temperatures(const Model& model, const mesh::CoarseMesh& mesh, double end_time) {
  const Data data(model, mesh, end_time);
  Interval given{HUGE_VAL, -HUGE_VAL};
  for (const auto& [program, cover] : data.temperatures)
    given =
        hull(given, {least_on(*program, cover.boxes()).bound, greatest_on(*program, cover.boxes()).bound});
  if (const Model* before = model.before_start())
    given = hull(given, before->nonlinearity() != nullptr ? before->nonlinearity()->range()
                                                          : confined_temperatures(*before, mesh, 0));
  if (given.low > given.high) given.low = given.high = balanced_temperature(model, mesh);
  return {Barrier(data, -1, end_time).beyond(given.low), Barrier(data, 1, end_time).beyond(given.high)};
}

// Then the part of a solution beyond the range is constant on each body, and 0 if anything there pulls it
// back.
bool holds_all_steady_states(const Model& model, const mesh::CoarseMesh& mesh, Interval range,
                             double coldest) {
  const Data data(model, mesh, 0);
  std::vector<double> anchors(mesh.boundaries.size(), 1);
  for (int b = 0; b < count(anchors); ++b)
    if (const Response* loss = model.nonlinearity()->loss(b)) {
      const Barrier::Push push = std::min(Barrier(data, -1, 0).push_of(loss, range.low, coldest),
                                          Barrier(data, 1, 0).push_of(loss, range.high, hottest));
      if (push == Barrier::Push::unknown) return false;
      if (push == Barrier::Push::never_out) anchors[b] = 0;
    }
  return is_grounded(model, mesh, anchors);
}

double balanced_temperature(const Model& model, const mesh::CoarseMesh& mesh) {
  const double reference =
      model.nonlinearity() != nullptr ? model.nonlinearity()->reference_temperature() : 0;
  if (!model.temperatures().empty()) return reference;

  struct Face {
    const Condition* condition;
    std::array<double, 4> at;
    double area;
  };
  std::vector<Face> faces;
  double gained = 0;
  const auto add = [](double& sum, double heat) { sum += std::isfinite(heat) ? heat : 0; };
  for (int t = 0; t < count(mesh.trees); ++t) {
    const mesh::Tree& tree = mesh.trees[t];
    add(gained,
        mesh.volume(tree) * model.material(t).source->unchecked(event(tree.map(mesh.reference.centre()), 0)));
    for (int f = 0; f < mesh.reference.faces(); ++f) {
      if (tree.boundaries[f] < 0) continue;
      const Point x = tree.map(mesh.reference.face(f).placement(mesh.reference.face_cell().centre()));
      const double area = mesh.size_to(tree, mesh.dim() - 1) * mesh.shape(tree)->greatest_area(f);
      faces.push_back({&model.condition(t, f), event(x, 0), area});
      add(gained, area * faces.back().condition->inflow->unchecked(faces.back().at));
    }
  }
  const auto surplus = [&](double u) {
    double heat = gained;
    for (const auto& [condition, at, area] : faces)
      add(heat, -area * (condition->transfer * (u - condition->datum) +
                         (condition->loss != nullptr ? condition->loss->typed.unchecked(at, u) : 0)));
    return heat;
  };

  constexpr int doublings = 40, halvings = 30;
  const double direction = surplus(reference) < 0 ? -1 : 1;
  Interval distances{0, 1};
  for (int n = 0; direction * surplus(reference + direction * distances.high) > 0; ++n) {
    if (n == doublings) return reference;
    distances = {distances.high, 2 * distances.high};
  }
  for (int n = 0; n < halvings; ++n)
    (direction * surplus(reference + direction * distances.middle()) > 0 ? distances.low : distances.high) =
        distances.middle();
  return reference + direction * distances.low;
}

}  // namespace equiflux::data
