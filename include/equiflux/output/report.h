#pragma once

#include "equiflux/output/html.h"
#include "equiflux/output/picture.h"
#include "equiflux/output/summary.h"
#include "equiflux/problem/parameters.h"

/// report.html. Its page, style and scripts are in source/output/report/.
namespace equiflux::output {

/// All that it is made from, beside the tables in the folder of results.
struct Report {
  std::string title;
  const Summary& summary;
  const problem::Settings& settings;
  const problem::Parameters& parameters;  ///< with paths that hold from any folder
  const mesh::CoarseMesh& mesh;
  const data::Model& model;
  const Picture* picture;  ///< null if the run did not reach its end
};

std::string to_html(const Report& report);

/// The tables of the body, its materials and its boundaries.
html::Markup model_section(const Report& report);

/// The JSON from which the scripts draw the pictures and curves.
std::string drawing_data(const Report& report);

/// With its leading space; empty if it is not known.
std::string temperature_unit(const problem::Physics& physics);

}  // namespace equiflux::output
