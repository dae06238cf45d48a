#include "equiflux/output/checkpoint.h"

#include "equiflux/support/parallel.h"
#include "equiflux/support/text.h"

#include <libdeflate.h>
#include <nlohmann/json.hpp>

#include <regex>

// The names of these members are those of the format: keep reading them when members change.
namespace equiflux::estimate {
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Totals, initial, slabs, mean_integral, mean_squares, lifting_at_end,
                                   friedrichs)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(PaperTotals, flux, jump, oscillation, residual, eta_x_slabs, eta_y_slabs)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(HeatError::Rung, fixed, per_degree, a, b, c)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(HeatError, rungs, margin)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(NonlinearTotals, unproved, heat, undershoot, loss_slope, loss_reach,
                                   in_energy, in_values, greatest_in_values, least_secant)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Jumps, solution, flux)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Heat, supplied, stored, entered)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Decay::Window, start, end, energy, heat, integral)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Decay::Split, on_gradient, on_value)
}  // namespace equiflux::estimate

namespace equiflux::basis {
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Step, start, end, degree)
}  // namespace equiflux::basis

namespace equiflux::adapt {
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(StepSize, length, degree)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(TimeError, step, error, top_mode)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Plan::Stage, in_time, in_space, energy, is_rough)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Plan, stages, dofs, doubt)
}  // namespace equiflux::adapt

namespace equiflux::goal {
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Course, round, sweeps, has_raised_degrees, is_last, least_excess,
                                   idle_rounds)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Ball, centre, radius)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Account::Entry, sum, magnitude)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Account, entries, measure, failure)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Standing, course, accounts, worst_rms_bound, signature)
}  // namespace equiflux::goal

namespace equiflux::output {
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Seconds, total, assemble, solve, estimate, adapt, error, output)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Record, time, slabs, attempts, max_dofs, space_time_dofs, max_iterations,
                                   stalls, totals, error, reconstruction_error, local_efficiency, jumps,
                                   equilibration, heat, no_bound, seconds)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Extremes::Spot, value, place, time)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Extremes::Pair, hottest, coldest)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Extremes, overall, shown, cover_the_run)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Frame, time, file)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Bookmark, table_sizes, ledger_size, frames)

namespace {

using nlohmann::json;

constexpr std::string_view magic = "Equiflux";
constexpr std::uint32_t format_version = 1;

files::Path head_in(const files::Path& folder) {
  return folder / "checkpoint" / "run.bin";
}

files::Path part_in(const files::Path& folder, long generation, long part) {
  return folder / "checkpoint" / fmt::format("cells-{}-{}.bin", generation, part);
}

std::uint32_t checksum(std::string_view content) {
  return libdeflate_crc32(0, content.data(), content.size());
}

void write_sealed(const files::Path& path, std::string_view payload) {
  Bytes file{std::string(magic)};
  file.put(format_version);
  file.put(checksum(payload));
  file.put(payload.data(), payload.size());
  files::write(path, file.content(), true);
}

[[noreturn]] void refuse_damaged(const files::Path& path, const char* cause) {
  refuse("The checkpoint is damaged: {} {}. Restore it from a copy, or run without --resume to start again.",
         path.string(), cause);
}

std::string read_sealed(const files::Path& path) {
  if (!std::filesystem::exists(path)) refuse_damaged(path, "is missing");
  const std::string content = files::read(path, SIZE_MAX);
  if (content.size() < magic.size() + 8 || content.rfind(magic, 0) != 0)
    refuse_damaged(path, "does not start like a checkpoint");
  Bytes seal(content.substr(magic.size(), 8));
  if (const auto version = seal.take<std::uint32_t>(); version != format_version)
    refuse(
        "The checkpoint {} has format {}, but this program reads format {}. Resume with the release that "
        "wrote it.",
        path.string(), version, format_version);
  std::string payload = content.substr(magic.size() + 8);
  if (seal.take<std::uint32_t>() != checksum(payload)) refuse_damaged(path, "fails its checksum");
  return payload;
}

/// The format keeps all sums over the slabs under one key.
json stored(const Record& record) {
  json result = record;
  result["totals"].update(record.paper);
  result["totals"]["energy"] = record.energy;
  return result;
}

Record restore_record(const json& stored) {
  auto record = stored.get<Record>();
  stored.at("totals").get_to(record.paper);
  stored.at("totals").at("energy").get_to(record.energy);
  return record;
}

json stored(const std::set<adapt::Limit>& limits) {
  std::set<std::string> names;
  for (const adapt::Limit limit : limits) names.insert(adapt::name_of(limit));
  return names;
}

std::set<adapt::Limit> restore_limits(const json& names) {
  std::set<adapt::Limit> limits;
  for (const json& name : names)
    if (const auto limit = adapt::limit_named(name)) limits.insert(*limit);
  return limits;
}

json stored(const goal::Standing& standing) {
  json result = standing;
  result["limits"] = stored(standing.course.limits);
  if (standing.course.last_tolerance > 0)
    result["last_round"] = {standing.course.last_excess, standing.course.last_tolerance};
  if (standing.course.data_accuracy) result["data_accuracy"] = *standing.course.data_accuracy;
  return result;
}

goal::Standing restore_standing(const json& stored) {
  auto standing = stored.get<goal::Standing>();
  standing.course.limits = restore_limits(stored.at("limits"));
  if (stored.contains("data_accuracy"))
    standing.course.data_accuracy = stored.at("data_accuracy").get<double>();
  if (stored.contains("last_round"))
    std::tie(standing.course.last_excess, standing.course.last_tolerance) =
        stored.at("last_round").get<std::pair<double, double>>();
  return standing;
}

json decay_of(const Record& record) {
  json result{{"windows", record.decay.windows}, {"error_at_end", record.error_at_end}};
  if (record.decay.initial) result["initial"] = *record.decay.initial;
  return result;
}

/// A file without windows has the whole error so far in one.
void read_decay(const json& head, Record& record) {
  if (!head.contains("decay")) {
    record.error_at_end = record.totals.bound_at_end();
    record.decay.windows = {{0, record.time, 0, record.totals.bound(), 0}};
    return;
  }
  const json& decay = head.at("decay");
  decay.at("windows").get_to(record.decay.windows);
  decay.at("error_at_end").get_to(record.error_at_end);
  if (decay.contains("initial")) record.decay.initial = decay.at("initial").get<estimate::Decay::Split>();
}

json stored(const adapt::Memory& memory) {
  json result{{"pace", memory.next_step}, {"residual", memory.residual}, {"limits", stored(memory.limits)}};
  if (memory.plan) result["plan"] = *memory.plan;
  return result;
}

adapt::Memory restore_controller(const json& stored) {
  adapt::Memory memory;
  stored.at("pace").get_to(memory.next_step);
  stored.at("residual").get_to(memory.residual);
  memory.limits = restore_limits(stored.at("limits"));
  if (stored.contains("plan")) memory.plan = stored.at("plan").get<adapt::Plan>();
  return memory;
}

/// The keys that the first files of format 1 lack.
json proof_of(const Record& record) {
  return {{"layer_heat", record.totals.layer_heat},
          {"temperature_scale", record.temperature_scale},
          {"assumptions", record.assumptions},
          {"warnings", record.warnings}};
}

void read_proof(const json& head, Record& record) {
  if (!head.contains("proof")) {
    record.assumptions["checkpoint"] = fmt::format(
        "the integrals of the data up to t = {:g} are as accurate as estimated by the earlier release that "
        "wrote the checkpoint. Run without --resume to prove them",
        record.time);
    return;
  }
  const json& proof = head.at("proof");
  proof.at("layer_heat").get_to(record.totals.layer_heat);
  proof.at("temperature_scale").get_to(record.temperature_scale);
  proof.at("assumptions").get_to(record.assumptions);
  proof.at("warnings").get_to(record.warnings);
}

/// The generations of the parts in the folder, by their paths.
std::map<files::Path, long> parts_in(const files::Path& folder) {
  static const std::regex pattern(R"(cells-(\d{1,15})-\d+\.bin(\.unfinished)?)");
  std::map<files::Path, long> parts;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(folder / "checkpoint", error)) {
    const std::string name = entry.path().filename().string();
    if (std::smatch match; std::regex_match(name, match, pattern)) parts[entry.path()] = std::stol(match[1]);
  }
  return parts;
}

std::uint32_t checksum_of(const mesh::CoarseMesh& mesh) {
  Bytes cells;
  // Single precision ignores the last bits, in which builds for different processors may differ.
  for (const Point& vertex : mesh.vertices)
    for (const double x : vertex) cells.put(static_cast<float>(x));
  for (const mesh::Tree& tree : mesh.trees) {
    cells.put(tree.vertices.data(), mesh.reference.corners());
    cells.put(tree.boundaries);
    cells.put(tree.material);
  }
  for (const auto* regions : {&mesh.materials, &mesh.boundaries})
    for (const mesh::Region& region : *regions)
      for (const geometry::Group& group : region) cells.put(checksum(group.title()));
  return checksum(cells.content());
}

std::uint32_t checksum_of_curves(const mesh::CoarseMesh& mesh) {
  constexpr double digits = 1e5;
  Bytes bulges;
  for (const mesh::Tree& tree : mesh.trees)
    for (const Point& term : tree.map.normalized(mesh::size_of(tree.map)).coefficients())
      for (const double x : term) bulges.put(std::lround(digits * x));
  return checksum(bulges.content());
}

/// Of what formulas see of them, however their files are spelt and wherever those lie.
std::uint32_t checksum_of_tables(const formula::Definitions& definitions) {
  Bytes rows;
  for (const auto& [name, definition] : definitions)
    if (const formula::Table* table = definition.node()->table.get()) {
      rows.put(checksum(name));
      for (int piece = 0; piece <= table->pieces_on({0, HUGE_VAL}).second; ++piece)
        rows.put(table->piece(piece));
    }
  return checksum(rows.content());
}

/// Keys that are in a fingerprint only if they are set, since the first files of format 1 know nothing of
/// them.
const std::set<std::string>& optional_keys() {
  static const std::set<std::string> keys{"Problem/Steady",
                                          "Adaptivity/Temperature tolerance",
                                          "Quantities/Mean temperature",
                                          "Quantities/Heat flow",
                                          "Geometry/Scale",
                                          "Geometry/Curved",
                                          "Geometry/Coordinates",
                                          "Geometry/Materials",
                                          "Geometry/Boundaries",
                                          "Problem/Tables",
                                          "Problem/Power",
                                          "Boundary/Power",
                                          "Boundary/Contact conductance",
                                          "Boundary/Emissivity",
                                          "Boundary/Radiation temperature",
                                          "Problem/Temperature unit",
                                          "Problem/Latent heat",
                                          "Problem/Melting range"};
  return keys;
}

/// A key in which two fingerprints differ, if any.
std::optional<std::string> difference(const Fingerprint& stored, const Fingerprint& now) {
  for (const std::string& key : optional_keys())
    if (now.count(key) != stored.count(key)) return key;
  for (const auto& [key, sum] : stored)
    if (now.count(key) == 0 || now.at(key) != sum) return key;
  return std::nullopt;
}

}  // namespace

Fingerprint fingerprint(const problem::Parameters& parameters, const mesh::CoarseMesh& mesh) {
  static const std::set<std::string> free{
      "Geometry/File",       "Output/Directory",     "Output/Fields",         "Output/Checkpoint interval",
      "Solver/Method",       "Solver/Tolerance",     "Solver/Memory",         "Adaptivity/Maximum DoFs",
      "Discretization/Flux", "Geometry/Group array", "Output/Probe interval", "Output/Report"};
  const problem::Settings settings = parameters.settings();
  const auto counts = [&](const problem::Entry& entry) {
    if (entry.key == "Output/Times") return settings.wants_answers();
    if (entry.key == "Problem/Steady") return settings.physics.is_steady;
    if (entry.key == "Geometry/Scale") return settings.geometry.scale != 1;
    if (entry.key == "Geometry/Curved") return !settings.geometry.is_curved;
    if (entry.key == "Geometry/Coordinates") return settings.geometry.is_axisymmetric;
    return optional_keys().count(entry.key) > 0 ? entry.has_value() : free.count(entry.key) == 0;
  };
  Fingerprint result;
  for (const problem::Entry& entry : parameters.entries())
    if (counts(entry)) result[entry.key] = checksum(text::join(text::words(text::plain(entry.text)), ""));
  if (mesh.is_curved()) result["Geometry/Curved"] = checksum_of_curves(mesh);
  if (!settings.tables.empty()) result["Problem/Tables"] = checksum_of_tables(settings.definitions);
  result["mesh"] = checksum_of(mesh);
  return result;
}

void write_checkpoint(const files::Path& folder, const Fingerprint& fingerprint,
                      const Checkpoint& checkpoint) {
  std::map<files::Path, long> older;
  long generation = 0;
  parallel::together([&] {
    if (parallel::rank() != 0) return;
    files::make_directory(head_in(folder).parent_path());
    older = parts_in(folder);
    for (const auto& part : older) generation = std::max(generation, part.second + 1);
  });
  generation = std::lround(parallel::max(static_cast<double>(generation)));

  Bytes cells;
  cells.put(static_cast<std::int64_t>(checkpoint.next_mesh.size()));
  cells.put(checkpoint.next_mesh.data(), checkpoint.next_mesh.size());
  for (int i = 0; i < count(checkpoint.state.leaves); ++i) checkpoint.state.put(i, cells);
  parallel::together([&] { write_sealed(part_in(folder, generation, parallel::rank()), cells.content()); });
  const auto checksums = parallel::all_gather(std::vector{checksum(cells.content())});

  parallel::together([&] {
    if (parallel::rank() != 0) return;
    json head{{"fingerprint", fingerprint},
              {"generation", generation},
              {"parts", checksums},
              {"record", stored(checkpoint.record)},
              {"tolerance", checkpoint.record.tolerance.value_or(-1)},
              {"proof", proof_of(checkpoint.record)},
              {"decay", decay_of(checkpoint.record)},
              {"temperature", checkpoint.record.temperature},
              {"course", stored(checkpoint.controller)},
              {"bookmark", checkpoint.bookmark}};
    if (const Record& record = checkpoint.record; record.nonlinear)
      head["nonlinear"] = {{"totals", *record.nonlinear}, {"newton_steps", record.newton_steps}};
    if (checkpoint.standing) head["standing"] = stored(*checkpoint.standing);
    std::string payload;
    json::to_cbor(head, payload);
    write_sealed(head_in(folder), payload);
    for (const auto& part : older) std::filesystem::remove(part.first);
  });
}

std::optional<Checkpoint> read_checkpoint(const files::Path& folder, const Fingerprint& fingerprint) {
  if (!parallel::any(has_checkpoint(folder))) return std::nullopt;
  Checkpoint checkpoint;
  parallel::together([&] {
    const json head = json::from_cbor(read_sealed(head_in(folder)));
    if (const auto key = difference(head.at("fingerprint").get<Fingerprint>(), fingerprint))
      refuse(
          "The checkpoint {} is from another problem: its {} differs. Undo that change, or run without "
          "--resume to start again.",
          head_in(folder).string(), *key);
    checkpoint.record = restore_record(head.at("record"));
    read_proof(head, checkpoint.record);
    read_decay(head, checkpoint.record);
    if (head.contains("temperature"))
      head.at("temperature").get_to(checkpoint.record.temperature);
    else
      checkpoint.record.temperature.cover_the_run = checkpoint.record.slabs == 0;
    if (head.contains("nonlinear")) {
      checkpoint.record.nonlinear = head.at("nonlinear").at("totals").get<estimate::NonlinearTotals>();
      head.at("nonlinear").at("newton_steps").get_to(checkpoint.record.newton_steps);
    }
    if (head.contains("standing")) checkpoint.standing = restore_standing(head.at("standing"));
    checkpoint.controller = restore_controller(head.at("course"));
    head.at("bookmark").get_to(checkpoint.bookmark);
    if (head.at("tolerance") >= 0) checkpoint.record.tolerance = head.at("tolerance").get<double>();

    const auto checksums = head.at("parts").get<std::vector<std::uint32_t>>();
    const auto first_part = [&](long rank) { return rank * count(checksums) / parallel::size(); };
    std::vector<Bytes> parts;
    for (long part = first_part(parallel::rank()); part < first_part(parallel::rank() + 1); ++part) {
      const files::Path path = part_in(folder, head.at("generation"), part);
      Bytes& cells = parts.emplace_back(read_sealed(path));
      if (checksum(cells.content()) != checksums[part]) refuse_damaged(path, "is from another run");
      for (auto leaves = cells.take<std::int64_t>(); leaves > 0; --leaves)
        checkpoint.next_mesh.push_back(cells.take<mesh::Leaf>());
    }
    checkpoint.state = scheme::State::take(std::move(parts));
  });
  return checkpoint;
}

bool has_straight_checkpoint(const files::Path& folder) {
  return has_checkpoint(folder) &&
         !json::from_cbor(read_sealed(head_in(folder))).at("fingerprint").contains("Geometry/Curved");
}

bool has_checkpoint_for(const files::Path& folder, const mesh::CoarseMesh& mesh) {
  return has_checkpoint(folder) &&
         json::from_cbor(read_sealed(head_in(folder))).at("fingerprint").at("mesh") == checksum_of(mesh);
}

bool has_checkpoint(const files::Path& folder) {
  std::error_code error;
  return std::filesystem::exists(head_in(folder), error);
}

void remove_checkpoint(const files::Path& folder) {
  std::error_code ignored;
  std::filesystem::remove(head_in(folder), ignored);
  std::filesystem::remove(head_in(folder).string() + std::string(files::unfinished), ignored);
  for (const auto& part : parts_in(folder)) std::filesystem::remove(part.first, ignored);
  if (std::filesystem::is_directory(std::filesystem::symlink_status(folder / "checkpoint", ignored)))
    std::filesystem::remove(folder / "checkpoint", ignored);
}

}  // namespace equiflux::output
