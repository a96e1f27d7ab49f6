#include "fog/treegen/optimize.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "fog/treegen/distances.hpp"
#include "fog/treegen/read_model.hpp"
#include "fog/treegen/topology/dice.hpp"
#include "fog/treegen/trial_tree.hpp"

// Simulated annealing. Early rounds judge a change by a few read orders and accept slightly worse
// trees; later ones use more orders and accept none. Each round draws new orders, so the tree fits
// no one sample.

namespace fog {
namespace {

using Parents = std::vector<std::size_t>;
constexpr std::size_t kNoParent = TrialTree::kNoParent;

constexpr std::size_t kRounds = 48;
constexpr std::size_t kFewestOrders = 32;
constexpr std::size_t kRoundsPerDoubling = 8;
constexpr std::size_t kNeighbours = 12;
constexpr double kFirstHeat = 0.5;

/// The length of a search, in the units of TrialTree::work, of which a core does about 1e9 a
/// second.
double work_for(double sites) {
  return std::min({1e6 * sites * sites, 1e9 + 8e6 * sites, 1e10});
}

/// Takes the site farthest from those taken, again and again, and hangs it under the nearest of
/// them. That gives a bushy tree of regions even where the paper's is a star or a chain.
Parents tree_of_regions(const Distances& distances, std::size_t root) {
  Parents parents(distances.sites(), root);
  parents[root] = kNoParent;
  std::vector<std::size_t> waiting = distances.nearest(root, distances.sites());
  std::vector<float> gap(distances.sites());
  for (const std::size_t site : waiting) {
    gap[site] = distances.between(root, site);
  }
  while (!waiting.empty()) {
    const std::size_t taken =
        *std::ranges::max_element(waiting, {}, [&](std::size_t site) { return gap[site]; });
    std::erase(waiting, taken);
    for (const std::size_t site : waiting) {
      if (distances.between(taken, site) < gap[site]) {
        gap[site] = distances.between(taken, site);
        parents[site] = taken;
      }
    }
  }
  return parents;
}

/// The ways to change a tree. Each does nothing where it would not leave a tree.
namespace moves {

/// Hangs the subtree of `site` under `other`.
void graft(TrialTree& tree, std::size_t site, std::size_t other) {
  if (!tree.in_subtree(other, site) && tree.parents()[site] != other) {
    tree.set_parent(site, other);
  }
}

/// Leaves the children of `site` to its parent, and hangs it alone under `other`.
void pluck(TrialTree& tree, std::size_t site, std::size_t other) {
  if (const std::size_t parent = tree.parents()[site]; parent != kNoParent) {
    while (!tree.children(site).empty()) {
      tree.set_parent(tree.children(site).back(), parent);
    }
    tree.set_parent(site, other);
  }
}

/// Puts the subtree of `site` where that of `other` was, and that one under it.
void lift(TrialTree& tree, std::size_t site, std::size_t other) {
  if (!tree.in_subtree(other, site)) {
    tree.set_parent(site, tree.parents()[other]);
    tree.set_parent(other, site);
  }
}

/// Makes two sites trade places.
void trade(TrialTree& tree, std::size_t site, std::size_t other) {
  const auto traded = [&](std::size_t s) { return s == site ? other : s == other ? site : s; };
  std::vector<std::pair<std::size_t, std::size_t>> links;
  for (const std::size_t one : {site, other}) {
    links.emplace_back(traded(one), traded(tree.parents()[one]));
    for (const std::size_t child : tree.children(one)) {
      links.emplace_back(traded(child), traded(one));
    }
  }
  for (const auto& [child, parent] : links) {
    tree.set_parent(child, parent);
  }
}

constexpr std::array kAll = {graft, graft, pluck, lift, trade};

}  // namespace moves

class Search {
 public:
  Search(const Distances& distances, const SearchOptions& options)
      : distances_(distances), options_(options), dice_(options.seed) {
    for (std::size_t site = 0; site < distances.sites(); ++site) {
      neighbours_.push_back(distances.nearest(site, kNeighbours));
    }
  }

  Parents run(Parents parents, std::size_t root, const OnProgress& on_progress) {
    const double work = options_.effort * work_for(static_cast<double>(parents.size())) / kRounds;
    std::size_t orders = kFewestOrders;
    for (std::size_t round = 1; round <= kRounds; ++round) {
      const double done = static_cast<double>(round) / kRounds;
      TrialTree tree(distances_, std::move(parents), orders, dice_);
      // A larger sample is no use if it leaves no time to try changes.
      if (round % kRoundsPerDoubling == 0 && static_cast<double>(tree.work()) * 40 < work) {
        orders *= 2;
      }
      while (static_cast<double>(tree.work()) < work) {
        try_change(tree, root, kFirstHeat * (1 - done) * (1 - done));
      }
      parents = tree.parents();
      on_progress(done);
    }
    return parents;
  }

 private:
  /// A near site, one of its ancestors, or a relative.
  std::size_t partner_for(const TrialTree& tree, std::size_t site) {
    std::size_t other =
        dice_.below(2) == 0 ? site : neighbours_[site][dice_.below(neighbours_[site].size())];
    while (tree.parents()[other] != kNoParent && (other == site || dice_.below(3) == 0)) {
      other = tree.parents()[other];
    }
    while (!tree.children(other).empty() && (other == site || dice_.below(3) == 0)) {
      other = tree.children(other)[dice_.below(tree.children(other).size())];
    }
    return other;
  }

  void try_change(TrialTree& tree, std::size_t root, double heat) {
    const std::size_t site = dice_.below(distances_.sites());
    const std::size_t other = partner_for(tree, site);
    if (other != site) {
      moves::kAll[dice_.below(moves::kAll.size())](tree, site, other);
    }
    if (options_.keep_root && tree.parents()[root] != kNoParent) {
      tree.undo();
      return;
    }
    // The tolerance scales with the move's distance, so one temperature suits networks of any size.
    const double tolerated_ms = heat * dice_.fraction() * distances_.between(site, other);
    if (tree.price_change_ms() < tolerated_ms) {
      tree.keep();
    } else {
      tree.undo();
    }
  }

  const Distances& distances_;
  SearchOptions options_;
  Dice dice_;
  std::vector<std::vector<std::size_t>> neighbours_;
};

Tree tree_from(const Parents& parents, const Distances& distances) {
  Tree tree;
  for (std::size_t site = 0; site < parents.size(); ++site) {
    if (parents[site] == kNoParent) {
      tree.root = site;
      tree.parent.emplace_back();
      tree.latency_ms.push_back(0);
    } else {
      tree.parent.emplace_back(parents[site]);
      // By way of its shortest decimal, so that 129.1 does not become 129.100006.
      tree.latency_ms.push_back(
          std::strtod(fmt::to_string(distances.between(site, parents[site])).c_str(), nullptr));
    }
  }
  return tree;
}

}  // namespace

Result<SearchOutcome> optimize_tree(const Graph& graph, const Tree& start,
                                    const SearchOptions& options, const OnProgress& on_progress) {
  const std::size_t sites = graph.sites.size();
  if (sites > SearchOptions::kMostSites) {
    return bad_input("--optimize takes at most {} sites, and this network has {}",
                     SearchOptions::kMostSites, sites);
  }
  if (sites == 1) {
    return SearchOutcome{start};
  }
  const auto stage = [&](double from, double to) -> OnProgress {
    return [=](double share) {
      if (on_progress) {
        on_progress(from + (to - from) * share);
      }
    };
  };
  const Distances distances(graph, stage(0, 0.1));
  const double before_ms = expected_read(graph, start, stage(0.1, 0.13)).read_ms;
  Parents parents = tree_of_regions(distances, start.root);
  // Where routes run through hubs, the paper's tree is the better beginning.
  if (before_ms < expected_read(graph, tree_from(parents, distances), stage(0.13, 0.16)).read_ms) {
    std::ranges::transform(start.parent, parents.begin(),
                           [](auto parent) { return parent.value_or(kNoParent); });
  }
  parents = Search(distances, options).run(std::move(parents), start.root, stage(0.16, 0.97));
  Tree tree = tree_from(parents, distances);
  const double after_ms = expected_read(graph, tree, stage(0.97, 1)).read_ms;
  const bool is_better = after_ms < before_ms * (1 - 1e-5);  // By more than the model's error.
  return is_better ? SearchOutcome{std::move(tree), after_ms, before_ms}
                   : SearchOutcome{start, before_ms, before_ms};
}

}  // namespace fog
