#pragma once

#include "equiflux/data/conditions.h"
#include "equiflux/data/model.h"

namespace equiflux::data {

/// Makes the programs of the data on coarse cells and faces: as given, from a power, or derived from the
/// exact solution. Those that are alike are made once.
class Binder {
 public:
  /// A steady problem takes all data at t = 0. A linear one has no `nonlinearity`. The programs are kept in
  /// `programs`.
  Binder(const problem::Physics& physics, const mesh::CoarseMesh& mesh, bool is_steady,
         const Nonlinearity* nonlinearity, std::deque<formula::Program>& programs);

  Material material(const mesh::Tree& tree);

  /// The temperature of a boundary face, or null. One that meets a contact may jump on its rim.
  const formula::Program* temperature(const mesh::Tree& tree, int face, bool meets_contact);
  /// The condition of any other.
  Condition natural(const mesh::Tree& tree, int face);

  const formula::Program* zero();

 private:
  using Expression = formula::Expression;

  /// The parameter or items that a program comes from, and the coefficients and numbers built into it.
  struct Recipe {
    std::array<const void*, 2> origins;
    std::vector<Expression> ingredients = {};
  };
  template <class Make>
  const formula::Program* compiled(const Recipe& recipe, const std::string& label, const Make& make,
                                   formula::Program::Origin origin = formula::Program::Origin::given);

  const Expression& exact(const problem::ByName& wanted_for) const;
  const formula::Program* given_or_exact(const problem::ByName& parameter,
                                         const problem::NamedFormula* given);
  const formula::Program* inside_face(const formula::Program& program, const mesh::Tree& tree, int face);
  double datum_of(const void* origin, const Expression& temperature, double period);
  const formula::Program* source(const mesh::Tree& tree);
  std::array<Expression, 3> exact_flow(const std::array<Expression, 9>& conductivity,
                                       const problem::ByName& wanted_for) const;
  /// A response at the exact solution; `otherwise` if there is no response.
  Expression at_exact(const Response* response, double otherwise, const problem::ByName& wanted_for) const;
  const Response* conduction(const mesh::Tree& tree) const;
  const Response* storage(const mesh::Tree& tree) const;
  Point flat_normal(const mesh::Tree& tree, int face, const problem::ByName& wanted_for) const;

  const problem::Physics& physics_;
  const mesh::CoarseMesh& mesh_;
  bool is_steady_;
  const Nonlinearity* nonlinearity_;
  std::deque<formula::Program>& programs_;
  std::vector<const problem::NamedFormula*> sources_, initial_values_;  ///< by material
  std::vector<BoundaryItems> boundaries_;
  std::vector<Expression> volume_powers_, boundary_powers_;
  std::vector<const formula::Program*> inside_faces_;
  std::map<const void*, double> datums_;
  Point here_ = Point::Zero();  ///< a point at which the data in hand hold
  std::map<std::pair<std::array<const void*, 2>, std::vector<std::pair<const void*, double>>>,
           const formula::Program*>
      compiled_;
};

}  // namespace equiflux::data
