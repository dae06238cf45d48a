#include "equiflux/estimate/leftover.h"

#include "equiflux/basis/bernstein.h"
#include "equiflux/basis/operators.h"
#include "equiflux/data/jumps.h"

#include <Eigen/Geometry>

namespace equiflux::estimate {
namespace {

using basis::Entity;
using basis::ReferenceCell;

/// The length or area that the first `dim` columns span.
double measure_of(const Tensor& axes, int dim) {
  return dim == 0 ? 1 : dim == 1 ? axes.col(0).norm() : axes.col(0).cross(axes.col(1)).norm();
}

/// The subcells' entities that tile the coarse Dirichlet entities. Only vertices can repeat.
std::vector<Leftover> pieces_of(const spaces::SlabMesh& mesh, const data::Model& model) {
  const std::vector<Entity>& entities = mesh.reference().entities();
  std::vector<Leftover> pieces;
  for (const auto [m, f] : mesh.boundary()) {
    const mesh::Cell& cell = *mesh[m].cell;
    for (int e = 0; e < count(entities) && model.condition(cell, f).is_dirichlet(); ++e) {
      const Entity& entity = entities[e];
      if (!mesh.reference().face(f).contains(entity)) continue;
      const unsigned corners = mesh::coarse_corners(cell.reference(), cell.in_tree, entity);
      const auto layer = model.layers().find({cell.id.tree, corners});
      if (layer == model.layers().end() || layer->second.face != cell.boundaries[f] ||
          layer->second.codimension != mesh.reference().dim() - entity.dim)
        continue;
      const Entity& coarse = *std::find_if(entities.begin(), entities.end(),
                                           [&](const Entity& other) { return other.corner_set == corners; });
      pieces.push_back({&layer->second, m, e,
                        measure_of(cell.in_tree.axes * entity.placement.axes, entity.dim) /
                            measure_of(coarse.placement.axes, entity.dim)});
    }
  }
  return pieces;
}

/// About what a unit of each of a leftover's norms adds to the bound, at the thickness that is best for it
/// alone.
struct Prices {
  Prices(const Leftover& piece, const basis::Step& step) {
    const data::Layer& layer = *piece.layer;
    const double weight = weight_of_layer_heat(step);
    const double thickness = std::min(std::sqrt(step.length() * layer.across / layer.capacity) / weight, 1.0);
    const double measure = piece.share * std::pow(thickness, layer.codimension);
    value = std::sqrt(step.length() * measure * (layer.across / thickness + layer.convection) / thickness);
    slope = std::sqrt(step.length() * measure * layer.along);
    heat = weight * std::sqrt(measure * layer.capacity);
  }
  double value, slope, heat;
};

/// Where the expansions of g and its derivatives on one piece stand in their lists.
struct Questions {
  int value = 0, rate = 0;
  std::array<int, 3> slopes{-1, -1, -1};  ///< −1 for a coordinate that is constant on the piece
};

class Meter {
 public:
  Meter(const scheme::Slab& slab, const data::Model& model, double allowance)
      : slab_(slab),
        model_(model),
        reference_(slab.mesh->reference()),
        top_(slab.step.degree + scheme::lifting_time_degrees),
        pieces_(pieces_of(*slab.mesh, model)) {
    for (const Leftover& piece : pieces_) ask_about(piece);
    const basis::Step step = data::interior_of(slab.step);
    const data::Accuracy accuracy{allowance, std::nullopt, true};
    during_ = data::expand(asked_during_, {step.start, step.end, top_}, accuracy);
    at_start_ = data::expand(asked_at_ends_, {step.start, step.start, 0}, accuracy);
    at_end_ = data::expand(asked_at_ends_, {step.end, step.end, 0}, accuracy);
  }

  std::vector<Leftover> run(data::Findings& findings) {
    for (const data::Expansion* expansion : {&during_, &at_start_, &at_end_})
      findings.add(expansion->findings);
    const Matrix rate = basis::time_derivative(top_) / slab_.step.length();
    const Matrix start = basis::value_at(top_, 0);
    const Matrix end = basis::value_at(top_, 1);
    for (int n = 0; n < count(pieces_); ++n) {
      Leftover& piece = pieces_[n];
      const Matrix trace = trace_on(piece);
      piece.value = distance(during_, questions_[n].value, trace);
      piece.rate = slab_.step.length() * distance(during_, questions_[n].rate, algebra::times(rate, trace));
      piece.at_start = distance(at_start_, n, algebra::times(start, trace));
      piece.at_end = distance(at_end_, n, algebra::times(end, trace));
      piece.slope = slope_on(piece, questions_[n], trace);

      // The fit is exact in time at the slab's end, so what is left there is the fault of the space.
      const data::Tail& tail = during_.tails[questions_[n].value];
      const double in_space = square(std::max(tail.space, piece.at_end));
      piece.space_share = tail.time > 0 ? in_space / (in_space + square(tail.time)) : 1;
    }
    return std::move(pieces_);
  }

 private:
  const mesh::Cell& cell_of(const Leftover& piece) const { return *(*slab_.mesh)[piece.subcell].cell; }
  const Entity& entity_of(const Leftover& piece) const { return reference_.entities()[piece.entity]; }
  int degree_of(const Leftover& piece) const {
    return (*slab_.mesh)[piece.subcell].degree + scheme::lifting_degrees(reference_);
  }

  /// The images of the piece's own axes, at a point of its reference cell.
  Tensor tangents(const Leftover& piece, const Point& x) const {
    const Entity& entity = entity_of(piece);
    return cell_of(piece).map.jacobian(entity.placement(x)) * entity.placement.axes;
  }

  /// Tangents whose convex hull holds all of the piece's. The axes that it lacks are 0.
  std::vector<Tensor> tangent_hull(const Leftover& piece) const {
    const ReferenceCell own = reference_.of_dim(entity_of(piece).dim);
    const Matrix rows = basis::bernstein_coefficients(
        own, cell_of(piece).map.degrees().jacobian,
        [&](const Point& x) -> Vector { return tangents(piece, x).reshaped(); });
    std::vector<Tensor> hull;
    for (Index n = 0; n < rows.rows(); ++n)
      hull.emplace_back(rows.row(n).reshaped(3, 3)).rightCols(3 - own.dim()).setZero();
    return hull;
  }

  /// The greatest magnitude of each of their components.
  Tensor greatest_tangents(const Leftover& piece) const {
    Tensor greatest = Tensor::Zero();
    for (const Tensor& tangent : tangent_hull(piece)) greatest = greatest.cwiseMax(tangent.cwiseAbs());
    return greatest;
  }

  /// Of an edge's tangent, by its part along the chord.
  double least_length(const Leftover& piece) const {
    const Point chord = tangents(piece, Point(0.5, 0, 0)).col(0).normalized();
    double least = HUGE_VAL;
    for (const Tensor& tangent : tangent_hull(piece))
      least = std::min(least, std::max(tangent.col(0).dot(chord), 0.0));
    return least;
  }

  void ask_about(const Leftover& piece) {
    const mesh::Cell& cell = cell_of(piece);
    const int g = model_.condition(cell.id.tree, piece.layer->face).temperature;
    const auto ask = [&](std::vector<data::Integrand>& list, const formula::Program& formula, double price) {
      // Unlike other tails these count in full.
      list.push_back({&formula,
                      &cell,
                      &entity_of(piece),
                      degree_of(piece),
                      false,
                      {3 * price, 3 * price, price, 0},
                      degree_of(piece),
                      price});
      return count(list) - 1;
    };
    const Prices prices(piece, slab_.step);
    Questions& questions = questions_.emplace_back();
    questions.value = ask(asked_during_, *model_.temperatures()[g], prices.value);
    questions.rate = ask(asked_during_, model_.temperature_slope(g, formula::time_variable),
                         slab_.step.length() * prices.heat);
    ask(asked_at_ends_, *model_.temperatures()[g], prices.heat);
    const Point extent = greatest_tangents(piece).rowwise().maxCoeff();
    for (int i = 0; i < reference_.dim(); ++i)
      if (extent[i] > 1e-13 * extent.maxCoeff())
        questions.slopes[i] = ask(asked_during_, model_.temperature_slope(g, i), prices.slope);
  }

  /// ℐu + w on a piece.
  Matrix trace_on(const Leftover& piece) const {
    const int m = piece.subcell;
    const int p = (*slab_.mesh)[m].degree;
    const int q = slab_.step.degree;
    Matrix reconstruction = Matrix::Zero(top_ + 1, slab_.temperature.columns(m));
    reconstruction.topRows(q + 1) = slab_.temperature[m];
    reconstruction.topRows(q + 2) += algebra::times(basis::radau_polynomial(q), slab_.jump[m]);
    Matrix trace = basis::with_degree(reference_.of_dim(entity_of(piece).dim),
                                      basis::entity_trace(reference_, p, piece.entity)(reconstruction), p,
                                      degree_of(piece));
    if (slab_.lifting.values.columns(m) > 0)
      trace += basis::entity_trace(reference_, degree_of(piece), piece.entity)(slab_.lifting.values[m]);
    return trace;
  }

  /// Of an expanded formula from a polynomial.
  static double distance(const data::Expansion& expansion, int n, const Matrix& polynomial) {
    const data::Tail& tail = expansion.tails[n];
    return std::hypot((expansion.coefficients[n] - polynomial).norm() + tail.aliased, tail.space, tail.time);
  }

  /// The derivative along one of the piece's axes is Σ t_i ∂_i g − ∂(ℐu + w), for the tangent t. The gradient
  /// is the sum of these times the dual tangents, whose lengths are those of the other tangent over the area.
  double slope_on(const Leftover& piece, const Questions& questions, const Matrix& trace) const {
    const ReferenceCell own = reference_.of_dim(entity_of(piece).dim);
    if (own.dim() == 0) return 0;
    const int degree = degree_of(piece);
    const int points = degree + 1 + cell_of(piece).map.degrees().position;
    const basis::Rule& rule = basis::gauss(own, points);
    const algebra::Kronecker& evaluate = basis::evaluation(own, degree, points);
    const Tensor greatest = greatest_tangents(piece);

    spaces::Components gaps = spaces::gradient_of(own, trace, degree);
    for (Matrix& gap : gaps) gap = evaluate(gap);
    std::array<double, 2> tails{};
    for (int i = 0; i < 3; ++i) {
      if (questions.slopes[i] < 0) continue;
      const Matrix slope = evaluate(during_.coefficients[questions.slopes[i]]);
      Tensor at = tangents(piece, Point::Zero());
      for (Index n = 0; n < slope.cols(); ++n) {
        if (!cell_of(piece).map.is_affine()) at = tangents(piece, rule.points.row(n));
        for (int axis = 0; axis < own.dim(); ++axis) gaps[axis].col(n) -= at(i, axis) * slope.col(n);
      }
      for (int axis = 0; axis < own.dim(); ++axis)
        tails[axis] += greatest(i, axis) * during_.tails[questions.slopes[i]].whole();
    }
    const auto along = [&](int axis) {
      return std::sqrt((gaps[axis].cwiseAbs2() * rule.weights).sum()) + tails[axis];
    };
    if (own.dim() == 1) return along(0) / least_length(piece);
    return (along(0) * greatest.col(1).norm() + along(1) * greatest.col(0).norm()) / least_area(piece);
  }

  /// Of the parallelogram of a face's two tangents.
  double least_area(const Leftover& piece) const {
    const mesh::Cell& cell = cell_of(piece);
    int face = 0;
    while (reference_.face_entity(face) != piece.entity) ++face;
    return cell.size_to(2) * cell.shape->least_area(face) * (reference_.is_simplex() ? 2 : 1);
  }

  const scheme::Slab& slab_;
  const data::Model& model_;
  ReferenceCell reference_;
  int top_;  ///< the lifting's degree in time
  std::vector<Leftover> pieces_;
  std::vector<Questions> questions_;
  std::vector<data::Integrand> asked_during_, asked_at_ends_;
  data::Expansion during_, at_start_, at_end_;
};

}  // namespace

std::vector<Leftover> measure_leftovers(const scheme::Slab& slab, const data::Model& model, double allowance,
                                        data::Findings& findings) {
  return Meter(slab, model, allowance).run(findings);
}

}  // namespace equiflux::estimate
