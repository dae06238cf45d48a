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
    : model_(model),
      grid_(forest.grid()),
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
    : model_(space.model_),
      grid_(space.grid_),
      numbering_(space.numbering_),
      skeleton_(space.skeleton_),
      extra_(extra),
      block_at_entity_(skeleton_->size(), -1) {
  for (int cell = 0; cell < grid_->size(); ++cell) {
    const Terms plain = space.terms(cell);
    if (std::any_of(plain.begin(), plain.end(), [&](const Term& term) {
          return skeleton()[space.block_of(term.unknown).entity].is_dirichlet();
        }))
      add_cell(cell);
    else
      starts_.push_back(terms_.size());
  }
}

const mesh::Sectors::View* Space::sectors_at(int cell, bool in_parent, int entity) const {
  if (!model_.has_contact()) return nullptr;
  const mesh::Cell& own = (*grid_)[cell];
  const basis::Placement parent = in_parent ? parent_placement(own) : basis::Placement();
  const basis::Placement part{own.in_tree(parent.origin), own.in_tree.axes * parent.axes};
  return model_.sectors().at(own.id.tree,
                             mesh::coarse_corners(own.reference(), part, own.reference().entities()[entity]));
}

// Every rank that has the entity has all its sectors, so that its owner does.
void Space::add_blocks(Block block, const mesh::Sectors::View* sectors) {
  const Skeleton::Entity& shared = skeleton()[block.entity];
  block_at_entity_[block.entity] = count(blocks_);
  for (block.sector = 0; block.sector < (sectors != nullptr ? sectors->count : 1); ++block.sector) {
    block.temperature = sectors != nullptr      ? model_.temperature_in(sectors->first + block.sector)
                        : shared.is_dirichlet() ? shared.temperature
                                                : -1;
    block.is_fixed = block.temperature >= 0;
    if (extra_ > 0 && !block.is_fixed) continue;
    block.owner = static_cast<int>(shared.owner);
    block.name = shared.name * model_.sectors().most() + block.sector;
    block.first = size();
    block_of_.resize(block_of_.size() + block.size, count(blocks_));
    blocks_.push_back(block);
  }
}

const Space::Block* Space::block_at(int entity, int sector) const {
  for (int b = block_at_entity_[entity]; b >= 0 && b < count(blocks_) && blocks_[b].entity == entity; ++b)
    if (blocks_[b].sector == sector) return &blocks_[b];
  return nullptr;
}

Space::Links Space::link(int cell, bool in_parent, const std::vector<int>& entities, int beyond) {
  const basis::ReferenceCell& reference = grid_->reference();
  const mesh::Map map = in_parent ? parent_map((*grid_)[cell]) : (*grid_)[cell].map;
  const std::vector<int>& starts = basis::entity_starts(reference, degree(cell));
  Links links(starts[entities.size()], {-1, 0});
  for (int e = 0; e < count(entities); ++e) {
    const basis::Entity& entity = reference.entities()[e];
    if (entities[e] < 0 || (beyond != own_side && !reference.face(beyond).contains(entity))) continue;
    const Skeleton::Entity& shared = skeleton()[entities[e]];
    const int least = shared.degree + extra_;
    const int size = reference.of_dim(entity.dim).bubbles(least);
    if (size == 0 || (extra_ > 0 && !shared.is_dirichlet())) continue;

    const mesh::Sectors::View* sectors = sectors_at(cell, in_parent, e);
    if (block_at_entity_[entities[e]] < 0) {
      Block block{{0, 0, 0, size}, false, entity.dim == 0, {-1, -1, -1, -1}, entities[e], 0, -1, cell, e,
                  in_parent};
      for (int c = 0; c < count(entity.corners); ++c)
        if (const int vertex = links[entity.corners[c]].first; vertex >= 0 || entity.dim == 0)
          block.vertices[c] = entity.dim == 0 ? this->size() : joined(vertex);
      add_blocks(block, sectors);
    }
    const Block* block =
        block_at(entities[e], sectors == nullptr   ? 0
                              : beyond == own_side ? sectors->own
                                                   : sectors->beyond[(*grid_)[cell].boundaries[beyond]]);
    if (block == nullptr) continue;
    const auto first = static_cast<int>(block->first);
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

// On its own side it also notes the cell's hat functions.
std::vector<Space::Term> Space::terms_of(int cell, int beyond) {
  const basis::ReferenceCell& reference = grid_->reference();
  std::vector<int> entities(reference.entities().size() - 1);
  for (int e = 0; e < count(entities); ++e) entities[e] = skeleton_->of_cell(cell, e);
  const Links links = link(cell, false, entities, beyond);
  std::vector<Term> terms;
  terms.reserve(links.size());
  for (int m = 0; m < count(links); ++m)
    if (links[m].first >= 0) terms.push_back({m, links[m].first, links[m].second});

  Links above;
  if (skeleton_->has_hanging(cell)) {
    above = link(cell, true, skeleton_->of_parent(cell), beyond);
    for (const basis::Inheritance& part :
         basis::inheritance(reference, degree(cell), (*grid_)[cell].child_number()))
      if (const auto& [unknown, sign] = above[part.parent_mode];
          unknown >= 0 && skeleton_->hangs(cell, part.entity))
        terms.push_back({part.mode, unknown, sign * part.weight});
  }
  for (int c = 0; c < reference.corners() && beyond == own_side; ++c)
    hats_.push_back((skeleton_->hangs(cell, c) ? above : links)[c].first);
  return terms;
}

void Space::add_cell(int cell) {
  const basis::ReferenceCell& reference = grid_->reference();
  for (const Term& term : terms_of(cell, own_side)) terms_.push_back(term);
  int next_mode = reference.modes(degree(cell)) - reference.bubbles(degree(cell));
  for (int f = 0; f < reference.faces() && extra_ == 0; ++f) {
    if (model_.condition((*grid_)[cell], f).contact == 0) continue;
    const std::vector<int> on_face = basis::functions_on_face(reference, degree(cell), f);
    for (const Term& term : terms_of(cell, f))
      if (const auto found = std::find(on_face.begin(), on_face.end(), term.mode); found != on_face.end())
        terms_.push_back({next_mode + static_cast<int>(found - on_face.begin()), term.unknown, term.weight});
    next_mode += count(on_face);
  }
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
