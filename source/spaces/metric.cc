#include "equiflux/spaces/metric.h"

#include "equiflux/basis/operators.h"

namespace equiflux::spaces {
namespace {

Metric::Products products_of(const Matrix& a, const Matrix& b) {
  const Index rows = a.rows();
  Metric::Products sums{Vector::Zero(rows), Vector::Zero(rows - 1)};
  for (Index n = 0; n < a.cols(); ++n) {
    sums.of_row += a.col(n).cwiseProduct(b.col(n));
    sums.with_next += a.col(n).head(rows - 1).cwiseProduct(b.col(n).tail(rows - 1));
  }
  return sums;
}

}  // namespace

Components gradient_of(const basis::ReferenceCell& cell, const Matrix& rows, int degree) {
  Components gradient(cell.dim());
  for (int axis = 0; axis < cell.dim(); ++axis) gradient[axis] = basis::derivative(cell, degree, axis)(rows);
  return gradient;
}

Metric::Metric(std::vector<const mesh::Shape*> shapes, int rows_each, int degree)
    : shapes_(std::move(shapes)),
      cell_(shapes_[0]->map().reference()),
      rows_each_(rows_each),
      degree_(degree) {
  if (shapes_[0]->is_affine()) return;
  points_ = degree + 1 + shapes_[0]->extra_points();
  root_weights_ = basis::gauss(cell_, points_).weights.cwiseSqrt();
  for (const mesh::Shape* shape : shapes_) samples_.push_back(shape->samples(points_));
}

Matrix Metric::sampled(Matrix rows, int degree) const {
  if (is_affine() && degree == degree_) return rows;
  if (is_affine()) return basis::with_degree(cell_, rows, degree, degree_);
  return basis::evaluation(cell_, degree, points_)(rows) * root_weights_.asDiagonal();
}

Components Metric::sampled(Components field, int degree) const {
  for (Matrix& component : field) component = sampled(std::move(component), degree);
  return field;
}

Matrix Metric::projected(Matrix samples, int degree) const {
  if (is_affine() && degree == degree_) return samples;
  if (is_affine()) return basis::with_degree(cell_, samples, degree_, degree);
  return basis::projection(cell_, degree, points_)(values(samples));
}

Matrix Metric::times_mass(Matrix samples) const {
  for (Index m = 0; m < count(samples_); ++m)
    samples.middleRows(m * rows_each_, rows_each_).array().rowwise() *= samples_[m]->mass.transpose().array();
  return samples;
}

bool Metric::is_diagonal() const {
  return std::all_of(shapes_.begin(), shapes_.end(),
                     [](const mesh::Shape* shape) { return shape->is_brick(); });
}

Vector Metric::entry_by_row(int i, int j, bool inverse) const {
  Vector entry(Index{rows_each_} * count(shapes_));
  for (Index m = 0; m < count(shapes_); ++m)
    std::fill_n(&entry[m * rows_each_], rows_each_,
                (inverse ? shapes_[m]->inverse_metric() : shapes_[m]->metric())(i, j));
  return entry;
}

template <int dim>
Components Metric::times_sampled_tensor(const Components& samples, bool inverse) const {
  Components result(dim);
  for (Matrix& component : result) component.resizeLike(samples[0]);
  for (Index m = 0; m < count(samples_); ++m) {
    const Matrix& tensors = inverse ? samples_[m]->inverse_metric : samples_[m]->metric;
    for (Index n = 0; n < tensors.rows(); ++n) {
      const Eigen::Matrix<double, dim, dim> tensor =
          tensors.row(n).reshaped(3, 3).template topLeftCorner<dim, dim>();
#pragma omp simd
      for (Index row = m * rows_each_; row < (m + 1) * rows_each_; ++row)
        for (int i = 0; i < dim; ++i) {
          double sum = 0;
          for (int j = 0; j < dim; ++j) sum += tensor(i, j) * samples[j](row, n);
          result[i](row, n) = sum;
        }
    }
  }
  return result;
}

Components Metric::times_tensor(const Components& samples, bool inverse) const {
  if (!is_affine())
    return cell_.dim() == 1   ? times_sampled_tensor<1>(samples, inverse)
           : cell_.dim() == 2 ? times_sampled_tensor<2>(samples, inverse)
                              : times_sampled_tensor<3>(samples, inverse);
  Components result(samples.size());
  const auto add = [&](int i, const auto& term) {
    if (result[i].size() == 0)
      result[i] = term;
    else
      result[i] += term;
  };
  const bool diagonal = is_diagonal();
  for (int i = 0; i < cell_.dim(); ++i)
    for (int j = diagonal ? i : 0; j <= i; ++j) {
      const Vector entry = entry_by_row(i, j, inverse);
      add(i, entry.asDiagonal() * samples[j]);
      if (j != i) add(j, entry.asDiagonal() * samples[i]);
    }
  return result;
}

Vector Metric::dot(const Components& a, const Components& b) {
  Vector sums = Vector::Zero(a[0].rows());
  for (int axis = 0; axis < count(a); ++axis)
    for (Index n = 0; n < a[axis].cols(); ++n) sums += a[axis].col(n).cwiseProduct(b[axis].col(n));
  return sums;
}

Metric::Products Metric::products(const Components& a, const Components& b) {
  Products sums = products_of(a[0], b[0]);
  for (int axis = 1; axis < count(a); ++axis) {
    const Products part = products_of(a[axis], b[axis]);
    sums.of_row += part.of_row;
    sums.with_next += part.with_next;
  }
  return sums;
}

Metric::Products Metric::inverse_metric_products(const Components& a) const {
  if (!is_diagonal()) return products(a, times_inverse_metric(a));
  const Index rows = a[0].rows();
  Products sums{Vector::Zero(rows), Vector::Zero(rows - 1)};
  for (int axis = 0; axis < count(a); ++axis) {
    const Products part = products_of(a[axis], a[axis]);
    const Vector weights = entry_by_row(axis, axis, true);
    sums.of_row += weights.cwiseProduct(part.of_row);
    sums.with_next += weights.tail(rows - 1).cwiseProduct(part.with_next);
  }
  return sums;
}

Components conducted(const std::vector<const mesh::Shape*>& shapes, Components gradient, int degree) {
  const Metric metric(shapes, static_cast<int>(gradient[0].rows()) / count(shapes), degree);
  Components field = metric.times_metric(metric.sampled(std::move(gradient), degree));
  for (Matrix& component : field) component = metric.projected(std::move(component), degree);
  return field;
}

}  // namespace equiflux::spaces
