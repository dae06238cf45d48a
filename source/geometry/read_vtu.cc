#include "equiflux/geometry/number_type.h"
#include "equiflux/geometry/readers.h"
#include "equiflux/geometry/scanner.h"
#include "equiflux/geometry/vtk_grid.h"
#include "equiflux/geometry/vtu_data.h"
#include "equiflux/support/text.h"

#include <pugixml.hpp>

#include <cmath>

namespace equiflux::geometry {
namespace {

using Node = pugi::xml_node;

bool says(const Node& node, const char* attribute, std::string_view value) {
  return node.attribute(attribute).value() == value;
}

template <class T>
void append(std::vector<T>& all, const std::vector<T>& more) {
  all.insert(all.end(), more.begin(), more.end());
}

/// Strings are stored as their letters, each closed by a 0.
std::vector<std::string> as_words(const std::vector<double>& letters) {
  std::vector<std::string> words(1);
  for (const double letter : letters)
    if (letter == 0)
      words.emplace_back();
    else if (std::abs(letter) < 256)
      words.back() += static_cast<char>(static_cast<int>(letter));
  words.pop_back();
  return words;
}

class VtuReader {
 public:
  VtuReader(std::string_view content, const std::string& name) : content_(content), listing_(name) {}

  Listing read(const std::string& group_array) {
    const Node root = parse();
    if (!says(root, "type", "UnstructuredGrid"))
      refuse(
          "{} is no VTU file of an unstructured grid. Save the mesh as a single .vtu (ParaView: Append "
          "Datasets).",
          listing_.source);
    data_.emplace(says(root, "byte_order", "BigEndian"), says(root, "header_type", "UInt64"),
                  root.attribute("compressor").value());
    is_appended_raw_ = says(root.child("AppendedData"), "encoding", "raw");
    for (const Node& piece : root.child("UnstructuredGrid").children("Piece"))
      if (!says(piece, "NumberOfCells", "0")) pieces_.push_back(piece);
    for (const Node& piece : pieces_) read_piece(piece);
    if (!pieces_.empty()) offer_arrays();
    list_cells(grid_, group_array, listing_);
    return std::move(listing_);
  }

 private:
  /// Appended data are no XML, so they are cut off first.
  Node parse() {
    std::string xml(content_.substr(0, content_.find("<AppendedData")));
    if (const std::size_t mark = content_.find('_', xml.size()); mark != std::string_view::npos) {
      xml = std::string(content_.substr(0, mark)) + "</AppendedData></VTKFile>";
      appended_ = content_.substr(mark + 1);
    }
    const pugi::xml_parse_result result =
        document_.load_buffer(xml.data(), xml.size(), pugi::parse_default, pugi::encoding_utf8);
    if (!result)
      refuse("{}: the XML is cut off or damaged ({}). Export the mesh again.", place_at(result.offset),
             result.description());
    return document_.child("VTKFile");
  }

  std::string place_at(std::ptrdiff_t offset) const {
    const std::string_view before = content_.substr(0, std::max<std::ptrdiff_t>(offset, 0));
    return fmt::format("{}:{}", listing_.source, 1 + std::count(before.begin(), before.end(), '\n'));
  }

  std::string label_of(const Node& array) const {
    return fmt::format("{}: the array \"{}\"", listing_.source,
                       text::excerpt(array.attribute("Name").as_string(array.parent().name())));
  }

  /// Its text may be parted by elements with further information.
  static std::string text_of(const Node& array) {
    std::string text;
    for (const Node& child : array.children()) text.append(child.value()).append(" ");
    return text;
  }

  std::vector<double> written_numbers(const Node& array) const {
    std::vector<double> values;
    const std::string written = text_of(array);
    for (Scanner in(written, ""); !in.at_end();) {
      const std::string_view word = in.word();
      const std::optional<double> value = result_number(word);
      if (!value)
        refuse("{} has \"{}\" where a number should stand. Export the mesh again.", label_of(array),
               text::excerpt(word));
      values.push_back(*value);
    }
    return values;
  }

  std::vector<double> numbers(const Node& array) {
    if (says(array, "format", "ascii")) return written_numbers(array);
    const std::string name = text::lower(array.attribute("type").value());
    const std::optional<NumberType> type = NumberType::named(name == "string" ? "uint8" : name);
    if (!type)
      refuse("{} has the type \"{}\", which is not known. Export the mesh again.", label_of(array),
             text::excerpt(name));
    const bool is_appended = says(array, "format", "appended");
    const std::string inside = text_of(array);
    const std::size_t offset = std::min<std::size_t>(array.attribute("offset").as_ullong(), appended_.size());
    const auto encoding =
        is_appended && is_appended_raw_ ? VtuData::Encoding::raw : VtuData::Encoding::base64;
    return type->read(data_->unpack(is_appended ? appended_.substr(offset) : inside, encoding, type->bytes,
                                    label_of(array)),
                      data_->is_big_endian());
  }

  /// Of an array that must be there, and must have this size if one is given.
  std::vector<double> required(const Node& piece, const Node& array, const char* name,
                               std::optional<double> size) {
    if (!array)
      refuse("{}: the piece has no {}. Export the mesh again.", place_at(piece.offset_debug()), name);
    std::vector<double> values = numbers(array);
    if (size && count(values) != *size)
      refuse("{}: {} has {} numbers, where {:.0f} are due. Export the mesh again.",
             place_at(array.offset_debug()), name, values.size(), *size);
    return values;
  }

  /// Returns the positions of the piece's points. Pieces are joined where their points coincide.
  std::vector<int> read_points(const Node& piece) {
    const Node array = piece.child("Points").child("DataArray");
    const int width = says(array, "NumberOfComponents", "2") ? 2 : 3;
    const std::vector<double> x =
        required(piece, array, "Points", width * std::floor(piece.attribute("NumberOfPoints").as_double()));
    const int first = count(listing_.nodes);
    std::vector<int> positions;
    for (std::size_t n = 0; n < x.size(); n += width) {
      const Point point(x[n], x[n + 1], width == 3 ? x[n + 2] : 0);
      int position = count(listing_.nodes);
      if (pieces_.size() > 1 && point.allFinite())
        if (const int known = seen_.try_emplace({point[0], point[1], point[2]}, position).first->second;
            known < first)
          position = known;
      if (position == count(listing_.nodes)) listing_.nodes.push_back(point);
      positions.push_back(position);
    }
    return positions;
  }

  void read_piece(const Node& piece) {
    const std::vector<int> positions = read_points(piece);
    const auto of_cells = [&](const char* name, std::optional<double> size) {
      return required(piece, piece.child("Cells").find_child_by_attribute("DataArray", "Name", name), name,
                      size);
    };
    const double cells = piece.attribute("NumberOfCells").as_double();
    const double start = count(grid_.connectivity);
    append(grid_.types, of_cells("types", cells));
    for (const double offset : of_cells("offsets", cells)) grid_.offsets.push_back(start + offset);
    for (const double node : of_cells("connectivity", grid_.offsets.back() - start)) {
      if (!(node >= 0 && node < count(positions)))
        refuse("{}: a cell has the point {}, which its piece lacks. Export the mesh again.",
               place_at(piece.offset_debug()), node);
      grid_.connectivity.push_back(positions[static_cast<int>(node)]);
    }
  }

  VtkGrid::Values across_pieces(const std::string& name) {
    VtkGrid::Values all;
    for (const Node& piece : pieces_)
      if (const Node array = piece.child("CellData").find_child_by_attribute("Name", name.c_str()))
        says(array, "type", "String") ? append(all.words, as_words(numbers(array)))
                                      : append(all.numbers, numbers(array));
    return all;
  }

  void offer_arrays() {
    const Node arrays = pieces_[0].child("CellData");
    for (const Node& array : arrays.children()) {
      const std::string name = array.attribute("Name").value();
      const bool numbers_cells = says(arrays, "GlobalIds", name) || says(arrays, "PedigreeIds", name);
      if (array.attribute("NumberOfComponents").as_int(1) > 1 || numbers_cells || says(array, "type", "Bit"))
        continue;
      grid_.arrays.push_back({name, says(array, "type", "Float32") || says(array, "type", "Float64"),
                              [this, name] { return across_pieces(name); }});
    }
  }

  std::string_view content_, appended_;
  bool is_appended_raw_ = false;
  pugi::xml_document document_;
  std::optional<VtuData> data_;
  std::vector<Node> pieces_;
  std::map<std::array<double, 3>, int> seen_;
  VtkGrid grid_;
  Listing listing_;
};

}  // namespace

Listing read_vtu(std::string_view content, const std::string& name, const std::string& group_array) {
  return VtuReader(content, name).read(group_array);
}

}  // namespace equiflux::geometry
