#include "equiflux/run/simulation.h"

#include "equiflux/adapt/footprint.h"
#include "equiflux/adapt/schedule.h"
#include "equiflux/data/furnish.h"
#include "equiflux/data/slips.h"
#include "equiflux/mesh/prescription.h"
#include "equiflux/mesh/tree_order.h"
#include "equiflux/output/answers.h"
#include "equiflux/output/hot_spot.h"
#include "equiflux/output/report.h"
#include "equiflux/problem/declarations.h"
#include "equiflux/run/dual_rounds.h"
#include "equiflux/run/process.h"
#include "equiflux/run/tightening_rounds.h"
#include "equiflux/scheme/unsolved.h"
#include "equiflux/support/interruption.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/parallel.h"

#include <utility>

namespace equiflux::run {
namespace {

/// Refuses prescribed meshes that the machine cannot hold, from a sample of their cells and times.
void check_size(const problem::Settings& settings, const mesh::CoarseMesh& coarse) {
  const problem::Discretization& formulas = settings.discretization;
  const double memory = adapt::memory_at_hand(settings) * parallel::size();
  const int samples =
      formulas.mesh_moves() || formulas.time_degree.expression().depends_on(formula::time_mask) ? 8 : 0;
  for (int n = 0; n <= samples; ++n) {
    const basis::Step step =
        adapt::prescribed_step(settings, settings.physics.end_time * std::max(n - 0.01, 0.0) / 8);
    const mesh::SizeEstimate size = mesh::estimate_size(coarse, formulas, n == 0 ? 0 : step.end);
    const double bytes = adapt::shared_footprint(size.cells, size.modes, coarse.dim(), step.modes());
    if (size.cells > limits::cells || bytes > memory)
      refuse(
          "{}: the mesh would have {:.2g} cells and need {:.2g} GB; the limits are {:.2g} cells and the "
          "{:.3g} GB of memory at hand.\nLower the level or the degrees, or use more machines.",
          formulas.level.label(), size.cells, bytes / 1e9, static_cast<double>(limits::cells), memory / 1e9);
  }
}

std::unique_ptr<mesh::Forest> plant(const problem::Settings& settings, Start start) {
  const std::vector<int>& parts = settings.geometry.subdivisions;
  double cells = 1;
  for (const int n : parts) cells *= n;
  if (const double memory = adapt::memory_at_hand(settings); 6000 * cells > memory)
    refuse(
        "Geometry/Subdivisions: {:g} coarse cells need more than the {:.3g} GB of memory that a rank has. "
        "Use Discretization/Refinement level instead.",
        cells, memory / 1e9);
  mesh::CoarseMesh coarse;
  parallel::together([&] {
    problem::Geometry geometry = settings.geometry;
    coarse = mesh::make_coarse_mesh(geometry);
    if (start == Start::from_checkpoint && coarse.is_curved() &&
        output::has_straight_checkpoint(settings.output.directory)) {
      geometry.is_curved = false;
      coarse = mesh::make_coarse_mesh(geometry);
    }
    // Boxes get their order from p4est. Checkpoints of earlier releases have simplices in the file's order.
    if (!settings.geometry.file.empty() && coarse.reference.is_simplex() &&
        !(start == Start::from_checkpoint && output::has_checkpoint_for(settings.output.directory, coarse)))
      mesh::sort_trees(coarse);
    data::furnish(settings.physics, coarse);
  });
  check_size(settings, coarse);
  coarse.cache = std::make_shared<Cache>(adapt::cache_budget(adapt::memory_at_hand(settings)));
  return mesh::make_forest(std::move(coarse));
}

/// The name of the parameter file, or else that of the mesh.
std::string title_of(const problem::Parameters& parameters, const problem::Settings& settings) {
  return (parameters.file().empty() ? settings.geometry.file : parameters.file()).stem().string();
}

}  // namespace

problem::Parameters repeatable(problem::Parameters parameters, const problem::Settings& settings) {
  if (!settings.geometry.file.empty())
    parameters.set("Geometry/File",
                   std::filesystem::absolute(settings.geometry.file).lexically_normal().string(), "--set");
  if (!settings.tables.empty())
    parameters.set("Problem/Tables", problem::with_absolute_paths(settings.tables), "--set");
  parameters.set("Output/Directory", ".", "--set");
  return parameters;
}

Simulation::Simulation(const problem::Parameters& parameters, output::Terminal& terminal, Start start)
    : start_(start),
      terminal_(terminal),
      settings_(parameters.settings()),
      parameters_(repeatable(parameters, settings_)),
      forest_(plant(settings_, start)),
      model_(settings_.physics, coarse_mesh()),
      results_(settings_.output, coarse_mesh(), model_, parameters_.printed()),
      fingerprint_(output::fingerprint(parameters, coarse_mesh())) {
  if (settings_.wants_answers() && model_.nonlinearity() != nullptr)
    rounds_ = std::make_unique<TighteningRounds>(settings_, model_, *forest_);
  else if (settings_.wants_answers())
    rounds_ = std::make_unique<DualRounds>(settings_, model_, *forest_);
  const bool is_scale_given =
      !parameters.entries()[problem::find_declaration("Geometry/Scale", "")].origin.empty();
  for (std::string& warning : data::likely_slips(settings_, is_scale_given, coarse_mesh()))
    settings_.warnings.push_back(std::move(warning));
  for (const auto* warnings : {&coarse_mesh().warnings, &std::as_const(settings_).warnings})
    for (const std::string& warning : *warnings) terminal.warn("Warning: " + warning);
}

void Simulation::show(const output::Record& record, const output::AttemptReport& report, long dofs,
                      const std::string& phase, double end_time) {
  terminal_.show_attempt(report, phase.c_str());
  terminal_.show_progress(record, report, {dofs, peak_memory(), end_time, phase.c_str()});
}

void Simulation::save(Sweep& sweep) {
  output::Record& record = sweep.record();
  record.seconds.total = seconds_before_ + watch_.seconds();
  timed(record.seconds.output, [&] {
    output::Checkpoint checkpoint = sweep.checkpoint();
    if (rounds_) checkpoint.standing = rounds_->standing();
    parallel::together([&] { checkpoint.bookmark = results_.flush(); });
    output::write_checkpoint(results_.folder().path(), fingerprint_, checkpoint);
  });
}

// Adaptivity leaves the first slabs after a shock as rough as the tolerance allows, so only its answers count
// as shown.
void Simulation::watch(const output::Finished& finished, const scheme::Start* start, output::Record& record) {
  const double time = finished.slab.step.end;
  const std::vector<double>& asked = settings_.output.times;
  const bool is_last = time >= settings_.physics.end_time;
  const bool is_shown =
      is_last || !settings_.adapts() || std::binary_search(asked.begin(), asked.end(), time);
  output::search_extremes(finished.slab, start, is_shown, record.temperature);
  picture_.reset();
  if (is_last && settings_.output.has_report) picture_ = output::picture_of(finished);
}

void Simulation::write_report(const output::Summary& summary) const {
  if (!settings_.output.has_report) return;
  const output::Report report{
      title_of(parameters_, settings_), summary, settings_, parameters_, coarse_mesh(), model_,
      picture_ ? &*picture_ : nullptr};
  const bool is_unchanged = !picture_ && !earlier_report_.empty() &&
                            summary.status != output::Status::interrupted &&
                            summary.status != output::Status::failed;
  results_.folder().write("report.html", is_unchanged ? earlier_report_ : output::to_html(report));
}

void Simulation::march(Sweep& sweep, const std::string& phase) try {
  output::Record& record = sweep.record();
  const auto write = [&](output::Finished finished, const scheme::Start* start, int attempts) {
    const auto goal = rounds_ ? rounds_->add(sweep, finished, start) : std::nullopt;
    if (goal) finished.goal = &*goal;
    results_.add(finished, start, record, attempts);
    watch(finished, start, record);
  };
  Stopwatch since_saved;
  for (long saved = record.slabs; !sweep.is_done();) {
    const std::optional<output::AttemptReport> report = sweep.attempt(write);
    if (!report) break;
    show(record, *report, sweep.dofs(), phase, settings_.physics.end_time);
    if (record.slabs > saved && !sweep.is_done() &&
        parallel::any(since_saved.seconds() >= settings_.output.checkpoint_interval)) {
      save(sweep);
      saved = record.slabs;
      since_saved = {};
    }
  }
} catch (const InputError& error) {
  conclude(sweep, output::Status::failed, error.what());
  throw;
} catch (const scheme::Unsolved& error) {
  conclude(sweep, output::Status::failed, error.what());
  throw;
}

void Simulation::resume(Sweep& sweep, output::Checkpoint checkpoint) {
  results_.reopen(std::move(checkpoint.bookmark));
  sweep.resume(std::move(checkpoint));
}

std::unique_ptr<Sweep> Simulation::sweep_once(std::optional<output::Checkpoint> checkpoint) {
  Briefing briefing;
  if (checkpoint)
    briefing.tolerance = checkpoint->record.tolerance;
  else
    briefing = fly_pilots(settings_, model_, *forest_,
                          [&](const auto&... news) { show(news..., "pilot: ", settings_.physics.end_time); });
  auto sweep = std::make_unique<Sweep>(settings_, model_, *forest_, briefing.tolerance,
                                       settings_.output.measure_error);
  if (briefing.plan) sweep->follow(std::move(*briefing.plan), briefing.first_mesh);
  sweep->record().seconds += briefing.seconds;
  sweep->record().attempts = briefing.attempts;
  if (checkpoint) resume(*sweep, std::move(*checkpoint));
  march(*sweep, "");
  return sweep;
}

// The dual solutions are not stored. If they come out differently, as on other ranks, the round starts again.
std::unique_ptr<Sweep> Simulation::sweep_in_rounds(std::optional<output::Checkpoint> checkpoint) {
  checkpoint ? rounds_->resume(*checkpoint) : rounds_->begin();
  for (;; checkpoint.reset()) {
    const std::string phase =
        settings_.adapts() ? fmt::format("round {}: ", rounds_->standing().course.round) : "";
    std::unique_ptr<Sweep> sweep = rounds_->open_round(
        [&](const auto&... news) { show(news..., phase + "dual: ", rounds_->horizon()); });
    if (checkpoint && checkpoint->record.slabs > 0 && rounds_->continue_from(checkpoint->standing.value()))
      resume(*sweep, std::move(*checkpoint));
    march(*sweep, phase);
    if (!sweep->is_done()) return sweep;
    terminal_.show_round(rounds_->answers(sweep->record()), phase);
    if (!rounds_->prepare_another(sweep->record())) return sweep;
  }
}

// Does not communicate, since it also runs after an error.
output::Summary Simulation::conclude(Sweep& sweep, std::optional<output::Status> status,
                                     const std::string& reason) {
  terminal_.end_progress();
  sweep.record().seconds.total = seconds_before_ + watch_.seconds();
  output::Summary summary =
      output::summarize(sweep.record(), rounds_ ? rounds_->standing().course.limits : sweep.limits(),
                        settings_, coarse_mesh(), model_);
  if (rounds_ && sweep.is_done())
    output::add_answers(summary, rounds_->answers(sweep.record()), rounds_->standing(), settings_);
  if (status) std::tie(summary.status, summary.reason) = std::pair(*status, reason);
  summary.cells = forest_->grid()->global_size();
  summary.by_rank = by_rank_;
  if (results_.is_open() && parallel::rank() == 0) {
    results_.flush();
    if (!summary.answers.empty()) results_.folder().write("quantities.csv", output::to_csv(summary.answers));
    results_.folder().write("summary.json", output::to_json(summary));
    write_report(summary);
  }
  return summary;
}

output::Summary Simulation::run() {
  std::optional<output::Checkpoint> checkpoint;
  if (start_ == Start::from_checkpoint) {
    checkpoint = output::read_checkpoint(results_.folder().path(), fingerprint_);
    if (const files::Path report = results_.folder().path() / "report.html";
        checkpoint && checkpoint->record.time >= settings_.physics.end_time && parallel::rank() == 0 &&
        results_.folder().owns(report))
      earlier_report_ = files::read(report, SIZE_MAX);
    if (checkpoint)
      seconds_before_ = checkpoint->record.seconds.total;
    else
      terminal_.warn(fmt::format("There is no checkpoint in {}, so the run starts at t = 0.",
                                 results_.folder().path().string()));
  }
  const std::unique_ptr<Sweep> last =
      rounds_ ? sweep_in_rounds(std::move(checkpoint)) : sweep_once(std::move(checkpoint));
  Sweep& sweep = *last;
  // A finished run's checkpoint lies at its end, so that resuming it changes nothing.
  const bool keeps_one =
      settings_.output.checkpoint_interval == 0 || output::has_checkpoint(results_.folder().path());
  if (results_.is_open() && parallel::any(!sweep.is_done() || keeps_one)) save(sweep);

  const parallel::Traffic traffic = parallel::traffic();
  by_rank_ = parallel::all_gather(std::vector<output::RankLoad>{
      {static_cast<double>(forest_->grid()->size()), static_cast<double>(sweep.own_unknowns()),
       traffic.messages, traffic.bytes, peak_memory()}});
  const std::string stopped =
      fmt::format("Stopped by signal {} at t = {:g}. Run again with --resume to go on.",
                  interruption::signal(), sweep.record().time);
  output::Summary summary;
  parallel::together([&] {
    summary =
        conclude(sweep, sweep.is_done() ? std::nullopt : std::optional(output::Status::interrupted), stopped);
  });
  return summary;
}

}  // namespace equiflux::run
