#include "equiflux/spaces/skeleton.h"

namespace equiflux::spaces {
namespace {

void merge(Skeleton::Entity& into, const Skeleton::Entity& other) {
  into.degree = std::min(into.degree, other.degree);
  into.temperature = std::min(into.temperature, other.temperature);
  if (std::tie(other.owner, other.name) < std::tie(into.owner, into.name))
    std::tie(into.owner, into.name) = std::tie(other.owner, other.name);
}

/// The least entity of a parent that holds an entity of its child.
int carrier_of(const basis::ReferenceCell& cell, int child, int entity) {
  const std::vector<basis::Entity>& entities = cell.entities();
  const unsigned corners = entities[entity].corner_set | 1U << child;
  int carrier = 0;
  while ((entities[carrier].corner_set & corners) != corners) ++carrier;
  return carrier;
}

}  // namespace

Skeleton::Skeleton(Numbering& numbering, const data::Model& model)
    : grid_(numbering.forest().grid()),
      per_cell_(grid_->reference().entities().size() - 1),
      hanging_(grid_->size_with_ghosts()) {
  const mesh::Grid& grid = *grid_;
  const std::vector<basis::Entity>& entities = grid.reference().entities();
  const std::vector<long> firsts = numbering.first_unknowns();
  numbers_.reserve(grid.size_with_ghosts() * per_cell_);
  by_key_.reserve(grid.size_with_ghosts() * per_cell_ / 2);
  for (int i = 0; i < grid.size_with_ghosts(); ++i)
    for (std::size_t e = 0; e < per_cell_; ++e) {
      const auto [entry, is_new] =
          by_key_.try_emplace(mesh::entity_key(grid[i].keys, entities[e].corners), size());
      if (is_new) entities_.emplace_back();
      numbers_.push_back(entry->second);
      Entity view{grid.degree(i)};
      if (i < grid.size() && firsts[i * per_cell_ + e] >= 0)
        view = {grid.degree(i), INT_MAX, parallel::rank(), firsts[i * per_cell_ + e]};
      merge(entities_[entry->second], view);
    }
  find_hanging(model);
  share();
  limit_edges_by_faces();
  share();
}

// Also marks the Dirichlet entities, and passes each cell's degree on to the entities that it hangs on.
void Skeleton::find_hanging(const data::Model& model) {
  const basis::ReferenceCell& reference = grid_->reference();
  const std::vector<basis::Entity>& entities = reference.entities();
  std::vector<int> carriers;
  for (int child = 0; child < reference.corners(); ++child)
    for (std::size_t e = 0; e < per_cell_; ++e)
      carriers.push_back(carrier_of(reference, child, static_cast<int>(e)));

  std::vector<int> of_parent(per_cell_ + 1, -1);
  mesh::CellId parent{UINT32_MAX, 0, 0};
  for (int i = 0; i < grid_->size_with_ghosts(); ++i) {
    const mesh::Cell& cell = (*grid_)[i];
    if (cell.can_hang() && !(parent == cell.id.ancestor(cell.id.depth - reference.dim()))) {
      parent = cell.id.ancestor(cell.id.depth - reference.dim());
      for (std::size_t e = reference.corners(); e < per_cell_; ++e) {
        const auto found = by_key_.find(mesh::entity_key(cell.parent_keys, entities[e].corners));
        of_parent[e] = found == by_key_.end() ? -1 : found->second;
      }
    }
    for (std::size_t e = 0; e < per_cell_; ++e) {
      Entity view{grid_->degree(i)};
      for (int f = 0; f < reference.faces(); ++f)
        if (cell.boundaries[f] >= 0 && model.condition(cell, f).is_dirichlet() &&
            reference.face(f).contains(entities[e]))
          view.temperature = std::min(view.temperature, model.condition(cell, f).temperature);
      if (view.is_dirichlet()) merge(entities_[numbers_[i * per_cell_ + e]], view);
      const int carrier = cell.can_hang() ? of_parent[carriers[cell.child_number() * per_cell_ + e]] : -1;
      if (carrier < 0) continue;
      hanging_[i] |= 1U << e;
      merge(entities_[carrier], view);
    }
  }
}

void Skeleton::limit_edges_by_faces() {
  const basis::ReferenceCell& reference = grid_->reference();
  for (int f = 0; f < reference.faces() && reference.dim() == 3; ++f)
    for (std::size_t e = reference.corners(); reference.entities()[e].dim == 1; ++e) {
      if (!reference.face(f).contains(reference.entities()[e])) continue;
      for (std::size_t first = 0; first < numbers_.size(); first += per_cell_) {
        int& degree = entities_[numbers_[first + e]].degree;
        degree = std::min(degree, entities_[numbers_[first + reference.face_entity(f)]].degree);
      }
    }
}

void Skeleton::share() {
  grid_->share(
      [&](int i, Bytes& message) {
        for (std::size_t e = 0; e < per_cell_; ++e) message.put(entities_[numbers_[i * per_cell_ + e]]);
      },
      [&](int i, Bytes& message) {
        for (std::size_t e = 0; e < per_cell_; ++e)
          merge(entities_[numbers_[i * per_cell_ + e]], message.take<Entity>());
      });
}

std::vector<int> Skeleton::of_parent(int cell) const {
  const mesh::Cell& child = (*grid_)[cell];
  const std::vector<basis::Entity>& entities = child.reference().entities();
  std::vector<int> numbers(per_cell_, -1);
  for (int e = 0; e < count(numbers); ++e) {
    if (!hangs(cell, e)) continue;
    const basis::Entity& carrier = entities[carrier_of(child.reference(), child.child_number(), e)];
    for (int part = 0; part < count(numbers); ++part)
      if (numbers[part] < 0 && carrier.contains(entities[part]))
        numbers[part] = by_key_.at(mesh::entity_key(child.parent_keys, entities[part].corners));
  }
  return numbers;
}

basis::Placement parent_placement(const mesh::Cell& cell) {
  basis::Placement doubled{-cell.reference().corner(cell.child_number()), Tensor::Identity()};
  doubled.axes.diagonal().head(cell.reference().dim()).setConstant(2);
  return doubled;
}

mesh::Map parent_map(const mesh::Cell& cell) {
  return cell.map.restricted(parent_placement(cell));
}

}  // namespace equiflux::spaces
