#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "fog/base/result.hpp"
#include "fog/plan/redundancy.hpp"

namespace fog::plan {

/// The parameters of the durability model, with the paper's values. Rates are per hour, and all
/// waits are exponential.
struct Model {
  Redundancy redundancy;
  std::uint64_t sites = 40;    ///< n
  std::uint64_t chunks = 200;  ///< m
  /// The most blocks on a site; by default 2.5 times an even share.
  std::optional<std::uint64_t> capacity;
  double failure_rate = 0.01;  ///< d, of each site. It returns at once, empty.
  double copy_rate = 0.1;      ///< r, for each chunk that lacks a copy.
  double parity_rate = 0.1;    ///< q, for each chunk that lacks a group.
  double rebuild_rate = 0.2;   ///< s, for each group that lacks a chunk or a parity block.
  bool two_choices = false;    ///< A block goes to the less loaded of two sites, not to any.
  /// The time to fetch one block is normal.
  double transfer_ms = 100;
  double transfer_deviation_ms = 25;

  /// When a run ends, if it still has chunks. By default after 5,000 of a site's lifetimes, and
  /// sooner for a model so large that this would take minutes.
  std::optional<double> hours;
  /// By default the paper's 200, or fewer if each takes long.
  std::optional<std::uint64_t> runs;
  std::uint64_t seed = 1;

  /// The blocks of all chunks under full protection.
  double blocks() const { return static_cast<double>(chunks) * redundancy.space(); }
  /// A site's even share of them, rounded up.
  std::size_t target_occupancy() const;
  std::size_t site_capacity() const;
  double run_hours() const;
};

/// Bad input if the sites cannot hold the policy, or if a run would hardly end.
Status check(const Model& model);

}  // namespace fog::plan
