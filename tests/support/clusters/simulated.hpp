#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "fog/sim/sim_cluster.hpp"

// Simulated clusters, started and settled. Sites log nothing unless FOG_TEST_LOG is set.

namespace fog {

/// The paper's eight sites, under site6: site1; site3 - site4; site5 - site2, site7; site8.
std::unique_ptr<SimCluster> simulate_renater8(SimOptions options = {});

/// Sites s0, s1 and so on, on a random tree that the seed decides, with links of 1 to 20 ms.
std::unique_ptr<SimCluster> simulate_random_tree(std::size_t sites, SimOptions options = {});

/// The seeds from 1 to `usual`, or those that FOG_SEEDS gives as "N" or "FIRST-LAST".
std::vector<std::uint64_t> seeds(std::uint64_t usual);

using Names = std::vector<std::string>;

Names asked(const Trace& trace);
/// Those that sent at least one block.
Names served_by(const Trace& trace);

}  // namespace fog
