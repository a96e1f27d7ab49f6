#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "fog/treegen/distances.hpp"
#include "fog/treegen/topology/dice.hpp"

namespace fog {

/// A tree under search. It knows what its reads cost in a sample of read orders, and prices a
/// change by looking only at the servers that the change touches.
///
/// That works because the time spent at one server, by asking it and by fetching from the holders
/// that it names, depends only on which site comes first in each of its children's subtrees.
class TrialTree {
 public:
  static constexpr std::size_t kNoParent = SIZE_MAX;
  static constexpr std::size_t kMostSites = std::size_t{1} << 16;

  /// `distances` must outlive it.
  TrialTree(const Distances& distances, std::vector<std::size_t> parents, std::size_t orders,
            Dice& dice);

  const std::vector<std::size_t>& parents() const { return parents_; }
  const std::vector<std::size_t>& children(std::size_t site) const { return children_[site]; }
  bool in_subtree(std::size_t site, std::size_t top) const;

  /// One step of a change. After the last step the parents must form a tree again.
  void set_parent(std::size_t site, std::size_t parent);

  /// How much the change adds to the time that all sites together take to read an object.
  /// Follow it with `keep` or `undo`.
  double price_change_ms();
  void keep();
  void undo();

  /// The effort so far, in distances looked up: a clock that runs alike on every machine.
  std::uint64_t work() const { return work_; }

 private:
  /// A site's rank in one order above its index, so that the least is the first to read.
  using Turn = std::uint32_t;

  void relink(std::size_t site, std::size_t parent);
  std::size_t depth_of(std::size_t site);
  void mark(std::size_t server);
  bool reprice(std::size_t server);

  const Distances& distances_;
  std::size_t orders_;
  std::vector<std::size_t> parents_;
  std::vector<std::vector<std::size_t>> children_;
  std::vector<Turn> own_;    // By site, then order.
  std::vector<Turn> first_;  // The same, for the first site of its subtree.
  std::vector<double> cost_ms_;
  std::uint64_t work_ = 0;

  // The change in hand.
  std::vector<std::pair<std::size_t, std::size_t>> old_parents_;
  std::vector<std::pair<std::size_t, double>> old_costs_;
  std::vector<Turn> old_firsts_;
  std::vector<std::pair<std::size_t, std::size_t>> marked_;  // Depth and server, ascending.

  // Kept between calls to save allocations.
  std::vector<const Turn*> branches_;
  std::vector<float> nearest_;
};

}  // namespace fog
