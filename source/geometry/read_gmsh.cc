#include "equiflux/geometry/gmsh_model.h"
#include "equiflux/geometry/readers.h"
#include "equiflux/geometry/scanner.h"
#include "equiflux/support/text.h"

#include <cstdint>
#include <set>

namespace equiflux::geometry {
namespace {

enum class Version { v1, v2, v3, v4_0, v4_1 };

class GmshReader {
 public:
  GmshReader(std::string_view content, const std::string& name) : in_(content, name), listing_(name) {}

  Listing read() {
    while (!in_.at_end())
      if (const std::string_view word = in_.word(); word[0] == '$') read_section(std::string(word.substr(1)));
    if (!has_elements_) in_.refuse("the file is cut off, or holds no elements");
    if (!meshed_partitions_.empty() && count(meshed_partitions_) < partitions_)
      listing_.warn("piece", fmt::format("{} is one piece of a partitioned mesh. To solve on all of it, save "
                                         "it without Mesh.PartitionSplitMeshFiles.",
                                         listing_.source));
    list_model(std::move(model_), listing_);
    return std::move(listing_);
  }

 private:
  void read_section(const std::string& section) {
    const std::string end =
        (version_ == Version::v1 && section != "MeshFormat" && section != "Comments" ? "$END" : "$End") +
        section;
    in_.line();
    is_binary_ = false;
    if (section == "MeshFormat")
      read_format();
    else if (section == "PhysicalNames")
      read_names();
    else if (section == "Entities")
      read_entities(false);
    else if (section == "PartitionedEntities")
      read_partitions();
    else if (section == "NOD" || section == "Nodes" || section == "ParametricNodes")
      read_nodes(section == "ParametricNodes");
    else if (section == "ELM" || section == "Elements")
      read_elements();
    else
      skip_section(section, end);
    if (const std::string_view word = in_.word(); word != end)
      in_.refuse(fmt::format("\"{}\" stands where {} should, so a count in that section is wrong",
                             text::excerpt(word), text::excerpt(end)));
  }

  void skip_section(const std::string& section, const std::string& end) {
    const std::size_t size = in_.rest().find(end);
    if (size == std::string_view::npos)
      in_.refuse(fmt::format("the file is cut off: section ${} has no end", text::excerpt(section)));
    begin_data(Version::v4_0);
    if (section == "Periodic" && (version_ == Version::v4_1 ? tag() : integer()) > 0)
      listing_.warn(
          "periodic",
          fmt::format("{}: the periodic link is not applied. The linked sides are ordinary boundaries.",
                      listing_.source));
    in_.bytes(std::min(in_.rest().find(end), in_.rest().size()));
  }

  void read_format() {
    const double version = in_.number();
    if (!(version >= 2 && version < 4.2))
      in_.refuse(fmt::format("Gmsh's format {:g} is not known; the newest is 4.1", version));
    version_ = version < 3      ? Version::v2
               : version < 4    ? Version::v3
               : version < 4.05 ? Version::v4_0
                                : Version::v4_1;
    has_binary_ = in_.whole() != 0;
    has_short_tags_ = in_.whole() == 4;
    if (!has_binary_) return;
    in_.line();
    in_.expect_binary(in_.binary<std::int32_t>() != 1);
  }

  /// In a binary file, what follows is binary from this version on.
  void begin_data(Version since) { is_binary_ = has_binary_ && version_ >= since; }

  long integer() { return is_binary_ ? in_.binary<std::int32_t>() : in_.whole(); }
  double real() { return is_binary_ ? in_.binary<double>() : in_.number(); }
  long wide() { return is_binary_ && !has_short_tags_ ? in_.binary<std::int64_t>() : integer(); }
  long size() { return in_.checked_size(wide()); }
  /// Of a node or an element.
  long tag() { return version_ == Version::v4_1 ? wide() : integer(); }

  std::vector<long> integers() {
    std::vector<long> values;
    for (long n = size(); n > 0; --n) values.push_back(integer());
    return values;
  }

  Point point() {
    Point x;
    for (double& coordinate : x) coordinate = real();
    return x;
  }

  void skip_reals(long number) {
    for (long n = 0; n < number; ++n) real();
  }

  void read_names() {
    for (long n = in_.size(); n > 0; --n) {
      const long first = in_.whole();
      // Format 2.0 gives no dimension.
      const bool has_dim = whole_number(in_.peek()).has_value();
      const long number = has_dim ? in_.whole() : first;
      const std::string name = text::unquoted(text::trim(text::decode(in_.line())));
      for (long dim = 0; dim <= 3; ++dim)
        if (!has_dim || dim == first) model_.names[{dim, number}] = name;
    }
  }

  void read_partitions() {
    begin_data(Version::v4_0);
    partitions_ = tag();
    for (long ghosts = size(); ghosts > 0; --ghosts) {
      integer();
      integer();
    }
    read_entities(true);
  }

  void read_entities(bool are_parts) {
    begin_data(Version::v4_0);
    std::array<long, 4> counts{};
    for (long& entities : counts) entities = size();
    for (int dim = 0; dim < 4; ++dim)
      for (long n = 0; n < counts[dim]; ++n) {
        const long number = integer();
        if (are_parts && read_parent({dim, number}) != dim) model_.cuts.emplace(dim, number);
        if (version_ == Version::v3 && dim > 0) integers();
        if (version_ != Version::v3) skip_reals(dim == 0 && version_ == Version::v4_1 ? 3 : 6);
        model_.physicals[{dim, number}] = integers();
        if (version_ != Version::v3 && dim > 0) integers();
      }
  }

  /// Returns the dimension of the entity that a partitioned one is part of.
  long read_parent(const GmshModel::Tag& entity) {
    const long dim = integer();
    integer();
    if (const std::vector<long> partitions = integers(); partitions.size() == 1 && dim == entity.first)
      partition_of_[entity] = partitions[0];
    return dim;
  }

  long dimension() {
    const long dim = integer();
    if (dim < 0 || dim > 3) in_.refuse(fmt::format("{} stands where a dimension should", dim));
    return dim;
  }

  GmshModel::Tag block_entity() {
    const long first = version_ == Version::v4_1 ? dimension() : integer();
    return version_ == Version::v4_1 ? std::pair(first, integer()) : std::pair(dimension(), first);
  }

  /// Reads the head of a section of format 4, and returns its number of blocks.
  long blocks() {
    begin_data(Version::v4_0);
    const long number = size();
    for (int n = 0; n < (version_ == Version::v4_1 ? 3 : 1); ++n) wide();
    return number;
  }

  /// The count that opens a section of the older formats.
  long items() {
    const long number = in_.size();
    begin_data(Version::v2);
    if (is_binary_) in_.line();
    return number;
  }

  void read_nodes(bool are_parametric) {
    if (version_ >= Version::v4_0) {
      for (long n = blocks(); n > 0; --n) read_node_block();
      return;
    }
    for (long n = items(); n > 0; --n) {
      const long number = tag();
      model_.nodes.emplace_back(number, point());
      if (version_ == Version::v3) {
        if (integer() != 0) skip_reals(dimension());
      } else if (are_parametric) {
        const long dim = dimension();
        integer();
        skip_reals(dim % 3);
      }
    }
  }

  void read_node_block() {
    const long dim = block_entity().first;
    const long parameters = integer() != 0 ? dim : 0;
    const long nodes = size();
    std::vector<long> numbers;
    for (long n = 0; n < nodes && version_ == Version::v4_1; ++n) numbers.push_back(tag());
    for (long n = 0; n < nodes; ++n) {
      const long number = version_ == Version::v4_1 ? numbers[n] : tag();
      model_.nodes.emplace_back(number, point());
      skip_reals(parameters);
    }
  }

  GmshType known_type(long type, long label) {
    if (type == gmsh_trihedron) return {Kind::quadrilateral, 4};
    const std::optional<GmshType> known = gmsh_type(type);
    if (!known) refuse_element(in_.place(), label, fmt::format("cell of Gmsh's type {}", type));
    return *known;
  }

  /// Reads an element's nodes.
  void take_element(long label, long type, long entity, std::optional<long> physical) {
    const GmshType known = known_type(type, label);
    GmshModel::Batch dropped;
    GmshModel::Batch& batch =
        type == gmsh_trihedron ? dropped : model_.batches[{{topology(known.kind).dim, entity}, type}];
    batch.labels.push_back(label);
    if (physical)
      batch.physicals.resize(batch.labels.size(), *physical);
    else if (!batch.physicals.empty())
      batch.physicals.push_back(0);
    for (int n = 0; n < known.nodes; ++n) batch.nodes.push_back(tag());
  }

  void read_elements() {
    has_elements_ = true;
    if (version_ < Version::v4_0) {
      for (long left = items(); left > 0;) left -= read_old_elements();
      return;
    }
    for (long n = blocks(); n > 0; --n) {
      const GmshModel::Tag block = block_entity();
      if (partition_of_.count(block) > 0) meshed_partitions_.insert(partition_of_.at(block));
      const long entity = block.second;
      const long type = integer();
      for (long elements = size(); elements > 0; --elements) take_element(tag(), type, entity, std::nullopt);
    }
  }

  /// Reads one element, or a binary run of them, and returns their number.
  long read_old_elements() {
    if (version_ == Version::v2 && is_binary_) {
      const long type = integer();
      const long elements = in_.checked_size(integer());
      const long tags = integer();
      for (long n = 0; n < elements; ++n) take_tagged_element(tag(), type, tags);
      return elements;
    }
    const long label = tag();
    const long type = integer();
    if (version_ == Version::v2) {
      take_tagged_element(label, type, integer());
      return 1;
    }
    const std::optional<long> physical = version_ == Version::v1 ? std::optional(integer()) : std::nullopt;
    const long entity = integer();
    const long listed = in_.checked_size(integer());
    take_element(label, type, entity, physical);
    for (long n = known_type(type, label).nodes; n < listed; ++n) integer();
    return 1;
  }

  void take_tagged_element(long label, long type, long tags) {
    std::array<long, 2> physical_and_entity{};
    for (long n = 0; n < tags; ++n)
      if (const long value = integer(); n < 2) physical_and_entity[n] = value;
    take_element(label, type, physical_and_entity[1], physical_and_entity[0]);
  }

  Scanner in_;
  Listing listing_;
  GmshModel model_;
  long partitions_ = 0;
  std::map<GmshModel::Tag, long> partition_of_;  ///< for the entities that lie in only one
  std::set<long> meshed_partitions_;
  Version version_ = Version::v1;
  bool has_binary_ = false, has_short_tags_ = false, has_elements_ = false;
  bool is_binary_ = false;  ///< at the place being read
};

}  // namespace

Listing read_gmsh(std::string_view content, const std::string& name) {
  return GmshReader(content, name).read();
}

}  // namespace equiflux::geometry
