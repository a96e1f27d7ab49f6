#include "fog/lab/known_copies.hpp"

namespace fog::lab {

void KnownCopies::settle() {
  for (ByObject& site : copies_) {
    for (auto& [object, copy] : site) {
      copy.kind = copy.kind == Kind::fresh ? Kind::cached : copy.kind;
    }
  }
}

void KnownCopies::lose_fresh(std::size_t site) {
  std::erase_if(copies_[site], [](const auto& entry) { return entry.second.kind == Kind::fresh; });
}

void KnownCopies::lose_cached(std::size_t site) {
  std::erase_if(copies_[site],
                [](const auto& entry) { return entry.second.kind != Kind::written; });
}

bool KnownCopies::had(std::size_t site, std::size_t object, double at_ms) const {
  const auto copy = copies_[site].find(object);
  return copy != copies_[site].end() && copy->second.since_ms <= at_ms;
}

}  // namespace fog::lab
