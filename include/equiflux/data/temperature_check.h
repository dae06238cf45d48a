#pragma once

#include "equiflux/basis/time.h"
#include "equiflux/data/model.h"
#include "equiflux/data/prover.h"

namespace equiflux::data {

/// Proves that the boundary temperature is continuous on all of the Dirichlet boundary and inside a step.
/// Otherwise it has no lifting of finite energy, and there is no bound. Every rank does all the work.
class TemperatureCheck {
 public:
  TemperatureCheck(const Model& model, const mesh::CoarseMesh& mesh);

  Findings operator()(const basis::Step& step);

 private:
  /// Something to prove on an entity of a coarse cell.
  struct Claim {
    enum class Kind { continuous, continuous_beyond, vanishes } kind;
    const mesh::Tree* tree;
    const basis::Entity* entity;
    const formula::Program* formula;
  };
  struct Face {
    const mesh::Tree* tree;
    const basis::Entity* entity;
    const formula::Program* temperature;
  };

  /// For two faces' views of the same vertex or edge.
  void add_rim(const Face& first, const Face& second);
  bool may_jump(const formula::Program& temperature);
  /// The jump that counts as round-off, from a search of so many windows on each face.
  double tolerance(const basis::Step& step, int windows) const;
  Findings prove_claims(const basis::Step& step, double tolerance);
  void prove_bounded(const basis::Step& step, Findings& findings);

  std::vector<Face> faces_;
  std::vector<Claim> claims_;
  std::map<const formula::Program*, bool> may_jump_;
  std::map<std::pair<const formula::Program*, const formula::Program*>, formula::Program> differences_;
  formula::Brancher brancher_;
};

}  // namespace equiflux::data
