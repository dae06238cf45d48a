#include "equiflux/spaces/numbering.h"

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe.h>
#include <deal.II/hp/fe_collection.h>

namespace equiflux::spaces {
namespace {

/// The hierarchical element as far as a DoFHandler needs it. Its functions are in basis/hierarchical.h.
template <int dim>
class HierarchicalElement : public dealii::FiniteElement<dim> {
  using Base = dealii::FiniteElement<dim>;
  using Identities = std::vector<std::pair<unsigned int, unsigned int>>;
  using Output = dealii::internal::FEValuesImplementation::FiniteElementRelatedData<dim, dim>;
  using Geometry = dealii::internal::FEValuesImplementation::MappingRelatedData<dim, dim>;
  using CellIterator = typename dealii::Triangulation<dim>::cell_iterator;
  using Data = typename Base::InternalDataBase;
  using Mapping = dealii::Mapping<dim>;

 public:
  HierarchicalElement(const basis::ReferenceCell& cell, int degree)
      : Base(layout(cell, degree), std::vector<bool>(1, false), {dealii::ComponentMask(1, true)}) {}

  std::unique_ptr<Base> clone() const override { return std::make_unique<HierarchicalElement>(*this); }
  std::string get_name() const override { return fmt::format("Hierarchical<{}>({})", dim, this->degree); }

  Identities hp_vertex_dof_identities(const Base& /*other*/) const override { return {{0, 0}}; }
  Identities hp_line_dof_identities(const Base& /*other*/) const override { return {}; }
  Identities hp_quad_dof_identities(const Base& /*other*/, unsigned /*face*/) const override { return {}; }

  dealii::FiniteElementDomination::Domination compare_for_domination(const Base& other,
                                                                     unsigned /*codim*/) const override {
    using namespace dealii::FiniteElementDomination;
    return this->degree < other.degree   ? this_element_dominates
           : this->degree > other.degree ? other_element_dominates
                                         : either_element_can_dominate;
  }

 private:
  static dealii::FiniteElementData<dim> layout(const basis::ReferenceCell& cell, int degree) {
    std::vector<unsigned int> per_entity;
    for (int d = 0; d <= dim; ++d) per_entity.push_back(cell.of_dim(d).bubbles(degree));
    const auto shape = cell.is_simplex() ? dealii::ReferenceCells::get_simplex<dim>()
                                         : dealii::ReferenceCells::get_hypercube<dim>();
    return {per_entity, shape, 1, static_cast<unsigned>(degree), dealii::FiniteElementData<dim>::H1};
  }

  [[noreturn]] static void no_values() {
    fail("The hierarchical element is evaluated by equiflux::basis, not by FEValues.");
  }
  dealii::UpdateFlags requires_update_flags(dealii::UpdateFlags /*flags*/) const override { no_values(); }
  std::unique_ptr<Data> get_data(dealii::UpdateFlags /*flags*/, const Mapping& /*mapping*/,
                                 const dealii::Quadrature<dim>& /*rule*/, Output& /*output*/) const override {
    no_values();
  }
  void fill_fe_values(const CellIterator& /*cell*/, dealii::CellSimilarity::Similarity /*similarity*/,
                      const dealii::Quadrature<dim>& /*rule*/, const Mapping& /*mapping*/,
                      const typename Mapping::InternalDataBase& /*mapping_data*/,
                      const Geometry& /*geometry*/, const Data& /*data*/, Output& /*output*/) const override {
    no_values();
  }
  void fill_fe_subface_values(const CellIterator& /*cell*/, unsigned /*face*/, unsigned /*subface*/,
                              const dealii::Quadrature<dim - 1>& /*rule*/, const Mapping& /*mapping*/,
                              const typename Mapping::InternalDataBase& /*mapping_data*/,
                              const Geometry& /*geometry*/, const Data& /*data*/,
                              Output& /*output*/) const override {
    no_values();
  }
};

/// The elements of degree 1 to `highest`.
template <int dim>
struct Elements {
  Elements(const basis::ReferenceCell& cell, int highest) {
    for (int degree = 1; degree <= highest; ++degree)
      collection.push_back(HierarchicalElement<dim>(cell, degree));
  }
  std::size_t bytes() const { return collection.memory_consumption(); }

  dealii::hp::FECollection<dim> collection;
};

/// For each active cell of the triangulation, its position among the grid's own cells, or −1.
std::vector<int> own_positions(const mesh::Grid& grid, std::size_t active_cells) {
  std::vector<int> own(active_cells, -1);
  for (int i = 0; i < grid.size(); ++i) own[grid.active(i).index] = i;
  return own;
}

/// Reads one cell's first unknowns, matching deal.II's entities to ours by their corners.
template <int dim>
void read_cell(const typename dealii::DoFHandler<dim>::active_cell_iterator& from, const mesh::Cell& cell,
               const std::array<int, 256>& entity_with_corners, long* firsts) {
  const basis::ReferenceCell& reference = cell.reference();
  std::array<unsigned, 8> vertex_at{};
  for (int v = 0; v < reference.corners(); ++v) {
    int corner = v;
    if (reference.is_simplex()) {
      Point x = Point::Zero();
      for (int axis = 0; axis < dim; ++axis) x[axis] = from->vertex(v)[axis];
      const auto distance = [&](int c) { return (cell.map(reference.corner(c)) - x).squaredNorm(); };
      for (int c = 0; c < reference.corners(); ++c) corner = distance(c) < distance(corner) ? c : corner;
    }
    vertex_at[corner] = from->vertex_index(v);
    firsts[corner] = from->vertex_dof_index(v, 0, from->active_fe_index());
  }
  const auto read = [&](const auto& entity) {
    unsigned corners = 0;
    for (const unsigned v : entity->vertex_indices())
      corners |=
          1U << (std::find(vertex_at.begin(), vertex_at.end(), entity->vertex_index(v)) - vertex_at.begin());
    firsts[entity_with_corners[corners]] = entity->dof_index(0, from->active_fe_index());
  };
  if constexpr (dim > 1)
    for (unsigned l = 0; l < from->n_lines() && from->get_fe().n_dofs_per_line() > 0; ++l)
      read(from->line(l));
  if constexpr (dim > 2)
    for (unsigned f = 0; f < from->n_faces() && from->get_fe().n_dofs_per_quad(f) > 0; ++f)
      read(from->face(f));
}

template <int dim>
std::unique_ptr<dealii::DoFHandler<dim>> distribute(const dealii::Triangulation<dim, dim>& triangulation,
                                                    const mesh::Grid& grid) {
  auto handler = std::make_unique<dealii::DoFHandler<dim>>(triangulation);
  const std::vector<int> own = own_positions(grid, triangulation.n_active_cells());
  int highest = 1;
  for (const auto& cell : handler->active_cell_iterators())
    if (const int i = own[cell->active_cell_index()]; i >= 0) {
      cell->set_active_fe_index(grid.degree(i) - 1);
      highest = std::max(highest, grid.degree(i));
    }
  highest = static_cast<int>(parallel::max(highest));
  const auto elements = grid.coarse().cache->get<Elements<dim>>(
      std::pair(grid.reference().key(), highest), [&] { return Elements<dim>(grid.reference(), highest); });
  handler->distribute_dofs(elements->collection);
  return handler;
}

template <int dim>
std::vector<long> read_first_unknowns(const dealii::DoFHandler<dim, dim>& handler, const mesh::Grid& grid) {
  const std::vector<int> own = own_positions(grid, handler.get_triangulation().n_active_cells());
  const std::vector<basis::Entity>& entities = grid.reference().entities();
  std::array<int, 256> entity_with_corners{};
  for (int e = 0; e < count(entities); ++e) entity_with_corners[entities[e].corner_set] = e;
  const std::size_t per_cell = entities.size() - 1;
  std::vector<long> firsts(grid.size() * per_cell, -1);
  for (const auto& cell : handler.active_cell_iterators())
    if (const int i = own[cell->active_cell_index()]; i >= 0)
      read_cell<dim>(cell, grid[i], entity_with_corners, &firsts[i * per_cell]);
  return firsts;
}

}  // namespace

struct Numbering::Handler {
  std::variant<std::unique_ptr<dealii::DoFHandler<1>>, std::unique_ptr<dealii::DoFHandler<2>>,
               std::unique_ptr<dealii::DoFHandler<3>>>
      any;
};

Numbering::Numbering(mesh::Forest& forest) : Dependent(forest), grid_(forest.grid()) {}

Numbering::~Numbering() = default;

Numbering::AnyHandler Numbering::dof_handler() {
  if (forest().grid() != grid_) fail("A space has a DoFHandler only while its grid is the forest's.");
  if (!handler_)
    handler_ = std::visit(
        [&](const auto* triangulation) {
          return std::make_unique<Handler>(Handler{distribute(*triangulation, *grid_)});
        },
        forest().triangulation());
  return std::visit([](const auto& handler) { return AnyHandler(handler.get()); }, handler_->any);
}

std::vector<long> Numbering::first_unknowns() {
  return std::visit([&](const auto* handler) { return read_first_unknowns(*handler, *grid_); },
                    dof_handler());
}

void Numbering::let_go_of_triangulation() {
  handler_.reset();
}

}  // namespace equiflux::spaces
