#include "equiflux/flux/economical_flux.h"

#include "equiflux/flux/gap_problem.h"
#include "equiflux/mesh/bodies.h"
#include "equiflux/support/interruption.h"
#include "equiflux/support/parallel.h"

#include <utility>

namespace equiflux::flux {
namespace {

/// Conjugate gradients. Every iterate gives a valid bound, so they stop as soon as they gain little.
void descend(const GapProblem& problem, Vector& point) {
  constexpr double least_gain = 0.01;
  constexpr int most_iterations = 40;
  const Vector preconditioner = problem.preconditioner();
  auto [value, gradient] = problem.at(point);
  Vector direction = Vector::Zero(point.size());
  double product = HUGE_VAL;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    interruption::check();
    Vector work = preconditioner.cwiseProduct(gradient);
    const double before = std::exchange(product, problem.dot(gradient, work));
    direction = product / before * direction - work;
    work = problem.curvature(direction);
    const double length = product / problem.dot(direction, work);
    if (!(length > 0) || !std::isfinite(length)) return;
    point += length * direction;
    value -= length * product;
    if (length * product < least_gain * value) return;
    gradient += length * work;
  }
}

bool has_slow_cell(const spaces::SlabMesh& mesh, const Slack& slack) {
  bool any = false;
  for (int m = 0; m < mesh.size() && !any; ++m) any = slack.is_slow(*mesh[m].cell, mesh[m].degree);
  return parallel::any(any);
}

}  // namespace

struct EconomicalEquilibrator::Setup {
  explicit Setup(std::shared_ptr<const spaces::SlabMesh> shared) : mesh(std::move(shared)), unknowns(*mesh) {}

  std::shared_ptr<const spaces::SlabMesh> mesh;
  FaceUnknowns unknowns;
  double horizon = 0;  ///< of the slack for which the rest was made; infinite if no cell is slow
  std::optional<GapWeights> weights;
  std::optional<CellMeans> means;
};

EconomicalEquilibrator::EconomicalEquilibrator(const data::Model& model, double lifetime)
    : model_(model), lifetime_(model.is_steady() ? square(model.friedrichs()) : lifetime) {}

EconomicalEquilibrator::~EconomicalEquilibrator() = default;

Slack EconomicalEquilibrator::lasting_slack(const basis::Step& step) const {
  if (model_.is_steady()) return {model_, HUGE_VAL};
  if (has_fixed_horizon_) return {model_, lifetime_};
  // The bound hardly feels a factor of 2 in the horizon, and a round one lets many slabs share their weights.
  return {model_, lifetime_ * std::pow(4, std::round(std::log(step.end / lifetime_) / std::log(4)))};
}

Slack EconomicalEquilibrator::usual_slack(const basis::Step& step) const {
  return model_.is_homogeneous() ? Slack(model_, HUGE_VAL) : lasting_slack(step);
}

const EconomicalEquilibrator::Setup& EconomicalEquilibrator::setup_for(const scheme::Slab& slab,
                                                                       const Slack& slack) {
  const mesh::CoarseMesh& coarse = slab.mesh->grid().coarse();
  if (bodies_.empty()) bodies_ = mesh::first_of_body(coarse, mesh::joints(coarse));
  if (!setup_ || setup_->mesh != slab.mesh) {
    setup_.reset();
    setup_ = std::make_unique<Setup>(slab.mesh);
  }
  const double horizon = has_slow_cell(*slab.mesh, slack) ? slack.horizon() : HUGE_VAL;
  if (setup_->horizon != horizon) {
    setup_->means.reset();
    GapWeights& weights = setup_->weights.emplace(*slab.mesh, setup_->unknowns, model_, slack);
    setup_->means.emplace(*slab.mesh, setup_->unknowns, bodies_, std::move(weights.network), lifetime_);
    setup_->horizon = horizon;
  }
  return *setup_;
}

Flux EconomicalEquilibrator::with_slack(const scheme::Slab& slab, const Slack& slack) {
  const Setup& setup = setup_for(slab, slack);
  interruption::check();
  const GapProblem problem(slab, model_, setup.unknowns, *setup.weights);
  Vector point = problem.first_guess(*setup.means);
  descend(problem, point);
  return {problem.flux(point), {}, slack};
}

}  // namespace equiflux::flux
