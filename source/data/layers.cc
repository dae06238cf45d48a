#include "equiflux/data/layers.h"

#include "equiflux/data/model.h"
#include "equiflux/mesh/preparation.h"

#include <Eigen/LU>

namespace equiflux::data {
namespace {

using basis::Entity;
using basis::ReferenceCell;

/// A vertex, an edge at it, and so on up to the cell. Their centres span one simplex of the barycentric
/// subdivision, and all those simplices are equally large.
using Flag = std::vector<const Entity*>;

std::vector<Flag> flags_of(const ReferenceCell& cell) {
  std::vector<Flag> flags(1);
  for (int dim = 0; dim <= cell.dim(); ++dim) {
    std::vector<Flag> longer;
    for (const Flag& flag : flags)
      for (const Entity& entity : cell.entities())
        if (entity.dim == dim && (flag.empty() || entity.contains(*flag.back())))
          longer.emplace_back(flag).push_back(&entity);
    flags = std::move(longer);
  }
  return flags;
}

/// Names an entity's temperature, the same from all cells that share it.
std::pair<std::vector<int>, int> name_of(const Model& model, const mesh::CoarseMesh& mesh, std::uint32_t tree,
                                         const Entity& entity) {
  return {mesh::vertices_of(mesh.trees[tree], entity), model.sectors().number(tree, entity)};
}

double binomial(int n, int k) {
  return k == 0 ? 1 : binomial(n - 1, k - 1) * n / k;
}

/// Bounds on lengths in one coarse cell, from vectors in its reference cell.
class Lengths {
 public:
  Lengths(const mesh::Tree& tree, const mesh::CoarseMesh& mesh)
      : tree_(tree),
        mesh_(mesh),
        shape_(mesh.shape(tree)),
        jacobians_(tree.map.jacobian_hull()),
        conductance_(size_to(mesh.dim() - 2)) {}

  const mesh::Shape& shape() const { return *shape_; }
  double size_to(int n) const { return mesh_.size_to(tree_, n); }

  /// Of the image of a vector.
  double of_vector(const Point& vector) const {
    double greatest = 0;
    for (const Tensor& jacobian : jacobians_) greatest = std::max(greatest, (jacobian * vector).norm());
    return greatest;
  }

  /// The root of the energy of a function with this reference gradient, for the typical conductivity 1.
  double of_gradient(const Point& gradient) const {
    return std::sqrt(conductance_ * shape_->stiffest() * gradient.dot(shape_->metric() * gradient));
  }

 private:
  const mesh::Tree& tree_;
  const mesh::CoarseMesh& mesh_;
  std::shared_ptr<const mesh::Shape> shape_;
  std::vector<Tensor> jacobians_;
  double conductance_;
};

/// The two factors of |∇w| in the simplex of a flag whose entities up to `top` lie on the Dirichlet boundary.
struct Slopes {
  double across;  ///< |∇s|
  double along;   ///< (1 − s) times the norm of the derivative of the ray's foot
};

// With the barycentric coordinates λ_i of the centres b_i, and sums over i ≤ top: s = 1 − Σ λ_i, the foot is
// y = Σ λ_i b_i / (1 − s), and (1 − s) ∇y = Σ (b_i − y) ⊗ ∇λ_i. Its norm is convex in y.
Slopes slopes_of(const ReferenceCell& cell, const Flag& flag, int top, const Lengths& lengths) {
  const int dim = cell.dim();
  std::vector<Point> centres;
  for (const Entity* entity : flag) centres.push_back(entity->placement(cell.of_dim(entity->dim).centre()));
  Tensor edges = Tensor::Identity();
  for (int i = 0; i < dim; ++i) edges.col(i) = centres[i] - centres[dim];
  const Tensor gradients = edges.inverse().transpose();

  Slopes slopes{lengths.of_gradient(gradients.leftCols(top + 1).rowwise().sum()), 0};
  for (int foot = 0; foot <= top; ++foot) {
    double sum = 0;
    for (int i = 0; i <= top; ++i)
      sum += lengths.of_vector(centres[i] - centres[foot]) * lengths.of_gradient(gradients.col(i));
    slopes.along = std::max(slopes.along, sum);
  }
  return slopes;
}

/// The mean of (1 − s/δ)₊² over a simplex of this dimension is at most this times δᵐ.
double mean_square_factor(int dim, int m) {
  return binomial(dim, m) * 2 / ((m + 1) * (m + 2));
}

/// Adds one coarse cell's simplices to the layers that they belong to. `layer_at` has its Dirichlet entities.
void add_cell(const Model& model, const mesh::CoarseMesh& mesh, std::uint32_t t,
              const std::vector<Flag>& flags, const std::map<const Entity*, Layer*>& layer_at) {
  const ReferenceCell& cell = mesh.reference;
  const int dim = cell.dim();
  const Lengths lengths(mesh.trees[t], mesh);
  const Material& material = model.material(t);

  // Flags that agree from their last Dirichlet entity on have feet that tile that entity once.
  std::map<Flag, Slopes> fans;
  std::map<Flag, int> sizes;
  for (const Flag& flag : flags) {
    int top = -1;
    while (layer_at.count(flag[top + 1]) > 0) ++top;
    if (top < 0) continue;
    const Flag fan(flag.begin() + top, flag.end());
    const Slopes own = slopes_of(cell, flag, top, lengths);
    fans[fan] = {std::max(fans[fan].across, own.across), std::max(fans[fan].along, own.along)};
    ++sizes[fan];
  }
  for (const auto& [fan, slopes] : fans) {
    Layer& layer = *layer_at.at(fan[0]);
    const int m = layer.codimension;
    const double share = static_cast<double>(sizes[fan]) / count(flags);
    layer.across += share * binomial(dim, m) * material.conductivity * square(slopes.across);
    layer.along += share * binomial(dim, m) * material.conductivity * square(slopes.along);
    layer.capacity += share * mean_square_factor(dim, m) * material.capacity * lengths.size_to(dim) *
                      lengths.shape().greatest_mass();
    for (int f = 0; f < cell.faces() && m > 1; ++f)
      if (&cell.face(f) == fan[m - 1])
        layer.convection += share * cell.faces() * mean_square_factor(dim - 1, m - 1) *
                            model.condition(t, f).transfer_bound() * lengths.shape().greatest_transfer(f) *
                            lengths.size_to(dim - 1) * lengths.shape().greatest_area(f);
  }
}

}  // namespace

Layers layers_of(const Model& model, const mesh::CoarseMesh& mesh) {
  const ReferenceCell& cell = mesh.reference;
  Layers layers;
  std::map<std::pair<std::vector<int>, int>, Layer*> by_name;
  for (std::uint32_t t = 0; t < mesh.trees.size(); ++t)
    for (int f = 0; f < cell.faces(); ++f)
      for (const Entity& entity : cell.entities())
        if (model.condition(t, f).is_dirichlet() && cell.face(f).contains(entity))
          if (Layer*& layer = by_name[name_of(model, mesh, t, entity)]; layer == nullptr)
            layer = &(layers[{t, entity.corner_set}] = {cell.dim() - entity.dim, f});

  const std::vector<Flag> flags = flags_of(cell);
  for (std::uint32_t t = 0; t < mesh.trees.size(); ++t) {
    std::map<const Entity*, Layer*> layer_at;
    for (const Entity& entity : cell.entities()) {
      if (entity.dim > 0 && layer_at.empty()) break;  // the corners come first
      if (const auto found = by_name.find(name_of(model, mesh, t, entity)); found != by_name.end())
        layer_at[&entity] = found->second;
    }
    if (!layer_at.empty()) add_cell(model, mesh, t, flags, layer_at);
  }
  // Nothing lies behind a vertex or edge that only Dirichlet faces surround, as at the corner of a box.
  for (auto entry = layers.begin(); entry != layers.end();)
    entry = entry->second.capacity == 0 ? layers.erase(entry) : std::next(entry);
  return layers;
}

}  // namespace equiflux::data
