#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <set>
#include <vector>

#include "fog/storage/shards/shard.hpp"

namespace fog::shards {

/// Decides which shards to ask for their cells of one stripe. No I/O here.
class StripeReadPlan {
 public:
  enum class State : std::uint8_t { idle, asked, late, done, failed };

  struct Candidate {
    Shard shard;
    bool doubtful = false;  ///< It is asked only if the others are too few.
    State state = State::idle;
  };

  /// The best first, and the doubtful last. All are of one code, and an index may come twice.
  explicit StripeReadPlan(std::vector<Candidate> candidates) : candidates_(std::move(candidates)) {}

  /// The candidates to ask now, which then count as asked. A `narrow` read asks for just the
  /// `wanted` cells for as long as that goes well. Otherwise it asks until G cells have come or are
  /// on their way, not counting late requests.
  std::vector<std::size_t> next(const std::vector<int>& wanted, bool narrow);

  /// Whether the `wanted` cells have come, or can be derived.
  bool has_enough(const std::vector<int>& wanted) const;
  bool awaits_any() const;

  std::vector<Candidate>& candidates() { return candidates_; }

 private:
  std::set<int> indexes_in(std::initializer_list<State> states) const;
  std::optional<std::vector<std::size_t>> just(const std::vector<int>& wanted) const;
  int needed() const { return candidates_.front().shard.erasure.data; }

  std::vector<Candidate> candidates_;
};

}  // namespace fog::shards
