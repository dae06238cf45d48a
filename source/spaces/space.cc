#include "equiflux/spaces/space.h"

#include "equiflux/basis/hierarchical.h"
#include "equiflux/mesh/orientation.h"

namespace equiflux::spaces {
namespace {

/// Where a bubble stands among its entity's unknowns, and with which sign.
std::pair<int, double> oriented(int position, const basis::Exponents& mode,
                                const mesh::Orientation& orientation) {
  const int flips = (orientation.reversed[0] ? mode[0] : 0) + (orientation.reversed[1] ? mode[1] : 0);
  if (orientation.swapped) {
    const int shell = std::max(mode[0], mode[1]);
    position = shell * shell + (mode[0] < shell ? mode[0] : shell + mode[1]);
  }
  return {position, flips % 2 == 0 ? 1 : -1};
}

}  // namespace

Space::Space(mesh::Forest& forest, const data::Model& model)
    : grid_(forest.grid()),
      numbering_(std::make_shared<Numbering>(forest)),
      skeleton_(std::make_shared<const Skeleton>(*numbering_, model)),
      block_at_entity_(skeleton_->size(), -1) {
  double dimension = 0;
  for (int cell = 0; cell < grid_->size(); ++cell) {
    add_cell(cell);
    dimension += grid_->reference().bubbles(grid_->degree(cell));
  }
  for (const Block& block : blocks_)
    if (block.owner == parallel::rank() && !block.is_fixed) dimension += block.size;
  for (int unknown = 0; unknown < size(); ++unknown)
    if (block_of(unknown).is_fixed) fixed_.push_back(unknown);
  own_dimension_ = std::lround(dimension);
  dimension_ = std::lround(parallel::sum(dimension));
  halo_ = algebra::Halo({blocks_.begin(), blocks_.end()});
}

Space::Space(const Space& space, int extra)
    : grid_(space.grid_),
      numbering_(space.numbering_),
      skeleton_(space.skeleton_),
      extra_(extra),
      block_at_entity_(skeleton_->size(), -1) {
  for (int cell = 0; cell < grid_->size(); ++cell) {
    const Terms plain = space.terms(cell);
    if (std::any_of(plain.begin(), plain.end(),
                    [&](const Term& term) { return space.block_of(term.unknown).is_fixed; }))
      add_cell(cell);
    else
      starts_.push_back(terms_.size());
  }
}

Space::Links Space::link(int cell, bool in_parent, const std::vector<int>& entities) {
  const basis::ReferenceCell& reference = grid_->reference();
  const mesh::Map map = in_parent ? parent_map((*grid_)[cell]) : (*grid_)[cell].map;
  const std::vector<int>& starts = basis::entity_starts(reference, degree(cell));
  Links links(starts[entities.size()], {-1, 0});
  for (int e = 0; e < count(entities); ++e) {
    if (entities[e] < 0) continue;
    const basis::Entity& entity = reference.entities()[e];
    const Skeleton::Entity& shared = skeleton()[entities[e]];
    const int least = shared.degree + extra_;
    const int size = reference.of_dim(entity.dim).bubbles(least);
    if (size == 0 || (extra_ > 0 && !shared.is_dirichlet())) continue;

    int& number = block_at_entity_[entities[e]];
    if (number < 0) {
      number = count(blocks_);
      blocks_.push_back({{static_cast<int>(shared.owner), shared.name, this->size(), size},
                         shared.is_dirichlet(),
                         entity.dim == 0,
                         {-1, -1, -1, -1},
                         entities[e],
                         cell,
                         e,
                         in_parent});
      block_of_.resize(block_of_.size() + size, number);
      for (int c = 0; c < count(entity.corners); ++c)
        blocks_.back().vertices[c] = entity.dim == 0 ? this->size() - 1 : links[entity.corners[c]].first;
    }
    const auto first = static_cast<int>(blocks_[number].first);
    if (least <= 2 || entity.dim == 0) {
      links[starts[e]] = {first, 1};
      continue;
    }
    const mesh::Orientation orientation = mesh::orientation_of(map, entity);
    const std::vector<basis::Exponents>& modes = basis::bubble_exponents(reference.of_dim(entity.dim), least);
    for (int m = 0; m < size; ++m) {
      const auto [position, sign] = oriented(m, modes[m], orientation);
      links[starts[e] + m] = {first + position, sign};
    }
  }
  return links;
}

void Space::add_cell(int cell) {
  const basis::ReferenceCell& reference = grid_->reference();
  std::vector<int> entities(reference.entities().size() - 1);
  for (int e = 0; e < count(entities); ++e) entities[e] = skeleton_->of_cell(cell, e);
  const Links links = link(cell, false, entities);
  for (int m = 0; m < count(links); ++m)
    if (links[m].first >= 0) terms_.push_back({m, links[m].first, links[m].second});

  Links above;
  if (skeleton_->has_hanging(cell)) {
    above = link(cell, true, skeleton_->of_parent(cell));
    for (const basis::Inheritance& part :
         basis::inheritance(reference, degree(cell), (*grid_)[cell].child_number()))
      if (const auto& [unknown, sign] = above[part.parent_mode];
          unknown >= 0 && skeleton_->hangs(cell, part.entity))
        terms_.push_back({part.mode, unknown, sign * part.weight});
  }
  for (int c = 0; c < reference.corners(); ++c)
    hats_.push_back((skeleton_->hangs(cell, c) ? above : links)[c].first);
  starts_.push_back(terms_.size());
}

mesh::Map Space::map_of(const Block& block) const {
  return block.in_parent ? parent_map((*grid_)[block.cell]) : (*grid_)[block.cell].map;
}

void Space::set(const Block& block, const View& bubbles, Matrix& function) const {
  const basis::Entity& entity = grid_->reference().entities()[block.in_cell];
  const mesh::Orientation orientation = mesh::orientation_of(map_of(block), entity);
  const std::vector<basis::Exponents>& modes = basis::bubble_exponents(
      grid_->reference().of_dim(entity.dim), skeleton()[block.entity].degree + extra_);
  for (int m = 0; m < block.size; ++m) {
    const auto [position, sign] = oriented(m, modes[m], orientation);
    function.col(block.first + position) = sign * bubbles.col(m);
  }
}

std::vector<long> Space::global_numbers(const std::function<bool(const Block&)>& counts) const {
  const auto is_counted_here = [&](const Block& block) {
    return block.owner == parallel::rank() && counts(block);
  };
  long next = 0;
  for (const Block& block : blocks_) next += is_counted_here(block) ? block.size : 0;
  next = parallel::sum_before(next);
  Matrix numbers = Matrix::Constant(1, size(), -1);
  for (const Block& block : blocks_)
    for (int i = 0; i < block.size && is_counted_here(block); ++i)
      numbers(block.first + i) = static_cast<double>(next++);
  halo_.distribute(numbers);
  return {numbers.data(), numbers.data() + numbers.size()};
}

Matrix Space::gather(const Matrix& function, const algebra::Batch& cells, Index modes) const {
  const Index height = function.rows() * count(cells);
  Matrix stacked = Matrix::Zero(height, modes);
  algebra::with_rows(static_cast<int>(function.rows()), [&](auto rows) {
    for (Index m = 0; m < count(cells); ++m)
      for (const Term& term : terms(cells[m]))
        algebra::add_scaled(rows, term.weight, function.data() + Index{term.unknown} * rows,
                            stacked.data() + m * rows + term.mode * height);
  });
  return stacked;
}

void Space::scatter(const Matrix& stacked, const algebra::Batch& cells, Matrix& function) const {
  const Index height = stacked.rows();
  algebra::with_rows(static_cast<int>(function.rows()), [&](auto rows) {
    for (Index m = 0; m < count(cells); ++m)
      for (const Term& term : terms(cells[m]))
        algebra::add_scaled(rows, term.weight, stacked.data() + m * rows + term.mode * height,
                            function.data() + Index{term.unknown} * rows);
  });
}

}  // namespace equiflux::spaces
