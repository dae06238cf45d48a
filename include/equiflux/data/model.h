#pragma once

#include "equiflux/data/findings.h"
#include "equiflux/data/layers.h"
#include "equiflux/formula/program.h"
#include "equiflux/mesh/cell.h"
#include "equiflux/mesh/sectors.h"

#include <deque>
#include <memory>

namespace equiflux::data {

struct Response;
class Nonlinearity;

/// The coefficients are those of mesh::Typical.
struct Material {
  double conductivity = 1;
  double capacity = 1;
  const formula::Program* source = nullptr;
  const formula::Program* initial_value = nullptr;
  /// Where the mass is no low polynomial, its products with u₀ and with ℐu(0) have tails that nearly cancel.
  /// They are bounded one by one, so a `datum` near u₀ is taken off both first.
  const formula::Program* initial_heat = nullptr;  ///< c (u₀ − datum) there
  double datum = 0;

  /// By which conductivity and capacity are multiplied, if they depend on the temperature.
  const Response *conduction = nullptr, *storage = nullptr;
};

/// Either u = temperature, or κ ∂ₙu = inflow − transfer · (u − datum) − contact · (u − the temperature beyond
/// the face) − loss(u).
struct Condition {
  int temperature = -1;                      ///< a position in Model::temperatures(), or −1
  const formula::Program* inflow = nullptr;  ///< heat flux + transfer · (ambient temperature − datum)
  double transfer = 0, contact = 0;          ///< their typical values
  const formula::Program* varying_transfer = nullptr;
  double datum = 0;  ///< as in Material, where the film is no polynomial
  const Response* loss = nullptr;

  bool is_dirichlet() const { return temperature >= 0; }
  /// An α that gives any function at least its energy, since ⟦v⟧² is at most twice the sum of both sides' v².
  double transfer_bound() const { return transfer + 2 * contact; }
};

class Model;

/// The typical κ, c and α on one cell. Its mesh::Shape holds how they vary.
class Coefficients {
 public:
  Coefficients(const Model& model, const mesh::Cell& cell) : model_(model), cell_(cell) {}

  double conductivity() const;
  double capacity() const;
  /// α on one of the cell's faces; 0 unless it is convective.
  double transfer(int face) const;
  bool has_convection() const;
  /// Likewise the contact conductance.
  double contact(int face) const;

  /// κ hᵈ⁻² and c hᵈ, which scale a shape's stiffness and mass.
  double conductance() const { return conductivity() * cell_.size_to(cell_.reference().dim() - 2); }
  double thermal_mass() const { return capacity() * cell_.size_to(cell_.reference().dim()); }
  /// α h / κ
  double biot_number(int face) const { return transfer(face) * cell_.size / conductivity(); }

 private:
  const Model& model_;
  const mesh::Cell& cell_;
};

/// The data of a dual problem. On each coarse cell and face they are multiples of two formulas.
struct DualData {
  struct Factors {
    double source = 0, initial_heat = 0;  ///< of `weight`
    /// Of `pulse`. The inflow is that of a heat flux, plus that of convection from an ambient temperature.
    std::array<double, 6> heat_flux{}, ambient{}, temperature{};
  };
  std::vector<Factors> factors;
  formula::Expression weight = 1;  ///< in space
  formula::Expression pulse = 1;   ///< in time
  std::string label;
};

/// The problem's data, bound to the coarse cells and faces on which they hold.
class Model {
 public:
  /// For a mesh that has been furnished. Throws an InputError for unknown names and missing values.
  Model(const problem::Physics& physics, const mesh::CoarseMesh& mesh);
  /// The coefficients of `primal` with other data.
  Model(const Model& primal, const mesh::CoarseMesh& mesh, const DualData& data);
  ~Model();
  Model(const Model&) = delete;
  Model& operator=(const Model&) = delete;

  /// Then the data are those at t = 0. The capacities only weigh norms, so a problem that is steady itself
  /// has them scaled to C_F = 1.
  bool is_steady() const { return is_steady_; }
  /// The steady problem whose solution is the initial value, or null.
  const Model* before_start() const { return before_start_.get(); }

  /// Null for a linear problem.
  const Nonlinearity* nonlinearity() const { return nonlinearity_.get(); }

  /// For a steady problem that is not linear: a temperature near its solution, and for each boundary about
  /// the slope of its loss there. friedrichs() counts these as films, so it is then only a scale and proves
  /// nothing.
  double typical_temperature() const { return typical_temperature_; }
  const std::vector<double>& typical_slopes() const { return typical_slopes_; }

  const Material& material(std::uint32_t tree) const { return materials_[tree]; }
  const Material& material(const mesh::Cell& cell) const { return materials_[cell.id.tree]; }

  Coefficients coefficients(const mesh::Cell& cell) const { return {*this, cell}; }

  /// For a face of a coarse cell. Faces inside the domain are as insulated ones.
  const Condition& condition(std::uint32_t tree, int face) const {
    return conditions_[condition_of_[tree][face]];
  }
  const Condition& condition(const mesh::Cell& cell, int face) const {
    return cell.boundaries[face] < 0 ? conditions_[0] : condition(cell.id.tree, cell.boundaries[face]);
  }

  const std::vector<const formula::Program*>& temperatures() const { return temperatures_; }
  /// A temperature's derivative by one of the four variables.
  const formula::Program& temperature_slope(int temperature, int variable) const {
    return slopes_[4 * temperature + variable];
  }

  const mesh::Sectors& sectors() const { return *sectors_; }
  /// The position in temperatures() of what is prescribed in a sector, by its number among all; else −1.
  int temperature_in(int sector) const { return sector_temperatures_[sector]; }
  bool has_contact() const { return sectors_->size() > 0; }

  /// The layers into which what polynomials leave of the temperatures is lifted; none if they are all 0.
  const Layers& layers() const { return layers_; }

  /// What could not be proved of the coefficients.
  const Findings& findings() const { return findings_; }

  /// Whether a prescribed temperature is not simply 0.
  bool needs_lifting() const;
  /// Whether the boundary holds only zero temperatures and insulation, as the paper's η_X needs.
  bool is_homogeneous() const;
  /// Whether all data are simply 0, and so the temperature.
  bool is_at_rest() const;

  /// The sources and boundary data.
  std::vector<const formula::Program*> time_dependent_data() const;

  /// C_F with ∫ c v² ≤ C_F² a(v, v) for all test functions, or infinity.
  double friedrichs() const { return friedrichs_; }
  /// λ₁ = 1/C_F²: no error decays more slowly.
  double least_decay_rate() const { return 1 / square(friedrichs_); }
  /// C_F of the bounding box, which the paper's η_Y uses; infinite unless all the boundary is Dirichlet.
  double friedrichs_of_box() const { return friedrichs_of_box_; }

  double total_capacity() const { return total_capacity_; }

  /// The same with the least capacity that each point has at any true temperature.
  double least_total_capacity() const { return least_total_capacity_; }

 private:
  Model(const problem::Physics& physics, const mesh::CoarseMesh& mesh, bool is_steady);
  void prepare_lifting(const mesh::CoarseMesh& mesh);
  void guess_steady_state(const mesh::CoarseMesh& mesh);
  void bound_decay(const mesh::CoarseMesh& mesh);
  void scale_capacities(double factor);

  bool is_steady_;
  std::unique_ptr<const Model> before_start_;
  std::unique_ptr<Nonlinearity> nonlinearity_;
  double typical_temperature_ = 0;
  std::vector<double> typical_slopes_;
  std::deque<formula::Program> programs_, slopes_;
  std::vector<Material> materials_;
  std::vector<Condition> conditions_;
  std::vector<std::array<int, 6>> condition_of_;
  std::vector<const formula::Program*> temperatures_;
  std::shared_ptr<const mesh::Sectors> sectors_;
  std::vector<int> sector_temperatures_;
  Layers layers_;
  Findings findings_;
  double friedrichs_ = HUGE_VAL, friedrichs_of_box_ = HUGE_VAL;
  double total_capacity_ = 0, least_total_capacity_ = 0;
};

inline double Coefficients::conductivity() const {
  return model_.material(cell_).conductivity;
}

inline double Coefficients::capacity() const {
  return model_.material(cell_).capacity;
}

inline bool Coefficients::has_convection() const {
  for (int face = 0; face < cell_.reference().faces(); ++face)
    if (cell_.boundaries[face] >= 0 && transfer(face) > 0) return true;
  return false;
}

inline double Coefficients::contact(int face) const {
  return model_.condition(cell_, face).contact;
}

inline double Coefficients::transfer(int face) const {
  return model_.condition(cell_, face).transfer;
}

}  // namespace equiflux::data
