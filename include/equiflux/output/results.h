#pragma once

#include "equiflux/output/fields.h"
#include "equiflux/output/folder.h"
#include "equiflux/output/probes.h"
#include "equiflux/output/record.h"

#include <map>
#include <string>
#include <vector>

namespace equiflux::output {

/// How far the result files had got.
struct Bookmark {
  std::map<std::string, std::size_t> table_sizes;
  std::size_t ledger_size = 0;
  std::vector<Frame> frames;
};

/// The files that grow as a run goes. The folder is not touched before the first slab is added.
class Results {
 public:
  /// Throws an InputError for a probe outside the domain.
  Results(const problem::Output& settings, const mesh::CoarseMesh& mesh, const data::Model& model,
          std::string parameters);

  const Folder& folder() const { return folder_; }
  bool is_open() const { return is_open_; }

  /// Collective. Goes on from a bookmark, and drops what was written after it.
  void reopen(Bookmark bookmark);

  /// Collective. `record` includes the slab; `start` is given with the first.
  void add(const Finished& finished, const scheme::Start* start, const Record& record, int attempts);

  /// Brings the .pvd file up to date. The bookmark is whole only on the first rank.
  Bookmark flush();

 private:
  void open();
  std::map<std::string, std::string> headers() const;
  void add_frame(const Finished& finished, double time);

  const problem::Output& settings_;
  const data::Model& model_;
  std::string parameters_;
  std::map<std::string, std::vector<int>> boundaries_;
  Probes probes_;
  Folder folder_;
  bool is_open_ = false;
  std::vector<Frame> frames_;
  std::size_t indexed_frames_ = 0;
};

/// The boundary regions by the names under which their heat is reported.
std::map<std::string, std::vector<int>> boundary_titles(const mesh::CoarseMesh& mesh);

}  // namespace equiflux::output
