#include "equiflux/data/jumps.h"

#include "equiflux/data/sampling.h"

#include <cfloat>

namespace equiflux::data {
namespace {

constexpr double near = 1e-12;
constexpr double far = 1e-8;

struct DirichletFace {
  const mesh::Tree* tree;
  int face;
  const formula::Program* temperature;

  Domain domain() const { return {&tree->map, &tree->map.reference().face(face)}; }

  /// The temperature at a reference point of the cell on the face, moved a little towards the face's centre.
  double inside(const Point& x, double by, double t) const {
    const Point centre = domain().entity->placement(domain().reference().centre());
    return temperature->unchecked(event(tree->map(x + by * (centre - x)), t));
  }
};

/// A difference is a jump if it does not shrink as its two points come together.
template <class Difference>
bool persists(const Difference& difference, double scale) {
  return difference(near) > 1e-9 * scale && difference(near) > 0.7 * difference(far);
}

std::string along_boundary(const Point& x, double t) {
  return fmt::format(
      "the boundary temperature jumps along the boundary at ({:g}, {:g}, {:g}), t = {:g}, so the true heat "
      "flow there is infinite. Make it continuous, or use a convective condition (Boundary/Transfer "
      "coefficient and Ambient temperature)",
      x[0], x[1], x[2], t);
}

/// Compares the faces that meet at each coarse vertex and edge.
std::optional<std::string> jump_between(const std::vector<DirichletFace>& faces,
                                        const std::vector<double>& times, double scale) {
  std::map<std::pair<int, int>, std::pair<const DirichletFace*, std::array<Point, 2>>> first_at;
  for (const DirichletFace& face : faces) {
    const ReferenceCell& cell = face.tree->map.reference();

    for (const basis::Entity& entity : cell.entities()) {
      if (entity.dim + 1 >= cell.dim() || !cell.face(face.face).contains(entity)) continue;
      int a = entity.corners.front();
      int b = entity.corners.back();
      if (face.tree->vertices[a] > face.tree->vertices[b]) std::swap(a, b);
      const std::array<Point, 2> ends{cell.corner(a), cell.corner(b)};
      const auto [entry, is_new] =
          first_at.try_emplace({face.tree->vertices[a], face.tree->vertices[b]}, &face, ends);
      const auto& other = entry->second;
      for (int n = 0, samples = entity.dim == 0 ? 1 : 16; n < samples && !is_new; ++n)
        for (const double t : times) {
          const auto along = [s = (n + 0.5) / samples](const std::array<Point, 2>& x) {
            return Point(x[0] + s * (x[1] - x[0]));
          };
          const auto difference = [&](double by) {
            return std::abs(face.inside(along(ends), by, t) -
                            other.first->inside(along(other.second), by, t));
          };
          if (persists(difference, scale)) return along_boundary(face.tree->map(along(ends)), t);
        }
    }
  }
  return std::nullopt;
}

/// Follows the switches of a formula into ever smaller windows of one face.
std::optional<std::string> jump_within(const DirichletFace& face, const basis::Step& step, double scale) {
  const Domain domain = face.domain();
  const auto range_on = [&](const Window& w) {
    return enclose(*face.temperature,
                   box_around(domain, w.region, {step.time(w.times.low), step.time(w.times.high)}));
  };
  const auto is_cheaper = [](const auto& a, const auto& b) { return a.first < b.first; };
  std::vector<std::pair<double, Window>> open{{0, {}}};
  for (int budget = 4000; !open.empty() && budget > 0; --budget) {
    std::pop_heap(open.begin(), open.end(), is_cheaper);
    const Window window = open.back().second;
    open.pop_back();
    const formula::Enclosure range = range_on(window);
    if (range.jumps == 0 || range.width() <= 1e-9 * scale) continue;
    int axis = longest_axis(domain, window.region, range.jumps);
    if ((range.jumps & formula::time_mask) != 0 && (axis < 0 || window.width(time_axis) > window.width(axis)))
      axis = time_axis;
    if (axis < 0) continue;
    if (window.width(axis) > 1e-10) {
      for (const int half : {0, 1}) {
        const Window part = window.half(axis, half);
        // The spread of the values counts most; among equals, go deeper.
        open.emplace_back(std::min(range_on(part).width(), scale) *
                              std::pow(part.region.size.prod() * part.times.width(), -0.1),
                          part);
        std::push_heap(open.begin(), open.end(), is_cheaper);
      }
      continue;
    }
    Point centre = window.region.low + window.region.size / 2;
    centre.tail(3 - domain.reference().dim()).setZero();
    const double fraction = (window.times.low + window.times.high) / 2;
    for (int across = 0; across <= time_axis; ++across) {
      if (across != time_axis && across >= domain.reference().dim()) continue;
      const auto value = [&](double by) {
        const Point x =
            across == time_axis ? centre : Point((centre + by * Point::Unit(across)).cwiseMax(0).cwiseMin(1));
        const double t = step.time(std::clamp(fraction + (across == time_axis ? by : 0), 0.0, 1.0));
        return face.temperature->unchecked(
            event(domain(basis::collapse(domain.reference(), x)),
                  std::clamp(t, just_after(step.start), just_before(step.end))));
      };
      if (!persists([&](double by) { return std::abs(value(1e3 * by) - value(-1e3 * by)); }, scale)) continue;
      if (across != time_axis)
        return along_boundary(domain(basis::collapse(domain.reference(), centre)), step.time(fraction));
      return fmt::format(
          "the boundary temperature jumps at t = {:.9g}, inside a step. Add that time to Problem/Breakpoints",
          step.time(fraction));
    }
  }
  return std::nullopt;
}

}  // namespace

double just_before(double t) {
  return t * (1 - 64 * DBL_EPSILON);
}

double just_after(double t) {
  return t > 0 ? t * (1 + 64 * DBL_EPSILON) : 1e-100;
}

std::optional<double> next_switch(const Model& model, const mesh::CoarseMesh& mesh, double start,
                                  double end) {
  const auto [low, high] = mesh.bounding_box();
  std::optional<double> first;
  for (const formula::Program* program : model.time_dependent_data()) {
    const formula::Interval times{just_after(start), just_before(first.value_or(end))};
    if (times.width() <= 0) break;
    if (const auto found =
            first_switch(*program, {{{low[0], high[0]}, {low[1], high[1]}, {low[2], high[2]}, times}}))
      first = found;
  }
  return first;
}

std::optional<std::string> temperature_jump(const Model& model, const mesh::CoarseMesh& mesh,
                                            const basis::Step& step) {
  if (!model.needs_lifting()) return std::nullopt;
  std::vector<double> times;
  for (const double fraction : basis::gauss_line(step.degree + 4).points.col(0))
    times.push_back(step.time(fraction));
  std::vector<DirichletFace> faces;
  double scale = 0;
  for (std::uint32_t t = 0; t < mesh.trees.size(); ++t)
    for (int f = 0; f < mesh.reference.faces(); ++f) {
      if (!model.condition(t, f).is_dirichlet()) continue;
      const DirichletFace& face = faces.emplace_back(
          DirichletFace{&mesh.trees[t], f, model.temperatures()[model.condition(t, f).temperature]});
      // Values inside count too: a formula that vanishes on the boundary has only round-off there.

      const Matrix& points = basis::gauss(mesh.reference, 2).points;
      for (Index n = 0; n < points.rows(); ++n)
        for (const double time : times)
          if (const double value =
                  std::abs(face.temperature->unchecked(event(face.tree->map(points.row(n)), time)));
              std::isfinite(value))
            scale = std::max(scale, value);
    }
  if (auto reason = jump_between(faces, times, scale)) return reason;
  for (const DirichletFace& face : faces) {
    const double range =
        enclose(*face.temperature, box_around(face.domain(), {}, {step.start, step.end})).width();
    if (auto reason = jump_within(face, step, scale > 0 ? scale : std::min(range, 1e300))) return reason;
  }
  return std::nullopt;
}

}  // namespace equiflux::data
