#include "equiflux/output/vtu.h"

#include "equiflux/support/base64.h"
#include "equiflux/support/text.h"

#include <fmt/core.h>
#include <libdeflate.h>

#include <memory>
#include <numeric>

namespace equiflux::output {
namespace {

template <class T>
std::string_view as_bytes(const std::vector<T>& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)};
}

/// In zlib's format. Level 0 only stores.
std::string compressed(std::string_view bytes, int level) {
  const std::unique_ptr<libdeflate_compressor, decltype(&libdeflate_free_compressor)> compressor(
      libdeflate_alloc_compressor(level), libdeflate_free_compressor);
  if (!compressor) throw std::bad_alloc();
  std::string packed(libdeflate_zlib_compress_bound(compressor.get(), bytes.size()), 0);
  packed.resize(
      libdeflate_zlib_compress(compressor.get(), bytes.data(), bytes.size(), packed.data(), packed.size()));
  return packed;
}

/// Computed values seldom repeat, and trying to compress them all takes as long as solving.
bool is_worth_compressing(std::string_view bytes) {
  constexpr std::size_t sample = 1 << 15;
  constexpr double worthwhile = 0.8;
  return bytes.size() < 4 * sample ||
         static_cast<double>(compressed(bytes.substr(bytes.size() / 2, sample), 1).size()) <
             worthwhile * sample;
}

template <class T>
void append_array(const char* type, const std::string& name, int components, const std::vector<T>& values,
                  std::string& text) {
  const std::string_view bytes = as_bytes(values);
  const std::string packed = bytes.empty() ? "" : compressed(bytes, is_worth_compressing(bytes) ? 1 : 0);
  const std::vector<std::uint64_t> header =
      bytes.empty() ? std::vector<std::uint64_t>(3)
                    : std::vector<std::uint64_t>{1, bytes.size(), bytes.size(), packed.size()};
  text += fmt::format(R"(<DataArray type="{}" Name="{}" NumberOfComponents="{}" format="binary">)", type,
                      name, components);
  text::append_base64(as_bytes(header), text);
  text::append_base64(packed, text);
  text += "</DataArray>\n";
}

/// Wraps a file's content in place.
std::string file(const char* type, const char* attributes, std::string content) {
  content.insert(
      0, fmt::format(
             "<?xml version=\"1.0\"?>\n<VTKFile type=\"{0}\" version=\"1.0\" byte_order=\"LittleEndian\" "
             "header_type=\"UInt64\" compressor=\"vtkZLibDataCompressor\">\n<{0}{1}>\n",
             type, attributes));
  content += fmt::format("</{}>\n</VTKFile>\n", type);
  return content;
}

}  // namespace

std::string vtu(const Piece& piece) {
  std::vector<std::int64_t> connectivity(piece.points.size() / 3);
  std::iota(connectivity.begin(), connectivity.end(), 0);
  std::string text = fmt::format("<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n", connectivity.size(),
                                 piece.ends.size());
  const auto append_all = [&](const std::vector<Piece::Array>& arrays) {
    for (const auto& [name, components, values] : arrays)
      append_array("Float64", name, components, values, text);
  };
  text += "<PointData Scalars=\"temperature\">\n";
  append_all(piece.on_points);
  text += "</PointData>\n<CellData>\n";
  append_all(piece.on_cells);
  text += "</CellData>\n<Points>\n";
  append_array("Float64", "points", 3, piece.points, text);
  text += "</Points>\n<Cells>\n";
  append_array("Int64", "connectivity", 1, connectivity, text);
  append_array("Int64", "offsets", 1, piece.ends, text);
  append_array("UInt8", "types", 1, std::vector<std::uint8_t>(piece.ends.size(), piece.cell_type), text);
  text += "</Cells>\n</Piece>\n";
  return file("UnstructuredGrid", "", std::move(text));
}

std::string pvtu(const Piece& piece, const std::vector<std::string>& files) {
  const auto arrays = [](const std::vector<Piece::Array>& all) {
    std::string text;
    for (const Piece::Array& array : all)
      text += fmt::format("<PDataArray type=\"Float64\" Name=\"{}\" NumberOfComponents=\"{}\"/>\n",
                          array.name, array.components);
    return text;
  };
  std::string content = fmt::format(
      "<PPointData "
      "Scalars=\"temperature\">\n{}</PPointData>\n<PCellData>\n{}</PCellData>\n<PPoints>\n{}</PPoints>\n",
      arrays(piece.on_points), arrays(piece.on_cells), arrays({{"points", 3, {}}}));
  for (const std::string& name : files)
    content += fmt::format("<Piece Source=\"{}\"/>\n", text::xml_escaped(name));
  return file("PUnstructuredGrid", " GhostLevel=\"0\"", content);
}

std::string pvd(const std::vector<Frame>& frames) {
  std::string content;
  for (const auto& [time, name] : frames)
    content +=
        fmt::format("<DataSet timestep=\"{}\" part=\"0\" file=\"{}\"/>\n", time, text::xml_escaped(name));
  return file("Collection", "", content);
}

}  // namespace equiflux::output
