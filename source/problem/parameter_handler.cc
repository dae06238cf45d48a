// Parameters::printed: the declarations and values as deal.II's ParameterHandler holds and writes them.
#include "equiflux/problem/declarations.h"
#include "equiflux/problem/parameters.h"
#include "equiflux/support/text.h"

#include <boost/algorithm/string/replace.hpp>
#include <deal.II/base/parameter_handler.h>

#include <sstream>

namespace equiflux::problem {

std::string Parameters::printed() const {
  dealii::ParameterHandler handler;
  for (std::size_t i = 0; i < entries_.size(); ++i) {
    const Declaration& declaration = declarations()[i];
    const std::vector<std::string> path = text::split(declaration.key, '/');
    if (path.size() > 1) handler.enter_subsection(path[0]);
    handler.declare_entry(path.back(), declaration.default_value, dealii::Patterns::Anything(),
                          declaration.help);
    handler.set(path.back(), boost::replace_all_copy(entries_[i].text, "#", "\\#"));
    if (path.size() > 1) handler.leave_subsection();
  }
  std::ostringstream out;
  handler.print_parameters(out,
                           dealii::ParameterHandler::PRM | dealii::ParameterHandler::KeepDeclarationOrder);
  return out.str();
}

}  // namespace equiflux::problem
