#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "fog/dht/key.hpp"

namespace fog::dht {

/// The decisions of one iterative lookup: whom to ask next, and when to stop. It is done once the
/// `width` closest sites that have not failed have all answered.
class Shortlist {
 public:
  enum class State {
    unasked,
    asked,
    late,  ///< It may yet answer, but others are asked in its place.
    answered,
    failed,
  };

  Shortlist(Key target, std::size_t width) : target_(target), width_(width) {}

  /// A site that is already listed keeps its state.
  void add(Contact contact);
  void set(SiteId site, State state);
  void widen(std::size_t width) { width_ = width; }

  /// Marks it as asked. Nothing while alpha questions are under way, or nobody is worth asking.
  std::optional<Contact> next_to_ask();
  bool done() const;

  /// How many listed sites are closer to the target.
  std::size_t rank(SiteId site) const;
  /// The `count` closest that answered, closest first.
  std::vector<Contact> answered(std::size_t count) const;
  /// Those that failed, and are closer than the `count`th that answered.
  std::vector<Contact> missed(std::size_t count) const;

 private:
  struct Candidate {
    Contact contact;
    State state = State::unasked;
  };

  Key target_;
  std::size_t width_;
  std::size_t under_way_ = 0;
  std::vector<Candidate> candidates_;  // Closest first.
};

}  // namespace fog::dht
