#pragma once

#include "equiflux/output/picture.h"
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
  void watch(const output::Finished& finished, const scheme::Start* start, output::Record& record);
  void write_report(const output::Summary& summary) const;
  output::Summary conclude(Sweep& sweep, std::optional<output::Status> status, const std::string& reason);

  Stopwatch watch_;
  Start start_;
  output::Terminal& terminal_;
  problem::Settings settings_;
  problem::Parameters parameters_;  ///< with paths that hold from any folder
  std::unique_ptr<mesh::Forest> forest_;
  data::Model model_;
  std::unique_ptr<Rounds> rounds_;  ///< if answers are wanted
  output::Results results_;
  output::Fingerprint fingerprint_;
  double seconds_before_ = 0;
  std::optional<output::Picture> picture_;  ///< of the last slab
  std::string earlier_report_;  ///< of a finished run that is resumed, which has no slab left to draw

  std::vector<output::RankLoad> by_rank_;
};

/// For parameters.prm: with the paths of files such that they hold from the folder of results.
problem::Parameters repeatable(problem::Parameters parameters, const problem::Settings& settings);

}  // namespace equiflux::run
