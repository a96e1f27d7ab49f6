#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace fog::plan {

/// The chunks or groups that wait for one kind of work: a set that can be drawn from at random.
class Backlog {
 public:
  std::size_t size() const { return waiting_.size(); }
  std::uint32_t operator[](std::size_t index) const { return waiting_[index]; }

  void set(std::uint32_t item, bool waits) {
    if (item >= places_.size()) {
      places_.resize(item + 1, kAbsent);
    }
    const std::uint32_t place = places_[item];
    if (waits && place == kAbsent) {
      places_[item] = static_cast<std::uint32_t>(waiting_.size());
      waiting_.push_back(item);
    } else if (!waits && place != kAbsent) {
      places_[waiting_.back()] = place;
      waiting_[place] = waiting_.back();
      waiting_.pop_back();
      places_[item] = kAbsent;
    }
  }

 private:
  static constexpr std::uint32_t kAbsent = UINT32_MAX;

  std::vector<std::uint32_t> waiting_;
  std::vector<std::uint32_t> places_;
};

}  // namespace fog::plan
