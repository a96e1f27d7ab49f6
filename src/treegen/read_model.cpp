#include "fog/treegen/read_model.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "fog/treegen/shape.hpp"
#include "fog/treegen/topology/adjacency.hpp"
#include "fog/treegen/topology/dice.hpp"
#include "fog/treegen/topology/shortest_paths.hpp"

// A server's branches are its children's subtrees, and the server alone. It has a record for each
// branch with a copy, which names the site of that branch that got its copy first.
//
// To put the sites in random order, let each get its copy after an exponentially distributed time.
// At time t a branch of m sites has no copy with chance exp(-mt), and otherwise names any of its
// sites with equal chance, whatever the other branches do. That gives the chance that a site is the
// nearest one named, and what remains is an integral over the reader's own t.

namespace fog {
namespace {

// The trapezoid rule over log t. The integrands are smooth, so it is right to about six digits.
constexpr std::size_t kMoments = 32;
constexpr double kFirstLogTime = -17;
constexpr double kLogStep = 0.65;

using ByMoment = std::array<double, kMoments>;

/// What depends only on the number of sites in a branch.
struct BranchOdds {
  explicit BranchOdds(std::size_t sites) {
    const auto size = static_cast<double>(sites);
    for (std::size_t moment = 0; moment < kMoments; ++moment) {
      const double time = std::exp(kFirstLogTime + kLogStep * static_cast<double>(moment));
      named[moment] = -std::expm1(-size * time) / size;
      first[moment] = std::exp(-size * time) * time * kLogStep;
    }
  }

  ByMoment named;  ///< That the branch's record names one given site.
  ByMoment first;  ///< That one given site reads just then, before the rest of the branch.
};

class Model {
 public:
  Model(const Graph& graph, const Tree& tree)
      : adjacency_(graph),
        tree_(tree),
        shape_(tree),
        place_(graph.sites.size()),
        passed_(graph.sites.size()) {
    for (std::size_t place = 0; place < place_.size(); ++place) {
      place_[shape_.preorder[place]] = place;
      odds_.emplace_back(place + 1);
    }
  }

  /// Adds what `reader` spends on one object, counting nothing for the times that it is the writer.
  void add_reader(std::size_t reader, ExpectedRead& sum) {
    const std::vector<double> latency = shortest_paths(adjacency_, reader).latency_ms;
    const auto sites = static_cast<double>(place_.size());
    double lookup = 0;
    double fetch = fetch_ms(reader, reader, latency);
    for (std::size_t branch = reader; branch != tree_.root; branch = *tree_.parent[branch]) {
      const std::size_t server = *tree_.parent[branch];
      lookup += 2 * latency[server] * (1 / static_cast<double>(shape_.size[branch]) - 1 / sites);
      fetch += fetch_ms(server, branch, latency);
    }
    sum.lookup_ms += lookup;
    sum.read_ms += lookup + fetch;
  }

  const TreeShape& shape() const { return shape_; }

 private:
  /// `branch` is a child of `server`, or `server` itself.
  std::size_t size_of(std::size_t server, std::size_t branch) const {
    return branch == server ? 1 : shape_.size[branch];
  }

  /// The fetch's time when `server` answers the reader, who is in its branch `own`, times the
  /// chance of that.
  double fetch_ms(std::size_t server, std::size_t own, const std::vector<double>& latency) {
    holders_.clear();
    const auto add_branch = [&](std::size_t branch) {
      passed_[branch] = 0;
      for (std::size_t index = 0; branch != own && index < size_of(server, branch); ++index) {
        holders_.emplace_back(latency[shape_.preorder[place_[branch] + index]], branch);
      }
    };
    add_branch(server);
    std::ranges::for_each(shape_.children[server], add_branch);
    std::ranges::sort(holders_);

    ByMoment none_nearer = odds_[size_of(server, own) - 1].first;
    ByMoment time{};
    for (const auto& [one_way_ms, branch] : holders_) {
      const ByMoment& named = odds_[size_of(server, branch) - 1].named;
      const double passed = passed_[branch]++;
      const double round_trip_ms = 2 * one_way_ms;
      for (std::size_t moment = 0; moment < kMoments; ++moment) {
        const double nearest = none_nearer[moment] * named[moment] / (1 - passed * named[moment]);
        time[moment] += nearest * round_trip_ms;
        // Stopping at 0 spares the processor from numbers too small for its fast path.
        none_nearer[moment] = std::max(none_nearer[moment] - nearest - 1e-30, 0.0);
      }
    }
    return std::accumulate(time.begin(), time.end(), 0.0);
  }

  Adjacency adjacency_;
  const Tree& tree_;
  TreeShape shape_;
  std::vector<std::size_t> place_;  // In the preorder.
  std::vector<BranchOdds> odds_;    // By size, from 1.
  std::vector<double> passed_;      // By branch, its sites that are nearer than the one in hand.
  std::vector<std::pair<double, std::size_t>> holders_;  // Latency and branch.
};

}  // namespace

ExpectedRead expected_read(const Graph& graph, const Tree& tree, const OnProgress& on_progress) {
  const std::size_t sites = graph.sites.size();
  if (sites < 2) {
    return {};
  }
  ExpectedRead mean{.sampled = sites > ExpectedRead::kExactUpTo};
  std::vector<std::size_t> readers = Dice(1).order(sites);
  readers.resize(mean.sampled ? ExpectedRead::kSampledReaders : sites);
  Model model(graph, tree);
  for (std::size_t done = 0; done < readers.size(); ++done) {
    model.add_reader(readers[done], mean);
    if (on_progress) {
      on_progress(static_cast<double>(done + 1) / static_cast<double>(readers.size()));
    }
  }
  const auto reads = static_cast<double>(sites - 1);
  const double scale = static_cast<double>(sites) / static_cast<double>(readers.size()) / reads;
  mean.lookup_ms *= scale;
  mean.read_ms *= scale;
  // The first reader in each of the root's branches asks it, but in one of them that is the writer.
  mean.root_share = static_cast<double>(model.shape().children[tree.root].size()) / reads;
  return mean;
}

}  // namespace fog
