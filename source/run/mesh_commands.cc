#include "equiflux/run/mesh_commands.h"

#include "equiflux/geometry/import.h"
#include "equiflux/output/description.h"
#include "equiflux/output/starter.h"
#include "equiflux/output/terminal.h"
#include "equiflux/problem/parameters.h"
#include "equiflux/support/parallel.h"

namespace equiflux::run {
namespace {

problem::Parameters parameters_of(const Command& command) {
  problem::Parameters parameters;
  parameters.set("Geometry/File", command.file, "the command line");
  for (const std::string& assignment : command.assignments) parameters.assign(assignment);
  for (const problem::Entry& entry : parameters.entries())
    if (command.start && !entry.origin.empty() && entry.key.rfind("Geometry/", 0) != 0)
      entry.refuse("--new takes only entries of Geometry. Put this one into the file that it writes.");
  return parameters;
}

/// Returns what to tell the user.
std::string write_starting_file(const Command& command, const problem::Parameters& given,
                                const files::Path& mesh_file, const mesh::CoarseMesh& mesh) {
  const files::Path path =
      command.output ? files::Path(*command.output) : files::Path(mesh_file).replace_extension(".prm");
  if (std::error_code error; std::filesystem::exists(std::filesystem::symlink_status(path, error)))
    refuse("{} exists already. Remove it, or name another file with --output.", path.string());
  const files::Path to_mesh =
      std::filesystem::proximate(mesh_file, std::filesystem::absolute(path).parent_path());
  files::write(path, output::starting_file(to_mesh.string(), mesh, given));
  return fmt::format("Wrote {0}. Put in your values, and run: equiflux {0}\n", path.string());
}

}  // namespace

int execute_on_mesh(const Command& command) {
  output::Terminal terminal(command.quiet && command.start ? output::Verbosity::quiet
                                                           : output::Verbosity::normal);
  parallel::together([&] {
    if (parallel::rank() != 0) return;
    const problem::Parameters given = parameters_of(command);
    problem::Geometry geometry = given.settings().geometry;
    geometry.names_in_use.reset();  // all groups are wanted
    geometry::RawMesh raw = geometry::import_mesh(geometry);
    geometry.is_axisymmetric = geometry.is_axisymmetric || raw.is_axisymmetric;
    const std::string census = raw.census;
    const mesh::CoarseMesh mesh = mesh::make_coarse_mesh(std::move(raw), geometry);
    terminal.say(command.start ? write_starting_file(command, given, geometry.file, mesh)
                               : output::describe_file(census, mesh));
    for (const std::string& warning : mesh.warnings) terminal.warn("Warning: " + warning);
  });
  return 0;
}

}  // namespace equiflux::run
