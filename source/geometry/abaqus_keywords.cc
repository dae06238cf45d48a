#include "equiflux/geometry/abaqus_keywords.h"

#include "equiflux/support/error.h"
#include "equiflux/support/text.h"

#include <boost/algorithm/string/predicate.hpp>

#include <algorithm>
#include <regex>
#include <set>

namespace equiflux::geometry::abaqus {
namespace {

using Words = std::set<std::string>;

Words words(std::string_view text) {
  const std::vector<std::string> list = text::words(text);
  return {list.begin(), list.end()};
}

/// The keywords that are applied, with the options that are applied or harmless.
const std::map<std::string, Words>& applied_keywords() {
  static const std::map<std::string, Words> table{
      {"include", words("input")},
      {"heading", {}},
      {"part", words("name")},
      {"endpart", {}},
      {"assembly", words("name")},
      {"endassembly", {}},
      {"instance", words("name part")},
      {"endinstance", {}},
      {"system", {}},
      {"node", words("nset input system")},
      {"ngen", words("nset line system")},
      {"element", words("type elset input")},
      {"elgen", words("elset allnodes")},
      {"nset", words("nset elset generate input instance internal unsorted")},
      {"elset", words("elset generate input instance internal unsorted")},
      {"surface",
       words(
           "name type internal trim property filletradius maxratio nooffset nothick scalethick regiontype")}};
  return table;
}

/// Materials, loads, procedures and output, from the keyword references of Abaqus and CalculiX.
bool is_harmless(const std::string& keyword) {
  static const Words known = words(
      // the model as a whole
      "end refinemesh initialstrainincrease amplitude distribution distributiontable filter fileformat "
      "initialconditions noanalysis normal "
      "nodalthickness orientation "
      "parameter parameterdependence physicalconstants preprint restart timepoints transform transformf "
      "unitsystem valuesatinfinity "
      // materials
      "material anisotropichyperelastic capcreep capplasticity castironplasticity clayplasticity "
      "conductivity creep crushablefoam damping deformationplasticity density depvar dielectric diffusivity "
      "druckerprager druckerpragercreep elastic electricalconductivity eos expansion failstrain failstress "
      "gel heatgeneration hyperelastic hyperfoam hypoelastic hysteresis inelasticheatfraction "
      "jouleheatfraction kappa latentheat lowdensityfoam magneticpermeability mohrcoulomb moistureswelling "
      "mullinseffect nocompression "
      "notension permeability piezoelectric plastic porousbulkmoduli porouselastic porousmetalplasticity "
      "potential ratedependent ratios shearfailure shearretention solubility sorption specificgasconstant "
      "specificheat superelastic swelling tensilefailure tensioncutoff tensionstiffening trs "
      "userdefinedfield usermaterial useroutputvariables viscoelastic viscosity viscous annealtemperature "
      // properties of elements and surfaces
      "centroid dashpot emissivity filmproperty friction gap heatcap hourglassstiffness mass membrane "
      "nonstructuralmass rebar rebarlayer rigidbody rotaryinertia sectionpoints shearcenter spring "
      "surfaceinteraction surfacesmoothing transverseshearstiffness cavitydefinition clearance displaybody "
      "pre-tensionsection "
      // steps
      "step endstep anneal buckle bulkviscosity cfd complexfrequency coupledtemperature-displacement "
      "coupledthermal-electrical directcyclic dynamic dynamictemperature-displacement electromagnetics "
      "fixedmassscaling frequency geostatic green heattransfer loadcase endloadcase massdiffusion "
      "modaldamping modaldynamic monitor randomresponse responsespectrum selectcyclicsymmetrymodes "
      "selecteigenmodes sensitivity designvariables designresponse objective soils solutiontechnique static "
      "steadystatedynamics substructuregenerate retainednodaldofs uncoupledtemperature-displacement "
      "variablemassscaling visco diagnostics globaldamping "
      // loads
      "basemotion boundary boundaryf cfilm cflow cflux cload cradiate cecharge cecurrent decharge decurrent "
      "dflow dflux dload dsflow dsflux dsload field film flow inertiarelief massflow massflowrate radiate "
      "radiationsymmetry radiationviewfactor sfilm sflow sradiate submodel temperature viewfactor");
  static const Words openings =
      words("adaptivemesh brittle change cohesive concrete connector contact damage fluid gap gasket");
  static const Words endings =
      words("behavior controls file hardening output print property propertyassignment testdata");
  return known.count(keyword) > 0 || is_joint(keyword) ||
         std::any_of(openings.begin(), openings.end(),
                     [&](const std::string& word) { return boost::starts_with(keyword, word); }) ||
         std::any_of(endings.begin(), endings.end(),
                     [&](const std::string& word) { return boost::ends_with(keyword, word); });
}

void spell_out_options(Block& block, const Words& known) {
  std::map<std::string, std::string> options;
  for (const auto& [typed, value] : block.options) {
    const auto opens = [&typed = typed](const std::string& name) { return boost::starts_with(name, typed); };
    if (std::count_if(known.begin(), known.end(), opens) != 1)
      block.line.refuse(fmt::format("the option {} of {} is not applied. Export a flat deck without it.",
                                    text::excerpt(typed), block.title()));
    options[*std::find_if(known.begin(), known.end(), opens)] = value;
  }
  block.options = std::move(options);
}

std::optional<Kind> solid_kind(int nodes) {
  static const std::map<int, Kind> kinds{
      {4, Kind::tetrahedron}, {10, Kind::tetrahedron}, {5, Kind::pyramid}, {13, Kind::pyramid},
      {6, Kind::wedge},       {15, Kind::wedge},       {18, Kind::wedge},  {8, Kind::hexahedron},
      {20, Kind::hexahedron}, {27, Kind::hexahedron}};
  return kinds.count(nodes) > 0 ? std::optional(kinds.at(nodes)) : std::nullopt;
}

std::optional<Kind> plane_kind(int nodes) {
  if (nodes == 3 || nodes == 6) return Kind::triangle;
  return nodes == 4 || nodes == 8 || nodes == 9 ? std::optional(Kind::quadrilateral) : std::nullopt;
}

}  // namespace

Use check_keyword(Block& block) {
  if (const auto found = applied_keywords().find(block.keyword); found != applied_keywords().end()) {
    if (block.keyword != "heading") spell_out_options(block, found->second);
    return Use::applied;
  }
  if (is_section(block.keyword)) return Use::applied;
  if (!is_harmless(block.keyword))
    block.line.refuse(
        fmt::format("{} is not applied, and it may change the mesh or its groups. Remove it if it does not; "
                    "else export a flat deck without it.",
                    block.title()));
  return Use::skipped;
}

bool is_section(const std::string& keyword) {
  static const Words known = words(
      "solidsection shellsection shellgeneralsection membranesection surfacesection beamsection "
      "beamgeneralsection framesection cohesivesection gasketsection euleriansection");
  return known.count(keyword) > 0;
}

bool is_joint(const std::string& keyword) {
  static const Words known = words(
      "tie contact contactpair mpc equation equationf coupling kinematic distributing kinematiccoupling "
      "distributingcoupling embeddedelement shelltosolidcoupling fastener cyclicsymmetrymodel");
  return known.count(keyword) > 0;
}

std::optional<ElementType> element_type(const std::string& name) {
  using Family = ElementType::Family;
  static const std::regex beam("(b|pipe|frame)[23]([123d])[a-z]*");
  static const std::regex line("(t[23]d|dc{1,2}1d|c1d|r2d|rb[23]d|rax)([23])[a-z]*");
  static const std::regex solid("((d?c|dcc|ac|q|f|emc|coh|gk)3d|sc|css)([0-9]{1,2})[a-z]*");
  static const std::regex plane("((d?c|dcc|ac|coh)(2d|ax)|cgax|cpeg?|cps)([0-9])[a-z]*");
  static const std::regex shell("(d?s|stri|(sf)?m3d|r3d)([0-9])[a-z0-9]*");
  constexpr std::size_t longest = 12;
  std::smatch match;
  const auto is = [&](const std::regex& pattern) {
    return name.size() <= longest && std::regex_match(name, match, pattern);
  };
  if (is(beam)) return ElementType{Kind::line, match[2] == "2" ? 3 : 2, Family::beam, false};
  if (is(line)) return ElementType{Kind::line, std::stoi(match[2]), Family::solid, false};
  if (!is(solid) && !is(plane) && !is(shell)) return std::nullopt;
  const int nodes = std::stoi(match[match.size() - 1]);
  const std::optional<Kind> kind = is(solid) ? solid_kind(nodes) : plane_kind(nodes);
  if (!kind) return std::nullopt;
  return ElementType{*kind, nodes, is(shell) ? Family::shell : Family::solid,
                     is(plane) && name.find("ax") != std::string::npos};
}

bool has_no_extent(const std::string& type) {
  static const Words openings = words("mass rotaryi heatcap spring dashpot conn dcoup gap dgap joint");
  return type == "d" || std::any_of(openings.begin(), openings.end(),
                                    [&](const std::string& word) { return boost::starts_with(type, word); });
}

}  // namespace equiflux::geometry::abaqus
