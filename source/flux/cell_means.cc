#include "equiflux/flux/cell_means.h"

#include "equiflux/support/interruption.h"
#include "equiflux/support/parallel.h"

#include <utility>

namespace equiflux::flux {
namespace {

/// What the solve leaves may add this part of the correction's own energy to the bound.
constexpr double share_of_leftover = 3e-3;
constexpr int most_iterations = 100;

/// A body whose way out conducts less than this part of what its faces do is as good as closed.
constexpr double least_opening = 1e-13;

double dot(const Matrix& a, const Matrix& b) {
  return parallel::sum(a.reshaped().dot(b.reshaped()));
}

}  // namespace

CellMeans::CellMeans(const spaces::SlabMesh& mesh, const FaceUnknowns& unknowns,
                     const std::vector<int>& bodies, Network network, double lifetime)
    : mesh_(mesh), unknowns_(unknowns), network_(std::move(network)), lifetime_(lifetime) {
  pin_closed_bodies(bodies);
  inverse_ = solvers::make_sparse_inverse(mesh.size(), 2 * mesh.reference().faces() + 1,
                                          [&](const solvers::SparseInverse::Add& add) { assemble(add); });
}

// The potential of a closed body is free up to a constant. A leak at its first subcell fixes that, and
// carries nothing once the body's defects sum to 0.
void CellMeans::pin_closed_bodies(const std::vector<int>& bodies) {
  std::vector<int> number(bodies.size());
  int total = 0;
  for (int tree = 0; tree < count(bodies); ++tree)
    number[tree] = bodies[tree] == tree ? total++ : number[bodies[tree]];

  std::vector<double> openings(total);
  std::vector<double> conductances(total);
  closed_capacities_.resize(total);
  for (int m = 0; m < mesh_.size(); ++m) {
    const int body = number[mesh_[m].cell->id.tree];
    openings[body] += network_.leaks[m];
    closed_capacities_[body] += network_.capacities[m];
    for (int f = 0; f < mesh_.reference().faces(); ++f)
      (mesh_[m].cell->boundaries[f] < 0 ? conductances : openings)[body] +=
          network_.conductances[unknowns_.side(m, f).face];
  }
  for (std::vector<double>* sums : {&openings, &conductances, &closed_capacities_}) parallel::sum(*sums);

  closed_body_of_.assign(mesh_.size(), -1);
  for (int m = 0; m < mesh_.size(); ++m) {
    const mesh::CellId& id = mesh_[m].cell->id;
    const int body = number[id.tree];
    if (openings[body] > least_opening * conductances[body]) continue;
    closed_body_of_[m] = body;
    if (bodies[id.tree] != static_cast<int>(id.tree) || id.path != 0) continue;
    for (int f = 0; f < mesh_.reference().faces(); ++f)
      network_.leaks[m] += network_.conductances[unknowns_.side(m, f).face];
    if (network_.leaks[m] == 0) network_.leaks[m] = network_.capacities[m] / lifetime_;  // a lone cell
  }
}

void CellMeans::assemble(const solvers::SparseInverse::Add& add) const {
  std::vector<int> numbers(1);
  Matrix matrix(1, 1);
  for (int m = 0; m < mesh_.size(); ++m) {
    numbers[0] = unknowns_.first_number() + m;
    matrix(0, 0) = network_.leaks[m];
    if (network_.leaks[m] > 0) add(numbers, matrix);
  }
  const std::vector<FaceUnknowns::Neighbour>& all = unknowns_.neighbours();
  for (auto first = all.begin(), last = first; first != all.end(); first = last) {
    numbers.clear();
    for (; last != all.end() && last->face == first->face; ++last) numbers.push_back(last->number);
    matrix.resize(count(numbers), count(numbers));
    for (int j = 0; j < count(numbers); ++j)
      for (int i = 0; i < count(numbers); ++i)
        matrix(i, j) = network_.conductances[first->face] * first[i].share * first[j].share;
    add(numbers, matrix);
  }
}

Matrix CellMeans::flows(const Matrix& potentials) const {
  Matrix result = Matrix::Zero(potentials.rows(), unknowns_.faces());
  algebra::with_rows(static_cast<int>(potentials.rows()), [&](auto rows) {
    for (int m = 0; m < mesh_.size(); ++m)
      for (int f = 0; f < mesh_.reference().faces(); ++f) {
        const FaceUnknowns::Side& side = unknowns_.side(m, f);
        algebra::add_scaled(rows, side.share, &potentials(0, m), &result(0, side.face));
      }
  });
  unknowns_.face_halo().sum(result);
  return result * network_.conductances.asDiagonal();
}

Matrix CellMeans::net_outflows(const Matrix& flows) const {
  Matrix result = Matrix::Zero(flows.rows(), mesh_.size());
  algebra::with_rows(static_cast<int>(flows.rows()), [&](auto rows) {
    for (int m = 0; m < mesh_.size(); ++m)
      for (int f = 0; f < mesh_.reference().faces(); ++f) {
        const FaceUnknowns::Side& side = unknowns_.side(m, f);
        algebra::add_scaled(rows, side.share, &flows(0, side.face), &result(0, m));
      }
  });
  return result;
}

void CellMeans::spread_surplus(Matrix& defects) const {
  std::vector<double> sums(defects.rows() * closed_capacities_.size());
  Eigen::Map<Matrix> surplus(sums.data(), defects.rows(), count(closed_capacities_));
  for (int m = 0; m < mesh_.size(); ++m)
    if (const int body = closed_body_of_[m]; body >= 0) surplus.col(body) += defects.col(m);
  parallel::sum(sums);
  for (int m = 0; m < mesh_.size(); ++m)
    if (const int body = closed_body_of_[m]; body >= 0)
      defects.col(m) -= network_.capacities[m] / closed_capacities_[body] * surplus.col(body);
}

// Conjugate gradients. With an exact preconditioner they end after one step.
Matrix CellMeans::potentials_for(Matrix defects) const {
  Matrix potentials = Matrix::Zero(defects.rows(), defects.cols());
  Matrix direction = potentials;
  double energy = 0;
  double product = HUGE_VAL;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    const double leftover =
        lifetime_ * dot(defects, defects * network_.capacities.cwiseInverse().asDiagonal());
    if (!(leftover > square(share_of_leftover) * energy)) break;
    interruption::check();
    const Matrix preconditioned = (*inverse_)(defects);
    const double before = std::exchange(product, dot(defects, preconditioned));
    direction = preconditioned + product / before * direction;
    const Matrix image = net_outflows(flows(direction)) + direction * network_.leaks.asDiagonal();
    const double length = product / dot(direction, image);
    if (!(length > 0) || !std::isfinite(length)) break;
    potentials += length * direction;
    defects -= length * image;
    energy += length * product;
  }
  return potentials;
}

void CellMeans::balance(const Matrix& outflows, Eigen::Ref<Matrix> on_faces) const {
  Matrix means(on_faces.rows(), unknowns_.faces());
  for (int face = 0; face < unknowns_.faces(); ++face)
    means.col(face) = on_faces.col(unknowns_.first_column(face));
  Matrix defects = outflows - net_outflows(means);
  // The higher modes of a large face have a mean on a part of it.
  for (int m = 0; m < mesh_.size(); ++m)
    for (int f = 0; f < mesh_.reference().faces(); ++f)
      if (const FaceUnknowns::Side& side = unknowns_.side(m, f); side.transfer != nullptr)
        defects.col(m) -= on_faces.middleCols(side.first + 1, side.modes - 1)
                              .lazyProduct(side.transfer->col(0).tail(side.modes - 1));
  spread_surplus(defects);
  means += flows(potentials_for(std::move(defects)));
  for (int face = 0; face < unknowns_.faces(); ++face)
    on_faces.col(unknowns_.first_column(face)) = means.col(face);
}

}  // namespace equiflux::flux
