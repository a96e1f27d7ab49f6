#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "fog/base/result.hpp"
#include "fog/durability/placement/network.hpp"
#include "fog/durability/placement/strategy.hpp"
#include "fog/treegen/topology/graph.hpp"

namespace fog {

/// One object's circumstances. Sites are indexes in the graph.
struct PlacementRequest {
  PlacementStrategy strategy = kDefaultPlacement;
  /// Any number that stands for the object, such as eight bytes of its hash.
  std::uint64_t seed = 0;
  /// `ca` and `da*` measure from it, and `da*` choose it first. It need not be eligible. If it is
  /// no member, the seed picks a member in its stead.
  std::size_t writer = 0;
  /// By site, whether it may get a piece. If empty, every member may.
  std::vector<bool> eligible;
  /// Sites that have a piece already. They are never chosen, and count towards the strategy's
  /// shares, so a lost piece is replaced from the same cluster or range.
  std::vector<std::size_t> holders;
  /// By site, in any unit. Only `two-choices` reads it, and without it acts as `rnd`.
  std::vector<std::uint64_t> loads;
};

/// Chooses the sites for objects' pieces. Make one for each graph, which finds its clusters, and
/// keep it: a request then costs about one sort of the sites.
///
/// Answers depend on the request and on the sites' names, positions and links. They do not depend
/// on the machine or on the sites' indexes, so all sites that know the same network agree.
///
/// It keeps no reference to the graph. It caches distances, so it is for one thread at a time.
class Placer {
 public:
  explicit Placer(const Graph& graph, const PlacerOptions& options = {});

  /// Every eligible site that is not a holder, best first. Each prefix is the strategy's choice
  /// for that many pieces. When the sites that it prefers run out, the others follow. Making one
  /// site ineligible changes one site of a prefix, unless the loads decide.
  std::vector<std::size_t> order(const PlacementRequest& request) const;

  /// The first `count` of that order. Code::unavailable if there are fewer.
  Result<std::vector<std::size_t>> choose(const PlacementRequest& request, std::size_t count) const;

  const placement::Network& network() const { return network_; }

 private:
  std::vector<std::size_t> first(const PlacementRequest& request, std::size_t count) const;

  placement::Network network_;
};

}  // namespace fog
