#include "fog/durability/placement/pools.hpp"

namespace fog::placement {

/// `two-choices`: the less loaded of two random sites. The loser goes to the back of the queue,
/// where it is paired with another loser.
Pools two_choices(const Draw& draw) {
  if (draw.loads.empty()) {
    return at_random(draw);
  }
  Pool pool;
  std::vector<std::size_t> queue = draw.sites;
  for (std::size_t next = 0; next + 1 < queue.size(); next += 2) {
    const std::size_t one = queue[next];
    const std::size_t other = queue[next + 1];
    const bool other_wins = draw.loads[other] < draw.loads[one];
    pool.sites.push_back(other_wins ? other : one);
    queue.push_back(other_wins ? one : other);
  }
  if (!queue.empty()) {
    pool.sites.push_back(queue.back());
  }
  return {pool};
}

}  // namespace fog::placement
