#include "equiflux/geometry/readers.h"
#include "equiflux/geometry/scanner.h"
#include "equiflux/support/text.h"

#include <cstdint>
#include <functional>
#include <set>

namespace equiflux::geometry {
namespace {

struct ElementKeyword {
  const char* word;
  int code;  ///< in the binary format
  Kind kind;
  int nodes;
};

constexpr std::array<ElementKeyword, 15> element_keywords{{{"edges", 5, Kind::line, 2},
                                                           {"triangles", 6, Kind::triangle, 3},
                                                           {"quadrilaterals", 7, Kind::quadrilateral, 4},
                                                           {"tetrahedra", 8, Kind::tetrahedron, 4},
                                                           {"prisms", 9, Kind::wedge, 6},
                                                           {"pentahedra", 9, Kind::wedge, 6},
                                                           {"hexahedra", 10, Kind::hexahedron, 8},
                                                           {"hexaedra", 10, Kind::hexahedron, 8},
                                                           {"pyramids", 49, Kind::pyramid, 5},
                                                           {"edgesp2", 25, Kind::line, 3},
                                                           {"trianglesp2", 24, Kind::triangle, 6},
                                                           {"quadrilateralsq2", 27, Kind::quadrilateral, 9},
                                                           {"tetrahedrap2", 30, Kind::tetrahedron, 10},
                                                           {"hexahedraq2", 33, Kind::hexahedron, 27},
                                                           {"prismsp2", 86, Kind::wedge, 18}}};

const ElementKeyword* find_keyword(const std::function<bool(const ElementKeyword&)>& test) {
  const auto* found = std::find_if(element_keywords.begin(), element_keywords.end(), test);
  return found == element_keywords.end() ? nullptr : found;
}

bool has_second_order(Kind kind, long nodes) {
  static const std::set<std::pair<Kind, long>> known{
      {Kind::line, 3},          {Kind::triangle, 6},     {Kind::quadrilateral, 8},
      {Kind::quadrilateral, 9}, {Kind::tetrahedron, 10}, {Kind::hexahedron, 20},
      {Kind::hexahedron, 27},   {Kind::wedge, 15},       {Kind::wedge, 18}};
  return known.count({kind, nodes}) > 0;
}

/// The sections that text and binary files share.
class MeditMesh {
 public:
  MeditMesh(Scanner& in, const std::string& name, std::function<long()> whole, std::function<double()> real)
      : in_(in), listing_(name), whole_(std::move(whole)), real_(std::move(real)) {}

  void set_dimension(long dim) {
    if (dim < 1 || dim > 3) in_.refuse(fmt::format("the dimension is {}", dim));
    dim_ = static_cast<int>(dim);
  }

  void read_vertices() {
    if (dim_ == 0 || !listing_.nodes.empty()) in_.refuse("the Vertices must stand once, after the Dimension");
    for (long n = in_.checked_size(whole_()); n > 0; --n) {
      Point& x = listing_.nodes.emplace_back(Point::Zero());
      for (int axis = 0; axis < dim_; ++axis) x[axis] = real_();
      whole_();
    }
  }

  /// `more` tells whether another number follows. Gmsh 4.8 lists all nodes of second order under the keyword
  /// for the first.
  void read_elements(const ElementKeyword& keyword, const std::function<bool()>& more) {
    const long elements = in_.checked_size(whole_());
    std::vector<double> numbers;
    while (count(numbers) < elements * (keyword.nodes + 1) || more())
      numbers.push_back(static_cast<double>(whole_()));
    if (numbers.empty()) return;
    const long nodes = elements > 0 && count(numbers) % elements == 0 ? count(numbers) / elements - 1 : 0;
    const bool is_second_order =
        keyword.nodes == topology(keyword.kind).corners && has_second_order(keyword.kind, nodes);
    if (nodes != keyword.nodes && !is_second_order)
      in_.refuse("a section has more numbers than its count says");
    sections_.push_back({keyword.kind, nodes, std::move(numbers)});
  }

  /// The vertices may have come last.
  Listing finish() {
    constexpr double greatest_reference = 1e15;
    for (const auto& [kind, size, numbers] : sections_) {
      std::vector<int> nodes(size);
      long label = 0;
      for (auto next = numbers.begin(); next != numbers.end(); ++next) {
        ++label;
        for (int& node : nodes) node = find_node(listing_, *next++, 1, label);
        const int element = listing_.add(kind, nodes, label);
        listing_.elements[element].groups = {
            listing_.group({{}, std::lround(std::clamp(*next, -greatest_reference, greatest_reference))})};
      }
    }
    return std::move(listing_);
  }

  Listing& listing() { return listing_; }

 private:
  Scanner& in_;
  Listing listing_;
  std::function<long()> whole_;
  std::function<double()> real_;
  int dim_ = 0;
  struct Section {
    Kind kind;
    long nodes;
    std::vector<double> numbers;  ///< for each element its nodes and its reference
  };
  std::vector<Section> sections_;
};

/// Whether a keyword that is not read holds elements, as TrianglesP3, TetrahedraP2Ordering and Polyhedra do.
bool names_other_elements(const std::string& word) {
  const auto opens_it = [&](const ElementKeyword& keyword) {
    const std::size_t size = std::strlen(keyword.word);
    return word.rfind(keyword.word, 0) == 0 && word.size() > size + 1 &&
           std::isdigit(static_cast<unsigned char>(word[size + 1])) != 0;
  };
  return word.rfind("poly", 0) == 0 || find_keyword(opens_it) != nullptr;
}

Scanner& past_comments(Scanner& in) {
  while (in.peek().rfind('#', 0) == 0) {
    in.word();
    in.line();
  }
  return in;
}

}  // namespace

Listing read_medit(std::string_view content, const std::string& name) {
  Scanner in(content, name);
  MeditMesh mesh(
      in, name, [&] { return past_comments(in).whole(); }, [&] { return past_comments(in).number(); });
  bool is_skipping = false;
  while (!past_comments(in).at_end()) {
    const std::string_view typed = in.word();
    if (fortran_number(typed)) {
      if (!is_skipping) in.refuse("a section has more numbers than its count says");
      continue;
    }
    const std::string word = text::lower(typed);
    const ElementKeyword* keyword = find_keyword([&](const ElementKeyword& k) { return word == k.word; });
    is_skipping = false;
    if (word == "end") return mesh.finish();
    if (word == "dimension")
      mesh.set_dimension(past_comments(in).whole());
    else if (word == "vertices")
      mesh.read_vertices();
    else if (keyword != nullptr)
      mesh.read_elements(*keyword, [&] { return whole_number(past_comments(in).peek()).has_value(); });
    else if (names_other_elements(word))
      in.refuse(fmt::format("{} cannot be read; use cells of first or second order", text::excerpt(typed)));
    else
      is_skipping = true;
  }
  mesh.listing().warn("end", fmt::format("{} lacks the keyword End. Check that it is not cut off.", name));
  return mesh.finish();
}

// Versions 2, 3 and 4 widen the reals, the file positions and the integers in turn.
Listing read_binary_medit(std::string_view content, const std::string& name) {
  constexpr int dimension = 3, vertices = 4, polyhedra = 46, polygons = 47, end = 54,
                first_of_high_order = 87, last_of_high_order = 101;
  Scanner in(content, name);
  in.expect_binary(in.binary<std::int32_t>() != 1);
  const int version = in.binary<std::int32_t>();
  if (version < 1 || version > 4) in.refuse(fmt::format("Medit's binary version {} is not known", version));
  const auto integer = [&](bool is_wide) -> long {
    return is_wide ? in.binary<std::int64_t>() : in.binary<std::int32_t>();
  };
  MeditMesh mesh(
      in, name, [&] { return integer(version == 4); },
      [&] { return version == 1 ? in.binary<float>() : in.binary<double>(); });
  for (long code = integer(false); code != end; code = integer(false)) {
    const long next = in.checked_size(integer(version >= 3));
    const ElementKeyword* keyword = find_keyword([&](const ElementKeyword& k) { return code == k.code; });
    if (code == dimension)
      mesh.set_dimension(integer(false));
    else if (code == vertices)
      mesh.read_vertices();
    else if (keyword != nullptr)
      mesh.read_elements(*keyword, [] { return false; });
    else if (code == polyhedra || code == polygons ||
             (code >= first_of_high_order && code <= last_of_high_order))
      in.refuse(fmt::format("keyword {} holds polyhedra or cells of high order, which cannot be read", code));
    else
      in.bytes(static_cast<std::size_t>(next) - in.position());
    if (next == 0) break;
  }
  return mesh.finish();
}

}  // namespace equiflux::geometry
