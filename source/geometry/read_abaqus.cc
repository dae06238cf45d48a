#include "equiflux/geometry/abaqus_scope.h"
#include "equiflux/geometry/frames.h"
#include "equiflux/geometry/readers.h"
#include "equiflux/support/text.h"

namespace equiflux::geometry {
namespace abaqus {
namespace {

/// A line of three numbers shifts the instance. A line of seven then turns it about an axis.
basis::Placement placement_of(const Block& instance) {
  constexpr std::size_t of_shift = 3, of_turn = 7;
  basis::Placement placement;
  for (const Line& line : instance.data) {
    const std::vector<std::string_view> fields = fields_of(line);
    const bool is_shift = &line == instance.data.data() && fields.size() <= of_shift;
    if (fields.size() > of_turn || &line > &instance.data[0] + 1)
      line.refuse("an instance is placed by a line of 3 numbers, and one of 7. Export the mesh again.");
    std::array<double, of_turn> x{};
    for (std::size_t n = 0; n < fields.size(); ++n) x[n] = line.real(fields[n]);
    const Point a(x[0], x[1], x[2]);
    const basis::Placement move =
        is_shift ? basis::Placement{a, Tensor::Identity()} : turn_about(a, {x[3], x[4], x[5]}, x[6], line);
    placement = {move(placement.origin), move.axes * placement.axes};
  }
  return placement;
}

/// Sorts a deck's blocks into parts, instances and the rest.
class Outline {
 public:
  Outline(const std::vector<Block>& blocks, Model& model) : model_(model) {
    for (const Block& block : blocks) take(block);
    if (!open_.empty())
      open_.back()->line.refuse(fmt::format("this {} has no end: the file is cut off. Export the mesh again.",
                                            open_.back()->title()));
  }

  /// The instances, and then the assembly. In a deck without instances, each part is one.
  std::vector<Scope*> scopes() {
    std::vector<Scope*> all;
    for (auto& [head, instance] : instances_) {
      const auto part = parts_.find(text::folded(head->required("part")));
      if (part == parts_.end())
        head->line.refuse(fmt::format("there is no part \"{}\". Include its file, or export the mesh again.",
                                      text::excerpt(head->option("part"))));
      model_.spend(count(part->second.blocks), head->line);
      // An instance with a mesh of its own also has its own sets.
      instance.owner = instance.blocks.empty() ? part->second.owner : "instance " + instance.name;
      instance.blocks.insert(instance.blocks.begin(), part->second.blocks.begin(), part->second.blocks.end());
      all.push_back(&instance);
    }
    for (auto part = parts_.begin(); part != parts_.end() && instances_.empty(); ++part) {
      model_.instances[part->first] = &part->second;
      if (parts_.size() == 1) part->second.name.clear();
      all.push_back(&part->second);
    }
    all.push_back(&model_.assembly);
    return all;
  }

 private:
  void take(const Block& block) {
    const std::string& keyword = block.keyword;
    if (keyword == "part" || keyword == "instance" || keyword == "assembly") return open(block);
    if (keyword == "endpart" || keyword == "endinstance" || keyword == "endassembly") return close(block);
    if (keyword == "heading")
      for (const Line& line : block.data)
        model_.is_from_meshio = model_.is_from_meshio || line.text.find("meshio") != std::string_view::npos;
    current_->blocks.push_back(&block);
  }

  void open(const Block& block) {
    if (current_ != &model_.assembly)
      block.line.refuse(fmt::format("the {} before this line has no end. Add it.", open_.back()->title()));
    open_.push_back(&block);
    if (block.keyword == "assembly") return;
    const std::string name = block.required("name");
    const bool is_part = block.keyword == "part";
    if ((is_part ? parts_.count(text::folded(name)) : model_.instances.count(text::folded(name))) > 0)
      block.line.refuse(fmt::format("\"{}\" is defined twice. Rename one.", text::excerpt(name)));
    current_ = is_part ? &parts_[text::folded(name)] : &instances_.emplace_back(&block, Scope()).second;
    current_->name = name;
    current_->owner = "part " + name;
    if (is_part) return;
    current_->placement = placement_of(block);
    model_.instances[text::folded(name)] = current_;
  }

  void close(const Block& block) {
    if (open_.empty() || "end" + open_.back()->keyword != block.keyword)
      block.line.refuse(fmt::format("this {} closes nothing. Remove it.", block.title()));
    open_.pop_back();
    current_ = &model_.assembly;
  }

  Model& model_;
  Scope* current_ = &model_.assembly;
  std::vector<const Block*> open_;
  std::map<std::string, Scope> parts_;
  std::deque<std::pair<const Block*, Scope>> instances_;
};

/// Instances repeat their part's lines, which is the cheapest way past the limits.
void check_size(const std::vector<Scope*>& scopes, const std::string& name) {
  double lines = 0;
  for (const Scope* scope : scopes)
    for (const Block* block : scope->blocks) lines += count(block->data);
  if (lines > limits::listed_elements * 2.0)
    refuse("{} has {:.0f} lines of data in all its instances; the limit is {}.", name, lines,
           2 * limits::listed_elements);
}

}  // namespace

void Model::spend(double items, const Line& line) {
  items_left -= items;
  if (items_left < 0)
    line.refuse(
        fmt::format("here the deck's nodes, elements and members of sets pass the limit of {} million. "
                    "Export a smaller mesh, or fewer sets.",
                    limits::deck_items / 1'000'000));
}

// Outside the assembly, its own name may stand first.
std::pair<const Scope*, std::string> Model::resolve(const Scope& scope, std::string_view name) const {
  const std::string whole = bare(name);
  constexpr std::size_t longest_name = 1000;
  // The assembly's name may come first, and any name may hold dots.
  for (const std::size_t start : {std::size_t{0}, whole.find('.') + 1})
    for (std::size_t dot = whole.find('.', start); dot < longest_name && &scope == &assembly;
         dot = whole.find('.', dot + 1))
      if (const auto found = instances.find(text::folded(whole.substr(start, dot - start)));
          found != instances.end())
        return {found->second, whole.substr(dot + 1)};
  return {&scope, whole};
}

}  // namespace abaqus

Listing read_abaqus(std::string_view content, const std::string& name) {
  files::Includes includes(name, limits::mesh_file_bytes);
  const std::vector<abaqus::Block> blocks = abaqus::read_blocks(content, name, includes);
  abaqus::Model model(name);
  abaqus::Outline outline(blocks, model);
  const std::vector<abaqus::Scope*> scopes = outline.scopes();
  abaqus::check_size(scopes, name);
  for (abaqus::Scope* scope : scopes) add_geometry(*scope, model);
  add_groups(scopes, model);
  return std::move(model.listing);
}

}  // namespace equiflux::geometry
