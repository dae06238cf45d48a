#pragma once

#include "equiflux/output/summary.h"
#include "equiflux/output/terminal.h"
#include "equiflux/problem/parameters.h"
#include "equiflux/run/rounds.h"

#include <memory>

namespace equiflux::run {

/// A run that finds no checkpoint starts anew all the same.
enum class Start { anew, from_checkpoint };

/// One run, from its parameters to its summary. All its methods are collective.
class Simulation {
 public:
  /// Checks all input and writes nothing. Throws an InputError.
  Simulation(const problem::Parameters& parameters, output::Terminal& terminal, Start start = Start::anew);

  const mesh::CoarseMesh& coarse_mesh() const { return *forest_->coarse(); }

  /// Solves and writes the results.
  output::Summary run();

 private:
  void show(const output::Record& record, const output::AttemptReport& report, long dofs,
            const std::string& phase, double end_time);
  std::unique_ptr<Sweep> sweep_once(std::optional<output::Checkpoint> checkpoint);
  std::unique_ptr<Sweep> sweep_in_rounds(std::optional<output::Checkpoint> checkpoint);
  void resume(Sweep& sweep, output::Checkpoint checkpoint);
  void march(Sweep& sweep, const std::string& phase);
  void save(Sweep& sweep);
  output::Summary conclude(Sweep& sweep, std::optional<output::Status> status, const std::string& reason);

  Stopwatch watch_;
  Start start_;
  output::Terminal& terminal_;
  problem::Settings settings_;
  std::unique_ptr<mesh::Forest> forest_;
  data::Model model_;
  std::unique_ptr<Rounds> rounds_;  ///< if answers are wanted
  output::Results results_;
  output::Fingerprint fingerprint_;
  double seconds_before_ = 0;

  std::vector<output::RankLoad> by_rank_;
};

/// The text of parameters.prm: all values, with a mesh file's path such that it holds from the folder of
/// results.
std::string repeatable(problem::Parameters parameters);

}  // namespace equiflux::run
