#pragma once

#include "equiflux/geometry/kinds.h"
#include "equiflux/geometry/raw_mesh.h"

#include <map>
#include <unordered_map>

namespace equiflux::geometry {

/// What a reader finds in a file: elements of any kind, and groups in any of the ways that formats give them.
struct Listing {
  struct Element {
    Kind kind;
    std::array<int, 8> corners;  ///< positions in `nodes`
    std::vector<int> groups;
    long label;  ///< the file's number for it

    int dim() const { return topology(kind).dim; }
    /// The nodes at some of its corners.
    std::vector<int> nodes_at(const Corners& some) const;
  };
  /// Nodes or elements that stand for a group of boundary faces.
  struct Set {
    int group;
    std::vector<int> members;
  };
  /// Decks have node sets for every purpose, and each instance gives its sets a second name. Such spare
  /// groups are kept only for a run that needs them.
  enum class Offer { always, spare };

  explicit Listing(std::string name) : source(std::move(name)) {}

  /// Adds an element, whose corners come first among its nodes, and returns its position. A further node may
  /// be −1 for none.
  int add(Kind kind, const std::vector<int>& listed, long label, Convention convention = Convention::vtk);

  /// Adds the face through some corners of an element.
  void add_side(int element, const Corners& side, int group);

  /// The position of a group, which is added if it is new.
  int group(const Group& wanted, Offer offer = Offer::always);

  /// Keeps the first warning on each topic.
  void warn(const std::string& topic, const std::string& text) { warnings.try_emplace(topic, text); }

  /// The highest of the elements.
  int dim() const;

  std::string source;  ///< what messages name
  std::vector<Point> nodes;
  std::vector<Element> elements;
  std::vector<RawMesh::Middle> middles;
  std::vector<Group> groups;
  std::vector<Offer> offers;    ///< for each group
  std::vector<Set> node_sets;   ///< for the outer faces whose nodes they hold
  std::vector<Set> free_faces;  ///< elements, for their outer faces
  std::map<std::string, std::string> warnings;
  bool is_axisymmetric = false;
  bool is_split = false;  ///< as in RawMesh
  int order = 1;          ///< likewise

 private:
  std::map<std::tuple<std::string, std::optional<long>, Offer>, int> group_positions_;
};

/// The positions of a file's numbered nodes or elements.
using Numbering = std::unordered_map<long, int>;

/// Gives a node its number. Throws an InputError if a node elsewhere has it.
void add_node(Listing& listing, Numbering& numbering, long number, const Point& x);

/// The positions of the numbered nodes of an element. Throws an InputError for one that is missing.
std::vector<int> find_nodes(const Listing& listing, const Numbering& numbering,
                            const std::vector<long>& numbers, long label);

/// Likewise for nodes that are numbered in their order, from `first`.
int find_node(const Listing& listing, double number, int first, long label);

/// Refuses a kind of element that no mesh here can hold.
[[noreturn]] void refuse_element(const std::string& place, long label, const std::string& kind);

/// Notes that the section of a plane mesh has a thickness, or that of a line an area, other than 1.
void warn_of_thickness(Listing& listing, const std::string& place, const std::string& thickness);

/// Notes that a group lists an element which the file does not define.
void warn_of_missing_element(Listing& listing, const std::string& place, long label);

/// Notes that a tie, contact or constraint is not applied.
void warn_of_joint(Listing& listing, const std::string& place, const std::string& keyword);

/// Notes that a group of faces lies on the broad side of a plane mesh.
void warn_of_broad_side(Listing& listing, const std::string& place, const std::string& name);

/// Makes faces of the sets, and simplices or boxes of all elements.
RawMesh to_raw_mesh(Listing listing, const problem::Geometry& geometry);

}  // namespace equiflux::geometry
