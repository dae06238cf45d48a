#pragma once

#include "equiflux/adapt/controller.h"
#include "equiflux/goal/answers.h"
#include "equiflux/output/results.h"
#include "equiflux/problem/parameters.h"

#include <map>
#include <optional>
#include <string>

namespace equiflux::output {

/// What a run must share with a checkpoint to continue it: a checksum for the mesh and for each parameter.
using Fingerprint = std::map<std::string, std::uint32_t>;
Fingerprint fingerprint(const problem::Parameters& parameters, const mesh::CoarseMesh& mesh);

/// A run between two slabs. The ranks' parts, in their order, run along the curve.
struct Checkpoint {
  Record record;
  adapt::Memory controller;
  Bookmark bookmark;
  scheme::State state;
  std::vector<mesh::Leaf> next_mesh;
  std::optional<goal::Standing> standing = std::nullopt;  ///< of a run that wants answers
};

/// Collective. Replaces the checkpoint in a folder of results in one atomic step.
void write_checkpoint(const files::Path& folder, const Fingerprint& fingerprint,
                      const Checkpoint& checkpoint);

/// Collective, on any number of ranks. Throws an InputError if it is damaged or from another problem.
std::optional<Checkpoint> read_checkpoint(const files::Path& folder, const Fingerprint& fingerprint);

/// Whether there is one that numbers the trees as this mesh does.
bool has_checkpoint_for(const files::Path& folder, const mesh::CoarseMesh& mesh);

/// Whether there is one that knows nothing of curved cells, as those of earlier releases, which dropped them.
bool has_straight_checkpoint(const files::Path& folder);

bool has_checkpoint(const files::Path& folder);
void remove_checkpoint(const files::Path& folder);

}  // namespace equiflux::output
