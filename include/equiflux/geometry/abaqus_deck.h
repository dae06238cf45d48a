#pragma once

#include "equiflux/geometry/line.h"
#include "equiflux/support/includes.h"

#include <map>

/// The input decks of Abaqus and CalculiX.
namespace equiflux::geometry::abaqus {

/// A keyword with its options and its lines of data. Keywords and options are in lower case, without blanks.
struct Block {
  Line line;
  std::string keyword;
  std::map<std::string, std::string> options;
  std::vector<Line> data;

  bool has(const std::string& option) const { return options.count(option) > 0; }
  /// Without quotes; empty if it is not given.
  std::string option(const std::string& name) const { return has(name) ? options.at(name) : ""; }
  /// Throws an InputError if it is not given.
  std::string required(const std::string& name) const;
  /// The keyword as it was typed.
  std::string title() const;
};

/// The trimmed parts of a line between commas outside quotes, without blank ones at its end.
std::vector<std::string_view> fields_of(const Line& line);

/// A name without its quotes.
std::string bare(std::string_view name);

/// The blocks of a deck and of the files that it includes. Throws an InputError for a keyword or option that
/// is neither applied nor harmless.
std::vector<Block> read_blocks(std::string_view content, const std::string& name, files::Includes& includes);

}  // namespace equiflux::geometry::abaqus
