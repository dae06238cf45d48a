#include "equiflux/data/findings.h"

#include "equiflux/support/parallel.h"

namespace equiflux::data {
namespace {

void put_text(const std::string& text, Bytes& message) {
  message.put(text.size());
  message.put(text.data(), text.size());
}

std::string take_text(Bytes& message) {
  std::string text(message.take<std::size_t>(), ' ');
  message.take(text.data(), text.size());
  return text;
}

}  // namespace

void Findings::add(const Findings& other) {
  if (failure.empty()) failure = other.failure;
  assumptions.insert(other.assumptions.begin(), other.assumptions.end());
  warnings.insert(other.warnings.begin(), other.warnings.end());
}

void Findings::share() {
  if (!parallel::any(!failure.empty() || !assumptions.empty() || !warnings.empty())) return;
  Bytes message;
  put_text(failure, message);
  for (const auto* texts : {&assumptions, &warnings}) {
    message.put(texts->size());
    for (const auto& [label, text] : *texts) {
      put_text(label, message);
      put_text(text, message);
    }
  }
  *this = {};
  for (Bytes& received : parallel::all_gather(message)) {
    Findings other{take_text(received), {}, {}};
    for (auto* texts : {&other.assumptions, &other.warnings})
      for (auto entries = received.take<std::size_t>(); entries > 0; --entries) {
        const std::string label = take_text(received);
        texts->emplace(label, take_text(received));
      }
    add(other);
  }
}

}  // namespace equiflux::data
