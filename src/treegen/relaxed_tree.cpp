#include "fog/treegen/relaxed_tree.hpp"

#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <queue>
#include <tuple>
#include <utility>
#include <vector>

#include "fog/base/check.hpp"
#include "fog/treegen/topology/adjacency.hpp"

namespace fog {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// Costs that differ by less than this factor are equal but for rounding.
constexpr double kRounding = 1 + 1e-12;

/// Grows trees from one root after another, in the same memory.
class Grower {
 public:
  Grower(const Adjacency& adjacency, double relax) : adjacency_(adjacency), relax_(relax) {}

  /// The tree's weight, or infinity as soon as that is sure to exceed `limit`.
  double grow(std::size_t root, double limit) {
    sites_.assign(adjacency_.sites(), {});
    affordable_.assign(adjacency_.sites(), kInfinity);
    offers_.clear();
    queue_ = {};
    root_ = root;
    make_offer(root, {});
    double weight = 0;
    for (std::size_t left = sites_.size(); left > 0; --left) {
      const std::size_t site = take_cheapest();
      // No later offer is cheaper than this one.
      if (weight + sites_[site].cheapest * static_cast<double>(left) > limit) {
        return kInfinity;
      }
      weight += settle(site);
    }
    return weight;
  }

  /// After a `grow` that ran to its end.
  Tree tree() const {
    Tree tree{.root = root_};
    for (const Site& site : sites_) {
      tree.parent.emplace_back(offers_[site.offer].parent);
      tree.latency_ms.push_back(offers_[site.offer].latency_ms);
    }
    tree.parent[root_].reset();
    return tree;
  }

 private:
  static constexpr std::uint32_t kNoOffer = UINT32_MAX;
  static constexpr double kSettled = -1;

  struct Offer {
    double cost = 0;
    double latency_ms = 0;
    std::uint32_t depth = 0;
    std::uint32_t parent = 0;
    std::uint32_t earlier = kNoOffer;  ///< The offer before it to the same site.
  };

  struct Site {
    double cheapest = kInfinity;
    std::uint32_t offer = kNoOffer;  ///< Its latest; once it is settled, the one that it took.
  };

  void make_offer(std::size_t index, Offer offer) {
    Site& site = sites_[index];
    offer.earlier = std::exchange(site.offer, static_cast<std::uint32_t>(offers_.size()));
    offers_.push_back(offer);
    if (offer.cost < site.cheapest) {
      site.cheapest = offer.cost;
      affordable_[index] = offer.cost * relax_ * kRounding;
      queue_.emplace(offer.cost, index);
    }
  }

  std::size_t take_cheapest() {
    for (;;) {
      FOG_CHECK(!queue_.empty());
      const std::size_t site = queue_.top().second;
      queue_.pop();
      if (affordable_[site] != kSettled) {
        return site;
      }
    }
  }

  /// The deepest offer that the site can afford, and of those the cheapest.
  std::uint32_t best_offer(std::size_t site) const {
    const auto rank = [](const Offer& offer) {
      return std::tuple(-std::int64_t{offer.depth}, offer.cost, offer.parent);
    };
    std::uint32_t best = kNoOffer;
    for (std::uint32_t at = sites_[site].offer; at != kNoOffer; at = offers_[at].earlier) {
      if (offers_[at].cost <= affordable_[site] &&
          (best == kNoOffer || rank(offers_[at]) < rank(offers_[best]))) {
        best = at;
      }
    }
    return best;
  }

  double settle(std::size_t site) {
    sites_[site].offer = best_offer(site);
    affordable_[site] = kSettled;
    const Offer taken = offers_[sites_[site].offer];
    const std::uint32_t depth = taken.depth + 1;
    for (const Adjacency::Arc& arc : adjacency_.from(site)) {
      if (const double cost = taken.cost + arc.latency_ms * depth; cost <= affordable_[arc.to]) {
        make_offer(arc.to, {cost, arc.latency_ms, depth, static_cast<std::uint32_t>(site)});
      }
    }
    return taken.cost;
  }

  using Entry = std::pair<double, std::size_t>;

  const Adjacency& adjacency_;
  double relax_;
  std::size_t root_ = 0;
  std::vector<Site> sites_;
  std::vector<double> affordable_;  // By site, the costliest offer that it could still take.
  std::vector<Offer> offers_;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue_;
};

}  // namespace

Tree relaxed_tree(const Graph& graph, std::size_t root, double relax) {
  FOG_CHECK(root < graph.sites.size() && relax >= 1);
  const Adjacency adjacency(graph);
  Grower grower(adjacency, relax);
  grower.grow(root, kInfinity);
  return grower.tree();
}

Tree lightest_tree(const Graph& graph, double relax, const OnProgress& on_progress) {
  const Adjacency adjacency(graph);
  Grower grower(adjacency, relax);
  std::size_t best = 0;
  double lightest = kInfinity;
  for (std::size_t root = 0; root < graph.sites.size(); ++root) {
    if (const double weight = grower.grow(root, lightest); weight * kRounding < lightest) {
      lightest = weight;
      best = root;
    }
    if (on_progress) {
      on_progress(static_cast<double>(root + 1) / static_cast<double>(graph.sites.size()));
    }
  }
  return relaxed_tree(graph, best, relax);
}

}  // namespace fog
