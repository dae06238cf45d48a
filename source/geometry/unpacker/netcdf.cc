// The classic netCDF formats. Version 4 is HDF5.

#include "equiflux/geometry/unpacked.h"

#include <netcdf.h>
#include <netcdf_mem.h>

#include <array>
#include <stdexcept>

namespace equiflux::geometry::unpacked {
namespace {

void check(int status, const std::string& record) {
  if (status != NC_NOERR)
    throw std::runtime_error(record + " is cut off or damaged (netCDF: " + nc_strerror(status) + ")");
}

void copy_element_type(int file, int variable, const std::string& name, Writer& out) {
  std::size_t size = 0;
  if (nc_inq_attlen(file, variable, "elem_type", &size) != NC_NOERR) return;
  out.announce(static_cast<double>(size));
  std::string letters(size, '\0');
  check(nc_get_att_text(file, variable, "elem_type", letters.data()), "the record " + name);
  out.add_letters(name + "@elem_type", size, letters);
}

void copy_variable(int file, int variable, std::size_t file_bytes, Writer& out) {
  std::array<char, NC_MAX_NAME + 1> letters_of_name{};
  nc_type type = NC_NAT;
  int rank = 0;
  check(nc_inq_var(file, variable, letters_of_name.data(), &type, &rank, nullptr, nullptr), "the header");
  const std::string name = letters_of_name.data();
  if (!Writer::wants(name)) return;
  const std::string record = "the record " + name;
  std::vector<int> dimensions(rank);
  check(nc_inq_vardimid(file, variable, dimensions.data()), record);
  double size = 1;
  std::size_t width = 1;
  for (const int dimension : dimensions) {
    check(nc_inq_dimlen(file, dimension, &width), record);
    size *= static_cast<double>(width);
  }
  if (size > static_cast<double>(file_bytes)) check(NC_ETRUNC, record);
  out.announce(size);
  if (type == NC_CHAR) {
    std::string letters(static_cast<std::size_t>(size), '\0');
    check(nc_get_var_text(file, variable, letters.data()), record);
    out.add_letters(name, width, letters);
  } else {
    std::vector<double> values(static_cast<std::size_t>(size));
    check(nc_get_var_double(file, variable, values.data()), record);
    out.add(name, width, values);
  }
  copy_element_type(file, variable, name, out);
}

std::string read_padded(std::string& content, std::size_t size, char filling) {
  constexpr std::size_t padding = 1 << 16;
  content.resize(size);
  content.resize(size + padding, filling);
  int file = 0;
  int variables = 0;
  check(nc_open_mem("mesh", NC_NOWRITE, content.size(), content.data(), &file), "the header");
  check(nc_inq_nvars(file, &variables), "the header");
  Writer out;
  for (int variable = 0; variable < variables; ++variable) copy_variable(file, variable, size, out);
  nc_close(file);
  return out.finish();
}

}  // namespace

// The library reads ahead, past the end of a sound file, so it needs padding. It would take that for the data
// of a file that is cut off. Such a file reads differently with another filling.
std::string read_netcdf(std::string content) {
  const std::size_t size = content.size();
  std::string arrays = read_padded(content, size, '\0');
  if (arrays != read_padded(content, size, '\1')) throw std::runtime_error("the file is cut off");
  return arrays;
}

}  // namespace equiflux::geometry::unpacked
