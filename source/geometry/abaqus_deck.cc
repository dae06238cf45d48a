#include "equiflux/geometry/abaqus_deck.h"

#include "equiflux/geometry/abaqus_keywords.h"
#include "equiflux/geometry/scanner.h"
#include "equiflux/support/error.h"
#include "equiflux/support/text.h"

#include <utility>

namespace equiflux::geometry::abaqus {
namespace {

std::string squeezed(std::string_view text) {
  return text::join(text::words(text::lower(text)), "");
}

class BlockReader {
 public:
  explicit BlockReader(files::Includes& includes) : includes_(includes) {}

  void read(std::string_view content, const std::string& name) {
    for_each_line(content, name, [&](Line line) {
      line.text = trimmed(line.text);
      if (line.text.empty() || line.text.substr(0, 2) == "**") return;
      if (head_ && head_goes_on_ && starts_with_option(line)) return add_options(line, 0);
      close_head();
      if (line.text[0] == '*')
        open_head(line);
      else if (!blocks_.empty() && keeps_data_)
        blocks_.back().data.push_back(line);
    });
    close_head();
  }

  std::vector<Block> take() { return std::move(blocks_); }

 private:
  void open_head(const Line& line) {
    head_ = Block{line, squeezed(line.text.substr(1, line.text.find(',') - 1)), {}, {}};
    add_options(line, 1);
  }

  /// Many decks have a comma at the end of a keyword's line, and then data.
  static bool starts_with_option(const Line& line) {
    const std::string first = squeezed(line.text.substr(0, line.text.find(',')));
    return line.text[0] != '*' && (first.find('=') != std::string::npos || first == "generate" ||
                                   first == "internal" || first == "unsorted");
  }

  void add_options(const Line& line, std::size_t first) {
    const std::vector<std::string_view> fields = fields_of(line);
    for (std::size_t n = first; n < fields.size(); ++n) {
      const std::size_t sign = fields[n].find('=');
      if (!fields[n].empty())
        head_->options[squeezed(fields[n].substr(0, sign))] =
            sign == std::string_view::npos ? "" : bare(fields[n].substr(sign + 1));
    }
    head_goes_on_ = line.text.back() == ',';
  }

  void close_head() {
    if (!head_) return;
    Block block = *std::exchange(head_, std::nullopt);
    const bool is_applied = check_keyword(block) == Use::applied;
    const Line line = block.line;
    const std::string input = block.keyword == "include" ? block.required("input") : block.option("input");
    if (block.keyword != "include") {
      keeps_data_ = is_applied;
      blocks_.push_back(std::move(block));
    }
    if (is_applied && !input.empty())
      includes_.follow(input, files::Includes::Base::main_file, line.place(),
                       [&](const std::string& content, const std::string& name) { read(content, name); });
  }

  files::Includes& includes_;
  std::vector<Block> blocks_;
  std::optional<Block> head_;  ///< a keyword whose options may go on in the next line
  bool head_goes_on_ = false, keeps_data_ = false;
};

}  // namespace

std::string Block::required(const std::string& name) const {
  if (option(name).empty())
    line.refuse(fmt::format("{} lacks its option {}. Add it, or export the mesh again.", title(), name));
  return option(name);
}

std::string Block::title() const {
  return text::excerpt(trimmed(line.text.substr(0, line.text.find(','))));
}

std::vector<std::string_view> fields_of(const Line& line) {
  std::vector<std::string_view> fields;
  bool is_quoted = false;
  std::size_t start = 0;
  for (std::size_t n = 0; n <= line.text.size(); ++n)
    if (n == line.text.size() || (line.text[n] == ',' && !is_quoted)) {
      fields.push_back(trimmed(line.text.substr(start, n - start)));
      start = n + 1;
    } else if (line.text[n] == '"') {
      is_quoted = !is_quoted;
    }
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
  return fields;
}

std::string bare(std::string_view name) {
  std::string result(trimmed(name));
  result.erase(std::remove(result.begin(), result.end(), '"'), result.end());
  return result;
}

std::vector<Block> read_blocks(std::string_view content, const std::string& name, files::Includes& includes) {
  BlockReader reader(includes);
  reader.read(content, name);
  return reader.take();
}

}  // namespace equiflux::geometry::abaqus
