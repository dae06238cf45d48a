#include "equiflux/run/mesh_commands.h"

#include "equiflux/geometry/import.h"
#include "equiflux/output/description.h"
#include "equiflux/output/starter.h"
#include "equiflux/output/terminal.h"
#include "equiflux/problem/parameters.h"
#include "equiflux/support/parallel.h"

namespace equiflux::run {
namespace {

/// For the mesh that the command names, with all its groups.
problem::Geometry geometry_of(const Command& command) {
  problem::Parameters parameters;
  parameters.set("Geometry/File", command.file, "the command line");
  for (const std::string& assignment : command.assignments) parameters.assign(assignment);
  problem::Geometry geometry = parameters.settings().geometry;
  geometry.names_in_use.reset();
  return geometry;
}

/// Returns what to tell the user.
std::string write_starting_file(const Command& command, const problem::Geometry& geometry,
                                const mesh::CoarseMesh& mesh) {
  const files::Path path =
      command.output ? files::Path(*command.output) : files::Path(geometry.file).replace_extension(".prm");
  if (std::error_code error; std::filesystem::exists(std::filesystem::symlink_status(path, error)))
    refuse("{} exists already. Remove it, or name another file with --output.", path.string());
  const files::Path to_mesh =
      std::filesystem::proximate(geometry.file, std::filesystem::absolute(path).parent_path());
  files::write(path, output::starting_file(to_mesh.string(), mesh, geometry));
  return fmt::format("Wrote {0}. Put in your values, and run: equiflux {0}\n", path.string());
}

}  // namespace

int execute_on_mesh(const Command& command) {
  output::Terminal terminal(command.quiet && command.start ? output::Verbosity::quiet
                                                           : output::Verbosity::normal);
  parallel::together([&] {
    if (parallel::rank() != 0) return;
    problem::Geometry geometry = geometry_of(command);
    geometry::RawMesh raw = geometry::import_mesh(geometry);
    geometry.is_axisymmetric = geometry.is_axisymmetric || raw.is_axisymmetric;
    const std::string census = raw.census;
    const mesh::CoarseMesh mesh = mesh::make_coarse_mesh(std::move(raw), geometry);
    terminal.say(command.start ? write_starting_file(command, geometry, mesh)
                               : output::describe_file(census, mesh));
    for (const std::string& warning : mesh.warnings) terminal.warn("Warning: " + warning);
  });
  return 0;
}

}  // namespace equiflux::run
