#include "equiflux/data/temperature_check.h"

#include "equiflux/basis/quadrature.h"
#include "equiflux/data/jumps.h"

namespace equiflux::data {
namespace {

/// A jump below this part of the temperatures near the boundary is round-off.
constexpr double round_off = 1e-11;

std::string failure_for(const Verdict& verdict, const std::string& label) {
  if (verdict.answer == Answer::unknown)
    return fmt::format(
        "it is unknown whether the boundary temperature ({}) is continuous near {}. If it is, write it "
        "without "
        "conditions or poles there, as with min, max or abs",
        label, verdict.place);
  if (verdict.in_time)
    return fmt::format(
        "the boundary temperature ({}) jumps at {}, inside a step. Add that time to Problem/Breakpoints",
        label, verdict.place);
  return fmt::format(
      "the boundary temperature ({}) jumps along the boundary at {}, so the true heat flow there is "
      "infinite. Make it "
      "continuous, or use a convective condition (Boundary/Transfer coefficient and Ambient temperature)",
      label, verdict.place);
}

/// The ends of a vertex or edge as its cell's map gives them, in an order that is the same for all cells.
std::array<Point, 2> ends_of(const mesh::Tree& tree, const basis::Entity& entity) {
  std::array<int, 2> corners{entity.corners.front(), entity.corners.back()};
  if (tree.vertices[corners[0]] > tree.vertices[corners[1]]) std::swap(corners[0], corners[1]);
  return {tree.map(tree.map.reference().corner(corners[0])),
          tree.map(tree.map.reference().corner(corners[1]))};
}

}  // namespace

TemperatureCheck::TemperatureCheck(const Model& model, const mesh::CoarseMesh& mesh) : mesh_(mesh) {
  if (!model.needs_lifting()) return;
  std::map<std::pair<int, int>, Face> first_at_rim;
  for (std::uint32_t t = 0; t < mesh.trees.size(); ++t)
    for (int f = 0; f < mesh.reference.faces(); ++f) {
      if (!model.condition(t, f).is_dirichlet()) continue;
      const mesh::Tree& tree = mesh.trees[t];
      const Face& face = faces_.emplace_back(
          Face{&tree, &mesh.reference.face(f), model.temperatures()[model.condition(t, f).temperature]});
      if (may_jump(*face.temperature))
        claims_.push_back({Claim::Kind::continuous, &tree, face.entity, face.temperature});
      for (const basis::Entity& rim : mesh.reference.entities()) {
        if (rim.dim >= face.entity->dim || !face.entity->contains(rim)) continue;
        const Face view{&tree, &rim, face.temperature};
        const auto [first, is_new] = first_at_rim.try_emplace(
            std::minmax(tree.vertices[rim.corners.front()], tree.vertices[rim.corners.back()]), view);
        if (!is_new) add_rim(first->second, view);
      }
    }
}

void TemperatureCheck::add_rim(const Face& first, const Face& second) {
  // Two cells may round a common point differently, and a switch may lie between the two results.
  if (ends_of(*first.tree, *first.entity) != ends_of(*second.tree, *second.entity) &&
      may_jump(*second.temperature))
    claims_.push_back({Claim::Kind::continuous_beyond, second.tree, second.entity, second.temperature});
  if (are_equal(*first.temperature, *second.temperature)) return;
  const formula::Program& difference =
      differences_
          .try_emplace({first.temperature, second.temperature},
                       first.temperature->expression() - second.temperature->expression(),
                       second.temperature->label())
          .first->second;
  claims_.push_back({Claim::Kind::vanishes, first.tree, first.entity, &difference});
}

bool TemperatureCheck::may_jump(const formula::Program& temperature) {
  constexpr Interval all{-HUGE_VAL, HUGE_VAL};
  const auto [entry, is_new] = may_jump_.try_emplace(&temperature);
  if (is_new) entry->second = enclose(temperature, {all, all, all, all}).jump != 0;
  return entry->second;
}

// Samples can only make the scale too small, and the check too strict. Those inside the cells count too: a
// formula that vanishes on the boundary has only round-off there.
double TemperatureCheck::scale(const basis::Step& step) const {
  const ReferenceCell& cell = mesh_.reference;
  const int points = faces_.size() < 100 ? 6 : 1;
  double greatest = 0;
  for (const Face& face : faces_)
    for (const Matrix& at :
         {face.tree->map.of_rows(basis::gauss(cell, std::min(points, 2)).points),
          Domain(face.tree->map, face.entity).of_rows(basis::gauss(cell.face_cell(), points).points)})
      for (Index n = 0; n < at.rows(); ++n)
        for (const double fraction : {0.1, 0.4, 0.7, 1.0})
          if (const double value =
                  std::abs(face.temperature->unchecked(event(at.row(n), step.time(fraction))));
              std::isfinite(value))
            greatest = std::max(greatest, value);
  return greatest;
}

Findings TemperatureCheck::operator()(const basis::Step& step) {
  Findings findings;
  if (claims_.empty()) return findings;
  const basis::Step interior = interior_of(step);
  const double tolerance = round_off * scale(interior);
  for (const auto& [kind, tree, entity, formula] : claims_) {
    Prover prover({Domain(tree->map, entity), {interior.start, interior.end}}, tolerance, brancher_);
    const Verdict verdict = kind == Claim::Kind::vanishes
                                ? prover.vanishes(*formula)
                                : prover.is_continuous(*formula, kind == Claim::Kind::continuous_beyond);
    if (verdict.answer == Answer::likely)
      findings.assumptions.try_emplace(
          formula->label(),
          fmt::format("the boundary temperature ({}) is taken to be continuous at {}, where it is singular",
                      formula->label(), verdict.place));
    if (verdict.answer == Answer::no || verdict.answer == Answer::unknown) {
      findings.failure = failure_for(verdict, formula->label());
      break;
    }
  }
  return findings;
}

}  // namespace equiflux::data
