#include "equiflux/output/results.h"

#include "equiflux/data/names.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/parallel.h"
#include "equiflux/support/text.h"

#include <fmt/format.h>

#include <numeric>

namespace equiflux::output {
namespace {

std::string field(std::optional<double> value) {
  return value && std::isfinite(*value) ? fmt::format("{}", *value) : "";
}

void on_first_rank(const std::function<void()>& work) {
  parallel::together([&] {
    if (parallel::rank() == 0) work();
  });
}

/// A steady problem's tables and fields have the time 0.
double shown(double time, const data::Model& model) {
  return model.is_steady() ? 0 : time;
}

std::string slab_row(const Finished& finished, const Record& record, const data::Model& model, int attempts) {
  const scheme::Slab& slab = finished.slab;
  const mesh::Grid& grid = slab.mesh->grid();
  const estimate::PaperTerms& terms = finished.indicators.total.paper;
  std::vector<double> range{-limits::space_degree, 0};
  for (int i = 0; i < grid.size(); ++i)
    range = {std::max<double>(range[0], -grid.degree(i)), std::max<double>(range[1], grid.degree(i))};
  parallel::max(range);
  const double error = parallel::sum(std::accumulate(finished.errors.begin(), finished.errors.end(), 0.0));
  return fmt::format("{},{},{},{},{},{},{},{:g},{:g},{},{},{},{},{},{}\n", record.slabs,
                     shown(slab.step.end, model), shown(slab.step.length(), model), slab.step.degree,
                     grid.global_size(), slab.mesh->global_size(), slab.dofs, -range[0], range[1],
                     field(std::sqrt(terms.flux)), field(std::sqrt(terms.jump)),
                     field(std::sqrt(terms.oscillation)), field(record.bound()),
                     finished.has_errors ? field(std::sqrt(error)) : "", attempts);
}

/// Adds the multiples of an interval inside a step to some rising times, unless they are among those but for
/// round-off.
std::vector<double> with_multiples(std::vector<double> times, std::optional<double> interval,
                                   const basis::Step& step) {
  if (!interval) return times;
  const auto given = static_cast<long>(times.size());
  for (auto n = static_cast<long>(step.start / *interval); static_cast<double>(n) * *interval < step.end;
       ++n) {
    // So that 7 times 0.01 is written as 0.07.
    const double t = text::number(fmt::format("{:.15g}", static_cast<double>(n) * *interval)).value_or(0);
    const double round_off = limits::shortest_step * t;
    const auto next = std::lower_bound(times.begin(), times.begin() + given, t - round_off);
    if (t > step.start + round_off && next != times.begin() + given && *next > t + round_off)
      times.push_back(t);
  }
  std::inplace_merge(times.begin(), times.begin() + given, times.end());
  return times;
}

std::string probe_row(double time, const Matrix& values) {
  return fmt::format("{},{}\n", time, fmt::join(values.data(), values.data() + values.size(), ","));
}

}  // namespace

std::map<std::string, std::vector<int>> boundary_titles(const mesh::CoarseMesh& mesh) {
  auto titles = data::group_titles(mesh.boundaries);
  for (int r = 0; r < count(mesh.boundaries); ++r)
    if (mesh.boundaries[r].empty() && r != mesh.contact_region) titles["(unnamed)"].push_back(r);
  return titles;
}

Results::Results(const problem::Output& settings, const mesh::CoarseMesh& mesh, const data::Model& model,
                 std::string parameters)
    : settings_(settings),
      model_(model),
      parameters_(std::move(parameters)),
      boundaries_(boundary_titles(mesh)),
      probes_(settings, mesh),
      folder_(settings.directory) {}

std::map<std::string, std::string> Results::headers() const {
  std::map<std::string, std::string> headers{
      {"slabs.csv",
       "slab,t,tau,q,cells,common_cells,dofs,p_min,p_max,flux,jump,oscillation,bound,error,attempts"},
      {"heat.csv", "slab,t,rms_bound,supplied,stored,entered,imbalance"}};
  for (const auto& boundary : boundaries_)
    headers["heat.csv"] += "," + text::csv_field("through " + boundary.first);
  if (model_.nonlinearity() != nullptr) headers["heat.csv"] += ",mean_bound";
  for (int n = 1; n <= probes_.size(); ++n)
    headers["probes.csv"] += fmt::format("{},probe_{}", n == 1 ? "t" : "", n);
  return headers;
}

void Results::open() {
  on_first_rank([&] {
    folder_.roll_back();
    folder_.write("parameters.prm", parameters_);
    for (const auto& [name, header] : headers()) folder_.write(name, header + "\n");
  });
  frames_.clear();
  indexed_frames_ = 0;
  is_open_ = true;
}

void Results::reopen(Bookmark bookmark) {
  frames_ = std::move(bookmark.frames);
  on_first_rank([&] {
    if (!frames_.empty()) files::write(folder_.path() / "solution.pvd", pvd(frames_));
    folder_.roll_back(bookmark.ledger_size);
    files::write(folder_.path() / "parameters.prm", parameters_);
    for (const auto& [name, header] : headers()) {
      const files::Path path = folder_.path() / name;
      files::write(path, std::filesystem::exists(path)
                             ? files::read(path, SIZE_MAX).substr(0, bookmark.table_sizes[name])
                             : header + "\n");
    }
  });
  indexed_frames_ = frames_.size();
  is_open_ = true;
}

void Results::add_frame(const Finished& finished, double time) {
  const basis::Step& step = finished.slab.step;
  const Piece piece = fields_at(finished, model_, (time - step.start) / step.length());
  const std::string stem = fmt::format("solution-{:05}", frames_.size());
  std::vector<std::string> pieces(parallel::size());
  for (int rank = 0; rank < count(pieces); ++rank)
    pieces[rank] = parallel::size() == 1 ? stem + ".vtu" : fmt::format("{}.{}.vtu", stem, rank);
  on_first_rank([&] {
    if (frames_.empty()) {
      folder_.enter("solution.pvd");
      folder_.write("view.py", paraview_script());
    }
    for (const std::string& name : pieces) folder_.enter("fields/" + name);
    if (parallel::size() > 1) folder_.write("fields/" + stem + ".pvtu", pvtu(piece, pieces));
  });
  parallel::together([&] { files::write(folder_.path() / "fields" / pieces[parallel::rank()], vtu(piece)); });
  frames_.push_back({shown(time, model_), "fields/" + stem + (parallel::size() == 1 ? ".vtu" : ".pvtu")});
}

void Results::add(const Finished& finished, const scheme::Start* start, const Record& record, int attempts) {
  // Each round of a run replaces the results of the one before.
  if (!is_open_ || record.slabs == 1) open();
  const basis::Step& step = finished.slab.step;
  std::string probe_rows;
  const bool every_slab = settings_.fields == problem::Fields::every_slab;
  if (start != nullptr) {
    probe_rows = probe_row(0, probes_(*start->grid, start->state.temperature));
    if (every_slab || (settings_.fields == problem::Fields::times && settings_.times[0] == 0))
      add_frame(finished, 0);
  }

  // An output time that misses a slab's end by round-off is that end.
  const auto after = [&](double t) {
    return std::upper_bound(settings_.times.begin(), settings_.times.end(), t * (1 + limits::shortest_step));
  };
  std::vector<double> times(after(step.start), after(step.end));
  const std::size_t wanted = times.size();
  if (times.empty() || times.back() < step.end * (1 - limits::shortest_step)) times.push_back(step.end);
  const Matrix values = probes_(finished.slab.mesh->grid(), finished.slab.on_cells);
  for (const double t : with_multiples(times, settings_.probe_interval, step))
    probe_rows +=
        probe_row(shown(t, model_),
                  algebra::times(basis::value_at(step.degree, (t - step.start) / step.length()), values));
  for (std::size_t n = 0; n < times.size(); ++n)
    if (every_slab || (settings_.fields == problem::Fields::times && n < wanted))
      add_frame(finished, times[n]);

  const estimate::Heat& heat = finished.indicators.heat;
  const double entered = std::accumulate(heat.entered.begin(), heat.entered.end(), 0.0);
  std::string heat_row = fmt::format("{},{},{},{},{},{},{}", record.slabs, shown(step.end, model_),
                                     field(record.rms_bound(model_)), heat.supplied, heat.stored, entered,
                                     heat.supplied + entered - heat.stored);
  for (const auto& [title, regions] : boundaries_)
    heat_row += "," + field(std::accumulate(regions.begin(), regions.end(), 0.0,
                                            [&](double sum, int r) { return sum + heat.entered[r]; }));

  if (model_.nonlinearity() != nullptr) heat_row += "," + field(record.mean_bound(model_));
  const std::string row = slab_row(finished, record, model_, attempts);
  on_first_rank([&] {
    if (probes_.size() > 0) files::append(folder_.path() / "probes.csv", probe_rows);
    files::append(folder_.path() / "heat.csv", heat_row + "\n");
    files::append(folder_.path() / "slabs.csv", row);
    // Rewriting a long index after every slab would take quadratic time.
    if (frames_.size() > indexed_frames_ + indexed_frames_ / 200) flush();
  });
}

Bookmark Results::flush() {
  if (parallel::rank() != 0) return {};
  if (frames_.size() > indexed_frames_) files::write(folder_.path() / "solution.pvd", pvd(frames_));
  indexed_frames_ = frames_.size();
  Bookmark bookmark{{}, folder_.ledger_size(), frames_};
  for (const auto& table : headers())
    bookmark.table_sizes[table.first] = std::filesystem::file_size(folder_.path() / table.first);
  return bookmark;
}

}  // namespace equiflux::output
