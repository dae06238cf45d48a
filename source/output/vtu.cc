#include "equiflux/output/vtu.h"

#include "equiflux/support/error.h"
#include "equiflux/support/text.h"

#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/transform_width.hpp>
#include <zlib.h>

#include <numeric>

namespace equiflux::output {
namespace {

std::string base64(const void* data, std::size_t size) {
  namespace iterators = boost::archive::iterators;
  using Letters = iterators::base64_from_binary<iterators::transform_width<const unsigned char*, 6, 8>>;
  const auto* bytes = static_cast<const unsigned char*>(data);
  std::string result((size + 2) / 3 * 4, '=');
  std::copy(Letters(bytes), Letters(bytes + size), result.begin());
  return result;
}

template <class T>
std::string data_array(const char* type, const std::string& name, int components,
                       const std::vector<T>& values) {
  const std::size_t size = values.size() * sizeof(T);
  uLongf packed_size = compressBound(size);
  std::vector<Bytef> packed(packed_size);
  if (compress2(packed.data(), &packed_size, reinterpret_cast<const Bytef*>(values.data()), size,
                Z_BEST_SPEED) != Z_OK)
    fail("zlib cannot compress {}.", name);
  const std::vector<std::uint64_t> header =
      size > 0 ? std::vector<std::uint64_t>{1, size, size, packed_size} : std::vector<std::uint64_t>(3);
  return fmt::format(
      "<DataArray type=\"{}\" Name=\"{}\" NumberOfComponents=\"{}\" format=\"binary\">{}{}</DataArray>\n",
      type, name, components, base64(header.data(), header.size() * sizeof(header[0])),
      base64(packed.data(), size > 0 ? packed_size : 0));
}

std::string file(const char* type, const char* attributes, const std::string& content) {
  return fmt::format(
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"{0}\" version=\"1.0\" byte_order=\"LittleEndian\" "
      "header_type=\"UInt64\" "
      "compressor=\"vtkZLibDataCompressor\">\n<{0}{1}>\n{2}</{0}>\n</VTKFile>\n",
      type, attributes, content);
}

}  // namespace

std::string vtu(const Piece& piece) {
  const auto arrays = [](const std::vector<Piece::Array>& all) {
    std::string text;
    for (const auto& [name, components, values] : all)
      text += data_array("Float64", name, components, values);
    return text;
  };
  std::vector<std::int64_t> connectivity(piece.points.size() / 3);
  std::iota(connectivity.begin(), connectivity.end(), 0);
  return file(
      "UnstructuredGrid", "",
      fmt::format(
          "<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n<PointData "
          "Scalars=\"temperature\">\n{}</PointData>\n<CellData>\n{}</CellData>\n"
          "<Points>\n{}</Points>\n<Cells>\n{}{}{}</Cells>\n</Piece>\n",
          connectivity.size(), piece.ends.size(), arrays(piece.on_points), arrays(piece.on_cells),
          data_array("Float64", "points", 3, piece.points),
          data_array("Int64", "connectivity", 1, connectivity), data_array("Int64", "offsets", 1, piece.ends),
          data_array("UInt8", "types", 1, std::vector<std::uint8_t>(piece.ends.size(), piece.cell_type))));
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
