#include "equiflux/geometry/line.h"

#include "equiflux/geometry/scanner.h"
#include "equiflux/support/error.h"
#include "equiflux/support/text.h"

namespace equiflux::geometry {

std::string Line::place() const {
  return fmt::format("{}:{}", *file, number);
}

void Line::refuse(const std::string& complaint) const {
  equiflux::refuse("{}: {}", place(), complaint);
}

double Line::real(std::string_view field, double blank) const {
  const std::optional<double> value = field.empty() ? blank : fortran_number(field);
  if (!value)
    refuse(fmt::format("\"{}\" stands where a number should. Write out its value, or export the mesh again.",
                       text::excerpt(field)));
  return *value;
}

long Line::whole(std::string_view field, long blank) const {
  constexpr long greatest = 1'000'000'000'000;  // so that generated numbers do not overflow
  const std::optional<long> value = field.empty() ? blank : whole_number(field);
  if (!value || *value > greatest || *value < -greatest)
    refuse(fmt::format("\"{}\" stands where a whole number of up to 12 digits should. Export the mesh again.",
                       text::excerpt(field)));
  return *value;
}

void for_each_line(std::string_view content, const std::string& file,
                   const std::function<void(const Line&)>& take) {
  for (long number = 1; !content.empty(); ++number) {
    const std::string_view text = content.substr(0, content.find('\n'));
    content.remove_prefix(std::min(text.size() + 1, content.size()));
    take({text, &file, number});
  }
}

}  // namespace equiflux::geometry
