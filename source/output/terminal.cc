#include "equiflux/output/terminal.h"

#include "equiflux/data/names.h"
#include "equiflux/output/answers.h"
#include "equiflux/support/parallel.h"

#include <unistd.h>

#include <cstdio>
#include <utility>

namespace equiflux::output {
namespace {

std::string group_list(const std::vector<mesh::Region>& regions, const std::vector<long>& sizes,
                       const char* unit) {
  std::string list;
  for (const auto& [title, members] : data::group_titles(regions)) {
    long size = 0;
    for (const int r : members) size += sizes[r];
    std::string number;
    for (const geometry::Group& group : regions[members[0]])
      if (group.name == title && group.number) number = fmt::format(" (number {})", *group.number);
    list += fmt::format("  {}{}: {} {}\n", title, number, size, unit);
  }
  for (int r = 0; r < count(regions); ++r)
    if (regions[r].empty()) list += fmt::format("  in no group: {} {}\n", sizes[r], unit);
  return list;
}

}  // namespace

Terminal::Terminal(Verbosity verbosity)
    : verbosity_(parallel::rank() == 0 ? verbosity : Verbosity::quiet),
      is_interactive_(isatty(STDOUT_FILENO) != 0) {}

void Terminal::end_progress() {
  if (line_is_open_) std::fputs("\r\033[K", stdout);
  std::fflush(stdout);
  line_is_open_ = false;
}

void Terminal::say(const std::string& text) {
  end_progress();
  if (verbosity_ != Verbosity::quiet) std::fputs(text.c_str(), stdout);
  std::fflush(stdout);
}

void Terminal::warn(const std::string& text) {
  end_progress();
  if (parallel::rank() == 0) fmt::print(stderr, "{}\n", text);
}

void Terminal::show_progress(const Record& record, const AttemptReport& last, const Situation& now) {
  const bool was_accepted = last.judgement.accepts();
  if (last.slab == 1) time_left_ = {};
  if (was_accepted) time_left_.add(last.step, std::exchange(since_accepted_, {}).seconds());

  const double done = record.time / now.end_time;
  const auto tenth = static_cast<int>(10 * done);
  if (verbosity_ != Verbosity::normal ||
      (is_interactive_ ? since_shown_.seconds() < 0.1 : since_shown_.seconds() < 10 && tenth == tenth_shown_))
    return;
  since_shown_ = {};
  tenth_shown_ = tenth;
  std::string line =
      fmt::format("{}t = {:<9.4g} {:3.0f}%  slab {}", now.phase, record.time, 100 * done, last.slab);
  if (!was_accepted) line += fmt::format(", attempt {}", last.attempt + 1);
  line += fmt::format("  {} unknowns  {:.2g} GB", now.dofs, now.memory / 1e9);
  if (const auto bound = record.indicator(); bound && record.tolerance > 0.0 && record.slabs > 0)
    line += fmt::format("  budget {:.0f}% used", 100 * square(*bound / *record.tolerance));
  if (const auto left = time_left_.seconds(now.end_time)) line += fmt::format("  {:.0f} s left", *left);
  say(is_interactive_ ? line : line + "\n");
  line_is_open_ = is_interactive_;
}

void Terminal::show_round(const std::vector<goal::Answer>& answers, const std::string& phase) {
  const auto worst = std::max_element(answers.begin(), answers.end(),
                                      [](const auto& a, const auto& b) { return a.excess() < b.excess(); });
  if (worst != answers.end() && worst->interval && worst->excess() > 1) say(phase + in_words(*worst) + "\n");
}

void Terminal::show_attempt(const AttemptReport& report, const char* phase) {
  if (verbosity_ != Verbosity::verbose) return;
  say(fmt::format("{}slab {}, attempt {}: t = {:.4g} to {:.4g}, q = {}, {} unknowns: {}\n", phase,
                  report.slab, report.attempt, report.step.start, report.step.end, report.step.degree,
                  report.dofs, adapt::in_words(report.judgement)));
}

std::string describe_mesh(const mesh::CoarseMesh& mesh) {
  std::vector<long> cells(mesh.materials.size());
  std::vector<long> faces(mesh.boundaries.size());
  const mesh::Tree* worst = mesh.trees.data();
  for (const mesh::Tree& tree : mesh.trees) {
    ++cells[tree.material];
    for (const int region : tree.boundaries)
      if (region >= 0 && region != mesh.contact_region) ++faces[region];
    if (tree.map.quality() < worst->map.quality()) worst = &tree;
  }
  const char* kind = std::array{
      "lines", "", "quadrilaterals", "triangles", "hexahedra", "tetrahedra"}[mesh.reference.key() - 2];
  return fmt::format(
      "Coarse mesh: {} {}, {} vertices, volume {:.10g}\nWorst cell quality: {:.3f} (1 is ideal), at element "
      "{}\nMaterials:\n{}Boundaries:\n{}",
      mesh.trees.size(), kind, mesh.vertices.size(), mesh.volume(), worst->map.quality(), worst->label,
      group_list(mesh.materials, cells, "cells"), group_list(mesh.boundaries, faces, "faces"));
}

}  // namespace equiflux::output
