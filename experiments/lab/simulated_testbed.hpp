#pragma once

#include <cstdint>
#include <memory>

#include "fog/lab/system.hpp"
#include "fog/lab/testbed.hpp"
#include "fog/treegen/topology/graph.hpp"
#include "fog/treegen/tree.hpp"

namespace fog::lab {

/// The real site code in this process, on virtual time. Only the network takes any of that time.
std::unique_ptr<Testbed> start_simulated_sites(const Graph& graph, const Tree& tree,
                                               const System& system, std::uint64_t seed);

}  // namespace fog::lab
