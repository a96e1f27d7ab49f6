#include "fog/storage/shards/stripe_read_plan.hpp"

#include <algorithm>
#include <utility>

namespace fog::shards {

std::set<int> StripeReadPlan::indexes_in(std::initializer_list<State> states) const {
  std::set<int> indexes;
  for (const Candidate& candidate : candidates_) {
    if (std::ranges::count(states, candidate.state) > 0) {
      indexes.insert(candidate.shard.index);
    }
  }
  return indexes;
}

// Nothing if some wanted cell has no good shard to come from.
std::optional<std::vector<std::size_t>> StripeReadPlan::just(const std::vector<int>& wanted) const {
  const std::set<int> expected = indexes_in({State::asked, State::done});
  std::vector<std::size_t> chosen;
  for (const int index : wanted) {
    if (expected.contains(index)) {
      continue;
    }
    const auto good = std::ranges::find_if(candidates_, [&](const Candidate& candidate) {
      return candidate.shard.index == index && candidate.state == State::idle &&
             !candidate.doubtful;
    });
    if (good == candidates_.end()) {
      return std::nullopt;
    }
    chosen.push_back(good - candidates_.begin());
  }
  return chosen;
}

std::vector<std::size_t> StripeReadPlan::next(const std::vector<int>& wanted, bool narrow) {
  std::set<int> expected = indexes_in({State::asked, State::done});
  if (std::ssize(expected) >= needed()) {
    return {};
  }
  std::optional<std::vector<std::size_t>> chosen = narrow ? just(wanted) : std::nullopt;
  if (!chosen) {
    chosen.emplace();
    for (std::size_t at = 0; at < candidates_.size() && std::ssize(expected) < needed(); ++at) {
      const Candidate& candidate = candidates_[at];
      if (candidate.state == State::idle && expected.insert(candidate.shard.index).second) {
        chosen->push_back(at);
      }
    }
  }
  for (const std::size_t at : *chosen) {
    candidates_[at].state = State::asked;
  }
  return *std::move(chosen);
}

bool StripeReadPlan::has_enough(const std::vector<int>& wanted) const {
  const std::set<int> done = indexes_in({State::done});
  return std::ssize(done) >= needed() ||
         std::ranges::all_of(wanted, [&](int index) { return done.contains(index); });
}

bool StripeReadPlan::awaits_any() const {
  return !indexes_in({State::asked, State::late}).empty();
}

}  // namespace fog::shards
