#include "equiflux/run/study.h"

#include "equiflux/problem/declarations.h"
#include "equiflux/run/process.h"
#include "equiflux/run/simulation.h"
#include "equiflux/support/interruption.h"
#include "equiflux/support/parallel.h"
#include "equiflux/support/text.h"

#include <utility>

namespace equiflux::run {
namespace {

using output::Summary;
using Figures = std::vector<std::pair<std::string, Summary::Figure>>;

std::string folder_of(std::size_t run) {
  return fmt::format("run-{:03}", run + 1);
}

/// The powers of h, of τ and of 1 / space_time_dofs with which the bound and the error fell since the run
/// before.
Figures orders(const Summary& before, const Summary& now) {
  const auto log_ratio = [](long a, long b) {
    return std::log(static_cast<double>(a) / static_cast<double>(b));
  };
  const Figures scales{{"h", log_ratio(now.cells, before.cells) / now.dim},
                       {"tau", log_ratio(now.record.slabs, before.record.slabs)},
                       {"dofs", log_ratio(now.record.space_time_dofs, before.record.space_time_dofs)}};
  Figures result;
  for (const auto& [prefix, a, b] :
       {std::tuple("order_", before.bound, now.bound), {"error_order_", before.error, now.error}})
    for (const auto& [name, scale] : scales) {
      const double order = a && b && scale ? std::log(*a / *b) / *scale : NAN;
      result.emplace_back(prefix + name, std::isfinite(order) ? Summary::Figure(order) : std::nullopt);
    }
  return result;
}

Figures row_of(const Summary& before, const Summary& now) {
  Figures row = figures(now);
  row.emplace_back("seconds", now.record.seconds.total);
  for (auto& order : orders(before, now)) row.push_back(std::move(order));
  if (now.status == output::Status::failed)
    for (auto& figure : row) figure.second.reset();
  return row;
}

/// The columns that the terminal shows, with their formats.
const std::vector<std::pair<std::string, std::string>> shown{
    {"max_dofs", "{:.0f}"},  {"slabs", "{:.0f}"},       {"bound", "{:.3e}"},
    {"error", "{:.3e}"},     {"effectivity", "{:.3f}"}, {"order_h", "{:.2f}"},
    {"order_tau", "{:.2f}"}, {"order_dofs", "{:.2f}"},  {"seconds", "{:.2f}"}};

std::string shown_row(const Figures& row) {
  std::string line;
  for (const auto& column : shown) {
    const auto figure =
        std::find_if(row.begin(), row.end(), [&](const auto& f) { return f.first == column.first; })->second;
    line += fmt::format("{:>12}", figure ? fmt::format(fmt::runtime(column.second), *figure) : "-");
  }
  return line;
}

/// study.csv. Runs may ask for different quantities, so those columns are known only from the rows.
class Table {
 public:
  explicit Table(const std::vector<problem::Variation>& study) {
    for (const problem::Variation& variation : study) header_ += "," + text::csv_field(variation.key);
    header_ += ",status";
    for (const auto& figure : row_of({}, {})) header_ += "," + figure.first;
    header_ += ",reason";
  }

  void add(const std::vector<std::string>& values, const Summary& summary, const Figures& figures) {
    Row row{std::to_string(rows_.size() + 1), {}};
    for (const std::string& value : values) row.fields += "," + text::csv_field(value);
    row.fields += std::string(",") + name_of(summary.status);
    for (const auto& figure : figures) row.fields += figure.second ? fmt::format(",{}", *figure.second) : ",";
    row.fields += "," + text::csv_field(summary.reason);
    // Answers come in the order of their times, so those at the end time remain.
    for (const goal::Answer& answer : summary.answers) {
      if (std::find(quantities_.begin(), quantities_.end(), answer.key) == quantities_.end())
        quantities_.push_back(answer.key);
      row.answers[answer.key] = answer.interval ? fmt::format(",{},{},{}", answer.value,
                                                              answer.interval->first, answer.interval->second)
                                                : no_answer;
    }
    rows_.push_back(std::move(row));
  }

  std::string csv() const {
    std::string table = header_;
    for (const std::string& key : quantities_)
      for (const char* prefix : {"", "lower ", "upper "}) table += "," + text::csv_field(prefix + key);
    for (const Row& row : rows_) {
      table += "\n" + row.fields;
      for (const std::string& key : quantities_)
        table += row.answers.count(key) > 0 ? row.answers.at(key) : no_answer;
    }
    return table + "\n";
  }

 private:
  static constexpr const char* no_answer = ",,,";
  struct Row {
    std::string fields;
    std::map<std::string, std::string> answers;
  };
  std::string header_ = "run";
  std::vector<std::string> quantities_;
  std::vector<Row> rows_;
};

}  // namespace

std::vector<problem::Parameters> study_runs(const problem::Parameters& parameters) {
  const problem::Settings settings = parameters.settings();
  const std::string origin = parameters.entries()[problem::find_declaration("Study/Vary", "")].origin;
  const files::Path folder =
      origin == "--set" ? files::Path() : files::Path(origin.substr(0, origin.rfind(':'))).parent_path();
  std::vector<problem::Parameters> runs(settings.study[0].values.size(), parameters);
  for (std::size_t run = 0; run < runs.size(); ++run) {
    runs[run].set("Study/Vary", "", "--set");
    runs[run].set("Output/Directory", (settings.output.directory / folder_of(run)).string(), "--set");
    for (const auto& [key, values] : settings.study)
      runs[run].set(key, values[run], fmt::format("{}: Study/Vary: run {}", origin, run + 1), folder);
  }
  return runs;
}

int run_study(const problem::Parameters& parameters, bool resume, output::Terminal& terminal) {
  const problem::Settings settings = parameters.settings();
  const std::vector<problem::Parameters> runs = study_runs(parameters);
  const output::Folder folder(settings.output.directory);
  Table table(settings.study);
  std::string heading = "run";
  for (const auto& column : shown) heading += fmt::format("{:>12}", column.first);

  output::Terminal silent(output::Verbosity::quiet);
  Summary before;
  std::set<int> codes;
  bool is_open = false;
  for (std::size_t run = 0; run < runs.size(); ++run) {
    Summary summary;
    try {
      Simulation simulation(runs[run], silent, resume ? Start::from_checkpoint : Start::anew);
      // Earlier results stay until a run's input has proved good.
      parallel::together([&] {
        if (parallel::rank() != 0) return;
        if (!is_open && !(resume && folder.ledger_size() > 0)) {
          folder.roll_back();
          folder.write("parameters.prm", repeatable(parameters, parameters.settings()).printed());
        }
        folder.enter_folder(folder_of(run));
      });
      is_open = true;
      summary = simulation.run();
      codes.insert(summary.exit_code());
    } catch (const std::runtime_error& error) {
      if (parallel::size() > 1 && exit_code_for(error) != 2) throw;
      summary.reason = error.what();
      codes.insert(exit_code_for(error));
    }
    if (summary.status == output::Status::interrupted) {
      terminal.warn(summary.reason);
      return 128 + interruption::signal();
    }

    const Figures row = row_of(std::exchange(before, summary), summary);
    std::vector<std::string> values;
    values.reserve(settings.study.size());
    for (const problem::Variation& variation : settings.study) values.push_back(variation.values[run]);
    table.add(values, summary, row);
    parallel::together([&] {
      if (is_open && parallel::rank() == 0) folder.write("study.csv", table.csv());
    });
    terminal.say(fmt::format("{}{:>3}{}  {}\n", run == 0 ? heading + "  values\n" : "", run + 1,
                             shown_row(row), text::join(values, "; ")));
    if (!summary.reason.empty())
      terminal.warn(fmt::format("Run {}: {}: {}", run + 1, name_of(summary.status), summary.reason));
    for (const std::string& warning : summary.warnings)
      terminal.warn(fmt::format("Run {}: {}", run + 1, warning));
    for (const std::string& assumption : summary.assumptions)
      terminal.warn(fmt::format("Run {}: assumed: {}.", run + 1, assumption));
  }
  if (is_open) terminal.say(fmt::format("The table is in {}.\n", (folder.path() / "study.csv").string()));
  codes.erase(0);
  return codes.empty() ? 0 : *codes.begin();
}

}  // namespace equiflux::run
