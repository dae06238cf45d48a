#pragma once

#include "equiflux/formula/table.h"
#include "equiflux/problem/entry.h"

/// Tables from CSV files. All functions throw an InputError that names the file and the line.
namespace equiflux::problem {

/// One item of Problem/Tables.
struct TableFile {
  std::string name;
  files::Path path;
  std::string column;  ///< a header or a number; empty for the one after the times
};

std::vector<TableFile> table_files(const Entry& entry);

/// The text of an entry that names the same files from any folder.
std::string with_absolute_paths(const std::vector<TableFile>& tables);

/// From the file's decoded content. Dates and clock times become seconds since the first row.
std::shared_ptr<const formula::Table> read_table(const TableFile& file, const std::string& content,
                                                 std::vector<std::string>& warnings);

}  // namespace equiflux::problem
