#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "fog/durability/placement/clusters.hpp"
#include "fog/treegen/topology/adjacency.hpp"
#include "fog/treegen/topology/graph.hpp"

namespace fog {

struct PlacerOptions {
  /// The sites that belong to the store, alive or not. If empty, all of the graph's. Others may
  /// carry traffic, but are in no cluster and are never chosen.
  std::vector<std::size_t> members;
  /// The k of k-means. By default the square root of the number of members, from 3 to 10.
  std::optional<std::size_t> clusters;
};

namespace placement {

/// SplitMix64's step: near numbers give unrelated ones.
constexpr std::uint64_t scramble(std::uint64_t bits) {
  bits += 0x9e3779b97f4a7c15;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

/// What the strategies know of a graph, worked out once. For one thread at a time.
class Network {
 public:
  /// There must be at least one member.
  Network(const Graph& graph, const PlacerOptions& options);

  /// The graph's sites, members or not.
  std::size_t size() const { return keys_.size(); }
  /// In the order of their keys.
  const std::vector<std::size_t>& members() const { return members_; }
  bool is_member(std::size_t site) const { return site < size() && ranks_[site].has_value(); }
  /// A member's place in `members`.
  std::size_t rank(std::size_t site) const { return *ranks_[site]; }

  /// A hash of the site's name.
  std::uint64_t key(std::size_t site) const { return keys_[site]; }
  std::size_t degree(std::size_t site) const { return adjacency_.from(site).size(); }
  const Clusters& clusters() const { return clusters_; }

  /// One way, by site. Valid until the next call.
  const std::vector<double>& latencies_ms(std::size_t from) const;
  /// The longest of the fastest routes between members, as a few sweeps find it: never too long.
  double diameter_ms() const { return diameter_ms_; }

 private:
  double sweep_for_diameter() const;

  Adjacency adjacency_;
  std::vector<std::uint64_t> keys_;
  std::vector<std::size_t> members_;
  std::vector<std::optional<std::size_t>> ranks_;
  Clusters clusters_;
  double diameter_ms_ = 0;
  mutable std::map<std::size_t, std::vector<double>> latencies_ms_;
};

}  // namespace placement
}  // namespace fog
