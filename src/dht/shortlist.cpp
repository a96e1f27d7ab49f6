#include "fog/dht/shortlist.hpp"

#include <algorithm>

#include "fog/base/check.hpp"
#include "fog/dht/parameters.hpp"

namespace fog::dht {

void Shortlist::add(Contact contact) {
  const auto place =
      std::partition_point(candidates_.begin(), candidates_.end(), [&](const Candidate& other) {
        return distance(other.contact.key, target_) < distance(contact.key, target_);
      });
  if (place == candidates_.end() || place->contact.key != contact.key) {
    candidates_.insert(place, {contact});
  }
}

void Shortlist::set(SiteId site, State state) {
  State& current = candidates_[rank(site)].state;
  under_way_ -= current == State::asked ? 1 : 0;
  under_way_ += state == State::asked ? 1 : 0;
  current = state;
}

std::optional<Contact> Shortlist::next_to_ask() {
  std::size_t ahead = 0;
  for (const auto& [contact, state] : candidates_) {
    if (ahead == width_ || under_way_ == kAlpha) {
      break;
    }
    if (state == State::unasked) {
      set(contact.site, State::asked);
      return contact;
    }
    ahead += state == State::asked || state == State::answered ? 1 : 0;
  }
  return std::nullopt;
}

bool Shortlist::done() const {
  std::size_t answers = 0;
  for (const auto& [contact, state] : candidates_) {
    if (state != State::answered && state != State::failed) {
      return false;
    }
    if (state == State::answered && ++answers == width_) {
      break;
    }
  }
  return true;
}

std::size_t Shortlist::rank(SiteId site) const {
  const auto listed = std::ranges::find_if(
      candidates_, [site](const Candidate& candidate) { return candidate.contact.site == site; });
  FOG_CHECK(listed != candidates_.end());
  return listed - candidates_.begin();
}

std::vector<Contact> Shortlist::answered(std::size_t count) const {
  std::vector<Contact> found;
  for (const auto& [contact, state] : candidates_) {
    if (state == State::answered && found.size() < count) {
      found.push_back(contact);
    }
  }
  return found;
}

std::vector<Contact> Shortlist::missed(std::size_t count) const {
  std::vector<Contact> found;
  for (const auto& [contact, state] : candidates_) {
    if (state == State::failed) {
      found.push_back(contact);
    } else if (state == State::answered && --count == 0) {
      break;
    }
  }
  return found;
}

}  // namespace fog::dht
