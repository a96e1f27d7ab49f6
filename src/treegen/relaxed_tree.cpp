#include "fog/treegen/relaxed_tree.hpp"

#include <algorithm>
#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <queue>
#include <utility>
#include <vector>

#include "fog/base/check.hpp"
#include "fog/topology/adjacency.hpp"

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
    root_ = root;
    Queue queue;
    sites_[root].cheapest = 0;
    queue.emplace(0, root);
    double weight = 0;
    for (std::size_t left = sites_.size(); left > 0; --left) {
      while (!queue.empty() && sites_[queue.top().second].settled) {
        queue.pop();
      }
      FOG_CHECK(!queue.empty());
      const auto [cheapest, site] = queue.top();
      // No later offer is cheaper than this one.
      if (weight + cheapest * static_cast<double>(left) > limit) {
        return kInfinity;
      }
      weight += settle(site, queue);
    }
    return weight;
  }

  Tree tree() const {
    Tree tree{.root = root_};
    for (const Site& site : sites_) {
      tree.parent.emplace_back(site.parent);
      tree.latency_ms.push_back(site.latency_ms);
    }
    tree.parent[root_].reset();
    return tree;
  }

 private:
  using Entry = std::pair<double, std::size_t>;
  using Queue = std::priority_queue<Entry, std::vector<Entry>, std::greater<>>;

  struct Site {
    double cheapest = kInfinity;
    double cost = 0;
    double latency_ms = 0;
    std::uint32_t depth = 0;
    std::uint32_t parent = 0;
    bool settled = false;
  };

  static double offer(const Site& from, const Adjacency::Arc& arc) {
    return from.cost + arc.latency_ms * (from.depth + 1);
  }

  double settle(std::size_t index, Queue& queue) {
    Site& site = sites_[index];
    const double affordable = site.cheapest * relax_ * kRounding;
    for (const Adjacency::Arc& arc : adjacency_.from(index)) {
      const Site& parent = sites_[arc.to];
      const double cost = offer(parent, arc);
      if (parent.settled && cost <= affordable &&
          std::pair(parent.depth + 1, -cost) > std::pair(site.depth, -site.cost)) {
        site.depth = parent.depth + 1;
        site.cost = cost;
        site.parent = arc.to;
        site.latency_ms = arc.latency_ms;
      }
    }
    site.settled = true;
    for (const Adjacency::Arc& arc : adjacency_.from(index)) {
      if (const double cost = offer(site, arc); cost < sites_[arc.to].cheapest) {
        sites_[arc.to].cheapest = cost;
        queue.emplace(cost, arc.to);
      }
    }
    return site.cost;
  }

  const Adjacency& adjacency_;
  double relax_;
  std::size_t root_ = 0;
  std::vector<Site> sites_;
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
