#include "equiflux/geometry/nastran_grids.h"
#include "equiflux/geometry/readers.h"
#include "equiflux/geometry/scanner.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/text.h"

#include <regex>
#include <set>

namespace equiflux::geometry {
namespace {

using nastran::Card;

struct ElementCard {
  Kind kind;
  std::size_t nodes;  ///< at most; those after the corners may be left out
};

const std::map<std::string, ElementCard>& element_cards() {
  static const std::map<std::string, ElementCard> table{{"ctetra", {Kind::tetrahedron, 10}},
                                                        {"chexa", {Kind::hexahedron, 27}},
                                                        {"cpenta", {Kind::wedge, 18}},
                                                        {"cpyram", {Kind::pyramid, 14}},
                                                        {"cpyra", {Kind::pyramid, 14}},
                                                        {"ctria3", {Kind::triangle, 3}},
                                                        {"ctriar", {Kind::triangle, 3}},
                                                        {"ctria6", {Kind::triangle, 6}},
                                                        {"cquad4", {Kind::quadrilateral, 4}},
                                                        {"cquadr", {Kind::quadrilateral, 4}},
                                                        {"cshear", {Kind::quadrilateral, 4}},
                                                        {"cquad8", {Kind::quadrilateral, 8}},
                                                        {"cquad", {Kind::quadrilateral, 9}},
                                                        {"cquad9", {Kind::quadrilateral, 9}},
                                                        {"cbar", {Kind::line, 2}},
                                                        {"cbeam", {Kind::line, 2}},
                                                        {"cbeam3", {Kind::line, 3}},
                                                        {"crod", {Kind::line, 2}},
                                                        {"ctube", {Kind::line, 2}},
                                                        {"conrod", {Kind::line, 2}}};
  return table;
}

bool opens_with_any(const std::string& name, std::initializer_list<const char*> openings) {
  return std::any_of(openings.begin(), openings.end(),
                     [&](const char* opening) { return name.rfind(opening, 0) == 0; });
}

/// The name of every element opens with C, and so do those of these loads, masses and springs.
bool may_change_mesh(const std::string& name) {
  const bool is_harmless = opens_with_any(name, {"chbdy", "conv", "conm", "cmass", "celas", "cdamp", "cvisc",
                                                 "cbush", "cgap", "creep", "cload", "cset"});
  const bool is_name =
      std::all_of(name.begin(), name.end(), [](unsigned char letter) { return std::isalnum(letter) != 0; });
  return !is_name || (opens_with_any(name, {"c", "grid", "egrid", "ringax", "begin", "sebulk", "seloc",
                                            "sempln", "reloc", "instnce"}) &&
                      !is_harmless);
}

class NastranReader {
 public:
  explicit NastranReader(const std::string& name) : listing_(name) {}

  void take(const Card& card) {
    if (grids_.take(card)) return;
    if (const auto found = element_cards().find(card.name); found != element_cards().end())
      return take_element(card, found->second);
    if (may_change_mesh(card.name))
      card.line.refuse(
          fmt::format("the entry {} is not applied, and it may change the mesh. Remove it, or export a flat "
                      "deck without it.",
                      text::excerpt(card.name)));
    if (opens_with_any(card.name,
                       {"rbe", "rbar", "rspline", "rrod", "rsscon", "mpc", "bgset", "bctset", "bctable"}))
      warn_of_joint(listing_, card.line.place(), card.name);
    take_property(card);
  }

  /// HyperMesh, ANSA and Femap name properties in comments.
  void take_comment(std::string_view comment) {
    static const std::array<std::regex, 3> patterns{
        std::regex(R"re(\$HMNAME PROP +(\d{1,9}) *"([^"]*)".*)re"),
        std::regex(R"(\$ANSA_NAME_COMMENT;(\d{1,9});P\w+;([^;]*);.*)"),
        std::regex(R"(\$ Femap.* Property (\d{1,9}) *: *(.*))", std::regex::icase)};
    const std::string text = text::trim(text::plain(text::decode(comment.substr(0, 200))));
    std::smatch match;
    for (const std::regex& pattern : patterns)
      if (std::regex_match(text, match, pattern)) names_[std::stol(match[1])] = match[2];
  }

  Listing finish() {
    const Numbering numbering = grids_.list(listing_);
    for (const Element& element : elements_) {
      const int position =
          listing_.add(element.kind, find_nodes(listing_, numbering, element.nodes, element.label),
                       element.label, Convention::nastran);
      // A blank property is the one with the element's number. Converters leave it blank, and define none.
      const long property =
          element.property == 0 && properties_.count(element.label) > 0 ? element.label : element.property;
      if (property != 0) listing_.elements[position].groups = {listing_.group({names_[property], property})};
    }
    if (const auto found = thicknesses_.find(listing_.dim()); found != thicknesses_.end())
      warn_of_thickness(listing_, found->second.first, found->second.second);
    return std::move(listing_);
  }

 private:
  struct Element {
    Kind kind;
    long label, property;
    std::vector<long> nodes;
  };

  void take_property(const Card& card) {
    // The dimension of its elements, and whether its third field is their thickness or area.
    static const std::map<std::string, std::pair<int, bool>> properties{
        {"psolid", {3, false}}, {"plsolid", {3, false}}, {"pshell", {2, true}},  {"pshear", {2, true}},
        {"pcomp", {2, false}},  {"pcompg", {2, false}},  {"prod", {1, true}},    {"pbar", {1, true}},
        {"pbeam", {1, true}},   {"pbarl", {1, false}},   {"pbeaml", {1, false}}, {"ptube", {1, false}}};
    const auto found = properties.find(card.name);
    if (found == properties.end()) return;
    properties_.insert(card.whole(0));
    const auto [dim, is_given] = found->second;
    if (dim < 3 && (!is_given || fortran_number(card.field(2)).value_or(1) != 1))
      thicknesses_.try_emplace(dim, card.line.place(),
                               is_given ? std::string(card.field(2)) : "given by its shape or layers");
  }

  void take_element(const Card& card, const ElementCard& type) {
    const bool has_property = card.name != "conrod";
    Element element{type.kind, card.whole(0), has_property ? card.whole(1) : 0, {}};
    for (std::size_t n = 0; n < type.nodes; ++n)
      element.nodes.push_back(card.whole(n + (has_property ? 2 : 1)));
    while (!element.nodes.empty() && element.nodes.back() == 0) element.nodes.pop_back();
    element.nodes.shrink_to_fit();
    elements_.push_back(std::move(element));
  }

  Listing listing_;
  nastran::Grids grids_;
  std::vector<Element> elements_;
  std::set<long> properties_;
  std::map<long, std::string> names_;  ///< of properties
  std::map<int, std::pair<std::string, std::string>>
      thicknesses_;  ///< the place and value of the first, by dimension
};

}  // namespace

Listing read_nastran(std::string_view content, const std::string& name) {
  files::Includes includes(name, limits::mesh_file_bytes);
  NastranReader reader(name);
  nastran::read_cards(content, name, includes,
                      {[&](const Card& card) { reader.take(card); },
                       [&](std::string_view comment) { reader.take_comment(comment); }});
  return reader.finish();
}

}  // namespace equiflux::geometry
