#include "equiflux/estimate/lifting_terms.h"

#include "equiflux/basis/operators.h"

#include <cfloat>

namespace equiflux::estimate {
namespace {

bool has_dirichlet_face(const mesh::Cell& cell, const data::Model& model) {
  for (int f = 0; f < cell.reference().faces(); ++f)
    if (model.condition(cell, f).is_dirichlet()) return true;
  return false;
}

/// The root mean squares on a face of what the fit leaves of a temperature, and of its derivatives.
struct Leftover {
  int cell;
  double value = 0;
  double slope = 0;  ///< along the reference face
  double rate = 0;   ///< by the fraction of the slab
  double space_share = 0;
};

/// The integrands of the temperatures and their derivatives on the Dirichlet faces.
struct Questions {
  struct Purpose {
    int leftover;
    int variable;  ///< −1 for the temperature itself
    double factor;
  };
  std::vector<data::Integrand> integrands;
  std::vector<Purpose> purposes;
  std::vector<Leftover> leftovers;
};

/// The leftover is continued linearly across its cell. This factor stands for the cells around the face's
/// rim.
constexpr double rim_factor = 2;

struct Prices {
  Prices(const mesh::Cell& cell, const data::Model& model, double tau) {
    const int dim = cell.reference().dim();
    const mesh::Shape& shape = *cell.shape;
    energy = rim_factor *
             std::sqrt(tau * model.conductance(cell) * shape.metric().diagonal().head(dim).maxCoeff() *
                       shape.greatest_density() / shape.least_density());
    rate = rim_factor * model.capacity(cell) * shape.greatest_density() *
           (shape.poincare() + shape.trace_length()) / std::sqrt(3 * tau * model.conductance(cell));
  }
  double energy, rate;
};

void ask_about(const scheme::Slab& slab, const data::Model& model, int i, int face, Questions& questions) {
  const mesh::Cell& cell = slab.cover->grid()[i];
  const int g = model.condition(cell, face).temperature;
  if (model.temperatures()[g]->expression().constant()) return;
  const Prices prices(cell, model, slab.step.length());
  const auto ask = [&](const formula::Program* formula, int variable, double factor, double price) {
    if (factor == 0 || formula->expression().constant()) return;
    const int degree = slab.cover->grid().degree(i) + scheme::lifting_degrees(cell.reference());
    // Unlike other tails these count in full, so their doubt must be much smaller than the bound.
    const double weight = 3 * factor * price;
    questions.integrands.push_back(
        {formula, &cell, face, degree, false, {weight, weight, 0}, degree, weight});
    questions.purposes.push_back({count(questions.leftovers), variable, factor});
  };
  ask(model.temperatures()[g], -1, 1, prices.energy);
  ask(&model.temperature_slope(g, formula::time_variable), formula::time_variable, slab.step.length(),
      prices.rate);
  const basis::Entity& entity = cell.reference().face(face);
  Point extent = Point::Zero();
  for (const int c : entity.corners)
    extent = extent.cwiseMax((cell.map.jacobian(cell.reference().corner(c)) * entity.placement.axes)
                                 .leftCols(entity.dim)
                                 .rowwise()
                                 .norm());
  for (int axis = 0; axis < cell.reference().dim(); ++axis)
    if (extent[axis] > 1e-12 * cell.size)
      ask(&model.temperature_slope(g, axis), axis, extent[axis], prices.energy);
  questions.leftovers.push_back({i});
}

}  // namespace

Vector stored_squares(const mesh::Cell& cell, const data::Model& model, const Matrix& rows, int degree) {
  return model.capacity(cell) *
         scheme::times_density({cell.shape.get()}, rows, degree, degree).cwiseProduct(rows).rowwise().sum();
}

void add_lifting_terms(const scheme::Slab& slab, const data::Model& model, std::vector<Terms>& terms,
                       std::vector<Residual>& residuals) {
  const scheme::Cover& cover = *slab.cover;
  const double tau = slab.step.length();
  const int rows = slab.step.modes();
  const int top = slab.step.degree + scheme::lifting_time_degrees;
  const Matrix slope = basis::time_derivative(top) / tau;
  const Matrix end = basis::value_at(top, 1);
  for (int m = 0; m < slab.lifting.values.size(); ++m) {
    const mesh::Cell& cell = *cover[m].cell;
    const mesh::Shape& shape = *cell.shape;
    const int degree = cover[m].degree + scheme::lifting_degrees(cover.reference());
    Terms& own = terms[m];
    if (slab.lifting.jump.columns(m) > 0)
      own.switched = stored_squares(cell, model, slab.lifting.jump[m], degree).sum();
    if (slab.lifting.values.columns(m) == 0) continue;
    const Matrix w = slab.lifting.values[m];

    const Vector energies = tau * (1 + shape.quadrature_defect()) *
                            (scheme::conductive_energy(cell, model, w, degree) +
                             scheme::convective_energy(cell, model, w, degree));
    own.lifted_jump = square(std::sqrt(own.lifted_jump) + std::sqrt(energies.sum()));
    // The error in time has about as much in degree q as in degree q + 2.
    const double space_share =
        std::max(0.0, 1 - 2.5 * energies.tail(top - rows).sum() / std::max(energies.sum(), DBL_MIN));
    own.lifting_space = space_share * (own.lifted_jump - own.jump);

    const Matrix storage =
        model.capacity(cell) * scheme::times_density({&shape}, algebra::times(slope, w), degree,
                                                     shape.is_affine() ? degree : degree + 2);
    const double resistance = 1 / std::sqrt(model.conductance(cell));
    const double mean = storage.col(0).head(rows).norm();
    residuals[m].on_gradient +=
        resistance * shape.poincare() * storage.topRightCorner(rows, storage.cols() - 1).norm();
    if (has_dirichlet_face(cell, model))
      residuals[m].on_gradient += resistance * shape.trace_length() * mean;
    else
      residuals[m].on_mean += mean;
    own.time_tail = square(std::sqrt(own.time_tail) +
                           storage.bottomRows(top + 1 - rows).norm() *
                               std::sqrt(tau / (model.capacity(cell) * shape.least_density())));

    own.lifting_at_end = stored_squares(cell, model, algebra::times(end, w), degree).sum();
  }
}

void add_unlifted_terms(const scheme::Slab& slab, const data::Model& model, std::vector<Terms>& cells,
                        double allowance) {
  const mesh::Grid& grid = slab.cover->grid();
  Questions questions;
  for (int i = 0; i < grid.size(); ++i)
    for (int f = 0; f < grid.reference().faces(); ++f)
      if (model.condition(grid[i], f).is_dirichlet()) ask_about(slab, model, i, f, questions);
  const basis::Step step{slab.step.start, slab.step.end, slab.step.degree + scheme::lifting_time_degrees};
  const data::Expansion answers = data::expand(questions.integrands, step, {allowance, std::nullopt, true});

  const Matrix rate = basis::time_derivative(step.degree);
  for (int n = 0; n < count(questions.purposes); ++n) {
    const auto [number, variable, factor] = questions.purposes[n];
    const data::Integrand& integrand = questions.integrands[n];
    Leftover& leftover = questions.leftovers[number];
    const data::Tail& tail = answers.tails[n];
    const double size = factor * std::hypot(tail.time, tail.space);
    (variable < 0                         ? leftover.value
     : variable == formula::time_variable ? leftover.rate
                                          : leftover.slope) += size;
    if (variable >= 0) continue;

    leftover.space_share = tail.space > tail.time ? 1 : 0;
    const Matrix misfit =
        answers.coefficients[n] - basis::trace(grid.reference(), integrand.degree,
                                               integrand.face)(slab.lifting.boundary[leftover.cell]);
    leftover.value += misfit.norm();
    leftover.rate += algebra::times(rate, misfit).norm();
    for (const Matrix& slope : scheme::gradient_of(grid.reference().face_cell(), misfit, integrand.degree))
      leftover.slope += slope.norm();
  }
  for (const Leftover& leftover : questions.leftovers) {
    const Prices prices(grid[leftover.cell], model, step.length());
    const double term =
        square(prices.energy * std::hypot(leftover.value, leftover.slope) + prices.rate * leftover.rate);
    cells[leftover.cell].unlifted += term;
    cells[leftover.cell].unlifted_space += leftover.space_share * term;
  }
}

}  // namespace equiflux::estimate
