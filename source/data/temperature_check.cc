#include "equiflux/data/temperature_check.h"

#include "equiflux/data/jumps.h"
#include "equiflux/data/round_off.h"
#include "equiflux/mesh/preparation.h"

namespace equiflux::data {
namespace {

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
  const Domain domain(tree.map, &entity);
  std::array ends{domain(Point::Zero()), domain(Point(entity.dim, 0, 0))};
  if (tree.vertices[entity.corners.front()] > tree.vertices[entity.corners.back()])
    std::swap(ends[0], ends[1]);
  return ends;
}

}  // namespace

TemperatureCheck::TemperatureCheck(const Model& model, const mesh::CoarseMesh& mesh) {
  if (!model.needs_lifting()) return;
  std::map<std::pair<std::vector<int>, int>, Face> first_at_rim;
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
        const auto [first, is_new] =
            first_at_rim.try_emplace({mesh::vertices_of(tree, rim), model.sectors().number(t, rim)}, view);
        if (!is_new) add_rim(first->second, view);
      }
    }
}

void TemperatureCheck::add_rim(const Face& first, const Face& second) {
  // Two cells may round a common point differently, and a switch may lie between the two results.
  if (ends_of(*first.tree, *first.entity) != ends_of(*second.tree, *second.entity))
    for (const Face& view : {first, second})
      if (may_jump(*view.temperature))
        claims_.push_back({Claim::Kind::continuous_beyond, view.tree, view.entity, view.temperature});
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

// Few samples can only make the tolerance too small, and the check too strict.
double TemperatureCheck::tolerance(const basis::Step& step, int windows) const {
  double greatest = 0;
  for (const Face& face : faces_)
    greatest = std::max(greatest,
                        round_off_of(*face.temperature,
                                     {Domain(face.tree->map, face.entity), {step.start, step.end}}, windows));
  return greatest;
}

Findings TemperatureCheck::prove_claims(const basis::Step& step, double tolerance) {
  Findings findings;
  for (const auto& [kind, tree, entity, formula] : claims_) {
    Prover prover({Domain(tree->map, entity), {step.start, step.end}}, tolerance, brancher_);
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

// The integrals leave out the round-off of the step's ends, where a pole in time would have all its energy.
void TemperatureCheck::prove_bounded(const basis::Step& step, Findings& findings) {
  for (const Face& face : faces_) {
    if (!may_jump(*face.temperature) || !face.temperature->expression().depends_on(formula::time_mask))
      continue;
    Prover prover({Domain(face.tree->map, face.entity), {step.start, step.end}}, 0, brancher_);
    if (const Verdict verdict = prover.is_bounded(*face.temperature); verdict.answer != Answer::yes) {
      findings.assumptions.try_emplace(
          face.temperature->label(),
          fmt::format("the boundary temperature ({}) is taken to stay finite near {}",
                      face.temperature->label(), verdict.place));
      return;
    }
  }
}

Findings TemperatureCheck::operator()(const basis::Step& step) {
  if (claims_.empty()) return {};
  // A narrow pulse can slip between the first samples, so a failure is confirmed after a longer search.
  constexpr int windows_to_search = 200'000;
  const int faces = count(faces_);
  const basis::Step interior = interior_of(step);
  Findings findings = prove_claims(interior, tolerance(interior, 1));
  if (!findings.failure.empty())
    findings = prove_claims(interior, tolerance(interior, std::clamp(windows_to_search / faces, 8, 1000)));
  if (findings.failure.empty()) prove_bounded(step, findings);
  return findings;
}

}  // namespace equiflux::data
