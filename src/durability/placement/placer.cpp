#include "fog/durability/placement/placer.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "fog/base/check.hpp"
#include "fog/durability/placement/pools.hpp"

namespace fog {
namespace {

using placement::Pool;

/// Shares pieces out among pools by Sainte-Laguë's method, one at a time. Unlike rounded quotas,
/// that never takes a piece back when their number grows.
class Dealer {
 public:
  Dealer(placement::Pools pools, std::size_t sites) : taken_(sites) {
    hands_.reserve(pools.size());
    for (Pool& pool : pools) {
      hands_.push_back({std::move(pool)});
    }
  }

  void count_holder(std::size_t site) {
    if (taken_[site]) {
      return;
    }
    taken_[site] = true;
    Hand* hand = most_owed([site](const Hand& candidate) {
      return std::ranges::find(candidate.pool.sites, site) != candidate.pool.sites.end();
    });
    if (hand != nullptr) {
      ++hand->dealt;
    }
  }

  /// At most `count` further sites.
  std::vector<std::size_t> deal(std::size_t count) {
    std::vector<std::size_t> chosen;
    while (chosen.size() < count) {
      Hand* hand = most_owed([this](Hand& candidate) { return skip_to_free_site(candidate); });
      if (hand == nullptr) {
        break;
      }
      chosen.push_back(hand->pool.sites[hand->next]);
      taken_[chosen.back()] = true;
      ++hand->dealt;
    }
    return chosen;
  }

 private:
  struct Hand {
    Pool pool;
    std::size_t dealt = 0;
    std::size_t next = 0;
  };

  bool skip_to_free_site(Hand& hand) const {
    while (hand.next < hand.pool.sites.size() && taken_[hand.pool.sites[hand.next]]) {
      ++hand.next;
    }
    return hand.next < hand.pool.sites.size();
  }

  template <typename Predicate>
  Hand* most_owed(Predicate is_open) {
    Hand* best = nullptr;
    for (Hand& hand : hands_) {
      if (is_open(hand) && (best == nullptr || hand.pool.share * (2 * best->dealt + 1) >
                                                   best->pool.share * (2 * hand.dealt + 1))) {
        best = &hand;
      }
    }
    return best;
  }

  std::vector<Hand> hands_;
  std::vector<bool> taken_;
};

placement::Draw draw_for(const placement::Network& network, const PlacementRequest& request) {
  FOG_CHECK(request.eligible.empty() || request.eligible.size() == network.size());
  FOG_CHECK(request.loads.empty() || request.loads.size() == network.size());
  std::vector<bool> drawn = request.eligible;
  drawn.resize(network.size(), true);
  for (const std::size_t holder : request.holders) {
    FOG_CHECK(holder < network.size());
    drawn[holder] = true;
  }
  const std::vector<std::size_t>& members = network.members();
  const std::uint64_t seed = placement::scramble(request.seed);
  placement::Draw draw{
      .network = network,
      .seed = seed,
      .writer = network.is_member(request.writer) ? request.writer : members[seed % members.size()],
      .loads = request.loads};
  std::ranges::copy_if(members, std::back_inserter(draw.sites),
                       [&](std::size_t site) { return drawn[site]; });
  draw.sites =
      placement::sorted_by(draw.sites, [&](std::size_t site) { return draw.ticket(site); });
  return draw;
}

}  // namespace

Placer::Placer(const Graph& graph, const PlacerOptions& options) : network_(graph, options) {}

std::vector<std::size_t> Placer::order(const PlacementRequest& request) const {
  return first(request, std::numeric_limits<std::size_t>::max());
}

Result<std::vector<std::size_t>> Placer::choose(const PlacementRequest& request,
                                                std::size_t count) const {
  std::vector<std::size_t> chosen = first(request, count);
  if (chosen.size() < count) {
    return unavailable("too few sites: {} needed, one for each piece, and only {} can take one",
                       count, chosen.size());
  }
  return chosen;
}

std::vector<std::size_t> Placer::first(const PlacementRequest& request, std::size_t count) const {
  Dealer dealer(placement::pools_of(request.strategy, draw_for(network_, request)),
                network_.size());
  for (const std::size_t holder : request.holders) {
    dealer.count_holder(holder);
  }
  return dealer.deal(count);
}

}  // namespace fog
